"""The board as a whole: its links, its current run, and the loop that serves them."""

import gc

import micropython

from myodevice import boards, config
from myodevice.commands import Commands
from myodevice.link import Link
from myodevice.lookup import bind
from myodevice.run import Run
from myodevice.samplers.base import pause
from myoproto import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from myodevice.boards.base import Board

_TICKS_PER_S = 40
_LAST_PUMPS = 5  # A few milliseconds for the last frames to leave.


class Device:
    """Samples, raises the alarm, streams and logs, as the saved configuration says.

    `on_onset(channel)` and `on_offset(channel)` are called from `step`, after the alarm pin has
    moved. Channels count from 0.
    """

    def __init__(
        self,
        *,
        on_onset: "Callable[[int], object] | None" = None,
        on_offset: "Callable[[int], object] | None" = None,
        board: "Board | None" = None,
    ) -> None:
        self._on_onset = on_onset
        self._on_offset = on_offset
        self._board = board or boards.detect()
        self._links = [Link(self._board.console())]
        self._uart = None
        self._commands = Commands(self)
        self._run: Run
        self._started = False
        self._restore()
        bind(self, "_turn")

    def run(self) -> None:
        """Work until Ctrl-C or an exception, then `stop`."""
        try:
            while True:
                self._turn()
        finally:
            self.stop()

    def step(self) -> None:
        """Do what is waiting, or sleep until the next block is due: a few milliseconds."""
        try:
            self._turn()
        except KeyboardInterrupt:
            self.stop()  # Before v1.27 a soft reset would leave DMA writing into the new heap.
            raise

    def stop(self) -> None:
        """Stop sampling, lower the alarm pin and close the log."""
        self._run.stop(messages.END_STOPPED)
        for link in self._links:
            for _ in range(_LAST_PUMPS):
                if link.pump():
                    pause()

    def mark(self, label: str) -> None:
        """Put a marker in the stream and the log."""
        text = label.encode()
        if len(text) > messages.MAX_LABEL_BYTES:
            raise ValueError("a marker holds at most 200 bytes")
        out = self._run.out
        out.send(out.feeds, messages.MARKER, text, len(text))

    def calibrate_rest(self, duration_ms: int = 3000, channel: "int | None" = None) -> None:
        """Measure the resting level anew, over the time that follows."""
        for calibration in self._calibrations(channel):
            calibration.start_rest(_ticks(duration_ms))

    def calibrate_mvc(self, duration_ms: int = 5000, channel: "int | None" = None) -> None:
        """Take the strongest second of the time that follows as the maximal contraction."""
        for calibration in self._calibrations(channel):
            calibration.start_mvc(_ticks(duration_ms))

    @micropython.native
    def _turn(self) -> None:
        busy = self._run.poll()
        waiting = self._run.ended
        for link in self._links:
            command = link.receive()
            if command:
                self._commands.serve(link, command)
                return
            if link.outbox.used and link.pump():
                waiting = True
            if link.receiving:
                busy = True
        if not busy:
            run = self._run
            run.idle_us = (run.idle_us + (pause() if waiting else run.sampler.wait())) & 0xFFFFFFF

    def _calibrations(self, channel: "int | None") -> "list[Any]":
        calibrations = self._run.alarm.calibrations
        return calibrations if channel is None else [calibrations[channel]]

    def _restore(self) -> None:
        """Run the saved configuration, or else the default."""
        notice = ""
        try:
            saved = config.load()
            if saved:
                self._apply(saved)
                return
        except Exception as error:
            notice = f"The saved configuration cannot be used ({error}), so the default is running."
        self._apply(config.default(), notice)

    def _apply(self, new: "dict[str, Any]", notice: str = "") -> None:
        """Run `new`. If that fails, what ran before runs again and the error is raised."""
        config.check(new)
        old = self._run.config if self._started else None
        try:
            if old and old["signal"] == new["signal"] and old["output"] == new["output"]:
                self._run.notice = notice
                self._run.retune(new)
            else:
                self._start(new, notice)
        except Exception:
            if old:
                self._fall_back(old)
            raise

    def _fall_back(self, old: "dict[str, Any]") -> None:
        try:
            self._start(old, "")
        except Exception as error:
            self._start(config.default(), f"The board is running its default, after {error}.")

    def _start(self, new: "dict[str, Any]", notice: str) -> None:
        if self._started:
            self._started = False
            try:
                self.stop()
            finally:
                del self._run
        gc.collect()
        uart = new["output"]["uart"]
        if uart != self._uart:
            self._uart = None
            if len(self._links) > 1:
                self._links.pop().port.close()
            if uart:
                self._links.append(Link(self._board.uart(uart)))
            self._uart = uart
        run = Run(self._board, new, self._links, self._notify)
        run.notice = notice
        self._run = run
        self._started = True
        run.start()

    def _notify(self, channel: int, kind: int) -> None:
        if kind == messages.ONSET and self._on_onset:
            self._on_onset(channel)
        elif kind == messages.OFFSET and self._on_offset:
            self._on_offset(channel)


def _ticks(duration_ms: int) -> int:
    if not 100 <= duration_ms <= 60_000:
        raise ValueError("a calibration takes 0.1 to 60 seconds")
    return int(duration_ms) * _TICKS_PER_S // 1000
