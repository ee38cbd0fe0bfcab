"""What only raw EMG has: spectra, regularity and crosstalk, of the whole and of the activity."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from myostream.analysis.chunks import Progress, part_of
from myostream.analysis.frequency.spectrum import Spectrum, periodogram, power_spectrum
from myostream.analysis.frequency.time_frequency import scalogram, spectrogram
from myostream.analysis.multichannel.spatial import crosstalk_by_spectrum
from myostream.analysis.nonlinear import determinism, sample_entropy
from myostream.analysis.quality.assessment import assess_quality
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.results.measured import ChannelResult
from myostream.samples import Samples
from myostream.study.activity import active_samples, without_rest
from myostream.study.cleaning import clean
from myostream.study.settings import Settings, Spectra, given
from myostream.study.signals import Signals
from myostream.study.trials import Trials

Found = TypeVar("Found")

# As many as a plot can show apart.
_PICTURE_COLUMNS = 400


def _both(
    result: ChannelResult, samples: Samples, measure: Callable[[Samples], Found]
) -> tuple[Found, Found | None]:
    """`measure` of the whole recording, and of the activity if there is enough of it."""
    if result.is_envelope:
        raise InputError("It needs raw EMG, and this is an envelope.")
    whole = measure(samples)
    if result.bursts:
        with suppress(InputError):
            return whole, measure(active_samples(result, samples))
    return whole, whole if result.active and result.active.throughout else None


def spectra(result: ChannelResult, signals: Signals, asked: Spectra, progress: Progress) -> bool:
    """Whether the channel has frequencies to measure at all."""
    if result.is_envelope or (result.quality and not result.quality.usable):
        result.skipped["spectrum"] = "Frequencies need raw EMG at a high enough rate."
        return False
    rate_hz, options = signals.rate_hz, given(band_hz=signals.band_hz, window=asked.window)

    def spectrum(samples: Samples) -> Spectrum:
        if asked.method == "periodogram":
            return periodogram(samples[:], rate_hz, **options)
        lengths = given(window_s=asked.window_s, overlap=asked.overlap)
        return power_spectrum(samples, rate_hz, **options, **lengths)

    with result.attempt("spectrum"):
        result.spectrum, active = _both(result, signals.cleaned, spectrum)
        if result.active and active:
            # Its notes would take the rest between the bursts for gaps.
            result.active.spectrum = replace(active, notes=())
    with result.attempt("spectrogram"):
        result.spectrogram = spectrogram(
            signals.cleaned,
            rate_hz,
            band_hz=signals.band_hz,
            max_columns=_PICTURE_COLUMNS,
            progress=part_of(progress, 0.4, 1.0),
        )
    if asked.scalogram:
        with result.attempt("scalogram"):
            result.scalogram = scalogram(
                signals.cleaned, rate_hz, band_hz=signals.band_hz, max_columns=2 * _PICTURE_COLUMNS
            )
    return True


def on_request(
    result: ChannelResult, channel: Channel, signals: Signals, settings: Settings, own_trial: Trials
) -> None:
    asked, rate_hz, active = settings.nonlinear, signals.rate_hz, result.active
    if settings.crosstalk.own_trial:
        with result.attempt("crosstalk"):
            if result.is_envelope:
                raise InputError("Crosstalk by spectrum needs raw EMG, and this is an envelope.")
            ((name, trial),) = own_trial.matching(channel)
            if {"low_snr", "flat"} & {*assess_quality(trial.samples, trial.rate_hz).codes}:
                raise InputError(f"{name} holds no contraction of {channel.name} to compare with.")
            own = clean(trial, settings.filter)[0]
            check = partial(crosstalk_by_spectrum, rate_hz=rate_hz, band_hz=signals.band_hz)
            result.crosstalk = check(signals.cleaned[:], own[:])
            if active:
                suspect = active_samples(result, signals.cleaned)
                active.crosstalk = check(suspect[:], without_rest(own, signals)[:])
    if asked.entropy:
        options = given(
            dimension=asked.entropy_dimension,
            tolerance_sd=asked.entropy_tolerance_sd,
            epoch_s=asked.epoch_s,
        )
        with result.attempt("entropy"):
            entropy = partial(sample_entropy, rate_hz=rate_hz, **options)
            result.entropy, working = _both(result, signals.filtered, entropy)
            if active:
                active.entropy = working
    if asked.determinism:
        options = given(
            dimension=asked.determinism_dimension,
            delay_s=asked.determinism_delay_s,
            radius_sd=asked.determinism_radius_sd,
            epoch_s=asked.epoch_s,
        )
        with result.attempt("determinism"):
            recurrence = partial(determinism, rate_hz=rate_hz, **options)
            result.determinism, regular = _both(result, signals.filtered, recurrence)
            if active:
                active.determinism = regular
