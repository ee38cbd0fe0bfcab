"""Laying a table's signals out on the time that its time or counter columns give."""

from dataclasses import dataclass, field

import numpy as np

from myostream.channels import Marker
from myostream.errors import InputError
from myostream.formats.clock import usual_step
from myostream.formats.draft import Column, Draft, listing
from myostream.formats.jumps import Jumps, Where
from myostream.formats.pace import Pace, Rates, read_pace, seconds_per_unit
from myostream.formats.stamps import mend_wild, polled_samples
from myostream.formats.time_columns import CLOCK_UNIT, group_by_time, is_counter
from myostream.samples import Floats

Labels = list[tuple[int, str]]
"""Texts, each after the row that it belongs to."""


@dataclass
class Table:
    """Columns of equal length, and texts that belong to some of their rows."""

    columns: list[Column]
    where: Where
    labels: Labels = field(default_factory=list)


def lay_out(draft: Draft, table: Table, given_hz: float | None, *, alone: bool = True) -> None:
    """Move the table's signals to `draft`, each with its rate, and NaN for missing rows.

    `alone` says that the file has no other times, which `given_hz` might be about instead.
    """
    has_rate = bool(given_hz) or any(column.rate_hz for column in table.columns)
    groups = group_by_time(table.columns, draft, has_rate=has_rate)
    table.columns = []
    origins_s: list[float] = []
    for clock, signals in groups:
        where, labels = table.where, table.labels if signals is groups[0][1] else []
        has_one_rate = alone and len(groups) == 1 and all(_stride(s)[0] == 1 for s in signals)
        rates = Rates(signals[0].rate_hz, given_hz, overrules=has_one_rate)
        pace = Pace(rates.stated_hz or given_hz)
        if clock is not None:
            where, labels = _drop_blank_rows(clock, signals, where, labels)
            mend_wild(draft, clock.values, where)
            where, labels = _drop_polled_rows(draft, clock, signals, rates, where, labels)
            pace = read_pace(draft, clock, rates, where)
            clock.values = np.zeros(0)
        pace.jumps.check_size(len(signals[0].values), len(signals), where)
        for signal in signals:
            signal.values, signal.rate_hz = pace.jumps.spread(signal.values), pace.rate_hz
            _thin_if_slower(signal)
        if clock is None:
            _slow_if_packed(draft, signals)
        if pace.rate_hz and labels:
            indices = pace.jumps.index(np.array([row for row, _ in labels]))
            draft.markers += map(Marker, indices / pace.rate_hz, (text for _, text in labels))
        draft.columns += signals
        origins_s.append(pace.origin_s)
    first_s = min(origins_s, default=0.0)
    for (_, signals), origin_s in zip(groups, origins_s, strict=True):
        start_late(signals, origin_s - first_s, table.where)
    if first_s and not draft.started:
        draft.start_at(first_s)


def _drop_blank_rows(
    clock: Column, signals: list[Column], where: Where, labels: Labels
) -> tuple[Where, Labels]:
    """Drop the rows with neither a time nor a value, and give a time to those with only values."""
    blank = np.flatnonzero(~np.isfinite(clock.values))
    for signal in signals:
        blank = blank[np.isnan(signal.values[blank])]
    if len(blank):
        for column in (clock, *signals):
            column.values = np.delete(column.values, blank)
    _fill_times(clock.values, where)
    kept_before = blank - np.arange(len(blank))
    return (
        lambda row: where(row + int(np.searchsorted(kept_before, row, side="right"))),
        [(row - int(np.searchsorted(blank, row)), text) for row, text in labels],
    )


def _fill_times(times: Floats, where: Where) -> None:
    timeless = np.flatnonzero(~np.isfinite(times))
    if not len(timeless):
        return
    timed = np.flatnonzero(np.isfinite(times))
    if len(timed) < 2:
        raise InputError(f"{where(int(timeless[0]))} has no time. Fill in the time column.")
    times[timeless] = np.interp(timeless, timed, times[timed])
    # Beyond the first and last known times, go on at the pace next to them.
    for edge, inner in ((timed[0], timed[1]), (timed[-1], timed[-2])):
        outside = timeless[(timeless - edge) * (edge - inner) > 0]
        times[outside] += (outside - edge) * (times[edge] - times[inner]) / (edge - inner)


def _drop_polled_rows(
    draft: Draft, clock: Column, signals: list[Column], rates: Rates, where: Where, labels: Labels
) -> tuple[Where, Labels]:
    """Keep one row for each of the sensor's samples, unless a known rate is that of the rows."""
    if is_counter(clock) or not (polled := polled_samples(clock.values, signals)):
        return where, labels
    rows, times = polled
    known_hz, repeats = rates.stated_hz or rates.given_hz, len(clock.values) / len(rows)
    if known_hz:
        scale_s = seconds_per_unit(draft, Column("", clock.unit, times), known_hz, where)
        if abs(usual_step(times) * (scale_s or 0) * known_hz - 1) > 0.05:
            return where, labels
    else:
        scale_s = seconds_per_unit(draft, clock, None, where)
    draft.notes.append(
        f"Each value of {listing((s.name or 'a signal' for s in signals), 3)} is repeated in about "
        f"{repeats:.2g} rows, as when a program polls a slower sensor. "
        "One row was kept for each of the sensor's samples."
    )
    clock.values = times * (scale_s or 1)
    clock.unit = clock.unit if clock.unit == CLOCK_UNIT else "s"
    for signal in signals:
        signal.values = signal.values[rows]
    return (
        lambda row: where(int(rows[row])),
        [(max(int(np.searchsorted(rows, row, "right")) - 1, 0), text) for row, text in labels],
    )


def _slow_if_packed(draft: Draft, signals: list[Column]) -> None:
    """A smooth column that fills just the top nth of the rows is at 1/n of the rate."""
    for number, signal in enumerate(signals, 1):
        values = signal.values
        if (
            not signal.rate_hz
            or not len(values)
            or not np.isnan(values[len(values) // 2 + 1 :]).all()
        ):
            continue
        filled = int(np.isfinite(values).sum())
        stride = round(len(values) / max(filled, 1))
        is_packed = abs(filled * stride - len(values)) <= stride and filled >= 20 and stride > 1
        top = values[:filled]
        if is_packed and np.isfinite(top).all() and _is_smooth(top, signal.rate_hz / stride):
            signal.values, signal.rate_hz = top, signal.rate_hz / stride
            draft.notes.append(
                f"{signal.name or f'Column {number}'} fills only the top 1/{stride} of the rows, "
                f"and was taken as a slower signal, at {signal.rate_hz:.6g} Hz."
            )


def _is_smooth(values: Floats, rate_hz: float) -> bool:
    from myostream.analysis.signal_kind import classify_signal

    return classify_signal(values, rate_hz).kind != "raw"


def _stride(signal: Column) -> tuple[int, int]:
    """The n of a column that opens with a value in every nth row, and the first such row."""
    head = np.flatnonzero(~np.isnan(signal.values[:100_000]))
    stride = int(np.gcd.reduce(np.diff(head))) if len(head) >= 8 else 1
    return stride, int(head[0]) % stride if len(head) else 0


def _thin_if_slower(signal: Column) -> None:
    """A column with a value in every nth row, and only there, is a channel at 1/n of the rate."""
    stride, first = _stride(signal)
    if stride == 1 or signal.rate_hz is None:
        return
    thinned = signal.values[first::stride].copy()
    if np.isfinite(thinned).sum() == np.isfinite(signal.values).sum():
        signal.values, signal.offset_s = thinned, first / signal.rate_hz
        signal.rate_hz /= stride


def start_late(signals: list[Column], late_s: float, where: Where) -> None:
    """Put NaN before signals whose own time column starts `late_s` after the earliest."""
    for signal in signals:
        if signal.rate_hz and late_s:
            missing = int(min(late_s * signal.rate_hz + 1e-6, 1e15))
            jumps = Jumps(np.array([0]), np.array([missing]))
            jumps.check_size(len(signal.values), len(signals), where)
            signal.values = jumps.spread(signal.values)
            signal.offset_s += max(late_s - missing / signal.rate_hz, 0.0)
