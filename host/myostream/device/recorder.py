"""Appending frames to a `.myo` file, so that whatever stops it leaves a readable file."""

import os
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

from myoproto import messages
from myoproto.commands import pack_json
from myoproto.frames import Frame, encode
from myostream.errors import InputError
from myostream.formats.myo.timeline import AFTER_ALL_RAW

_SYNC_EVERY_S = 2.0
_STOPPED = messages.END_STOPPED.to_bytes(4, "little")


def refuse_existing(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it, such as {path / 'trial.myo'}.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already. Choose another name, or add --overwrite.")


def until(placed: Iterable[tuple[int, Frame]], end: int | None, channels: int) -> Iterator[Frame]:
    """The frames up to position `end`, with the last raw frame cut to stop exactly there.

    A frame that shows `end` to be past becomes an END there, which records a gap running over it.
    """
    ended = False
    for position, frame in placed:
        if end is None or (frame.kind != messages.RAW and position <= end):
            yield frame
        elif frame.kind == messages.RAW and position < end:
            payload = frame.payload[: 2 * channels * (end - position)]
            yield Frame(encode(frame.kind, frame.run, frame.index, payload))
        elif frame.kind in (messages.RAW, *AFTER_ALL_RAW) and not ended:
            ended = True
            index = max(frame.index - (position - end), 0)
            yield Frame(encode(messages.END, frame.run, index, _STOPPED))


class Recorder:
    """Starts at the first CONFIG frame that it is given. Nothing is held back in a buffer."""

    def __init__(self, path: Path, *, overwrite: bool = False) -> None:
        refuse_existing(path, overwrite)
        path.parent.mkdir(parents=True, exist_ok=True)
        self.path = path
        self._file = path.open("wb" if overwrite else "xb", buffering=0)
        self._begun = False
        self._synced_at = time.monotonic()
        # A busy disk can take longer over a sync than the board can wait for its host.
        self._syncer = ThreadPoolExecutor(1)
        self._syncing: Future[None] | None = None

    def write(self, frames: Iterable[Frame]) -> None:
        data = bytearray()
        for frame in frames:
            if self._begun:
                data += frame.data
            elif frame.kind == messages.CONFIG:
                self._begun = True
                note = pack_json({"started": datetime.now().astimezone().isoformat()})
                data += frame.data + encode(messages.NOTE, frame.run, 0, note)
        try:
            while data:
                del data[: self._file.write(data)]
            if time.monotonic() - self._synced_at > _SYNC_EVERY_S:
                self._start_sync()
        except OSError as error:
            raise InputError(
                f"{self.path} can take no more ({error.strerror}). What it holds is readable. "
                "Free some space, then record to a new file."
            ) from error

    def close(self) -> None:
        with self._file:
            self._syncer.shutdown()
            self._sync()

    def _start_sync(self) -> None:
        if self._syncing:
            if not self._syncing.done():
                return
            self._syncing.result()
        self._synced_at = time.monotonic()
        self._syncing = self._syncer.submit(self._sync)

    def _sync(self) -> None:
        if self.path.is_file():  # A pipe cannot be synced.
            os.fsync(self._file.fileno())
