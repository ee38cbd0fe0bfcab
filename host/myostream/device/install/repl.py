"""A board's MicroPython prompt, through mpremote."""

import ast
import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from myostream.device.link.connection import patience_s
from myostream.device.link.ports import close_port, open_port, split_baud
from myostream.errors import DeviceError

OLDEST_MICROPYTHON = (1, 25)
_ATTEMPTS = 2  # A board that resets as its port opens misses the first Ctrl-C.


@dataclass(frozen=True)
class Runtime:
    name: str
    version: tuple[int, ...]
    platform: str
    machine: str
    mpy: int
    """The version and architecture of compiled modules, as `sys.implementation._mpy`."""

    def require_supported(self) -> None:
        if self.name != "micropython" or self.version < OLDEST_MICROPYTHON:
            raise DeviceError(
                f"The board has {self.name} {'.'.join(map(str, self.version))}, and myostream "
                "needs MicroPython 1.25 or later. Install it from micropython.org/download."
            )


class Repl:
    def __init__(self, transport: Any) -> None:
        self._transport = transport

    def run(self, code: str) -> str:
        """Run `code` on the board, and return what it printed."""
        out, error = self._transport.exec_raw(code, timeout=6 * patience_s())
        if error:
            raise DeviceError(
                f"The board failed with {error.decode(errors='replace').splitlines()[-1]}. "
                "Reset it and try again."
            )
        text: str = out.decode(errors="replace")
        return text

    def value(self, expression: str) -> Any:
        text = self.run(f"print(repr({expression}))")
        try:
            return ast.literal_eval(text)
        except (SyntaxError, ValueError) as error:
            raise DeviceError(
                "The board's answer came garbled. Check its cable and try again."
            ) from error

    def runtime(self) -> Runtime:
        self.run("import sys\ni = sys.implementation")
        fields = "i.name, tuple(i.version)[:3], sys.platform"
        return Runtime(
            *self.value(f"({fields}, getattr(i, '_machine', ''), getattr(i, '_mpy', 0))")
        )


@contextmanager
def open_repl(port: str) -> Iterator[Repl]:
    """Stop whatever the board is running. Afterwards it restarts, and runs its `main.py`."""
    try:
        transport = SerialTransport(*split_baud(port), timeout=6 * patience_s())
    except Exception as error:
        close_port(open_port(port))  # This says why, which mpremote does not.
        raise DeviceError(f"{port} cannot be opened. Run: myostream doctor") from error
    try:
        _enter(transport, port)
        try:
            yield Repl(transport)
        finally:
            transport.exit_raw_repl()
            transport.serial.write(b"\x04")
            transport.read_until(1, b"soft reboot", timeout=1, timeout_overall=patience_s())
    except (OSError, TransportError, struct.error) as error:  # the last, from a short read
        raise DeviceError(
            f"The board on {port} stopped answering ({error}). Check its cable and try again."
        ) from error
    finally:
        with suppress(OSError):
            close_port(transport.serial)


def _enter(transport: Any, port: str) -> None:
    for _ in range(_ATTEMPTS):
        # mpremote prints whatever it received instead of a prompt.
        with suppress(TransportError), redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(timeout_overall=patience_s())
            return
    raise DeviceError(
        f"No MicroPython answers on {port}. Install version 1.25 or later from "
        "micropython.org/download, or reset the board."
    )
