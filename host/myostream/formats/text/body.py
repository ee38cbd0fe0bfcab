"""The rows of a table, read block by block into one array a column.

Arrow reads each block that is regular. Any other block is read line by line, by the rules here,
which is also how an error comes to name its line.
"""

import math
import re
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from enum import Enum, auto

import numpy as np

from myostream.errors import InputError
from myostream.formats.limits import MAX_CHANNELS, check_channel_count
from myostream.formats.text import cells
from myostream.formats.text.arrow import floats, read_regular
from myostream.formats.text.dialect import find_decimals, is_comment, split, trimmed
from myostream.formats.text.lines import Lines
from myostream.samples import Floats
from myostream.units import split_title

_SUMMARY = re.compile(r"total|sum|mean|average|median|min|max|std|sd\b|rms", re.IGNORECASE)


class Role(Enum):
    NUMBER = auto()
    CLOCK = auto()
    TEXT = auto()
    IGNORED = auto()


def _are_words(row: list[str]) -> bool:
    return not (any(map(cells.is_meant_as_number, row)) or cells.MISSING.issuperset(row))


class Body:
    """Reads rows from `lines`, up to the line that `until` matches.

    `ragged` says that the format leaves the empty cells off the end of a row, and `remarks` that
    words after the last column are to be kept and not refused.
    """

    def __init__(
        self,
        lines: Lines,
        separator: str,
        roles: Sequence[Role],
        *,
        ragged: bool = False,
        remarks: bool = False,
        titles: Sequence[str] = (),
        until: re.Pattern[str] | None = None,
    ) -> None:
        # There may be a time column for every channel.
        if len(roles) > 2 * MAX_CHANNELS + 1:
            check_channel_count(len(roles))
        self._separator, self._roles, self._ragged = separator, roles, ragged
        self._titles = trimmed(list(titles))
        self._notes, self._keeps_remarks = lines.notes, remarks
        self._decimals = self._find_decimals(lines, until)
        self._clocks = {i: cells.ClockReader() for i, r in enumerate(roles) if r is Role.CLOCK}
        # An `array` grows in place, so the samples are never in memory twice.
        self._values = {
            i: array("d") for i, role in enumerate(roles) if role in (Role.NUMBER, Role.CLOCK)
        }
        self._needed = max(self._values, default=0) + 1
        self.texts: dict[int, list[tuple[int, str]]] = {
            i: [] for i, role in enumerate(roles) if role is Role.TEXT
        }
        """For each text column, the rows at which a new text starts."""
        self.remarks: list[tuple[int, str]] = []
        """Words after the last column, each with its row."""
        self._last_texts = dict.fromkeys(self.texts, "")
        self.rows = 0
        self._from_rows, self._from_lines = array("q", [0]), array("q", [lines.number])
        self._footer: tuple[int, str] | None = None
        self._comment: tuple[int, str] | None = None
        self._short_rows: dict[int, int] = {}
        for number, block in self._without_blank_end(lines.blocks(until)):
            self._read_block(number, block)
        self._check_short_rows()
        if self._comment:
            self._notes.append(
                f"Comments among the rows were left out, the first at line {self._comment[0]}: "
                f"{self._comment[1][:40]!r}."
            )
        if self._footer:
            self._notes.append(f"The text from line {self._footer[0]} on was left out.")

    def take(self, column: int) -> Floats:
        """Hand over the values of a number or clock column."""
        return np.frombuffer(self._values.pop(column), dtype=np.float64)

    def is_filled(self, column: int) -> bool:
        """Whether a text column's last row holds text."""
        return bool(self._last_texts[column])

    def where(self, row: int) -> str:
        at = bisect_right(self._from_rows, row) - 1
        return f"line {self._from_lines[at] + row - self._from_rows[at]}"

    def _find_decimals(self, lines: Lines, until: re.Pattern[str] | None) -> list[str | None]:
        rows = []
        for line in lines.peek(max(20, min(1000, 20_000 // len(self._roles)))):
            if until and until.match(line):
                break
            pairs = zip(split(line, self._separator), self._roles, strict=False)
            rows.append([cell if role is Role.NUMBER else "" for cell, role in pairs])
        # No signal is in thousands of volts, so there "1.948" needs no other cell to prove it.
        volts = [i for i, title in enumerate(self._titles) if split_title(title)[1] == "V"]
        return find_decimals(rows, len(self._roles), self._separator, volts)

    def _without_blank_end(self, blocks: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        """Hold back rows of bare separators until it is clear that samples follow them."""
        held: list[tuple[int, str]] = []
        for number, block in blocks:
            if content := len(block.rstrip(f"{self._separator} \t\n")):
                yield from held
                end = block.find("\n", content) + 1 or len(block)
                yield number, block[:end]
                held = [(number + block.count("\n", 0, end), block[end:])] if block[end:] else []
            else:
                held.append((number, block))

    def _read_block(self, number: int, block: str) -> None:
        whole, newline, unfinished = block.rpartition("\n")
        if newline and not self._read_regular(number, whole + newline):
            for line_number, line in enumerate(whole.split("\n"), number):
                self._read_line(line_number, line)
        if unfinished:
            self._read_last_line(number + block.count("\n"), unfinished, whole)

    def _read_regular(self, number: int, block: str) -> bool:
        decimals = {self._decimals[i] or "." for i in self._values.keys() - self._clocks.keys()}
        if self._footer or decimals not in ({"."}, {","}):
            return False
        numeric = [role is Role.NUMBER for role in self._roles]
        columns = read_regular(block, self._separator, decimals.pop(), numeric, self._ragged)
        if columns is None:
            return False
        clocks = {i: columns[i].to_pylist() for i in self._clocks}
        if not all(cells.is_clock(cell) for column in clocks.values() for cell in column):
            return False
        self._start_run(number)
        for i, values in self._values.items():
            if i in clocks:
                values.extend(map(self._clocks[i], clocks[i]))
            else:
                for chunk in columns[i].chunks:
                    values.frombytes(floats(chunk).tobytes())
        for i in self.texts:
            for row, text in enumerate(columns[i].to_pylist(), self.rows):
                if text != self._last_texts[i]:
                    self._add_text(i, row, text.strip())
        self.rows += len(columns[0])
        return True

    def _read_last_line(self, number: int, line: str, before: str) -> None:
        """A last line with no line end may have been cut anywhere."""
        row, earlier = split(line, self._separator), before.rsplit("\n", 200)[-200:]
        width = len(split(earlier[-1], self._separator)) if self._ragged else self._needed
        is_cut = (
            len(row) < min(width, self._needed)
            or row[-1:] in (["-"], ["."])
            or cells.is_cut_short(line, earlier, self._decimals[self._needed - 1] or ".")
        )
        if not is_cut:
            try:
                return self._read_line(number, line)
            except InputError:
                if len(trimmed(row)) > self._needed or not self._is_readable(row[:-1]):
                    raise
        return self._notes.append(f"The last line, {number}, is half written and was left out.")

    def _is_readable(self, row: list[str]) -> bool:
        numbers = (
            cell for cell, role in zip(row, self._roles, strict=False) if role is Role.NUMBER
        )
        return all(cell in cells.MISSING or cells.is_number(cell) for cell in numbers)

    def _read_line(self, number: int, line: str) -> None:
        if not line.strip():
            if len(self._roles) == 1 and self.rows > 1 and len(self._from_rows) == 1:
                self._notes.append(
                    f"Blank lines were skipped, the first at line {number}. "
                    "Write NaN where a sample is missing."
                )
            return None
        row = split(line, self._separator)
        padded = row + [""] * (len(self._roles) - len(row))
        values = []
        for i in self._values:
            try:
                clock = self._clocks.get(i)
                values.append(
                    clock(padded[i]) if clock else cells.number(padded[i], self._decimals[i])
                )
            except ValueError as cause:
                return self._read_other_line(number, line, row, i, str(cause))
        if self._footer:
            raise InputError(
                f"line {self._footer[0]} is text among the samples: {self._footer[1][:40]!r}. "
                "Delete it, or split the file there if a new recording starts."
            )
        if any(extra := row[len(self._roles) :]):
            if self._roles[-1] is Role.TEXT and self._ragged:
                padded[len(self._roles) - 1] += " ".join(["", *extra])
            elif not (self._keeps_remarks and _are_words(extra)):
                raise InputError(
                    f"line {number} has {len(trimmed(row))} cells where the table has "
                    f"{len(self._roles)} columns. Correct it; decimal commas need semicolons "
                    "or tabs between the cells."
                )
            else:
                self.remarks.append((self.rows, " ".join(filter(None, extra))))
        if len(row) < self._needed and any(row) and not self._ragged:
            self._short_rows.setdefault(len(row), self.rows)
        self._start_run(number)
        for column, value in zip(self._values.values(), values, strict=True):
            column.append(value)
        for i in self.texts:
            self._add_text(i, self.rows, padded[i].strip())
        self.rows += 1
        return None

    def _read_other_line(self, number: int, line: str, row: list[str], i: int, cause: str) -> None:
        """Pass over a comment, a repeated header or a footer; refuse a bad cell."""
        if is_comment(line):
            self._comment = self._comment or (number, line.strip())
            return
        if self._titles and trimmed(row) == self._titles:
            self._notes.append(f"The column titles come again at line {number}; the rows go on.")
        elif not _SUMMARY.match(row[0]) and any(
            cells.is_meant_as_number(cell) or cells.is_clock(cell) for cell in row
        ):
            raise InputError(f"line {number}, column {i + 1} holds {row[i][:40]!r}, {cause}")
        else:
            self._footer = self._footer or (number, line.strip())

    def _start_run(self, number: int) -> None:
        """Note that the next row is on line `number`, unless that follows from the rows before."""
        if self._from_lines[-1] + self.rows - self._from_rows[-1] != number:
            self._from_rows.append(self.rows)
            self._from_lines.append(number)

    def _add_text(self, column: int, row: int, text: str) -> None:
        if text and text != self._last_texts[column]:
            self.texts[column].append((row, text))
        self._last_texts[column] = text

    def _check_short_rows(self) -> None:
        """Columns may end early. In any other short row, nothing says which cell is absent."""
        for width, row in self._short_rows.items():
            rest = (values[row:] for i, values in self._values.items() if i >= width)
            if not all(math.isnan(value) for values in rest for value in values):
                raise InputError(
                    f"{self.where(row)} has {width} of the table's {self._needed} cells. "
                    "Complete it, with empty cells for what is missing, or delete it."
                )
            if row == self.rows - 1:
                self._notes.append(
                    f"The last row, {self.where(row)}, is half written and was left out."
                )
                self.rows -= 1
                for values in self._values.values():
                    values.pop()
