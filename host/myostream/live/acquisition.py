"""A board that is read, recorded and published by a process of its own, for a window to watch.

A thread would not do. A window that freezes while it holds the interpreter's lock stops every
thread, and the board can keep only a fraction of a second for a computer that is not reading.
"""

import multiprocessing
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import methodcaller
from pathlib import Path
from typing import Self, TypeVar

from myostream.analysis.chunks import Progress
from myostream.device.link.session import Session
from myostream.errors import DeviceError
from myostream.formats.myo.description import Description
from myostream.live.updates import State, Update
from myostream.live.worker import serve

T = TypeVar("T")
_POLL_S = 0.1
_STOPPED = "Reading from the board has stopped."


class Acquisition:
    """A context manager. Requests return at once; what comes of them shows in later updates.

    `port` is as for `open_board`, or "demo". `progress` is called while the board is waited for.
    """

    description: Description
    notes: tuple[str, ...]
    state: State

    def __init__(
        self,
        port: str | None,
        *,
        rate_hz: float | None = None,
        channels: Sequence[str] | None = None,
        lsl: bool = False,
        progress: Progress = lambda _: None,
    ) -> None:
        self.port = port
        self._closing = False
        self._sending, self._on_errand = threading.Lock(), threading.Lock()
        context = multiprocessing.get_context("spawn")  # Qt does not survive a fork.
        self._pipe, far_end = context.Pipe()
        self._errands, far_errands = context.Pipe()
        arguments = far_end, far_errands, port, rate_hz, channels, lsl
        self._process = context.Process(target=serve, args=arguments, daemon=True)
        with far_end, far_errands:
            self._process.start()
        try:
            while not self._pipe.poll(_POLL_S):
                progress(0.0)
            greeting = self._pipe.recv()
        except (EOFError, ConnectionError):  # A pipe on Windows gives the second.
            greeting = DeviceError("The board could not be opened. Run: myostream doctor")
        except BaseException as error:  # Cancelled. The process ends when it finds no listener.
            greeting = error
        if isinstance(greeting, BaseException):
            self._pipe.close()
            self._errands.close()
            self._process.join()
            raise greeting
        self.description, self.notes, self.state = greeting

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Returns once the recording, if any, is whole on the disk."""
        self._closing = True
        self._ask("finish")
        while not self._pipe.closed:
            self.updates(wait_s=1.0)
        self._process.join()
        with self._on_errand:
            self._errands.close()

    def updates(self, wait_s: float = 0.0) -> list[Update]:
        """All that has come since the last call."""
        updates: list[Update] = []
        try:
            while not self._pipe.closed and self._pipe.poll(0 if updates else wait_s):
                update = self._pipe.recv()
                if isinstance(update, Exception):
                    self.state = replace(self.state, failure=str(update))
                    continue
                updates.append(update)
                self.state = update.state
                self.description = update.description or self.description
        except (EOFError, OSError):
            self._pipe.close()
            state = self.state
            self.state = replace(
                state,
                connected=False,
                recording=None,
                saved=(*state.saved, state.recording) if state.recording else state.saved,
                failure=state.failure or (None if self._closing else _STOPPED),
            )
            updates.append(Update(self.state))
        return updates

    def errand(self, work: Callable[[Session, Progress], T], progress: Progress) -> T:
        """Have the board's process call `work`, which must pickle, and wait for its result.

        It ends any recording, and the stream then begins anew. Any thread may call this.
        """
        with self._on_errand:
            self._ask("pause_for", work)
            fraction: float | None = 0.0
            stop: BaseException | None = None
            try:
                while fraction is not None:
                    try:
                        progress(fraction)
                    except BaseException as error:
                        if stop is None:
                            self._errands.send(None)
                        stop = error
                    if self._errands.poll(_POLL_S):
                        fraction, outcome = self._errands.recv()
                if stop is None:  # The process takes one word for each errand.
                    self._errands.send(None)
            except (EOFError, OSError) as error:
                raise DeviceError(f"{_STOPPED} Connect to it again.") from error
        if stop or isinstance(outcome, BaseException):
            raise stop or outcome
        result: T = outcome
        return result

    def act(self, what: str) -> None:
        """Tell the demo what the person is asked to do. Other boards ignore it."""
        self._ask("act", what)

    def mark(self, label: str) -> None:
        self._ask("mark", label)

    def calibrate_rest(self, duration_s: float) -> None:
        self._ask("calibrate_rest", duration_s)

    def set_mvcs(self, levels: Sequence[float | None]) -> None:
        """Until power-off, the alarm and the recordings have these, and no other."""
        self._ask("set_mvcs", levels)

    def set_threshold(self, channel: str, level: float | None) -> None:
        self._ask("set_threshold", channel, level)

    def start_recording(self, output: Path) -> None:
        """`output` is a folder or a `.myo` name. A name that is taken gets a number."""
        self._ask("record", output)

    def stop_recording(self) -> None:
        self._ask("stop_recording")

    def _ask(self, method: str, *arguments: object) -> None:
        with self._sending, suppress(OSError):  # The next update says that the process has gone.
            self._pipe.send(methodcaller(method, *arguments))
