"""Short windows laid between the gaps of a signal of any length, and their spectra."""

from collections.abc import Iterator
from functools import lru_cache
from numbers import Integral

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from myostream.analysis.checks import Indices, true_runs
from myostream.analysis.chunks import Progress
from myostream.errors import InputError
from myostream.samples import CHUNK, Floats, Samples, pieces

WINDOWS = ("hann", "hamming", "gaussian", "nuttall", "blackman", "rectangular")
_COSINES = {
    "hann": (0.5, 0.5),
    "hamming": (0.54, 0.46),
    "nuttall": (0.3635819, 0.4891775, 0.1365995, 0.0106411),
    "blackman": (0.42, 0.5, 0.08),
    "rectangular": (1.0,),
}
# Fewer samples than this leave no bins between zero and the Nyquist limit to compare.
FEWEST_SAMPLES = 8


def check_count(value: int, name: str, least: int = 1) -> int:
    if not (isinstance(value, Integral) and value >= least):
        raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}.")
    return int(value)


def segments(
    samples: Samples,
    width: int,
    hop: int,
    shortest: int | None = None,
    progress: Progress | None = None,
) -> Iterator[tuple[Indices, Floats]]:
    """Batches of windows, one a row, after the index at which each starts. Needs `hop <= width`.

    Windows start afresh after each gap, wherever the pieces are cut. A stretch shorter than
    `width` comes as one narrower row if it has `shortest` samples, and is otherwise left out.
    """
    held, begun = np.empty(0), False
    rows = max(1, CHUNK // width)
    for first, piece in pieces(samples):
        block, origin, resumed = np.concatenate([held, piece]), first - len(held), begun
        held, begun = np.empty(0), False
        done = first + len(piece)
        starts, stops = true_runs(~np.isnan(block))
        goes_on = (stops == len(block)) & (done < len(samples))
        for index in np.flatnonzero((stops - starts >= (shortest or width)) | goes_on):
            run, at = block[starts[index] : stops[index]], origin + starts[index]
            count = max(0, (len(run) - width) // hop + 1)
            for row in range(0, count, rows):
                batch = sliding_window_view(run, width)[row * hop :: hop][:rows]
                yield at + hop * (row + np.arange(len(batch))), batch
            used = count > 0 or (resumed and starts[index] == 0)
            if goes_on[index]:
                held, begun = run[count * hop :], used
            elif not used:
                yield np.array([at]), run[np.newaxis]
        if progress:
            progress(done / len(samples))


@lru_cache(maxsize=4)
def taper(window: str, width: int) -> Floats:
    """The named window. The Gaussian spans three standard deviations each way."""
    if window not in WINDOWS:
        raise InputError(f"There is no window {window!r}. Choose from: {', '.join(WINDOWS)}.")
    from_middle = np.arange(width) / width - 0.5
    if window == "gaussian":
        return np.exp(-0.5 * (6 * from_middle) ** 2)
    weights = _COSINES[window]
    return np.asarray(np.cos(2 * np.pi * np.outer(from_middle, range(len(weights)))) @ weights)


def bin_frequencies(size: int, rate_hz: float) -> Floats:
    return np.arange(size // 2 + 1, dtype=np.float64) * (rate_hz / size)


def transforms(rows: Floats, window: str, size: int) -> NDArray[np.complex128]:
    """The Fourier transform of each row less its mean, tapered, and padded to `size`."""
    # Taking the first sample off first makes a constant row exactly zero.
    centred = rows - rows[:, :1]
    centred -= centred.mean(axis=1, keepdims=True)
    centred *= taper(window, rows.shape[1])
    return np.asarray(fft.rfft(centred, size))


def densities(rows: Floats, rate_hz: float, window: str, size: int) -> Floats:
    """The one-sided power spectral density of each row, in its unit squared per Hz."""
    spectra = transforms(rows, window, size)
    weights = taper(window, rows.shape[1])
    density: Floats = (spectra.real**2 + spectra.imag**2) / (rate_hz * (weights @ weights))
    density[:, 1 : (size + 1) // 2] *= 2
    return density
