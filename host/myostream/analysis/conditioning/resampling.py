"""A change of sampling rate that lets nothing alias and nothing cross a gap."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
import scipy
from numpy.typing import ArrayLike

from myostream.analysis.checks import check_positive, check_rate, finite_runs
from myostream.analysis.chunks import Conditioned, Lazy, as_samples, check_samples
from myostream.errors import InputError
from myostream.samples import Floats, Samples, as_floats

__all__ = ["Resampled", "resample"]

# Flat up to 90 % of the lower Nyquist limit, and 80 dB down from the limit itself.
_PASSED = 0.9
_STOP_DB = 80.0
_LARGEST_FACTOR = 5000


@dataclass(frozen=True, eq=False)
class Resampled(Conditioned):
    """`rate_hz` is the exact new rate: the old one times `up / down`. Sample 0 keeps its time."""

    up: int
    down: int
    passband_hz: float
    stopband_db: float = _STOP_DB


def _lowpass(up: int, down: int) -> Floats:
    factor = max(up, down)
    count, beta = scipy.signal.kaiserord(_STOP_DB, (1 - _PASSED) / factor)
    taps = scipy.signal.firwin(count | 1, (1 + _PASSED) / 2 / factor, window=("kaiser", beta))
    # Each phase must pass an offset alike, or a converter's 32768 would come out as a tone.
    phases = np.arange(len(taps)) % up
    return np.asarray(taps / (up * np.bincount(phases, taps)[phases]))


def _read(source: Samples, up: int, down: int, taps: Floats, start: int, stop: int) -> Floats:
    margin = len(taps) // (2 * up) + down // up + 2
    first = max(0, start * down // up - 2 * margin)
    signal = as_floats(source[first : min(len(source), stop * down // up + 2 * margin)])
    result = np.full(stop - start, np.nan)
    for run in finite_runs(signal):
        begin, end = first + run.start, first + run.stop
        # A new sample stands for the time up to the next, and is missing if any of that is.
        low = max(start, -(-begin * up // down))
        high = stop if end == len(source) else min(stop, end * up // down)
        if low < high:
            # The padding starts at a sample that both rates share.
            lead = margin + (begin - margin) % down
            padded = np.pad(signal[run], (lead, margin), mode="reflect")
            origin = (begin - lead) * up // down
            output = scipy.signal.resample_poly(padded, up, down, window=taps)
            result[low - start : high - start] = output[low - origin : high - origin]
    return result


def resample(data: ArrayLike | Samples, rate_hz: float, new_rate_hz: float) -> Resampled:
    """Resample through a linear-phase low-pass filter. The result's `data` holds the samples."""
    samples, rate_hz = as_samples(data), check_rate(rate_hz)
    wanted = check_positive(new_rate_hz, "The new rate in Hz") / rate_hz
    if max(wanted, 1 / wanted) > _LARGEST_FACTOR:
        raise InputError(
            f"{new_rate_hz:g} Hz is over {_LARGEST_FACTOR} times away from {rate_hz:g} Hz. "
            "Check that both rates are in Hz."
        )
    check_samples(samples, rate_hz, minimum_s=2 / new_rate_hz, purpose="Resampling")
    ratio = Fraction(min(wanted, 1 / wanted)).limit_denominator(_LARGEST_FACTOR)
    up, down = (ratio if wanted < 1 else 1 / ratio).as_integer_ratio()
    if up != down:
        read = partial(_read, samples, up, down, _lowpass(up, down))
        samples = Lazy(-(-len(samples) * up // down), read)
    passband_hz = _PASSED * min(rate_hz, new_rate_hz) / 2
    return Resampled(samples, rate_hz * up / down, up, down, passband_hz)
