"""Tests for the faults that a survey and a spectrum of a raw signal can show."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from myostream.analysis.amplitude import centred_mean
from myostream.analysis.chunks import excerpt_starts
from myostream.analysis.conditioning.filters import Filter
from myostream.analysis.conditioning.heartbeats import find_wave
from myostream.analysis.conditioning.mains import remove_mains
from myostream.analysis.frequency.spectrum import Spectrum, in_band, pass_band
from myostream.analysis.frequency.windows import bin_frequencies, densities
from myostream.analysis.quality.survey import Survey
from myostream.errors import InputError
from myostream.samples import Floats, Samples, as_floats, pieces

# A coarse converter can sit on one count for a moment of quiet rest, but not for this long.
_FLAT_S = 0.5
_FEWEST_CLIPPED = 5
RAIL_SHARE = 0.001
"""An amplifier that saturates before its converter has a rail this wide, of the whole range."""
_FULL_SCALES = tuple(2**bits - 1 for bits in (8, 10, 12, 14, 16))
_FRAMES_COMPARED = 100


class Hum(NamedTuple):
    mains_hz: float
    power: float


class Beat(NamedTuple):
    is_heartbeat: bool
    power: float
    """Within the band, in the frame that holds its peak."""
    per_minute: float


def flat_frames(seen: Survey) -> NDArray[np.bool_]:
    frames = max(1, round(_FLAT_S / seen.frame_s))
    return np.asarray(ndimage.binary_opening(seen.variance == 0, np.ones(frames)), dtype=bool)


def _on_noisy_rail(samples: Samples, extreme: float, beside: float, width: float) -> int:
    """How many lie within `width` of `extreme`, if they crowd there. `beside` is the next value."""
    if abs(extreme - beside) > width:
        return 0
    counts = np.zeros(3, np.intp)
    for _, piece in pieces(samples):
        away = np.abs(piece - extreme)
        counts += [np.count_nonzero(away <= reach) for reach in (0, width, 5 * width)]
    exactly, near, further = counts.tolist()
    # Even a sine wave, which lingers at its crest, spends longer in the next four widths.
    return near if near - exactly >= 2 * max(_FEWEST_CLIPPED, further - near) else 0


def clipped_samples(seen: Survey, samples: Samples) -> int:
    """How many samples sit on rails that the file does not state.

    Values grow rarer towards the extremes, so a pile on the very last one, or the last few, marks
    a rail. The opposite extreme counts too if it is as far from the middle.
    """
    if len(seen.extremes) < 4 or np.isnan(seen.level).all():
        return 0
    (lowest, at_lowest), (second, above), (second_last, below), (highest, at_highest) = (
        seen.extremes
    )
    low = at_lowest >= max(_FEWEST_CLIPPED, 3 * above)
    # Zeros on top are a wireless sensor's padding: no converter's range ends there.
    high = at_highest >= max(_FEWEST_CLIPPED, 3 * below) and highest != 0
    middle = float(np.nanmedian(seen.level))
    if abs((lowest + highest) / 2 - middle) < 0.02 * (highest - lowest):
        low = high = low or high
    width = RAIL_SHARE * (highest - lowest)
    under = at_lowest * low or _on_noisy_rail(samples, lowest, second, width)
    return under + (at_highest * high or _on_noisy_rail(samples, highest, second_last, width))


def saturated_samples(seen: Survey, limits: tuple[float, float] | None) -> int:
    """How many samples of an envelope sit on the upper rail.

    Its floor is no rail, and a smooth or held peak piles up too, so the rail has to be known.
    """
    highest, count = seen.extremes[-1]
    if limits:
        return count if highest >= limits[1] - 1e-6 * (limits[1] - limits[0]) else 0
    piled = count >= max(_FEWEST_CLIPPED, 3 * seen.extremes[-2][1])
    return count if piled and highest in _FULL_SCALES else 0


def is_like_emg(spectrum: Spectrum) -> bool:
    """Whether the spectrum is a broad hump above 35 Hz, unlike that of noise, drift or hum."""
    bins = in_band(spectrum.frequencies_hz, spectrum.band_hz)
    # A running median over 15 bins takes the lines out.
    density = ndimage.median_filter(spectrum.density, 15, mode="mirror")[bins]
    frequencies = spectrum.frequencies_hz[bins]
    half = frequencies[np.searchsorted(np.cumsum(density), density.sum() / 2)]
    broad = density.sum() > 0.5 * spectrum.density[bins].sum()
    return bool(broad and half > 35 and density.max() > 10 * density.min())


def find_hum(samples: Samples, rate_hz: float) -> Hum | None:
    """The hum that mains removal would take out, measured on excerpts."""
    try:
        removal = remove_mains(samples, rate_hz)
    except InputError:  # the rate is too low to hold it
        return None
    if removal.mains_hz is None:
        return None
    size = round(4 * rate_hz)
    parts = (slice(start, start + size) for start in excerpt_starts(len(samples), size, 12))
    taken = np.concatenate([as_floats(samples[part]) - removal.samples[part] for part in parts])
    taken = taken[~np.isnan(taken)]
    return Hum(removal.mains_hz, float(np.mean(taken**2))) if len(taken) else None


def find_beat(samples: Samples, band: Filter, frame_s: float) -> Beat | None:
    """The strongest repeating wave in any of a few excerpts; a heartbeat before any other."""
    size, found = round(30 * band.rate_hz), []
    starts = excerpt_starts(len(samples), size, 6)
    # Excerpts in a row leave a remainder, which one more, against the end, takes in.
    for start in {*starts, max(0, len(samples) - size)}:
        try:
            wave = find_wave(as_floats(samples[start : start + size]), band.rate_hz)
        except InputError:  # this excerpt is flat, or too short between its gaps
            continue
        if wave:
            power = centred_mean(band(wave.template) ** 2, round(frame_s * band.rate_hz)).max()
            per_minute = 60 * band.rate_hz / float(np.median(np.diff(wave.places)))
            found.append(Beat(wave.is_heartbeat, float(power), per_minute))
    return max(found, default=None)


def _mean_density(
    samples: Samples, rate_hz: float, width: int, frames: NDArray[np.bool_]
) -> Floats:
    chosen = np.flatnonzero(frames)
    starts = width * chosen[:: 1 + len(chosen) // _FRAMES_COMPARED]
    rows = np.array([as_floats(samples[at : at + width]) for at in starts.tolist()])
    return np.asarray(densities(rows, rate_hz, "hann", width).mean(axis=0))


def contrast_spread_db(
    samples: Samples,
    band: Filter,
    frame_s: float,
    quiet: NDArray[np.bool_],
    active: NDArray[np.bool_],
) -> float:
    """How much the contrast between active and quiet frames differs from one frequency to another.

    Noise is flat where EMG is a hump, so over true rest the contrast fades towards the top of the
    band. If it is the same everywhere, what fills the quiet frames is the muscle too.
    """
    width = round(frame_s * band.rate_hz)
    bins = in_band(bin_frequencies(width, band.rate_hz), pass_band(band))
    low, high = (_mean_density(samples, band.rate_hz, width, f)[bins] for f in (quiet, active))
    contrast_db = 10 * np.log10((high + 1e-300) / (low + 1e-300))
    return float(np.ptp([part.mean() for part in np.array_split(contrast_db, min(5, len(low)))]))


def moving_frames(seen: Survey, working: float) -> NDArray[np.bool_]:
    """Where slow swings have twice the RMS of the muscle at work, whose power is `working`."""
    # A strong contraction has slow content of its own, so a frame must also outdo itself.
    moved = seen.motion_power > 4 * np.maximum(working, seen.band_power)
    # A steady drift bends where the filter mirrors it, at either end and at each gap.
    inside = ndimage.binary_erosion(~np.isnan(seen.level), iterations=round(0.5 / seen.frame_s))
    return np.asarray(moved & inside)
