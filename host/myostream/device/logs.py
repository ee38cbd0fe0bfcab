"""Listing, fetching and deleting the logs on a board, while its alarm goes on."""

import os
import re
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from myoproto import messages
from myoproto.commands import unpack_bytes
from myostream.atomic import move
from myostream.device.link.connection import OldFirmware
from myostream.device.link.session import Session
from myostream.errors import DeviceError, InputError

_SAFE_NAME = re.compile(r"\w[\w .-]*\.myo")

Progress = Callable[[float], None]


def _silent(done: float) -> None:
    pass


@dataclass(frozen=True)
class Log:
    name: str
    size_bytes: int
    being_written: bool


def list_logs(session: Session) -> tuple[list[Log], int]:
    """The logs, oldest first, and the free bytes beside them."""
    logs: list[Log] = []
    while True:
        reply = session.command("list", after=logs[-1].name if logs else "")
        if not reply["logs"]:
            return [log for log in logs if _SAFE_NAME.fullmatch(log.name)], reply["free"]
        logs += [Log(name, size, name == reply["open"]) for name, size in reply["logs"]]


@contextmanager
def closed_logs(session: Session) -> Iterator[list[Log]]:
    """Every log so far, ready to fetch.

    The board goes on in a new log at once, so that a host that dies leaves it logging. If it has no
    room for one, it tries again afterwards.
    """
    session.command("log", on=True)
    logs = list_logs(session)[0]
    try:
        yield [log for log in logs if not log.being_written]
    finally:
        with suppress(DeviceError):
            if not session.command("list", after="~")["open"]:
                session.command("log", on=True)


def download(
    session: Session,
    folder: Path,
    names: Collection[str] | None = None,
    *,
    remove: bool = False,
    progress: Callable[[str], AbstractContextManager[Progress]] = lambda _: nullcontext(_silent),
) -> Iterator[tuple[Log, Path]]:
    """Fetch the logs of those `names`, or all, and give each with its copy once that is verified.

    `progress(label)` is entered for each step that takes a while.
    """
    with closed_logs(session) as closed:
        for log in closed:
            if names and log.name not in names:
                continue
            with progress(log.name) as report:
                copy = fetch(session, log, folder, report)
            if remove:
                delete(session, log, copy)
            yield log, copy
    if remove:
        with progress("Erasing flash ahead") as report:
            erase_ahead(session, report)


def erase_ahead(session: Session, progress: Progress = _silent) -> None:
    """Have the board erase now all the flash that its log will need, and not while it is worn.

    It does nothing for a log of events, for an SD card, or with firmware that cannot.
    """
    most_left = 0
    with suppress(OldFirmware):
        while left := session.command("erase_ahead")["left"]:
            session.discard()
            most_left = max(most_left, left)
            progress(1 - left / most_left)
        session.discard()


def fetch(session: Session, log: Log, folder: Path, progress: Progress = _silent) -> Path:
    """Copy a log into `folder`, going on from where an earlier attempt stopped.

    The file takes its name only once its CRC-32 equals the one that the board works out.
    """
    target = folder / log.name
    expected = _checksum(session, log)
    if target.exists():
        if _matches(target, log, expected):
            return target
        raise InputError(f"{target} exists and is not this log. Move it, or use another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    part = folder / f"{log.name}.part"
    for _ in range(2):  # The part that was there may be at fault.
        _complete(session, log, part, progress)
        if _matches(part, log, expected):
            move(part, target)
            return target
        part.unlink()
    raise DeviceError(f"{log.name} did not arrive intact, twice. Try another cable or USB port.")


def delete(session: Session, log: Log, copy: Path) -> None:
    """Delete a log from the board, if `copy` is the same as it."""
    if not _matches(copy, log, _checksum(session, log)):
        raise DeviceError(f"{copy} differs from {log.name}, which stays on the board.")
    session.command("delete", name=log.name, size=log.size_bytes)


def _complete(session: Session, log: Log, part: Path, progress: Progress) -> None:
    with part.open("ab") as file:
        while (offset := file.tell()) < log.size_bytes:
            data = unpack_bytes(session.command("read", name=log.name, offset=offset)["data"])
            session.discard()
            if not data:
                break
            file.write(data)
            file.flush()
            progress(file.tell() / log.size_bytes)
        os.fsync(file.fileno())


def _checksum(session: Session, log: Log) -> int:
    crc, step = 0, messages.MAX_CHECKSUM_BYTES
    for offset in range(0, log.size_bytes, step):
        crc = session.command("checksum", name=log.name, offset=offset, length=step, crc=crc)["crc"]
        session.discard()
    return crc


def _matches(path: Path, log: Log, expected: int) -> bool:
    crc = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            crc = zlib.crc32(chunk, crc)
        return (file.tell(), crc) == (log.size_bytes, expected)
