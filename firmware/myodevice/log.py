"""Writing frames to a file of their own, a little at a time."""

import os

from micropython import const

from myodevice.outbox import Outbox
from myoproto import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from myodevice.boards.base import Board

_RAW_OUTBOX_BYTES = const(8192)
_THIN_OUTBOX_BYTES = const(4096)
WRITE_BYTES = const(512)  # Small enough that one write erases one block at the most.
_ENOSPC = const(28)
# littlefs needs free blocks to append to a file and to save a configuration.
_RESERVE_BYTES = const(24576)


def names(folder: str) -> list[str]:
    """The logs in `folder`, oldest first."""
    try:
        return sorted(name for name in os.listdir(folder) if name.endswith(".myo"))
    except OSError:
        return []


def _usable_kib(free_bytes: int) -> int:
    """In KiB, so that an SD card's stays a small integer. 1/64 goes on the file's own index, and
    FAT ends a file at 4 GiB."""
    room = min(free_bytes, 0xFFF00000) >> 10
    return room - (room >> 6)


class Log:
    """A new file in `folder`. A failure only changes `state`: the alarm has to go on."""

    _number = 0  # The last since power-up: a log that was fetched and deleted keeps its name.

    def __init__(self, board: "Board", folder: str, run: int, raw: bool) -> None:
        self.outbox = Outbox(_RAW_OUTBOX_BYTES if raw else _THIN_OUTBOX_BYTES)
        self.state = messages.LOG_ON
        self.name = ""
        self._file: Any = None
        self.sync_due = False
        self._unsynced = False
        try:
            self._open(board, folder, run)
        except OSError as error:
            self._fail(error)
        except MemoryError:  # An SD card can hold more names than the heap can.
            self.state = messages.LOG_FAILED

    def gain(self, freed_bytes: int) -> None:
        """Another log has been deleted."""
        self._room_kib += _usable_kib(freed_bytes)

    def is_nearly_full(self) -> bool:
        return self._room_kib < self.outbox.capacity >> 10

    def pump(self, behind: bool) -> bool:
        """One write or one sync, if either is due. While samples wait, it too waits if it can."""
        used = self.outbox.used
        if behind and used < self.outbox.capacity * 3 // 4:
            return False
        try:
            if used >= WRITE_BYTES or (used and self.sync_due):
                self._write_some()
                return True
            if self.sync_due and self._unsynced:
                self._file.flush()
                self._unsynced = False
            self.sync_due = False
        except OSError as error:
            self._fail(error)
        return False

    def close(self, state: int) -> None:
        try:
            while self.outbox.used:
                self._write_some()
            self._file.close()
            self.state = state
        except OSError as error:
            self._fail(error)

    def _open(self, board: "Board", folder: str, run: int) -> None:
        taken = names(folder)
        if not taken:
            try:
                os.mkdir(folder)
            except OSError:
                os.stat(folder)
        self._room_kib = _usable_kib(board.free_bytes(folder) - _RESERVE_BYTES)
        self._spent_bytes = 0
        if self._room_kib < 2 * self.outbox.capacity >> 10:
            raise OSError(_ENOSPC)
        number = max([int(name[:5]) for name in taken if name[:5].isdigit()] + [Log._number]) + 1
        Log._number = number
        self.name = f"{number:05d}-{run:06x}.myo"
        self._file = open(folder + "/" + self.name, "ab")
        self._write = self._file.write

    def _write_some(self) -> None:
        written = self.outbox.send(self._write, WRITE_BYTES)
        if not written:
            raise OSError(_ENOSPC)
        self._unsynced = True
        written += self._spent_bytes
        self._room_kib -= written >> 10
        self._spent_bytes = written & 0x3FF

    def _fail(self, error: OSError) -> None:
        self.state = messages.LOG_FULL if error.args[0] == _ENOSPC else messages.LOG_FAILED
        try:
            if self._file:
                self._file.close()
        except OSError:
            pass
