"""Frames and acknowledged commands over one open port."""

import os
import secrets
import time
from contextlib import suppress
from typing import Any

from myoproto import messages
from myoproto.commands import encode_command, unpack_json
from myoproto.decoder import Decoder
from myoproto.frames import MAJOR, Frame, encode
from myoproto.packing import unpack
from myostream.device.link.ports import close_port, open_port
from myostream.errors import DeviceError
from myostream.formats.myo.description import Description

_RESEND_S = 0.5
_NUDGE_S = 0.5
_PIECE_PAUSE_S = 0.04
_READ_BYTES = 1 << 16
_PLAIN = {messages.PACKED: messages.RAW, messages.PACKED_RMS: messages.RMS}


class LinkLost(DeviceError):
    """The port has gone, or the board on it has fallen silent."""


class OldFirmware(DeviceError):
    """The board does not know a command."""


def patience_s() -> float:
    """How long a board may stay silent. MYOSTREAM_TIMEOUT_S lengthens it for a slow emulator."""
    try:
        return float(os.environ["MYOSTREAM_TIMEOUT_S"])
    except (KeyError, ValueError):
        return 5.0


class Connection:
    """For one thread. Frames that arrive while a command waits are kept for `receive`, and packed
    ones come out of it plain."""

    _piece_bytes = 128  # An ESP32's console holds 260.

    def __init__(self, port: str) -> None:
        self.port = port
        self.sample_bytes = 0.0
        """What a sample has lately taken in packed frames, if there have been any."""
        self._port = self._open()
        self._decoder = Decoder()
        self._kept: list[Frame] = []
        self._client = secrets.randbits(24)
        self._sequence = 0
        self._heard_at = self._nudged_at = time.monotonic()

    def await_board(self, *, patient: bool) -> None:
        """For a port that takes a while to open. After LinkLost it can be called again."""

    def close(self) -> None:
        close_port(self._port)

    def shortfall(self, description: Description) -> str | None:
        """What to tell a person, while the link is too slow for the board's stream."""
        return None

    def receive(self) -> list[Frame]:
        """The frames that have arrived, after waiting a few milliseconds for some."""
        frames, self._kept = self._kept or self._read(), []
        now = time.monotonic()
        if not frames and now - self._heard_at > patience_s():
            # A frame that was cut short may be holding them up.
            frames = self._accept(self._decoder.finish())
            if not frames:
                raise self._silence()
        elif now - max(self._heard_at, self._nudged_at) > _NUDGE_S:
            self._nudged_at = now
            self._nudge()
        return [frame for frame in frames if frame.kind != messages.REPLY]

    def command(self, name: str, /, **arguments: Any) -> dict[str, Any]:
        """Send a command until it is answered. The board carries it out only once.

        A link with no flow control can overflow the board with a long command, so each repeat
        goes in pieces, with pauses.
        """
        self._sequence += 1
        line = self._encode({"command": name, **arguments})
        self._write(line)
        unsent = b""
        began = sent = time.monotonic()
        resend_s = self._resend_s(len(line))
        while True:
            frames = self._read()
            self._kept += frames
            for frame in frames:
                stamp = frame.kind, frame.run, frame.index
                if stamp == (messages.REPLY, self._client, self._sequence):
                    reply = unpack_json(frame.payload)
                    if "does not know that command" in reply.get("error", ""):
                        raise OldFirmware(
                            f"The board's firmware is too old to {name}. Run: myostream deploy"
                        )
                    if "error" in reply:
                        raise DeviceError(f"The board refused to {name}: {reply['error']}.")
                    return reply
            now = time.monotonic()
            if now - began > patience_s() + 4 * resend_s:
                raise self._silence()
            if now - sent > (_PIECE_PAUSE_S if unsent else resend_s):
                unsent = unsent or line
                self._write(unsent[: self._piece_bytes])
                unsent, sent = unsent[self._piece_bytes :], now

    def _open(self) -> Any:
        return open_port(self.port)

    def _encode(self, command: dict[str, Any]) -> bytes:
        return encode_command(self._client, self._sequence, command)

    def _resend_s(self, size: int) -> float:
        return _RESEND_S * patience_s() / 5 + size / 5000

    def _nudge(self) -> None:
        """An ESP32 that has found its port unread stays silent until it hears a byte."""
        self._write(b"\0")

    def _read(self) -> list[Frame]:
        try:
            return self._accept(self._decoder.feed(self._port.read(_READ_BYTES)))
        except OSError as error:
            raise self._unplugged() from error

    def _accept(self, frames: list[Frame]) -> list[Frame]:
        accepted = []
        for frame in frames:
            self._heard_at = time.monotonic()
            if frame.major != MAJOR:
                raise DeviceError(
                    f"The board on {self.port} speaks protocol {frame.major} and this myostream "
                    f"speaks {MAJOR}. Update myostream on this computer."
                )
            with suppress(ValueError):  # A malformed frame is a lost one.
                accepted.append(self._unpack(frame) if frame.kind in _PLAIN else frame)
        return accepted

    def _unpack(self, frame: Frame) -> Frame:
        payload = unpack(frame.payload)
        if frame.kind == messages.PACKED:
            taken = 2 * len(frame.payload) / len(payload)
            self.sample_bytes += (taken - self.sample_bytes) * (0.05 if self.sample_bytes else 1)
        return Frame(encode(_PLAIN[frame.kind], frame.run, frame.index, payload))

    def _write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise self._unplugged() from error

    def _unplugged(self) -> LinkLost:
        return LinkLost(f"The board on {self.port} has gone. Check its cable and its power.")

    def _silence(self) -> LinkLost:
        return LinkLost(
            f"No myostream firmware answers on {self.port}. Reset the board, or install the "
            "firmware with: myostream deploy"
        )
