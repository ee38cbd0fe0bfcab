"""Staude's likelihood ratio on the whitened signal, for a step or a ramp in variance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myostream.analysis.checks import finite_runs
from myostream.analysis.chunks import Progress
from myostream.analysis.onsets.runs import Detection, at_least, close_pauses, runs_where
from myostream.analysis.onsets.steps import Steps, fit_predictor
from myostream.errors import InputError
from myostream.samples import Floats, Samples

# The ramps tried, as shares of the longest.
_RAMP_SHARES = np.linspace(1 / 8, 1, 8)
# The change is sought this far before the alarm, which bounds the work for each burst.
_LOOK_BACK_S = 0.25


@dataclass(frozen=True, eq=False)
class _Ratio:
    """The whitened power over its resting mean, averaged over the `width` steps up to each one."""

    steps: Steps
    taps: Floats
    width: int = 1

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, span: slice, /) -> Floats:
        signal = self.steps.read(span.start - len(self.taps) - self.width + 2, span.stop)
        power = np.convolve(signal, self.taps, "valid") ** 2
        return np.convolve(power, np.full(self.width, 1 / self.width), "valid")

    def reversed_in(self, start: int, stop: int) -> Floats:
        """The unaveraged ratio of the signal played backwards from `stop`."""
        signal = self.steps.read(start + 1, stop + len(self.taps))[::-1]
        return np.convolve(signal, self.taps, "valid") ** 2


def step_likelihood(ratio: Floats, count: Floats | int) -> Floats:
    """The log likelihood ratio of `count` samples, which only a rise in variance can raise."""
    rise = np.maximum(ratio, 1.0)
    return np.asarray(count / 2 * (rise - np.log(rise) - 1))


def change_point(ratio: Floats, places: int, longest_ramp: float) -> int:
    """The likeliest of the first `places` samples for the variance to start rising at."""
    if not longest_ramp:
        count = np.arange(len(ratio), 0, -1, dtype=float)
        return int(np.argmax(step_likelihood(np.cumsum(ratio[::-1])[::-1] / count, count)[:places]))
    elapsed = sliding_window_view(np.arange(2 - places, len(ratio) + 1), len(ratio))[::-1]
    scores = []
    for ramp in longest_ramp * _RAMP_SHARES:
        shape = np.clip(elapsed / ramp, 0, 1)
        size = np.maximum((shape > 0) @ (ratio - 1) / shape.sum(axis=1), 0)
        variance = 1 + size[:, None] * shape
        scores.append((1 - 1 / variance) @ ratio - np.log(variance).sum(axis=1))
    return int(np.argmax(np.max(scores, axis=0)))


def _whitening(steps: Steps, rest: slice, order: int) -> Floats:
    """The predictor of the longest unbroken part of the rest, scaled to give it unit variance."""
    resting = steps.read(rest.start, rest.stop)
    part = max((resting[run] for run in finite_runs(resting)), key=len, default=resting[:0])
    if len(part) < 4 * order or not part.any():
        raise InputError(
            "The rest interval is too short or too flat to learn the noise from. "
            'Choose 0.2 s or more of rest, or use method="auto".'
        )
    taps = fit_predictor(part[None] / part.std(), order, choose=False)
    return np.asarray(taps / np.sqrt(np.mean(np.convolve(part, taps, "valid") ** 2)))


def staude(
    signal: Samples, rate_hz: float, rest: slice, settings: Mapping[str, float], progress: Progress
) -> Detection:
    steps = Steps.of(signal, rate_hz)
    order, width, dead_zone = (
        max(2, round(settings[name] * steps.rate_hz))
        for name in ("whitening_s", "window_s", "dead_zone_s")
    )
    taps = _whitening(steps, steps.span(rest), order)
    alarms = runs_where(
        _Ratio(steps, taps, width),
        lambda ratio: step_likelihood(ratio, width) >= settings["likelihood"],
        progress,
    )
    alarms = close_pauses(alarms, settings["min_gap_s"] * steps.rate_hz)
    starts, stops = at_least(alarms, settings["min_duration_s"] * steps.rate_hz)
    ratio, look_back = _Ratio(steps, taps), round(_LOOK_BACK_S * steps.rate_hz)
    ramp = settings.get("longest_ramp_s", 0.0) * steps.rate_hz
    earlier, later = np.append(0, stops[:-1]), np.append(starts[1:] - width, len(steps))
    for k, (alarm, end) in enumerate(zip(starts.tolist(), stops.tolist(), strict=True)):
        # The alarm ends one window after the last active sample, which is the alarm in reverse.
        back = max(alarm, end - width)
        first, last = max(earlier[k], alarm - look_back), max(end, min(later[k], end + look_back))
        ahead = ratio[first : min(alarm + dead_zone, back) + 1]
        behind = ratio.reversed_in(max(alarm, back - dead_zone), last)
        starts[k] = first + change_point(np.nan_to_num(ahead, nan=1), alarm - first + 1, ramp)
        stops[k] = last - change_point(np.nan_to_num(behind, nan=1), last - back, ramp)
    return Detection(
        runs=(starts * steps.factor, stops * steps.factor),
        parameters={"working_rate_hz": steps.rate_hz, "whitening_order": order},
        reach=(order + width) * steps.factor,
    )
