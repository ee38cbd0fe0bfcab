"""The moment at which power leaves its resting level, as a step or as a ramp.

An offset is timed as an onset in the reversed signal, so the causal filter smears neither.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from myostream.analysis.checks import Indices
from myostream.analysis.chunks import Progress
from myostream.analysis.onsets.frames import Frames
from myostream.analysis.onsets.runs import Mask, Runs, run_means
from myostream.analysis.onsets.steps import Steps, convolve_rows
from myostream.analysis.onsets.whitening import Whitener
from myostream.samples import Floats

Singles = NDArray[np.float32]

# A row holds _HALF values on each side of a rough edge. The edge is sought in its first _PLACES.
_HALF = 128
_PLACES = 200
_AROUND = np.arange(-_HALF, _HALF)
# How many values the amplitude takes to rise, and how likely each is beforehand.
_RAMPS = (0, 12, 28, 50, 90, 180)
_PRIOR = (0.45, 0.1, 0.13, 0.25, 0.05, 0.02)
_SLOW_PRIOR = (0.3, 0.14, 0.14, 0.14, 0.14, 0.14)
# What happens further above rest than this says nothing more about when the rise began.
_HIGHEST_DB = 18
# One spike must not outvote its neighbours, so power is limited to this many times the expected.
_CLIP = 6.0
_REST_CLIP = 8.0
# Real EMG is spikier than Gaussian noise, and its level wanders, so the likelihood is discounted.
_TRUST = 0.6
_SLOW_TRUST = 0.3
# A rise is slow if it is still this low so soon after the rough edge, and goes on well beyond.
_EARLY_FRAMES = 15
_EARLY_DB = 9.5
_FURTHER_DB = 6.0
_REST_FRAMES = 40
_SLOWEST_SCALE = 4
# These bound the memory that a batch of edges takes.
_BATCH_ROWS = 1000
_BATCH_STEPS = 1 << 19


@lru_cache(maxsize=_HIGHEST_DB)
def _templates(plateau_db: int) -> tuple[Singles, Singles]:
    """Weights and constants that turn a row of power into a log likelihood by ramp and place."""
    elapsed = np.arange(1 - _PLACES, 2 * _HALF) + 0.5
    shapes = np.clip(elapsed / np.maximum(_RAMPS, 1e-9)[:, None], 0, 1)
    variance = (1 + (10 ** (plateau_db / 10) - 1) * shapes**2).astype(np.float32)
    weights, logs = (
        sliding_window_view(values, 2 * _HALF, axis=1)[:, ::-1].reshape(-1, 2 * _HALF)
        for values in (1 - 1 / variance, np.log(variance))
    )
    return weights.T, logs.sum(axis=1)


def _locate(
    power: Floats, room: Indices, length: Indices, weight: float, prior: tuple[float, ...]
) -> Indices:
    """The posterior median of where each row starts to rise, counted from the row's middle.

    `power` is over the resting power. Rest lasts `room` values before the middle and the burst
    `length` after it. Each value is worth `weight` independent ones.
    """
    known = ~np.isnan(power) & (length[:, None] > _AROUND)
    late = known & (np.minimum(24, length // 2)[:, None] <= _AROUND)
    highest = 10 ** (_HIGHEST_DB / 10)
    total = np.sum(np.minimum(power, _CLIP * highest), axis=1, where=late)
    plateau = np.clip(total / np.maximum(late.sum(axis=1), 1), 2.5, highest)
    plateau_db = 2 * np.round(5 * np.log10(plateau)).astype(int)
    plateau = 10 ** (plateau_db[:, None] / 10)
    power = np.where(known, np.minimum(power, _CLIP * plateau), np.where(_AROUND < 0, 1, plateau))
    offsets = _AROUND[:_PLACES]
    barred = (offsets < -(room[:, None] // 2)) | (offsets >= np.maximum(length, 1)[:, None])
    places = np.empty(len(power), dtype=np.intp)
    for level_db in np.unique(plateau_db).tolist():
        rows = np.flatnonzero(plateau_db == level_db)
        weights, constants = _templates(level_db)
        score = power[rows].astype(np.float32) @ weights
        score -= constants
        score = score.reshape(len(rows), len(_RAMPS), _PLACES)
        score -= np.float32(1e9) * barred[rows, None, :]
        score -= score.max(axis=(1, 2), keepdims=True)
        score *= np.float32(weight / 2)
        # The bound keeps exp away from denormal numbers, which are slow.
        chance = np.array(prior, np.float32) @ np.exp(np.maximum(score, -60, out=score), out=score)
        cumulative = np.cumsum(chance, axis=1)
        places[rows] = np.argmax(cumulative >= cumulative[:, -1:] / 2, axis=1)
    return places - _HALF


@dataclass(frozen=True, eq=False)
class _Rises:
    """Rough onsets in frames, with the rest before and the burst after each."""

    height_db: Floats
    starts: Indices
    room: Indices
    length: Indices

    @classmethod
    def of(cls, height_db: Floats, runs: Runs) -> "_Rises":
        starts, stops = runs
        # The first burst has no neighbour to keep clear of.
        room = starts - np.append(-len(height_db), stops)[:-1]
        return cls(height_db, starts, room, stops - starts)

    def mean_db(self, first: Indices | int, last: Indices | int) -> Floats:
        """The mean height between two distances from each onset, inside its rest and its burst."""
        lowest = -np.minimum(self.room, self.starts)
        first, last = (self.starts + np.clip(at, lowest, self.length) for at in (first, last))
        return run_means(self.height_db, (first, last))

    def rest_db(self) -> Floats:
        """How far the signal lies above the resting level just before each onset."""
        return np.fmax(self.mean_db(-_REST_FRAMES, -np.minimum(self.room // 4, 5)), 0.0)

    def scales(self, rest_db: Floats) -> Indices:
        """How many frames to take as one value for each slow rise; 0 for a quick one."""
        early_db = self.mean_db(0, _EARLY_FRAMES)
        goal_db = early_db + _FURTHER_DB
        slow = (early_db < rest_db + _EARLY_DB) & (
            self.mean_db(self.length // 4, self.length * 3 // 4) > goal_db
        )
        slower = (self.mean_db(_HALF // 2, _HALF) < goal_db) & (self.length > 2 * _HALF)
        return np.asarray(slow * np.where(slower, _SLOWEST_SCALE, 1))

    def slow_moves(self, rows: Indices, scale: int, rest_db: Floats, weight: float) -> Indices:
        """How many frames from its rough onset each of these slow rises began."""
        # What lies just before a slow rise is part of it, so look further back for rest.
        far_db = self.mean_db(-scale * _HALF, -np.minimum(scale * _HALF, self.room) // 2)
        rest_db = np.fmin(rest_db, np.maximum(far_db, 0.0))[rows, None]
        frames = self.starts[rows, None] + np.arange(-scale * _HALF, scale * _HALF)
        inside = (frames >= 0) & (frames < len(self.height_db))
        heights_db = np.where(inside, self.height_db.take(frames, mode="clip"), np.nan)
        power = (10 ** ((heights_db - rest_db) / 10)).reshape(len(rows), -1, scale).mean(axis=2)
        power[:, :_HALF] = np.minimum(power[:, :_HALF], _REST_CLIP)
        room, length = self.room[rows] // scale, self.length[rows] // (2 * scale)
        return scale * _locate(power, room, length, scale * weight, _SLOW_PRIOR)


@dataclass(frozen=True, eq=False)
class _Side:
    """All the onsets, or all the offsets, in the order in which their direction meets them."""

    sign: int
    rises: _Rises
    places: Indices
    """In steps. They start at the rough edges and are moved."""
    quick: Mask
    """Those still to be timed sample by sample."""
    rest: Floats
    """The resting power beside each."""


def _side(frames: Frames, height_db: Floats, runs: Runs, sign: int, freedom: float) -> _Side:
    """Onsets for a `sign` of 1 and offsets for -1, with the slow ones timed already."""
    count = len(height_db)
    mirrored = count - runs[1][::-1], count - runs[0][::-1]
    rises = _Rises.of(height_db[::sign], runs if sign > 0 else mirrored)
    rest_db = rises.rest_db()
    scales = rises.scales(rest_db)
    # An edge at a gap or an end is cut off, and stays where it is.
    free = (rises.starts > 0) & ~np.isnan(rises.height_db[rises.starts - 1])
    starts = rises.starts.copy()
    for scale in np.unique(scales[free & (scales > 0)]).tolist():
        chosen = np.flatnonzero(free & (scales == scale))
        for rows in np.array_split(chosen, 1 + len(chosen) // _BATCH_ROWS):
            starts[rows] += rises.slow_moves(
                rows, scale, rest_db, frames.size * freedom * _SLOW_TRUST
            )
    rest_db += frames.levels_db[::sign][rises.starts] - rises.height_db[rises.starts]
    places = (starts if sign > 0 else count - starts) * frames.size
    return _Side(sign, rises, places, free & (scales == 0), 10 ** (rest_db / 10))


def _quick_moves(
    side: _Side, rows: Indices, around: Floats, whitener: Whitener, frames: Frames
) -> Indices:
    """How many steps each of these edges moves, from the steps around it in its own direction."""
    power = (convolve_rows(around, whitener.taps) ** 2 + frames.floor) / side.rest[rows, None]
    outside = power[:, : _HALF - 2 * frames.size]
    np.minimum(outside, _REST_CLIP, out=outside)
    room, length = side.rises.room[rows] * frames.size, side.rises.length[rows] * frames.size
    return side.sign * _locate(power, room, length, whitener.freedom * _TRUST, _PRIOR)


def time_edges(
    steps: Steps,
    whitener: Whitener,
    frames: Frames,
    height_db: Floats,
    runs: Runs,
    progress: Progress,
) -> Runs:
    """Turn runs of frames into runs of steps. A height of zero is the mean power at rest."""
    sides = [_side(frames, height_db, runs, sign, whitener.freedom) for sign in (1, -1)]
    batches = [np.where(side.quick, side.places // _BATCH_STEPS, -1) for side in sides]
    reach = _HALF + len(whitener.taps)
    for batch in np.setdiff1d(batches, -1).tolist():
        first, last = batch * _BATCH_STEPS - reach, min(len(steps), (batch + 1) * _BATCH_STEPS)
        signal = steps.read(first, last + reach + 1)
        for side, owners in zip(sides, batches, strict=True):
            rows = np.flatnonzero(owners == batch)
            around = signal[
                side.places[rows, None] - first + side.sign * np.arange(1 - reach, _HALF)
            ]
            side.places[rows] += _quick_moves(side, rows, around, whitener, frames)
        progress(last / len(steps))
    onsets, offsets = (np.clip(side.places[:: side.sign], 0, len(steps)) for side in sides)
    return onsets, offsets
