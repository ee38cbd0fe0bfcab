"""A faulty link: a proxy on the loopback interface, between the host and the virtual board."""

import random
import select
import socket
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

BOOT_TEXT = (
    b"MPY: soft reboot\r\nMicroPython v1.25.0 on 2025-04-15; Raspberry Pi Pico with RP2040\r\n"
    b'Type "help()" for more information.\r\n>>> '
)
_LONGEST_HEADER = b"\xa5\x5a\x01\x02\x00\x10\xec"  # announces 4096 bytes that never come
_CTRL_C = b"\x03"
_REMEMBERED_BYTES = 9000
_POLL_S = 0.005
_BUFFER_BYTES = 4096  # Small, so that a stall soon reaches the board.


def damage(kind: str, data: bytes, earlier: bytes, rng: random.Random) -> bytes:
    """`data` with one fault of that kind. `earlier` is what went before it."""
    at = rng.randrange(len(data))
    head, tail = data[:at], data[at:]
    match kind:
        case "flipped bit":
            return head + bytes([data[at] ^ 1 << rng.randrange(8)]) + tail[1:]
        case "dropped chunk":
            return head + tail[rng.choice((1, 2, 6, 64, len(tail))) :]
        case "repeated chunk":
            before = earlier + head + tail[:1]
            return (
                head + tail[:1] + before[-rng.choice((2, 64, 3000, _REMEMBERED_BYTES)) :] + tail[1:]
            )
        case "boot text":
            return head + BOOT_TEXT + tail
        case "noise":
            return head + rng.choice((rng.randbytes(rng.randint(1, 200)), _LONGEST_HEADER)) + tail
    raise ValueError(kind)


DAMAGE = ("flipped bit", "dropped chunk", "repeated chunk", "boot text", "noise")


@dataclass
class Plan:
    """What goes wrong, in the order given, about `spacing_bytes` of the board's stream apart.

    A fault is one of DAMAGE, "stall", or a name in `actions`, which is done in mid-frame.
    """

    faults: list[str] = field(default_factory=list)
    spacing_bytes: int = 1000
    actions: dict[str, Callable[["FaultyLink"], object]] = field(default_factory=dict)
    corrupt_commands: float = 0.0
    """The share of the host's writes to damage, while there are faults to come."""
    counts_host_bytes: bool = False
    """Whether to space the faults along what the host sends instead."""


class FaultyLink:
    """A context manager. Like a UART bridge it stays open while the board restarts, unless told
    to `unplug`."""

    def __init__(self, board_url: str, plan: Plan, rng: random.Random, tally: Counter[str]) -> None:
        self.sent = bytearray()
        """What the board sent."""
        self.delivered = bytearray()
        self.finished = threading.Event()
        """Set once the last fault is well past."""
        self._error: BaseException | None = None
        self._plan, self._tally = plan, tally
        self._rng, self._command_rng = rng, random.Random(rng.random())
        self._until_fault = self._spacing()
        self._board_address = "127.0.0.1", int(board_url.rpartition(":")[2])
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._host: socket.socket | None = None
        self._board: socket.socket | None = None
        self._closing = False
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing = True
        self._thread.join()
        self._listener.close()
        self.unplug()
        if self._error:
            raise self._error

    def unplug(self) -> None:
        """For an action to call."""
        if self._host:
            self._host.close()
        self._host = None
        self._drop_board()

    def _drop_board(self) -> None:
        if self._board:
            self._board.close()
        self._board = None

    def _spacing(self) -> int:
        """Some faults come so close together that they fall in one frame."""
        mean = self._plan.spacing_bytes
        return 1 + int(self._rng.uniform(0, 2 * mean))

    def _serve(self) -> None:
        try:
            while not self._closing:
                self._step()
        except BaseException as error:
            self._error = error
            self.finished.set()

    def _step(self) -> None:
        if self._host and not self._board:
            self._connect()
        waiting = [one for one in (self._host or self._listener, self._board) if one]
        ready = select.select(waiting, [], [], _POLL_S)[0]
        if self._listener in ready:
            self._host = self._listener.accept()[0]
            self._host.settimeout(5)
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif self._host and self._host in ready:
            self._from_host(self._receive(self._host, self._plan.counts_host_bytes))
        elif self._board and self._board in ready:
            self._from_board(self._receive(self._board, not self._plan.counts_host_bytes))

    def _connect(self) -> None:
        self._board = socket.socket()
        self._board.settimeout(5)
        self._board.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        self._board.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self._board.connect_ex(self._board_address):
            self._drop_board()

    def _receive(self, source: socket.socket, counted: bool) -> bytes:
        """A counted stream is cut where the next fault is due."""
        try:
            data = source.recv(min(self._until_fault, _BUFFER_BYTES) if counted else _BUFFER_BYTES)
        except OSError:
            return b""
        self._until_fault -= counted * len(data)
        return data

    def _from_host(self, data: bytes) -> None:
        if not data:
            self.unplug()
            return
        rng = self._command_rng
        if self._plan.faults and rng.random() < self._plan.corrupt_commands:
            # Ctrl-C stops the firmware by design, and no flipped bit makes one.
            kind = rng.choice(DAMAGE)
            data = damage(kind, data, b"", rng)
            data = data.replace(_CTRL_C, b"") if kind == "noise" else data
            self._tally["corrupt command"] += 1
        with suppress(OSError):
            if self._board:
                self._board.sendall(data)
        self._act(self._due())

    def _from_board(self, data: bytes) -> None:
        if not data:
            self._drop_board()
            return
        fault = self._due()
        earlier = bytes(self.sent[-_REMEMBERED_BYTES:])
        self.sent += data
        self.deliver(damage(fault, data, earlier, self._rng) if fault in DAMAGE else data)
        self._act(fault)

    def deliver(self, data: bytes) -> None:
        self.delivered += data
        with suppress(OSError):
            if self._host:
                self._host.sendall(data)

    def _due(self) -> str:
        if self._until_fault:
            return ""
        if not self._plan.faults:
            self.finished.set()
            self._until_fault = 2**62
            return ""
        fault = self._plan.faults.pop(0)
        self._tally[fault] += 1
        self._until_fault = self._spacing() if self._plan.faults else 2 * _BUFFER_BYTES
        return fault

    def _act(self, fault: str) -> None:
        if fault == "stall":
            time.sleep(self._rng.choice((0.02, 0.05, 0.1, 0.5)))
        elif fault in self._plan.actions:
            self._plan.actions[fault](self)
