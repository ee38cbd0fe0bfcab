"""One channel cut into cycles: their mean profile, and each one's timing and amplitude."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from myostream.analysis.cycles import CycleProfile, cycle_profile
from myostream.analysis.gait import OnOff, Side, irregular_cycles, unwrapped, usual_on_off
from myostream.analysis.quality.findings import finding
from myostream.analysis.spans import Span, clipped
from myostream.errors import InputError
from myostream.results.gait import Gait, Stride
from myostream.results.measured import ChannelResult
from myostream.study.events import Footfalls
from myostream.study.signals import IN_MEMORY, Signals
from myostream.study.stretches import levels_over

# Cycles whose variance ratio is above this have next to nothing in common.
_UNRELATED, _FEWEST_COMPARED = 0.9, 4
# From sprinting to a shuffle. The other foot's toe-off comes at about 10 %.
_STANCE_PERCENT = (18.0, 85.0)
# A stride's main burst is looked for in the strides on either side too.
_REACH = 1.0


def cut_into_cycles(
    result: ChannelResult, signals: Signals, events: Footfalls, side: Side | None, keep_all: bool
) -> None:
    if len(events.strikes_s) < 2:
        raise InputError(f"There is only one {events.side} strike, and a cycle takes two.")
    cycles = list(pairwise(events.strikes_s))
    odd = {} if keep_all else irregular_cycles([end_s - start_s for start_s, end_s in cycles])
    envelope = signals.envelope[:] if len(signals.cleaned) <= IN_MEMORY else signals.envelope
    profile = cycle_profile(envelope, signals.rate_hz, events.strikes_s, leave_out=odd)
    strides = list(_strides(result, signals, cycles, events.toe_offs_s, odd, profile))
    usual: tuple[OnOff, ...] = ()
    if result.is_timed and result.bursts:
        strides, usual = _timed(strides, result.spans)
    gait = Gait(side, events.side, events.source, tuple(strides), usual)
    result.profile, result.gait = profile, replace(gait, notes=tuple(_notes(gait, profile)))
    _flag(result, gait, profile, odd)


def _strides(
    result: ChannelResult,
    signals: Signals,
    cycles: Sequence[Span],
    toe_offs_s: Sequence[float],
    odd: Mapping[int, str],
    profile: CycleProfile,
) -> Iterator[Stride]:
    toe_offs_s, halves, splits = sorted(set(toe_offs_s)), [], []
    for start_s, end_s in cycles:
        inside = toe_offs_s[bisect_right(toe_offs_s, start_s) : bisect_left(toe_offs_s, end_s)]
        splits.append(inside[0] if len(inside) == 1 else None)
        middle_s = inside[0] if inside else end_s
        halves += [(start_s, end_s), (start_s, middle_s), (middle_s, end_s)]
    levels = levels_over(signals, halves)
    rows = dict(zip(profile.starts_s.tolist(), profile.cycles, strict=True))
    for index, ((start_s, end_s), split_s) in enumerate(zip(cycles, splits, strict=True)):
        duration_s = end_s - start_s
        toe_off = None if split_s is None else 100 * (split_s - start_s) / duration_s
        stride = Stride(index + 1, start_s, duration_s, toe_off, "")
        if index in odd:
            yield replace(stride, left_out=f"too {odd[index]}")
        elif start_s not in rows:
            outside = start_s < 0 or end_s > result.duration_s
            yield replace(stride, left_out="outside the recording" if outside else "gap")
        else:
            whole, stance, swing = levels[3 * index : 3 * index + 3]
            peak = float(profile.percent[rows[start_s].argmax()])
            stride = replace(stride, levels=whole, peak_at_percent=peak)
            yield stride if split_s is None else replace(stride, stance=stance, swing=swing)


def _timed(strides: list[Stride], bursts: list[Span]) -> tuple[list[Stride], tuple[OnOff, ...]]:
    """The strides with their on and off times, and the usual ones."""
    onsets_s, offsets_s = [span[0] for span in bursts], [span[1] for span in bursts]

    def near(stride: Stride) -> list[OnOff]:
        start_s, length_s = stride.start_s, stride.duration_s
        first = bisect_right(offsets_s, start_s - _REACH * length_s)
        last = bisect_left(onsets_s, start_s + (1 + _REACH) * length_s)
        scale = 100 / length_s
        return [(scale * (a - start_s), scale * (b - start_s)) for a, b in bursts[first:last]]

    around = {stride.number: near(stride) for stride in strides if not stride.left_out}
    within = {number: tuple(clipped(spans, 0.0, 100.0)) for number, spans in around.items()}
    usual = usual_on_off(list(within.values()))

    def main(spans: list[OnOff]) -> OnOff | None:
        if not usual:
            return None
        on, off = unwrapped(usual[0])
        # What is usually one burst may be broken in this stride.
        parts = [(a, b) for a, b in spans if min(b, off) - max(a, on) > min(b - a, off - on) / 2]
        found = (parts[0][0], parts[-1][1]) if parts else None
        return found if found and found[1] - found[0] < 100 else None

    timed = [
        s if s.left_out else replace(s, on_off=within[s.number], main=main(around[s.number]))
        for s in strides
    ]
    return timed, usual


def _notes(gait: Gait, profile: CycleProfile) -> Iterator[str]:
    if gait.side is None and gait.cut_at:
        yield (
            f"A channel whose side is unknown is cut at the {gait.cut_at} foot's strikes. If that "
            "is the wrong leg, pass --side, or state each channel's in cycles.sides."
        )
    elif gait.cut_at is None:
        yield (
            "The events do not say which side they belong to, so every channel is cut at the same "
            "ones. In gait, that suits one leg only: state which with --side."
        )
    if profile.skipped:
        yield (
            f"Left out for a gap, or for lying outside the recording: {profile.skipped} of the "
            f"{len(gait.strides)} cycles."
        )
    if (toe_off := gait.toe_off_percent) and not _STANCE_PERCENT[0] < toe_off < _STANCE_PERCENT[1]:
        yield (
            f"Toe-off comes at {toe_off:.0f} % of the cycle, which no gait has. Check that it "
            "belongs to the same foot as the strikes."
        )


def _flag(result: ChannelResult, gait: Gait, profile: CycleProfile, odd: Mapping[int, str]) -> None:
    if gait.side and gait.cut_at and gait.side != gait.cut_at:
        result.flag(finding("other_side", "warning", side=gait.side, other=gait.cut_at))
    for length, fault in (("long", "missed"), ("short", "marked in error")):
        if found := [gait.strides[at] for at, kind in odd.items() if kind == length]:
            times = sum(stride.duration_s for stride in found) / len(found) / gait.duration_s
            which = (
                f"{len(found)} of the {len(gait.strides)} cycles, the first at "
                f"{found[0].start_s:.2f} s, lasted {times:.1f} times as long as the others and "
                f"{'was' if len(found) == 1 else 'were'}"
            )
            result.flag(finding("irregular_cycles", "warning", which=which, fault=fault))
    enough = min(len(profile.cycles), len(result.bursts)) >= _FEWEST_COMPARED
    if enough and (profile.variance_ratio or 0.0) > _UNRELATED:
        result.flag(finding("unrelated_cycles", "warning"))
