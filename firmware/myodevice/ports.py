"""The byte pipes that a link can use. No call here may block."""

import select
import sys

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def watch(stream: "Any", event: int) -> "Any":
    """What to iterate over, called with 0, to see whether the event is there."""
    poller = select.poll()
    poller.register(stream, event)
    poller.ipoll(0)  # The first call allocates.
    return poller.ipoll


class Port:
    unit = 1
    """Every write is a multiple of this power of two, padded with zeros between frames."""

    def read(self) -> int:
        """The next byte from the host, or -1."""
        raise NotImplementedError

    def write(self, buffer: bytearray, start: int, count: int) -> "int | None":
        """Returns how many bytes were taken."""
        raise NotImplementedError

    def attended(self) -> bool:
        """Whether a host can have been there since the last call, a second ago."""
        return True

    def close(self) -> None:
        pass


class Console(Port):
    """The port that the REPL is on, which is USB serial on most boards.

    A write that does not fit the USB buffer blocks for 500 ms, and `poll` promises room for only
    one byte. But the buffer empties a 64-byte packet at a time, so if every write is 64 bytes too,
    any room at all is room for a whole write.
    """

    unit = 64

    def __init__(self) -> None:
        self._in: Any = sys.stdin.buffer
        self._write: Any = sys.stdout.buffer.write
        self._readable = watch(sys.stdin, select.POLLIN)
        self._writable = watch(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)

    def read(self) -> int:
        for _ in self._readable(0):
            if self._in.readinto(self._byte):
                return self._byte[0]
        return -1

    @micropython.viper
    def write(self, buffer: object, start: int, count: int) -> int:
        writable = self._writable
        write = self._write
        taken = 0
        while taken < count:
            for _ in writable(0):
                break
            else:
                break
            write(buffer, start + taken, 64)
            taken += 64
        return taken
