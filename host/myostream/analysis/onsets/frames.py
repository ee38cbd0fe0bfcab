"""The power of the whitened signal in short frames, and what to make of flat stretches."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from myostream.analysis.checks import true_runs
from myostream.analysis.chunks import Progress
from myostream.analysis.onsets.levels import smooth
from myostream.analysis.onsets.runs import Mask, Runs, as_mask, at_least
from myostream.analysis.onsets.steps import Steps, convolve_rows
from myostream.analysis.onsets.whitening import Whitener
from myostream.samples import Floats

_FRAME_S = 0.01
_FEWEST_SAMPLES = 4
_FRAMES_A_ROW = 4
_ROWS_A_PIECE = 1024
# No converter spans this: a frame so far under the loud ones holds only a filter's dying tail.
_FLAT_DB = 120.0
_FLAT_S = 0.1
_FADE_S = 0.3


@dataclass(frozen=True, eq=False)
class Frames:
    size: int
    """In steps."""
    duration_s: float
    levels_db: Floats
    """NaN where unknown: in gaps, and where the signal is flat for want of a connection."""
    settled_db: Floats
    """The same, but NaN beside a dead stretch too, where the level may be fading to nothing."""
    dead: Runs
    """Flat for long enough that no muscle was being recorded."""
    floor: float
    """The least power that a frame is given."""


def _power(steps: Steps, taps: Floats, size: int, progress: Progress) -> Floats:
    history, row = len(taps) - 1, _FRAMES_A_ROW * size
    power = np.empty(-(-len(steps) // row) * _FRAMES_A_ROW)
    for start in range(0, len(steps), _ROWS_A_PIECE * row):
        stop = min(start + _ROWS_A_PIECE * row, len(power) * size)
        signal = steps.read(start - history, stop + history)
        rows = sliding_window_view(signal, row + 2 * history)[::row]
        output = convolve_rows(rows[:, : row + history], taps)
        # Just after a gap there is no history, but run backwards the filter has the same gain.
        blind = np.flatnonzero(np.isnan(output).any(axis=1))
        backwards = convolve_rows(rows[blind, history:][:, ::-1], taps)[:, ::-1]
        output[blind] = np.where(np.isnan(output[blind]), backwards, output[blind])
        framed = output.reshape(-1, size)
        means = np.einsum("ij,ij->i", framed, framed) / size
        partial = np.flatnonzero(np.isnan(means))
        partial = partial[np.isnan(framed[partial]).mean(axis=1) <= 0.5]
        means[partial] = np.nanmean(framed[partial] ** 2, axis=1)
        power[start // size : stop // size] = means
        progress(min(1.0, stop / len(steps)))
    return power[: len(steps) // size]


def _flat_is_rest(live_db: Floats, dead: Mask, floor_db: float, frame_s: float) -> bool:
    """Whether a flat line is this recording's rest, rather than a dropout or padding."""
    lulls_db = smooth(live_db, round(_FLAT_S / frame_s))
    if np.isnan(lulls_db).all():
        return True
    quiet_db, loud_db = np.nanquantile(lulls_db, [0.1, 0.95])
    if quiet_db < floor_db + 10:
        return True  # The noise is about one count, so it often rounds to nothing.
    starts, stops = true_runs(dead)
    if len(starts) < 2 or dead.mean() < 0.2:
        return False
    # Silence between stretches that are brief, or that have no rest of their own.
    return bool(np.median(starts[1:] - stops[:-1]) * frame_s < 5 or loud_db - quiet_db < 10)


def measure_frames(steps: Steps, whitener: Whitener, progress: Progress) -> Frames:
    size = max(_FEWEST_SAMPLES, round(_FRAME_S * steps.rate_hz))
    frame_s = size / steps.rate_hz
    power = _power(steps, whitener.taps, size, progress)
    # The taps are scaled so that the mean step is 1.
    floor = max(whitener.floor, 10 ** (-_FLAT_DB / 10))
    flat = power < 10 ** (-_FLAT_DB / 10)
    dead = as_mask(at_least(true_runs(flat), _FLAT_S / frame_s), len(flat))
    if flat.any():
        live_db = 10 * np.log10(np.where(flat, np.nan, power + floor))
        if _flat_is_rest(live_db, dead, 10 * np.log10(floor), frame_s):
            # Silence is put 40 dB under the activity, above the filter's ringing.
            floor = max(floor, 1e-4 * float(np.median(np.append(power[power > floor], 0.0))))
            dead[:] = False
        else:
            # The filter takes its own length to fall silent.
            for _ in range(len(whitener.taps) // size + 1):
                dead[:-1] |= dead[1:]
            power[flat | dead] = np.nan
    levels_db = settled_db = 10 * np.log10(power + floor)
    if dead.any():
        fading = ndimage.maximum_filter1d(dead, 2 * round(_FADE_S / frame_s) + 1)
        settled_db = np.where(fading, np.nan, levels_db)
    return Frames(size, frame_s, levels_db, settled_db, true_runs(dead), floor)
