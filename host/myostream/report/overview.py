"""The top of the report: what was found, in words that need no training in signal processing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median

from myostream.analysis.quality.findings import SEVERITIES
from myostream.report import fatigue, gait
from myostream.report.detection import corrections
from myostream.report.fatigue import trend_words as trend_words
from myostream.report.text import (
    duration,
    listed,
    number,
    quantity,
    reference_unit,
    setting,
    some,
)
from myostream.results.measured import Analysis, ChannelResult

# More channels than this are summed up together, and the table has the rest.
_TOLD_APART = 3
# This is normal in movement, so only summary.json has it.
_UNTOLD = ("non_stationary",)
_FALSE_ONSETS = {"unsure_bursts", "no_bursts", "ecg", "motion", "impact", "low_snr", "gaps"}
_FAULTS = {
    "too_short": "too little signal",
    "gaps": "missing samples",
    "flat_stretch": "flat stretches",
    "low_rate": "too low a sampling rate",
    "not_emg": "a signal that may not be EMG",
    "impact": "a jolt that repeats with the movement",
    "mains": "mains hum",
    "motion": "movement artefact",
    "ecg": "the heartbeat",
    "low_snr": "little activity above the noise",
    "rest_noise": "noise at rest",
    "active_rest": "activity in the interval given as rest",
    "unsure_bursts": "bursts that cannot be told apart for sure",
    "no_bursts": "activity in which no burst could be marked",
    "no_reference": "a reference effort that cannot be used",
    "doubtful_reference": "a doubtful reference effort",
    "irregular_cycles": "cycles of the wrong length",
    "other_side": "muscles cut at the other foot's strikes",
    "unrelated_cycles": "activity that does not repeat with the cycles",
    "marginal_unit": "a motor unit that comes and goes",
}


@dataclass
class Concern:
    """One kind of quality finding, over all the channels that have it."""

    severity: str
    advice: str
    channels_by_message: dict[str, list[str]] = field(default_factory=dict)


def concerns(analysis: Analysis) -> list[Concern]:
    found: dict[tuple[str, str], Concern] = {}
    for channel in analysis.channels:
        findings = channel.quality.findings if channel.quality else ()
        for finding in (one for one in findings if one.code not in _UNTOLD):
            key = finding.code, finding.severity + finding.advice
            concern = found.setdefault(key, Concern(finding.severity, finding.advice))
            concern.channels_by_message.setdefault(finding.message, []).append(channel.name)
        if channel.error and not any(finding.message in channel.error for finding in findings):
            found[channel.name, ""] = Concern("error", "", {channel.error: [channel.name]})
    return sorted(found.values(), key=lambda concern: SEVERITIES.index(concern.severity))


def grade(channel: ChannelResult) -> str:
    """The gravest severity above a note, or "good"."""
    severities = {f.severity for f in channel.quality.findings} if channel.quality else set()
    if channel.error or "error" in severities:
        return "error"
    return "warning" if "warning" in severities else "good"


def _warnings(channel: ChannelResult) -> set[str]:
    return channel.quality.warnings if channel.quality else set()


def _strength(channel: ChannelResult) -> str:
    if not (channel.reference and channel.active):
        return ""
    levels = [row.levels for row in channel.bursts] or [channel.levels]
    strongest = max(channel.mean_percent(one) or 0.0 for one in levels)
    what = "The strongest burst" if len(levels) > 1 else "It"
    return f"{what} averaged {quantity(strongest, reference_unit(channel))}."


def _tension(channels: Sequence[ChannelResult]) -> str:
    bursts = [row.burst for channel in channels for row in channel.bursts]
    if not (tense := sum(burst.from_tension for burst in bursts)):
        return ""
    which = f"{tense:,} of the {len(bursts):,} bursts" if len(bursts) > 1 else "The burst"
    return f"{which} rose out of slight tension; the onset marks the rise, not the tension."


def _activity(channel: ChannelResult) -> str:
    if channel.detection is None and not channel.bursts:
        return "On and off times could not be found."
    if not channel.bursts:
        if {"no_bursts", "unsure_bursts"} & {*channel.codes}:
            return "There is activity, but no separate burst could be marked."
        if channel.active:
            return "The muscle seems to have worked throughout, so there are no on and off times."
        return "No separate burst stands out: the muscle rested throughout, or never relaxed."
    share = setting(channel.active_percent, 2)
    typical = duration(median(row.burst.duration_s for row in channel.bursts))
    times = f"once, for {typical}"
    if len(channel.bursts) > 1:
        times = f"{len(channel.bursts):,} times, typically for {typical}"
    if not channel.is_timed:
        return f"The muscle may have turned on {times}, but that is unsure."
    beats = " Some of these bursts may be heartbeats." if "ecg" in _warnings(channel) else ""
    return f"The muscle turned on {times}, and was active for {share} % of the time.{beats}"


def _switching(channels: Sequence[ChannelResult]) -> str:
    if all(channel.detection is None for channel in channels):
        return _activity(channels[0])
    groups: dict[str, list[str]] = {}
    for channel in channels:
        what = "showed no activity that stands out"
        noisy = channel.bursts and {"low_snr", "ecg"} & _warnings(channel)
        if noisy or not channel.is_timed or "no_bursts" in channel.codes:
            what = "could not be timed for sure"
        elif channel.active:
            always = channel.active.throughout or (channel.gait and channel.gait.is_always_on)
            what = "seemed to work throughout" if always else ""
        groups.setdefault(what, []).append(channel.name)
    total, switched = len(channels), len(groups.pop("", ()))
    sentences = [
        f"{f'The {total} muscles' if len(names) == total else some(names)} {what}."
        for what, names in groups.items()
    ]
    if switched:
        how_many = "All" if switched == total else f"{switched} of the"
        sentences.insert(0, f"{how_many} {total} muscles switched on and off.")
    return " ".join(sentences)


def _muscles(analysis: Analysis) -> Iterator[str]:
    channels, muscles = analysis.measured, analysis.description.electrodes.muscles
    if len(channels) > _TOLD_APART:
        yield _switching(channels)
        yield from gait.pace(analysis)
        yield _tension(channels)
        yield from fatigue.of_channels(channels)
        return
    for channel in channels:
        alone = len(analysis.channels) == 1 and channel.name not in muscles
        name = "" if alone else f"{muscles.get(channel.name, channel.name)}: "
        parts = _activity(channel), gait.timing(channel), _strength(channel), _tension([channel])
        tiring = fatigue.of_channel(channel) if fatigue.is_headline(channel) else ""
        yield name + " ".join(filter(None, (*parts, tiring)))
    yield from gait.pace(analysis)


def _leader(analysis: Analysis) -> str:
    """Nothing in a cycle, with a muscle on before the interval, or if an onset may be false."""
    order = analysis.order
    if not order or order.already_on or len(order.activations) < 2:
        return ""
    if any(channel.gait or _warnings(channel) & _FALSE_ONSETS for channel in analysis.measured):
        return ""
    first = [found.name for found in order.activations if found.rank == 1]
    when = f"at {setting(order.activations[0].onset_s, 4)} s"
    if len(first) == len(order.activations):
        return f"{some(first)} turned on together {when}."
    after = order.activations[len(first)]
    within = f"From {setting(order.within_s[0], 3)} s on, " if order.within_s else ""
    lead = f"{duration(after.lag_s)} before {after.name}"
    return f"{within}{some(first)} turned on first, {when}, {lead}."


def _crosstalk(analysis: Analysis) -> Iterator[str]:
    suspects = []
    for channel in analysis.measured:
        check = channel.active.crosstalk if channel.active else None
        if check and check.suspected:
            suspects.append(channel.name)
        if (around := channel.neighbours) and around.suspected:
            yield (
                f"For {around.swamped_percent:.0f} % of its time on, the activity on "
                f"{channel.name} may come from {around.source}, which is far stronger (crosstalk)."
            )
    if analysis.crosstalk and analysis.crosstalk.headline.suspected:
        suspects += analysis.crosstalk.names
    if suspects:
        yield f"The activity on {some(suspects)} may come from a neighbouring muscle (crosstalk)."


def _together(analysis: Analysis) -> Iterator[str]:
    yield from gait.divided(analysis)
    yield _leader(analysis)
    if smoothed := [c.name for c in analysis.measured if "envelope" in c.codes]:
        which = "This is an envelope"
        if len(analysis.channels) > 1:
            which = f"{some(smoothed)} {'are envelopes' if smoothed[1:] else 'is an envelope'}"
        yield f"{which}, not raw EMG, so there are no frequencies and no verdict on fatigue."
    if analysis.conduction:
        found = analysis.conduction.estimate
        doubt = "" if found.reliable else ", but this estimate is not reliable"
        yield f"The fibres conducted at {number(found.velocity_m_per_s)} m/s{doubt}."
    yield from _crosstalk(analysis)
    if changed := corrections(analysis):
        yield f"In review, {changed}."
    if validation := analysis.validation:
        if validation.passed:
            yield "Self-check passed: the board's arithmetic matches the computer's."
        else:
            yield "Self-check FAILED: the board's processing does NOT agree with the computer's."


def _verdict(analysis: Analysis) -> str:
    faults: dict[str, list[str]] = {}
    for channel in analysis.channels:
        findings = channel.quality.findings if channel.quality else ()
        found = [_FAULTS.get(f.code, f.code) for f in findings if f.severity != "note"]
        for fault in ["no usable signal"] if channel.error else dict.fromkeys(found):
            faults.setdefault(fault, []).append(channel.name)
    if not faults:
        return ""
    everywhere = len(analysis.channels)
    named = (
        fault if len(names) == everywhere else f"{fault} ({some(names)})"
        for fault, names in faults.items()
    )
    # Without its cause, a missing %MVC would look like our fault.
    causes = dict.fromkeys(
        found.message
        for channel in analysis.measured
        for found in (channel.quality.findings if channel.quality else ())
        if found.code == "no_reference"
    )
    return " ".join([f"Read the results with care. The checks found {listed(named)}.", *causes][:2])


def plain_summary(analysis: Analysis) -> list[str]:
    """What was found. A check that found nothing is not mentioned."""
    return list(filter(None, (*_muscles(analysis), *_together(analysis), _verdict(analysis))))


def left_out(analysis: Analysis) -> str:
    """Which channels were not analysed as EMG, and why."""
    by_reason: dict[str, list[str]] = {}
    for channel in analysis.left_out:
        by_reason.setdefault(channel.reason, []).append(channel.name)
    groups = "; ".join(f"{some(names)} ({reason})" for reason, names in by_reason.items())
    return f"Left out of the EMG channels: {groups}." if groups else ""
