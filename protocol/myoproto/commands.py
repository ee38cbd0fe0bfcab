"""Commands and replies.

A command travels as a line of hexadecimal digits. No byte of that is Ctrl-C, or one flipped bit
away from it, so the board can leave Ctrl-C switched on for mpremote and Thonny.
"""

import json
from binascii import a2b_base64, b2a_base64, hexlify

from myoproto.frames import MAJOR, OVERHEAD_BYTES, SYNC, Frame, encode, frame_size, is_intact
from myoproto.messages import COMMAND, MAX_COMMAND_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_START = 0x3A  # ":"
_FINISH = 0x3B  # ";"


def pack_json(value: "dict[str, Any]") -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def unpack_json(payload: bytes) -> "dict[str, Any]":
    """The JSON object in `payload`. Anything else is a ValueError."""
    try:
        value = json.loads(payload.decode())
    except RuntimeError:
        raise ValueError("JSON that is nested too deeply")
    if not isinstance(value, dict):
        raise ValueError("not a JSON object")
    return value


def pack_bytes(data: bytes) -> str:
    """Part of a log, as text, so that its frames cannot be taken for frames of the stream."""
    return b2a_base64(data).decode().strip()


def unpack_bytes(text: str) -> bytes:
    return a2b_base64(text)


def encode_command(client: int, sequence: int, command: "dict[str, Any]") -> bytes:
    payload = pack_json(command)
    if len(payload) > MAX_COMMAND_BYTES:
        raise ValueError("a command holds at most 3072 bytes")
    return b":" + hexlify(encode(COMMAND, client, sequence, payload)) + b";"


class CommandReader:
    """Takes the bytes from the host one at a time, and allocates only for a whole command."""

    def __init__(self) -> None:
        self._buffer = bytearray(MAX_COMMAND_BYTES + OVERHEAD_BYTES)
        self._digits = -1  # -1 outside a command

    def feed(self, byte: int) -> "Frame | None":
        digits = self._digits
        self._digits = -1
        if byte == _START:
            self._digits = 0
        elif digits < 0:
            pass
        elif byte == _FINISH:
            return None if digits & 1 else self._frame(digits >> 1)
        elif (0x30 <= byte <= 0x39 or 0x61 <= byte <= 0x66) and digits >> 1 < len(self._buffer):
            value = byte - (0x30 if byte <= 0x39 else 0x57)
            self._buffer[digits >> 1] = (self._buffer[digits >> 1] << 4 | value) & 0xFF
            self._digits = digits + 1
        return None

    def _frame(self, size: int) -> "Frame | None":
        if size < OVERHEAD_BYTES:
            return None
        data = bytes(self._buffer[:size])
        if not (data.startswith(SYNC) and frame_size(data, 0) == size and is_intact(data)):
            return None
        frame = Frame(data)
        return frame if frame.major == MAJOR and frame.kind == COMMAND else None
