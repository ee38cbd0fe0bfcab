"""Every figure of one recording as rows of one shape, for a study's measures.csv."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from myostream.analysis.gait import muscle_keys
from myostream.report.fatigue import is_headline
from myostream.report.text import reference_unit
from myostream.results.gait import Stride
from myostream.results.measured import Analysis, ChannelResult
from myostream.study.summary import Json
from myostream.units import volts_in


class Fact(NamedTuple):
    channel: str
    muscle: str
    """As the study file names it, or else the channel's name."""
    level: str
    """What the value describes: the "recording", a "period", a "stride" or the mean "cycle"."""
    at: str | float | None
    """The period's name, the stride's number, or the percent of the cycle."""
    measure: str
    value: float
    unit: str
    quality: str = "good"
    """The channel's grade."""


# Stand for the channel's own unit, and for percent of its reference.
_SIGNAL, _REFERENCE = "signal", "reference"
OF_CYCLE = "% of cycle"
OTHER_FOOT = " (other foot's cycles)"
_BY_CYCLE = ("cycle", "stance", "swing", "envelope")

# Each measure, its unit, and the way to it through a channel in summary.json.
_OF_RECORDING = {
    "rms": (_SIGNAL, "amplitude.rms"),
    "arv": (_SIGNAL, "amplitude.arv"),
    "peak": (_SIGNAL, "amplitude.peak"),
    "mean_percent": (_REFERENCE, "amplitude.mean_percent"),
    "peak_percent": (_REFERENCE, "amplitude.peak_percent"),
    "snr_db": ("dB", "quality.snr_db"),
    "missing_percent": ("%", "quality.missing_percent"),
    "bursts": ("", "bursts.count"),
    "active_s": ("s", "bursts.active_s"),
    "active_rms": (_SIGNAL, "active.rms"),
    "active_mean_percent": (_REFERENCE, "active.mean_percent"),
    "active_median_hz": ("Hz", "active.median_hz"),
    "active_mean_hz": ("Hz", "active.mean_hz"),
    "active_sample_entropy": ("", "active.sample_entropy"),
    "active_determinism_percent": ("%", "active.determinism_percent"),
    "median_change_percent": ("%", "fatigue.change_percent"),
    "cycles": ("", "cycles.count"),
    "cycle_s": ("s", "cycles.duration_s"),
    "cycle_toe_off": (OF_CYCLE, "cycles.toe_off_percent"),
    "cycle_onset": (OF_CYCLE, "cycles.onset_percent"),
    "cycle_offset": (OF_CYCLE, "cycles.offset_percent"),
    "cycle_peak": (OF_CYCLE, "cycles.peak_percent"),
    "cycle_active_percent": ("%", "cycles.active_percent"),
    "cycle_rms": (_SIGNAL, "cycles.rms"),
    "cycle_mean_percent": (_REFERENCE, "cycles.mean_percent"),
    "stance_rms": (_SIGNAL, "cycles.stance_rms"),
    "stance_mean_percent": (_REFERENCE, "cycles.stance_mean_percent"),
    "swing_rms": (_SIGNAL, "cycles.swing_rms"),
    "swing_mean_percent": (_REFERENCE, "cycles.swing_mean_percent"),
}
_OF_PERIOD = {
    "rms": (_SIGNAL, "rms"),
    "mean_percent": (_REFERENCE, "mean_percent"),
    "bursts": ("", "bursts"),
    "active_percent": ("%", "active_percent"),
    "active_median_hz": ("Hz", "median_hz"),
}


def lookup(entry: Any, way: str) -> Any:
    for key in way.split("."):
        entry = entry.get(key) if entry else None
    return entry


def facts(analysis: Analysis, summary: Json) -> list[Fact]:
    """Voltages are all in µV, so that files in different units can be pooled."""
    found = []
    for channel, entry in zip(analysis.channels, summary["channels"], strict=True):
        volts = volts_in(channel.unit)
        units = {
            _SIGNAL: (volts * 1e6, "µV") if volts else (1.0, channel.unit),
            _REFERENCE: (1.0, reference_unit(channel)),
        }
        muscle = analysis.description.electrodes.muscles.get(channel.name, channel.name)
        # Half a stride out of step, its cycles must not be averaged with those of its own foot.
        in_cycles = muscle + OTHER_FOOT * ("other_side" in channel.codes)
        quality = lookup(entry, "quality.grade") or "error"
        for level, at, measure, value, kind in _values(channel, entry):
            scale, unit = units.get(kind, (1.0, kind))
            name = in_cycles if measure.startswith(_BY_CYCLE) else muscle
            found.append(Fact(channel.name, name, level, at, measure, scale * value, unit, quality))
    return found


def one_spelling(recordings: Iterable[Sequence[Fact]]) -> Iterator[list[Fact]]:
    """Each muscle and period by the name that it first had, so that "TA_l" joins "L TA"."""
    muscles: dict[str, str] = {}
    periods: dict[str, str] = {}

    def period(at: Any) -> Any:
        return periods.setdefault(at.casefold(), at) if isinstance(at, str) else at

    for own in recordings:
        keys = muscle_keys(list(dict.fromkeys(fact.muscle for fact in own)))
        names = {name: muscles.setdefault(key, name) for name, key in keys.items()}
        yield [fact._replace(muscle=names[fact.muscle], at=period(fact.at)) for fact in own]


def _values(channel: ChannelResult, entry: Json) -> Iterator[tuple[str, Any, str, float, str]]:
    def picked(
        level: str, at: Any, source: Json, measures: Mapping[str, tuple[str, str]]
    ) -> Iterator[tuple[str, Any, str, float, str]]:
        for measure, (unit, way) in measures.items():
            if (value := lookup(source, way)) is not None:
                yield level, at, measure, value, unit

    measures = dict(_OF_RECORDING)
    if not is_headline(channel):  # A few strides are no test of fatigue.
        del measures["median_change_percent"]
    yield from picked("recording", None, entry, measures)
    if channel.detection is not None:
        yield "recording", None, "active_percent", channel.active_percent, "%"
    for period in entry.get("periods") or ():
        yield from picked("period", period["name"], period, _OF_PERIOD)
    for stride in channel.gait.used if channel.gait else ():
        for measure, value, unit in _of_stride(channel, stride):
            if value is not None:
                yield "stride", stride.number, measure, value, unit
    if profile := channel.profile:
        curves = {"envelope": (profile.mean, _SIGNAL)}
        if channel.reference:
            curves["envelope_percent"] = channel.in_shown_unit(profile.mean), _REFERENCE
        for measure, (values, unit) in curves.items():
            for percent, value in zip(profile.percent.tolist(), values.tolist(), strict=True):
                yield "cycle", percent, measure, value, unit


def _of_stride(channel: ChannelResult, stride: Stride) -> Iterator[tuple[str, float | None, str]]:
    """Each has the name of the recording's measure that sums it up."""
    yield "cycle_s", stride.duration_s, "s"
    yield "cycle_toe_off", stride.toe_off_percent, OF_CYCLE
    yield "cycle_onset", stride.main[0] if stride.main else None, OF_CYCLE
    yield "cycle_offset", stride.main[1] if stride.main else None, OF_CYCLE
    yield "cycle_peak", stride.peak_at_percent, OF_CYCLE
    yield "cycle_active_percent", stride.active_percent, "%"
    parts = {"cycle": stride.levels, "stance": stride.stance, "swing": stride.swing}
    for part, levels in parts.items():
        yield f"{part}_rms", levels.rms if levels else None, _SIGNAL
        yield f"{part}_mean_percent", channel.mean_percent(levels), _REFERENCE
