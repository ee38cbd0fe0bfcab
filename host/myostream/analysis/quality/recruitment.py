"""De Luca's check for a motor unit at the verge of recruitment, during a constant effort.

Such a unit fires for a while, stops and starts again. If it lies near the electrode, the amplitude
and the spectrum jump each time, though the force has not changed.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from myostream.analysis.checks import Band, Indices, check_signal, true_runs
from myostream.analysis.conditioning.filters import design_bandpass
from myostream.analysis.peaks import find_peaks
from myostream.analysis.spans import Span, total_s
from myostream.errors import InputError
from myostream.samples import Floats

__all__ = ["MarginalUnit", "marginal_unit"]

SHORTEST_HOLD_S = 3.0
_FRAME_S = 0.5
# The background of a constant effort stays within this factor from frame to frame.
_STEADY = 2.0
# In standard deviations of the background, which by itself passes this once in a minute or so.
_PEAK = 4.5
_HALF_S = 0.008
_ALIKE = 0.8
# A unit near its threshold fires 4 to 25 times a second; a heart, never that fast.
_INTERVALS_S = (0.04, 0.25)
_FEWEST_IN_TRAIN = 4
_SHARES = (0.05, 0.85)


@dataclass(frozen=True)
class MarginalUnit:
    spells_s: tuple[Span, ...]
    """When it fires, in seconds from the first sample."""
    firing_rate_hz: float
    rms_rise_percent: float
    """How much higher the RMS is while it fires."""


def _firings(signal: Floats, rate_hz: float) -> Indices:
    """Where the commonest large potential recurs in a signal whose background has an SD of 1."""
    half, apart = max(2, round(_HALF_S * rate_hz)), max(1, _INTERVALS_S[0] / 2 * rate_hz)
    windows = sliding_window_view(signal, 2 * half + 1)
    groups = []
    for sign in (1, -1):
        peaks = find_peaks(sign * signal[half:-half], apart, _PEAK)
        if len(peaks) >= 2 * _FEWEST_IN_TRAIN:
            shapes = windows[peaks[:: 1 + len(peaks) // 300]]
            unit = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
            alike = unit @ unit.T > _ALIKE
            groups.append(shapes[alike[alike.sum(axis=1).argmax()]])
    if not groups or len(group := max(groups, key=len)) < 2 * _FEWEST_IN_TRAIN:
        return np.empty(0, np.intp)
    # Matching the shape also finds the firings that the background pulled under the threshold.
    template = np.median(group, axis=0)
    size = np.correlate(signal, template) / (template @ template)
    peaks = find_peaks(size, apart, 0.6)
    likeness = size[peaks] * np.linalg.norm(template) / np.linalg.norm(windows[peaks], axis=1)
    return np.asarray(peaks[likeness > _ALIKE - 0.1] + half)


def _spells(times_s: Floats) -> list[Floats]:
    """Runs of firings as regular as a motor unit's, allowing for one that is missed."""
    starts, stops = true_runs(np.diff(times_s) < 2 * _INTERVALS_S[1])
    runs = (times_s[a : b + 1] for a, b in zip(starts, stops, strict=True))
    return [run for run in runs if len(run) >= _FEWEST_IN_TRAIN]


def marginal_unit(
    data: ArrayLike, rate_hz: float, *, band_hz: Band | str | None = None
) -> MarginalUnit | None:
    """A large motor unit that comes and goes in the raw EMG of one steady hold; None if none does.

    Only a unit that stands well out of the others can be seen, and only such a one matters.
    """
    raw = check_signal(data, rate_hz, minimum_s=SHORTEST_HOLD_S, purpose="Finding a motor unit")
    signal, width = design_bandpass(rate_hz, band_hz)(raw), round(_FRAME_S * rate_hz)
    frames = signal[: len(signal) // width * width].reshape(-1, width)
    # The median magnitude gives the SD of the background, whatever spikes stand on it.
    background = np.median(np.abs(frames), axis=1) / 0.6745
    low, high = np.quantile(background, (0.1, 0.9))
    if not (background.all() and high < _STEADY * low):
        raise InputError("Finding a motor unit needs one constant effort, with no gap or pause.")
    times_s = _firings((frames / background[:, None]).ravel(), rate_hz) / rate_hz
    if not (spells := _spells(times_s)):
        return None
    intervals_s = np.concatenate([np.diff(spell) for spell in spells])
    usual_s, duration_s = float(np.median(intervals_s)), frames.size / rate_hz
    spans = tuple((float(spell[0]), float(spell[-1])) for spell in spells)
    firing = np.zeros(frames.size, bool)
    for start_s, end_s in spans:
        firing[round(start_s * rate_hz) : round(end_s * rate_hz)] = True
    is_unit = (
        _INTERVALS_S[0] <= usual_s <= _INTERVALS_S[1]
        and np.mean(np.abs(intervals_s / usual_s - 1) < 0.35) > 0.7
        and len(intervals_s) > 0.75 * len(times_s)
    )
    # One that joins in and stays is ordinary recruitment, as a muscle tires.
    stops = spans[0][1] < duration_s - 2 * _INTERVALS_S[1]
    if not (is_unit and stops and _SHARES[0] < total_s(spans) / duration_s < _SHARES[1]):
        return None
    power = frames.ravel() ** 2
    rise = 100 * (math.sqrt(power[firing].mean() / power[~firing].mean()) - 1)
    return MarginalUnit(spans, 1 / usual_s, rise) if rise > 0 else None
