"""An icon on the desktop that opens the window."""

import plistlib
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path
from platform import machine

from PySide6.QtCore import QFile

from myostream.errors import InputError

_PLIST = {
    "CFBundleExecutable": "myostream",
    "CFBundlePackageType": "APPL",
    # Or macOS starts a script as an Intel program, which cannot load libraries built for Arm.
    "LSArchitecturePriority": [machine()],
    # Or macOS kills the program when it first uses the radio.
    "NSBluetoothAlwaysUsageDescription": "myostream reads EMG boards over Bluetooth.",
}


def add_to_desktop(desktop: Path, platform: str = sys.platform) -> Path:
    """Write what that system starts with a double click, and return it."""
    desktop.mkdir(parents=True, exist_ok=True)
    if platform == "win32":
        link = desktop / "myostream.lnk"
        program = shutil.which("myostream-app", path=sysconfig.get_path("scripts"))
        if not (program and QFile.link(program, str(link))):
            raise InputError("The icon could not be made. Make a shortcut to myostream-app.exe.")
        return link
    if platform == "darwin":
        icon = desktop / "myostream.app"
        script = icon / "Contents/MacOS/myostream"
        script.parent.mkdir(parents=True, exist_ok=True)
        (icon / "Contents/Info.plist").write_bytes(plistlib.dumps(_PLIST))
        text = f"#!/bin/sh\nexec {shlex.quote(sys.executable)} -m myostream app\n"
    else:
        icon = script = desktop / "myostream.desktop"
        text = (
            "[Desktop Entry]\nType=Application\nName=myostream\nTerminal=false\n"
            f'Icon=utilities-system-monitor\nExec="{sys.executable}" -m myostream app\n'
        )
    script.write_text(text, "utf-8")
    script.chmod(0o755)
    return icon
