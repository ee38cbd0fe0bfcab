"""Where the files that go on a board are."""

from pathlib import Path

import myoproto
import myostream


def firmware_folder() -> Path:
    """The folder that holds `main.py` and `myodevice`: a checkout's own, or the wheel's."""
    package = Path(myostream.__file__).parent
    checkout = package.parent.parent / "firmware"
    return checkout if (checkout / "myodevice").is_dir() else package / "_firmware"


def package_folders() -> tuple[Path, Path]:
    """The two packages that a board needs."""
    return firmware_folder() / "myodevice", Path(myoproto.__file__).parent
