"""Local maxima, by the rules of `scipy.signal.find_peaks`, whose module is slow to import."""

import math

import numpy as np

from myostream.analysis.checks import Indices
from myostream.samples import Floats


def find_peaks(signal: Floats, apart: float = 0, least: float = -np.inf) -> Indices:
    """Where `signal` peaks at `least` or more. Of two that are not `apart`, the higher stays."""
    changes = np.flatnonzero(signal[1:] != signal[:-1])
    rises = signal[changes + 1] > signal[changes]
    tops = np.flatnonzero(rises[:-1] & ~rises[1:])
    peaks: Indices = (changes[tops] + changes[tops + 1] + 1) // 2  # The middle of a flat top.
    peaks = peaks[signal[peaks] >= least]
    if (reach := math.ceil(apart)) <= 1:
        return peaks
    firsts, lasts = (peaks.searchsorted(peaks + by).tolist() for by in (1 - reach, reach))
    kept, hidden = [], bytearray(len(peaks))
    for at in np.argsort(signal[peaks], kind="stable")[::-1].tolist():
        if not hidden[at]:
            kept.append(at)
            hidden[firsts[at] : lasts[at]] = b"\1" * (lasts[at] - firsts[at])
    return peaks[sorted(kept)]
