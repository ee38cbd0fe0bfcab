"""Batches whose frames are compressed, for the radio and for logs."""

from myodevice.feed import Batch
from myoproto import messages
from myoproto.frames import seal
from myoproto.packer import Packer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from myodevice.outbox import Outbox


class PackedBatch(Batch):
    """A level is packed as two columns of 16 bits. A frame that packs no shorter goes plain."""

    def __init__(
        self, outbox: "Outbox", kind: int, source: "array[int]", row_bytes: int, rows: int
    ) -> None:
        super().__init__(outbox, kind, source, row_bytes, rows)
        self._frame, _, self._shape = self.parts
        self._put = outbox.put
        self._kind = kind
        self.flush = self._flush
        self._packed_kind = messages.PACKED if kind == messages.RAW else messages.PACKED_RMS
        self._packer = Packer(row_bytes >> 1, row_bytes * rows)

    def _flush(self) -> None:
        length = self._shape[0]
        if length:
            self._shape[0] = 0
            self.send(self._frame, length)

    def send(self, frame: bytearray, length: int) -> None:
        packer = self._packer
        shorter = packer.pack(frame, length)
        if shorter:
            self._put(packer.frame, seal(packer.frame, self._packed_kind, shorter))
        else:
            self._put(frame, seal(frame, self._kind, length))
