"""Gathering samples into frames, for one link or log."""

import micropython
from micropython import const

from myodevice.lookup import bind
from myoproto import messages
from myoproto.frames import OVERHEAD_BYTES, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from viper import ptr16

    from myodevice.chain import Chain
    from myodevice.outbox import Outbox

_BATCH_BYTES = const(1024)


class Batch:
    """Rows from the start of `source` that share a frame, which has the first one's stamp."""

    def __init__(
        self, outbox: "Outbox", kind: int, source: "array[int]", row_bytes: int, rows: int
    ) -> None:
        self._outbox = outbox
        self._kind = kind
        self._source = source
        self._row_bytes = row_bytes
        self._full = row_bytes * rows
        self._frame = bytearray(self._full + OVERHEAD_BYTES)
        self._length = 0
        bind(self, "add", "flush")

    def add(self, stamp: bytearray, rows: int) -> None:
        size = rows * self._row_bytes
        self._length = length = _append(self._frame, self._source, size, self._length, stamp)
        if length >= self._full:
            self.flush()

    def flush(self) -> None:
        if self._length:
            self._outbox.put(self._frame, seal(self._frame, self._kind, self._length))
            self._length = 0


@micropython.viper
def _append(frame: ptr16, source: ptr16, size: int, length: int, stamp: ptr16) -> int:
    """Two bytes at a time. Returns the payload's new length."""
    if length == 0:
        for word in range(3, 8):
            frame[word + 0] = stamp[word + 0]
    to = 8 + (length >> 1)
    length += size
    size >>= 1
    while size:
        size -= 1
        frame[to + size] = source[size + 0]  # as in buffers.copy_words
    return length


class Feed:
    """`contents` names what to send beside events; a frame holds up to `blocks` blocks of it."""

    def __init__(
        self,
        outbox: "Outbox",
        contents: list[str],
        chain: "Chain",
        signal: "dict[str, Any]",
        blocks: int,
    ) -> None:
        def batch(kind: int, source: "array[int]", width: int, rows: int, most: int) -> Batch:
            row_bytes = width * chain.channels
            times = max(1, min(most, _BATCH_BYTES // (rows * row_bytes)))
            return Batch(outbox, kind, source, row_bytes, rows * times)

        self.outbox = outbox
        self.raw = "raw" in contents
        self.levels = []
        self.samples = []
        if "rms" in contents:
            self.levels.append(
                batch(messages.RMS, chain.levels, 4, 1, blocks // signal["rms_blocks"])
            )
        if "filtered" in contents:
            self.samples.append(
                batch(messages.FILTERED, chain.filtered, 4, signal["block"], blocks)
            )
        if self.raw:
            self.samples.append(batch(messages.RAW, chain.block, 2, signal["block"], blocks))
