"""`myostream analyze`: from recordings to reports and tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from myostream.cli.console import err, out, progress_bar
from myostream.cli.options import Channels, Rate, Rest, parse_span
from myostream.errors import InputError

if TYPE_CHECKING:
    from myostream.study.file import Study
    from myostream.study.folder import Plan


def _option(name: str, metavar: str, meaning: str) -> Any:
    return typer.Option(name, metavar=metavar, help=meaning)


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...", help="Recordings or folders; by default those in the study file."
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the results.")
    ] = Path("results"),
    study: Annotated[
        Path | None, _option("--study", "FILE", "A study file, from `myostream study`.")
    ] = None,
    pattern: Annotated[
        str | None,
        _option("--pattern", "PATH", 'Labels in a folder\'s paths: "{group}/{participant}/*.c3d".'),
    ] = None,
    rate: Rate = None,
    channel: Channels = None,
    rest: Rest = None,
    method: Annotated[
        str | None, _option("--method", "NAME", "The burst detector, such as auto or hodges-bui.")
    ] = None,
    band: Annotated[
        str | None, _option("--band", "LOW:HIGH", "The band in Hz, or a preset such as seniam.")
    ] = None,
    mains: Annotated[
        str | None, _option("--mains", "HOW", "Remove mains hum: spectrum, notch, 50, 60 or off.")
    ] = None,
    ecg: Annotated[bool, typer.Option("--ecg", help="Remove the heartbeat.")] = False,
    mvc: Annotated[
        list[Path] | None,
        _option("--mvc", "FILE", "An MVC trial to normalise to; repeat for more."),
    ] = None,
    force: Annotated[
        str | None, _option("--force", "NAME", "The force channel to relate the EMG to.")
    ] = None,
    cycles: Annotated[
        Path | None,
        _option("--cycles", "FILE", "A table of foot strikes, or of when each cycle starts."),
    ] = None,
    side: Annotated[
        str | None,
        _option("--side", "SIDE", "Left or right, for strikes and channels that do not say."),
    ] = None,
    conduction: Annotated[
        str | None,
        _option("--conduction", "A,B,...", "Channels along the fibres, for conduction velocity."),
    ] = None,
    spacing: Annotated[
        float | None, _option("--spacing", "MM", "The distance between the electrodes.")
    ] = None,
    no_edits: Annotated[
        bool, typer.Option("--no-edits", help="Leave out the corrections made in review.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", metavar="N", min=1, help="Files at a time; by default one a core."),
    ] = None,
) -> None:
    """Analyse recordings, and write a report and tables.

    One file gives report.html, summary.json, bursts.csv and curves.csv in DIR. Several, or a folder
    of them, give a folder each, and index.html and tables for them all; a bad one does not stop the
    rest, and the exit status is then 1. Options take the place of the study file's settings. The
    paths of --mvc and --cycles may use the pattern's labels, {folder} and {name}.

    Example: myostream analyze trial.myo -o results
    """
    from myostream.study.file import read_study_file
    from myostream.study.folder import plan

    # A blank clears a key of the study file that would set the same thing in another way.
    flags: dict[str, dict[str, Any]] = {
        "input": {"rate_hz": rate, "channels": channel, "edits": False if no_edits else None},
        "filter": {"ecg": ecg or None, **_mains(mains), **_band(band)},
        "bursts": {"method": method, "rest_s": parse_span(rest, "--rest", "0:1.5")},
        "normalisation": {"to": "mvc", "trials": list(map(str, mvc))} if mvc else {},
        "force": {"channel": force},
        "cycles": {"side": side}
        | ({"file": str(cycles), "events_s": "", "marker": ""} if cycles else {}),
        "conduction": {"channels": conduction and conduction.split(",")},
        "electrodes": {"spacing_mm": spacing},
    }
    planned = plan(files or (), read_study_file(study), flags, pattern)
    (path, first), *others = planned.studies.items()
    if others or planned.whole_folder:
        _many(planned, output, jobs)
    elif isinstance(first, InputError):
        raise first
    else:
        _one(path, first, output)


def _mains(text: str | None) -> dict[str, Any]:
    if text in ("50", "60"):
        return {"mains": "spectrum", "mains_hz": int(text)}
    return {"mains": text, "mains_hz": "" if text == "off" else None}


def _band(text: str | None) -> dict[str, Any]:
    if text is None:
        return {}
    if text[:1].isalpha():
        return {"preset": text, "band_hz": ""}
    return {"band_hz": parse_span(text, "--band", "20:450"), "preset": ""}


def _one(path: Path, study: "Study", output: Path) -> None:
    with progress_bar(f"Analysing {path.name}") as progress:
        from myostream.study import analyze_file

        summary = analyze_file(path, output, study=study, progress=progress)
    remarks = list(summary["notes"])
    for channel in summary["channels"]:
        remarks += channel["notes"]
        if reason := channel["skipped"].get("bursts"):
            remarks.append(f"No on and off times. {reason}")
        if channel["error"]:
            remarks.append(f"{channel['name']} was not analysed. {channel['error']}")
    for remark in dict.fromkeys(remarks):
        err.print(remark)
    for sentence in summary["summary"]:
        out.print(sentence)
    out.print(f"Report: {output / 'report.html'}")


def _many(planned: "Plan", output: Path, jobs: int | None) -> None:
    from myostream.study.batch import analyze_files
    from myostream.study.group_tables import Outcome

    studies = planned.studies
    done: list[Outcome] = []
    with progress_bar(f"Analysing {len(studies)} files") as progress:

        def show(outcome: Outcome) -> None:
            done.append(outcome)
            progress(len(done) / len(studies))
            notes = outcome.summary["notes"] if outcome.summary else ()
            for remark in (*outcome.troubles, *notes):
                err.print(f"{outcome.file}: {remark}")

        analyze_files(planned, output, jobs=jobs, on_done=show)
    analysed = sum(outcome.summary is not None for outcome in done)
    others = len(planned.passed_over)
    also = f", and passed over {others} that the page lists" if others else ""
    out.print(f"Analysed {analysed} of {len(done)} files{also}. Table: {output / 'study.csv'}")
    out.print(f"Results: {output / 'index.html'}")
    if analysed < len(done):
        raise typer.Exit(1 if analysed else 2)
