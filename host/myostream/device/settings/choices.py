"""What a person can choose about a board, in physical units."""

import math
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from myostream.errors import InputError

MAX_CHANNELS = 8
RATE_RANGE_HZ = (500, 10_000)
STREAM_CONTENTS = ("raw", "rms", "filtered")
LOG_CONTENTS = {
    "off": [],
    "events": ["events"],
    "rms": ["rms", "events"],
    "onsets": ["onsets", "events"],
    "raw": ["raw", "rms", "events"],
}
ALARM_MODES = ("onset", "above", "relax", "off")
SENSITIVITIES = ("low", "normal", "high")
INPUTS = ("raw", "envelope")
THRESHOLD_UNITS = ("counts", "%mvc", "rest")
_MAX_NAME_BYTES = 32


def _within(subject: str, value: float, low: float, high: float, unit: str) -> None:
    if not (low <= value <= high or math.isclose(value, high)):
        span = f"{low:g} to {high:g} {unit}".strip()
        raise InputError(f"{subject} cannot be {value:g}. Choose from {span.rstrip(',')}.")


def _choice(subject: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise InputError(
            f"{subject} cannot be {value}. Choose from: {', '.join(map(str, choices))}."
        )


@dataclass(frozen=True, kw_only=True)
class ChannelSettings:
    name: str = "ch1"
    pin: int | str | None = None
    """None for the board's default."""
    input: str = "raw"
    """What the sensor gives: "raw" EMG, or its "envelope"."""
    alarm: str = "onset"
    sensitivity: str = "normal"
    """How weak an effort the automatic threshold finds."""
    threshold: float | None = None
    """None to have it follow the muscle."""
    threshold_unit: str = "counts"
    """ "counts" of RMS, "%mvc", or "rest" for a multiple of the resting RMS."""
    relax_s: float = 5.0
    rest_counts: float = 0.0
    """The saved resting RMS; 0 to have the board find it."""
    rest_sd_counts: float = 0.0
    mvc_counts: float = 0.0

    def __post_init__(self) -> None:
        if not (self.name.isprintable() and 0 < len(self.name.encode()) <= _MAX_NAME_BYTES):
            raise InputError(f"{self.name!r} will not do as a channel name. Use 1 to 32 letters.")
        _choice("The input", self.input, INPUTS)
        _choice("The sensitivity", self.sensitivity, SENSITIVITIES)
        _choice("The alarm", self.alarm, ALARM_MODES)
        _choice("The threshold's unit", self.threshold_unit, THRESHOLD_UNITS)
        _within("The time to relax", self.relax_s, 0.05, 3600, "s")
        for counts in (self.rest_counts, self.rest_sd_counts, self.mvc_counts):
            _within("A calibration", counts, 0, 65535, "counts")
        if self.threshold is not None:
            low, high, unit = {
                "counts": (0.1, 65535, "counts"),
                "%mvc": (1, 200, "%MVC"),
                "rest": (1.1, 100, "times rest"),
            }[self.threshold_unit]
            _within("The threshold", self.threshold, low, high, unit)
            if self.threshold_unit == "%mvc" and not self.mvc_counts:
                raise InputError(
                    f"A threshold in %MVC needs a maximal contraction, and {self.name} has none. "
                    "Run: myostream calibrate --mvc"
                )
        elif self.alarm == "above":
            raise InputError(
                f"The 'above' alarm of {self.name} needs a target. Give it a threshold, such as "
                "40% (of MVC) or 5x (rest)."
            )

    def uncalibrated(self) -> "ChannelSettings":
        """Without its calibration, and without a threshold that needs it."""
        bare = self
        if self.threshold_unit == "%mvc":
            alarm = "onset" if self.alarm == "above" else self.alarm
            bare = replace(self, threshold=None, threshold_unit="counts", alarm=alarm)
        return replace(bare, rest_counts=0.0, rest_sd_counts=0.0, mvc_counts=0.0)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """docs/alarm.md explains each."""

    channels: tuple[ChannelSettings, ...] = (ChannelSettings(),)
    rate_hz: float = 2000.0
    bits: int = 12
    oversampling: int | None = None
    band_hz: tuple[float, float] | None = None
    notch_hz: float | None = None
    window_s: float = 0.05
    rms_interval_s: float = 0.02
    block_samples: int | None = None
    gain: float | None = None
    reference_v: float = 3.3
    test_signal: bool = False

    stream: tuple[str, ...] = ("raw", "rms")
    log: str = "events"
    log_folder: str = "logs"
    log_packed: bool = True
    log_before_s: float = 0.5
    log_after_s: float = 1.0
    uart: int | None = None
    uart_baud: int = 115_200
    uart_pins: tuple[int, int] | None = None

    led: bool = True
    button_pin: int | str | None = None
    trigger_pin: int | str | None = None
    battery_pin: int | str | None = None
    battery_divider: float = 2.0
    battery_low_v: float = 3.4

    alarm_pin: int | str | None = None
    rest_s: float = 0.5
    sd_factor: float = 5.0
    floor_counts: float = 1.0
    mvc_percent: float = 33.0
    hysteresis: float = 0.5
    on_hold_s: float = 0.005
    off_hold_s: float = 0.2
    drift_s: float = 20.0
    flat_counts: int = 0

    def __post_init__(self) -> None:
        _within("The number of channels", len(self.channels), 1, MAX_CHANNELS, "")
        if len({channel.name for channel in self.channels}) < len(self.channels):
            raise InputError("Two channels have the same name. Give each its own.")
        _within("The sampling rate", self.rate_hz, *RATE_RANGE_HZ, "Hz")
        _choice("The number of bits", self.bits, tuple(range(10, 17)))
        _choice("The oversampling", self.oversampling or 1, (1, 2, 4, 8))
        low_hz, high_hz = self.band
        _within("The band's upper edge", high_hz, 50, 0.45 * self.rate_hz, "Hz at this rate")
        _within("The band's lower edge", low_hz, 1, high_hz / 2, "Hz")
        _choice("The notch", self.notch_hz or 50, (50, 60))
        _within("The RMS window", self.window_s, 0.01, 0.5, "s")
        _within("The RMS interval", self.rms_interval_s, 0.001, 1, "s")
        _within("The block", self.block_samples or 1, 1, 64, "samples")
        _within("The gain", 1 if self.gain is None else self.gain, 1e-6, 1e12, "")
        _within("The reference", self.reference_v, 0.1, 24, "V")
        for content in self.stream:
            _choice("What the stream holds", content, STREAM_CONTENTS)
        _choice("The log", self.log, tuple(LOG_CONTENTS))
        _within("The length of the log folder's name", len(self.log_folder), 1, 64, "")
        _within("The time logged before an onset", self.log_before_s, 0.1, 1, "s")
        _within("The time logged after an onset", self.log_after_s, 0.1, 60, "s")
        _within("The battery's divider", self.battery_divider, 1, 20, "")
        readable_v = 30 if self.battery_pin is None else self.reference_v * self.battery_divider
        _within("A low battery", self.battery_low_v, 0.5, min(readable_v, 30), "V")
        _within("The baud rate", self.uart_baud, 9600, 3_000_000, "")
        _within("The time at rest", self.rest_s, 0.1, 60, "s")
        _within("The SD factor", self.sd_factor, 0, 20, "")
        _within("The threshold's floor", self.floor_counts, 0, 2**self.bits, "counts")
        _within("The automatic threshold's share of MVC", self.mvc_percent, 0, 100, "%")
        _within("The hysteresis", self.hysteresis, 0, 0.9, "")
        _within("The onset's hold time", self.on_hold_s, 0, 10, "s")
        _within("The offset's hold time", self.off_hold_s, 0, 10, "s")
        _within("The drift time", self.drift_s or 1, 1, 60, "s, or 0,")
        _within("The range of a flat input", self.flat_counts, 0, 1000, "counts")

    @property
    def band(self) -> tuple[float, float]:
        """The band in hertz. The default of 20 to 450 narrows itself to a low rate."""
        return self.band_hz or (20.0, min(450.0, 0.45 * self.rate_hz))

    def after(self, earlier: "Settings") -> "Settings":
        """These settings, less each calibration that the change from `earlier` has outdated."""
        scale = ("rate_hz", "bits", "oversampling", "band", "notch_hz", "window_s", "gain")
        same = all(getattr(self, name) == getattr(earlier, name) for name in scale)
        wired = [(channel.pin, channel.input) for channel in earlier.channels]
        channels = tuple(
            one if same and wired[at : at + 1] == [(one.pin, one.input)] else one.uncalibrated()
            for at, one in enumerate(self.channels)
        )
        return replace(self, channels=channels)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Settings":
        """Missing keys take their defaults, and keys of a later release are passed over."""
        known = _known(cls, values)
        if "channels" in known:
            known["channels"] = tuple(
                ChannelSettings(**_known(ChannelSettings, channel)) for channel in known["channels"]
            )
        return cls(**known)


def numbered_channels(count: int) -> tuple[ChannelSettings, ...]:
    return tuple(ChannelSettings(name=f"ch{number + 1}") for number in range(count))


def _known(cls: type, values: dict[str, Any]) -> dict[str, Any]:
    names = {field.name for field in fields(cls)}
    return {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in values.items()
        if name in names
    }
