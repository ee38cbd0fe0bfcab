"""Every measure of one channel. One that cannot be taken leaves its reason, and the rest go on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from myostream.analysis.bursts import Burst
from myostream.analysis.chunks import Progress, check_samples, part_of
from myostream.analysis.force import electromechanical_delay, force_relation
from myostream.analysis.frequency.spectrum import SHORTEST_S, power_spectrum
from myostream.analysis.gait import Side
from myostream.analysis.quality.assessment import assess_quality
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.formats.selection import classify
from myostream.recording import DeviceOutput
from myostream.results.gait import Period
from myostream.results.measured import BurstRow, ChannelResult, ForceResult
from myostream.samples import Samples
from myostream.study import content, scan
from myostream.study.activity import check_recruitment, find_activity
from myostream.study.cleaning import after_cleaning, as_impact, beats_with_cycles
from myostream.study.detection import detect
from myostream.study.device import compare_with_device
from myostream.study.edits import ChannelEdits
from myostream.study.events import Footfalls, footfalls_for
from myostream.study.fatigue import follow_fatigue
from myostream.study.periods import measure_periods
from myostream.study.reference import normalise
from myostream.study.settings import Settings, given
from myostream.study.signals import Signals, asked_band, prepare
from myostream.study.strides import cut_into_cycles
from myostream.study.trials import Trials


@dataclass(frozen=True)
class Context:
    """What the channels of one recording share."""

    settings: Settings
    edits: Mapping[str, ChannelEdits]
    footfalls: tuple[Footfalls, ...]
    sides: Mapping[str, Side | None]
    periods: tuple[Period, ...]
    gain_is_stated: bool
    references: Trials
    own_trial: Trials
    force: Channel | None
    device: DeviceOutput | None


def analyze_channel(channel: Channel, context: Context, progress: Progress) -> ChannelResult:
    result = ChannelResult(channel.name, channel.unit, channel.rate_hz, len(channel.samples))
    settings, side = context.settings, context.sides[channel.name]
    edits = context.edits.get(channel.name, ChannelEdits())
    edits = replace(edits, rest_s=edits.rest_s or settings.bursts.rest_s)
    if (events := footfalls_for(side, context.footfalls)) and not settings.cycles.asked:
        # Cycles that the recording brings get the same quick envelope as those that are given.
        settings = replace(settings, cycles=replace(settings.cycles, events_s=events.strikes_s))
    try:
        signals = _check(result, channel, settings, edits, context, part_of(progress, 0.02, 0.25))
    except InputError as error:
        result.error = str(error)
        return result
    result.reviewed = bool(context.edits.get(channel.name))
    _bursts(result, signals, settings, edits, part_of(progress, 0.25, 0.7))
    find_activity(result)
    with result.attempt("normalisation"):
        normalise(result, channel, signals, settings, context.references, context.device)
    if events:
        with result.attempt("cycles"):
            cut_into_cycles(result, signals, events, side, settings.cycles.keep_all)
    if settings.amplitude.epoch_s:
        with result.attempt("epochs"):
            result.epochs = scan.epochs(signals, settings.amplitude.epoch_s)
    if content.spectra(result, signals, settings.spectrum, part_of(progress, 0.7, 0.9)):
        check_recruitment(result, signals)
        if settings.fatigue.per != "off":
            with result.attempt("fatigue"):
                follow_fatigue(result, signals, settings.fatigue, part_of(progress, 0.9, 1.0))
    content.on_request(result, channel, signals, settings, context.own_trial)
    if context.periods:
        measure_periods(result, signals, context.periods)
    if context.force:
        _force(result, signals, context.force, context)
    if context.device:
        result.device = compare_with_device(result, context.device)
    return result


def _check(
    result: ChannelResult,
    channel: Channel,
    settings: Settings,
    edits: ChannelEdits,
    context: Context,
    progress: Progress,
) -> Signals:
    """Judge the raw signal, and prepare it if anything can be measured in it."""
    from_board = context.device is not None and channel in context.device.rms
    kind = "envelope" if from_board else classify(channel).kind
    result.raw, result.is_envelope = scan.trace(channel.samples, channel.rate_hz), kind != "raw"
    result.quality = quality = assess_quality(
        channel.samples,
        channel.rate_hz,
        unit=channel.unit,
        limits=channel.limits,
        rest=edits.rest_s,
        band_hz=None if result.is_envelope else asked_band(settings),
        signal=kind,
        progress=progress,
    )
    for finding in quality.findings:
        if finding.code in ("no_data", "flat"):
            raise InputError(f"{finding.message} {finding.advice}")
    events = footfalls_for(context.sides[channel.name], context.footfalls)
    if events and "ecg" in quality.codes and beats_with_cycles(channel, events.strikes_s):
        quality = as_impact(quality)
        if settings.filter.ecg:
            result.skipped["ECG removal"] = "The wave that repeats keeps time with the strides."
            settings = replace(settings, filter=replace(settings.filter, ecg=False))
    signals = prepare(channel, settings, is_envelope=result.is_envelope)
    window_s = signals.smoother.window_s or SHORTEST_S
    check_samples(signals.cleaned, signals.rate_hz, minimum_s=window_s, purpose="The envelope")
    if context.gain_is_stated:
        kept = tuple(found for found in quality.findings if found.code != "unknown_gain")
        quality = replace(quality, findings=kept)
    result.quality = after_cleaning(
        quality, signals.cleaning, signals.cleaned, asked_band(settings), channel.unit
    )
    result.cleaning, result.band = signals.cleaning, signals.band
    result.envelope, result.half_wave = signals.smoother, signals.half_wave
    return signals


def _bursts(
    result: ChannelResult,
    signals: Signals,
    settings: Settings,
    edits: ChannelEdits,
    progress: Progress,
) -> None:
    rate_hz = signals.rate_hz
    with result.attempt("bursts"):
        stage = part_of(progress, 0.0, 0.5)
        result.detection = detect(
            signals.cleaned, rate_hz, settings, edits, stage, envelope=result.is_envelope
        )
    result.rest_given = edits.rest_s is not None
    detected = {(burst.onset_s, burst.offset_s): burst for burst in result.detection or ()}
    kept = edits.apply(detected)
    result.deleted = sum(change.kind == "deleted" for change in edits.changes)
    usable = signals.band and result.quality and result.quality.usable

    def median_hz(samples: Samples) -> float | None:
        if not usable or len(samples) < SHORTEST_S * rate_hz:
            return None
        try:
            return power_spectrum(samples, rate_hz, band_hz=signals.band_hz).median_hz
        except InputError:
            return None

    length = len(signals.cleaned)
    spans = [range(round(a * rate_hz), min(length, round(b * rate_hz))) for (a, b), _ in kept]
    found = scan.scan(signals, spans, median_hz, part_of(progress, 0.5, 1.0))
    result.envelope_trace, result.levels = found.envelope, found.whole
    result.bursts = tuple(
        BurstRow(_edited(span, result) if edited else detected[span], edited, levels, median)
        for (span, edited), levels, median in zip(kept, found.levels, found.medians_hz, strict=True)
    )


def _edited(span: tuple[float, float], result: ChannelResult) -> Burst:
    """An edge that the reviewer left where the samples end is still a cut one."""
    same = [b for b in result.detection or () if b.onset_s == span[0] or b.offset_s == span[1]]
    return Burst(
        *span,
        cut_by_start=span[0] == 0,
        cut_by_end=span[1] >= result.duration_s - 0.5 / result.rate_hz,
        cut_by_gap=any(burst.cut_by_gap for burst in same),
    )


def _force(result: ChannelResult, signals: Signals, force: Channel, context: Context) -> None:
    asked = context.settings.force
    if result.is_envelope:
        result.skipped["force"] = "Relating force to EMG needs raw EMG, and this is an envelope."
        return
    pair = signals.cleaned[:], force.data, signals.rate_hz
    options = given(force_rate_hz=force.rate_hz, band_hz=signals.band_hz)
    relation = delay = None
    with result.attempt("force"):
        relation = force_relation(*pair, window_s=asked.window_s, **options)
    if asked.delay:
        with result.attempt("delay"):
            if asked.delay == "onset" and not result.is_timed:
                raise InputError('The onsets are unsure. Set force.delay to "correlation".')
            delay = electromechanical_delay(*pair, method=asked.delay, **options)
    if relation or delay:
        trace, greatest = scan.trace(force.data, force.rate_hz), None
        if context.settings.normalisation.kind == "mvc":
            with result.attempt("force reference"):
                greatest = context.references.force_reference(force)
        result.force = ForceResult(force.name, force.unit, trace, greatest, relation, delay)
