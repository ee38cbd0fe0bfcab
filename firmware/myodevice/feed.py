"""Gathering samples into frames, for one link or log."""

from array import array

import micropython
from micropython import const

from myoproto.frames import OVERHEAD_BYTES, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr16, ptr32

    from myodevice.outbox import Outbox

# A batch's shape, in bytes.
_LENGTH = const(0)
_ROW = const(1)
_FULL = const(2)
_SIGN = const(3)  # what `append` returns when the batch is full


class Batch:
    """Rows from the start of `source` that share a frame, which has the first one's stamp."""

    def __init__(
        self, outbox: "Outbox", kind: int, source: "array[int]", row_bytes: int, rows: int
    ) -> None:
        put = outbox.put
        frame = bytearray(row_bytes * rows + OVERHEAD_BYTES)
        shape = array("i", (0, row_bytes, row_bytes * rows, 0))
        self.parts = frame, source, shape

        def flush() -> None:  # A closure, which finds what it needs sooner than a method does.
            length = shape[_LENGTH]
            if length:
                shape[_LENGTH] = 0
                put(frame, seal(frame, kind, length))

        self.flush = flush

    def when_full(self, sign: int) -> None:
        self.parts[2][_SIGN] = sign


@micropython.viper
def append(frame: ptr16, source: ptr16, rows: int, shape: ptr32, stamp: ptr16) -> int:
    """Add rows to a batch, two bytes at a time, if they fit."""
    length = shape[_LENGTH]
    if length == 0:
        for at in range(3, 8):
            frame[at] = stamp[at]
    rows *= shape[_ROW]
    if length + rows <= shape[_FULL]:
        shape[_LENGTH] = length + rows
        at = 8 + (length >> 1)
        rows >>= 1
        while rows:
            rows -= 1
            frame[at + rows] = source[rows + 0]  # as in buffers.copy_words
    return shape[_SIGN] if shape[_LENGTH] == shape[_FULL] else 0


class Feed:
    """The batches of one link or log."""

    asked_only = False
    beat = 0
    """The timer's bit, if its frames go out with that and not only when they are full."""

    def __init__(self, outbox: "Outbox", raw: bool) -> None:
        self.outbox = outbox
        self.raw = raw
        self.levels: list[Batch] = []
        self.samples: list[Batch] = []

    def flush(self) -> None:
        for batch in self.levels:
            batch.flush()
        for batch in self.samples:
            batch.flush()
