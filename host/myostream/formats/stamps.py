"""Two faults of time stamps that are mended before the rate is fitted to them."""

import numpy as np

from myostream.formats.clock import usual_step
from myostream.formats.draft import Column, Draft
from myostream.formats.jumps import BLOCK_ROWS, Rows, Where, rows_where
from myostream.samples import Floats

_WILD_STEPS = 20
_MOST_WILD = 0.01
_LONGEST_HOLD_ROWS = 50


def mend_wild(draft: Draft, times: Floats, where: Where) -> None:
    """Put each lone stamp that is far from its neighbours' in line with them, with a note."""
    step = usual_step(times)
    if len(times) < 20 or not step > 0:
        return
    far = _WILD_STEPS * max(step, float(np.quantile(np.diff(times[:BLOCK_ROWS]), 0.9)))
    leaps = rows_where(times, lambda steps: np.abs(steps) > far)
    rows = leaps[:-1][np.diff(leaps) == 1]
    across = times[rows + 1] - times[rows - 1]
    rows = rows[(across >= 0) & (across < far)]
    if len(rows) > 1 + _MOST_WILD * len(times):
        return
    times[rows] = (times[rows + 1] + times[rows - 1]) / 2
    # An end has one neighbour. A leap longer than all the rest, to one last sample, is no gap.
    span = max(float(np.ptp(times[1:-1])), far) + 2 * step
    for end, inner in ((0, 1), (len(times) - 1, len(times) - 2)):
        if abs(times[end] - times[inner]) > span:
            times[end] = times[inner] + step * (end - inner)
            rows = np.append(rows, end)
    if len(rows):
        more = f", and so are {len(rows) - 1} more" * (len(rows) > 1)
        draft.notes.append(
            f"The time at {where(int(rows.min()))} is suspect, far from those around it{more}."
            " Such a row was taken as following on from its neighbour."
        )


def polled_samples(times: Floats, signals: list[Column]) -> tuple[Rows, Floats] | None:
    """Where a program logged a sensor's latest value faster than it changed: the row that holds
    each of the sensor's samples, and their even times. None for any other table."""
    steps = np.diff(times[:BLOCK_ROWS])
    if len(times) < 200 or (steps < 0).any() or np.ptp(steps) < 0.5 * np.median(steps):
        return None
    changes = _changes(signals, BLOCK_ROWS)
    held = np.diff(changes)
    if len(held) < 50 or np.mean(held == 1) > 0.02 or np.median(held) > _LONGEST_HOLD_ROWS:
        return None
    changes = _changes(signals, len(times))
    waits = np.diff(times[changes])
    single = waits[waits < 1.5 * np.quantile(waits, 0.3)]
    if not len(single) or not (period := float(single.mean())) > 0:
        return None
    counts = np.maximum(np.rint(waits / period), 1)
    if np.mean(np.abs(waits / period - counts) < 0.3) < 0.9 or counts.sum() > len(times):
        return None
    period = float(waits.sum() / counts.sum())
    # The times before the first change and after the last hold samples too.
    edges = np.array([times[0], *times[changes], times[-1] + period / 2])
    counts = np.concatenate(([np.diff(edges[:2])[0]], counts * period, np.diff(edges[-2:])))
    counts = np.maximum(np.rint(np.minimum(counts / period, len(times))), 1).astype(np.int64)
    due = np.interp(np.arange(counts.sum()), np.cumsum(np.append(0, counts)), edges)
    rows = np.repeat(np.append(0, changes), counts)
    # Where the program stalled, nobody saw what the sensor gave.
    seen = times[np.minimum(np.searchsorted(times, due), len(times) - 1)] - due < 2 * period
    return rows[seen], times[0] + period * np.flatnonzero(seen)


def _changes(signals: list[Column], count: int) -> Rows:
    changed = np.zeros(min(count, len(signals[0].values)) - 1, bool)
    for signal in signals:
        changed |= np.diff(signal.values[:count]) != 0
    return np.flatnonzero(changed) + 1
