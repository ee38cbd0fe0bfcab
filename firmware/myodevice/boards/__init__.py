"""One module for each family of boards. `base.Board` says what one has to provide."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from myodevice.boards.base import Board


def detect() -> "Board":
    """The `board()` of the module here that is named after `sys.platform`."""
    others = {"pyboard": "stm32", "linux": "virtual", "darwin": "virtual", "win32": "virtual"}
    name = "myodevice.boards." + others.get(sys.platform, sys.platform)
    __import__(name)
    board: Board = sys.modules[name].board()
    return board
