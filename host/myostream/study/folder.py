"""Which files a run of `analyze` takes for recordings, and the study of each."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from myostream.errors import InputError
from myostream.formats.companions import skip_reason
from myostream.study.edits import SUFFIX
from myostream.study.file import Study, StudyFile
from myostream.study.outputs import is_result
from myostream.study.patterns import Labels, find, has_labels

_BIDS_LABELS = {"sub": "participant", "ses": "visit", "task": "task", "run": "trial"}


@dataclass(frozen=True)
class Plan:
    studies: Mapping[Path, Study | InputError]
    """An error stands for a recording whose paths to MVC trials or events cannot be followed."""
    passed_over: Mapping[Path, str]
    """Files that are not analysed, each with the reason."""
    whole_folder: bool


def plan(
    named: Sequence[Path], study_file: StudyFile, flags: Mapping[str, Any], pattern: str | None
) -> Plan:
    """The files and folders that are `named`, or else the recordings of the study file."""
    study_file.study(None, flags)  # A wrong option is no fault of any one recording.
    folders = [path for path in named if path.is_dir()]
    if pattern is not None and (len(named) != 1 or not folders or not has_labels(pattern)):
        raise InputError(
            "--pattern reads labels from the paths under one folder, like this: myostream analyze "
            'data --pattern "{group}/{participant}/walk*.c3d".'
        )
    matched = None if pattern is None else find(pattern, folders[0])
    base = folders[0] if len(folders) == 1 else None
    passed_over: dict[Path, str] = {}
    studies: dict[Path, Study | InputError] = {}
    swept: set[Path] = set()
    for path, sweeping in _candidates(named or study_file.recordings()):
        sweeping = sweeping or (not named and study_file.labels_from_path(path))
        if path.name.endswith((SUFFIX, ".toml")) or (is_result(path) and named != [path]):
            continue  # Ours, and taken in by a wildcard.
        if sweeping and (reason := skip_reason(path)):
            passed_over[path] = reason
        elif matched is not None and path.resolve() not in matched:
            passed_over[path] = "it does not match the pattern"
        else:
            labels = matched[path.resolve()] if matched else {}
            own = {**flags, "labels": labels}
            try:
                study = study_file.study(path, own, base, go_without=True)
            except InputError as error:
                studies[path] = error
            else:
                unlabelled = sweeping and not study.labels
                studies[path] = replace(study, labels=_bids_labels(path)) if unlabelled else study
            swept |= {path} if sweeping else set()
    serving = _serving(studies)
    spellings: dict[tuple[str, str], str] = {}
    for path, found in list(studies.items()):
        if path in swept and path.resolve() in serving:
            del studies[path]
        elif path in swept and isinstance(found, Study):
            # The folders Pre and pre are one visit.
            same = {k: spellings.setdefault((k, v.casefold()), v) for k, v in found.labels.items()}
            studies[path] = replace(found, labels=same)
    passed_over = {p: why for p, why in passed_over.items() if p.resolve() not in serving}
    if not studies:
        raise InputError(_nothing(folders, pattern, passed_over))
    absent = [study.absent for study in studies.values() if isinstance(study, Study)]
    for wanted, message in absent[0].items() if absent else ():
        if all(wanted in own for own in absent):  # Then the fault is the pattern's.
            raise InputError(message)
    return Plan(studies, passed_over, bool(folders))


def _candidates(paths: Sequence[Path]) -> Iterator[tuple[Path, bool]]:
    """Each file once, and whether it was only found in a folder."""
    seen = set()
    for path in paths:
        for found in _under(path) if path.is_dir() else [path]:
            if found.resolve() not in seen:
                seen.add(found.resolve())
                yield found, found is not path


def _under(folder: Path) -> Iterator[Path]:
    """Less hidden files, and what archives made on a Mac add. Links to folders are followed."""

    def refuse(error: OSError) -> None:
        raise error

    walked = set()
    for root, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := Path(root).resolve()) in walked:
            folders.clear()
            continue
        walked.add(real)
        folders[:] = sorted(name for name in folders if name[0] != "." and name != "__MACOSX")
        yield from (Path(root, name) for name in sorted(files) if name[0] != ".")


def _serving(studies: Mapping[Path, Study | InputError]) -> set[Path]:
    """The MVC trials and tables of events, unless there is nothing else to analyse."""
    used = {
        other.resolve()
        for study in studies.values()
        if isinstance(study, Study)
        for other in study.settings.files
    }
    return set() if all(path.resolve() in used for path in studies) else used


def _bids_labels(path: Path) -> Labels:
    entities = dict(re.findall(r"(?:^|_)([a-z]+)-([A-Za-z0-9+]+)(?=_)", path.name))
    known = {name: entities[key] for key, name in _BIDS_LABELS.items() if key in entities}
    return known if "participant" in known else {}


def _nothing(folders: Sequence[Path], pattern: str | None, passed_over: Mapping[Path, str]) -> str:
    if not folders:
        return (
            "There is no recording to analyse. Name one, as in: myostream analyze trial.myo "
            "-o results; a study file goes after --study."
        )
    if not passed_over:
        return f"There is no recording under {folders[0]}. Name the folder that holds them."
    path, reason = next(iter(passed_over.items()))
    if pattern:
        example = Path(os.path.relpath(path, folders[0])).as_posix()
        return f"No recording matches {pattern}. It has to fit whole paths such as {example}."
    return f"There is no recording under {folders[0]}. {path.name} was passed over: {reason}."
