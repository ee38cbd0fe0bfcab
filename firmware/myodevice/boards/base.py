"""What differs from board to board, with what most MicroPython ports have in common."""

import os
import sys
from time import ticks_us

from myodevice.ports import Console, Port, open_uart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from myodevice.samplers.base import Sampler


class Board:
    default_pins: "tuple[Any, ...]" = ()
    """The analogue pins of the first, second and further channels."""
    default_alarm_pin: "Any" = None

    def identity(self) -> "dict[str, Any]":
        import machine

        return {
            "board": sys.implementation._machine,
            "runtime": "MicroPython " + ".".join(map(str, sys.implementation.version[:3])),
            "id": machine.unique_id().hex(),
        }

    def pins(self, signal: "dict[str, Any]") -> "list[Any]":
        """The configured pins, with the default wherever none is given."""
        pins = signal["pins"]
        if None in pins[len(self.default_pins) :]:
            raise ValueError(f"name the pins: this board has defaults for {len(self.default_pins)}")
        return [self.default_pins[at] if pin is None else pin for at, pin in enumerate(pins)]

    def sampler(self, signal: "dict[str, Any]") -> "Sampler":
        from myodevice.samplers.timer import TimerSampler

        readers = [self.reader(pin) for pin in self.pins(signal)]
        return TimerSampler(signal, readers, self.start_timer)

    def reader(self, pin: "Any") -> "Callable[[], int]":
        """A function that converts one sample, scaled to 16 bits."""
        from machine import ADC, Pin

        return ADC(Pin(pin)).read_u16

    def start_timer(self, period_us: int, callback: "Callable[[object], None]") -> "Any":
        """Returns an object with `deinit`."""
        raise NotImplementedError

    def bandpass(self) -> "Callable[..., object]":
        from myodevice.bandpass import bandpass

        return bandpass

    def alarm_pin(self, pin: "Any") -> "Callable[[bool], object]":
        from machine import Pin

        return Pin(self.default_alarm_pin if pin is None else pin, Pin.OUT, value=0).value

    def console(self) -> Port:
        return Console()

    def uart(self, settings: "dict[str, Any]") -> Port:
        """`settings` has `id`, `baud`, and the pins `tx` and `rx` or None for the defaults."""
        return open_uart(settings)

    def free_bytes(self, folder: str) -> int:
        stats = os.statvfs(folder)
        return stats[1] * stats[4]

    def random_run(self) -> int:
        noise = getattr(os, "urandom", bytes)(3)  # Some STM32s have no generator.
        return (int.from_bytes(noise, "little") ^ ticks_us()) & 0xFFFFFF
