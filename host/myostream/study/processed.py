"""A recording with its EMG filtered, smoothed or normalised as `analyze` does it, for export."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from myostream.analysis.chunks import Lazy
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.formats.selection import select_for_analysis
from myostream.formats.writers.common import BurstSpans
from myostream.recording import Recording
from myostream.report import processing
from myostream.report.text import reference_unit
from myostream.results.measured import Analysis, ChannelResult
from myostream.samples import Samples, as_floats
from myostream.study.settings import Settings
from myostream.study.signals import IN_MEMORY, Signals, again
from myostream.study.trials import differentials

Stage = Literal["filtered", "envelope", "mvc"]


@dataclass(frozen=True)
class Processed:
    recording: Recording
    """The EMG at the stage asked for, and after it any other channels as they were."""
    bursts: BurstSpans
    methods: tuple[str, ...]
    """What was done, in a paragraph for each group of channels that had the same done."""
    notes: tuple[str, ...]


def process(analysis: Analysis, settings: Settings, stage: Stage) -> Processed:
    recording, sources = analysis.recording, _sources(analysis, settings)
    failures = {r.name: why for r in analysis.channels if (why := _failure(r, stage))}
    done = [result for result in analysis.channels if result.name not in failures]
    if not done:
        raise InputError(next(iter(failures.values())))
    made = {r.name: _channel(sources[r.name], r, settings, stage) for r in done}
    others = [] if settings.input.channels else [o.name for o in analysis.left_out]
    kept = [channel for channel in recording.channels if channel.name in others]
    names = {None: None} | {c.name: c.name for c in kept} | {k: c.name for k, c in made.items()}
    gaps = (replace(g, channel=names[g.channel]) for g in recording.gaps if g.channel in names)
    paragraphs: dict[str, list[str]] = {}
    for result in done:
        text = " ".join(filter(None, _sentences(analysis, result, stage)))
        paragraphs.setdefault(text, []).append(made[result.name].name)
    if kept:
        paragraphs["These are unchanged."] = [channel.name for channel in kept]
    notes = [f"{name} was left out. {why}" for name, why in failures.items()]
    notes += (f"{r.name}: {message}" for r in done for message in _doubts(r))
    return Processed(
        replace(recording, channels=(*made.values(), *kept), gaps=tuple(gaps)),
        {made[r.name].name: [(b.burst.onset_s, b.burst.offset_s) for b in r.bursts] for r in done},
        tuple(f"{', '.join(channels)}: {text}" for text, channels in paragraphs.items()),
        (*analysis.notes, *notes),
    )


def _sources(analysis: Analysis, settings: Settings) -> dict[str, Channel]:
    chosen = select_for_analysis(analysis.recording, settings.input.channels).channels
    electrodes = [channel for channel in chosen if channel.name != settings.force.channel]
    return {c.name: c for c in differentials(electrodes, settings.input.differential)}


def _failure(result: ChannelResult, stage: Stage) -> str | None:
    if result.error:
        return result.error
    if stage == "filtered" and result.is_envelope:
        return f"{result.name} is an envelope, which has no band to filter. Use --signal envelope."
    if stage == "mvc" and result.reference is None:
        remedy = "There is no MVC to normalise to. Give a recording of one with --mvc FILE."
        return result.skipped.get("normalisation", remedy)
    return None


def _channel(source: Channel, result: ChannelResult, settings: Settings, stage: Stage) -> Channel:
    signals = again(source, result, settings)
    samples = signals.filtered if stage == "filtered" else signals.envelope
    if stage == "mvc":
        samples = _in_percent(samples, result)
    return Channel(
        f"{source.name} {'filtered' if stage == 'filtered' else 'envelope'}",
        reference_unit(result) if stage == "mvc" else source.unit,
        signals.rate_hz,
        as_floats(samples[:]) if len(samples) <= IN_MEMORY else samples,
        source.offset_s,
        kind="emg" if stage == "filtered" else "envelope",
        description="; ".join(_steps(result, signals, stage)),
    )


def _in_percent(envelope: Samples, result: ChannelResult) -> Samples:
    return Lazy(len(envelope), lambda a, b: result.in_shown_unit(as_floats(envelope[a:b])))


def _steps(result: ChannelResult, signals: Signals, stage: Stage) -> Iterator[str]:
    """What was done, in few enough words for a field of an EDF header."""
    if signals.cleaning.mains_hz:
        yield f"N:{signals.cleaning.mains_hz:g}Hz"
    if signals.cleaning.heartbeats:
        yield "ECG removed"
    if signals.band_hz:
        yield f"HP:{signals.band_hz[0]:g}Hz LP:{signals.band_hz[1]:g}Hz"
    if stage != "filtered":
        used = signals.smoother
        size = f"{used.cutoff_hz:.3g}Hz" if used.smoother else f"{used.window_s:.3g}s"
        yield f"{used.kind} {size}"
    if stage == "mvc" and result.reference:
        yield f"100% = {result.reference.value:.4g} {result.unit}".strip()


def _sentences(analysis: Analysis, result: ChannelResult, stage: Stage) -> Iterator[str | None]:
    yield processing.differentials(analysis)
    for step in (processing.mains, processing.heartbeats, processing.resampling):
        yield step(result)
    yield processing.bandpass(result)
    if stage != "filtered":
        yield processing.envelope(result)
    if stage == "mvc":
        yield processing.normalisation(result)


def _doubts(result: ChannelResult) -> list[str]:
    findings = result.quality.findings if result.quality else ()
    return [found.message for found in findings if found.severity != "note"]
