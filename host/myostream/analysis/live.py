"""The last few seconds of a stream: kept, filtered, thinned for drawing, and checked for hum."""

from dataclasses import dataclass

import numpy as np
import scipy

from myostream.analysis.checks import Band
from myostream.analysis.frequency.spectrum import in_band
from myostream.analysis.frequency.windows import densities, segments
from myostream.samples import Floats

_MAINS_HZ = (50, 60)
_HARMONICS = np.arange(1, 4)
# A Hann window spreads a line over three bins of 1 Hz. The spectrum around it is its floor.
_LINE_BINS = np.arange(-1, 2)
_FLOOR_BINS = np.r_[-8:-2, 3:9]
_PROMINENCE = 6.0  # Noise stays under this even when a single window is all there is.


class Trail:
    """The newest `length` rows of a stream, with NaN wherever none came."""

    def __init__(self, length: int, columns: int) -> None:
        self.end = 0
        """The index that follows the newest row."""
        self._ring = np.full((columns, length), np.nan)

    def put(self, index: int, rows: Floats) -> None:
        """`rows` start at `index`, which may lie past the end."""
        length = self._ring.shape[1]
        self._ring[:, np.arange(max(self.end, index - length), index) % length] = np.nan
        self.end = index + len(rows)
        kept = rows[-length:]
        self._ring[:, np.arange(self.end - len(kept), self.end) % length] = kept.T

    def last(self, count: int) -> Floats:
        """The newest `count` values of each column, one column a row."""
        at = self.end % self._ring.shape[1]
        if count <= at:
            return self._ring[:, at - count : at].copy()
        return np.concatenate([self._ring[:, at - count :], self._ring[:, :at]], axis=1)


class StreamFilter:
    """Runs second-order sections over blocks as they come, and starts afresh after a gap."""

    def __init__(self, sections: Floats) -> None:
        self._sections = sections
        self._steady = scipy.signal.sosfilt_zi(sections)[:, :, np.newaxis]
        self._state = self._steady
        self._next: int | None = None

    def __call__(self, index: int, rows: Floats) -> Floats:
        if index != self._next:
            self._state = self._steady * rows[0]
        self._next = index + len(rows)
        filtered, self._state = scipy.signal.sosfilt(self._sections, rows, axis=0, zi=self._state)
        return np.asarray(filtered)


def outline(values: Floats, first: int, width: int) -> tuple[Floats, Floats]:
    """Indices and values of a line that, at `width` samples a pixel, looks like all of `values`.

    It visits the lowest and highest of each pixel, along the last axis, so no spike is missed.
    Pixels are counted from index 0, not from `first`, or a scrolling line would shimmer.
    """
    if width <= 2 or values.shape[-1] < 2 * width:
        return first + np.arange(values.shape[-1], dtype=np.float64), values
    cuts = np.arange(-first % width, values.shape[-1], width)
    low, high = np.minimum.reduceat(values, cuts, -1), np.maximum.reduceat(values, cuts, -1)
    # Up in one pixel and down in the next halves the length of line to be drawn.
    up = (first + cuts) // width % 2 == 0
    ends = np.stack([np.where(up, low, high), np.where(up, high, low)], axis=-1)
    return np.repeat(first + cuts + (width - 1) / 2, 2), ends.reshape(*values.shape[:-1], -1)


def round_up(value: float) -> float:
    """The next round number, for the end of an axis that should seldom change."""
    decade = 10.0 ** np.floor(np.log10(value))
    return float(next(step * decade for step in (1, 1.5, 2, 3, 5, 7, 10) if step * decade >= value))


@dataclass(frozen=True)
class LiveHum:
    mains_hz: int
    percent: float
    """Its share of the power in the band, averaged over seconds."""


def live_hum(raw: Floats, rate_hz: float, band_hz: Band) -> LiveHum | None:
    """Mains hum in a few seconds of signal, at a small part of the cost of `remove_mains`.

    Each second has one vote, so hum that shows at rest is not lost under a contraction.
    """
    width = round(rate_hz)
    windows = [rows for _, rows in segments(raw, width, width // 2)]
    if not windows:
        return None
    density = densities(np.concatenate(windows), rate_hz, "hann", width)
    power = density[:, in_band(np.arange(density.shape[1], dtype=np.float64), band_hz)].sum(axis=1)
    if not power.any():
        return None
    shares = (density[power > 0] / power[power > 0, np.newaxis]).mean(axis=0)

    def hum(mains_hz: int) -> LiveHum:
        bins = (mains_hz * _HARMONICS)[:, np.newaxis]
        line = shares[bins + _LINE_BINS].mean(axis=1)
        floor = np.median(shares[bins + _FLOOR_BINS], axis=1)
        excess = len(_LINE_BINS) * (line - floor)[line > _PROMINENCE * floor].sum()
        return LiveHum(mains_hz, min(100.0, 100 * float(excess)))

    strongest = max(map(hum, _MAINS_HZ), key=lambda found: found.percent)
    return strongest if strongest.percent else None
