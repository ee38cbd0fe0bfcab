"""The published detectors that compare an envelope with the mean and spread that it has at rest."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import scipy

from myostream.analysis.amplitude import centred_mean, design_envelope, rectify
from myostream.analysis.checks import check_frequency
from myostream.analysis.chunks import Local, Progress, processed
from myostream.analysis.conditioning.filters import apply_sections, butterworth, settling_samples
from myostream.analysis.onsets.runs import Detection, Runs, at_least, close_pauses, runs_where
from myostream.errors import InputError
from myostream.samples import Floats, Samples

Settings = Mapping[str, float]

# Hodges and Bui give the order of their elliptic filter but not its ripple or its attenuation.
_RIPPLE_DB, _STOP_DB = 0.1, 60.0
# The regression covers the rise up to this share of the burst's usual level, and at most this long.
_RISEN = 0.8
_LONGEST_RISE_S = 10.0
_NOISE_S = 1.0
# An envelope can dip under its threshold for this long in the midst of a burst.
_REACH_S = 0.025


def teager_kaiser(run: Floats, lag: int) -> Floats:
    """x(n)^2 - x(n + lag) x(n - lag), which is zero within `lag` of either end."""
    energy = np.zeros(len(run))
    energy[lag:-lag] = run[lag:-lag] ** 2 - run[2 * lag :] * run[: -2 * lag]
    return energy


def _energy(signal: Samples, rate_hz: float, settings: Settings) -> Samples:
    lag = max(1, round(settings["lag_s"] * rate_hz))
    return processed(signal, Local(partial(teager_kaiser, lag=lag), lag))


def _crossings(
    statistic: Samples,
    at_rest: Floats,
    rate_hz: float,
    settings: Settings,
    progress: Progress,
    *,
    always_hold: bool = False,
) -> Detection:
    """A crossing of `hold_s` starts a burst; any crossing prolongs it, unless `always_hold`."""
    if np.isnan(at_rest).all() or not np.nanstd(at_rest) > 0:
        raise InputError(
            "The rest interval is flat, so it gives no threshold. "
            'Choose another interval, or use method="auto".'
        )
    threshold = float(np.nanmean(at_rest) + settings["deviations"] * np.nanstd(at_rest))
    runs = runs_where(statistic, lambda piece: piece > threshold, progress)
    hold = settings.get("hold_s", 0.0) * rate_hz
    held = at_least(runs, round(hold))
    _, stops = close_pauses(held if always_hold else runs, settings["min_gap_s"] * rate_hz)
    groups, first = np.unique(stops.searchsorted(held[0], "right"), return_index=True)
    return Detection(
        (held[0][first], stops[groups]),
        {"threshold": threshold},
        reach=round(hold + _REACH_S * rate_hz),
    )


def di_fabio(
    signal: Samples, rate_hz: float, rest: slice, settings: Settings, progress: Progress
) -> Detection:
    smoother = design_envelope(rate_hz, "butterworth", cutoff_hz=settings["cutoff_hz"])
    envelope = processed(signal, smoother)
    return _crossings(envelope, envelope[rest], rate_hz, settings, progress)


def hodges_bui(
    signal: Samples, rate_hz: float, rest: slice, settings: Settings, progress: Progress
) -> Detection:
    cutoff_hz = check_frequency(settings["cutoff_hz"], rate_hz, "The envelope's cut-off")
    sections = scipy.signal.ellip(6, _RIPPLE_DB, _STOP_DB, cutoff_hz, fs=rate_hz, output="sos")
    smoother = Local(partial(apply_sections, sections), settling_samples(sections))
    envelope = processed(signal, Local(rectify), smoother)
    width = max(1, round(settings["window_s"] * rate_hz))

    def mean_ahead(run: Floats) -> Floats:
        """The mean of the window that starts at each sample."""
        return np.pad(centred_mean(run, width), (0, width // 2), mode="edge")[width // 2 :]

    means = processed(envelope, Local(mean_ahead, 2 * width))
    return _crossings(means, envelope[rest], rate_hz, settings, progress)


def li(
    signal: Samples, rate_hz: float, rest: slice, settings: Settings, progress: Progress
) -> Detection:
    energy = _energy(signal, rate_hz, settings)
    return _crossings(energy, energy[rest], rate_hz, settings, progress)


def solnik(
    signal: Samples, rate_hz: float, rest: slice, settings: Settings, progress: Progress
) -> Detection:
    smoother = butterworth(rate_hz, None, settings["cutoff_hz"], 6)
    energy = processed(_energy(signal, rate_hz, settings), smoother)
    return _crossings(energy, energy[rest], rate_hz, settings, progress)


def _rms(signal: Samples, rate_hz: float, settings: Settings) -> Samples:
    return processed(signal, design_envelope(rate_hz, "rms", window_s=settings["window_s"]))


def de_luca(
    signal: Samples, rate_hz: float, rest: slice, settings: Settings, progress: Progress
) -> Detection:
    envelope = _rms(signal, rate_hz, settings)
    return _crossings(envelope, envelope[rest], rate_hz, settings, progress, always_hold=True)


def intercept(noise: Floats, burst: Floats) -> int:
    """Where the line through the noise meets the line through the burst's rise.

    `noise` ends where `burst` starts, and the answer counts from there. It is 0 if they do not
    meet within the samples given.
    """
    noise = noise[np.max(np.flatnonzero(np.isnan(noise)), initial=-1) + 1 :]
    burst = burst[: np.min(np.flatnonzero(np.isnan(burst)), initial=len(burst))]
    if len(noise) < 2 or len(burst) < 2:
        return 0
    rise = burst[: max(2, int(np.argmax(burst >= _RISEN * np.quantile(burst, 0.75))) + 1)]
    slope, level = np.polyfit(np.arange(len(rise)), rise, 1) - np.polyfit(
        np.arange(-len(noise), 0), noise, 1
    )
    meeting = -level / slope if slope > 0 else 0.0
    return round(meeting) if -len(noise) <= meeting < len(rise) else 0


def de_luca_intercept(
    signal: Samples, rate_hz: float, rest: slice, settings: Settings, progress: Progress
) -> Detection:
    crossed = de_luca(signal, rate_hz, rest, settings, progress)
    envelope = _rms(signal, rate_hz, settings)
    noise, rise = round(_NOISE_S * rate_hz), round(_LONGEST_RISE_S * rate_hz)
    starts, stops = at_least(crossed.runs, settings["min_duration_s"] * rate_hz)
    earlier, later = np.append(0, stops[:-1]), np.append(starts[1:], len(signal))
    runs: Runs = (starts.copy(), stops.copy())
    for k, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        first, last = max(earlier[k], start - noise), min(later[k], stop + noise)
        span = min(rise, (stop - start) // 2)
        ahead, behind = envelope[first : start + span], envelope[stop - span : last][::-1]
        runs[0][k] += intercept(ahead[: start - first], ahead[start - first :])
        runs[1][k] -= intercept(behind[: last - stop], behind[last - stop :])
    return Detection(runs, crossed.parameters, crossed.reach)
