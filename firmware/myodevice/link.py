"""Frames out and commands in, over a port that is never waited for."""

from micropython import const

from myodevice.outbox import Outbox
from myoproto.commands import CommandReader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from myodevice.ports import Port
    from myoproto.frames import Frame

# Holds what a 400 ms stall heaps up at 115,200 baud, with a CONFIG frame on top. A multiple of
# every port's unit.
_OUTBOX_BYTES = const(6144)
_READ_BYTES = const(64)  # at a time, so that a flood of input cannot hold up the alarm
_PADDING = bytes(64)


class Link:
    def __init__(self, port: "Port") -> None:
        self.port = port
        self.outbox = Outbox(_OUTBOX_BYTES)
        self.receiving = False
        """Whether the last `receive` left bytes unread."""
        self._reader = CommandReader()
        self._write = port.write  # Bound once: binding a method allocates.

    def pump(self) -> None:
        """Send what the port will take now."""
        outbox = self.outbox
        unit = self.port.unit
        while outbox.used:
            if outbox.used < unit:
                outbox.put(_PADDING, unit - outbox.used)
            if not (outbox.send(self._write, unit or _OUTBOX_BYTES) and unit):
                return

    def receive(self) -> "Frame | None":
        """The command that the waiting bytes complete, if any."""
        for _ in range(_READ_BYTES):
            byte = self.port.read()
            self.receiving = byte >= 0
            if byte < 0:
                break
            command = self._reader.feed(byte)
            if command:
                return command
        return None
