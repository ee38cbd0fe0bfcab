"""A text table of the events of a movement, as markers on that table's own clock."""

import re
from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path

from myostream.analysis.gait import foot_event, side_of, without_side
from myostream.channels import Marker
from myostream.errors import InputError
from myostream.study.file import decoded
from myostream.units import SECONDS, spell

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_COUNTER = re.compile(
    r"(?:cycle|stride|step|rep\w*|event|item)?[ _]?(?:n|no|nr|num\w*|index|id|#)?\.?"
)
_TIME = re.compile(r"\b(?:time|onset|start|t|m?s|m?sec\w*)(?:\b|_)")


def _number(cell: str) -> float | None:
    return float(cell.replace(",", ".")) if re.fullmatch(_NUMBER, cell) else None


def _rows(path: Path) -> list[Row]:
    """Commas are decimal where something else parts the columns."""
    text = decoded(path.read_bytes(), errors="replace")
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip(" \t;,")]
    separator = "[;\t]" if any(re.search("[;\t]", line) for _, line in lines) else ","
    rows: list[Row] = []
    for number, line in lines:
        titled = rows and len(rows[0][1]) == 2 and _number(rows[0][1][0]) is None
        if separator == "," and re.fullmatch(r"\d+,\d+", line.strip()) and not titled:
            raise InputError(
                f"{path.name}, line {number}: {line.strip()} may be one number or two. "
                "Write the times with a decimal point."
            )
        rows.append((number, [cell.strip(' "') for cell in re.split(separator, line)]))
    if all(len(cells) == 1 for _, cells in rows):
        spaced = [(number, cells[0].split() or [""]) for number, cells in rows]
        return spaced if spaced and len(spaced[-1][1]) > 1 else rows
    return rows


def _seconds(path: Path, title: str) -> float:
    """How many seconds the unit of a column is."""
    words = re.findall(r"[^\W\d_]+", title.casefold())
    if unfit := {"frame", "frames", "sample", "samples"} & set(words):
        raise InputError(
            f"{path.name} gives its events by {min(unfit).rstrip('s')} ({title!r}). Divide them "
            "by that rate to give seconds."
        )
    return SECONDS.get(spell(words[-1]), 1.0) if words else 1.0


def _column(path: Path, rows: list[Row], titles: list[str], at: int) -> list[float]:
    """A column may end before the others do."""
    times, scale = [], _seconds(path, "".join(titles[at : at + 1]))
    for number, cells in rows:
        if (cell := "".join(cells[at : at + 1])).casefold() in ("", "nan", "na"):
            continue
        if (value := _number(cell.split()[0])) is None:
            raise InputError(
                f"{path.name}, line {number}: {cell!r} is not a time in seconds. "
                "Put the start of each cycle in the first column."
            )
        times.append(scale * value)
    return times


def _named_rows(path: Path, rows: list[Row], meaning: Callable[[str], str]) -> list[Marker]:
    """One event a row, with its name in one cell and perhaps its side in another."""
    markers, titles = [], list[str]()
    for _, cells in rows:
        if not (numeric := [at for at, cell in enumerate(cells) if _number(cell) is not None]):
            titles = cells
            continue
        texts = [meaning(cell) for cell in cells if _number(cell) is None]
        side = [text for text in texts if side_of(text) and not without_side(text)]
        # A side by itself stands for that foot's strike.
        bare = side and len(side) == sum(map(bool, texts))
        names = ("strike",) if bare else (*texts, " ".join(texts))
        if name := next((name for name in names if foot_event(name)), None):
            timed = (at for at in numeric if _TIME.search("".join(titles[at : at + 1]).casefold()))
            at = next(timed, numeric[0])
            time_s = (_number(cells[at]) or 0.0) * _seconds(path, "".join(titles[at : at + 1]))
            markers.append(Marker(time_s, " ".join([*side, name])))
    return markers


def read_events(path: Path, meaning: Callable[[str], str]) -> list[Marker]:
    """Each label is one that `foot_event` knows. `meaning` puts the user's own names into those."""
    rows = _rows(path)
    markers = _named_rows(path, rows, meaning)
    if any(_is_strike(marker.label) for marker in markers):
        return markers
    starts = (at for at, (_, cells) in enumerate(rows) if _starts_with_number(cells))
    first = next(starts, len(rows))
    # Visual3D has the names in the second of five rows of titles.
    heads, rows = [cells for _, cells in reversed(rows[:first])], rows[first:]
    named = (cells for cells in heads if any(_is_strike(meaning(cell)) for cell in cells))
    titles = next(named, heads[0] if heads else [])
    labels = {
        at: label if foot_event(label) else f"{side_of(label)} strike"
        for at, label in enumerate(map(meaning, titles))
        if foot_event(label) or (side_of(label) and foot_event(f"{label} strike"))
    }
    if not any(map(_is_strike, labels.values())):
        counts = len(titles) > 1 and _COUNTER.fullmatch(titles[0].casefold())
        at = int(bool(counts) and all(cells[0].isdigit() for _, cells in rows))
        labels[at] = "strike"
    if heads and heads[0] is not titles:  # The last row of titles may hold the units.
        titles = [" ".join(both) for both in zip_longest(titles, heads[0], fillvalue="")]
    return [
        Marker(t, label) for at, label in labels.items() for t in _column(path, rows, titles, at)
    ]


def _is_strike(label: str) -> bool:
    return (foot_event(label) or ("",))[0] == "strike"


def _starts_with_number(cells: list[str]) -> bool:
    first = next((cell for cell in cells if cell), "-")
    return _number(first.split()[0]) is not None
