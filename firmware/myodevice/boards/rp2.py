"""Raspberry Pi Pico and Pico 2."""

from machine import Timer

from myodevice.boards.base import Board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from myodevice.samplers.base import Sampler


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

    def bandpass(self) -> "Callable[..., object]":
        try:
            from myodevice.kernels_thumb import bandpass
        except SyntaxError:  # A Pico 2 on its RISC-V cores has no Thumb assembler.
            return super().bandpass()
        return bandpass


def board() -> Board:
    return Rp2()
