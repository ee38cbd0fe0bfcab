"""Force against EMG: how their sizes relate, and how long the force takes to follow."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from myostream.analysis.amplitude import design_envelope, epoch_amplitudes
from myostream.analysis.bursts import detect_bursts
from myostream.analysis.checks import Band, check_positive, check_signal
from myostream.analysis.conditioning.filters import design_bandpass
from myostream.analysis.frequency.spectrum import pass_band
from myostream.analysis.regression import fit_line
from myostream.errors import InputError
from myostream.samples import Floats, as_floats

__all__ = ["ElectromechanicalDelay", "ForceRelation", "electromechanical_delay", "force_relation"]

_ENVELOPE_HZ = 5.0
_BASELINE_S = 0.2
# A force's own noise changes from one sample to the next. If its slope still holds after this long,
# a low-pass filter has spread each onset over tens of milliseconds.
_SMOOTH_S = 0.008


@dataclass(frozen=True, eq=False)
class ForceRelation:
    """Mean force and EMG RMS in each window, and the line `rms = intercept + slope * force`."""

    times_s: Floats = field(repr=False)
    force: Floats = field(repr=False)
    rms: Floats = field(repr=False)
    slope: float
    slope_interval: tuple[float, float]
    intercept: float
    r_squared: float
    exponent: float | None
    """Of `rms ~ force ** exponent` above a tenth of the peak force: 1 is linear."""
    window_s: float
    band_hz: Band
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ElectromechanicalDelay:
    """How long the force lags behind the EMG."""

    delay_s: float
    method: Literal["onset", "correlation"]
    delays_s: tuple[float, ...]
    """By onset, one for each contraction; `delay_s` is their median."""
    correlation: float | None
    """By correlation, that of the envelope and the force at `delay_s`."""
    longest_s: float
    band_hz: Band
    notes: tuple[str, ...] = ()
    reliable: bool = True
    """If not, `notes` say why."""


def _together(
    emg: ArrayLike, force: ArrayLike, rate_hz: float, force_rate_hz: float | None, minimum_s: float
) -> tuple[Floats, Floats]:
    """Both at the EMG's rate, for as long as both last. They must start together."""
    purpose = "Comparing force and EMG"
    signal = check_signal(emg, rate_hz, minimum_s=minimum_s, purpose=purpose)
    own_hz = rate_hz if force_rate_hz is None else force_rate_hz
    if len(values := as_floats(force)) > 1 and (values == values[0]).all():
        raise InputError("The force is constant. Check the force channel and its sensor.")
    values = check_signal(values, own_hz, minimum_s=minimum_s, purpose=purpose)
    if force_rate_hz is None and len(values) != len(signal):
        raise InputError(
            f"The EMG has {len(signal)} samples and the force {len(values)}. "
            "Cut them to one length, or give force_rate_hz."
        )
    places = np.arange(len(signal)) * (own_hz / rate_hz)
    places = places[places <= len(values) - 1]
    return signal[: len(places)], np.interp(places, np.arange(len(values)), values)


def force_relation(
    emg: ArrayLike,
    force: ArrayLike,
    rate_hz: float,
    *,
    force_rate_hz: float | None = None,
    window_s: float = 1.0,
    band_hz: Band | str | None = None,
) -> ForceRelation:
    """Relate raw EMG to an isometric force, in windows that do not overlap."""
    window_s = check_positive(window_s, "The window in seconds")
    signal, values = _together(emg, force, rate_hz, force_rate_hz, window_s)
    band = design_bandpass(rate_hz, band_hz)
    epochs = epoch_amplitudes(band(signal), rate_hz, epoch_s=window_s)
    width = round(epochs.epoch_s * rate_hz)
    means = values[: len(epochs.rms) * width].reshape(-1, width).mean(axis=1)
    keep = ~np.isnan(means + epochs.rms)
    means, rms = means[keep], epochs.rms[keep]
    if len(means) < 3 or np.ptp(means) == 0:
        raise InputError(
            f"The signal is too short. Relating force to EMG needs three windows of {window_s:g} s "
            "at different forces, clear of gaps. Use a longer recording, or a shorter window."
        )
    line = fit_line(means, rms)
    size = np.abs(means)
    strong = (size > 0.1 * size.max()) & (rms > 0)
    # Over less than a doubling of force, the exponent would be mostly noise.
    curved = strong.sum() >= 3 and size.max() >= 2 * size[strong].min()
    return ForceRelation(
        times_s=epochs.start_s[keep] + epochs.epoch_s / 2,
        force=means,
        rms=rms,
        slope=line.slope,
        slope_interval=line.slope_interval,
        intercept=line.intercept,
        r_squared=line.r_squared,
        exponent=fit_line(np.log(size[strong]), np.log(rms[strong])).slope if curved else None,
        window_s=epochs.epoch_s,
        band_hz=pass_band(band),
        notes=band.notes,
    )


def _force_lag(force: Floats, onset: int, rate_hz: float, longest: int) -> int | None:
    """Samples from `onset` until the force leaves its level before it, and stays away."""
    before, hold = round(_BASELINE_S * rate_hz), max(1, round(0.025 * rate_hz))
    around = force[max(0, onset - before) : onset + longest + hold]
    if onset < before or len(around) < before + hold or np.isnan(around).any():
        return None
    away = np.abs(around[before:] - around[:before].mean()) > 3 * around[:before].std()
    stays = np.lib.stride_tricks.sliding_window_view(away, hold).all(axis=1)
    return int(stays.argmax()) if stays.any() else None


def _is_smoothed(force: Floats, onsets: list[int], rate_hz: float) -> bool:
    """Whether the force was low-passed, going by its noise before each onset."""
    before, step = round(_BASELINE_S * rate_hz), max(1, round(_SMOOTH_S * rate_hz))
    rests = np.array([force[onset - before : onset] for onset in onsets])
    steps = np.diff(rests[:, ::step], axis=1)
    # A force that only settles, or stands still, has no noise to go by.
    steps = steps[(steps > 0).any(axis=1) & (steps < 0).any(axis=1)]
    # Of white noise, the second difference has three times the power of the first.
    return len(steps) > 0 and bool(np.median(np.diff(steps).var(axis=1) / steps.var(axis=1)) < 1.5)


def _doubt(force: Floats, lags: dict[int, int], rate_hz: float, force_rate_hz: float) -> str | None:
    """Why the force's onsets, each `lags` after the EMG's, cannot be trusted."""
    if force_rate_hz < 1 / _SMOOTH_S:
        return f"A force sampled at only {force_rate_hz:g} Hz cannot give the delay."
    starts = [onset + lag for onset, lag in lags.items()]
    span = round(_BASELINE_S * rate_hz)
    # A filter that runs both ways rings, so the force first moves against its rise.
    against = [
        (force[at] - force[at - span : at].mean()) * (np.nanmean(force[at : at + span]) - force[at])
        < 0
        for at in starts
    ]
    if _is_smoothed(force, list(lags), rate_hz) or np.mean(against) > 0.75:
        return (
            "The force has been smoothed, which moves its onsets, so it cannot give the "
            "electromechanical delay. Use the unfiltered force."
        )
    if np.median(list(lags.values())) < 0.005 * rate_hz:
        return (
            "The force moves no later than the EMG, so this is no electromechanical delay. The "
            "force may be smoothed, or the EMG delayed by a wireless link."
        )
    return None


def _correlations(envelope: Floats, force: Floats, longest: int) -> Floats:
    """Pearson's r at each lag from 0 to `longest`, over the pairs that lie outside gaps."""

    def sums(first: Floats, second: Floats) -> Floats:
        return np.asarray(scipy.signal.correlate(np.pad(second, (0, longest)), first, mode="valid"))

    has_x, has_y = (np.where(np.isnan(row), 0.0, 1.0) for row in (envelope, force))
    x, y = (np.nan_to_num(row - np.nanmean(row)) for row in (envelope, force))
    count, sum_x, sum_y = np.maximum(sums(has_x, has_y), 1), sums(x, has_y), sums(has_x, y)
    spread = (sums(x * x, has_y) - sum_x**2 / count) * (sums(has_x, y * y) - sum_y**2 / count)
    return np.asarray((sums(x, y) - sum_x * sum_y / count) / np.sqrt(np.maximum(spread, 1e-300)))


def electromechanical_delay(
    emg: ArrayLike,
    force: ArrayLike,
    rate_hz: float,
    *,
    force_rate_hz: float | None = None,
    method: Literal["onset", "correlation"] = "onset",
    longest_s: float = 0.5,
    band_hz: Band | str | None = None,
) -> ElectromechanicalDelay:
    """The delay from raw EMG to force: between their onsets, or where they correlate best.

    "onset" needs contractions that start from rest; "correlation", a force that varies.
    """
    if method not in ("onset", "correlation"):
        raise InputError(f"There is no method {method!r}. Choose from: onset, correlation.")
    longest_s = check_positive(longest_s, "The longest delay in seconds")
    signal, values = _together(emg, force, rate_hz, force_rate_hz, 2 * longest_s)
    band, longest = design_bandpass(rate_hz, band_hz), math.ceil(longest_s * rate_hz)
    correlation = doubt = None
    if method == "onset":
        bursts = detect_bursts(signal, rate_hz, band_hz=band_hz)
        onsets = (round(burst.onset_s * rate_hz) for burst in bursts)
        found = {onset: _force_lag(values, onset, rate_hz, longest) for onset in onsets}
        lags = {onset: lag for onset, lag in found.items() if lag is not None}
        delays = tuple(lag / rate_hz for lag in lags.values())
        if not delays:
            raise InputError(
                f"No contraction starts from rest with a change of force within {longest_s:g} s. "
                'Check the force channel, or use method="correlation".'
            )
        doubt = _doubt(values, lags, rate_hz, force_rate_hz or rate_hz)
    else:
        envelope = design_envelope(rate_hz, "butterworth", cutoff_hz=_ENVELOPE_HZ)(band(signal))
        strengths = np.abs(_correlations(envelope, values, longest))
        delays, correlation = (int(strengths.argmax()) / rate_hz,), float(strengths.max())
        if correlation < 0.5 or strengths.argmax() in (0, longest):
            doubt = (
                f"The force does not clearly follow the EMG by up to {longest_s:g} s, so this "
                "delay is not reliable. Record brisk changes of force."
            )
    return ElectromechanicalDelay(
        delay_s=float(np.median(delays)),
        method=method,
        delays_s=delays,
        correlation=correlation,
        longest_s=longest_s,
        band_hz=pass_band(band),
        notes=(*band.notes, doubt) if doubt else band.notes,
        reliable=doubt is None,
    )
