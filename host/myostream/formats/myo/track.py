"""The values of one type of frame, found by position and read from the file as they are needed."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from myoproto.frames import HEADER_BYTES, MAX_PAYLOAD_BYTES, OVERHEAD_BYTES, Frame
from myostream.errors import InputError
from myostream.formats.myo.index import Index, Integers
from myostream.samples import Floats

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
        self._index = Index()

    def __bool__(self) -> bool:
        return bool(self._index)

    @property
    def first_position(self) -> int:
        return int(self._index.page(0)[0, 0])

    @property
    def last_position(self) -> int:
        position, _, rows = self._index.page(-1)[-1]
        return int(position + (rows - 1) * self.stride)

    def holes(self, start: int) -> list[tuple[int, int]]:
        """From the first missing row to the next that is there, given a row due at `start`."""
        found = []
        for page in self._index.pages(0, self.last_position + 1):
            positions, _, rows = page.T
            due = np.append(start, positions + rows * self.stride)
            late = np.flatnonzero(positions > due[:-1])
            found += [(int(due[at]), int(positions[at])) for at in late]
            start = due[-1]
        return found

    def rows_about(self, start: int, end: int) -> int:
        """How many rows lie from `start` up to `end`, give or take two frames."""
        return sum(int(page[:, 2].sum()) for page in self._index.pages(start, end))

    def add(self, position: int, frame: Frame) -> None:
        rows = (len(frame.data) - OVERHEAD_BYTES) // self._row_bytes
        self._index.add(position, frame.offset + HEADER_BYTES, rows)

    def between(self, start: int, end: int) -> tuple[Integers, Integers]:
        """The positions from `start` up to `end` that have a row, and those rows."""
        firsts, offsets, rows = np.vstack([np.empty((0, 3), int), *self._index.pages(start, end)]).T
        if not rows.sum():
            return np.empty(0, np.int64), np.empty((0, self._channels), np.int64)
        within = np.arange(rows.sum()) - np.repeat(np.cumsum(rows) - rows, rows)
        positions = np.repeat(firsts, rows) + within * self.stride
        wanted = (start <= positions) & (positions < end)
        data, offsets = self._bytes(offsets, rows)
        starts = np.repeat(offsets, rows) + within * self._row_bytes
        return positions[wanted], self._at_every_byte(data, 1)[starts[wanted], 0].astype(np.int64)

    def column(self, channel: int, start: int, count: int) -> Floats:
        """`count` rows of one channel from the position `start`, with NaN where there is none."""
        # The margin takes what the first and the last frame hold beyond the ends.
        margin = MAX_PAYLOAD_BYTES // self._row_bytes
        values = np.full(count + 2 * margin, np.nan)
        for page in self._index.pages(start, start + count * self.stride):
            positions, offsets, rows = page.T
            places = ((positions - start) // self.stride + margin).clip(0, count + margin)
            data, offsets = self._bytes(offsets, rows)
            for size in set(rows.tolist()):
                frames = self._at_every_byte(data, size)[offsets[rows == size], :, channel]
                sliding_window_view(values, size, writeable=True)[places[rows == size]] = frames
        return values[margin : margin + count]

    def _bytes(self, offsets: Integers, rows: Integers) -> tuple[bytes, Integers]:
        """The part of the file that holds these frames, and their offsets within it."""
        base = int(offsets.min())
        end = int((offsets + rows * self._row_bytes).max())
        return self._read(base, end - base), offsets - base

    def _at_every_byte(self, data: bytes, rows: int) -> NDArray[np.integer]:
        """A view of `data` by offset, row and channel."""
        shape = len(data) - rows * self._row_bytes + 1, rows, self._channels
        return np.ndarray(shape, self._dtype, data, 0, (1, self._row_bytes, self._dtype.itemsize))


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
        values = self._track.column(self._channel, span.start, len(span))
        values -= self._zero
        values *= self._scale
        return values
