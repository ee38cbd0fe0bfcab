"""The values of one type of frame, found by position and read from the file as they are needed."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from myoproto.frames import HEADER_BYTES, OVERHEAD_BYTES, Frame
from myostream.errors import InputError
from myostream.samples import Floats

Integers = NDArray[np.int64]

_PIECE_ROWS = 1 << 18
_MOST_MISSING = 1 << 27  # A gigabyte of NaN, which a few bytes of a file can ask for.


class Track:
    """Rows of one value for each channel, `stride` samples apart within a frame."""

    def __init__(
        self, read: Callable[[int, int], bytes], dtype: str, channels: int, stride: int = 1
    ) -> None:
        self.stride = stride
        self._read = read
        self._dtype = np.dtype(dtype)
        self._channels = channels
        self._row_bytes = self._dtype.itemsize * channels
        self._positions, self._offsets, self._rows = array("q"), array("q"), array("H")

    def __bool__(self) -> bool:
        return bool(self._positions)

    @property
    def first_position(self) -> int:
        return self._positions[0]

    @property
    def last_position(self) -> int:
        return self._positions[-1] + (self._rows[-1] - 1) * self.stride

    def holes(self, start: int) -> list[tuple[int, int]]:
        """From the first missing row to the next that is there, given a row due at `start`."""
        positions = np.array(self._positions)
        due = np.append(start, positions + np.array(self._rows, np.int64) * self.stride)[:-1]
        return [(int(due[at]), int(positions[at])) for at in np.flatnonzero(positions > due)]

    def rows_about(self, start: int, end: int) -> int:
        """How many rows lie from `start` up to `end`, give or take two frames."""
        return sum(self._rows[self._frames(start, end)])

    def add(self, position: int, frame: Frame) -> None:
        self._positions.append(position)
        self._offsets.append(frame.offset + HEADER_BYTES)
        self._rows.append((len(frame.data) - OVERHEAD_BYTES) // self._row_bytes)

    def between(self, start: int, end: int) -> tuple[Integers, Integers]:
        """The positions from `start` up to `end` that have a row, and those rows."""
        span = self._frames(start, end)
        rows = np.array(self._rows[span], dtype=np.int64)
        if not rows.sum():
            return np.empty(0, np.int64), np.empty((0, self._channels), np.int64)
        offsets = np.array(self._offsets[span])
        base = int(offsets.min())
        data = self._read(base, int((offsets + rows * self._row_bytes).max()) - base)
        within = np.arange(rows.sum()) - np.repeat(np.cumsum(rows) - rows, rows)
        positions = np.repeat(np.array(self._positions[span]), rows) + within * self.stride
        wanted = (start <= positions) & (positions < end)
        row_at_every_byte: NDArray[np.integer] = np.ndarray(
            (len(data) - self._row_bytes + 1, self._channels),
            self._dtype,
            data,
            strides=(1, self._dtype.itemsize),
        )
        starts = np.repeat(offsets - base, rows) + within * self._row_bytes
        return positions[wanted], row_at_every_byte[starts[wanted]].astype(np.int64)

    def _frames(self, start: int, end: int) -> slice:
        first = max(bisect_right(self._positions, start) - 1, 0)
        return slice(first, max(bisect_left(self._positions, end), first))


class Column:
    """One channel of a track as evenly spaced samples, with NaN wherever there is no row."""

    def __init__(self, track: Track, channel: int, span: range, zero: int, scale: float) -> None:
        self._track, self._channel, self._span = track, channel, span
        self._zero, self._scale = zero, scale

    def __len__(self) -> int:
        return len(self._span)

    def __getitem__(self, part: slice, /) -> Floats:
        if part.step not in (None, 1):
            return self[:][part]
        span = self._span[part]
        if len(span) > _MOST_MISSING:
            missing = len(span) - self._track.rows_about(span.start, span.stop)
            if missing > _MOST_MISSING:
                raise InputError(
                    f"This recording has {missing:,} samples of gap, too many to fill in memory. "
                    "Take the parts between the gaps, as channel.samples[start:end]."
                )
        out = np.full(len(span), np.nan)
        for at in range(0, len(span), _PIECE_ROWS):
            piece = span[at : at + _PIECE_ROWS]
            positions, rows = self._track.between(piece.start, piece[-1] + span.step)
            values = (rows[:, self._channel] - self._zero) * self._scale
            out[(positions - span.start) // span.step] = values
        return out
