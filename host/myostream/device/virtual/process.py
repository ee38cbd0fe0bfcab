"""Starting and stopping the virtual board: the real firmware, in a process of its own."""

import json
import os
import queue
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from myostream.device.firmware import firmware_folder, package_folders
from myostream.device.settings.configuration import CONFIG_FILE, config_file
from myostream.device.virtual.replay import Replay
from myostream.errors import DeviceError

HEAP = "233k"  # As a Pico has, though objects here are twice the size.
PICO_STORAGE_BYTES = 352 * 4096
FALLBACK_NOTE = (
    "This computer has no MicroPython that can run the firmware, so it runs on CPython. The "
    "results are the same, but slower, and the board's memory limit is not in force."
)
# What the firmware needs. MicroPython has no viper for 64-bit Arm, as on Apple silicon.
_PROBE = """
import array, hashlib, json, micropython, select, socket, uctypes
from binascii import crc32
select.poll().ipoll
@micropython.native
def native(): return viper(b'*')
@micropython.viper
def viper(data: ptr8) -> int: return data[0]
print(native())
"""
_LAST_WORDS_S = 5
_KEPT_EDGES = 100_000
_START_ATTEMPTS = 3  # Another program may take the chosen TCP port first.


@cache
def find_micropython() -> str | None:
    """The Unix port: as MYOSTREAM_MICROPYTHON names it, or beside this Python, or on the PATH.

    One that cannot run the firmware does not count.
    """
    named = os.environ.get("MYOSTREAM_MICROPYTHON")
    beside = shutil.which("micropython", path=sysconfig.get_path("scripts"))
    found = [beside, shutil.which("micropython")] if named is None else [shutil.which(named)]
    return next((path for path in found if path and _runs_firmware(path)), None)


def _runs_firmware(path: str) -> bool:
    try:
        done = subprocess.run(
            [path, "-c", _PROBE], stdin=subprocess.DEVNULL, capture_output=True, timeout=60
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.stdout.strip() == b"42"


def interpreter(heap: str = HEAP) -> tuple[list[str], dict[str, str]]:
    """The command that runs a script beside the firmware's packages, and its environment."""
    folders = [str(folder.parent) for folder in package_folders()]
    micropython = find_micropython()
    if micropython:
        command = [micropython, "-X", f"heapsize={heap}"]
        return command, {**os.environ, "MICROPYPATH": ":".join(folders)}
    command = [sys.executable, "-u", "-P", str(Path(__file__).with_name("cpython_port.py"))]
    return command, {**os.environ, "PYTHONPATH": os.pathsep.join(folders)}


class VirtualBoard:
    """A context manager. While it is open, `url` is the board's port, for pyserial.

    `passes` is how often to play the recording, 0 for no end. `storage` is a folder that stands
    for the board's flash, where a saved configuration outranks the replay's own settings. `main`
    is the script that the board boots. With `gentle` it may close its log before the power goes.
    """

    def __init__(
        self,
        replay: Replay,
        *,
        real_time: bool = True,
        passes: int = 1,
        wait_for_host: bool = True,
        storage: Path | None = None,
        storage_bytes: int = PICO_STORAGE_BYTES,
        main: Path | None = None,
        gentle: bool = False,
    ) -> None:
        config = config_file(replay.settings)
        self.notes = replay.notes if find_micropython() else (*replay.notes, FALLBACK_NOTE)
        self.pin_edges: queue.Queue[tuple[int, bool]] = queue.Queue(_KEPT_EDGES)
        """The sample index and the level at each change of the alarm pin, until it is full."""
        self.output: list[str] = []
        """Whatever else the firmware has printed."""
        # On Windows the process can hold its folder for a moment after it is killed.
        self._scratch = tempfile.TemporaryDirectory(prefix="myostream-", ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name)
        self._gentle = gentle
        self.storage = storage or self._folder / "flash"
        self.storage.mkdir(exist_ok=True)
        if not (self.storage / CONFIG_FILE).exists():
            (self.storage / CONFIG_FILE).write_bytes(config)
        replay.counts.astype("<u2").tofile(self._folder / "counts")
        self._main = main or firmware_folder() / "main.py"
        self._port = 0
        self._options = {
            "wait_for_host": wait_for_host,
            "storage_bytes": storage_bytes,
            "replay": {
                "file": str(self._folder / "counts"),
                "samples": replay.counts.shape[0],
                "columns": replay.counts.shape[1],
                "gaps": replay.gaps,
                "passes": passes,
                "real_time": real_time,
            },
        }

    def __enter__(self) -> "VirtualBoard":
        for _ in range(_START_ATTEMPTS):
            with socket.create_server(("127.0.0.1", 0)) as probe:
                self._port = probe.getsockname()[1]
            if self.power_on():
                return self
        self._scratch.cleanup()
        raise DeviceError(
            f"The virtual board did not start ({' '.join(self.output[-1:])}). To run it without "
            "MicroPython, set MYOSTREAM_MICROPYTHON=none."
        )

    def __exit__(self, *exception: object) -> None:
        if self._gentle and self.process.stdin:
            with suppress(subprocess.TimeoutExpired):
                self.process.stdin.close()
                self.process.wait(_LAST_WORDS_S)
        self.power_off()
        self._scratch.cleanup()

    @property
    def url(self) -> str:
        return f"socket://127.0.0.1:{self._port}"

    def power_on(self) -> bool:
        """Boot, on the same port as before. Returns whether the board is listening."""
        options = self._folder / "options.json"
        options.write_text(json.dumps({**self._options, "port": self._port}))
        command, environment = interpreter()
        self.process = subprocess.Popen(
            [*command, str(self._main), str(options)],
            cwd=self.storage,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            # Ctrl-C is for the recorder, which has a file to finish first.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        listening = self._read_output(until="listening")
        self._reader = threading.Thread(target=self._read_output, daemon=True)
        self._reader.start()
        if not listening:
            self.power_off()
        return listening

    def power_off(self) -> None:
        """Cut the power, with no warning to the firmware."""
        self.process.kill()
        self._reader.join()
        self.process.__exit__(None, None, None)

    def play(self, counts: NDArray[np.uint16]) -> None:
        """From now on, play these in place of the recording. They must have its shape."""
        with (self._folder / "counts").open("r+b") as file:
            file.write(counts.astype("<u2").tobytes())

    def _read_output(self, until: str | None = None) -> bool:
        for line in self.process.stdout or ():
            match line.split():
                case ["pin", level, index]:
                    with suppress(queue.Full):
                        self.pin_edges.put_nowait((int(index), level == "1"))
                case [word] if word == until:
                    return True
                case _:
                    self.output.append(line.rstrip())
        return False
