"""Where each frame of one type lies, in memory that hardly grows with the file."""

import zlib
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_PAGE_FRAMES = 1024


class Index:
    """A row for each frame: its position, the offset of its values, and how many rows they fill.

    A day has millions of frames. They come at even steps, so a page of their differences packs to
    a hundredth.
    """

    def __init__(self) -> None:
        self._firsts: list[int] = []
        """The position at which each page starts."""
        self._packed: list[bytes] = []
        self._open = array("q")

    def __bool__(self) -> bool:
        return bool(self._firsts)

    def add(self, position: int, offset: int, rows: int) -> None:
        """Positions must not fall."""
        if len(self._open) == 3 * _PAGE_FRAMES:
            steps = np.diff(self.page(-1), axis=0, prepend=0)
            self._packed.append(zlib.compress(steps.tobytes(), 1))
            del self._open[:]
        if not self._open:
            self._firsts.append(position)
        self._open.extend((position, offset, rows))

    def page(self, number: int) -> Integers:
        if number in (-1, len(self._packed)):
            return np.array(self._open, np.int64).reshape(-1, 3)
        steps = np.frombuffer(zlib.decompress(self._packed[number]), np.int64)
        return steps.reshape(-1, 3).cumsum(axis=0)

    def pages(self, start: int, end: int) -> Iterator[Integers]:
        """The frames before `end`, from the last one that begins at or before `start`."""
        first = max(bisect_right(self._firsts, start) - 1, 0)
        for page in map(self.page, range(first, bisect_left(self._firsts, end))):
            low, high = page[:, 0].searchsorted([start + 1, end])
            if len(page := page[max(low - 1, 0) : high]):
                yield page
