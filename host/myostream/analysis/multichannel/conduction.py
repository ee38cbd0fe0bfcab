"""Muscle-fibre conduction velocity, from the delay between electrodes along the fibres."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from myostream.analysis.checks import Band, check_positive, check_signal, resolve_band
from myostream.analysis.frequency.spectrum import in_band
from myostream.analysis.frequency.windows import bin_frequencies, segments, transforms
from myostream.analysis.multichannel.spatial import stacked, staggers
from myostream.errors import InputError
from myostream.samples import Floats

__all__ = ["ConductionVelocity", "conduction_velocity"]

Complexes = NDArray[np.complex128]

_WINDOW_S = 0.25
# Human fibres conduct at 2 to 7 m/s; the search reaches down to 1, so that a misfit shows.
_USUAL_M_PER_S = (2.0, 7.0)
_SLOWEST_M_PER_S = 1.0
_LEAST_CORRELATION = 0.7
_PARTS = 16


@dataclass(frozen=True)
class ConductionVelocity:
    """One velocity for the whole line. A delay is positive from the first channel to the last."""

    velocity_m_per_s: float
    delay_s: float
    delay_resolution_s: float
    """The delay's standard error, by a jackknife over parts of the recording."""
    velocity_resolution_m_per_s: float
    correlation: float
    """The mean over neighbouring signals, once they are shifted by `delay_s`."""
    pair_delays_s: tuple[float, ...]
    """For each two neighbouring signals by themselves."""
    pair_correlations: tuple[float, ...]
    innervation_zone: float | None
    """Where the direction flips, counted in channels from 0; None if it does not."""
    spacing_mm: float
    differential: int
    band_hz: Band
    window_s: float
    offsets_s: tuple[float, ...]
    problems: tuple[str, ...]
    """Why the velocity should not be trusted."""
    notes: tuple[str, ...] = ()

    @property
    def reliable(self) -> bool:
        return not self.problems


@dataclass(frozen=True, eq=False)
class _Search:
    """Cross-correlation as a smooth function of the delay, from a cross-spectrum."""

    frequencies_hz: Floats
    width: int
    bins: slice
    rate_hz: float
    longest_s: float

    def height(self, cross: Complexes, delay_s: float) -> float:
        return float((cross @ np.exp(2j * np.pi * self.frequencies_hz * delay_s)).real)

    def peak_s(self, cross: Complexes) -> float:
        padded = np.zeros(self.bins.stop, dtype=np.complex128)
        padded[self.bins] = cross
        # Eight points a sample cannot step over a peak, even at the Nyquist limit.
        step_s = 1 / (8 * self.rate_hz)
        reach = min(math.ceil(self.longest_s / step_s), 4 * self.width - 1)
        lags = np.arange(-reach, reach + 1)
        coarse_s = lags[np.argmax(fft.irfft(padded, 8 * self.width)[lags])] * step_s
        fine = scipy.optimize.minimize_scalar(
            lambda steps: -self.height(cross, coarse_s + steps * step_s),
            bounds=(-1, 1),
            method="bounded",
        )
        return float(coarse_s + fine.x * step_s)


def _cross_spectra(
    rows: Floats, lags_s: Floats, differential: int, search: _Search
) -> tuple[Complexes, Floats]:
    """Cross-spectra by neighbouring pair, part of the recording and bin; each signal's power."""
    count, width = len(rows) - differential, search.width
    cross = np.zeros((count - 1, _PARTS, len(search.frequencies_hz)), dtype=np.complex128)
    power = np.zeros(count)
    # A channel that is sampled late seems to come early; this turns it back.
    turns = np.exp(-2j * np.pi * np.outer(lags_s, search.frequencies_hz))[:, np.newaxis]
    for batches in zip(*(segments(row, width, width // 2) for row in rows), strict=True):
        spectra = np.array([transforms(b, "hann", width)[:, search.bins] for _, b in batches])
        spectra = np.diff(spectra * turns, n=differential, axis=0)
        parts = batches[0][0] * _PARTS // rows.shape[1]
        np.add.at(cross.swapaxes(0, 1), parts, (spectra[1:] * spectra[:-1].conj()).swapaxes(0, 1))
        power += (np.abs(spectra) ** 2).sum(axis=(1, 2))
    return cross, power


def _standard_error_s(parts: Complexes, search: _Search) -> float:
    parts = parts[parts.any(axis=1)]
    if len(parts) < 2:
        return math.inf
    without = [search.peak_s(parts.sum(axis=0) - part) for part in parts]
    return math.sqrt((len(parts) - 1) * np.var(without))


def _flip(delays_s: Sequence[float], correlations: Sequence[float], shift: float) -> float | None:
    """Midway between the nearest two clear pairs that travel in opposite directions."""
    clear = [index for index, r in enumerate(correlations) if r >= 0.5]
    for before, after in pairwise(clear):
        if delays_s[before] < 0 < delays_s[after]:
            return (before + after) / 2 + shift
    return None


def _problems(velocity: float, error: float, correlation: float, flips: bool) -> Iterable[str]:
    if flips:
        yield (
            "The potentials travel both ways, so the line crosses the innervation zone. "
            "Use only the electrodes on one side of it."
        )
    if correlation < _LEAST_CORRELATION:
        yield (
            f"Neighbouring signals are not alike (correlation {correlation:.2f}, under "
            f"{_LEAST_CORRELATION:g}). Align the electrodes with the fibres, away from the tendon."
        )
    if not _USUAL_M_PER_S[0] <= velocity <= _USUAL_M_PER_S[1]:
        yield (
            f"{velocity:.3g} m/s is outside the usual {_USUAL_M_PER_S[0]:g}–{_USUAL_M_PER_S[1]:g}. "
            "Check the spacing and the order of the electrodes, and use double differentials."
        )
    elif error > 0.1 * velocity:
        yield "The delay is uncertain by more than a tenth. Use a longer, steady contraction."


def conduction_velocity(
    signals: Iterable[ArrayLike],
    rate_hz: float,
    spacing_mm: float,
    *,
    differential: int = 0,
    offsets_s: Sequence[float] | None = None,
    band_hz: Band | None = None,
) -> ConductionVelocity:
    """The velocity along raw channels that are given in order, `spacing_mm` apart.

    `differential` is how many times to take differences first: 2 makes double differentials of
    monopolar electrodes, and 0 uses the signals as they are. `offsets_s` are the channels'
    `offset_s`: a converter that reads them in turn would otherwise bias the delay.
    """
    if differential not in (0, 1, 2):
        raise InputError(f"differential must be 0, 1 or 2, not {differential!r}.")
    spacing_m = check_positive(spacing_mm, "The electrode spacing in mm") / 1000
    band_hz, notes = resolve_band(rate_hz, band_hz)
    rows = stacked(signals, 2 + differential, "This conduction velocity")
    lags_s = staggers(offsets_s, len(rows))
    rows[:, np.isnan(rows).any(axis=0)] = np.nan
    for row in rows:
        check_signal(row, rate_hz, minimum_s=_WINDOW_S, purpose="Conduction velocity")
    width = round(_WINDOW_S * rate_hz)
    frequencies = bin_frequencies(width, rate_hz)
    bins = in_band(frequencies, band_hz)
    search = _Search(frequencies[bins], width, bins, rate_hz, spacing_m / _SLOWEST_M_PER_S)
    cross, power = _cross_spectra(rows, lags_s, differential, search)
    if not power.all():
        raise InputError("A differential is zero: two channels are the same. Check the wiring.")
    # Each pair counts alike, however strong its signals are.
    cross /= np.sqrt(power[1:] * power[:-1])[:, np.newaxis, np.newaxis]
    pairs = cross.sum(axis=1)
    delays = tuple(search.peak_s(pair) for pair in pairs)
    correlations = tuple(map(search.height, pairs, delays))
    delay_s = search.peak_s(pairs.sum(axis=0))
    if abs(delay_s) * rate_hz < 1e-4:
        raise InputError(
            "The channels show no delay at all. Give different electrodes along the fibres."
        )
    correlation = search.height(pairs.mean(axis=0), delay_s)
    resolution_s = _standard_error_s(cross.sum(axis=0), search)
    velocity = spacing_m / abs(delay_s)
    error = velocity * resolution_s / abs(delay_s)
    zone = _flip(delays, correlations, (1 + differential) / 2)
    return ConductionVelocity(
        velocity_m_per_s=velocity,
        delay_s=delay_s,
        delay_resolution_s=resolution_s,
        velocity_resolution_m_per_s=error,
        correlation=correlation,
        pair_delays_s=delays,
        pair_correlations=correlations,
        innervation_zone=zone,
        spacing_mm=float(spacing_mm),
        differential=differential,
        band_hz=band_hz,
        window_s=width / rate_hz,
        offsets_s=tuple(lags_s.tolist()),
        problems=tuple(_problems(velocity, error, correlation, zone is not None)),
        notes=notes,
    )
