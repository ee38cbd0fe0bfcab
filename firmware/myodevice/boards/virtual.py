"""The virtual board: the Unix port, a file for an ADC, a folder for flash and TCP for USB.

Its one argument names a JSON file of options, which the host's `VirtualBoard` writes. It reports
the alarm pin on standard output, and switches off when standard input closes.
"""

import json
import os
import select
import socket
import sys

from myodevice.boards.base import Board
from myodevice.ports import Port, watch
from myodevice.samplers.replay import ReplaySampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_CTRL_C = 3
_POWER_CHECK_READS = 16
_SO_SNDBUF = 7 if sys.platform == "linux" else 0x1001
_TCP, _TCP_NODELAY = 6, 1


def _is_ready(poll: "Any") -> bool:
    for _ in poll(0):
        return True
    return False


class Tcp(Port):
    """Like a USB port, it loses what is written while no host has it open, and obeys Ctrl-C."""

    def __init__(self, port: int) -> None:
        self.blocked = False
        self.greeted = False
        self._listener: Any = socket.socket()
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._listener.bind(socket.getaddrinfo("127.0.0.1", port)[0][-1])
        self._listener.listen(1)
        self._caller = watch(self._listener, select.POLLIN)
        self._power = watch(sys.stdin, select.POLLIN)
        self._client: Any = None
        self._byte = bytearray(1)
        self._reads = 0
        print("listening")

    def read(self) -> int:
        self._reads = (self._reads + 1) % _POWER_CHECK_READS
        if not self._reads and _is_ready(self._power):
            raise SystemExit
        if not self._client:
            if _is_ready(self._caller):
                self._client = self._listener.accept()[0]
                self._client.setblocking(False)
                self._client.setsockopt(socket.SOL_SOCKET, _SO_SNDBUF, 16384)
                self._client.setsockopt(_TCP, _TCP_NODELAY, 1)
            return -1
        try:
            count = self._client.readinto(self._byte)
        except OSError:
            count = 0
        if count == 0:
            self.close()
        elif count and self._byte[0] == _CTRL_C:
            raise KeyboardInterrupt
        elif count and self._byte[0] == ord(";"):
            self.greeted = True
        return self._byte[0] if count else -1

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        taken = count
        if self._client:
            try:
                taken = self._client.write(buffer, start, count) or 0
            except OSError:
                self.close()
        self.blocked = taken < count
        return taken

    def close(self) -> None:
        self._client.close()
        self._client = None


class Virtual(Board):
    default_pins = tuple(range(8))

    def __init__(self, options: "dict[str, Any]") -> None:
        self._options = options
        self._sampler: ReplaySampler | None = None
        self._pin = False

    def identity(self) -> "dict[str, Any]":
        name = "MicroPython" if sys.implementation.name == "micropython" else "CPython"
        version = ".".join(map(str, sys.implementation.version[:3]))
        return {
            "board": "virtual board",
            "runtime": name + " " + version,
            "id": "virtual",
            "console_bytes_per_s": self.console_bytes_per_s,
        }

    def console(self) -> Port:
        self._port = Tcp(self._options["port"])
        return self._port

    def sampler(self, signal: "dict[str, Any]") -> ReplaySampler:
        self._sampler = ReplaySampler(signal, self._options["replay"], self._may_run)
        return self._sampler

    def find_pin(self, name: "Any") -> "Any":
        return name

    def reset(self) -> None:
        raise MemoryError  # It has no reset, and that is the only cause of one.

    def led(self) -> None:
        return None

    def button(self, pin: "Any") -> "Callable[[], int]":
        return lambda: 1

    def trigger(self, pin: "Any", handler: "Callable[[Any], None]") -> "Callable[[], object]":
        return lambda: None

    def alarm_pin(self, pin: "Any") -> "Callable[[bool], object]":
        return self._set_pin

    def uart(self, settings: "dict[str, Any]") -> Port:
        raise ValueError("the virtual board has no UART")

    def free_bytes(self, folder: str) -> int:
        free: int = self._options["storage_bytes"]
        for name in os.listdir(folder):
            free -= os.stat(folder + "/" + name)[6]
        return free

    def _may_run(self) -> bool:
        port = self._port
        return not port.blocked and (port.greeted or not self._options["wait_for_host"])

    def _set_pin(self, high: bool) -> None:
        if high != self._pin and self._sampler:
            self._pin = high
            print("pin", int(high), self._sampler.position)


def board() -> Board:
    with open(sys.argv[1]) as file:
        return Virtual(json.load(file))
