"""The study file: TOML that describes the set-up and holds the analysis settings."""

import os
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from glob import escape
from pathlib import Path
from typing import Any

from myostream import __version__
from myostream.errors import InputError
from myostream.results.description import Description
from myostream.study import schema
from myostream.study.patterns import AbsentError, Labels, fill, find, has_labels
from myostream.study.settings import PATH_KEYS, Settings, given

VERSION = 1

_HEAD = f"""\
## A myostream study file. Use it like this: myostream analyze FILE... --study THIS_FILE -o DIR
##
## Lines that start with one # are examples. To use one, remove the # and put in your own value.
## What you leave out is reported as missing or keeps its default; no example is ever assumed.
## Paths are relative to this file's folder.

version = {VERSION}"""

_TAIL = """
## List the recordings here, and `myostream analyze --study THIS_FILE -o DIR` needs no file names.
## A {label} in `files` takes its value from each path, and becomes a column of the study's tables.
## Results are compared by {group} and {visit}, and a {participant} counts once. Any key above can
## be changed for a block's own files, and its paths can use the labels, {folder} and {name}.

# [[recordings]]
# files = ["{group}/{participant}/{visit}/walk*.csv"]
# labels = { task = "walk" }
# normalisation.trials = ["{folder}/mvc*.csv"]
# cycles.file = "{folder}/{name}_events.csv"
"""


@dataclass(frozen=True)
class Study:
    """All that the study file says about one recording."""

    description: Description = field(default_factory=Description)
    settings: Settings = field(default_factory=Settings)
    labels: Mapping[str, str] = field(default_factory=dict)
    source: Path | None = field(default=None, compare=False)
    """The study file."""
    absent: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Each pattern that found no file for this recording, with a message that says so."""


@dataclass(frozen=True)
class _Group:
    patterns: tuple[str, ...]
    files: Mapping[Path, Labels]
    tables: Mapping[str, Any]


@dataclass(frozen=True)
class StudyFile:
    """A checked study file. The default one says nothing."""

    tables: Mapping[str, Any] = field(default_factory=dict)
    groups: tuple[_Group, ...] = ()
    path: Path | None = None

    def recordings(self) -> list[Path]:
        """The files that its `[[recordings]]` blocks list, each once."""
        for group in self.groups:
            if not group.files:
                raise InputError(
                    f"No file matches {', '.join(group.patterns)}. Correct `files` in the study "
                    "file; its paths are relative to its own folder."
                )
        return list(dict.fromkeys(path for group in self.groups for path in group.files))

    def labels_from_path(self, recording: Path) -> bool:
        return any(group.files.get(recording.resolve()) for group in self.groups)

    def study(
        self,
        recording: Path | None = None,
        flags: Mapping[str, Any] | None = None,
        flags_folder: Path | None = None,
        *,
        go_without: bool = False,
    ) -> Study:
        """The shared tables, then the blocks that list `recording`, then `flags`: later wins.

        A flag that is None is not given. Paths in `flags` are relative to the working folder, or
        with a label in them, to `flags_folder`. With `go_without`, a pattern that finds no file is
        no error.
        """
        tables, absent = self.tables, {}
        flags = {name: given(**keys) for name, keys in (flags or {}).items()}
        for group in self.groups:
            if recording and (found := group.files.get(recording.resolve())) is not None:
                tables = schema.merged(schema.merged(tables, {"labels": found}), group.tables)
        tables = schema.merged(tables, flags)
        labels = _labels(tables)
        own_folder = self.path.parent if self.path else Path.cwd()

        def located(name: str, key: str, path: str) -> list[Path]:
            folder = own_folder
            if key in flags.get(name, {}):
                folder = flags_folder if flags_folder and has_labels(path) else Path.cwd()
            try:
                if recording:
                    return fill(path, folder.absolute(), recording, labels)
            except AbsentError as error:
                if not go_without:
                    raise
                absent[path] = str(error)
                return []
            return [folder / path]

        for name, key in PATH_KEYS:
            if isinstance(table := tables.get(name), Mapping) and key in table:
                value = _located(table[key], partial(located, name, key), f"{name}.{key}")
                unreferenced = key == "trials" and table[key] and not value
                tables = {**tables, name: {} if unreferenced else {**table, key: value}}
        return replace(_study(tables), source=self.path, absent=absent)


def read_study_file(path: Path | None) -> StudyFile:
    """Read and check the study file at `path`; None gives one that says nothing."""
    if path is None:
        return StudyFile()
    try:
        return _parse(tomllib.loads(decoded(path.read_bytes())), path.absolute())
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Text needs quotes, and paths need / in "
            "place of \\. `myostream study` writes a file to start from."
        ) from None
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def scaffold() -> str:
    """A study file with every key explained and none set."""
    return "\n".join([_HEAD, *schema.form(Description), *schema.form(Settings), _TAIL])


def to_toml(study: Study, recording: Path, folder: Path) -> str:
    """A study file, to be kept in `folder`, that analyses `recording` in the same way again."""

    def relative(path: str | Path) -> str:
        try:
            return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
        except ValueError:  # On another Windows drive.
            return Path(path).resolve().as_posix()

    tables = with_paths(schema.plain(study.description) | schema.plain(study.settings), relative)
    group = schema.plain({"files": [escape(relative(recording))], "labels": study.labels})
    lines = [f"## Written by myostream {__version__}.", f"version = {VERSION}"]
    for name, table in (*tables.items(), ("[recordings]", group)):
        lines += ["", f"[{name}]", *schema.assignments(table)]
    return "\n".join(lines) + "\n"


def decoded(content: bytes, errors: str = "strict") -> str:
    """Windows editors save with a byte-order mark, or in UTF-16."""
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    return content.decode("utf-16" if wide else "utf-8-sig", errors)


def _parse(document: dict[str, Any], path: Path) -> StudyFile:
    version = document.pop("version", VERSION)
    if version != VERSION:
        raise InputError(
            f"This is version {version} of the study file, and this myostream reads version "
            f"{VERSION}. Update myostream."
        )
    blocks = document.pop("recordings", [])
    blocks = blocks if isinstance(blocks, list) else [blocks]
    _study(document)
    groups = tuple(_group(block, path.parent) for block in blocks)
    for group in groups:
        _study(schema.merged(document, group.tables))
    return StudyFile(document, groups, path)


def _group(block: Any, folder: Path) -> _Group:
    patterns = block.pop("files", None) if isinstance(block, dict) else None
    patterns = [patterns] if isinstance(patterns, str) else patterns
    if not (isinstance(patterns, list) and patterns and all(map(_is_path, patterns))):
        raise InputError('Each [[recordings]] block needs its files, like: files = ["*.csv"]')
    files = {path: labels for one in patterns for path, labels in find(one, folder).items()}
    return _Group(tuple(patterns), files, block)


def _is_path(value: Any) -> bool:
    return isinstance(value, str) and value != "" and "\0" not in value


def _located(value: Any, locate: Callable[[str], list[Path]], key: str) -> Any:
    """The files that the path or paths in `value` stand for. What is no path is left to refuse."""
    items = value if isinstance(value, list) else [value]
    if not all(map(_is_path, items)):
        return value
    paths = list(dict.fromkeys(str(path) for item in items for path in locate(item)))
    if isinstance(value, list) or key.endswith("trials"):
        return paths
    if len(paths) > 1:
        names = ", ".join(Path(path).name for path in paths[:3])
        raise InputError(f"{key} takes one file, and {value} matches {names}. Narrow it.")
    return paths[0] if paths else ""


def with_paths(tables: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """`tables` with `change` applied to each path in them."""

    def changed(value: Any) -> Any:
        if isinstance(value, list):
            return [changed(item) for item in value]
        return change(value) if _is_path(value) else value

    result = dict(tables)
    for name, key in PATH_KEYS:
        if isinstance(table := result.get(name), Mapping) and key in table:
            result[name] = {**table, key: changed(table[key])}
    return result


@dataclass(frozen=True)
class _Tables(Description, Settings):
    """Both kinds of table at once, so that a misspelt name is compared with them all."""


def _labels(tables: Mapping[str, Any]) -> dict[str, str]:
    if not isinstance(labels := tables.get("labels", {}), Mapping):
        raise InputError('labels must be names with values, like: labels = { group = "control" }')
    return {name: str(value) for name, value in labels.items()}


def _study(tables: Mapping[str, Any]) -> Study:
    both = schema.build(_Tables, {name: tables[name] for name in tables if name != "labels"})

    def part(kind: Any) -> Any:
        return kind(**{table.name: getattr(both, table.name) for table in fields(kind)})

    return Study(part(Description), part(Settings), _labels(tables))
