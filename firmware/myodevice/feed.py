"""Gathering samples into frames, for one link or log."""

from myodevice.buffers import copy
from myoproto import messages
from myoproto.frames import HEADER_BYTES, OVERHEAD_BYTES, STAMP_AT, STAMP_BYTES, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from myodevice.outbox import Outbox

_BATCH_BYTES = 1024


class Batch:
    """Records of one size that share a frame. The first one's stamp is the frame's."""

    def __init__(self, outbox: "Outbox", kind: int, record_bytes: int, records: int) -> None:
        self._outbox = outbox
        self._kind = kind
        self._full = record_bytes * max(1, min(records, _BATCH_BYTES // record_bytes))
        self._frame = bytearray(self._full + OVERHEAD_BYTES)
        self._length = 0

    def add(self, stamp: bytearray, record: "array[int]", size: int) -> None:
        length = self._length
        if not length:
            copy(self._frame, STAMP_AT, stamp, 0, STAMP_BYTES)
        copy(self._frame, HEADER_BYTES + length, record, 0, size)
        self._length = length = length + size
        if length >= self._full:
            self.flush()

    def flush(self) -> None:
        if self._length:
            self._outbox.put(self._frame, seal(self._frame, self._kind, self._length))
            self._length = 0


class Feed:
    """`contents` names what to send beside events; a frame holds up to `blocks` blocks of it."""

    def __init__(
        self, outbox: "Outbox", contents: list[str], signal: "dict[str, Any]", blocks: int
    ) -> None:
        self.outbox = outbox
        channels = len(signal["pins"])
        values = signal["block"] * channels
        self.rms = self.filtered = self.raw = None
        if "rms" in contents:
            self.rms = Batch(outbox, messages.RMS, 4 * channels, blocks // signal["rms_blocks"])
        if "filtered" in contents:
            self.filtered = Batch(outbox, messages.FILTERED, 4 * values, blocks)
        if "raw" in contents:
            self.raw = Batch(outbox, messages.RAW, 2 * values, blocks)
        self._batches = [batch for batch in (self.rms, self.filtered, self.raw) if batch]

    def flush(self) -> None:
        for batch in self._batches:
            batch.flush()
