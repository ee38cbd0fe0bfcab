"""The analysis of one recording, from its file to results that can be shown."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from myostream.analysis.chunks import Progress, part_of
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.formats import read
from myostream.formats.selection import select_for_analysis
from myostream.recording import Recording
from myostream.results.measured import Analysis, ChannelResult, PairResult, Validation
from myostream.study import across
from myostream.study.channel import Context, analyze_channel
from myostream.study.digest import sha256
from myostream.study.edits import ChannelEdits, load_edits
from myostream.study.events import channel_sides, find_footfalls
from myostream.study.file import Study
from myostream.study.periods import find_periods
from myostream.study.settings import Detection, Settings
from myostream.study.signals import IN_MEMORY
from myostream.study.trials import Trials, differentials


def load(path: Path, study: Study) -> Recording:
    return read(path, study.settings.input.rate_hz)


def analyze(
    recording: Recording, study: Study, validation: Validation | None, progress: Progress | None
) -> Analysis:
    settings, path = study.settings, recording.path
    assert path is not None
    selection = select_for_analysis(recording, settings.input.channels)
    force = _force(recording, settings)
    electrodes = [channel for channel in selection.channels if channel is not force]
    if not electrodes:
        raise InputError("The only channel chosen is the force. Name the EMG with --channel.")
    channels = differentials(electrodes, settings.input.differential)
    chosen = replace(recording, channels=channels)
    pairs = [[chosen.channel(name) for name in names] for names in settings.coordination.pairs]
    names, own_trial = [channel.name for channel in electrodes], settings.crosstalk.own_trial
    periods, period_notes = find_periods(recording, settings)
    context = Context(
        settings=settings,
        edits=load_edits(recording) if settings.input.edits else {},
        footfalls=find_footfalls(recording, settings.cycles),
        sides=channel_sides(chosen, recording, study),
        periods=periods,
        gain_is_stated=study.description.amplifier.gain is not None,
        references=Trials.read(settings.normalisation.trials, settings, names),
        own_trial=Trials.read([own_trial] if own_trial else [], settings, names),
        force=force,
        device=recording.device,
    )
    conduction = across.conduction(recording, study)
    crosstalk = across.crosstalk(recording, settings)
    share = 1 / len(channels)
    results = {
        channel: analyze_channel(channel, context, part_of(progress, at * share, (at + 1) * share))
        for at, channel in enumerate(channels)
    }
    _refuse_if_nothing_came(list(results.values()), settings)
    everything = replace(recording, channels=(*channels, *recording.channels))
    across.neighbours(everything, results, settings)
    notes = [*recording.notes, *context.references.notes, *context.own_trial.notes, *period_notes]
    notes += _review_notes(context.edits, channels, settings.bursts)
    compared: list[PairResult] = []
    for both in pairs:
        try:
            compared.append(across.pair(both, [results[channel] for channel in both], settings))
        except InputError as error:
            notes.append(f"{both[0].name} and {both[1].name} were not compared. {error}")
    return Analysis(
        name=path.name,
        sha256=sha256(path),
        recording=recording,
        description=study.description,
        labels=study.labels,
        channels=tuple(results.values()),
        left_out=selection.left_out,
        differential=settings.input.differential,
        order=across.order(list(results.values()), settings.coordination),
        pairs=tuple(compared),
        conduction=conduction,
        crosstalk=crosstalk,
        validation=validation,
        notes=tuple(notes),
        periods=periods,
    )


def _force(recording: Recording, settings: Settings) -> Channel | None:
    if settings.force.channel:
        return recording.channel(settings.force.channel)
    forces = [channel for channel in recording.channels if channel.kind == "force"]
    # Force is compared in memory, so a long recording has it done only when asked.
    short = all(len(channel.samples) <= IN_MEMORY for channel in recording.channels)
    if len(forces) == 1 and short and forces[0].name not in settings.input.channels:
        return forces[0]
    if settings.force.delay:
        raise InputError("The electromechanical delay needs a force. Name it with --force NAME.")
    return None


def _refuse_if_nothing_came(results: Sequence[ChannelResult], settings: Settings) -> None:
    """What fails on every channel is a fault of the file or the settings, not of a channel."""
    if not (measured := [result for result in results if result.error is None]):
        raise InputError(_first_of(results, results[0].error))
    optional = {
        "spectrum": settings.spectrum.window is None and settings.spectrum.window_s is None,
        "spectrogram": True,
        "fatigue": settings.fatigue.per == "auto",
        "force": settings.force.channel is None,
        "force reference": True,
        "ECG removal": True,
        "cycles": not settings.cycles.asked,
        # A reference that proves unfit is a finding about the measurement, not a wrong setting.
        "normalisation": any("no_reference" in result.codes for result in measured),
        # A snippet has an amplitude to report, though no detector can read it.
        "bursts": settings.bursts == Detection(),
    }
    for measure, reason in measured[0].skipped.items():
        if not optional.get(measure) and all(measure in result.skipped for result in measured):
            raise InputError(_first_of(measured, reason))


def _first_of(results: Sequence[ChannelResult], reason: str | None) -> str:
    others = "" if len(results) == 1 else " (and every other channel fails too)"
    return f"Channel {results[0].name!r}{others}: {reason}"


def _review_notes(
    edits: Mapping[str, ChannelEdits], channels: Sequence[Channel], asked: Detection
) -> Iterator[str]:
    for channel in channels:
        if (review := edits.get(channel.name)) is None:
            continue
        overruled = review.method not in (None, asked.method) and asked.method != Detection().method
        if overruled or (asked.rest_s and review.rest_s not in (None, asked.rest_s)):
            yield (
                f"For {channel.name}, the detector or rest interval chosen in review took the "
                "place of the one in the settings. Pass --no-edits to leave the review out."
            )
