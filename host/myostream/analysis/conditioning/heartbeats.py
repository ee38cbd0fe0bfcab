"""Remove the ECG from a trunk muscle's EMG by subtracting the average beat from each beat."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from myostream.analysis.amplitude import centred_mean
from myostream.analysis.checks import Indices, check_frequency, check_rate
from myostream.analysis.chunks import (
    Conditioned,
    Lazy,
    as_samples,
    check_samples,
    excerpt_starts,
    processed,
)
from myostream.analysis.conditioning.filters import butterworth
from myostream.analysis.peaks import find_peaks
from myostream.samples import CHUNK, Floats, Samples, as_floats

__all__ = ["EcgRemoval", "remove_ecg"]

_SHORTEST_S = 5.0
# The QRS complex is found in a band that holds most of it and little EMG.
_QRS_BAND_HZ = (8.0, 35.0)
_QRS_HALF_S = 0.1
_REFRACTORY_S = 0.3
# Twenty a minute: a heart at 40 of which every other beat is missed.
_SLOWEST_S = 3.0
_EXCERPT_S = 10.0
_EXCERPTS = 12
_ALIKE = 0.85
_BRIEF = 0.75
_MATCH = 0.55
_SIZES = (0.5, 2.0)
# A heart keeps most intervals within this share of the one before; chance matches do not.
_STEADY = 0.12
_FEWEST_BEATS = 5
# The template runs from before the P wave to after the T wave.
_BEAT_S = (0.25, 0.45)
_BEAT_BAND_HZ = (0.7, 120.0)
_TEMPLATE_BEATS = 100
# Breathing changes a beat's size by less than this; more is EMG, which must stay.
_SCALES = (0.75, 1.25)
# Above this a QRS complex has under a hundredth of its power, and EMG has plenty.
_MUSCLE_HZ = 100.0
_PHASE_S = 0.04


@dataclass(frozen=True, eq=False)
class Wave:
    """A shape that recurs in a steady rhythm."""

    places: Indices
    scales: Floats
    template: Floats
    before: int
    """How many of the template's samples come before its peak."""
    is_heartbeat: bool
    """False if the muscle works in step with it, as with the jolt of each footfall."""


@dataclass(frozen=True, eq=False)
class EcgRemoval(Conditioned):
    beats_s: Floats = field(repr=False)
    """When each beat that was subtracted peaked. Empty if none was found."""
    template: Floats = field(repr=False)
    """The median beat, at the signal's rate."""
    notes: tuple[str, ...] = ()


def _typical_complex(band: Samples, rate_hz: float) -> Floats | None:
    """The median of the largest group of peaks that share a shape and a size."""
    half, size = round(_QRS_HALF_S * rate_hz), round(_EXCERPT_S * rate_hz)
    shapes = []
    for start in excerpt_starts(len(band), size, _EXCERPTS):
        piece = np.nan_to_num(band[start : start + size])
        for sign in (1, -1):
            peaks = find_peaks(sign * piece[half:-half], _REFRACTORY_S * rate_hz)
            shapes += [piece[peak : peak + 2 * half + 1] for peak in peaks]
    if len(shapes) < _FEWEST_BEATS:
        return None
    rows = np.array(shapes)
    norms = np.linalg.norm(rows, axis=1) + 1e-300
    alike = (rows / norms[:, None]) @ (rows / norms[:, None]).T > _ALIKE
    alike &= np.abs(np.log(norms[:, None] / norms)) < np.log(1.4)
    # Ripples of rest are alike too, so a group counts for its size as well as for its number.
    votes = np.maximum(alike.sum(axis=1) - 2, 0) ** 2 * np.abs(rows[:, half])
    group = rows[alike[np.argmax(votes)]]
    qrs = np.median(group, axis=0)
    # A QRS complex is brief, where a ripple of hum or noise goes on to the ends of its row.
    brief = np.sum(qrs[half // 2 : -half // 2] ** 2) > _BRIEF * np.sum(qrs**2)
    return np.asarray(qrs) if len(group) >= _FEWEST_BEATS and brief else None


def _match(band: Samples, qrs: Floats, rate_hz: float) -> tuple[Indices, Floats]:
    """Where the complex recurs, and its size each time."""
    places, sizes = [], []
    margin = round(4 * _REFRACTORY_S * rate_hz)
    for start in range(0, len(band), CHUNK):
        first = max(0, start - margin)
        piece = np.nan_to_num(band[first : start + CHUNK + margin])
        length = fft.next_fast_len(len(piece) + len(qrs), real=True)
        matched = fft.irfft(fft.rfft(piece, length) * fft.rfft(qrs[::-1], length), length)
        size = matched[len(qrs) // 2 :][: len(piece)] / (qrs @ qrs)
        explained = size**2 * np.mean(qrs**2)
        fits = (size > _SIZES[0]) & (size < _SIZES[1])
        power = centred_mean(piece**2, len(qrs))
        fits &= explained > _MATCH**2 * power
        crests = find_peaks(size)
        crests = crests[fits[crests]]
        # Of two candidates too close to be beats, the one that is more like the complex wins.
        likeness = np.zeros(len(piece))
        likeness[crests] = explained[crests] / np.maximum(power[crests], explained[crests])
        peaks = find_peaks(likeness, _REFRACTORY_S * rate_hz)
        peaks = peaks[(peaks + first >= start) & (peaks + first < start + CHUNK)]
        places.append(peaks + first)
        sizes.append(size[peaks])
    return np.concatenate(places), np.concatenate(sizes)


def _in_rhythm(places: Indices) -> Indices:
    """Which matches are beats: none without a steady rhythm, and none that splits an interval."""
    intervals = np.diff(places)
    if len(places) < _FEWEST_BEATS or np.mean(np.abs(np.diff(np.log(intervals))) < _STEADY) < 0.5:
        return places[:0]
    usual = ndimage.median_filter(intervals, 15, mode="mirror")
    splits = intervals[:-1] + intervals[1:] < (1 + 2 * _STEADY) * usual[1:]
    return np.flatnonzero(~np.pad(splits, 1))


def _template(samples: Samples, rate_hz: float, places: Indices) -> tuple[Floats, int]:
    """The median beat, and how many of its samples come before the peak."""
    # In a quick rhythm the template shrinks, so that neighbours are not subtracted twice.
    share = min(1.0, np.median(np.diff(places)) / rate_hz / sum(_BEAT_S))
    before, after = (round(share * span_s * rate_hz) for span_s in _BEAT_S)
    low_hz, high_hz = _BEAT_BAND_HZ
    smooth = processed(samples, butterworth(rate_hz, low_hz, min(high_hz, 0.45 * rate_hz), 2))
    whole = places[(places >= before) & (places + after <= len(samples))]
    beats = np.array(
        [smooth[at - before : at + after] for at in whole[:: 1 + len(whole) // _TEMPLATE_BEATS]]
    )
    beats[:, np.isnan(beats).all(axis=0)] = 0.0
    beat = np.nanmedian(beats, axis=0)
    beat -= np.linspace(beat[0], beat[-1], len(beat))
    return beat, before


def _moves_with_muscle(samples: Samples, rate_hz: float, places: Indices, qrs: Floats) -> bool:
    """Whether the EMG comes and goes with nearly every beat. It pays a heart no heed."""
    fast = processed(samples, butterworth(rate_hz, min(_MUSCLE_HZ, 0.35 * rate_hz), None, 4))
    width = max(2, round(_PHASE_S * rate_hz))
    each_side = int(np.median(np.diff(places)) / width - 1) // 2
    reach, count = each_side * width + width // 2, 2 * each_side + 1
    whole = places[(places >= reach) & (places - reach + count * width <= len(samples))]
    starts = whole[:: 1 + len(whole) // _TEMPLATE_BEATS] - reach
    rows = np.array([fast[at : at + count * width] for at in starts]).reshape(-1, count, width)
    power = np.mean(rows**2, axis=2)
    if not len(power := power[~np.isnan(power).any(axis=1)]):
        return False
    # Near its peak the complex has fast content of its own, which is no muscle's.
    power[:, each_side - 1 : each_side + 2] -= 0.02 * np.max(qrs**2)
    usual = np.median(power, axis=0)
    away = np.abs(np.arange(count) - each_side) > 1
    quietest = np.argmin(np.where(away, usual, np.inf))
    return bool(np.mean(power[:, usual.argmax()] > 3 * np.abs(power[:, quietest])) >= 0.75)


def find_wave(samples: Samples, rate_hz: float) -> Wave | None:
    """The brief wave that recurs most steadily in unfiltered samples, if any does."""
    check_frequency(_QRS_BAND_HZ[1], rate_hz, "The heartbeat's upper frequency")
    check_samples(samples, rate_hz, minimum_s=_SHORTEST_S, purpose="ECG removal")
    band = processed(samples, butterworth(rate_hz, *_QRS_BAND_HZ, 2))
    if (qrs := _typical_complex(band, rate_hz)) is None:
        return None
    places, sizes = _match(band, qrs, rate_hz)
    if not len(beats := _in_rhythm(places)):
        return None
    places, scales = places[beats], np.clip(sizes[beats] / np.median(sizes[beats]), *_SCALES)
    slow = np.median(np.diff(places)) > _SLOWEST_S * rate_hz
    is_heartbeat = not (slow or _moves_with_muscle(samples, rate_hz, places, qrs))
    return Wave(places, scales, *_template(samples, rate_hz, places), is_heartbeat)


def _read(
    source: Samples, starts: Indices, scales: Floats, beat: Floats, start: int, stop: int
) -> Floats:
    signal = as_floats(source[start:stop]).copy()
    for index in range(*starts.searchsorted([start - len(beat) + 1, stop])):
        at = starts[index] - start
        signal[max(at, 0) : at + len(beat)] -= scales[index] * beat[max(-at, 0) : len(signal) - at]
    return signal


def remove_ecg(data: ArrayLike | Samples, rate_hz: float) -> EcgRemoval:
    """Subtract the heartbeat from unfiltered samples. The result's `data` holds what is left.

    A signal with no steady, repeating beat is left as it is, with a note.
    """
    samples, rate_hz = as_samples(data), check_rate(rate_hz)
    wave = find_wave(samples, rate_hz)
    if wave and wave.is_heartbeat:
        read = partial(_read, samples, wave.places - wave.before, wave.scales, wave.template)
        return EcgRemoval(Lazy(len(samples), read), rate_hz, wave.places / rate_hz, wave.template)
    note = "No steady heartbeat was found, so none was removed."
    if wave:
        note += " A wave does repeat, but it keeps time with the movement."
    return EcgRemoval(samples, rate_hz, np.empty(0), np.empty(0), (note,))
