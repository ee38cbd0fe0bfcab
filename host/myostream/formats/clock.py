"""From a column of times to a sampling rate and the places where samples are missing.

Times may be exact, rounded to less than a sample's precision, jittery, or stamped in batches as
they reached a computer. Samples are never moved or resampled: each row stays one sample.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from myostream.errors import InputError
from myostream.formats.limits import MAX_GAP_VALUES
from myostream.samples import Floats

Rows = NDArray[np.int64]
Where = Callable[[int], str]
"""Names a row for a message: "line 12"."""

# Work goes by blocks, so that a long time column is never copied.
_BLOCK_ROWS = 1 << 18
_WINDOW_ROWS = 50


@dataclass(frozen=True)
class Jumps:
    """`missing[k]` samples are absent just before row `rows[k]`."""

    rows: Rows
    missing: Rows

    def index(self, rows: Rows) -> Rows:
        """The sample index of each of `rows`."""
        before = np.concatenate(([0], np.cumsum(self.missing)))
        return rows + before[np.searchsorted(self.rows, rows, side="right")]

    def spread(self, values: Floats) -> Floats:
        """`values` with NaN put in for the missing samples."""
        if not len(self.rows):
            return values
        spread = np.full(len(values) + int(self.missing.sum()), np.nan)
        for start in range(0, len(values), _BLOCK_ROWS):
            block = values[start : start + _BLOCK_ROWS]
            spread[self.index(np.arange(start, start + len(block)))] = block
        return spread

    def check_size(self, row_count: int, channel_count: int, where: Where) -> None:
        total = self.missing.sum(dtype=np.float64)
        if total > row_count and total * channel_count > MAX_GAP_VALUES:
            worst = int(np.argmax(self.missing))
            raise InputError(
                f"{where(int(self.rows[worst]))} jumps ahead by {self.missing[worst]:,} samples, "
                "too far to be a gap. Correct that line, or split the file there."
            )


@dataclass(frozen=True)
class Clock:
    rate_hz: float
    jumps: Jumps
    tolerance: float
    """The fraction by which the true rate may differ from `rate_hz`."""
    note: str | None = None


def usual_step(times: Floats) -> float:
    """The mean step from row to row, leaving jumps out. NaN if the times never rise."""
    steps = np.diff(times[:_BLOCK_ROWS])
    rises = steps[steps > 0]
    if not len(rises):
        return math.nan
    return float(steps[(steps >= 0) & (steps <= 2.5 * np.median(rises))].mean())


def fit_clock(times_s: Floats, expected_hz: float | None, where: Where) -> Clock:
    """The even sampling that `times_s` describe. `expected_hz` settles what they leave open."""
    _refuse_reversals(times_s, where)
    rises = np.concatenate([steps[steps > 0][:20_000] for _, steps in _steps(times_s)])
    if not len(rises):
        raise InputError(
            f"the time never advances from {where(0)} on. Save it with more decimals, "
            "or delete the column and pass --rate."
        )
    usual_s = float(np.quantile(rises, 0.5, method="lower"))
    long = _rows_where(times_s, lambda steps: steps > 1.5 * usual_s)
    short = _rows_where(times_s, lambda steps: steps < 0.55 * usual_s)
    sizes = (times_s[long] - times_s[long - 1]) / usual_s
    doubles, count = long[sizes < 2.5], len(times_s)
    tick_is_rate = expected_hz is not None and abs(expected_hz * usual_s - 1) < 1e-4
    rounded = not tick_is_rate and _is_rounding(doubles, usual_s, count)
    steady = np.quantile(np.abs(rises / usual_s - np.rint(rises / usual_s)), 0.9) < 0.02
    if steady and 2 * len(long) < len(short) <= max(1, count / 100) and not _is_even(short):
        raise InputError(
            f"{where(int(short[0]))} repeats the time of the row before it, or nearly. "
            "Delete the row if it is a duplicate, or correct its time."
        )
    if not len(short) and not rounded and (steady or not len(doubles)):
        step_s, jitter_s = _mean_step(times_s, long), 0.0
        step_s = 1 / _rate(times_s, long, step_s)[0]
        jumps = _jumps(long, (times_s[long] - times_s[long - 1]) / step_s - 1)
    else:
        # Long steps with no short ones to make up for them are losses, not jitter.
        lossy = not rounded and len(long) > 3 * len(short)
        leaps = long if lossy else long[sizes * usual_s > 2.5 * np.quantile(rises, 0.9)]
        step_s = _mean_step(times_s, leaps)
        jitter_s = _jitter_s(times_s, step_s, usual_s)
        jumps = _lasting_jumps(times_s, step_s, usual_s, jitter_s)
    rate_hz, stray_s, worst = _rate(times_s, jumps.rows, step_s)
    covered_s = count / rate_hz
    if stray_s > max(0.02 * covered_s, 3 * jitter_s, 3 / rate_hz):
        raise InputError(
            f"the rows are not evenly spaced in time: {where(worst)} is {stray_s:.3g} s off a "
            f"steady {rate_hz:.6g} Hz. Split the file where the rate changes, or resample it."
        )
    note = None
    if max(stray_s, jitter_s / 2) > 0.3 / rate_hz:
        note = (
            f"The times are rounded or uneven, up to {stray_s * 1e3:.3g} ms off a steady "
            f"{rate_hz:.6g} Hz. The rows were taken as evenly spaced, so shorter gaps do not show."
        )
    return Clock(rate_hz, jumps, 3 * stray_s / covered_s, note)


def shortest(value: float, doubt: float) -> float:
    """The number with the fewest digits that is within `doubt` of `value`."""
    rounded = (float(f"{value:.{digits}g}") for digits in range(2, 18))
    return next((number for number in rounded if abs(number - value) <= doubt), value)


def count_jumps(counter: Floats, modulus: int | None = None) -> Jumps:
    """Where a counter that goes up by one, and wraps at `modulus`, skips. A repeat is no skip."""
    rows = _rows_where(counter, lambda steps: np.abs(steps - 1) > 0.5)
    steps = counter[rows] - counter[rows - 1]
    return _jumps(rows, (steps if modulus is None else steps % modulus) - 1)


def _jumps(rows: Rows, missing: Floats) -> Jumps:
    whole = np.rint(np.clip(missing, 0, 1e15)).astype(np.int64)
    return Jumps(rows[whole > 0], whole[whole > 0])


def _steps(times: Floats) -> Iterator[tuple[int, Floats]]:
    for start in range(0, max(len(times) - 1, 1), _BLOCK_ROWS):
        yield start + 1, np.diff(times[start : start + _BLOCK_ROWS + 1])


def _rows_where(times: Floats, test: Callable[[Floats], NDArray[np.bool_]]) -> Rows:
    """The rows whose step from the row before passes `test`."""
    return np.concatenate([np.flatnonzero(test(steps)) + row for row, steps in _steps(times)])


def _refuse_reversals(times_s: Floats, where: Where) -> None:
    # Jitter can put a stamp a little before its neighbour; a whole sample is another matter.
    slack_s = np.nan_to_num(0.9 * usual_step(times_s))
    back = _rows_where(times_s, lambda steps: steps < -slack_s)
    if len(back):
        row = int(back[0])
        raise InputError(
            f"the time goes back by {times_s[row - 1] - times_s[row]:.6g} s at {where(row)}. "
            "Correct it, or split the file there if it holds several recordings."
        )


def _is_even(rows: Rows) -> bool:
    spacing = np.diff(rows)
    return len(rows) >= 8 and bool(spacing.std() < 0.5 * spacing.mean())


def _is_rounding(doubles: Rows, tick_s: float, count: int) -> bool:
    """800 Hz in whole milliseconds steps 1, 1, 1, 2: often and evenly, as losses do not."""
    is_last_decimal = abs(math.log10(tick_s) - round(math.log10(tick_s))) < 1e-3
    return is_last_decimal and len(doubles) > 0.015 * count and _is_even(doubles)


def _mean_step(times_s: Floats, leaps: Rows) -> float:
    span_s = times_s[-1] - times_s[0] - (times_s[leaps] - times_s[leaps - 1]).sum()
    return max(float(span_s) / (len(times_s) - 1 - len(leaps)), 1e-12)


def _jitter_s(times_s: Floats, step_s: float, usual_s: float) -> float:
    """How much lateness the times make up again within a window. A gap is never made up."""
    width = min(len(times_s), max(_WINDOW_ROWS, round(4 * usual_s / step_s)))
    windows = sliding_window_view(times_s, width)[:: max(width, len(times_s) * width >> 18)]
    late_s = windows - step_s * np.arange(width)
    return float(np.quantile((np.maximum.accumulate(late_s, axis=1) - late_s).max(axis=1), 0.95))


def _lasting_jumps(times_s: Floats, step_s: float, usual_s: float, jitter_s: float) -> Jumps:
    """The long steps after which the times stay late, rather than catch up."""
    least_s = max(step_s / 2, jitter_s)
    rows = _rows_where(times_s, lambda steps: steps > step_s + least_s)
    missing = np.zeros(len(rows))
    since = 0
    for k, row in enumerate(rows.tolist()):
        leap_s = max(usual_s, times_s[row] - times_s[row - 1])
        width = int(min(max(_WINDOW_ROWS, 4 * leap_s / step_s), 20_000))
        first = max(since, row - width)
        late_s = times_s[first : row + width] - times_s[first]
        late_s -= step_s * np.arange(len(late_s))
        rise_s = late_s[row - first :].min() - late_s[: row - first].min()
        if rise_s > least_s:
            missing[k], since = rise_s / step_s, row
    return _jumps(rows, missing)


def _rate(times_s: Floats, leaps: Rows, step_s: float) -> tuple[float, float, int]:
    """The rate by least squares between the leaps, the furthest a time strays, and its row."""
    rows = np.arange(0, len(times_s), 1 + len(times_s) // _BLOCK_ROWS)
    piece = np.searchsorted(leaps, rows, side="right")

    def centred(values: Floats) -> Floats:
        means = np.bincount(piece, values) / np.maximum(np.bincount(piece), 1)
        return np.asarray(values - means[piece])

    across = centred(rows.astype(np.float64))
    late_s = centred(times_s[rows] - times_s[0] - rows * step_s)
    leverage = max(float(across @ across), 0.5)
    slope_s = float(across @ late_s) / leverage
    late_s -= slope_s * across
    rate_hz = 1 / max(step_s + slope_s, 1e-12)
    # Six standard errors, since rounding errors are not independent.
    doubt_hz = rate_hz * max(6 * late_s.std() / math.sqrt(leverage) * rate_hz, 2e-8)
    worst = int(np.argmax(np.abs(late_s)))
    return shortest(rate_hz, doubt_hz), float(abs(late_s[worst])), int(rows[worst])
