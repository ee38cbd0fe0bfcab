"""The byte pipes that a link can use. No call here may block."""

import select
import sys
from time import ticks_diff, ticks_us

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def watch(stream: "Any", event: int) -> "Any":
    """A poller for `is_ready`."""
    poller = select.poll()
    poller.register(stream, event)
    poller.ipoll(0)  # The first call allocates.
    return poller


def is_ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):
        return True
    return False


class Port:
    unit = 1
    """Every write is a multiple of this power of two, padded with zeros between frames."""

    def read(self) -> int:
        """The next byte from the host, or -1."""
        raise NotImplementedError

    def write(self, buffer: bytearray, start: int, count: int) -> "int | None":
        """Returns how many bytes were taken."""
        raise NotImplementedError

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
        self._out: Any = sys.stdout.buffer
        self._readable = watch(sys.stdin, select.POLLIN)
        self._writable = watch(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)

    def read(self) -> int:
        if is_ready(self._readable) and self._in.readinto(self._byte):
            return self._byte[0]
        return -1

    @micropython.native
    def write(self, buffer: bytearray, start: int, count: int) -> int:
        at = start
        end = start + count
        while at < end:
            for _ in self._writable.ipoll(0):
                break
            else:
                break
            self._out.write(buffer, at, 64)
            at += 64
        return at - start


class Uart(Port):
    """Wraps a `machine.UART`, or anything with its `any`, `readinto`, `write` and `deinit`.

    On every port a UART write waits until all its bytes are taken. So this writes no more than
    the hardware can buffer, `chunk_bytes`, and then nothing until those have had time to leave.
    """

    def __init__(self, uart: "Any", baud: int, chunk_bytes: int) -> None:
        self._uart = uart
        self._byte_ns = 10_200_000_000 // baud  # ten bits, and 2 % for a slow baud clock
        self._chunk_bytes = chunk_bytes
        self._sent_us = 0
        self._busy_us = 0
        self._byte = bytearray(1)

    def read(self) -> int:
        if self._uart.any() and self._uart.readinto(self._byte):
            return self._byte[0]
        return -1

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        now = ticks_us()
        if 0 <= ticks_diff(now, self._sent_us) < self._busy_us:
            return 0
        taken = self._uart.write(buffer, start, min(count, self._chunk_bytes)) or 0
        self._sent_us = now
        self._busy_us = taken * self._byte_ns // 1000
        return taken

    def close(self) -> None:
        self._uart.deinit()


def open_uart(settings: "dict[str, Any]") -> Uart:
    """A UART on a port that can give it a transmit buffer and a choice of pins."""
    from machine import UART, Pin

    pins: Any = {name: Pin(settings[name]) for name in ("tx", "rx") if settings[name] is not None}
    baud = settings["baud"]
    return Uart(UART(settings["id"], baud, txbuf=1024, rxbuf=1024, **pins), baud, 512)
