"""The moment at which power leaves its resting level, as a step or as a ramp.

An offset is timed as an onset in the reversed signal, so the causal filter smears neither.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from myostream.analysis.checks import Indices
from myostream.analysis.chunks import Progress
from myostream.analysis.onsets.frames import Frames
from myostream.analysis.onsets.runs import Runs, run_means
from myostream.analysis.onsets.whitening import Steps, Whitener, convolve_rows
from myostream.samples import Floats

Singles = NDArray[np.float32]

# A row holds _HALF values on each side of a rough edge, and the edge is sought in its first _PLACES.
_HALF = 128
_PLACES = 200
_AROUND = np.arange(-_HALF, _HALF)
# How many values the amplitude takes to rise, and how likely each is beforehand.
_RAMPS = (0, 12, 28, 50, 90, 180)
_PRIOR = (0.5, 0.12, 0.13, 0.18, 0.05, 0.02)
_SLOW_PRIOR = (0.3, 0.14, 0.14, 0.14, 0.14, 0.14)
# What happens further above rest than this says nothing more about when the rise began.
_HIGHEST_DB = 20
_CLIP = 6.0
_REST_CLIP = 8.0
# Real EMG is spikier than Gaussian noise, and its level wanders, so the likelihood is discounted.
_TRUST = 0.7
_SLOW_TRUST = 0.3
# A rise is slow if it is still this low so soon after the rough edge, and goes on well beyond.
_EARLY_FRAMES = 15
_EARLY_DB = 8.0
_FURTHER_DB = 6.0
_REST_FRAMES = 40
_BATCH_STEPS = 1 << 18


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
        score = power[rows].astype(np.float32) @ weights - constants
        score = score.reshape(len(rows), len(_RAMPS), _PLACES)
        score -= np.float32(1e9) * barred[rows, None, :]
        score -= score.max(axis=(1, 2), keepdims=True)
        chance = np.float32(prior) @ np.exp(np.maximum(score * np.float32(weight / 2), -60))
        cumulative = np.cumsum(chance, axis=1)
        places[rows] = np.argmax(cumulative >= cumulative[:, -1:] / 2, axis=1)
    return places - _HALF


def _rough_edges(
    height_db: Floats,
    starts: Indices,
    room: Indices,
    length: Indices,
    rest_db: Floats,
    weight: float,
) -> tuple[NDArray[np.bool_], Indices]:
    """Which onsets rise slowly, and how far each of those lies from its first frame over threshold."""
    early_db = run_means(height_db, (starts, starts + np.minimum(length, _EARLY_FRAMES)))
    later_db = run_means(height_db, (starts + length // 4, starts + length * 3 // 4))
    slow = (early_db - rest_db < _EARLY_DB) & (later_db > early_db + _FURTHER_DB)
    rows_db = np.pad(height_db, _HALF, constant_values=np.nan)[starts[slow, None] + _HALF + _AROUND]
    power = 10 ** ((rows_db - rest_db[slow, None]) / 10)
    power[:, :_HALF] = np.minimum(power[:, :_HALF], 3.0)
    return slow, _locate(power, room[slow], length[slow] // 2, weight, _SLOW_PRIOR)


def _power_around(steps: Steps, taps: Floats, places: Indices, backwards: bool) -> Floats:
    """The whitened power on both sides of places that lie close together, a row for each."""
    reach = _HALF + len(taps)
    first = int(places.min()) - reach
    signal = steps.read(first, int(places.max()) + reach + 1)
    offsets = np.arange(-_HALF - len(taps) + 1, _HALF)
    return (
        convolve_rows(signal[places[:, None] - first + (-offsets if backwards else offsets)], taps)
        ** 2
    )


def time_edges(
    steps: Steps,
    whitener: Whitener,
    frames: Frames,
    height_db: Floats,
    bias_db: float,
    runs: Runs,
    progress: Progress,
) -> Runs:
    """Turn runs of frames into runs of steps."""
    size, count = frames.size, len(height_db)
    length = runs[1] - runs[0]
    timed = []
    for backwards in (False, True):
        heights = height_db[::-1] if backwards else height_db
        edges = runs[backwards]
        starts = count - edges if backwards else edges
        room = (
            np.append(runs[0][1:], 2 * count)[: len(edges)] - edges
            if backwards
            else edges - np.append(-count, runs[1])[:-1]
        )
        seen = np.minimum(room, starts)
        before = (starts - np.minimum(seen, _REST_FRAMES), starts - np.minimum(seen // 4, 5))
        rest_db = np.fmax(run_means(np.minimum(heights, 99), before), 0.0) + bias_db
        slow, shifts = _rough_edges(
            heights, starts, room, length, rest_db, size * whitener.freedom * _SLOW_TRUST
        )
        moves = np.zeros(len(edges), dtype=np.intp)
        moves[slow] = shifts * size
        inner = edges - backwards
        rest = 10 ** ((frames.levels_db[inner] - height_db[inner] + rest_db) / 10)
        # An edge at a gap or an end is cut off, and stays where it is.
        cut = np.isnan(np.append(np.nan, heights)[starts])
        moves[cut] = 0
        quick = np.flatnonzero(~slow & ~cut)
        batches = edges[quick] * size // _BATCH_STEPS
        for batch in np.unique(batches):
            rows = quick[batches == batch]
            power = _power_around(steps, whitener.taps, edges[rows] * size, backwards)
            power = (power + frames.floor) / rest[rows, None]
            outside = _HALF - 2 * size
            power[:, :outside] = np.minimum(power[:, :outside], _REST_CLIP)
            weight = whitener.freedom * _TRUST
            moves[rows] = _locate(power, room[rows] * size, length[rows] * size, weight, _PRIOR)
            progress((backwards + edges[rows[-1]] / count) / 2)
        timed.append(edges * size + (-moves if backwards else moves))
    return timed[0], timed[1]
