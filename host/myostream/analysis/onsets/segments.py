"""Which frames belong to bursts, from each frame's height above rest in decibels."""

import math

import numpy as np
from scipy import ndimage

from myostream.analysis.checks import Indices, true_runs
from myostream.analysis.onsets.levels import in_rows, smooth
from myostream.analysis.onsets.runs import Mask, Runs, as_mask, join, over_runs, run_means
from myostream.samples import Floats

# Evidence is decibels above the threshold, summed over frames. No frame gives more than _MOST_DB,
# so that a spike cannot pass for a burst, and a burst must repay two switches.
_MOST_DB = 6.0
_SWITCH_DB = 14.0
_PEAK_S = 0.15
# A valley parts two repetitions if it falls halfway back to rest and is this deep for its length.
_VALLEY_S = (0.1, 0.5)
_VALLEY_DB = (15.0, 8.0)
_SHOULDER_SHARE = 0.22
_SHOULDER_S = 1.5
# A brief event this far under a burst nearby is a twitch or crosstalk.
_NEIGHBOUR_S = 2.0
_MINOR_DB = 18.0
_SUSTAINED_S = 0.3
# A weak contraction has lulls between the firings of its few motor units; a strong one has none.
_PAUSE_DB = (7.0, 14.0)
_PAUSE_S = (0.25, 0.05)
_ALIKE_DB = 8.0


def best_states(evidence: Floats, cost: float) -> Mask:
    """The on/off path with the most evidence while on, less `cost` for each switch (Viterbi).

    The lead of "on" over "off" obeys lead = clip(lead, -cost, cost) + evidence. Such steps
    compose into one clip and one shift, so all rows of a square can advance together.
    """
    columns = np.ascontiguousarray(in_rows(evidence, math.isqrt(len(evidence)) // 2 + 1, 0.0).T)
    bounds = np.empty((len(columns), 2, columns.shape[1]))
    current = np.array([[-cost], [cost]])
    for column, after in zip(columns, bounds, strict=True):
        current = np.minimum(np.maximum(current + column, -cost), cost, out=after)
    shifts = np.cumsum(columns, axis=0)
    entering = [-cost / 2]
    for shift, low, high in zip(shifts[-1].tolist(), *bounds[-1].tolist(), strict=True):
        entering.append(min(max(entering[-1] + shift, low), high))
    lead = np.clip(shifts + entering[:-1], bounds[:, 0], bounds[:, 1]).T.ravel()[: len(evidence)]
    # Going back, the state is that of the next frame at which the lead is decisive.
    lead[-1] = cost if lead[-1] > cost / 2 else -cost
    decisive = np.flatnonzero(np.abs(lead) >= cost * (1 - 1e-9))
    return np.repeat(lead[decisive] > 0, np.diff(decisive, prepend=-1))


def _above(height_db: Floats, threshold_db: Floats | float, cost: float) -> Runs:
    evidence = np.clip(height_db - threshold_db, -_MOST_DB, _MOST_DB)
    # An unknown frame leans a hair towards "off", so that no burst reaches into a gap unseen.
    evidence[np.isnan(evidence)] = -1e-6
    return true_runs(best_states(evidence, cost))


def _owners(runs: Runs, count: int) -> Indices:
    """For each frame, the last run to have started, or the first run."""
    return np.repeat(np.arange(len(runs[0])), np.diff(runs[0][1:], prepend=0, append=count))


def _trim_shoulders(
    height_db: Floats, peaks_db: Floats, runs: Runs, frame_s: float, threshold_db: float
) -> Runs:
    """Cut from a strong burst the restless stretches that lead up to it or trail after it."""
    top_db = over_runs(np.fmax, peaks_db, runs)[_owners(runs, len(peaks_db))]
    raised_db = np.clip(_SHOULDER_SHARE * top_db, threshold_db, threshold_db + _MOST_DB)
    inside = as_mask(runs, len(height_db))
    starts, stops = parts = _above(np.where(inside, height_db, -np.inf), raised_db, _SWITCH_DB)
    major = (over_runs(np.fmax, peaks_db, parts) > top_db[starts] / 2) | (
        (stops - starts) * frame_s > _SHOULDER_S
    )
    kept = np.flatnonzero(as_mask((starts[major], stops[major]), len(inside)))
    first, last = np.searchsorted(kept, runs)
    some = last > first
    return kept[first[some]], kept[last[some] - 1] + 1


def _split_at_valleys(height_db: Floats, peaks_db: Floats, runs: Runs, frame_s: float) -> Runs:
    """Part repetitions between which the muscle relaxed a long way, though not fully."""
    starts, stops = runs
    owner = _owners(runs, len(peaks_db))
    halfway_db = over_runs(np.fmax, peaks_db, runs)[owner] / 2
    cores, ends = _above(height_db, halfway_db, 2 * _SWITCH_DB)
    if len(cores) < 2:
        return runs
    region = owner[cores[1:]]
    tops_db = run_means(height_db, (cores, ends))
    depth_db = np.minimum(tops_db[:-1], tops_db[1:]) - run_means(height_db, (ends[:-1], cores[1:]))
    needed_db = np.interp((cores[1:] - ends[:-1]) * frame_s, _VALLEY_S, _VALLEY_DB)
    valley = (ends[:-1] > starts[region]) & (cores[1:] < stops[region]) & (depth_db > needed_db)
    return np.sort(np.append(starts, cores[1:][valley])), np.sort(
        np.append(stops, ends[:-1][valley])
    )


def _drop_minor(
    height_db: Floats, peaks_db: Floats, runs: Runs, frame_s: float, threshold_db: float
) -> Runs:
    """Drop what is slight beside a real contraction, unless it is sustained."""
    nearby_db = ndimage.maximum_filter1d(peaks_db, 2 * round(_NEIGHBOUR_S / frame_s) + 1)
    rival_db = over_runs(np.fmax, nearby_db, runs)
    mean_db = run_means(height_db, runs)
    outdone = over_runs(np.fmax, peaks_db, runs) < rival_db - _ALIKE_DB
    minor = outdone & ((mean_db < rival_db - _MINOR_DB) | (mean_db < 2 * threshold_db))
    sustained = ((runs[1] - runs[0]) * frame_s > _SUSTAINED_S) & (mean_db > 1.5 * threshold_db)
    keep = ~minor | sustained
    return runs[0][keep], runs[1][keep]


def _bridge_lulls(height_db: Floats, runs: Runs, frame_s: float) -> Runs:
    starts, stops = runs
    mean_db = run_means(height_db, runs)
    longest = np.interp(np.minimum(mean_db[:-1], mean_db[1:]), _PAUSE_DB, _PAUSE_S) / frame_s
    lengths = stops - starts
    longest = np.minimum(longest, (lengths[:-1] + lengths[1:]) / 2)
    return join(runs, (np.abs(np.diff(mean_db)) < _ALIKE_DB) & (starts[1:] - stops[:-1] < longest))


def find_segments(height_db: Floats, frame_s: float, threshold_db: float, scatter: float) -> Runs:
    """The frames of each burst. `scatter`, from 1 up, asks more evidence of a noisier level."""
    cost = _SWITCH_DB * scatter
    runs = _above(height_db, threshold_db, cost)
    if not len(runs[0]):
        return runs
    peaks_db = np.nan_to_num(smooth(height_db, round(_PEAK_S / frame_s)))
    runs = _split_at_valleys(height_db, peaks_db, runs, frame_s)
    runs = _trim_shoulders(height_db, peaks_db, runs, frame_s, threshold_db)
    runs = _drop_minor(height_db, peaks_db, runs, frame_s, threshold_db)
    starts, stops = runs = _bridge_lulls(height_db, runs, frame_s)
    # What only just repaid its switches may join a burst, but is not one by itself.
    evidence = np.clip(height_db - threshold_db, 0, 2 * _MOST_DB)
    keep = run_means(evidence, runs) * (stops - starts) > 4 * cost
    return starts[keep], stops[keep]
