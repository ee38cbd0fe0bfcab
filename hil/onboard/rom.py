"""What a real board has beneath the firmware, for the virtual one: booting `main.py`, and the
raw REPL that mpremote talks to. It runs on the Unix port, in the folder that stands for flash.
"""

import gc
import json
import os
import socket
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


def _forget_modules() -> None:
    """The nearest thing to a soft reset. Emptied first, as a stray pointer keeps a module alive."""
    for name, module in sys.modules.items():
        if name.startswith("myo"):
            module.__dict__.clear()
    sys.modules.clear()
    gc.collect()


class Rom:
    def __init__(self, port: int) -> None:
        self._port = port
        self._listener: Any = None
        self._client: Any = None

    def boot(self) -> None:
        """Run `main.py` to its end, and then take over the port that it had."""
        for held in (self._client, self._listener):
            if held:
                held.close()
        self._client = self._listener = None
        _forget_modules()
        ports: list[Any] = []
        try:
            if "main.py" in os.listdir("."):
                virtual = __import__("myodevice.boards.virtual").boards.virtual
                opened = virtual.Tcp

                def open_and_note(port: int) -> "Any":
                    ports.append(opened(port))
                    return ports[0]

                virtual.Tcp = open_and_note
                with open("main.py") as file:
                    exec(file.read(), {"__name__": "__main__"})
        except (KeyboardInterrupt, Exception) as error:
            print("main.py ended with", repr(error))
        if ports:
            self._listener, self._client = ports[0]._listener, ports[0]._client
        else:
            self._listener = socket.socket()
            self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._listener.bind(socket.getaddrinfo("127.0.0.1", self._port)[0][-1])
            self._listener.listen(1)
            print("listening")

    def serve(self) -> None:
        """Be the REPL, until Ctrl-D at the ordinary prompt."""
        raw = False
        line = bytearray()
        names = {"print": self._print}
        while True:
            byte = self._read()
            if byte > 4 and not (raw and line == b"\x05A"):
                line.append(byte)
                continue
            code, line = bytes(line), bytearray()
            if byte == 1:
                raw = True
                self._write(b"R\x00" if code == b"\x05A" else _RAW_PROMPT)  # no raw-paste mode
            elif byte == 2:
                raw = False
            elif byte == 4 and not raw:
                self._write(b"MPY: soft reboot\r\n")
                return
            elif byte == 4 and not code:
                _forget_modules()
                names = {"print": self._print}
                self._write(b"OK\r\nMPY: soft reboot\r\n" + _RAW_PROMPT)
            elif byte == 4:
                self._run(code, names)

    def _run(self, code: bytes, names: "dict[str, Any]") -> None:
        self._write(b"OK")
        failure = ""
        try:
            exec(code.decode(), names)
        except Exception as error:
            failure = type(error).__name__ + ": " + str(error)
        self._write(b"\x04" + failure.encode() + b"\x04>")

    def _print(self, *values: object, end: str = "\r\n") -> None:
        self._write((" ".join(map(str, values)) + end).encode())

    def _read(self) -> int:
        while True:
            if not self._client:
                self._client = self._listener.accept()[0]
            self._client.setblocking(True)
            self._client.setsockopt(6, 1, 1)  # TCP_NODELAY
            try:
                data: bytes = self._client.read(1)
                if data:
                    return data[0]
            except OSError:
                pass
            self._client.close()
            self._client = None

    def _write(self, data: bytes) -> None:
        try:
            self._client.write(data)
        except OSError:
            pass


sys.path[:] = ["", "lib"]
with open(sys.argv[1]) as options:
    rom = Rom(json.load(options)["port"])
while True:
    rom.boot()
    rom.serve()
