"""ESP32 family. Its timers are soft, so expect gaps while it writes to flash or uses Wi-Fi."""

import sys

from machine import ADC, Pin, Timer

from myodevice.boards.base import Board
from myodevice.ports import Console, Port, Uart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_FIRST_CHIP = sys.implementation._machine.endswith("ESP32")
_REPL_BAUD = 115_200
_FIFO_BYTES = 120


class _SerialConsole(Uart):
    """The REPL is on a UART too, which always polls as writable and then blocks."""

    def __init__(self) -> None:
        super().__init__(sys.stdout.buffer, _REPL_BAUD, _FIFO_BYTES)
        self._console = Console()

    def read(self) -> int:
        return self._console.read()


class Esp32(Board):
    # On ADC1, which Wi-Fi leaves alone. Later chips than the first have it on the lowest pins.
    default_pins = (32, 33, 34, 35, 36, 39) if _FIRST_CHIP else (1, 2, 3)
    default_alarm_pin = 4

    def reader(self, pin: "Any") -> "Callable[[], int]":
        adc: Any = ADC
        read: Callable[[], int] = adc(Pin(pin), atten=adc.ATTN_11DB).read_u16
        return read

    def start_timer(self, period_us: int, callback: "Callable[[object], None]") -> "Any":
        timer: Any = Timer(0)
        timer.init(period=period_us, tick_hz=1_000_000, callback=callback)
        return timer

    def console(self) -> Port:
        return _SerialConsole()


def board() -> Board:
    return Esp32()
