"""The filter that best tells this recording's activity from its rest.

For Gaussian rest of spectrum N and activity of spectrum S, the likelihood ratio is the power
through a filter with |H|^2 = 1/N - 1/(N + S). It is built here as three causal FIR stages: a
difference, which removes the offset; a predictor of the rest, which removes hum and whitens; and a
short filter that favours the frequencies where the activity stands out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg, ndimage

from myostream.analysis.checks import Band, Indices, true_runs
from myostream.analysis.chunks import excerpt_starts
from myostream.analysis.onsets.steps import Steps, convolve_rows, fit_predictor
from myostream.samples import Floats

# Short enough to fit between two strides, and long enough to resolve 8 Hz.
_BLOCK_S = 0.128
_SHORTEST_BLOCK = 48
_EXCERPTS = 32
_EXCERPT_BLOCKS = 12
# A block is quiet within this of the quietest, and active this far above the quiet ones.
_QUIET_DB = 2.5
_ACTIVE_DB = 3.0
# The filter is made for activity of this power over rest, since a strong burst needs no help.
_DESIGN_SNR = 3.0
# The share of that activity taken as white, so that no part of the band is shut out.
_FLAT_SHARE = 0.1
# Heartbeats and movement are this much denser in the low band than in the middle one; EMG is not.
_ARTEFACT_RATIO = 20.0
_LOW_HZ = (8.0, 35.0)
_MIDDLE_HZ = (55.0, 150.0)
_MAINS_HZ = (40.0, 70.0)


@dataclass(frozen=True, eq=False)
class Whitener:
    taps: Floats
    """To apply to `Steps`."""
    order: int
    """Of the predictor."""
    floor: float
    """The output power that rounding to the converter's step would give by itself."""
    freedom: float
    """How many independent values one output sample is worth, from 0 to 1."""


def _excerpts(steps: Steps, block: int) -> Floats:
    """The whole of a short recording, or pieces spread over a long one with NaN between them."""
    size = _EXCERPT_BLOCKS * block
    if len(steps) <= _EXCERPTS * size:
        return steps.read(0, len(steps))
    starts = excerpt_starts(len(steps), size, _EXCERPTS)
    return np.concatenate([np.append(steps.read(at, at + size), np.nan) for at in starts])


def _blocks(signal: Floats, block: int) -> Floats:
    """Half-overlapping blocks that hold no gap and no flat stretch, unless all of them do."""
    if len(signal) < block:
        return np.empty((0, block))
    blocks = sliding_window_view(signal, block)[:: block // 2]
    blocks = blocks[~np.isnan(blocks).any(axis=1)]
    quarters = blocks[:, : block // 4 * 4].reshape(len(blocks), 4, block // 4)
    live = np.count_nonzero(quarters, axis=2).min(axis=1) > 0
    return np.asarray(blocks[live] if live.any() else blocks[blocks.any(axis=1)])


def _spectra(blocks: Floats, size: int) -> Floats:
    window = np.hanning(blocks.shape[1] + 2)[1:-1]
    return np.asarray(np.abs(fft.rfft(blocks * window, size)) ** 2 / (window @ window))


def _quietest(raw: Floats, hz: Floats, band_hz: Band) -> Indices:
    """The blocks of rest, from the spectrum of each."""
    inside = (hz >= min(2 * band_hz[0], band_hz[1] / 2)) & (hz <= max(0.7 * band_hz[1], hz[2]))
    spectra = raw[:, inside if inside.any() else hz > 0]
    # A mean of logarithms hardly notices the few bins that hum fills, however the hum varies.
    levels_db = 10 * np.log10(spectra).mean(axis=1)
    ranked = np.argsort(levels_db)
    limit_db = levels_db[ranked[len(ranked) // 50]] + _QUIET_DB
    quiet = ranked[: max(2, np.count_nonzero(levels_db <= limit_db))]
    # Nor does it notice a tone that comes and goes, as from a test generator, which is activity.
    mains = (hz > _MAINS_HZ[0]) & (hz < _MAINS_HZ[1])
    hum, others = (raw[quiet][:, bins].sum(axis=1) for bins in (mains, inside & ~mains))
    return np.asarray(quiet[others <= np.maximum(hum, 5 * np.quantile(others, 0.25))])


def _converter_step(blocks: Floats) -> float:
    """The size of one count, if steps of one count are common; otherwise 0."""
    sizes = np.abs(blocks[blocks != 0])
    least = float(sizes.min())
    return least if np.mean(sizes < 1.01 * least) > 0.01 else 0.0


def _weights(spectra: Floats, raw: Floats, quiet: Indices, hz: Floats, band_hz: Band) -> Floats:
    """The wanted power response, from the whitened and the raw spectrum of each block."""
    with np.errstate(divide="ignore", over="ignore"):
        band = 1 / (1 + (band_hz[0] / hz) ** 8) / (1 + (hz / band_hz[1]) ** 16)
    spectra = spectra / np.average(spectra[quiet].mean(axis=0), weights=band)
    low, middle = ((hz > edges[0]) & (hz < edges[1]) for edges in (_LOW_HZ, _MIDDLE_HZ))
    artefact = np.zeros(len(spectra), dtype=bool)
    if low.any() and middle.any():
        artefact = raw[:, low].mean(axis=1) > _ARTEFACT_RATIO * raw[:, middle].mean(axis=1)
    noise = np.ones(len(hz))
    loud = artefact & (spectra[:, low].sum(axis=1) > 4 * low.sum())
    if loud.mean() > 0.03:
        # Artefacts that keep coming count as noise, as far up the spectrum as they keep falling.
        typical = np.median(spectra[loud], axis=0)
        noise = np.maximum(np.minimum.accumulate(np.where(hz < 25, typical.max(), typical)), 1.0)
        noise /= noise[-1]
    levels = np.average(spectra / noise, axis=1, weights=band)
    active = ~artefact & (levels > 10 ** (_ACTIVE_DB / 10))
    signal = np.zeros(len(hz))
    if np.count_nonzero(active) >= 2:
        excess = (spectra[active] - 1) / levels[active, None]
        signal = np.maximum(ndimage.uniform_filter1d(excess.mean(axis=0), 5), 0.0)
        signal /= np.average(signal / noise, weights=band) + 1e-9
    signal = _DESIGN_SNR * (signal + _FLAT_SHARE) * band
    return np.asarray(signal / (noise * (noise + signal)))


def _shaper(weights: Floats, order: int) -> Floats:
    """The minimum-phase FIR filter with about this power response: the predictor of its inverse."""
    correlation = fft.irfft(1 / (weights / weights.max() + 1e-6))
    return np.append(1.0, -linalg.solve_toeplitz(correlation[:order], correlation[1 : order + 1]))


def design_whitener(steps: Steps, band_hz: Band, rest: slice | None) -> Whitener:
    """Learn the filter from the quietest and the active blocks, and from `rest` if given."""
    block = max(_SHORTEST_BLOCK, round(_BLOCK_S * steps.rate_hz))
    signal = _excerpts(steps, block)
    starts, stops = true_runs(~np.isnan(signal))
    if len(starts):
        # Frequent gaps call for a short filter, which is blind for less time after each.
        lengths = stops - starts
        block = max(16, min(block, int(lengths @ lengths / lengths.sum() / 2)))
    blocks = _blocks(signal, block)
    given = np.empty((0, block))
    if rest is not None:
        given = _blocks(steps.read(rest.start, min(rest.stop, rest.start + 100 * block)), block)
    if not len(blocks):
        return Whitener(np.ones(1), 0, 0.0, 0.5)
    scale = float(np.abs(blocks).mean())
    rounding = steps.factor * (_converter_step(blocks) / scale) ** 2 / 12
    blocks = np.concatenate([given, blocks]) / scale
    hz = fft.rfftfreq(block // 2 * 2, 1 / steps.rate_hz)
    raw = _spectra(blocks, block // 2 * 2) + 1e-20
    raw[:, 1:] /= np.sin(np.pi * hz[1:] / steps.rate_hz) ** 2  # Undoes the difference.
    quiet = _quietest(raw, hz, band_hz)
    if len(given) >= 2:
        quiet = np.union1d(quiet, np.arange(len(given)))
    quiet = quiet[:: 1 + len(quiet) // 64]
    predictor = fit_predictor(blocks[quiet], min(block // 4, max(2, len(quiet) * block // 16)))
    spectra = _spectra(convolve_rows(blocks, predictor), block // 2 * 2) + 1e-20
    shaper = _shaper(_weights(spectra, raw, quiet, hz, band_hz), block // 8)
    taps = np.convolve(predictor, shaper)
    # With no gain for a constant step, a gap that was filled with a straight line shows as flat.
    taps -= taps.mean()
    response = np.abs(fft.rfft(shaper, 256)) ** 2
    return Whitener(
        taps=taps / scale,
        order=len(predictor) - 1,
        floor=rounding * float(np.sum(np.convolve(taps, [1, -1]) ** 2)),
        freedom=float(response.mean() ** 2 / np.mean(response**2)),
    )
