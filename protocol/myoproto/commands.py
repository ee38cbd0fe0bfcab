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
_LONGEST_FRAME = MAX_COMMAND_BYTES + OVERHEAD_BYTES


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
    """Takes the bytes from the host one at a time. It holds memory only during a command."""

    def __init__(self) -> None:
        self._buffer: bytearray | None = None
        self._high = -1  # the first digit of a byte, until the second comes

    def feed(self, byte: int) -> "Frame | None":
        buffer = self._buffer
        self._buffer = None
        if byte == _START:
            self._buffer = bytearray()
            self._high = -1
        elif buffer is None:
            pass
        elif byte == _FINISH:
            return self._frame(bytes(buffer)) if self._high < 0 else None
        elif (0x30 <= byte <= 0x39 or 0x61 <= byte <= 0x66) and len(buffer) < _LONGEST_FRAME:
            value = byte - (0x30 if byte <= 0x39 else 0x57)
            if self._high < 0:
                self._high = value
            else:
                buffer.append(self._high << 4 | value)
                self._high = -1
            self._buffer = buffer
        return None

    def _frame(self, data: bytes) -> "Frame | None":
        size = len(data)
        if size < OVERHEAD_BYTES:
            return None
        if not (data.startswith(SYNC) and frame_size(data, 0) == size and is_intact(data)):
            return None
        frame = Frame(data)
        return frame if frame.major == MAJOR and frame.kind == COMMAND else None
