"""Many recordings at once: a folder for each, and one table for them all."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from joblib import Parallel, cpu_count, delayed

from myostream.atomic import write_text
from myostream.errors import InputError, MyostreamError
from myostream.study.file import Study
from myostream.study.outputs import OUTPUTS, analyze_file, check_targets
from myostream.study.summary import Json
from myostream.study.tables import to_csv

TABLE = "study.csv"

# Each column of the table, and the way to it through a channel in summary.json.
_MEASURES = {
    "channel": "name",
    "unit": "unit",
    "rate_hz": "rate_hz",
    "samples": "samples",
    "quality": "quality.grade",
    "missing_percent": "quality.missing_percent",
    "snr_db": "quality.snr_db",
    "bursts": "bursts.count",
    "edited_bursts": "bursts.edited",
    "active_s": "bursts.active_s",
    "rms": "amplitude.rms",
    "arv": "amplitude.arv",
    "peak": "amplitude.peak",
    "reference": "reference.kind",
    "mean_percent": "amplitude.mean_percent",
    "peak_percent": "amplitude.peak_percent",
    "median_hz": "spectrum.median_hz",
    "mean_hz": "spectrum.mean_hz",
    "median_slope_hz_per_s": "fatigue.median_hz.slope_per_s",
    "median_trend": "fatigue.median_hz.direction",
    "sample_entropy": "sample_entropy",
    "determinism_percent": "determinism_percent",
    "error": "error",
}
_OWN = ("file", "folder", "conduction_velocity_m_per_s", *_MEASURES)


@dataclass(frozen=True)
class Outcome:
    """How one file went: it has a `summary` or an `error`."""

    file: str
    """Its path below the folder that all the files share."""
    folder: str
    labels: Mapping[str, str]
    summary: Json | None = None
    error: str | None = None


def _names(paths: Sequence[Path]) -> list[tuple[str, str]]:
    """Each file's short path, and a folder name that no other has, even in another letter case."""
    whole = [Path(os.path.normpath(path.absolute())) for path in paths]
    levels = zip(*(path.parent.parts for path in whole), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    taken, names = {TABLE}, []
    for path in whole:
        parts = [part for part in path.parts[shared:] if part != path.anchor] or ["recording"]
        stem = "_".join([*parts[:-1], Path(parts[-1]).stem]).strip(". ") or "recording"
        folder, number = stem, 1
        while folder.casefold() in taken:
            number += 1
            folder = f"{stem}-{number}"
        taken.add(folder.casefold())
        names.append(("/".join(parts), folder))
    return names


def _one(path: Path, study: Study, output_dir: Path, file: str, folder: str) -> Outcome:
    try:
        summary = analyze_file(path, output_dir / folder, study=study)
    except MyostreamError as error:
        reason = str(error)
    except OSError as error:
        reason = f"{error.filename or path}: {error.strerror or error}."
    except Exception as error:  # A night's batch must outlive even a fault of our own.
        reason = f"Unexpected {error!r}. Analyse this file alone for the details, and report them."
    else:
        return Outcome(file, folder, study.labels, summary)
    return Outcome(file, "", study.labels, error=reason)


def _lookup(entry: Any, way: str) -> Any:
    for key in way.split("."):
        entry = entry and entry[key]
    return entry


def _rows(outcome: Outcome) -> Iterator[dict[str, Any]]:
    shared = {"file": outcome.file, "folder": outcome.folder, **outcome.labels}
    if outcome.summary is None:
        yield shared | {"error": outcome.error}
        return
    line = outcome.summary["conduction"]
    for channel in outcome.summary["channels"]:
        row = shared | {column: _lookup(channel, way) for column, way in _MEASURES.items()}
        if line and line["reliable"] and channel["name"] in line["channels"]:
            row["conduction_velocity_m_per_s"] = line["velocity_m_per_s"]
        yield row


def analyze_files(
    studies: Mapping[Path, Study],
    output_dir: Path,
    *,
    jobs: int | None = None,
    on_done: Callable[[Outcome], None] = lambda _: None,
) -> list[Outcome]:
    """Analyse each file in parallel, past any that fail, and write `TABLE` in their order."""
    labels = list(dict.fromkeys(name for study in studies.values() for name in study.labels))
    if clash := [label for label in labels if label in _OWN]:
        raise InputError(f"The table has a column {clash[0]!r} of its own. Rename that label.")
    names = _names(list(studies))
    targets = [TABLE, *(f"{folder}/{name}" for _, folder in names for name in OUTPUTS)]
    check_targets(output_dir, targets, studies)
    output_dir.mkdir(parents=True, exist_ok=True)
    # Workers outlive a call, and keep the working directory that they started in.
    tasks = (
        delayed(_one)(path.absolute(), study, output_dir.absolute(), *name)
        for (path, study), name in zip(studies.items(), names, strict=True)
    )
    outcomes = []
    for outcome in Parallel(min(jobs or cpu_count(), len(studies)), return_as="generator")(tasks):
        outcomes.append(outcome)
        on_done(outcome)
    *measures, error = _MEASURES
    columns = ["file", *labels, *measures, "conduction_velocity_m_per_s", "folder", error]
    rows = ([row.get(c) for c in columns] for outcome in outcomes for row in _rows(outcome))
    write_text(output_dir / TABLE, to_csv(columns, rows).encode(errors="replace").decode())
    return outcomes
