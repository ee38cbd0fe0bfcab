"""Finding a board's serial port, opening it, and saying why that failed."""

import errno
import os
import sys
from contextlib import suppress

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from myostream.errors import DeviceError

RADIO = "ble:"
_BAUD = 115_200
_READ_TIMEOUT_S = 0.005
_WINDOWS_BUFFER_BYTES = 1 << 16  # pyserial asks for 4 KB, which a UART overruns in 0.35 s or less.

# By vendor, from MicroPython's ports/rp2/boards. Most boards keep the first, which is the Pico's.
_MICROPYTHON_PRODUCTS = {
    0x2E8A: (0x0005, 0x1002, 0x101F, 0x1020, 0x1021, 0x10EC, 0x110A),  # also Pimoroni, Waveshare
    0x239A: (0x80F2, 0x80F8, 0x80FE, 0x814F),  # Adafruit
    0x1B4F: (0x0025, 0x0026, 0x0038, 0x0039, 0x0044, 0x0046, 0x0047),  # SparkFun
    0x2341: (0x025E,),  # Arduino Nano RP2040 Connect
    0x16D0: (0x08C7,),  # Pimoroni Tiny 2040
    0x303A: (0x4001,),  # the ESP32's own USB
}
_MICROPYTHON_VENDOR = 0xF055
# USB serial chips that ESP32 boards carry, as much other equipment does.
_BRIDGE_IDS = {(0x10C4, 0xEA60), (0x1A86, 0x7523), (0x1A86, 0x55D4), (0x303A, 0x1001)}
_SILICON_LABS = 0x10C4


def is_radio(port: str | None) -> bool:
    return bool(port and port.startswith(RADIO))


def candidate_ports() -> list[str]:
    """Ports with a MicroPython USB id or, failing any, with that of a common serial bridge."""
    ports = _present()
    sure = [
        p
        for p in ports
        if p.vid == _MICROPYTHON_VENDOR or p.pid in _MICROPYTHON_PRODUCTS.get(p.vid or 0, ())
    ]
    bridges = [p for p in ports if (p.vid, p.pid) in _BRIDGE_IDS]
    if sys.platform == "darwin":  # Beside its maker's driver, Apple's offers a port that may fail.
        bridges.sort(key=lambda p: not p.device.startswith("/dev/cu.usb"))
        bridges = list({p.location or p.device: p for p in bridges}.values())
    return sorted(p.device for p in sure or bridges)


def other_ports() -> list[str]:
    return sorted(port.device for port in _present())


def find_port() -> str:
    found = candidate_ports()
    if not found:
        raise DeviceError(
            "No board was found. Plug one in with a data cable, name it with --port (a paired one "
            "is ble:NAME), or try the virtual board with --port sim:FILE. For more help, run: "
            "myostream doctor"
        )
    if len(found) > 1:
        raise DeviceError(f"Several boards were found: {', '.join(found)}. Pick one with --port.")
    return found[0]


def split_baud(name: str) -> tuple[str, int]:
    """A port's name may end in `@BAUD`, for a UART that is not at 115,200."""
    device, at, baud = name.rpartition("@")
    return (device, int(baud)) if at and baud.isdecimal() else (name, _BAUD)


def open_port(name: str) -> serial.Serial:
    """`name` is a device or a pyserial URL.

    An ESP32 board resets while RTS is on and DTR is off, so neither this nor `close_port` passes
    through that state.
    """
    if is_radio(name):
        raise DeviceError(
            f"{name} is a Bluetooth port, and this needs the USB cable. Plug the board in, and "
            "leave out --port."
        )
    device, baud = split_baud(name)
    try:
        port: serial.Serial = serial.serial_for_url(
            device, baud, timeout=_READ_TIMEOUT_S, write_timeout=5, exclusive=True, do_not_open=True
        )
        if _raises_rts_first(device):
            port.dtr = port.rts = False
            port.open()
            port.dtr = True
            port.rts = True
        else:
            port.open()
    except Exception as error:  # pyserial lets termios.error through, as when the board goes.
        raise DeviceError(_explain(device, error)) from error
    if hasattr(port, "set_buffer_size"):
        port.set_buffer_size(_WINDOWS_BUFFER_BYTES)
    return port


def close_port(port: serial.Serial) -> None:
    with suppress(OSError):  # Windows would lower DTR first.
        port.rts = False
    connection = getattr(port, "_socket", None)
    port.close()
    if connection:  # pyserial leaves one open that the other end has reset.
        connection.close()


def _present() -> list[ListPortInfo]:
    with suppress(TypeError):  # On Linux, if a device goes while it is being listed.
        return list(list_ports.comports())
    return []


def _raises_rts_first(device: str) -> bool:
    """As the CP210x's Windows driver can. Elsewhere, lowering the lines is what would reset it."""
    return sys.platform == "win32" and any(
        port.vid == _SILICON_LABS and port.device.lower() == device.lower() for port in _present()
    )


def _explain(device: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # Windows gives no number, and reports a port that is in use as one that is forbidden.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return (
            f"{device} is in use by another program. Close Thonny, mpremote, any serial monitor "
            "and any other myostream, and try again."
        )
    if code in (errno.EACCES, errno.EPERM):
        remedy = "Run: sudo usermod -aG dialout $USER, then log out and in again."
        return f"You have no permission to open {device}. " + (
            remedy if sys.platform == "linux" else "Ask the computer's administrator for it."
        )
    if os.path.isfile(device):  # noqa: PTH113 (Path.is_file can raise for a Windows port.)
        return f"{device} is a file. To replay it on the virtual board, use: --port sim:{device}"
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return f"There is no port {device}. Check the cable, or leave out --port to search."
    return f"{device} cannot be opened ({error}). Check the name, or run: myostream doctor"
