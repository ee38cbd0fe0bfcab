"""Cycles and periods in words, for the summary, the tables and the methods paragraph."""

from collections.abc import Iterator, Sequence

from myostream.analysis.gait import OnOff
from myostream.report.text import count, duration, listed, some
from myostream.results.gait import Gait
from myostream.results.measured import Analysis, ChannelResult


def on_off(spans: Sequence[OnOff] | None) -> str:
    """Such as "5–52, 90–12", in percent of the cycle."""
    whole = sorted((round(on), round(off)) for on, off in spans or ())
    return ", ".join(f"{on}–{off}" for on, off in whole if on != off) or "–"


def by_side(analysis: Analysis) -> list[Gait]:
    """For each set of events, the channel's gait that uses the most of them."""
    gaits = sorted((c.gait for c in analysis.measured if c.gait), key=lambda gait: len(gait.used))
    return sorted({gait.cut_at: gait for gait in gaits}.values(), key=lambda g: g.cut_at or "")


def pace(analysis: Analysis) -> Iterator[str]:
    for gait in by_side(analysis):
        name = f"{gait.cut_at} stride" if gait.cut_at else "cycle"
        text = f"{count(len(gait.used), name)} of {duration(gait.duration_s)}"
        if gait.toe_off_percent is not None:
            text += f", with toe-off at {gait.toe_off_percent:.0f} % of the cycle"
        cut = ((c.name, c.gait) for c in analysis.measured if c.gait and gait.cut_at)
        assumed = [name for name, own in cut if not own.side and own.cut_at == gait.cut_at]
        doubt = ""
        if assumed:
            doubt = f" The side of {some(assumed)} is unknown, and was taken to be {gait.cut_at}."
        if not gait.cut_at and len({c.gait.side for c in analysis.measured if c.gait} - {None}) > 1:
            doubt = " Both legs are cut at these same events."
        yield f"{text}.{doubt}"
    uncut: dict[str, list[str]] = {}
    for channel in (c for c in analysis.measured if "cycles" in c.skipped):
        uncut.setdefault(channel.skipped["cycles"], []).append(channel.name)
    yield from (f"No cycles for {some(names)}. {reason}" for reason, names in uncut.items())


def timing(channel: ChannelResult) -> str:
    if not (channel.gait and channel.gait.on_off):
        return ""
    if channel.gait.is_always_on:
        return "It is on all through the cycle."
    spans = listed(f"from {on:.0f} to {off:.0f} %" for on, off in sorted(channel.gait.on_off))
    return f"It is usually on {spans} of the cycle."


def divided(analysis: Analysis) -> Iterator[str]:
    if periods := analysis.periods:
        names = some(list(dict.fromkeys(f"“{period.name}”" for period in periods)))
        verb = "is" if len(periods) == 1 else "are"
        yield f"{count(len(periods), 'period')} {verb} measured apart: {names}."


def cycle_methods(channel: ChannelResult) -> str | None:
    if (used := channel.profile) is None or (gait := channel.gait) is None:
        return None
    event = f"{gait.cut_at} foot strike" if gait.cut_at else "event"
    text = (
        f"A cycle ran from one {event} to the next, taken from {gait.source}. The envelope was "
        f"time-normalised to {len(used.percent)} points a cycle by linear interpolation and "
        f"averaged over {count(len(used.cycles), 'cycle')}"
    )
    if gait.irregular:
        text += (
            f", leaving out {gait.irregular} that lasted over 1.5 or under 0.67 times the median "
            "of those around, or completed such a short one"
        )
    if gait.toe_off_percent is not None:
        text += "; toe-off divided stance from swing"
    return f"{text}."


def timing_methods(analysis: Analysis) -> str:
    if not any(channel.gait and channel.gait.on_off for channel in analysis.measured):
        return ""
    return (
        "A muscle was taken as on at those points of the cycle at which it was on in at least "
        "half of the cycles; bursts and pauses under 3 % of the cycle were then ignored."
    )


def period_methods(analysis: Analysis) -> str:
    if not analysis.periods:
        return ""
    return (
        f"Amplitude, time on and the frequencies of the activity were also computed for each of "
        f"{count(len(analysis.periods), 'named period')}."
    )
