"""The CSV files of one analysis."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from myostream.analysis.frequency.spectrum import in_band
from myostream.formats.spreadsheet import safe_cell
from myostream.report.text import reference_unit
from myostream.results.gait import PeriodResult
from myostream.results.measured import Analysis, ChannelResult
from myostream.samples import Floats

BURST_COLUMNS = (
    *("channel", "onset_s", "offset_s", "duration_s", "unit", "rms", "arv", "integrated", "peak"),
    *("mean_percent", "peak_percent", "median_hz", "cut_by_start", "cut_by_end", "cut_by_gap"),
    *("edited", "from_tension"),
)
STRIDE_COLUMNS = (
    *("channel", "side", "cut_at", "stride", "period", "start_s", "duration_s", "toe_off_percent"),
    *("left_out", "onset_percent", "offset_percent", "on_off_percent", "active_percent"),
    *("peak_at_percent", "unit", "rms", "peak", "stance_rms", "swing_rms", "mean_percent"),
    *("peak_percent", "stance_mean_percent", "swing_mean_percent"),
)
PERIOD_COLUMNS = (
    *("channel", "name", "start_s", "end_s", "unit", "rms", "arv", "peak", "mean_percent"),
    *("bursts", "active_percent", "median_hz", "mean_hz", "cycles"),
)
TABLES = ("bursts.csv", "curves.csv", "strides.csv", "periods.csv")
CURVE_COLUMNS = ("channel", "curve", "x", "x_unit", "value", "unit")

_text = lru_cache(maxsize=64)(safe_cell)  # Each row repeats a few names.


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, bool):
        return str(value).lower()
    # Ten digits hold a day to the hundredth of a millisecond.
    return "" if value is None or not math.isfinite(value) else f"{value:.10g}"


def to_csv(columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in chain([columns], rows))
    return text.getvalue()


def _bursts(channel: ChannelResult) -> Iterator[tuple[Any, ...]]:
    for row in channel.bursts:
        burst, levels = row.burst, row.levels
        amplitudes = (
            (levels.rms, levels.arv, levels.integrated, levels.peak) if levels else [None] * 4
        )
        yield (
            *(channel.name, burst.onset_s, burst.offset_s, burst.duration_s, channel.unit),
            *amplitudes,
            *(channel.mean_percent(levels), levels and channel.percent(levels.peak), row.median_hz),
            *(burst.cut_by_start, burst.cut_by_end, burst.cut_by_gap, row.edited),
            burst.from_tension,
        )


def bursts_csv(analysis: Analysis) -> str:
    return to_csv(BURST_COLUMNS, (row for c in analysis.measured for row in _bursts(c)))


def _curves(channel: ChannelResult) -> Iterator[tuple[str, Floats, str, Floats, str]]:
    unit = channel.unit
    if spectrum := channel.spectrum:
        bins = in_band(spectrum.frequencies_hz, spectrum.band_hz)
        frequencies_hz = spectrum.frequencies_hz[bins]
        yield "power_density", frequencies_hz, "Hz", spectrum.density[bins], unit and f"{unit}^2/Hz"
        yield "amplitude_spectrum", frequencies_hz, "Hz", spectrum.amplitude[bins], unit
    if channel.bursts and channel.active and (spectrum := channel.active.spectrum):
        bins = in_band(spectrum.frequencies_hz, spectrum.band_hz)
        frequencies_hz, density = spectrum.frequencies_hz[bins], spectrum.density[bins]
        yield "active_power_density", frequencies_hz, "Hz", density, unit and f"{unit}^2/Hz"
    if fatigue := channel.fatigue:
        yield "fatigue_median", fatigue.times_s, "s", fatigue.median_hz.values, "Hz"
        yield "fatigue_mean", fatigue.times_s, "s", fatigue.mean_hz.values, "Hz"
        yield "fatigue_rms", fatigue.times_s, "s", fatigue.rms.values, unit
    if epochs := channel.epochs:
        yield "epoch_rms", epochs.start_s, "s", epochs.rms, unit
        yield "epoch_arv", epochs.start_s, "s", epochs.arv, unit
        yield "epoch_integrated", epochs.start_s, "s", epochs.integrated, unit and f"{unit}*s"
    if profile := channel.profile:
        yield "cycle_mean", profile.percent, "%", profile.mean, unit
        yield "cycle_sd", profile.percent, "%", profile.sd, unit
        if channel.reference:
            shown, scale = reference_unit(channel), channel.percent_per_unit
            mean = channel.in_shown_unit(profile.mean)
            yield "cycle_mean_percent", profile.percent, "%", mean, shown
            yield "cycle_sd_percent", profile.percent, "%", scale * profile.sd, shown
    for found in channel.periods:
        # Periods of one name pool their cycles under the first.
        same = [
            p.profile for p in channel.periods if p.profile and p.period.name == found.period.name
        ]
        if same and same[0] is found.profile:
            mean = np.concatenate([one.cycles for one in same]).mean(axis=0)
            yield f"cycle_mean:{found.period.name}", same[0].percent, "%", mean, unit
    if entropy := channel.entropy:
        yield "sample_entropy", entropy.times_s, "s", entropy.values, ""
    if determinism := channel.determinism:
        yield "determinism", determinism.times_s, "s", determinism.percents, "%"


def curves_csv(analysis: Analysis) -> str:
    rows = (
        (channel.name, curve, x, x_unit, value, unit)
        for channel in analysis.measured
        for curve, xs, x_unit, values, unit in _curves(channel)
        for x, value in zip(xs.tolist(), values.tolist(), strict=True)
    )
    return to_csv(CURVE_COLUMNS, rows)


def _strides(analysis: Analysis, channel: ChannelResult) -> Iterator[tuple[Any, ...]]:
    if (gait := channel.gait) is None:
        return
    for stride in gait.strides:
        end_s, levels = stride.start_s + stride.duration_s, stride.levels
        around = (p for p in analysis.periods if p.start_s <= stride.start_s and end_s <= p.end_s)
        halves = stride.stance, stride.swing
        yield (
            *(channel.name, gait.side, gait.cut_at, stride.number),
            next((period.name for period in around), None),
            *(stride.start_s, stride.duration_s, stride.toe_off_percent, stride.left_out),
            *(stride.main or (None, None)),
            "; ".join(f"{on:.1f} to {off:.1f}" for on, off in stride.on_off or ()),
            *(stride.active_percent, stride.peak_at_percent, channel.unit),
            *((levels.rms, levels.peak) if levels else (None, None)),
            *(half and half.rms for half in halves),
            *(channel.mean_percent(levels), levels and channel.percent(levels.peak)),
            *map(channel.mean_percent, halves),
        )


def period_row(channel: ChannelResult, found: PeriodResult) -> dict[str, Any]:
    period, levels = found.period, found.levels
    return {
        "name": period.name,
        "start_s": period.start_s,
        "end_s": period.end_s,
        "rms": levels and levels.rms,
        "arv": levels and levels.arv,
        "peak": levels and levels.peak,
        "mean_percent": channel.mean_percent(levels),
        "bursts": found.bursts,
        "active_percent": found.active_percent,
        "median_hz": found.median_hz,
        "mean_hz": found.mean_hz,
        "cycles": (len(found.profile.cycles) if found.profile else 0) if channel.gait else None,
    }


def tables(analysis: Analysis) -> dict[str, str]:
    """Those of `TABLES` that this analysis has, by name."""
    found = {"bursts.csv": bursts_csv(analysis), "curves.csv": curves_csv(analysis)}
    if strides := [row for channel in analysis.measured for row in _strides(analysis, channel)]:
        found["strides.csv"] = to_csv(STRIDE_COLUMNS, strides)
    if analysis.periods:
        rows = (
            {"channel": channel.name, "unit": channel.unit} | period_row(channel, period)
            for channel in analysis.measured
            for period in channel.periods
        )
        cells = ([row[column] for column in PERIOD_COLUMNS] for row in rows)
        found["periods.csv"] = to_csv(PERIOD_COLUMNS, cells)
    return found
