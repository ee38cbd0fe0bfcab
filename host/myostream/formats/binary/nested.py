"""The arrays in a file of named variables, and what the variables around each one say about it.

A rate, a unit or a list of names applies to the arrays beside it and to those nested below it.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myostream.errors import InputError
from myostream.formats.draft import Draft
from myostream.units import SECONDS, spell

NAMES = re.compile(
    r"(?:ch|chan|channel|muscle|signal|emg)?(?:names?|labels?|titles?)|channels|muscles|chanlocs"
)
DESCRIPTIONS = re.compile(r"(?:ch|chan|channel|signal)?(?:descriptions?|comments?)")
UNITS = re.compile(r"(?:ch|chan|channel|signal|amplitude|emg|data|physical|y)?units?")
_RATE = re.compile(
    r"(?:emg)?(?:fs|sr|srate|sfreq|fsamp|fsample|rate|freq|frequency"
    r"|samp(?:le|ling)?(?:rate|freq|frequency))(?:emg)?(?:hz)?"
)
_PLAIN_NAMES = re.compile(r"(?:channel|raw)?(?:data|values?|signals?|samples|arr\d+)?")
_EPOCHS = re.compile(r"trials?|epochs?|sweeps?")
_FACTORS = re.compile(r"conversion|scalefactor")  # As NWB and netCDF call it.
_EVENTS = re.compile(r"(?:ur)?events?")

Scope = Mapping[str, Any]


@dataclass(frozen=True)
class Unread:
    """Stands for a variable that cannot be a signal."""

    reason: str


@dataclass(frozen=True)
class Epochs:
    """Samples whose sides are known: channels, epochs and time."""

    cube: NDArray[Any]


@dataclass(eq=False)
class Array:
    name: str
    values: NDArray[Any]
    """One row for each channel."""
    scopes: tuple[Scope, ...]
    """The structures that hold it, innermost first."""
    epochs: list[int] = field(default_factory=list)
    """The length of each, if the rows are epochs joined end to end."""

    @property
    def own_name(self) -> str:
        return self.name.rpartition(".")[2]


def arrays(name: str, value: Any, scopes: tuple[Scope, ...], draft: Draft) -> Iterator[Array]:
    """Every vector and matrix in `value`. What else could have been a signal is noted."""
    own = _folded(name.rpartition(".")[2])
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {key: value[key] for key in value.dtype.names}
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from arrays(f"{name}.{key}".lstrip("."), inner, (value, *scopes), draft)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = value if isinstance(value, list) else list(value.flat)
        if _EPOCHS.fullmatch(own) and (epochs := _alike(items)):
            yield Array(name, np.hstack(epochs), scopes, [epoch.shape[1] for epoch in epochs])
            return
        for number, inner in enumerate(items, 1):
            yield from arrays(f"{name}{number}" if len(items) > 1 else name, inner, scopes, draft)
    elif isinstance(value, Epochs):
        yield _joined(name, value.cube, scopes)
    elif isinstance(value, Unread) or hasattr(value, "nnz"):
        draft.leave_out(name, getattr(value, "reason", "a sparse matrix"))
    elif isinstance(value, np.ndarray) and value.size > 1 and value.dtype.kind in "iufbc":
        matrix = np.atleast_2d(value.squeeze())
        if matrix.ndim > 3 or value.dtype.kind == "c":
            draft.leave_out(name, "complex" if matrix.ndim <= 3 else f"{matrix.ndim} dimensions")
        elif matrix.ndim == 3:
            yield _epoched(Array(name, matrix, scopes), is_matlab=draft.format == "MATLAB")
        elif not _RATE.fullmatch(own):
            yield Array(name, _in_rows(matrix), scopes)


def _in_rows(matrix: NDArray[Any]) -> NDArray[Any]:
    return matrix.T if matrix.shape[0] > matrix.shape[1] else matrix


def _alike(items: list[Any]) -> list[NDArray[Any]]:
    """A cell of matrices with the same channels, as FieldTrip keeps its trials; else nothing."""
    if not all(isinstance(i, np.ndarray) and i.ndim <= 2 and i.dtype.kind in "iuf" for i in items):
        return []
    matrices = [_in_rows(np.atleast_2d(item)) for item in items]
    return matrices if len(items) > 1 and len(set(map(len, matrices))) == 1 else []


def _epoched(array: Array, *, is_matlab: bool) -> Array:
    """Time is the longest side. A list of names says which is the channels, or else custom does:
    MATLAB programs put the epochs last, and Python programs first."""
    cube = np.moveaxis(array.values, int(np.argmax(array.values.shape)), 2)
    named = [bool(texts(array, NAMES, count)) for count in cube.shape[:2]]
    is_in_order = named[0] if named[0] != named[1] else is_matlab
    return _joined(array.name, cube if is_in_order else cube.swapaxes(0, 1), array.scopes)


def _joined(name: str, cube: NDArray[Any], scopes: tuple[Scope, ...]) -> Array:
    channels, count, length = cube.shape
    return Array(name, cube.reshape(channels, -1), scopes, [length] * count if count > 1 else [])


def stem(path: str) -> str:
    """An array's path without the parts that say nothing: "EMG.channelData" is "EMG"."""
    return ".".join(part for part in path.split(".") if not _PLAIN_NAMES.fullmatch(_folded(part)))


def _folded(key: str) -> str:
    return re.sub(r"[\s_]", "", key.lower())


def _settings(array: Array, pattern: re.Pattern[str]) -> Iterator[list[Any]]:
    """The values whose names match, scope by scope from the innermost."""
    for scope in array.scopes:
        yield [value for key, value in scope.items() if pattern.fullmatch(_folded(key))]


def strings(value: Any) -> list[str]:
    """`value` as a list of texts, if it is one. EEGLAB keeps each in a structure of its own."""
    if isinstance(value, Mapping):
        value = [value]
    items = value if isinstance(value, list) else np.ravel(value).tolist()
    items = [item.get("labels") if isinstance(item, Mapping) else item for item in items]
    items = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]
    return items if all(isinstance(item, str) for item in items) else []


def texts(array: Array, pattern: re.Pattern[str], count: int) -> list[str]:
    """One text for each of `count` channels from a variable that `pattern` names, or none."""
    for depth, values in enumerate(_settings(array, pattern)):
        for found in map(strings, values):
            if len(found) == 1 and pattern is UNITS:
                return found * count
            # One name further out is that of the whole recording.
            if len(found) == count and (count > 1 or (depth == 0 and not stem(array.own_name))):
                return found
    return []


def rates_hz(array: Array) -> list[float | None]:
    count, own = len(array.values), re.escape(_folded(array.own_name))
    own_rate = re.compile(rf"{own}(?:{_RATE.pattern})|(?:{_RATE.pattern}){own}")
    for values in (*_settings(array, own_rate), *_settings(array, _RATE)):
        numeric = [np.ravel(v) for v in values if not isinstance(v, list | Mapping)]
        rates = {
            tuple(np.broadcast_to(v, count).astype(float).tolist())
            for v in numeric
            if v.dtype.kind in "iuf" and len(v) in (1, count)
        }
        if len(rates) > 1:
            found = " and ".join(f"{hz[0]:g} Hz" for hz in sorted(rates))
            raise InputError(f"it states {found} for {array.name}. Keep one of them, called fs.")
        if rates:
            return list(rates.pop())
    # AcqKnowledge and Spike2 state the time from one sample to the next.
    scope = array.scopes[0]
    step, unit = scope.get("isi", scope.get("interval")), spell(str(scope.get("isi_units", "s")))
    if isinstance(step, float | int) and step > 0 and unit in SECONDS:
        return [float(f"{1 / (step * SECONDS[unit]):.12g}")] * count
    return [None] * count


def factor(array: Array) -> float:
    """What brings the stored numbers to the unit that stands beside them."""
    found = next(_settings(array, _FACTORS)) if array.own_name == "data" else []
    return next((value for value in found if isinstance(value, int | float) and value), 1.0)


def listed_events(array: Array) -> Iterator[tuple[float, str, float]]:
    """EEGLAB's events: the sample of each, counted from 0, its label and its length in samples."""
    value = array.scopes[0].get("event")
    for event in value if isinstance(value, list) else [value]:
        if isinstance(event, Mapping) and isinstance(event.get("latency"), int | float):
            length = event.get("duration")
            length = length if isinstance(length, int | float) and length > 1 else 0
            yield event["latency"] - 1, str(event.get("type", "event")), length


def text_variables(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, list[str]]]:
    """The texts near the top of the file, each list after its variable's name."""
    if isinstance(value, Mapping):
        for key, inner in value.items() if depth < 3 else ():
            if not _EVENTS.fullmatch(key):
                yield from text_variables(f"{name}.{key}".lstrip("."), inner, depth + 1)
    elif (
        isinstance(value, str | bytes | list)
        or getattr(value, "dtype", np.dtype(int)).kind in "OSU"
    ):
        found = [text for text in strings(value) if text.strip()]
        yield from [(name, found)] * bool(found)
