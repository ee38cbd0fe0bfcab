"""Paths that stand for many files: wildcards, and {labels} that are read from a path or put in one.

A file whose own name looks like a pattern, such as `mvc [1].csv`, is always taken as it stands.
With labels, letter case does not count, so that a study finds the same files on every system.
"""

import os
import re
from collections.abc import Mapping
from fnmatch import translate
from glob import escape, glob
from pathlib import Path
from unicodedata import normalize

from myostream.errors import InputError
from myostream.study.edits import SUFFIX

Labels = Mapping[str, str]

_LABEL = re.compile(r"\{([^\W\d]\w*)\}")
_TOKEN = re.compile(r"\{[^\W\d]\w*\}|\*\*/|\*\*$|\[!?.[^\]]*\]|.", re.DOTALL)
_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


class AbsentError(InputError):
    """No file matches a pattern."""


def has_labels(pattern: str) -> bool:
    return bool(_LABEL.search(pattern))


def find(pattern: str, folder: Path) -> dict[Path, Labels]:
    """The files that `pattern` matches from `folder`, each with the labels that its path gives."""
    if (names := _glob(pattern, folder)) or not has_labels(pattern):
        if not names and escape(pattern) == pattern and not (folder / pattern).is_dir():
            names = [pattern]  # A named file that is absent must fail aloud, not drop out.
        return {(folder / name).resolve(): {} for name in names}
    if joined := re.search(r"\*?\{\w+\}[*{]|\*\{\w+\}", pattern):
        raise InputError(
            f"In {pattern}, nothing says where the label at {joined[0]} starts or ends. Put in "
            "what parts it from the rest, as in {participant}_*.csv."
        )
    return {(folder / name).resolve(): own for name, own in _matching(pattern, folder).items()}


def fill(pattern: str, folder: Path, recording: Path, labels: Labels) -> list[Path]:
    """The files that `pattern` names for one recording, whose {folder} and {name} it may use."""
    if (folder / pattern).exists() or (escape(pattern) == pattern and not has_labels(pattern)):
        return [folder / pattern]
    known = {"folder": recording.absolute().parent.as_posix(), "name": recording.stem, **labels}
    if unknown := [name for name in _LABEL.findall(pattern) if name not in known]:
        raise InputError(
            f"{pattern} needs the label {{{unknown[0]}}}, and {recording.name} has only "
            f"{', '.join(known)}. Give its path a pattern that names {{{unknown[0]}}}."
        )
    filled = _LABEL.sub(lambda place: escape(known[place[1]]).replace("{", "[{]"), pattern)
    if names := _matching(filled, folder):
        return [folder / name for name in names]
    shown = _LABEL.sub(lambda place: known[place[1]], pattern).removeprefix(f"{folder.as_posix()}/")
    raise AbsentError(f"No file matches {shown}. Add it, or correct the pattern.")


def _glob(pattern: str, folder: Path) -> list[str]:
    # Path.glob refuses absolute patterns.
    names = sorted(glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    return [n for n in names if not n.endswith((SUFFIX, ".toml")) and not (folder / n).is_dir()]


def _matching(pattern: str, folder: Path) -> dict[str, Labels]:
    """Every file at the right depth is tried, however its name is cased or its accents stored."""
    parts, root = pattern.replace(os.sep, "/").split("/"), ""
    while len(parts) > 1 and (folder / f"{root}{parts[0]}/").is_dir():
        root += f"{parts.pop(0)}/"
    reader = re.compile(_expression(normalize("NFC", "/".join(parts))), re.IGNORECASE)
    depth = "/".join(part if part == "**" or part[:1] in ("", ".") else "*" for part in parts)
    return {
        root + name: match.groupdict()
        for name in _glob(depth, folder / root)
        if (match := reader.fullmatch(normalize("NFC", name.replace(os.sep, "/"))))
    }


def _expression(pattern: str) -> str:
    parts, seen = [], set()
    for token in _TOKEN.findall(pattern):
        if label := _LABEL.fullmatch(token):
            parts.append(f"(?P={label[1]})" if label[1] in seen else f"(?P<{label[1]}>[^/]+?)")
            seen.add(label[1])
        else:
            # Less the anchor that ends each translation.
            parts.append(_WILDCARDS.get(token) or translate(token)[:-2])
    return "".join(parts)
