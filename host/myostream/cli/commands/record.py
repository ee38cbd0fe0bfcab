"""`myostream record`."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from myostream.cli import options
from myostream.cli.console import err, out, status_line
from myostream.errors import DeviceError, InputError

if TYPE_CHECKING:
    from myostream.device.board import Board
    from myostream.live.lsl import Publish

_SLOW_LINK_S = 65.0  # News of a slow link comes each minute, and stands for its many gaps.

Lsl = Annotated[
    bool, typer.Option("--lsl", help="Publish the samples and events over Lab Streaming Layer.")
]


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.myo", help="The file to write.")
    ],
    port: options.Port = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", help="Stop after this long, not at Ctrl-C.")
    ] = None,
    wait: Annotated[
        float | None,
        typer.Option(
            metavar="N",
            help="Seconds to wait for a board that has gone away: 30, or 3600 over Bluetooth.",
        ),
    ] = None,
    overwrite: options.Overwrite = False,
    rate: options.Rate = None,
    channel: options.Channels = None,
    fast: Annotated[
        bool, typer.Option("--fast", help="Replay sim:FILE as fast as it goes.")
    ] = False,
    lsl: Lsl = False,
) -> None:
    """Record from a board until Ctrl-C.

    The file is readable at every moment, whatever stops the recording. If the board is unplugged,
    goes out of range or resets, the recording goes on in the same file when it is back, with the
    break marked.

    Example: myostream record --port sim:trial.csv -o new.myo --seconds 2
    """
    from myostream.device.board import Board
    from myostream.device.link.ports import is_radio
    from myostream.device.link.session import open_session
    from myostream.device.recorder import refuse_existing
    from myostream.live.lsl import publishing

    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--seconds {seconds:g} is no length of time. Try: --seconds 60")
    if lsl and fast:
        raise InputError("--lsl stamps samples with real time, so leave out --fast.")
    if wait is None:
        wait = 3600.0 if is_radio(port) else 30.0
    refuse_existing(output, overwrite)
    options.refuse_replayed_file(port, output)
    with open_session(port, rate, channel, real_time=not fast) as session:
        board = Board(session, reconnect=True)
        with _stop_requests() as stop, publishing(session.description, lsl) as publish:
            for note in board.notes:
                err.print(note)
            board.start_recording(output, overwrite=overwrite, duration_s=seconds)
            err.print(
                f"Recording {', '.join(board.channels)} at {board.rate_hz:g} Hz to {output}. "
                "Ctrl-C stops."
            )
            if output.suffix.lower() not in ("", ".myo"):
                err.print("Whatever its name, it is a .myo file. To convert it: myostream export")
            try:
                _follow(board, publish, stop, wait)
            finally:
                board.stop_recording()
        length_s = min(board.time_s, seconds or math.inf)
        out.print(f"{output}: {length_s:.2f} s, {board.samples_lost:,} samples lost.")
        if not (board.connected or stop.is_set()):
            raise DeviceError(
                f"The board did not come back within {wait:g} s. {output} holds everything up to "
                "the break. To wait longer, use --wait."
            )


@contextmanager
def _stop_requests() -> Iterator[threading.Event]:
    """Ctrl-C and `kill` set the event, so that neither lands in the middle of a write."""
    stop = threading.Event()
    signals = signal.SIGINT, signal.SIGTERM
    before = [signal.signal(number, lambda *_: stop.set()) for number in signals]
    try:
        yield stop
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)


def _follow(board: "Board", publish: "Publish", stop: threading.Event, wait_s: float) -> None:
    from myostream.device.stream import Event
    from myostream.live.notices import notice

    onsets = 0
    slow_until_s = 0.0
    seen_at = time.monotonic()
    with status_line() as show:
        while board.recording and not (board.ended or stop.is_set()):
            if board.connected:
                seen_at = time.monotonic()
            elif time.monotonic() - seen_at >= wait_s:
                return
            items = board.read()
            publish(items, board.time_s)
            for item in items:
                if isinstance(item, Event):
                    onsets += item.kind == "onset"
                    if item.kind == "slow_link":
                        slow_until_s = item.time_s + _SLOW_LINK_S
                    foretold = item.kind == "gap" and item.time_s < slow_until_s
                    if not foretold and (text := notice(item)):
                        err.print(f"At {item.time_s:.2f} s: {text}")
            show(
                f"{board.time_s:8.1f} s   lost {board.samples_lost:,}   onsets {onsets}   "
                f"clipped {board.status.clipped_samples:,}"
            )
