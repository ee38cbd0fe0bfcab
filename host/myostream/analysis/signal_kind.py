"""Whether a signal is raw EMG, an envelope of it or something else, going by its samples alone.

Raw EMG is fast and swings both ways. An envelope stands on a floor and rises from it. The tests
lean towards raw: EMG that is weak, coarse, drifting or full of hum is still EMG, and it is for the
quality checks to say how good it is.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myostream.samples import Floats, Samples, as_floats

BURSTS_ON_MOVEMENT = "fast bursts on a moving baseline"
FLAT = "flat"
TOO_SHORT = "too short to tell"
TOO_SLOW = "too slow for raw EMG, and no envelope"

# A long signal is judged by this many stretches of this length, spread evenly through it.
_STRETCHES, _STRETCH_S = 24, 5.0
_MOST_SAMPLES = 1 << 19
_FRAME_S = 0.05
_SPARSE_HZ = 60.0
# Movement and effort change below the first frequency, and EMG lies above the second.
_SLOW_HZ, _FAST_HZ = 10.0, 20.0
# What movement leaves above 20 Hz lies just above it, and EMG well above.
_LEAK_MEDIAN_HZ, _EMG_MEDIAN_HZ = 40.0, 45.0


@dataclass(frozen=True)
class SignalKind:
    kind: Literal["raw", "envelope", "other"]
    reason: str
    """A few words that read after a channel's name: "ch3 (flat)"."""


def classify_signal(samples: Samples, rate_hz: float) -> SignalKind:
    """What `samples` are. A force that rests on zero passes for an envelope: only a label tells."""
    values = _excerpt(samples, rate_hz)
    if len(values) < 8:
        return SignalKind("raw", TOO_SHORT)
    if reason := _made_by_a_machine(values, rate_hz):
        return SignalKind("other", reason)
    size = max(4, round(_FRAME_S * rate_hz))
    if len(values) < 10 * size:
        return SignalKind("raw", TOO_SHORT)
    values = values / np.abs(values).max()
    frames = _Frames.of(values, size, rate_hz)
    if frames.is_rectified():
        return SignalKind("envelope", "rectified: it never swings below its floor")
    if rate_hz >= _SPARSE_HZ and frames.is_switch():
        return SignalKind("other", "a switch or trigger, with two levels")
    low, middle, high = frames.quantiles(0.005, 0.5, 0.995)
    is_skewed = middle - low < 0.5 * (high - middle)
    on_floor = is_skewed or -0.05 * high < low < 0.8 * high
    # At such a rate raw EMG is aliased into white noise, and even an envelope is not slow.
    is_sparse = rate_hz < _SPARSE_HZ and (is_skewed or _is_continuous(values))
    if (on_floor and is_sparse) or ((on_floor or low > 0) and frames.level_follows_ripple()):
        return SignalKind("envelope", "smoothed: it rises from a floor")
    fast_share, hum_share, fast_median_hz = _balance(values, rate_hz)
    # Smoothing by one pole leaks into the fast band, but only into the bottom of it.
    is_leak = (
        low > 0 and 0.01 < fast_share < 0.3 and fast_median_hz < min(_LEAK_MEDIAN_HZ, rate_hz / 8)
    )
    if is_leak and hum_share < 0.3 and not frames.has_bursts():
        return SignalKind("envelope", "smoothed: it is slow, and never negative")
    if fast_share > 0.1 or hum_share > 0.3:
        return SignalKind("raw", "fast, and it swings both ways")
    least_hz = _EMG_MEDIAN_HZ if on_floor else min(_EMG_MEDIAN_HZ, rate_hz / 4)
    if frames.has_bursts() and fast_median_hz > least_hz:
        return SignalKind("raw", BURSTS_ON_MOVEMENT)
    if on_floor:
        return SignalKind("envelope", "smoothed: it rises from a floor")
    if fast_share > 0.01:
        return SignalKind("raw", "fast, on a moving baseline")
    return SignalKind("other", TOO_SLOW)


def _excerpt(samples: Samples, rate_hz: float) -> Floats:
    """The values that are not missing: all of them, or stretches from all through."""
    length = int(min(max(_STRETCH_S * rate_hz, 1000), _MOST_SAMPLES // _STRETCHES))
    if len(samples) <= _STRETCHES * length:
        values = as_floats(samples[:])
    else:
        starts = np.linspace(0, len(samples) - length, _STRETCHES).astype(int).tolist()
        values = np.concatenate([as_floats(samples[at : at + length]) for at in starts])
    return values[~np.isnan(values)]


def _made_by_a_machine(values: Floats, rate_hz: float) -> str | None:
    """Why the values are no measurement at all, if they are not."""
    changes = np.flatnonzero(values[1:] != values[:-1])
    if not len(changes):
        return FLAT
    rises = values[changes + 1] > values[changes]
    if len(changes) >= 7 and rises.mean() > 0.9:
        return "counter"
    if len(changes) > len(values) / 2:  # No value is held.
        return None
    held = np.diff(changes, prepend=-1, append=len(values) - 1)
    levels = len(np.unique(values[np.append(changes, -1)]))
    is_held = np.median(held) >= max(5, 0.1 * rate_hz)
    if (levels <= 64 and is_held) or (levels <= 8 and len(changes) < len(values) / 100):
        return "labels or triggers, with a few fixed values"
    return None


@dataclass(frozen=True)
class _Frames:
    """The signal in frames: each one's mean, and its RMS about a straight line."""

    values: Floats
    ordered: Floats
    level: Floats
    ripple: Floats
    per_second: float

    @classmethod
    def of(cls, values: Floats, size: int, rate_hz: float) -> "_Frames":
        rows = values[: len(values) // size * size].reshape(-1, size)
        ripple = np.sqrt(np.mean(_detrended(rows) ** 2, axis=1))
        return cls(values, np.sort(values), rows.mean(axis=1), ripple, rate_hz / size)

    def quantiles(self, *shares: float) -> Floats:
        """Of the values: one sort costs less than a search for each."""
        below, share = np.divmod(np.multiply(shares, len(self.ordered) - 1), 1)
        low, high = (self.ordered[below.astype(int) + step] for step in (0, 1))
        return np.asarray(low + share * (high - low))

    def is_rectified(self) -> bool:
        """Rectified noise has its mean 1.3 standard deviations above its floor; raw, 3 or more."""
        lowest, highest = self.quantiles(0.0005, 0.9995)
        height = self.level - lowest
        moving = self.ripple > 1e-12
        if highest - lowest < 3 * height.mean() or moving.mean() < 0.5:
            return False
        return bool(np.mean(height[moving] < 2 * self.ripple[moving]) > 0.5)

    def is_switch(self) -> bool:
        """Whether it jumps between two levels, with nothing but steady noise on them."""
        low, high = self.quantiles(0.002, 0.998)
        share = (self.values - low) / max(high - low, 1e-12)
        up = share > 0.5
        jumps = np.count_nonzero(up[1:] != up[:-1])
        between = np.count_nonzero((share > 0.15) & (share < 0.85))
        is_sharp = 2 <= jumps < len(self.level) / 2 and between <= 2 * jumps
        return bool(is_sharp and up.sum() > 4 * jumps and not self.has_bursts())

    def has_bursts(self) -> bool:
        quiet, busy = np.quantile(_lasting(self.ripple), (0.1, 0.97))
        return bool(busy > 3 * quiet > 1e-12)

    def level_follows_ripple(self) -> bool:
        """What smoothing leaves of the EMG grows with the envelope. A drift does not follow it."""
        span = round(5 * self.per_second)
        level, ripple = (_less_drift(_lasting(row), span) for row in (self.level, self.ripple))
        together = level @ ripple > 0.6 * np.sqrt((level @ level) * (ripple @ ripple))
        return bool(together and level.std() > 0.7 * ripple.std())


def _is_continuous(values: Floats) -> bool:
    """Whether each value says much about the next."""
    return bool(np.diff(values).var() < values.var())


def _lasting(row: Floats) -> Floats:
    """`row` without what lasts under three frames: heartbeats, stimuli and steps."""
    return np.asarray(np.median(sliding_window_view(row, 5), axis=1))


def _less_drift(row: Floats, span: int) -> Floats:
    if not 8 < span < len(row):
        return np.asarray(row - row.mean())
    sums = np.cumsum(np.pad(row, (span // 2 + 1, span - span // 2 - 1), mode="reflect"))
    return np.asarray(row - (sums[span:] - sums[:-span]) / span)


def _detrended(rows: Floats) -> Floats:
    across = np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
    slopes = rows @ across / (across @ across)
    return np.asarray(rows - rows.mean(axis=1, keepdims=True) - np.outer(slopes, across))


def _balance(values: Floats, rate_hz: float) -> tuple[float, float, float]:
    """The fast power's share beside the slow, the hum's likewise, and the fast's median in Hz."""
    size = min(len(values), max(32, round(2 * rate_hz)))
    windows = _detrended(sliding_window_view(values, size)[:: size // 2])
    power = np.abs(np.fft.rfft(windows * np.hanning(size))) ** 2
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    is_fast = hz > min(_FAST_HZ, rate_hz / 5)
    is_hum = (np.abs((hz + 25) % 50 - 25) <= 1.5) | (np.abs((hz + 30) % 60 - 30) <= 1.5)
    is_hum &= hz > 45
    is_fast &= ~is_hum
    bands = (hz < min(_SLOW_HZ, rate_hz / 10), is_fast, is_hum)
    # Nearly the most, so that neither a long rest nor one jolt decides.
    sums = [power[:, band].sum(axis=1) for band in bands]
    slow, fast, hum = np.quantile(sums, 0.9, axis=1, method="lower") + 1e-300
    rising = np.cumsum(power[:, is_fast].sum(axis=0))
    median_hz = hz[is_fast][np.searchsorted(rising, rising[-1] / 2)]
    return float(fast / (fast + slow)), float(hum / (hum + slow)), float(median_hz)
