"""Analysing one file into a folder."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from myostream.analysis.chunks import Progress, part_of
from myostream.atomic import write_together
from myostream.errors import InputError
from myostream.report.page import render
from myostream.results.measured import Analysis, Validation
from myostream.study.day import DAY_OUTPUTS, day_results, is_day
from myostream.study.file import Study, to_toml
from myostream.study.run import analyze, load
from myostream.study.summary import Json, summarise
from myostream.study.tables import TABLES, tables

OUTPUTS = ("report.html", "summary.json", "repeat.toml", *TABLES, *DAY_OUTPUTS)
STUDY_OUTPUTS = ("index.html", "study.csv", "measures.csv", "groups.csv")

_BRIEF_S = 1.0
# How each kind of file that we write begins, or what stands near its start.
_SIGNS = {
    ".html": (b"EMG report</title>", b'<meta name="generator" content="myostream">'),
    ".json": (b'{\n  "format_version": ',),
    ".toml": (b"## Written by myostream ",),
}
_OUR_COLUMNS = re.compile(rb"(channel|file|measure),.*\b(unit|alarms)\b")


def is_result(path: Path) -> bool:
    """Whether `analyze` wrote this file. A user's own file may have the same name."""
    if path.name not in (*OUTPUTS, *STUDY_OUTPUTS) or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(2048)
    if path.suffix == ".csv":
        return bool(_OUR_COLUMNS.match(start))
    return any(sign in start for sign in _SIGNS[path.suffix])


def check_targets(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, a folder that cannot take the results safely."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give -o a folder for the results.")
    read = {
        (found.st_dev, found.st_ino) for path in inputs if path.exists() for found in [path.stat()]
    }
    for target in (folder / name for name in names):
        if target.exists() and (target.stat().st_dev, target.stat().st_ino) in read:
            raise InputError(f"The results would replace {target}. Give -o another folder.")


def withdraw(folder: Path, keep: Path | None = None) -> None:
    """Remove the results in `folder`, but for the study file that the run was given."""
    ours = [name for name in OUTPUTS if is_result(folder / name)]
    write_together(folder, {n: None for n in ours if not (keep and keep.samefile(folder / n))})


def _holds_results_of(folder: Path, path: Path) -> bool:
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / "summary.json").read_bytes())
        return bool(summary["input"]["name"] == path.name.encode(errors="replace").decode())
    return False


@dataclass(frozen=True)
class Outputs:
    analysis: Analysis | None
    """None for a board's log that holds only events."""
    summary: Json
    texts: Mapping[str, str]

    def save(self, folder: Path) -> None:
        stale = [name for name in OUTPUTS if name not in self.texts and is_result(folder / name)]
        folder.mkdir(parents=True, exist_ok=True)
        write_together(folder, {**self.texts, **dict.fromkeys(stale)})


def prepare(
    path: Path,
    folder: Path,
    study: Study,
    validation: Validation | None = None,
    progress: Progress | None = None,
) -> Outputs:
    """All that is to be written into `folder` for the recording at `path`."""
    recording, analysis, results = load(path, study), None, None
    # A log may hold only events, or end a moment after power-up, and still have a day's summary.
    is_brief = is_day(recording) and recording.duration_s <= _BRIEF_S
    with suppress(InputError) if is_brief else nullcontext():
        analysis = analyze(recording, study, validation, progress)
        results = summarise(analysis, study), {"report.html": render(analysis), **tables(analysis)}
    if results is None or is_day(recording):
        results = day_results(path, recording, study, results)
    summary, texts = results
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    texts |= {"summary.json": f"{text}\n", "repeat.toml": to_toml(study, path, folder)}
    return Outputs(analysis, summary, texts)


def analyze_file(
    path: str | PathLike[str],
    output_dir: str | PathLike[str],
    *,
    study: Study | None = None,
    validation: Validation | None = None,
    progress: Progress | None = None,
) -> Json:
    """Write the report and tables of the recording at `path`, and return what summary.json holds.

    `validation` is shown in the report. `progress` is called with the fraction done. If the
    recording can no longer be analysed, its earlier results are removed.
    """
    path, folder, study = Path(path), Path(output_dir), study or Study()
    check_targets(folder, OUTPUTS, (path, *study.settings.files))
    try:
        outputs = prepare(path, folder, study, validation, part_of(progress, 0.0, 0.95))
    except Exception:
        if _holds_results_of(folder, path):
            withdraw(folder, study.source)
        raise
    outputs.save(folder)
    part_of(progress, 0.0, 1.0)(1.0)
    return outputs.summary
