"""Find mains hum and its harmonics, and remove them with or without the EMG under them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray
from scipy import fft, ndimage

from myostream.analysis.amplitude import centred_mean
from myostream.analysis.checks import between_gaps, check_frequency, check_rate, finite_runs
from myostream.analysis.chunks import (
    Conditioned,
    Lazy,
    Local,
    as_samples,
    check_samples,
    excerpt_starts,
    processed,
)
from myostream.analysis.conditioning.filters import apply_sections, settling_samples
from myostream.errors import InputError
from myostream.samples import Floats, Samples, as_floats

__all__ = ["MainsRemoval", "remove_mains"]

_SHORTEST_S = 0.5
_NOMINAL_HZ = (50.0, 60.0)
# A grid stays within 0.2 Hz; the rest allows for a converter's clock that is 1 % out.
_TOLERANCE_HZ = 0.7
_HIGHEST_HZ = 1000.0
_SEGMENT_S = 1.0
_SEGMENTS = 120
_GRID_HZ = 0.05
_NOTCH_WIDTH_HZ = 2.0
_BLOCK_S = 4.0
# What is left within _LINE_HZ of a line is compared with the spectrum out to _BESIDE_HZ.
_LINE_HZ = 1.0
_BESIDE_HZ = 6.0
_LEFT_OVER = 4.0


@dataclass(frozen=True, eq=False)
class MainsRemoval(Conditioned):
    method: Literal["spectrum", "notch"]
    mains_hz: float | None
    """50 or 60, or as given; None if no hum was found, and the signal is unchanged."""
    lines_hz: tuple[float, ...]
    """The frequencies removed, as measured."""
    width_hz: float
    """Of each notch in one pass, or of the band that is levelled around each line."""
    notes: tuple[str, ...] = ()


def _prominence(samples: Samples, rate_hz: float) -> tuple[Floats, float]:
    """The spectrum over its own running median, every `_GRID_HZ`, and what noise stays under."""
    width = min(len(samples), round(_SEGMENT_S * rate_hz))
    size = fft.next_fast_len(2 * width, real=True)
    by_length = defaultdict(list)
    for start in excerpt_starts(len(samples), width, _SEGMENTS):
        piece = as_floats(samples[start : start + width])
        for run in finite_runs(piece, width // 4):
            by_length[run.stop - run.start - 1].append(piece[run])
    total, count = np.zeros(size // 2 + 1), 0.0
    for length, runs in by_length.items():
        spectra = fft.rfft(np.diff(runs) * np.hanning(length), size)
        power = spectra.real**2 + spectra.imag**2
        # Each segment has one vote, so hum that shows only at rest is not lost under bursts.
        usual = np.median(power[:, : round(400 * size / rate_hz)], axis=1)
        total += length / width / usual[usual > 0] @ power[usual > 0]
        count += length / width * np.count_nonzero(usual > 0)
    # The correlation holds all of the spectrum, so only the total need be put on the fine grid.
    lags = fft.irfft(total, size)[:width]
    total = np.maximum(2 * fft.rfft(lags, round(rate_hz / _GRID_HZ)).real - lags[0], 0.0)
    smooth = ndimage.median_filter(total, round(20 / _GRID_HZ) | 1, mode="mirror")
    count = max(count, 1.0)
    return total / np.maximum(smooth, 1e-300), 1.5 + 4 / np.sqrt(count) + 12 / count


def _find_lines(
    samples: Samples, rate_hz: float, given_hz: float | None
) -> tuple[float | None, float, list[int]]:
    """The nominal frequency, the measured one, and the harmonics that stand out."""
    prominence, needed = _prominence(samples, rate_hz)
    top_hz = min(_HIGHEST_HZ, rate_hz / 2 - _LINE_HZ)
    best: tuple[float | None, float, list[int]] = (given_hz, given_hz or 0.0, [])
    most = 0.0
    for nominal_hz in [given_hz] if given_hz else _NOMINAL_HZ:
        tried_hz = nominal_hz + np.arange(-_TOLERANCE_HZ, _TOLERANCE_HZ, 0.005)
        harmonics = np.arange(1, int(top_hz / nominal_hz) + 1)
        grid = np.linspace(0, rate_hz / 2, len(prominence))
        heights = np.interp(np.outer(tried_hz, harmonics), grid, prominence)
        scores = np.log(np.maximum(heights / needed, 1.0)).sum(axis=1)
        # Some multiple of some frequency fits any high line, so those alone are not mains.
        shows = heights > needed
        scores *= shows[:, :3].any(axis=1) | (shows[:, :9].sum(axis=1) > 1)
        if scores.max() > most:
            most, at = scores.max(), np.argmax(scores)
            best = nominal_hz, float(tried_hz[at]), harmonics[shows[at]].tolist()
    if given_hz and 1 not in best[2]:
        best[2].insert(0, 1)
    return best


def _fitted_hum(
    run: Floats, cycles: float, harmonics: list[int], weights: Floats
) -> tuple[Floats, float]:
    """The steady sinusoids that fit `run` best, and a better frequency in cycles a sample."""
    time = np.arange(len(run)) - len(run) / 2
    turn = np.exp(2j * np.pi * cycles * time)
    waves: NDArray[np.complex128] = np.cumprod(
        np.broadcast_to(turn, (max(harmonics), len(run))), axis=0
    )
    waves = waves[np.subtract(harmonics, 1)]
    basis = np.concatenate([waves.real, waves.imag])
    weighted = basis * weights
    fit = np.linalg.lstsq(weighted @ basis.T, weighted @ run, rcond=1e-9)[0]
    hum = fit @ basis
    # One Gauss-Newton step: how the fitted hum changes with its frequency, against what is left.
    cosines, sines = fit.reshape(2, -1) * harmonics
    slope = 2 * np.pi * time * (sines @ waves.real - cosines @ waves.imag)
    slope -= np.linalg.lstsq(weighted @ basis.T, weighted @ slope, rcond=1e-9)[0] @ basis
    change = (slope * weights) @ (run - hum) / max((slope * weights) @ slope, 1e-300)
    return hum, cycles + float(np.clip(change, -0.25 / len(run), 0.25 / len(run)))


def _levelled(run: Floats, rate_hz: float, lines_hz: Floats) -> Floats:
    """Lower what still stands out at each line to the spectrum beside it, keeping its phase."""
    spectrum, hz = fft.rfft(run), fft.rfftfreq(len(run), 1 / rate_hz)
    for line_hz in lines_hz:
        distance = np.abs(hz - line_hz)
        near, beside = distance <= _LINE_HZ, (distance > 2 * _LINE_HZ) & (distance <= _BESIDE_HZ)
        if near.any() and beside.any():
            power, usual = np.abs(spectrum[near]) ** 2, np.mean(np.abs(spectrum[beside]) ** 2)
            if power.mean() > _LEFT_OVER * usual:
                spectrum[near] *= np.sqrt(usual / np.maximum(power, max(usual, 1e-300)))
    return np.asarray(fft.irfft(spectrum, len(run)))


def _clean_run(run: Floats, rate_hz: float, measured_hz: float, harmonics: list[int]) -> Floats:
    period = round(rate_hz / measured_hz)
    if len(run) < 3 * period:
        return run
    # A mean over one period holds no hum, and keeps the offset and drift out of the fit.
    slow = np.polynomial.Polynomial.fit(np.arange(len(run)), centred_mean(run, period), 3)
    drift = slow(np.arange(len(run)))
    fast, cycles, weights = run - drift, measured_hz / rate_hz, np.ones(len(run))
    for _ in range(3):
        hum, cycles = _fitted_hum(fast, cycles, harmonics, weights)
        # The hum is measured best where the muscle is quiet.
        power = centred_mean((fast - hum) ** 2, 5 * period)
        weights = 1 / (np.maximum(power / max(power.max(), 1e-300), 0) + 1e-6)
    return np.asarray(drift + _levelled(fast - hum, rate_hz, measured_hz * np.array(harmonics)))


def _read_clean(
    source: Samples, rate_hz: float, measured_hz: float, harmonics: list[int], start: int, stop: int
) -> Floats:
    """Blend half-overlapping blocks, on one grid so that any slice agrees with the whole."""
    hop = round(_BLOCK_S * rate_hz / 2)
    clean = partial(_clean_run, rate_hz=rate_hz, measured_hz=measured_hz, harmonics=harmonics)
    first = start // hop * hop
    result = np.zeros(-(-(stop - first) // hop) * hop + 2 * hop)
    fade = np.sin(np.pi * np.arange(2 * hop) / (2 * hop)) ** 2
    for begin in range(first - hop, stop, hop):
        # A block that would overhang an end slides inwards, to have as much to fit as the others.
        low = max(0, min(begin, len(source) - 2 * hop))
        block = between_gaps(as_floats(source[low : min(len(source), low + 2 * hop)]), clean)
        inside = np.arange(max(begin, 0), min(begin + 2 * hop, len(source)))
        result[inside - first + hop] += block[inside - low] * fade[inside - begin]
    return result[start - first + hop : stop - first + hop]


def remove_mains(
    data: ArrayLike | Samples,
    rate_hz: float,
    *,
    method: Literal["spectrum", "notch"] = "spectrum",
    mains_hz: float | None = None,
) -> MainsRemoval:
    """Remove the hum found at 50 or 60 Hz, or at `mains_hz`, with the harmonics that show.

    "spectrum" subtracts fitted sinusoids and keeps the EMG at those frequencies. "notch" is a
    zero-phase filter that removes both. The result's `data` holds the samples.
    """
    if method not in ("spectrum", "notch"):
        raise InputError(f"There is no mains method {method!r}. Choose from: spectrum, notch.")
    samples, rate_hz = as_samples(data), check_rate(rate_hz)
    check_frequency(
        _NOMINAL_HZ[0] if mains_hz is None else mains_hz, rate_hz, "The mains frequency"
    )
    check_samples(samples, rate_hz, minimum_s=_SHORTEST_S, purpose="Mains removal")
    mains_hz, measured_hz, harmonics = _find_lines(samples, rate_hz, mains_hz)
    lines_hz = tuple(round(measured_hz * harmonic, 3) for harmonic in harmonics)
    if not harmonics:
        note = "No mains hum was found, so none was removed."
        return MainsRemoval(samples, rate_hz, method, None, (), 0.0, (note,))
    if method == "spectrum":
        cleaned = Lazy(len(samples), partial(_read_clean, samples, rate_hz, measured_hz, harmonics))
        return MainsRemoval(cleaned, rate_hz, method, mains_hz, lines_hz, 2 * _LINE_HZ)
    notches = (scipy.signal.iirnotch(hz, hz / _NOTCH_WIDTH_HZ, rate_hz) for hz in lines_hz)
    sections = np.array([np.concatenate(notch) for notch in notches])
    notch = Local(partial(apply_sections, sections), settling_samples(sections))
    return MainsRemoval(
        processed(samples, notch), rate_hz, method, mains_hz, lines_hz, _NOTCH_WIDTH_HZ
    )
