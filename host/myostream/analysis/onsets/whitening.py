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

from myostream.analysis.checks import Band, Indices, as_floats, true_runs
from myostream.samples import Floats, Samples

_WORKING_RATE_HZ = 1000.0
_BLOCK_S = 0.128
_SHORTEST_BLOCK = 48
_EXCERPTS = 32
_EXCERPT_BLOCKS = 12
_QUIET_DB = 2.5
_ACTIVE_DB = 3.0
_DESIGN_SNR = 3.0
_FLAT_SHARE = 0.1
_ARTEFACT_RATIO = 20.0


@dataclass(frozen=True)
class Steps:
    """A signal averaged down to about 1 kHz and differenced: step `k` leads to sample `k`."""

    samples: Samples
    factor: int
    rate_hz: float

    @classmethod
    def of(cls, samples: Samples, rate_hz: float) -> "Steps":
        factor = max(1, int(rate_hz / _WORKING_RATE_HZ + 0.1))
        return cls(samples, factor, rate_hz / factor)

    def __len__(self) -> int:
        return len(self.samples) // self.factor

    def span(self, samples: slice) -> slice:
        """The steps that lie within a range of samples."""
        return slice(-(-samples.start // self.factor) + 1, samples.stop // self.factor)

    def read(self, start: int, stop: int) -> Floats:
        """Steps `start` to `stop`, with NaN beyond either end of the recording."""
        first, last = max(start - 1, 0), min(stop, len(self))
        steps = np.full(stop - start, np.nan)
        if last - first > 1:
            raw = as_floats(self.samples[first * self.factor : last * self.factor])
            sums = sum((raw[k :: self.factor] for k in range(1, self.factor)), raw[:: self.factor])
            np.subtract(sums[1:], sums[:-1], out=steps[first + 1 - start : last - start])
        return steps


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


def convolve_rows(rows: Floats, taps: Floats) -> Floats:
    """Filter each row, keeping the outputs that have a whole history. NaN spreads only forwards."""
    count = rows.shape[1] - len(taps) + 1
    # As a product with a banded matrix this is several times quicker than a convolution.
    banded = sliding_window_view(np.pad(taps[::-1], count - 1), count)[:, ::-1]
    output: Floats = rows @ np.ascontiguousarray(banded)
    for row in np.flatnonzero(np.isnan(output[:, 0])):
        output[row] = np.convolve(rows[row], taps, "valid")
    return output


def fit_predictor(rows: Floats, highest: int, *, choose: bool = True) -> Floats:
    """The least-squares whitening filter `1, a1, ...` of rows with no gap.

    With `choose`, its order is the one up to `highest` that Akaike's criterion prefers.
    """
    lagged = sliding_window_view(rows, highest + 1, axis=1)[..., ::-1].reshape(-1, highest + 1)
    gram = lagged.T @ lagged
    # The ridge keeps a noiseless tone solvable, and lies 100 dB under the signal.
    gram += np.eye(highest + 1) * (1e-10 * gram[0, 0] + np.finfo(float).tiny)
    lower = np.linalg.cholesky(gram[1:, 1:])
    gains = linalg.solve_triangular(lower, gram[1:, 0], lower=True)
    order = highest
    if choose:
        errors = np.maximum(1 - np.cumsum(gains**2) / gram[0, 0], 1e-12)
        order = 1 + int(np.argmin(len(lagged) * np.log(errors) + 2 * np.arange(highest)))
    weights = linalg.solve_triangular(lower[:order, :order].T, gains[:order])
    return np.concatenate([[1.0], -weights])


def _excerpts(steps: Steps, block: int) -> Floats:
    """The whole of a short recording, or pieces spread over a long one with NaN between them."""
    size = _EXCERPT_BLOCKS * block
    if len(steps) <= _EXCERPTS * size:
        return steps.read(0, len(steps))
    # Golden-ratio spacing cannot fall into step with a repeated exercise.
    places = np.sort(np.arange(_EXCERPTS) * (np.sqrt(5) - 1) / 2 % 1)
    places[-1] = 1.0
    starts = (places * (len(steps) - size)).astype(int).tolist()
    return np.concatenate([np.append(steps.read(at, at + size), np.nan) for at in starts])


def _blocks(signal: Floats, block: int) -> Floats:
    """Half-overlapping blocks that hold no gap and no flat stretch, unless all of them do."""
    if len(signal) < block:
        return np.empty((0, block))
    blocks = sliding_window_view(signal, block)[:: block // 2]
    blocks = blocks[~np.isnan(blocks).any(axis=1)]
    quarters = blocks[:, : block // 4 * 4].reshape(len(blocks), 4, block // 4)
    live = quarters.any(axis=2).all(axis=1)
    return np.asarray(blocks[live] if live.any() else blocks[blocks.any(axis=1)])


def _spectra(blocks: Floats, size: int) -> Floats:
    window = np.hanning(blocks.shape[1] + 2)[1:-1]
    return np.asarray(np.abs(fft.rfft(blocks * window, size)) ** 2 / (window @ window))


def _quietest(levels_db: Floats) -> Indices:
    ranked = np.argsort(levels_db)
    limit = levels_db[ranked[len(ranked) // 50]] + _QUIET_DB
    return ranked[: max(2, np.count_nonzero(levels_db <= limit))]


def _weights(spectra: Floats, raw: Floats, quiet: Indices, hz: Floats, band_hz: Band) -> Floats:
    """The wanted power response, from the whitened and the raw spectrum of each block."""
    with np.errstate(divide="ignore", over="ignore"):
        band = 1 / (1 + (band_hz[0] / hz) ** 8) / (1 + (hz / band_hz[1]) ** 16)
    spectra = spectra / np.average(spectra[quiet].mean(axis=0), weights=band)
    # Heartbeats and movement have their power below 35 Hz, where EMG has little.
    low, middle = (hz > 8) & (hz < 35), (hz > 55) & (hz < 150)
    artefact = np.zeros(len(spectra), dtype=bool)
    if low.any() and middle.any():
        artefact = raw[:, low].mean(axis=1) > _ARTEFACT_RATIO * raw[:, middle].mean(axis=1)
    noise = np.ones(len(hz))
    loud = artefact & (spectra[:, low].sum(axis=1) > 4 * low.sum())
    if loud.mean() > 0.03:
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
    """Learn the filter from the quietest and the active blocks, or from `rest` where it is given."""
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
    step = float(np.abs(blocks[blocks != 0]).min())
    blocks = np.concatenate([given, blocks]) / scale
    hz = fft.rfftfreq(block // 2 * 2, 1 / steps.rate_hz)
    raw = _spectra(blocks, block // 2 * 2) + 1e-20
    inside = (hz >= min(2 * band_hz[0], band_hz[1] / 2)) & (hz <= max(band_hz[1] * 0.7, hz[2]))
    # A mean of logarithms hardly notices the few bins that hum fills.
    quiet = _quietest(10 * np.log10(raw[:, inside if inside.any() else hz > 0]).mean(axis=1))
    if len(given) >= 2:
        quiet = np.union1d(quiet, np.arange(len(given)))
    quiet = quiet[:: 1 + len(quiet) // 64]
    predictor = fit_predictor(blocks[quiet], min(block // 4, max(2, len(quiet) * block // 16)))
    spectra = _spectra(convolve_rows(blocks, predictor), block // 2 * 2) + 1e-20
    raw[:, 1:] /= np.sin(np.pi * hz[1:] / steps.rate_hz) ** 2
    shaper = _shaper(_weights(spectra, raw, quiet, hz, band_hz), block // 8)
    taps = np.convolve(predictor, shaper)
    response = np.abs(fft.rfft(shaper, 256)) ** 2
    return Whitener(
        taps=taps / scale,
        order=len(predictor) - 1,
        floor=(step / scale) ** 2
        * steps.factor
        / 12
        * float(np.sum(np.convolve(taps, [1, -1]) ** 2)),
        freedom=float(response.mean() ** 2 / np.mean(response**2)),
    )
