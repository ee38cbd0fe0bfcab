"""Surface EMG: read a recording or a board, and analyse it.

The names below load on first use, so that importing the package stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from myostream.analysis import detect_bursts, median_frequency
    from myostream.channels import Channel, Gap, Marker
    from myostream.device.board import Board, open_board
    from myostream.device.stream import Block, Event, RmsBlock
    from myostream.errors import DeviceError, InputError, MyostreamError
    from myostream.formats import export, read
    from myostream.recording import Recording

__version__ = "1.1.0"

__all__ = [
    "Block",
    "Board",
    "Channel",
    "DeviceError",
    "Event",
    "Gap",
    "InputError",
    "Marker",
    "MyostreamError",
    "Recording",
    "RmsBlock",
    "detect_bursts",
    "export",
    "median_frequency",
    "open_board",
    "read",
]

_HOMES = {
    "analysis": ("detect_bursts", "median_frequency"),
    "channels": ("Channel", "Gap", "Marker"),
    "device.board": ("Board", "open_board"),
    "device.stream": ("Block", "RmsBlock", "Event"),
    "errors": ("DeviceError", "InputError", "MyostreamError"),
    "formats": ("export", "read"),
    "recording": ("Recording",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"myostream.{module}"), name)
    raise AttributeError(f"module 'myostream' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
