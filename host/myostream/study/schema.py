"""Between TOML tables and the dataclasses that describe them, in both directions."""

import json
import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from difflib import get_close_matches
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from myostream.errors import InputError

Table = TypeVar("Table")


def build(kind: type[Table], table: Any, where: str = "") -> Table:
    """Check `table` against the dataclass `kind`. A key that it lacks is an error, not ignored."""
    if not isinstance(table, Mapping):
        raise InputError(f"{where} must be a table. Write [{where}] on a line of its own.")
    hints = get_type_hints(kind)
    known = {field.name: field for field in fields(kind)}  # type: ignore[arg-type]
    values = {}
    for key, value in table.items():
        name = f"{where}.{key}" if where else key
        if key not in known:
            close = get_close_matches(key, known, n=1)
            remedy = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."
            raise InputError(f"There is no setting {name!r}. {remedy}")
        if is_dataclass(hints[key]):
            values[key] = build(hints[key], value, name)
        elif value != "":  # A blank left in the form states nothing.
            rules = known[key].metadata
            try:
                values[key] = _convert(hints[key], value, rules)
            except _MisfitError as misfit:
                raise InputError(
                    f"{name} must be {misfit}, not {literal(value)}. "
                    f"For example: {key} = {rules['example']}"
                ) from None
    return kind(**values)


def plain(value: Any) -> Any:
    """`value` as dictionaries, lists, text and numbers, less whatever is unset."""
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        items = ((key, plain(item)) for key, item in value.items())
        return {key: item for key, item in items if item not in (None, [], {})}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value.as_posix() if isinstance(value, Path) else value


def merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with the keys of `over` put into the same tables."""
    result = dict(base)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if both else value
    return result


def literal(value: Any) -> str:
    """Plain `value` as TOML."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(assignments(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(literal, value)) + "]"
    if isinstance(value, str | bool):
        # JSON's escapes are TOML's, but JSON leaves DEL bare.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value)


def assignments(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        yield f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else literal(key)} = {literal(value)}"


def form(kind: type) -> Iterator[str]:
    """The lines of a study file with each table of `kind`, and each key commented out."""
    for name, table in get_type_hints(kind).items():
        yield from ("", f"[{name}]", *_comment(table.__doc__))
        hints = get_type_hints(table)
        for field in fields(table):
            meaning = field.metadata["meaning"]
            if choices := _choices(hints[field.name]):
                meaning += f" One of: {', '.join(choices)}."
            if (default := plain(getattr(table(), field.name))) not in (None, [], {}):
                meaning += f" Default: {literal(default)}."
            yield from ("", *_comment(meaning), f"# {field.name} = {field.metadata['example']}")


class _MisfitError(Exception):
    """Holds what the value should have been."""


def _comment(text: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 96, initial_indent="## ", subsequent_indent="## ")


def _required(hint: Any) -> Any:
    if get_origin(hint) in (Union, UnionType):
        (hint,) = (member for member in get_args(hint) if member is not NoneType)
    return hint


def _choices(hint: Any) -> tuple[str, ...]:
    hint = _required(hint)
    return get_args(hint) if get_origin(hint) is Literal else ()


def _convert(hint: Any, value: Any, rules: Mapping[str, Any]) -> Any:
    hint = _required(hint)
    if choices := _choices(hint):
        for choice in choices:
            if str(value).casefold().replace("_", "-") == choice.casefold().replace("_", "-"):
                return choice
        raise _MisfitError("one of " + ", ".join(map(literal, choices)))
    if get_origin(hint) is tuple:
        return _sequence(get_args(hint), value, rules)
    if get_origin(hint) is Mapping:
        if not isinstance(value, Mapping):
            raise _MisfitError("names with values, in braces")
        return {key: _convert(get_args(hint)[1], item, rules) for key, item in value.items()}
    if hint in (int, float):
        return _number(hint, value, rules)
    if hint is bool and not isinstance(value, bool):
        raise _MisfitError("true or false")
    if hint in (str, Path):
        if not isinstance(value, str) or "\0" in value:
            raise _MisfitError("text in quotes")
        return hint(value)
    return value


def _sequence(members: tuple[Any, ...], value: Any, rules: Mapping[str, Any]) -> tuple[Any, ...]:
    if members[-1] is Ellipsis:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_convert(members[0], item, rules) for item in items)
    if not isinstance(value, list | tuple) or len(value) != len(members):
        raise _MisfitError(f"{len(members)} values in square brackets")
    pair = tuple(_convert(hint, item, rules) for hint, item in zip(members, value, strict=True))
    if members == (float, float) and pair[0] >= pair[1]:
        raise _MisfitError("two rising numbers")
    return pair


def _number(hint: type, value: Any, rules: Mapping[str, Any]) -> float:
    zero, most = rules.get("zero", False), rules.get("most", math.inf)
    typed = type(value) is int or type(value) is hint
    if typed and (value >= 0 if zero else value > 0) and value <= min(most, 1e300):
        return hint(value)  # type: ignore[no-any-return]
    raise _MisfitError(
        ("a whole number" if hint is int else "a number")
        + (", zero or more" if zero else " above zero")
        + (f" and at most {most:g}" if most < math.inf else "")
    )
