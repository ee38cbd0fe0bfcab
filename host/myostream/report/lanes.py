"""The report's first page: a lane for each muscle, on one axis of time and on one of the cycle."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase

from markupsafe import Markup

from myostream.channels import Marker
from myostream.report import text
from myostream.report.chart import BLUE, GREY, INK, SERIES, Axis, Chart, time_axis, value_axis
from myostream.report.plots import PALE_BLUE, shade_bursts
from myostream.results.measured import Analysis, ChannelResult
from myostream.samples import Floats

CYCLE = Axis(0, 100, [(at, str(at)) for at in range(0, 101, 20)], "Cycle (%)")

# With the summary above them, the lanes of some fourteen muscles fit on a sheet of A4.
_ALL_LANES_PX, _THINNEST_PX, _THICKEST_PX = 560, 38, 120
# More markers than this would hide the signal, so they are ticks at the top of each lane.
_MOST_RULES = 16


@dataclass(frozen=True)
class Lane:
    name: str
    remark: str
    plot: Markup


@dataclass(frozen=True)
class MarkerKind:
    """The markers that share a label."""

    letter: str
    colour: str
    label: str
    markers: Sequence[Marker]


def marker_kinds(analysis: Analysis) -> list[MarkerKind]:
    """In order of first appearance. Blue is the signal's, so no marker has it."""
    by_label: dict[str, list[Marker]] = {}
    for marker in sorted(analysis.recording.markers, key=lambda marker: marker.time_s):
        by_label.setdefault(marker.label, []).append(marker)
    colours = SERIES[1:]
    return [
        MarkerKind(ascii_uppercase[at : at + 1], colours[at % len(colours)], label, markers)
        for at, (label, markers) in enumerate(by_label.items())
    ]


def _height_px(count: int) -> int:
    return min(max(_ALL_LANES_PX // max(count, 1), _THINNEST_PX), _THICKEST_PX)


def _scale(*values: Floats) -> Axis:
    """A lane has room for one tick."""
    axis = value_axis(*values, zero=True, most=4)
    return Axis(axis.low, axis.high, axis.ticks[-1:])


def _remark(channel: ChannelResult) -> str:
    side = f"{channel.gait.cut_at} cycles" if channel.gait and channel.gait.cut_at else ""
    return ", ".join(filter(None, [text.reference_unit(channel) or channel.unit, side]))


def time_lanes(analysis: Analysis, channels: Sequence[ChannelResult]) -> list[Lane]:
    drawn = [(channel, channel.envelope_trace) for channel in channels if channel.envelope_trace]
    across = time_axis(max((channel.duration_s for channel, _ in drawn), default=1.0))
    kinds, lanes = marker_kinds(analysis), []
    few = len(analysis.recording.markers) <= _MOST_RULES
    for at, (channel, trace) in enumerate(drawn):
        low, high = channel.in_shown_unit(trace.low), channel.in_shown_unit(trace.high)
        chart = Chart(across, _scale(low, high), _height_px(len(drawn)))
        shade_bursts(chart, channel, trace)
        chart.band(trace.times_s, low, high, BLUE, outline=1)
        if channel.gait and not kinds:
            chart.rules([stride.start_s for stride in channel.gait.strides], GREY, part=0.15)
        for kind in kinds:
            times_s = [one.time_s for one in kind.markers if 0 <= one.time_s <= across.high]
            chart.rules(times_s, kind.colour, 0.9 if few else 1.4, part=1 if few else 0.15)
            if at == 0 and few:
                for time_s in times_s:
                    chart.label(time_s, kind.letter, kind.colour)
        lanes.append(Lane(channel.name, _remark(channel), chart.svg(x_ticks=at == len(drawn) - 1)))
    return lanes


def _unwrapped(on_off: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """Activity that runs on through the strike is drawn at both ends."""
    wrapping = [part for on, off in on_off if off < on for part in ((on, 100.0), (0.0, off))]
    return [(on, off) for on, off in on_off if on <= off] + wrapping


def cycle_lanes(channels: Sequence[ChannelResult]) -> list[Lane]:
    drawn = [(channel, channel.profile) for channel in channels if channel.profile]
    lanes, height_px = [], _height_px(len(drawn))
    for at, (channel, profile) in enumerate(drawn):
        mean, sd = channel.in_shown_unit(profile.mean), channel.percent_per_unit * profile.sd
        chart = Chart(CYCLE, _scale(mean, mean + sd), height_px)
        gait = channel.gait
        chart.band(profile.percent, mean - sd, mean + sd, PALE_BLUE)
        chart.line(profile.percent, mean, BLUE)
        if gait:
            chart.bars(_unwrapped(gait.on_off), INK, part=3 / height_px)
            chart.rules(gait.toe_off_percent or (), GREY, 1.2, dashed=True)
        lanes.append(Lane(channel.name, _remark(channel), chart.svg(x_ticks=at == len(drawn) - 1)))
    return lanes
