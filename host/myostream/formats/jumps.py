"""Where a table's rows skip samples, and putting NaN in their place."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from myostream.errors import InputError
from myostream.formats.limits import MAX_GAP_VALUES
from myostream.samples import Floats

Rows = NDArray[np.int64]
Where = Callable[[int], str]
"""Names a row for a message: "line 12"."""

# Work goes by blocks, so that a long time column is never copied.
BLOCK_ROWS = 1 << 18


@dataclass(frozen=True)
class Jumps:
    """`missing[k]` samples are absent just before row `rows[k]`."""

    rows: Rows
    missing: Rows

    def index(self, rows: Rows) -> Rows:
        """The sample index of each of `rows`."""
        before = np.concatenate(([0], np.cumsum(self.missing)))
        return rows + before[np.searchsorted(self.rows, rows, side="right")]

    def spread(self, values: Floats) -> Floats:
        """`values` with NaN put in for the missing samples."""
        if not len(self.rows):
            return values
        spread = np.full(len(values) + int(self.missing.sum()), np.nan)
        for start in range(0, len(values), BLOCK_ROWS):
            block = values[start : start + BLOCK_ROWS]
            spread[self.index(np.arange(start, start + len(block)))] = block
        return spread

    def check_size(self, row_count: int, channel_count: int, where: Where) -> None:
        total = self.missing.sum(dtype=np.float64)
        if total > row_count and total * channel_count > MAX_GAP_VALUES:
            worst = int(np.argmax(self.missing))
            raise InputError(
                f"{where(int(self.rows[worst]))} jumps ahead by {self.missing[worst]:,} samples, "
                "too far to be a gap. Correct that line, or split the file there."
            )


def sample_number(row: int) -> str:
    """The `Where` of a file that has no lines."""
    return f"sample {row + 1}"


def count_jumps(counter: Floats, modulus: int | None = None) -> Jumps:
    """Where a counter that goes up by one, and wraps at `modulus`, skips. A repeat is no skip."""
    rows = rows_where(counter, lambda steps: np.abs(steps - 1) > 0.5)
    steps = counter[rows] - counter[rows - 1]
    return whole_jumps(rows, (steps if modulus is None else steps % modulus) - 1)


def whole_jumps(rows: Rows, missing: Floats) -> Jumps:
    whole = np.rint(np.clip(missing, 0, 1e15)).astype(np.int64)
    return Jumps(rows[whole > 0], whole[whole > 0])


def steps_by_block(times: Floats) -> Iterator[tuple[int, Floats]]:
    for start in range(0, max(len(times) - 1, 1), BLOCK_ROWS):
        yield start + 1, np.diff(times[start : start + BLOCK_ROWS + 1])


def rows_where(times: Floats, test: Callable[[Floats], NDArray[np.bool_]]) -> Rows:
    """The rows whose step from the row before passes `test`."""
    return np.concatenate(
        [np.flatnonzero(test(steps)) + row for row, steps in steps_by_block(times)]
    )
