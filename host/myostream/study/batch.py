"""Many recordings at once: a folder for each, and one page and three tables for them all."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path

from myostream.atomic import write_together
from myostream.errors import InputError, MyostreamError
from myostream.report.index import render_index
from myostream.report.text import some
from myostream.results.groups import Entry
from myostream.study import group_tables
from myostream.study.day import is_day
from myostream.study.file import Study
from myostream.study.folder import Plan
from myostream.study.group_tables import Outcome
from myostream.study.groups import Member, compare
from myostream.study.outputs import (
    OUTPUTS,
    STUDY_OUTPUTS,
    check_targets,
    is_result,
    prepare,
    withdraw,
)
from myostream.study.tidy import facts, lookup, one_spelling
from myostream.study.workers import run_apart

_CRASHED = (
    "The program that read it crashed, or ran out of memory. The file may be damaged: export it "
    "again."
)


def _names(paths: Sequence[Path]) -> list[tuple[str, str]]:
    """Each file's short path, and a folder name that no other has, even in another letter case."""
    whole = [Path(os.path.normpath(path.absolute())) for path in paths]
    levels = zip(*(path.parent.parts for path in whole), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    taken, names = set(STUDY_OUTPUTS), []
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


def _one(
    path: Path, study: Study | InputError, output_dir: Path, file: str, folder: str
) -> Outcome:
    if isinstance(study, InputError):
        return Outcome(file, "", {}, error=str(study))
    try:
        made = prepare(path, output_dir / folder, study)
        # A thin log lasts from a moment to days, so it is no trial to average with others.
        found = []
        if made.analysis and not is_day(made.analysis.recording):
            found = facts(made.analysis, made.summary)
        made.save(output_dir / folder)
        absent = tuple(study.absent.values())
        return Outcome(file, folder, study.labels, made.summary, facts=found, absent=absent)
    except MyostreamError as error:
        reason = str(error)
    except OSError as error:
        reason = f"{error.filename or path}: {error.strerror or error}."
    except Exception as error:  # A night's batch must outlive even a fault of our own.
        reason = f"Unexpected {error!r}. Analyse this file alone for the details, and report them."
    return Outcome(file, "", study.labels, error=reason)


def _entry(outcome: Outcome) -> Entry:
    if outcome.summary is None:
        return Entry(outcome.file, "", outcome.labels, "error", outcome.troubles)
    channels: dict[str, list[str]] = {}
    for channel in outcome.summary["channels"]:
        findings = lookup(channel, "quality.findings") or ()
        grave = [found["message"] for found in findings if found["severity"] != "note"]
        # What was not measured is missing from the means. A finding may have said so already.
        lost = channel["error"], *map(channel["skipped"].get, ("cycles", "normalisation"))
        for message in (*grave, *(why for why in lost if why and not _told(why, grave))):
            channels.setdefault(message, []).append(channel["name"])
    found = (*outcome.troubles, *(f"{some(names)}: {text}" for text, names in channels.items()))
    grade, duration_s = "warning" if found else "good", outcome.summary["input"]["duration_s"]
    notes = tuple(outcome.summary["notes"])
    return Entry(outcome.file, outcome.folder, outcome.labels, grade, found, duration_s, notes)


def _told(reason: str, messages: Sequence[str]) -> bool:
    return any(reason in message or message in reason for message in messages)


def analyze_files(
    plan: Plan,
    output_dir: Path,
    *,
    jobs: int | None = None,
    on_done: Callable[[Outcome], None] = lambda _: None,
) -> list[Outcome]:
    """Analyse each file in parallel, past any that fail, and write `STUDY_OUTPUTS`."""
    studies = [study for study in plan.studies.values() if isinstance(study, Study)]
    if clash := [
        name for study in studies for name in study.labels if name in group_tables.RESERVED
    ]:
        raise InputError(f"The table has a column {clash[0]!r} of its own. Rename that label.")
    names = _names(list(plan.studies))
    targets = [*STUDY_OUTPUTS, *(f"{folder}/{name}" for _, folder in names for name in OUTPUTS)]
    inputs = [*plan.studies, *(path for study in studies for path in study.settings.files)]
    check_targets(output_dir, targets, inputs)
    output_dir.mkdir(parents=True, exist_ok=True)
    # Workers outlive a call, and keep the working directory that they started in.
    tasks = [
        partial(_one, path.absolute(), study, output_dir.absolute(), *name)
        for (path, study), name in zip(plan.studies.items(), names, strict=True)
    ]
    # If this run is cut short, no earlier page may speak for the reports that it has replaced.
    write_together(output_dir, {n: None for n in STUDY_OUTPUTS if is_result(output_dir / n)})
    outcomes = []
    finished = run_apart(tasks, jobs)
    for found, (file, folder), study in zip(finished, names, plan.studies.values(), strict=True):
        labels = study.labels if isinstance(study, Study) else {}
        outcome = found or Outcome(file, "", labels, error=_CRASHED)
        if outcome.summary is None:
            withdraw(output_dir / folder, studies[0].source if studies else None)
        outcomes.append(outcome)
        on_done(outcome)
    spelt = one_spelling(outcome.facts for outcome in outcomes)
    outcomes = [replace(one, facts=own) for one, own in zip(outcomes, spelt, strict=True)]
    groups = compare([Member(one.file, one.labels, one.facts) for one in outcomes if one.facts])
    passed_over = {path.as_posix(): why for path, why in plan.passed_over.items()}
    texts = (
        render_index([_entry(outcome) for outcome in outcomes], groups, passed_over),
        group_tables.study_csv(outcomes),
        group_tables.measures_csv(outcomes),
        group_tables.groups_csv(groups),
    )
    write_together(output_dir, dict(zip(STUDY_OUTPUTS, texts, strict=True)))
    return outcomes
