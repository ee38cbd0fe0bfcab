"""The process that reads, records and publishes a board, and obeys an `Acquisition`."""

import signal
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from glob import escape
from itertools import count
from multiprocessing.connection import Connection
from operator import methodcaller
from pathlib import Path
from typing import Any

from myostream.analysis.chunks import Progress
from myostream.device.board import Board
from myostream.device.calibration import calibrated_settings
from myostream.device.link.connection import LinkLost
from myostream.device.link.session import Session, open_session
from myostream.device.stream import Item
from myostream.errors import DeviceError, InputError, MyostreamError
from myostream.live.demo import DEMO, demo_board
from myostream.live.lsl import Publish, publishing
from myostream.live.tasks import Cancelled
from myostream.live.updates import Courier, State

_SILENT_S = 1.5  # Even the thinnest stream has a frame every second.

Errand = Callable[[Session, Progress], Any]


def serve(
    pipe: Connection,
    errands: Connection,
    port: str | None,
    rate_hz: float | None,
    channels: Sequence[str] | None,
    lsl: bool,
) -> None:
    # Ctrl-C reaches the window too, which then asks this process to finish its file.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with ExitStack() as stack:
            act: Callable[[str], None] | None = None
            if port == DEMO:
                port, act = stack.enter_context(demo_board())
            session = stack.enter_context(open_session(port, rate_hz, channels, loop=True))
            board = _WatchedBoard(session, act)
            signal.signal(signal.SIGTERM, lambda *_: board.finish())
            stream = stack.enter_context(ExitStack())
            publish = stream.enter_context(publishing(session.description, lsl))
            pipe.send((session.description, session.notes, board.state()))
            courier = Courier(pipe)
            while errand := board.serve(pipe, publish, courier):
                stream.close()
                outcome = _run(errand, session, errands)
                board = _WatchedBoard(session, act, board.state().saved)
                publish = stream.enter_context(publishing(session.description, lsl))
                courier.begin_anew(session.description, board.state())
                errands.send((None, outcome))
                errands.recv()
        courier.close()
    except (MyostreamError, OSError, EOFError) as error:
        with suppress(OSError):
            pipe.send(error)


def _run(errand: Errand, session: Session, errands: Connection) -> object:
    """Returns what it returns or raises. Any word from the far end cancels it."""

    def progress(fraction: float) -> None:
        if errands.poll():
            raise Cancelled
        errands.send((fraction, None))

    try:
        outcome = errand(session, progress)
    except (Cancelled, MyostreamError, OSError) as error:
        outcome = error
    with suppress(DeviceError):  # A board that has gone is waited for.
        if session.connected:
            session.begin()
    return outcome


class _WatchedBoard(Board):
    """A board that names its own recordings, and gets its calibration back after a restart."""

    def __init__(
        self, session: Session, act: Callable[[str], None] | None, saved: tuple[Path, ...] = ()
    ) -> None:
        super().__init__(session, reconnect=True)
        self._act = act
        self._errand: Errand | None = None
        self._finished = False
        self._failure: str | None = None
        self._recording_fault: str | None = None
        self._path: Path | None = None
        self._saved = saved
        self._recorded_from_s = 0.0
        self._heard_at = time.monotonic()

    def serve(self, pipe: Connection, publish: Publish, courier: Courier) -> Errand | None:
        """Until it is finished, or has an errand to return."""
        while not (self._finished or self._errand):
            problems: list[str] = []
            items: list[Item] = []
            try:
                self._obey(pipe)
            except MyostreamError as error:
                problems.append(str(error))
            try:
                items = self._read_and_restore(problems)
            except MyostreamError as error:
                # A board that cannot sample still answers, so an errand can mend its settings.
                self._failure = str(error)
                self._finished |= not self._session.description.device.get("fault")
                pipe.poll(0 if self._finished else _SILENT_S)
            publish(items, self.time_s)
            courier.post(self.state(), items, problems)
        self.stop_recording()
        courier.post(self.state(), [], [])
        return None if self._finished else self._errand

    def state(self) -> State:
        return State(
            alarms=self.alarms,
            status=self.status,
            time_s=self.time_s,
            connected=self.connected and time.monotonic() - self._heard_at < _SILENT_S,
            samples_lost=self.samples_lost,
            recording=self._path,
            recorded_s=self.time_s - self._recorded_from_s if self._path else 0.0,
            saved=self._saved,
            recording_fault=self._recording_fault,
            failure=self._failure,
        )

    def finish(self) -> None:
        self._finished = True

    def pause_for(self, errand: Errand) -> None:
        self._errand = errand

    def act(self, what: str) -> None:
        if self._act:
            self._act(what)

    def set_mvcs(self, levels: Sequence[float | None]) -> None:
        settings, per_count = self._session.settings, self._session.description.per_count
        measured = calibrated_settings(self._session.description, self.alarms).channels
        channels = list(settings.channels)
        for at, (channel, level) in enumerate(zip(channels, levels, strict=False)):
            counts = round((level or 0) / per_count, 3)
            if not counts and channel.mvc_counts:
                channels[at] = channel.uncalibrated()
            elif counts != channel.mvc_counts:
                rest = measured[at].rest_counts, measured[at].rest_sd_counts
                channels[at] = replace(
                    channel, rest_counts=rest[0], rest_sd_counts=rest[1], mvc_counts=counts
                )
        if tuple(channels) != settings.channels:
            self._session.configure(replace(settings, channels=tuple(channels)), save=False)

    def record(self, output: Path) -> None:
        if self.recording:  # A double click.
            return
        self._recording_fault = None
        try:
            path = _unused_name(output)
            with suppress(LinkLost):  # The file is open, and begins when the board is back.
                self.start_recording(path)
        except OSError as error:
            self._recording_fault = (
                f"Not recording: {output} cannot be written to ({error.strerror}). Free some "
                "space, or start again with another folder."
            )
        else:
            self._path, self._recorded_from_s = path, self.time_s

    def stop_recording(self) -> None:
        path, self._path = self._path, None
        self._saved += (path,) if path else ()
        try:
            super().stop_recording()
        except OSError as error:
            self._recording_fault = f"{path} may lack its end ({error.strerror}). Check the disk."

    def _obey(self, pipe: Connection) -> None:
        try:
            request = pipe.recv() if pipe.poll() else None
        except (EOFError, OSError):  # The window was killed.
            request = methodcaller("finish")
        if request:
            request(self)

    def _read_and_restore(self, problems: list[str]) -> list[Item]:
        description, alarms = self._session.description, self.alarms
        run, time_s, recording = self._session.timeline.run, self.time_s, self.recording
        try:
            items = self.read()
        except InputError as error:
            if self.recording or not recording:
                raise
            # The disk is full. Biofeedback can go on without it.
            self._recording_fault, items = f"The recording has stopped. {error}", []
        if self.time_s > time_s:
            self._heard_at = time.monotonic()
        if self._session.timeline.run != run:
            try:
                self._session.configure(calibrated_settings(description, alarms), save=False)
            except MyostreamError:
                problems.append("The alarm has lost its calibration. Measure rest again.")
        return items


def _unused_name(output: Path) -> Path:
    """Scores and edits are named for their recording, and may have outlasted it."""
    if output.suffix.lower() != ".myo":
        output /= f"emg-{datetime.now():%Y-%m-%d-%H%M%S}.myo"
    names = (output.with_stem(f"{output.stem}-{n}") if n > 1 else output for n in count(1))
    return next(n for n in names if not (n.exists() or any(n.parent.glob(f"{escape(n.name)}.*"))))
