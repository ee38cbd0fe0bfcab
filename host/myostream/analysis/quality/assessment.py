"""Whether a channel holds EMG that can be trusted, and what to do if it does not."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from myostream.analysis.checks import (
    DEFAULT_BAND_HZ,
    Band,
    check_pair,
    check_rate,
    true_runs,
)
from myostream.analysis.chunks import Progress, as_samples, part_of
from myostream.analysis.conditioning.filters import Filter, design_bandpass
from myostream.analysis.frequency.spectrum import averaged, pass_band
from myostream.analysis.quality.faults import (
    Beat,
    Hum,
    clipped_samples,
    contrast_spread_db,
    find_beat,
    find_hum,
    flat_frames,
    is_like_emg,
    moving_frames,
    saturated_samples,
)
from myostream.analysis.quality.figures import Quality, with_findings
from myostream.analysis.quality.findings import Finding, Severity, finding
from myostream.analysis.quality.survey import Survey, survey
from myostream.analysis.signal_kind import classify_signal
from myostream.errors import InputError
from myostream.samples import Floats, Samples
from myostream.units import volts_in

__all__ = ["Quality", "assess_quality"]

_SHORTEST_S = 1.0
# Under this, on and off times wander by more than the 10 ms that De Luca holds meaningful.
_LOW_SNR_DB = 10.0
# Five times what De Luca allows the amplifier alone, which leaves room for the skin.
_REST_NOISE_UV = 10.0
# The strongest surface EMG has an RMS of a millivolt or two. Far above that, it was amplified.
_MOST_AT_SKIN_V = 0.005
# Quiet parts within this of the activity, with its spectrum to within the second, are not rest.
_TENSE_DB, _SAME_SHAPE_DB = 26.0, 3.0
# A rest interval with three times the RMS of the quietest frames holds activity.
_RESTLESS = 9.0


def _rest_power(power: Floats, frame_s: float, rest: tuple[float, float] | None) -> float:
    if rest:
        given = power[math.ceil(rest[0] / frame_s - 1e-9) : int(rest[1] / frame_s + 1e-9)]
        if np.isnan(given).all():
            raise InputError(
                f"The rest interval {rest[0]:g}–{rest[1]:g} s holds no usable signal. Choose "
                "0.2 s or more inside the recording, clear of gaps and flat stretches."
            )
        return float(np.nanmean(given))
    # The quietest frames alone would read low, by chance; twice their power takes in the others.
    return float(power[power <= 2 * np.nanquantile(power, 0.05)].mean())


def _active_frames(power: Floats, resting: float) -> NDArray[np.bool_]:
    """Frames at twice the resting RMS, or failing three of those the strongest tenth."""
    active = power > 4 * resting
    return active if active.sum() >= 3 else np.asarray(power >= np.nanquantile(power, 0.9))


def _stationary_percent(power: Floats, active: NDArray[np.bool_]) -> float | None:
    count = len(power) // 9
    thirds = power[: 9 * count].reshape(count, 3, 3).mean(axis=2)
    used = active[: 9 * count].reshape(count, 9).any(axis=1) & ~np.isnan(thirds).any(axis=1)
    steady = thirds[used].max(axis=1) < 4 * thirds[used].min(axis=1)
    return 100 * float(steady.mean()) if used.any() else None


def _recording_faults(
    quality: Quality, seen: Survey, length: int, rate_hz: float, flat: NDArray[np.bool_]
) -> Iterator[Finding]:
    if percent := quality.missing_percent:
        seconds = (length - seen.present) / rate_hz
        yield finding(
            "gaps", "warning" if percent >= 1 else "note", seconds=seconds, percent=percent
        )
    if count := quality.clipped_samples:
        yield finding("clipping", "warning", count=count, percent=100 * count / seen.present)
    if flat.any():
        first_s = float(np.argmax(flat)) * seen.frame_s
        yield finding("flat_stretch", "warning", seconds=quality.flat_s, first_s=first_s)


def _with_levels(
    quality: Quality, power: Floats, frame_s: float, samples: Samples, band: Filter
) -> Quality:
    resting = _rest_power(power, frame_s, quality.rest)
    if quality.rest and resting > _RESTLESS * (quietest := _rest_power(power, frame_s, None)):
        times = math.sqrt(resting / quietest)
        quality = with_findings(quality, finding("active_rest", "warning", times=times))
    active = _active_frames(power, resting)
    working = float(power[active].mean())
    snr_db = 10 * math.log10(working / resting - 1) if working > resting > 0 else None
    clear = snr_db is not None and snr_db >= _LOW_SNR_DB
    if quality.rest is None and (snr_db or 0.0) < _TENSE_DB:
        second, quiet = round(band.rate_hz), power <= 2 * resting
        restless = not clear or (
            contrast_spread_db(samples, band, frame_s, quiet, active) < _SAME_SHAPE_DB
        )
        spectrum = restless and averaged(
            samples, band.rate_hz, pass_band(band), second, second // 2
        )
        if spectrum and is_like_emg(spectrum):
            counted = active if clear else ~np.isnan(power)
            held = replace(
                quality,
                active_rms=math.sqrt(power[counted].mean()),
                stationary_percent=_stationary_percent(power, counted),
            )
            return with_findings(held, finding("no_rest", "note"))
    measured = replace(
        quality,
        rest_rms=math.sqrt(resting),
        active_rms=math.sqrt(working),
        snr_db=snr_db,
        stationary_percent=_stationary_percent(power, active),
    )
    return measured if clear else with_findings(measured, finding("low_snr", "warning"))


def _level_findings(quality: Quality, unit: str) -> Iterator[Finding]:
    volts = volts_in(unit) or 0.0
    microvolts = (quality.rest_rms or 0.0) * volts * 1e6
    if (quality.active_rms or 0.0) * volts > _MOST_AT_SKIN_V:
        yield finding("unknown_gain", "note", rms=quality.active_rms or 0.0, unit=unit)
    elif microvolts > _REST_NOISE_UV:
        # Rest that was found, not given, may be a muscle that never relaxed.
        grave = quality.rest is not None and microvolts > 2 * _REST_NOISE_UV
        yield finding(
            "rest_noise",
            "warning" if grave else "note",
            microvolts=microvolts,
            limit=_REST_NOISE_UV,
        )
    if quality.stationary_percent is not None and quality.stationary_percent < 80:
        yield finding("non_stationary", "note", percent=quality.stationary_percent)


def _with_mains(quality: Quality, hum: Hum | None, working: float) -> Quality:
    if hum is None:
        return quality
    percent = min(100.0, 100 * hum.power / working)
    quality = replace(quality, mains_hz=hum.mains_hz, mains_percent=percent)
    says = partial(finding, "mains", mains_hz=hum.mains_hz)
    if percent >= 5:
        return with_findings(quality, says("warning", percent=percent, when="during activity"))
    if quality.rest_rms and (share := hum.power / quality.rest_rms**2) >= 0.25:
        # Hum that doubles the resting RMS hides weak activity, however strong the bursts are.
        severity: Severity = "warning" if share >= 0.75 and percent >= 0.5 else "note"
        return with_findings(quality, says(severity, percent=100 * min(1.0, share), when="at rest"))
    return quality


def _with_beat(quality: Quality, beat: Beat | None, working: float) -> Quality:
    if beat is None:
        return quality
    if not beat.is_heartbeat:
        jolt = finding("impact", "warning", per_minute=beat.per_minute)
        return with_findings(quality, jolt) if beat.power > 0.5 * working else quality
    # A beat that doubles the resting RMS can pass for a burst.
    grave = beat.power > min(3 * (quality.rest_rms or math.inf) ** 2, 0.5 * working)
    found = finding("ecg", "warning" if grave else "note", per_minute=beat.per_minute)
    return with_findings(replace(quality, heart_rate_per_min=beat.per_minute), found)


def _with_motion(quality: Quality, seen: Survey, working: float) -> Quality:
    moved = moving_frames(seen, working)
    seconds = float(moved.sum()) * seen.frame_s
    quality = replace(quality, motion_s=seconds)
    if not moved.any():
        return quality
    worst_s = (float(np.argmax(np.where(moved, seen.motion_power, 0))) + 0.5) * seen.frame_s
    return with_findings(quality, finding("motion", "warning", seconds=seconds, worst_s=worst_s))


def _band(rate_hz: float, band_hz: Band | str | None) -> tuple[Filter | None, tuple[Finding, ...]]:
    """The filter, if the rate allows one, and a finding if the rate is too low."""
    try:
        band = design_bandpass(rate_hz, band_hz)
    except InputError:
        if band_hz is not None:
            raise
        band = None
    if rate_hz > 2 * DEFAULT_BAND_HZ[1]:
        return band, ()
    # Below 200 Hz even the median frequency of most muscles lies past the Nyquist limit.
    low = finding(
        "low_rate",
        "warning" if rate_hz >= 200 else "error",
        rate_hz=rate_hz,
        nyquist_hz=rate_hz / 2,
        high_hz=DEFAULT_BAND_HZ[1],
    )
    return band, (low,)


def assess_quality(
    data: ArrayLike | Samples,
    rate_hz: float,
    *,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    rest: tuple[float, float] | None = None,
    band_hz: Band | str | None = None,
    signal: Literal["raw", "envelope", "other"] | None = None,
    progress: Progress | None = None,
) -> Quality:
    """Check raw samples, in bounded memory. A bad signal gives findings, never an exception.

    `limits` are the converter's rails, and `unit` lets the noise be judged in microvolts.
    `signal` says what the samples are, if that is known; an envelope is then no error.
    """
    samples, rate_hz = as_samples(data), check_rate(rate_hz)
    if rest is not None:
        rest = check_pair(rest, "The rest interval in seconds", "(0, 1.5)")
    if limits is not None and not (len(limits) == 2 and limits[0] < limits[1]):
        raise InputError(f"The limits must be the lowest and highest value, not {limits!r}.")
    band, rate_findings = _band(rate_hz, band_hz)
    seen = survey(samples, rate_hz, band, limits, part_of(progress, 0.0, 0.8))
    missing_percent = 100 * (1 - seen.present / max(1, len(samples)))
    quality = Quality((), pass_band(band) if band else None, rest, missing_percent)
    if seen.present == 0:
        quality = with_findings(quality, finding("no_data", "error"))
    elif len(seen.extremes) == 1:
        quality = with_findings(
            replace(quality, flat_s=seen.present / rate_hz), finding("flat", "error")
        )
    elif (kind := signal or classify_signal(samples, rate_hz).kind) != "raw":
        # An envelope rests on its floor, which is neither a rail nor a dropout.
        quality = replace(quality, clipped_samples=saturated_samples(seen, limits))
        faults = _recording_faults(quality, seen, len(samples), rate_hz, np.zeros(0, bool))
        what = finding("envelope", "note" if signal else "error")
        if kind == "other":
            what = finding("not_emg", "warning" if signal else "error")
        quality = with_findings(quality, what, *faults)
    else:
        flat = flat_frames(seen)
        quality = replace(
            quality,
            clipped_samples=seen.railed if limits else clipped_samples(seen, samples),
            flat_s=float(flat.sum()) * seen.frame_s,
        )
        faults = _recording_faults(quality, seen, len(samples), rate_hz, flat)
        quality = _with_content(
            with_findings(quality, *rate_findings, *faults), samples, band, seen, unit
        )
    if progress:
        progress(1.0)
    return quality


def _with_content(
    quality: Quality, samples: Samples, band: Filter | None, seen: Survey, unit: str
) -> Quality:
    starts, stops = true_runs(~np.isnan(seen.level))
    longest_s = float(np.max(stops - starts, initial=0)) * seen.frame_s
    if longest_s < _SHORTEST_S - seen.frame_s / 2:
        return with_findings(quality, finding("too_short", "warning"))
    # The frames beside a flat stretch are partly flat, and would pass for very quiet rest.
    dead = np.convolve(flat_frames(seen), np.ones(3), "same") > 0
    power = np.where(dead | (seen.variance == 0), np.nan, seen.band_power)
    if band is None or not (power > 0).any():
        return quality
    quality = _with_levels(quality, power, seen.frame_s, samples, band)
    working = (quality.active_rms or 0.0) ** 2
    quality = _with_mains(quality, find_hum(samples, band.rate_hz), working)
    quality = _with_motion(quality, seen, working)
    quality = _with_beat(quality, find_beat(samples, band, seen.frame_s), working)
    return with_findings(quality, *_level_findings(quality, unit))
