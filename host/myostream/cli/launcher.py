"""`myostream-app`, which opens the window with no console."""

import ctypes
import io
import sys

from myostream.cli.main import main as run

_ERROR_ICON = 0x10


def main() -> None:
    """With no console, Windows gives no streams. So why it cannot start is said in a box."""
    said = io.StringIO()
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or said
    try:
        run(["app", *sys.argv[1:]])
    except (SystemExit, Exception) as end:
        if sys.platform == "win32" and sys.stderr is said and getattr(end, "code", True):
            words = said.getvalue() if isinstance(end, SystemExit) else repr(end)
            ctypes.windll.user32.MessageBoxW(None, words, "myostream", _ERROR_ICON)
        raise
