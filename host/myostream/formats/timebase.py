"""Finding the time or counter columns of a table, and laying its other columns out by them."""

import math
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from myostream.errors import InputError
from myostream.formats.clock import Jumps, Where, count_jumps, fit_clock, usual_step
from myostream.formats.draft import NO_RATE_REMEDY, Column, Draft, checked_rate, is_whole
from myostream.formats.kinds import kind_of, names_counter, names_time
from myostream.formats.units import SECONDS
from myostream.recording import VOLTS, Marker
from myostream.samples import Floats

RATE_TOLERANCE = 1e-3
"""Two rates this close are one rate written with more or fewer digits."""
CLOCK_UNIT = "clock"
"""Marks a column of times of day, in seconds."""

# Bare times are seconds only if that gives 25 Hz or more: as milliseconds they would pass 25 kHz.
_LONGEST_BARE_STEP_S = 0.0401
_UNIX_TIMES_S = (6e8, 4e9)


@dataclass
class Table:
    """Columns of equal length, and texts that belong to some of their rows."""

    columns: list[Column]
    where: Where
    labels: list[tuple[int, str]] = field(default_factory=list)


def lay_out(draft: Draft, table: Table, given_hz: float | None) -> None:
    """Move the table's signals to `draft`, each with its rate, and NaN for missing rows."""
    groups = _groups(table.columns, draft)
    table.columns = []
    origins_s: list[float] = []
    for clock, signals in groups:
        where, labels = table.where, table.labels if signals is groups[0][1] else []
        stated_hz = signals[0].rate_hz
        rate_hz, origin_s = stated_hz or given_hz, 0.0
        jumps = count_jumps(np.zeros(0))
        if clock is not None:
            where, labels = _drop_blank_rows(clock, signals, where, labels)
            rate_hz, jumps, origin_s = _read_clock(draft, clock, stated_hz, given_hz, where)
            clock.values = np.zeros(0)
        jumps.check_size(len(signals[0].values), len(signals), where)
        for signal in signals:
            signal.values, signal.rate_hz = jumps.spread(signal.values), rate_hz
            _thin_if_slower(signal)
        if rate_hz and labels:
            indices = jumps.index(np.array([row for row, _ in labels]))
            draft.markers += map(Marker, indices / rate_hz, (text for _, text in labels))
        draft.columns += signals
        origins_s.append(origin_s)
    first_s = min(origins_s, default=0.0)
    for (_, signals), origin_s in zip(groups, origins_s, strict=True):
        _start_late(signals, origin_s - first_s, table.where)
    if first_s and not draft.started:
        draft.start_at(first_s)


def _groups(columns: list[Column], draft: Draft) -> list[tuple[Column | None, list[Column]]]:
    """The signals, under the column that times them."""
    clocks = [c for c in columns if _is_clock(c)]
    counters = [c for c in columns if c not in clocks and _is_counter(c)]
    if not clocks and len(columns) > 1 and (bare := _bare_clock(columns, counters)):
        clocks = [bare]
    for column in counters:
        draft.leave_out(column.name, "counter")
    signals = [c for c in columns if c not in clocks and c not in counters]
    if not signals:
        return []
    places = [columns.index(clock) for clock in clocks]
    spans = list(pairwise([*places, len(columns)]))
    if len(clocks) > 1 and places[0] == 0 and all(end - start > 1 for start, end in spans):
        pairs = [(columns[a], [c for c in columns[a + 1 : b] if c in signals]) for a, b in spans]
        return [(clock, own) for clock, own in pairs if own]
    # A device's own times, in a stated unit, beat a computer's times of arrival.
    ranked = sorted(clocks, key=lambda c: (c.unit not in SECONDS, not _rises(c.values)))
    for column in ranked[1:]:
        draft.leave_out(column.name, "a second time column")
    return [(next(iter(ranked + counters), None), signals)]


def _is_clock(column: Column) -> bool:
    if column.unit == CLOCK_UNIT:
        return True
    if not names_time(column.name, column.unit) or np.isnan(column.values).all():
        return False
    # A column plainly called "time" is held to it; "reaction time" or "T" must look the part.
    return column.name.casefold() in ("time", "timestamp") or _rises(column.values)


def _is_counter(column: Column) -> bool:
    if not names_counter(column.name, column.unit) or not is_whole(column.values):
        return False
    steps = np.diff(column.values[:10_000])
    return len(steps) > 0 and np.mean(steps == 1) > 0.7


def _bare_clock(columns: list[Column], counters: list[Column]) -> Column | None:
    """The first column, or the one after an index, if only its steady rise says that it is time."""
    found = None
    for column in columns[: min(2, len(columns) - 1)]:
        if column in counters:
            continue
        head = column.values[:10_000]
        if column.unit in VOLTS or kind_of(column.name, column.unit) or len(head) < 8:
            break
        if not _rises(head) or len(np.unique(head)) < max(8, len(head) / 50):
            break
        if column.name and is_whole(head):
            break
        if found:
            counters.append(found)
            found.name = "column 1"
        found = column
        if not is_whole(head):
            break
    return found


def _rises(values: Floats) -> bool:
    head = values[:10_000]
    steps = np.diff(head[np.isfinite(head)])
    return bool((steps > 0).any() and (steps < 0).sum() <= (steps > 0).sum() // 20)


def _drop_blank_rows(
    clock: Column, signals: list[Column], where: Where, labels: list[tuple[int, str]]
) -> tuple[Where, list[tuple[int, str]]]:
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


def _read_clock(
    draft: Draft, clock: Column, stated_hz: float | None, given_hz: float | None, where: Where
) -> tuple[float | None, Jumps, float]:
    """The rate, the jumps and the first time that `clock` gives."""
    known_hz, times = stated_hz or given_hz, clock.values
    if len(times) < 2:
        return known_hz, count_jumps(times), 0.0
    if max(-times.min(), times.max()) > 1e20:
        row = int(np.argmax(np.abs(times)))
        raise InputError(f"{where(row)} has a time of {times[row]:g}. Correct it.")
    scale_s = None if _is_counter(clock) else _seconds_per_unit(clock, known_hz, where)
    if scale_s is None:
        return known_hz, _counter_jumps(times, where), 0.0
    origin_s = float(times[0]) * scale_s
    if clock.unit == CLOCK_UNIT:
        origin_s = 0.0
    elif _UNIX_TIMES_S[0] < origin_s < _UNIX_TIMES_S[1]:
        draft.started = datetime.fromtimestamp(origin_s, UTC)
    times -= times[0]
    times *= scale_s
    fit = fit_clock(times, known_hz, where)
    draft.notes += [fit.note] if fit.note else []
    # Rough times are a computer's or a loop's, so a rate that is known outranks them by a little.
    tolerance = max(fit.tolerance, 0.01 if fit.note else RATE_TOLERANCE)
    agrees = known_hz is not None and abs(known_hz / fit.rate_hz - 1) <= tolerance
    if stated_hz and not agrees:
        raise InputError(
            f"its header states {stated_hz:.9g} Hz, but its time column runs at "
            f"{fit.rate_hz:.6g} Hz. Correct or delete the one that is wrong."
        )
    is_rough = fit.note is not None or fit.tolerance > RATE_TOLERANCE
    rate_hz = known_hz if agrees and (stated_hz or is_rough) else checked_rate(fit.rate_hz)
    return rate_hz, fit.jumps, origin_s


def _seconds_per_unit(clock: Column, known_hz: float | None, where: Where) -> float | None:
    """The length of the time column's unit, or None if it counts samples."""
    if clock.unit.lower() in (*SECONDS, CLOCK_UNIT):
        return SECONDS.get(clock.unit.lower(), 1.0)
    step, scales_s = usual_step(clock.values), (1.0, 1e-3, 1e-6, 1e-9)
    for scale_s in scales_s:
        if _UNIX_TIMES_S[0] < clock.values[0] * scale_s < _UNIX_TIMES_S[1] and step * scale_s < 0.1:
            return scale_s
    if math.isnan(step) or 1e-6 <= step <= _LONGEST_BARE_STEP_S:
        return 1.0
    if known_hz is None:
        raise InputError(
            f"the times go up by {step:.4g} from {where(0)} on, in no stated unit, so the rate is "
            f'unknown. {NO_RATE_REMEDY} Or put the unit in the title, as in "time (ms)".'
        )
    scale_s = min((*scales_s, 86400.0), key=lambda s: abs(math.log(s * known_hz) + math.log(step)))
    counts = abs(step - 1) < 0.1 and is_whole(clock.values) and np.diff(clock.values[:9999]).all()
    return None if counts and abs(scale_s * known_hz * step - 1) > 0.01 else scale_s


def _counter_jumps(counter: Floats, where: Where) -> Jumps:
    falls = np.flatnonzero(counter[1:] <= counter[:-1]) + 1
    if not len(falls):
        return count_jumps(counter)
    modulus = int(counter.max() - counter.min()) + 1
    wraps = counter[falls - 1] - counter[falls] > modulus / 2
    # One fall from an odd height is a second recording; a wrap is regular or at a power of two.
    if not wraps.all() or (len(falls) < 2 and modulus & (modulus - 1)):
        row = int(falls[np.argmin(wraps)])
        raise InputError(
            f"the sample counter goes from {counter[row - 1]:.0f} to {counter[row]:.0f} at "
            f"{where(row)}. Correct it, or split the file there if it holds several recordings."
        )
    return count_jumps(counter, modulus)


def _thin_if_slower(signal: Column) -> None:
    """A column with a value in every nth row, and only there, is a channel at 1/n of the rate."""
    head = np.flatnonzero(~np.isnan(signal.values[:100_000]))
    stride = int(np.gcd.reduce(np.diff(head))) if len(head) >= 8 else 1
    if stride == 1 or signal.rate_hz is None:
        return
    first = int(head[0]) % stride
    thinned = signal.values[first::stride].copy()
    if np.isfinite(thinned).sum() == np.isfinite(signal.values).sum():
        signal.values, signal.offset_s = thinned, first / signal.rate_hz
        signal.rate_hz /= stride


def _start_late(signals: list[Column], late_s: float, where: Where) -> None:
    """Put NaN before signals whose own time column starts `late_s` after the earliest."""
    for signal in signals:
        if signal.rate_hz and late_s:
            missing = int(min(late_s * signal.rate_hz + 1e-6, 1e15))
            jumps = Jumps(np.array([0]), np.array([missing]))
            jumps.check_size(len(signal.values), len(signals), where)
            signal.values = jumps.spread(signal.values)
            signal.offset_s += max(late_s - missing / signal.rate_hz, 0.0)
