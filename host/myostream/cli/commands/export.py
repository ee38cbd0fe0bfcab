"""`myostream export`: a recording in another format."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from myostream import __version__
from myostream.cli import options
from myostream.cli.console import err, out
from myostream.errors import InputError

if TYPE_CHECKING:
    from myostream.formats.writers.common import BurstSpans
    from myostream.recording import Recording
    from myostream.study.file import Study
    from myostream.study.processed import Stage
    from myostream.study.settings import Settings


def _label(option: str, default: str) -> Any:
    return typer.Option(option, metavar="LABEL", help=f"With --bids. By default {default}.")


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, in any format.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A .csv, .edf, .bdf or .mat file, or a BIDS folder.",
        ),
    ],
    bids: Annotated[
        bool, typer.Option("--bids", help="Add it to the EMG-BIDS dataset OUT.")
    ] = False,
    subject: Annotated[str | None, _label("--subject", "the study's participant, or 01")] = None,
    session: Annotated[str | None, _label("--session", "the study's session, or none")] = None,
    task: Annotated[str | None, _label("--task", "the study's task, or the file's name")] = None,
    power_line: Annotated[
        float | None,
        typer.Option("--power-line", metavar="HZ", help="With --bids: the mains frequency."),
    ] = None,
    study_file: Annotated[
        Path | None,
        typer.Option("--study", metavar="FILE", help="A study file: settings, and facts for BIDS."),
    ] = None,
    rate: options.Rate = None,
    channel: options.Channels = None,
    rest: options.Rest = None,
    signal: Annotated[
        str | None,
        typer.Option(
            "--signal",
            metavar="KIND",
            help="What to write of the EMG: raw (the default), filtered, envelope, or mvc for the "
            "envelope in %MVC.",
        ),
    ] = None,
    mvc: Annotated[
        list[Path] | None,
        typer.Option("--mvc", metavar="FILE", help="An MVC trial, for %MVC; repeat for more."),
    ] = None,
    no_bursts: Annotated[bool, typer.Option("--no-bursts", help="Leave the bursts out.")] = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a recording as CSV, EDF+, BDF+, MATLAB or EMG-BIDS.

    The samples are written unfiltered, with the gaps and markers. All formats but CSV also carry
    the bursts, with any corrections made in `myostream review`. With --signal the EMG is processed
    as `analyze` does it, and a .methods.txt file beside OUT says how.

    Example: myostream export trial.myo -o trial.edf
    """
    from myostream.formats import export, read
    from myostream.formats.limits import check_gaps
    from myostream.formats.selection import only
    from myostream.formats.writers import check_output
    from myostream.formats.writers.bids import Entry, export_bids
    from myostream.study.file import read_study_file

    if not bids:
        check_output(output, file, overwrite=overwrite)
        if subject or session or task or power_line:
            raise InputError("--subject, --session, --task and --power-line need --bids. Add it.")
    if power_line is not None and not 0 < power_line < 1000:
        raise InputError(f"--power-line {power_line:g} is no mains frequency. Give 50 or 60.")
    rest_s = options.parse_span(rest, "--rest", "0:1.5")
    if (stage := _stage(signal, bool(mvc), bids)) is not None:
        flags: dict[str, dict[str, Any]] = {
            "input": {"rate_hz": rate, "channels": channel},
            "bursts": {"rest_s": rest_s},
            "normalisation": {"to": "mvc", "trials": list(map(str, mvc))} if mvc else {},
        }
        study = read_study_file(study_file).study(file, flags)
        _export_processed(file, output, study, stage, no_bursts=no_bursts, overwrite=overwrite)
        return
    study = read_study_file(study_file).study(file, {"bursts": {"rest_s": rest_s}})
    whole = read(file, study.settings.input.rate_hz if rate is None else rate)
    check_gaps(whole.gaps)
    recording, notes = only(whole, channel), list(whole.notes)
    bursts: BurstSpans = {}
    if not no_bursts and (bids or output.suffix.lower() != ".csv"):
        bursts = _bursts(whole, recording, study.settings, notes)
    if bids:
        entry = Entry(
            subject or study.labels.get("participant") or study.labels.get("subject") or "01",
            task or study.labels.get("task") or file.stem,
            session or study.labels.get("session"),
            _sidecar(study, power_line),
            study.description.electrodes.muscles,
        )
        notes += export_bids(recording, output, entry, bursts=bursts, overwrite=overwrite)
    else:
        notes += export(recording, output, bursts=bursts, overwrite=overwrite)
    _report(output, recording, bursts, notes)


def _stage(signal: str | None, has_mvc: bool, bids: bool) -> "Stage | None":
    """None for the raw signal."""
    signal = (signal or ("mvc" if has_mvc else "raw")).lower().lstrip("%")
    if signal not in ("raw", "filtered", "envelope", "mvc"):
        raise InputError(
            f"--signal {signal} is unknown. Choose from: raw, filtered, envelope, mvc."
        )
    if has_mvc and signal != "mvc":
        raise InputError(f"--signal {signal} has no use for --mvc. Leave one of them out.")
    if bids and signal != "raw":
        raise InputError("A BIDS dataset holds the raw signal. Leave out --signal and --mvc.")
    return None if signal == "raw" else cast("Stage", signal)


def _export_processed(
    file: Path, output: Path, study: "Study", stage: "Stage", *, no_bursts: bool, overwrite: bool
) -> None:
    from myostream.atomic import atomic_path
    from myostream.formats import export
    from myostream.formats.writers.common import check_target
    from myostream.study.processed import process
    from myostream.study.run import analyze, load

    methods = output.with_name(f"{output.name}.methods.txt")
    for source in (file, *study.settings.normalisation.trials):
        for target in (output, methods):
            check_target(target, source, overwrite=overwrite)
    done = process(analyze(load(file, study), study, None, None), study.settings, stage)
    bursts = {} if no_bursts or output.suffix.lower() == ".csv" else done.bursts
    with atomic_path(methods) as scratch:
        paragraphs = (f"Made by myostream {__version__} from {file.name}.", *done.methods)
        scratch.write_bytes("".join(f"{text}\n" for text in paragraphs).encode(errors="replace"))
        notes = export(done.recording, output, bursts=bursts, overwrite=overwrite)
    _report(output, done.recording, bursts, [*done.notes, *notes])
    out.print("\n".join([*done.methods, f"That is also in {methods}."]))


def _report(output: Path, recording: "Recording", bursts: "BurstSpans", notes: list[str]) -> None:
    for note in notes:
        err.print(f"Note: {note}")
    counts = {"channel": len(recording.channels), "burst": sum(map(len, bursts.values()))}
    counts |= {"marker": len(recording.markers), "gap": len(recording.gaps)}
    held = (f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)
    out.print(f"Wrote {output}: {', '.join(held)}.")


def _bursts(
    whole: "Recording", exported: "Recording", settings: "Settings", notes: list[str]
) -> "BurstSpans":
    """The bursts that `analyze` would report. A channel that has none to find is still exported."""
    from myostream.formats.draft import listing
    from myostream.formats.selection import is_envelope, select_emg, sort_channels
    from myostream.study.detection import detect
    from myostream.study.edits import ChannelEdits, load_edits
    from myostream.study.settings import Detection
    from myostream.study.signals import prepare

    names = settings.input.channels
    emg = (select_emg(whole, names) if names else sort_channels(exported)).channels
    reviews = load_edits(whole) if settings.input.edits else {}
    bursts, failed = {}, {}
    for channel in (channel for channel in emg if channel in exported.channels):
        edits = reviews.get(channel.name, ChannelEdits())
        try:
            signals = prepare(channel, settings, is_envelope=is_envelope(channel))
            found = detect(
                signals.cleaned, signals.rate_hz, settings, edits, envelope=signals.band is None
            )
        except InputError as error:
            if settings.bursts != Detection():
                raise
            failed[channel.name] = error
            continue
        kept = edits.apply((burst.onset_s, burst.offset_s) for burst in found)
        bursts[channel.name] = [span for span, _ in kept]
        if edits:
            notes.append(f"The bursts of {channel.name} have the corrections made in review.")
    if failed:
        notes.append(f"No bursts for {listing(failed, 3)}. {next(iter(failed.values()))}")
    return bursts


def _sidecar(study: "Study", power_line_hz: float | None) -> dict[str, Any]:
    """What the study file states, under the names that BIDS gives it."""
    electrodes, amplifier = study.description.electrodes, study.description.amplifier
    placement = "; ".join(filter(None, (electrodes.location, electrodes.orientation)))
    reference = {"monopolar": electrodes.reference, "single differential": "Bipolar"}
    analogue = {
        "Type": amplifier.filter_type,
        "Cut-offs (Hz)": amplifier.band_hz,
        "Roll-off (dB/octave)": amplifier.slope_db_per_octave,
    }
    analogue = {key: value for key, value in analogue.items() if value is not None}
    return {
        "TaskDescription": study.description.task.description,
        "EMGPlacementSchemeDescription": placement or None,
        "EMGReference": reference.get(amplifier.mode or "", amplifier.mode),
        # Beside a differential pair, what clinicians call the reference electrode is the ground.
        "EMGGround": electrodes.reference if "differential" in (amplifier.mode or "") else None,
        "PowerLineFrequency": power_line_hz or study.settings.filter.mains_hz,
        "HardwareFilters": {"Amplifier": analogue} if analogue else None,
        "ManufacturersModelName": amplifier.model,
        "Gain": amplifier.gain,
        "ElectrodeType": electrodes.type,
        "ElectrodeMaterial": electrodes.material,
        "InterelectrodeDistance": electrodes.spacing_mm,
        "SkinPreparation": electrodes.skin_preparation,
    }
