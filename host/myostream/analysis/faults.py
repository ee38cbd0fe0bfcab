"""Tests for the faults that a survey and a spectrum of a raw signal can show."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from myostream.analysis.spectrum import Spectrum, in_band
from myostream.analysis.survey import Survey

# A coarse converter can sit on one count for a moment of quiet rest, but not for this long.
_FLAT_S = 0.5
_FEWEST_CLIPPED = 5


def flat_frames(seen: Survey) -> NDArray[np.bool_]:
    frames = max(1, round(_FLAT_S / seen.frame_s))
    return np.asarray(ndimage.binary_opening(seen.variance == 0, np.ones(frames)), dtype=bool)


def clipped_samples(seen: Survey) -> int:
    """How many samples sit on rails that the file does not state.

    Values grow rarer towards the extremes, so a pile on the very last one marks a rail. The
    opposite extreme counts too if it is as far from the middle.
    """
    if len(seen.extremes) < 4 or np.isnan(seen.level).all():
        return 0
    (lowest, at_lowest), (_, above), (_, below), (highest, at_highest) = seen.extremes
    low = at_lowest >= max(_FEWEST_CLIPPED, 3 * above)
    high = at_highest >= max(_FEWEST_CLIPPED, 3 * below)
    middle = float(np.nanmedian(seen.level))
    if abs((lowest + highest) / 2 - middle) < 0.02 * (highest - lowest):
        low = high = low or high
    return at_lowest * low + at_highest * high


def _smooth(spectrum: Spectrum) -> NDArray[np.float64]:
    """The density without its lines: a running median over about 15 Hz."""
    return np.asarray(ndimage.median_filter(spectrum.density, 15, mode="mirror"))


def is_like_emg(spectrum: Spectrum) -> bool:
    """Whether the spectrum is a hump above 25 Hz that falls away, as noise and drift do not."""
    smooth, frequencies = _smooth(spectrum), spectrum.frequencies_hz
    bins = in_band(frequencies, spectrum.band_hz)
    density, frequencies = smooth[bins], frequencies[bins]
    half = frequencies[np.searchsorted(np.cumsum(density), density.sum() / 2)]
    broad = density.sum() > 0.5 * spectrum.density[bins].sum()
    return bool(broad and half > 35 and density.max() > 10 * density.min())


def mains_power(spectrum: Spectrum) -> tuple[float, float] | None:
    """The mains frequency whose lines stand highest above the spectrum, and their power."""
    smooth, best = _smooth(spectrum), None
    # A bin of noise scatters by 1 / sqrt(segments) of its level, with a long upper tail.
    needed = 1.5 + 10 / np.sqrt(spectrum.segments)
    for mains_hz in (50.0, 60.0):
        power = 0.0
        for line_hz in np.arange(mains_hz, spectrum.band_hz[1] + 1, mains_hz):
            near = np.abs(spectrum.frequencies_hz - line_hz) <= 2.01
            if (spectrum.density[near] > needed * smooth[near]).any():
                power += float((spectrum.density - smooth)[near].sum()) * spectrum.resolution_hz
        if power > (best[1] if best else 0.0):
            best = mains_hz, power
    return best


def _is_rectified(seen: Survey) -> bool:
    """Whether the signal stands on a floor, where raw EMG swings both ways."""
    whole = ~np.isnan(seen.level)
    level, ripple = seen.level[whole], np.sqrt(seen.variance[whole])
    lowest, highest = seen.extremes[0][0], seen.extremes[-1][0]
    height = level - lowest
    if highest - level.mean() < 2 * height.mean():
        return False
    # Rectified noise has its mean 1.3 standard deviations above its floor; raw noise, 3 or more.
    if np.mean(height < 2 * ripple) > 0.5:
        return True
    # Partly smoothed: it rests near the floor, and its level follows its ripple, drift apart.
    span = round(5 / seen.frame_s)
    level, ripple = (row - ndimage.uniform_filter1d(row, span) for row in (level, ripple))
    follows = level @ ripple > 0.75 * np.sqrt((level @ level) * (ripple @ ripple))
    return bool(follows and np.quantile(height, 0.1) < 0.1 * (highest - lowest))


def is_envelope(seen: Survey, spectrum: Spectrum | None) -> bool:
    """Whether the signal is rectified or smoothed. Raw EMG on an offset or a drift is neither."""
    if _is_rectified(seen):
        return True
    if seen.extremes[0][0] < -0.1 * seen.extremes[-1][0]:
        return False
    slow, fast = np.nanvar(seen.level), np.nanmean(seen.variance)
    if spectrum is None:
        return bool(slow > fast)
    # Smoothed: nearly all is slow, and what is left is neither EMG nor hum.
    power = np.nanmean(seen.band_power)
    quiet, loud = np.nanquantile(seen.band_power, [0.1, 0.98])
    hum = mains_power(spectrum)
    holds_emg = is_like_emg(spectrum) or (loud > 10 * quiet and spectrum.median_hz > 35)
    humming = hum is not None and hum[1] > 0.5 * power
    return bool(power < 0.05 * (slow + fast) and not holds_emg and not humming)


def moving_frames(seen: Survey, working: float) -> NDArray[np.bool_]:
    """Where slow swings have twice the RMS of the muscle at work, whose power is `working`."""
    # A strong contraction has slow content of its own, so a frame must also outdo itself.
    moved = seen.motion_power > 4 * np.maximum(working, seen.band_power)
    # A steady drift bends where the filter mirrors it, at either end and at each gap.
    inside = ndimage.binary_erosion(~np.isnan(seen.level), iterations=round(0.5 / seen.frame_s))
    return np.asarray(moved & inside)
