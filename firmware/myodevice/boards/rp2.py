"""Raspberry Pi Pico and Pico 2."""

from time import ticks_diff, ticks_us

from machine import Timer, mem32

from myodevice.boards.base import Board
from myodevice.ports import Console, Port

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from myodevice.samplers.base import Sampler


_SOF_RD = 0x50110048  # The number of the last USB frame. A host sends one every millisecond.


class _Usb(Console):
    """Writes only while the host is there.

    When the cable is pulled or the computer sleeps with the port open, `poll` says that there is
    room although there is none, and a write blocks: for good before v1.26.1. The USB stack takes
    3 ms without a frame to get into that state, so frames that have kept pace with the clock to
    within 1.5 ms make a write safe.
    """

    def __init__(self) -> None:
        super().__init__()
        self._frame = 0
        self._frame_us = 0
        self._alive = False

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        now = ticks_us()
        frames = (mem32[_SOF_RD] - self._frame) & 0x7FF
        in_pace = 0 <= ticks_diff(now, self._frame_us) < 1500 + 1000 * frames
        if frames:
            self._frame = (self._frame + frames) & 0x7FF
            self._frame_us = now
            self._alive = in_pace
        elif not in_pace:
            self._alive = False
            return count  # Nobody is there to miss it.
        return (
            Console.write(self, buffer, start, count if count < 512 else 512) if self._alive else 0
        )


class Rp2(Board):
    default_pins = (26, 27, 28)
    default_alarm_pin = 15

    def sampler(self, signal: "dict[str, Any]") -> "Sampler":
        from myodevice.samplers.dma import DmaSampler

        return DmaSampler(signal, self.pins(signal))

    def start_timer(self, period_us: int, callback: "Callable[[object], None]") -> "Any":
        """For a subclass that reads an external converter with the timer sampler."""
        timer: Any = Timer(-1)
        timer.init(period=period_us, tick_hz=1_000_000, callback=callback)
        return timer

    def console(self) -> Port:
        return _Usb()

    def bandpass(self) -> "Callable[..., object]":
        try:
            from myodevice.bandpass_thumb import bandpass
        except (ImportError, SyntaxError):  # A Pico 2 on its RISC-V cores has no Thumb assembler.
            return super().bandpass()
        return bandpass


def board() -> Board:
    return Rp2()
