"""ESP32 family. Its timers are soft, so expect gaps while it writes to flash or uses Wi-Fi."""

import sys
from time import ticks_diff, ticks_ms

from machine import ADC, WDT, WDT_RESET, Pin, Timer, reset_cause

from myodevice.boards.base import Board
from myodevice.boards.uart import Uart
from myodevice.ports import Console, Port

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MACHINE = sys.implementation._machine
# "S3" from "... with ESP32S3" or "... with ESP32-S3-FN8". The first chip has many names.
_CHIP = _MACHINE.split("ESP32")[-1].lstrip("-")[:2]
_FIRST_CHIP = not _CHIP[1:].isdigit() or _CHIP[0] not in "CHPS"
_REPL_BAUD = 115_200
_FIFO_BYTES = 120
_BLOCKED_MS = 150
_STOPPED_MS = 10**9  # The watchdog cannot be switched off, so it is given eleven days.


class _SerialConsole(Uart):
    """The REPL is on a UART too, which always polls as writable and then blocks.

    So does the chip's own USB, for 200 or 500 ms at every write while the port is open and unread.
    After one such write nothing more is sent until the host has spoken.
    """

    def __init__(self) -> None:
        super().__init__(sys.stdout.buffer, _REPL_BAUD, _FIFO_BYTES)
        self._console = Console()
        self._unread = False

    def read(self) -> int:
        byte = self._console.read()
        if byte >= 0:
            self._unread = False
        return byte

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        if self._unread:
            return count
        began = ticks_ms()
        taken = Uart.write(self, buffer, start, count)
        self._unread = ticks_diff(ticks_ms(), began) > _BLOCKED_MS
        return taken


class Esp32(Board):
    # On ADC1, which Wi-Fi leaves alone.
    default_pins = (
        (32, 33, 34, 35, 36, 39) if _FIRST_CHIP else (20, 21, 22) if _CHIP == "P4" else (1, 2, 3)
    )
    default_alarm_pin = 4
    # MicroPython's own. Before v1.28, UART 1 took two of the pins that SPIRAM needs.
    uart_pins = {1: (5, 4) if _FIRST_CHIP and "SPIRAM" in _MACHINE else (10, 9)}  # noqa: RUF012
    if _FIRST_CHIP or _CHIP in ("S3", "P4"):
        uart_pins[2] = (17, 16)
    console_bytes_per_s = _REPL_BAUD // 10

    def reader(self, pin: "Any") -> "Callable[[], int]":
        adc: Any = ADC
        try:
            read: Callable[[], int] = adc(Pin(pin), atten=adc.ATTN_11DB).read_u16
        except ValueError:
            raise ValueError(f"pin {pin} is not an analogue input on this board")
        return read

    def start_timer(self, period_us: int, callback: "Callable[[object], None]") -> "Any":
        timer: Any = Timer(0)
        timer.init(period=period_us, tick_hz=1_000_000, callback=callback)
        return timer

    def watchdog(self, timeout_ms: int) -> "Callable[[], object]":
        return WDT(timeout=timeout_ms).feed

    def stop_watchdog(self) -> None:
        WDT(timeout=_STOPPED_MS).feed()

    def woke_by_watchdog(self) -> bool:
        return bool(reset_cause() == WDT_RESET)

    def flash(self) -> "Any":
        return __import__("flashbdev").bdev

    def console(self) -> Port:
        return _SerialConsole()


def board() -> Board:
    return Esp32()
