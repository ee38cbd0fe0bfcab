"""A board's frames in order and without repeats, across unplugging and restarts."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

from myoproto import messages
from myoproto.frames import Frame
from myostream.device.link.connection import Connection, LinkLost
from myostream.device.link.ports import find_port, is_radio
from myostream.device.settings.choices import Settings
from myostream.device.settings.configuration import build_configuration
from myostream.device.settings.fit import check_fit
from myostream.device.virtual.flash import virtual_board
from myostream.device.virtual.replay import replay_of_file
from myostream.errors import DeviceError, InputError
from myostream.formats.myo.description import Description, malformed
from myostream.formats.myo.records import words
from myostream.formats.myo.timeline import Timeline, break_note

SIM = "sim:"
_RETRY_S = 0.1
_GREETINGS = 20
_REMARK_EVERY_S = 60.0


@contextmanager
def open_session(
    port: str | None,
    rate_hz: float | None = None,
    channels: Sequence[str] | None = None,
    real_time: bool = True,
    loop: bool = False,
) -> Iterator["Session"]:
    """As `open_board`, for code that wants frames and commands."""
    with ExitStack() as stack:
        notes: tuple[str, ...] = ()
        if port in (SIM, SIM.rstrip(":")):
            raise InputError(
                "The virtual board needs a recording to replay, as in --port sim:trial.csv. "
                "For one to try, run: myostream demo"
            )
        if port and port.startswith(SIM):
            replay = replay_of_file(Path(port.removeprefix(SIM)).expanduser(), rate_hz, channels)
            virtual = virtual_board(replay, real_time=real_time, passes=0 if loop else 1)
            port, notes = stack.enter_context(virtual).url, virtual.notes
        elif rate_hz or channels or not real_time:
            raise InputError(
                "--rate, --channel and --fast are for a virtual board (sim:FILE). "
                "Set up a real one with: myostream config"
            )
        session = Session(port, notes)
        stack.callback(session.close)
        yield session


def _open_connection(port: str) -> Connection:
    if not is_radio(port):
        return Connection(port)
    from myostream.device.link.radio_connection import RadioConnection  # bleak is slow to import.

    return RadioConnection(port)


class Session:
    """`port` is a device, a URL or `ble:NAME`. None finds one by USB id, anew each time."""

    def __init__(self, port: str | None, notes: tuple[str, ...] = ()) -> None:
        self.timeline = Timeline()
        self.ended = False
        """Whether the board's input has run out, as a replay does."""
        self.port = port
        self._notes = notes
        self._settings: Settings | None = None  # as sent, until the CONFIG comes back
        self._connection: Connection | None = None
        self._calling: Connection | None = None  # open, while its board is still looked for
        self._remarked_at = time.monotonic() - _REMARK_EVERY_S
        self._placed: list[tuple[int, Frame]] = []
        self._wanted_runs: dict[int, bool] = {}
        self._placed_at = time.monotonic()
        try:
            self._connect(patient=True)
            self.begin()
        except BaseException:
            self.close()
            raise

    @property
    def description(self) -> Description:
        assert self.timeline.description is not None
        return self.timeline.description

    @property
    def settings(self) -> Settings:
        try:
            return self._settings or Settings.from_json(self.description.config["settings"])
        except (AttributeError, TypeError) as error:
            raise malformed("its settings make no sense") from error

    @property
    def notes(self) -> tuple[str, ...]:
        notes = *self._notes, self.description.device["notice"], self._shortfall()
        return tuple(filter(None, notes))

    @property
    def connected(self) -> bool:
        return self._connection is not None

    def close(self) -> None:
        for connection in filter(None, (self._connection, self._calling)):
            connection.close()
        self._connection = self._calling = None

    def take_remarks(self) -> list[str]:
        """News of a link that is too slow, at most once a minute. It is in `notes` meanwhile."""
        if time.monotonic() - self._remarked_at < _REMARK_EVERY_S:
            return []
        remark = self._shortfall()
        if not remark:
            return []
        self._remarked_at = time.monotonic()
        return [remark]

    def command(self, name: str, /, **arguments: Any) -> dict[str, Any]:
        if not self._connection:
            raise LinkLost("The board is not connected. Check its power, and its cable or range.")
        return self._connection.command(name, **arguments)

    def configure(self, settings: Settings, *, save: bool) -> None:
        """A change to the alarm alone takes effect with no break. Any other starts a new run, and
        with it a new timeline."""
        check_fit(settings, self.description)
        reply = self.command("configure", config=build_configuration(settings), save=save)
        if reply["run"] != self.timeline.run:
            self.begin()
        self._settings = settings

    def restore(self) -> None:
        """Go back to the saved configuration, and start a new timeline."""
        self.command("restore")
        self.begin()

    def begin(self) -> None:
        """Start the timeline afresh, leaving out whatever the port had heaped up until now."""
        assert self._connection is not None
        for _ in range(_GREETINGS):
            reply = self._hello()
            frames = self._connection.receive()
            # The reply gives the index of the STATUS that follows the CONFIG that was asked for.
            answer = messages.CONFIG, messages.STATUS, reply["run"], reply["index"]
            stamps = [(a.kind, b.kind, b.run, b.index) for a, b in pairwise(frames)]
            if answer in stamps:
                self.timeline, self._placed, self.ended = Timeline(), [], reply["ended"]
                self._wanted_runs = {reply["run"]: True}
                self._place(frames[stamps.index(answer) :])
                return
        raise DeviceError("The board answers but its description never arrives. Check the cable.")

    def receive(self) -> list[tuple[int, Frame]]:
        """New frames with their positions. On LinkLost the port is closed: call `reconnect`."""
        if self._connection and not self._placed:
            try:
                self._place(self._connection.receive())
            except LinkLost:
                self.close()
                raise
        placed, self._placed = self._placed, []
        return placed

    def discard(self) -> None:
        """Let go of the frames that came during commands, for a caller that wants only replies."""
        self.receive()
        self.timeline.losses.clear()

    def reconnect(self) -> bool:
        """One attempt, and a short wait if it fails. A search by radio goes on in between."""
        try:
            self._connect(patient=False)
            self.ended = self._hello()["ended"]
        except DeviceError as error:
            if not (self._calling and isinstance(error, LinkLost)):
                self.close()
                time.sleep(_RETRY_S)
        return self.connected

    def _connect(self, *, patient: bool) -> None:
        self._calling = self._calling or _open_connection(self.port or find_port())
        self._calling.await_board(patient=patient)
        self._connection, self._calling = self._calling, None

    def _hello(self) -> dict[str, Any]:
        """This also tells the board the time, so that its logs carry dates."""
        now = datetime.now().astimezone()
        offset_minutes = round((now.utcoffset() or timedelta()) / timedelta(minutes=1))
        stamp = [int(now.timestamp()), now.microsecond // 1000, offset_minutes]
        return self.command("hello", time=stamp)

    def _shortfall(self) -> str | None:
        return self._connection.shortfall(self.description) if self._connection else None

    def _meet(self, run: int) -> None:
        """Ask the board whether this is its present run, since a late repeat of an earlier one must
        not take that one's place. Asking also brings its CONFIG at once."""
        note = break_note(run, time.monotonic() - self._placed_at)
        self._wanted_runs[run] = self._hello()["run"] == run
        if self._wanted_runs[run]:
            self._placed += self.timeline.place(note)

    def _place(self, frames: list[Frame]) -> None:
        for frame in frames:
            if frame.run not in self._wanted_runs:
                self._meet(frame.run)
            if not self._wanted_runs[frame.run]:
                continue
            placed = self.timeline.place(frame)
            self._placed += placed
            if placed:
                self._placed_at = time.monotonic()
                if frame.kind == messages.CONFIG:
                    self._settings = None
                if frame.kind == messages.END:
                    self.ended = words(frame.payload, 1) == (messages.END_OF_INPUT,)
