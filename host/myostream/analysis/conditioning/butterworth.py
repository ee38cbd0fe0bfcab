"""The Butterworth filter's second-order sections, as `scipy.signal.butter` would give them.

Importing `scipy.signal` takes as long as analysing a minute of eight channels, and every analysis
needs a filter. The tests hold the two to the same response.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from myostream.samples import Floats

Polynomial = tuple[float, ...]
"""In s, from the highest power."""

# By number of terms: each power of s as a polynomial in 1/z, with s = (1 - 1/z) / (1 + 1/z).
_BILINEAR = {2: [[1, -1, 0], [1, 1, 0]], 3: [[1, -2, 1], [1, 0, -1], [1, 2, 1]]}


def _with_conjugate(pole: complex) -> Polynomial:
    return 1, -2 * pole.real, abs(pole) ** 2


def _analogue(order: int, low: float, high: float) -> Iterator[tuple[Polynomial, Polynomial]]:
    """Each section's numerator and denominator, the most damped first. An edge of 0 is none."""
    edge, width = low or high, high - low
    if order % 2 and low and high:
        yield (0, width, 0), (1, width, low * high)
    elif order % 2:
        yield (1, 0) if low else (0, edge), (1, edge)
    for pole in -np.exp(0.5j * np.pi * np.arange(1 + order % 2, order, 2) / order):
        if low and high:
            upper = pole * (width + np.sqrt(width**2 - 4 * low * high / pole**2)) / 2
            yield (0, 0, width**2), _with_conjugate(upper)
            yield (1, 0, 0), _with_conjugate(low * high / upper)
        else:
            yield (1, 0, 0) if low else (0, 0, edge**2), _with_conjugate(edge * pole)


@lru_cache(maxsize=64)
def butterworth_sections(
    order: int, low_hz: float | None, high_hz: float | None, rate_hz: float
) -> Floats:
    """A high-pass edge, a low-pass edge or both. Do not change the result, which is kept."""
    low, high = (math.tan(math.pi * (hz or 0) / rate_hz) for hz in (low_hz, high_hz))
    rows = [np.dot(pair, _BILINEAR[len(pair[0])]) for pair in _analogue(order, low, high)]
    return np.array([row.ravel() / row[1, 0] for row in rows])
