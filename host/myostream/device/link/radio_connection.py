"""Frames and commands over Bluetooth, and what a person should know when it is too slow."""

import time
from binascii import unhexlify
from collections import deque
from typing import Any

from myoproto import messages, radio
from myoproto.frames import OVERHEAD_BYTES, Frame
from myostream.device.link import keys
from myostream.device.link.bluetooth import RadioPort
from myostream.device.link.connection import Connection, LinkLost, patience_s
from myostream.device.link.ports import RADIO
from myostream.device.settings.choices import RATE_RANGE_HZ
from myostream.errors import DeviceError
from myostream.formats.myo.description import Description
from myostream.formats.myo.records import words

_SEARCH_PATIENCES = 4  # Long enough for the board to be rid of a stranger, with time to spare.
_STEP_S = 0.1
_GREETINGS = 20
_REMEMBERED_S = 30.0  # The board tries the samples again at least twice in that time.
_USABLE = 0.8  # of what the link carried at its limit
_OTHER_BYTES_PER_S = 500, 300  # Frames' envelopes and checkpoints; and the RMS, for each channel.
_USUAL_SAMPLE_BYTES = 1.1


class RadioConnection(Connection):
    _port: RadioPort
    _piece_bytes = messages.MAX_COMMAND_BYTES + OVERHEAD_BYTES

    def __init__(self, port: str) -> None:
        super().__init__(port)
        self._sheddings: deque[tuple[float, int, int]] = deque(maxlen=8)

    def await_board(self, *, patient: bool) -> None:
        began = time.monotonic()
        while not self._port.wait(_STEP_S):
            waited_s = time.monotonic() - began
            if self._port.wrong_key and waited_s > patience_s():
                raise DeviceError(
                    f"The board {self.port} does not have this computer's key: it has been paired "
                    "again since. Plug it in by USB and run: myostream pair"
                )
            if waited_s > _SEARCH_PATIENCES * patience_s() or not patient:
                if self._port.failure:
                    raise LinkLost(
                        f"The board {self.port} was seen, but the connection fails "
                        f"({self._port.failure}). Move nearer, or turn Bluetooth off and on."
                    )
                raise LinkLost(
                    f"The board {self.port} was not found. Check that it is on and near, and that "
                    "no other program is connected to it."
                )
        self._heard_at = time.monotonic()

    def close(self) -> None:
        self._port.close()

    def command(self, name: str, /, **arguments: Any) -> dict[str, Any]:
        """No CONFIG comes unasked here, so `hello` is said again if its CONFIG is lost."""
        for _ in range(_GREETINGS):
            earlier = len(self._kept)
            reply = super().command(name, **arguments)
            kinds = (frame.kind for frame in self._kept[earlier:])
            if name != "hello" or messages.CONFIG in kinds:
                break
        return reply

    def shortfall(self, description: Description) -> str | None:
        recent = [one for one in self._sheddings if time.monotonic() - one[0] < _REMEMBERED_S]
        if not recent:
            return None
        bytes_per_s = max(carried for _, _, carried in recent)
        lead = f"Bluetooth is too slow here, at about {bytes_per_s / 1000:.1f} kB/s."
        if any(shed >= radio.SAMPLES_AND_RMS for _, shed, _ in recent):
            return f"{lead} Only events fit, and the rest has gaps. Move nearer, or use the cable."
        if not description.has_raw:
            return f"{lead} Events and RMS arrive late. Move nearer."
        sample_bytes = self.sample_bytes or _USUAL_SAMPLE_BYTES
        return f"{lead} Events and RMS still arrive, but the raw signal has gaps. " + what_fits(
            bytes_per_s, sample_bytes, len(description.names), description.rate_hz
        )

    def _open(self) -> RadioPort:
        return RadioPort(keys.load(self.port.removeprefix(RADIO)))

    def _encode(self, command: dict[str, Any]) -> bytes:
        """The frame itself: there is no Ctrl-C to keep clear of."""
        return unhexlify(super()._encode(command).strip(b":;"))

    def _resend_s(self, size: int) -> float:
        """Nothing is damaged on the way, and a long command can take many seconds to send."""
        return patience_s() / 2 + size / 200

    def _nudge(self) -> None:
        """The port sends heartbeats of its own."""

    def _read(self) -> list[Frame]:
        frames = super()._read()
        for frame in frames:
            if frame.kind == radio.SHEDDING:
                shed, bytes_per_s = words(frame.payload, 2)
                self._sheddings.append((time.monotonic(), shed, bytes_per_s))
        return [frame for frame in frames if frame.kind != radio.SHEDDING]

    def _unplugged(self) -> LinkLost:
        return LinkLost(f"The board {self.port} is out of range, or has lost its power.")

    _silence = _unplugged


def what_fits(bytes_per_s: float, sample_bytes: float, channels: int, rate_hz: float) -> str:
    """The channels at this rate, and the rate for these channels, that such a link would carry."""
    fixed, each = _OTHER_BYTES_PER_S
    room = _USABLE * bytes_per_s - fixed
    most_channels = int(room / (each + sample_bytes * rate_hz))
    most_hz = int((room / channels - each) / sample_bytes) // 250 * 250
    fits = []
    if 1 <= most_channels < channels:
        fits.append(f"{_channels(most_channels)} at {rate_hz:g} Hz")
    if RATE_RANGE_HZ[0] <= most_hz < rate_hz:
        fits.append(f"{_channels(channels)} at {most_hz} Hz")
    if fits:
        return f"It would fit for {', or '.join(fits)}. Move nearer, or see: myostream config"
    if most_channels >= channels:
        return "It nearly fits. Move nearer."
    return "Move nearer, or keep it on the board: myostream config --stream rms,events --log raw"


def _channels(count: int) -> str:
    return "1 channel" if count == 1 else f"{count} channels"
