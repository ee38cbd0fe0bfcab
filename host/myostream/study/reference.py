"""What counts as 100 % for a channel: from trials, the recording or the board."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myostream.analysis import normalization
from myostream.analysis.bursts import detect_bursts
from myostream.analysis.chunks import check_samples, excerpt_starts
from myostream.analysis.normalization import ATTEMPTS, Measure, Reference, best_window
from myostream.analysis.quality.assessment import assess_quality
from myostream.analysis.quality.findings import finding
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.recording import DeviceOutput
from myostream.results.measured import ChannelResult
from myostream.samples import Samples, as_floats
from myostream.study.activity import without_rest
from myostream.study.cleaning import after_cleaning, clean
from myostream.study.device import board_name
from myostream.study.reference_checks import (
    WINDOW_S,
    Trial,
    UnfitError,
    check_faults,
    check_scale,
    compare_with_task,
    holds_effort,
    is_other_output,
)
from myostream.study.settings import Settings, given
from myostream.study.signals import Signals, asked_band
from myostream.study.trials import Trials


def normalise(
    result: ChannelResult,
    channel: Channel,
    signals: Signals,
    settings: Settings,
    trials: Trials,
    device: DeviceOutput | None,
) -> None:
    """Give `result` its reference: as the settings ask, or else as the board measured it."""
    try:
        if settings.normalisation.trials:
            result.reference = _from_trials(result, channel, signals, trials, settings)
            result.reference_source = "trials"
        elif settings.normalisation.kind:
            result.reference = _measure(signals.cleaned, signals, settings)
            result.reference_source = "recording"
        elif device:
            _from_board(result, signals, device)
        if result.reference and result.reference.kind == "mvc":
            compare_with_task(result)
    except UnfitError as error:
        result.reference = result.reference_source = None
        result.flag(finding("no_reference", "warning", why=str(error)))
        raise


def _floor(envelope: Samples, rate_hz: float) -> float:
    size = max(100, round(10 * rate_hz))
    parts = [as_floats(envelope[at : at + size]) for at in excerpt_starts(len(envelope), size, 30)]
    values = np.concatenate(parts)
    values = values[~np.isnan(values)]
    width = max(1, min(len(values), round(0.2 * rate_hz)))
    means = values[: len(values) // width * width].reshape(-1, width).mean(axis=1)
    return float(np.quantile(means, 0.05)) if len(means) else 0.0


def _measure(samples: Samples, signals: Signals, settings: Settings) -> Reference:
    """The reference that one recording gives, by the same measure and band as the envelope."""
    asked, rate_hz = settings.normalisation, signals.rate_hz
    window_s = asked.window_s or (signals.smoother.window_s if asked.kind == "peak" else None)
    if signals.band is None:
        return _of_envelope(samples, signals, settings, window_s or WINDOW_S)
    if asked.kind == "m-wave":
        return normalization.m_wave_reference(samples, rate_hz, asked.stimuli_s)
    measure: Measure = "rms" if signals.smoother.kind == "rms" else "arv"
    options = given(measure=measure, band_hz=signals.band_hz)
    if asked.kind == "submaximal":
        options |= given(percent_mvc=asked.percent_mvc)
        return normalization.submaximal_reference(
            [without_rest(samples, signals)], rate_hz, **options
        )
    if asked.kind == "peak":
        return normalization.peak_reference(samples, rate_hz, **options, **given(window_s=window_s))
    return normalization.mvc_reference([samples], rate_hz, **options, **given(window_s=window_s))


def _of_envelope(
    samples: Samples, signals: Signals, settings: Settings, window_s: float
) -> Reference:
    """An envelope's mean, from the lower of the levels that it rests at here and in the task."""
    asked, rate_hz = settings.normalisation, signals.rate_hz
    if asked.to == "m-wave":
        raise InputError("An M-wave needs raw EMG, and this is an envelope. Use the raw output.")
    check_samples(samples, rate_hz, minimum_s=window_s, purpose="A reference")
    value, time_s = best_window(samples, rate_hz, window_s, 1, "The reference")
    found = Reference(value, asked.to or "mvc", "arv", window_s, None, (value,), 0, time_s)
    if asked.to == "submaximal":
        value = float(np.nanmean(without_rest(samples, signals)[:]))
        found = Reference(
            value, asked.to, "arv", None, None, (value,), None, None, asked.percent_mvc
        )
    floor = max(0.0, min(_floor(source, rate_hz) for source in (signals.cleaned, samples)))
    return replace(found, baseline=floor if floor < value else 0.0)


def _read_trial(name: str, other: Channel, signals: Signals, settings: Settings) -> Trial:
    smoothed = signals.band is None
    quality = assess_quality(
        other.samples,
        other.rate_hz,
        limits=other.limits,
        band_hz=None if smoothed else asked_band(settings),
        signal="envelope" if smoothed else "raw",
    )
    if {"flat", "no_data"} & {*quality.codes}:
        return Trial(name, other, other.samples, quality, None)
    cleaned = other.samples
    try:
        if not smoothed:
            cleaned, done = clean(other, settings.filter)
            quality = after_cleaning(quality, done, cleaned, asked_band(settings))
        return Trial(name, other, cleaned, quality, _measure(cleaned, signals, settings))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _attempts(trials: Sequence[Trial], signals: Signals) -> int:
    """One file may hold several."""
    if len(trials) >= ATTEMPTS:
        return len(trials)
    found = (
        detect_bursts(t.cleaned, signals.rate_hz, envelope=signals.band is None) for t in trials
    )
    return sum(max(1, sum(b.duration_s >= WINDOW_S for b in bursts)) for bursts in found)


def _from_trials(
    result: ChannelResult, channel: Channel, signals: Signals, trials: Trials, settings: Settings
) -> Reference:
    kind = settings.normalisation.kind
    called = "MVC trial" if kind == "mvc" else "reference trial"
    read = [_read_trial(*named, signals, settings) for named in trials.matching(channel)]
    efforts = [(t, t.reference) for t in read if t.reference and holds_effort(t, result)]
    idle = ", ".join(t.name for t in read if all(t is not used for used, _ in efforts))
    best, found = max(efforts, key=lambda effort: effort[1].value, default=(read[0], None))
    if kind != "m-wave" and is_other_output(best, channel, found is not None):
        raise InputError(
            f"Of {best.name} and the recording, one is raw EMG and the other an envelope. Record "
            "both from the same output of the sensor."
        )
    if found is None:
        plural = "s {} hold" if len(read) > 1 else " {} holds"
        raise UnfitError(f"The {called}{plural.format(idle)} no contraction of this muscle.")
    for trial, own in [(best, found)] if kind == "mvc" else efforts:
        check_faults(result, trial, own, called)
        check_scale(result, trial, called)
    if kind == "m-wave":
        return found
    if found.baseline and not (
        result.bursts or detect_bursts(best.cleaned, signals.rate_hz, envelope=True)
    ):
        why = (
            f"Neither the recording nor the {called} {best.name} turns on or off, so the "
            "envelope's lowest level, which counts as 0 %, may not be rest."
        )
        result.flag(finding("doubtful_reference", "warning", why=why))
    notes = tuple(note for note in found.notes if note != normalization.few_attempts(1))
    if idle:
        notes += (f"{idle} held no contraction of {channel.name}, and did not count.",)
    if kind == "submaximal":
        values = tuple(own.value for _, own in efforts)
        return replace(found, value=float(np.mean(values)), trial_values=values, notes=notes)
    if (attempts := _attempts([trial for trial, _ in efforts], signals)) < ATTEMPTS:
        notes += (normalization.few_attempts(attempts),)
    values = tuple(trial.reference.value if trial.reference else 0.0 for trial in read)
    return replace(found, trial_values=values, trial=read.index(best), notes=notes)


def _from_board(result: ChannelResult, signals: Signals, device: DeviceOutput) -> None:
    """The strongest of the efforts that the board measured, so that a weak retry costs nothing."""
    if not (efforts := [c for c in device.calibrations if c.channel == board_name(result, device)]):
        return
    best, notes = max(efforts, key=lambda effort: effort.mvc), []
    if best is not efforts[-1]:
        notes.append(
            f"A later MVC attempt reached only {100 * efforts[-1].mvc / best.mvc:.0f} % of the "
            "strongest, which is kept as 100 %."
        )
    if band_hz := signals.band_hz:
        ratios = [ours / theirs for ours, theirs in zip(band_hz, device.band_hz, strict=True)]
        if (
            signals.smoother.kind != "rms"
            or signals.half_wave
            or not 0.6 < min(ratios) <= max(ratios) < 1.6
        ):
            raise UnfitError(
                f"The board measured its MVC as an RMS at {device.band_hz[0]:g}–"
                f"{device.band_hz[1]:g} Hz, and this analysis has another band or envelope."
            )
    # The board's levels of an envelope include the sensor's offset.
    floor = 0.0 if signals.band else _floor(signals.cleaned, signals.rate_hz)
    floor = max(0.0, min(floor, best.rest or floor))
    result.reference = Reference(
        baseline=floor if floor < best.mvc else 0.0,
        value=best.mvc,
        kind="mvc",
        measure="rms" if signals.band else "arv",
        window_s=WINDOW_S,
        band_hz=device.band_hz,
        trial_values=tuple(effort.mvc for effort in efforts),
        trial=efforts.index(best),
        notes=tuple(notes),
    )
    result.reference_source, result.reference_rest = "board", best.rest or None
