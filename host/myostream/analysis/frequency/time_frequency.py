"""How the spectrum changes over time: the spectrogram and the wavelet scalogram."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from myostream.analysis.checks import (
    Band,
    Indices,
    between_gaps,
    check_positive,
    check_rate,
    resolve_band,
)
from myostream.analysis.chunks import Progress, as_samples, check_samples
from myostream.analysis.frequency.spectrum import in_band, window_samples
from myostream.analysis.frequency.windows import bin_frequencies, check_count, densities, segments
from myostream.errors import InputError
from myostream.samples import CHUNK, Floats, Samples, as_floats

__all__ = ["Scalogram", "Spectrogram", "scalogram", "spectrogram"]

# The wavelet's centre frequency over its spectral width; from 6 on it has next to no mean.
_MORLET_OMEGA = 6.0


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """Power spectral density by frequency (rows) and time (columns), NaN in gaps."""

    times_s: Floats = field(repr=False)
    frequencies_hz: Floats = field(repr=False)
    density: Floats = field(repr=False)
    band_hz: Band
    window: str
    window_s: float
    step_s: float
    windows_per_column: int
    """Above 1 where neighbouring windows were averaged to keep within `max_columns`."""
    notes: tuple[str, ...] = ()

    @property
    def resolution_hz(self) -> float:
        return 1 / self.window_s


@dataclass(frozen=True, eq=False)
class Scalogram:
    """Morlet wavelet power by frequency (rows) and time (columns), NaN in gaps."""

    times_s: Floats = field(repr=False)
    frequencies_hz: Floats = field(repr=False)
    power: Floats = field(repr=False)
    """In the signal's unit squared: a sine wave gives its mean square in its own row."""
    band_hz: Band
    omega: float
    column_s: float
    notes: tuple[str, ...] = ()


class _Columns:
    """The mean of the rows that fall in each column."""

    def __init__(self, places: int, max_columns: int, height: int) -> None:
        self.group = math.ceil(places / check_count(max_columns, "max_columns"))
        self._sums = np.zeros((math.ceil(places / self.group), height))
        self._counts = np.zeros(len(self._sums))
        firsts = self.group * np.arange(len(self._sums))
        self.centres: Floats = (firsts + np.minimum(firsts + self.group, places) - 1) / 2

    def add(self, places: Indices, rows: Floats) -> None:
        columns, firsts, counts = np.unique(
            places // self.group, return_index=True, return_counts=True
        )
        self._sums[columns] += np.add.reduceat(rows, firsts)
        self._counts[columns] += counts

    def means(self) -> Floats:
        return self._sums.T / np.where(self._counts > 0, self._counts, np.nan)


def spectrogram(
    data: ArrayLike | Samples,
    rate_hz: float,
    *,
    band_hz: Band | None = None,
    window_s: float = 0.25,
    step_s: float | None = None,
    window: str = "hann",
    max_columns: int = 1000,
    progress: Progress | None = None,
) -> Spectrogram:
    """Spectra of a window that slides by `step_s`, by default a quarter of its width."""
    samples, rate_hz = as_samples(data), check_rate(rate_hz)
    band_hz, notes = resolve_band(rate_hz, band_hz)
    width = window_samples(window_s, rate_hz)
    step_s = window_s / 4 if step_s is None else check_positive(step_s, "The step in seconds")
    if step_s > window_s:
        raise InputError("A step longer than the window would skip samples. Shorten the step.")
    hop = max(1, round(step_s * rate_hz))
    check_samples(samples, rate_hz, minimum_s=width / rate_hz, purpose="A spectrogram")
    frequencies = bin_frequencies(width, rate_hz)
    bins = in_band(frequencies, band_hz)
    columns = _Columns((len(samples) - width) // hop + 1, max_columns, bins.stop - bins.start)
    for starts, rows in segments(samples, width, hop, progress=progress):
        columns.add(starts // hop, densities(rows, rate_hz, window, width)[:, bins])
    return Spectrogram(
        times_s=(columns.centres * hop + width / 2) / rate_hz,
        frequencies_hz=frequencies[bins],
        density=columns.means(),
        band_hz=band_hz,
        window=window,
        window_s=width / rate_hz,
        step_s=hop / rate_hz,
        windows_per_column=columns.group,
        notes=notes,
    )


def _morlet(cycles_per_sample: float) -> NDArray[np.complex128]:
    sigma = _MORLET_OMEGA / (2 * math.pi * cycles_per_sample)
    time = np.arange(-math.ceil(5 * sigma), math.ceil(5 * sigma) + 1)
    bell = np.exp(-0.5 * (time / sigma) ** 2)
    wavelet: NDArray[np.complex128] = bell * np.exp(2j * math.pi * cycles_per_sample * time)
    # Exactly zero mean, so that an offset of 2**15 counts leaves no trace.
    wavelet -= bell * (wavelet.sum() / bell.sum())
    return wavelet * (math.sqrt(2) / float(bell.sum()))


def _wavelet_power(wavelet: NDArray[np.complex128], run: Floats) -> Floats:
    padded = np.pad(run, len(wavelet) // 2, mode="reflect")
    return np.asarray(np.abs(scipy.signal.oaconvolve(padded, wavelet, mode="valid")) ** 2)


def scalogram(
    data: ArrayLike | Samples,
    rate_hz: float,
    *,
    band_hz: Band | None = None,
    per_octave: int = 8,
    max_columns: int = 2000,
) -> Scalogram:
    """The continuous wavelet transform, for dynamic work: sharper in time at high frequencies."""
    samples, rate_hz = as_samples(data), check_rate(rate_hz)
    (low_hz, high_hz), notes = resolve_band(rate_hz, band_hz)
    check_positive(low_hz, "A scalogram's lowest frequency")
    check_samples(samples, rate_hz, minimum_s=2 / low_hz, purpose="A scalogram")
    count = int(check_count(per_octave, "per_octave") * math.log2(high_hz / low_hz) + 1e-9) + 1
    frequencies = low_hz * 2 ** (np.arange(count) / per_octave)
    wavelets = [_morlet(frequency / rate_hz) for frequency in frequencies]
    margin, size = len(wavelets[0]) // 2, CHUNK // 8
    columns = _Columns(len(samples), max_columns, count)
    for start in range(0, len(samples), size):
        first = max(0, start - margin)
        block = as_floats(samples[first : min(len(samples), start + size + margin)])
        rows = np.column_stack([between_gaps(block, partial(_wavelet_power, w)) for w in wavelets])
        rows = rows[start - first :][:size]
        present = np.flatnonzero(~np.isnan(rows[:, 0]))
        columns.add(start + present, rows[present])
    return Scalogram(
        times_s=columns.centres / rate_hz,
        frequencies_hz=frequencies,
        power=columns.means(),
        band_hz=(low_hz, high_hz),
        omega=_MORLET_OMEGA,
        column_s=columns.group / rate_hz,
        notes=notes,
    )
