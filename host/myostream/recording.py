"""What every reader returns: channels at their own rates, with gaps kept as gaps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from myostream.errors import InputError
from myostream.samples import Floats, Samples

VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6, "nV": 1e-9}
"""The units of voltage as readers spell them, each with its size in volts."""


@dataclass(frozen=True, eq=False)
class Channel:
    """One evenly sampled signal. Sample `i` was taken at `offset_s + i / rate_hz`."""

    name: str
    unit: str
    rate_hz: float
    samples: Samples = field(repr=False)
    """The values by `len()` and by slice, which a long recording reads from disk as asked."""
    offset_s: float = 0.0
    """How long after the recording's start sample 0 was taken: a converter's stagger."""
    limits: tuple[float, float] | None = None
    """The converter's rails in `unit`, where the file states them."""
    kind: str | None = None
    """What the file says this is ("emg", "ecg", "force", "imu", "counter", "other"), if it says."""

    @cached_property
    def data(self) -> Floats:
        """Every value, with NaN in gaps."""
        return np.asarray(self.samples[:], dtype=np.float64)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz


@dataclass(frozen=True)
class Gap:
    """A stretch with no samples, from `start_s` up to `end_s`."""

    start_s: float
    end_s: float
    reason: str = "missing"
    channel: str | None = None
    """None when every channel has the gap."""


@dataclass(frozen=True)
class Marker:
    """A note that a person or the recording program attached to a moment."""

    time_s: float
    label: str


@dataclass(frozen=True)
class DeviceEvent:
    """A decision that the board made: `kind` is "onset", "offset", "fault" and so on."""

    time_s: float
    channel: str
    kind: str


@dataclass(frozen=True, eq=False)
class DeviceOutput:
    """How a myostream board was set up, and what it computed by itself."""

    board: str
    firmware: str
    bits: int
    oversampling: int
    gain: float | None
    volts_per_count: float | None
    """At the converter's input; None if unknown."""
    band_hz: tuple[float, float]
    filter_order: int
    """Of each Butterworth edge, in one causal pass."""
    notch_hz: float | None
    window_s: float
    rms: tuple[Channel, ...]
    """The board's RMS over the trailing window, in the unit of the recording's channels."""
    events: tuple[DeviceEvent, ...]


@dataclass(frozen=True, eq=False)
class Recording:
    """The channels of one file, with its gaps, markers and whatever else it states."""

    channels: tuple[Channel, ...]
    gaps: tuple[Gap, ...] = ()
    markers: tuple[Marker, ...] = ()
    format: str = ""
    path: Path | None = None
    started: datetime | None = None
    notes: tuple[str, ...] = ()
    """What the reader noticed and a person should know, such as a cut-off last line."""
    metadata: Mapping[str, Any] = field(default_factory=dict)
    device: DeviceOutput | None = None

    @property
    def duration_s(self) -> float:
        return max((channel.duration_s for channel in self.channels), default=0.0)

    def channel(self, name: str) -> Channel:
        """The channel of that name; letter case matters only where two names differ by it."""
        for same in (str, str.casefold):
            for channel in self.channels:
                if same(channel.name) == same(name.strip()):
                    return channel
        names = ", ".join(repr(channel.name) for channel in self.channels)
        raise InputError(f"There is no channel {name!r}. Choose from: {names}.")

    def to_pandas(self, *, channels: Sequence[str] | None = None) -> Any:
        """A `DataFrame` indexed by `time_s`, of `channels` or of all; they must share one rate."""
        from myostream.convert import to_pandas

        return to_pandas(self, channels)

    def to_mne(self, *, channels: Sequence[str] | None = None) -> Any:
        """An `mne.io.RawArray`, with voltages in volts, and markers and gaps as annotations."""
        from myostream.convert import to_mne

        return to_mne(self, channels)
