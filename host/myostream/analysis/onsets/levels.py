"""The level of the resting signal through time, from the level of each frame in decibels."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from myostream.analysis.onsets.runs import Mask
from myostream.samples import Floats

# Rest is judged in cells of frames. A lull is the shortest quiet that counts as rest, and a stride
# is the spacing at which the resting level is followed.
_CELL_FRAMES = 5
_LULL_CELLS = 3
_STRIDE_CELLS = 5
# Any rise narrower than this is activity, not drift. At an end, less of it need be seen.
_OPENING_S = 14.0
_OVERHANG_S = 9.0
# Rest may rise this fast while the signal stays near it, and only creep up under a contraction.
_NEAR_DB = 3.5
_DRIFT_DB_PER_S = 1.2
_CREEP_DB_PER_S = 0.02
_LOW_DB = 9.0
_LEAST_CHANCE_DB = 0.8
_AVERAGE_S = 3.0
# How many standard deviations above the estimate still count as rest, in each round.
_MARGINS = (4.0, 2.5)
# A place with few resting cells leans on the whole recording, as if it were this many more.
_PRIOR_CELLS = 5
_HUMP_DB = 0.5


@dataclass(frozen=True, eq=False)
class Rest:
    level_db: Floats
    """At each frame."""
    frames: Mask
    """Those that the level was measured from."""
    wander_db: float
    """The standard deviation of the resting signal's level over a lull."""


def smooth(values: Floats, width: int) -> Floats:
    """The centred mean of the known values, where they fill over half of the window; else NaN."""
    width |= 1
    unknown = np.isnan(values)
    mean = ndimage.uniform_filter1d(np.where(unknown, 0.0, values), width, mode="constant")
    share = ndimage.uniform_filter1d(1.0 - unknown, width, mode="constant")
    share[share < 0.5] = np.nan
    return np.asarray(mean / share)


def in_rows(values: Floats, width: int, fill: float) -> Floats:
    """Rows of `width`, the last one completed with `fill`."""
    return np.append(values, np.full(-len(values) % width, fill)).reshape(-1, width)


def _follow(lows_db: Floats, stride_s: float) -> Floats:
    """Fall at once; rise slowly while the signal stays near, and hardly at all under a burst."""
    drift, creep = _DRIFT_DB_PER_S * stride_s, _CREEP_DB_PER_S * stride_s
    level = np.inf
    track = []
    for low in lows_db.tolist():
        level += drift if low - level < _NEAR_DB else creep
        if low < level:
            level = low
        track.append(level)
    return np.array(track)


def _floor(lulls_db: Floats, stride_s: float) -> Floats:
    """A line under the signal, which follows a drift but not a contraction, however long."""
    lows_db = in_rows(np.where(np.isnan(lulls_db), np.inf, lulls_db), _STRIDE_CELLS, np.inf).min(1)
    width, overhang = round(_OPENING_S / stride_s) | 1, round(_OVERHANG_S / stride_s)
    # An opening removes every rise narrower than its window and keeps any steady trend.
    padded = np.pad(lows_db, overhang, constant_values=np.inf)
    opened = ndimage.grey_opening(padded, width, mode="constant", cval=lows_db.min())
    forwards, backwards = _follow(lows_db, stride_s), _follow(lows_db[::-1], stride_s)[::-1]
    floor = np.minimum.reduce([opened[overhang:-overhang], forwards, backwards])
    return np.repeat(floor, _STRIDE_CELLS)[: len(lulls_db)]


def _chance_db(cells_db: Floats, low: Mask) -> float:
    """How far the level of a lull scatters by chance, from the jumps between low cells."""
    jumps_db = np.abs(np.diff(cells_db))[low[1:] & low[:-1]]
    # The median jump between two Gaussian values is 0.95 of their standard deviation.
    cell_db = np.nanmedian(np.append(jumps_db, 1.0)) / 0.95
    return max(_LEAST_CHANCE_DB, float(cell_db / np.sqrt(_LULL_CELLS)))


def follow_rest(levels_db: Floats, frame_s: float) -> Rest:
    """Find the resting level in frame levels, of which at least one is known."""
    cell_s = _CELL_FRAMES * frame_s
    cells_db = smooth(in_rows(levels_db, _CELL_FRAMES, np.nan).ravel(), _CELL_FRAMES)
    cells_db = cells_db[_CELL_FRAMES // 2 :: _CELL_FRAMES]
    lulls_db = smooth(cells_db, _LULL_CELLS)
    if np.count_nonzero(~np.isnan(lulls_db)) < _LULL_CELLS:
        known = ~np.isnan(levels_db)
        return Rest(np.full(len(levels_db), np.median(levels_db[known])), known, 0.0)
    level_db = floor_db = _floor(lulls_db, _STRIDE_CELLS * cell_s)
    chance_db = _chance_db(cells_db, lulls_db < level_db + _LOW_DB)
    width = round(_AVERAGE_S / cell_s) | 1
    cells = np.arange(len(cells_db))
    # The floor runs along the dips. Average what lies close above it, then close above that.
    for margin in _MARGINS:
        near = lulls_db < level_db + margin * chance_db
        resting = near & (cells_db < level_db + 2 * margin * chance_db)
        if not resting.any():
            resting = cells_db == np.nanmin(cells_db)
        excess = np.where(resting, cells_db - level_db, 0.0)
        usual = excess.sum() / resting.sum()
        total = ndimage.uniform_filter1d(excess, width, mode="constant") * width
        count = ndimage.uniform_filter1d(resting.astype(float), width, mode="constant") * width
        level_db = level_db + (total + _PRIOR_CELLS * usual) / (count + _PRIOR_CELLS)
        level_db = ndimage.uniform_filter1d(level_db, width // 2 | 1, mode="nearest")
    # Step by step the average can climb a weak or gradual contraction, so take humps off it.
    average_db = level_db
    lift_db = np.median((average_db - floor_db)[resting])
    ceiling_db = ndimage.uniform_filter1d(floor_db, width, mode="nearest") + lift_db + _HUMP_DB
    level_db = np.minimum(average_db, ceiling_db)
    frames = (np.arange(len(levels_db)) - _CELL_FRAMES // 2) / _CELL_FRAMES
    return Rest(
        level_db=np.interp(frames, cells, level_db),
        frames=np.repeat(resting, _CELL_FRAMES)[: len(levels_db)] & ~np.isnan(levels_db),
        wander_db=float(np.std(np.nan_to_num(lulls_db - average_db)[resting])),
    )
