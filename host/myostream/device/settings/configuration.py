"""Turning settings into the configuration that a board stores: integers that it only applies."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, log2
from typing import Any

from myoproto import messages
from myoproto.commands import pack_json
from myoproto.frames import OVERHEAD_BYTES, encode
from myostream.device.settings.choices import LOG_CONTENTS, ChannelSettings, Settings
from myostream.device.settings.design import (
    FILTER_ORDER,
    design_filter,
    longest_block,
    prove_squares,
    rms_scale,
)
from myostream.errors import InputError

CONFIG_FILE = "myostream.cfg"
LINK_SHARE = 0.9
"""What a stream may take of a link. The rest is for events and replies."""
_BLOCK_S = 0.005  # The alarm waits half a block on average; shorter ones cost processor time.
_FRAME_S = 0.02
_TICK_S = 0.025
_FLOOR_FACTOR = 1.6  # However steady the rest, the threshold stays this far above it.
_RING_CONVERSIONS_PER_S = 16_000  # 600 ms of these is 19 KB.
_DESCRIPTION_BYTES = 300  # What the board adds to the configuration in a CONFIG frame.


def build_configuration(settings: Settings) -> dict[str, Any]:
    signal = _signal(settings)
    uart = None
    if settings.uart is not None:
        tx, rx = settings.uart_pins or (None, None)
        uart = {"id": settings.uart, "baud": settings.uart_baud, "tx": tx, "rx": rx}
    config = {
        "format": messages.CONFIG_FORMAT,
        "settings": _chosen(settings),
        "signal": signal,
        "alarm": _alarm(settings, signal),
        "output": {
            "stream": [*settings.stream, "events"],
            "log": LOG_CONTENTS[settings.log],
            "log_folder": settings.log_folder,
            "uart": uart,
        },
        "wear": _wear(settings, signal["block"] / settings.rate_hz),
    }
    if len(pack_json(config)) > messages.MAX_COMMAND_BYTES - 64:
        raise InputError("These settings are too long for the board. Shorten the channels' names.")
    needed = ceil(stream_bytes_per_s(config) * 10 / LINK_SHARE)
    if uart and needed > settings.uart_baud:
        raise InputError(
            f"This stream needs {needed} baud and the UART has {settings.uart_baud}. "
            "Raise the baud rate, or leave raw samples out of the stream."
        )
    return config


def config_file(settings: Settings) -> bytes:
    """What a board has in `CONFIG_FILE` once it has saved these settings."""
    return encode(messages.CONFIG, 0, 0, pack_json(build_configuration(settings)))


def stream_bytes_per_s(config: dict[str, Any]) -> float:
    """What a board sends on a link, frames and all, events aside."""
    signal, contents = config["signal"], config["output"]["stream"]
    channels = len(signal["pins"])
    blocks_per_s = signal["rate"][0] / signal["rate"][1] / signal["block"]
    words = messages.STATUS_WORDS + channels * (messages.ALARM_WORDS + messages.FILTER_STATE_WORDS)
    total = 4 * words + 3 * OVERHEAD_BYTES + (len(pack_json(config)) + _DESCRIPTION_BYTES) / 2
    for content, size, blocks in (
        ("raw", 2 * channels * signal["block"], 1),
        ("filtered", 4 * channels * signal["block"], 1),
        ("rms", 4 * channels, signal["rms_blocks"]),
    ):
        if content in contents:
            records = max(1, min(signal["frame_blocks"] // blocks, 1024 // size))
            total += blocks_per_s / blocks * (size + OVERHEAD_BYTES / records)
    return float(total)


def _chosen(settings: Settings) -> dict[str, Any]:
    """The settings that differ from their defaults. So a default can never change."""
    chosen = _differences(settings.to_json(), Settings().to_json())
    default = Settings().to_json()["channels"][0]
    chosen["channels"] = [_differences(one, default) for one in settings.to_json()["channels"]]
    return chosen


def _differences(values: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value != defaults[name]}


def _signal(settings: Settings) -> dict[str, Any]:
    rate = Fraction(settings.rate_hz).limit_denominator(10_000)
    window = round(settings.window_s * settings.rate_hz)
    design = design_filter(settings.rate_hz, settings.band, settings.notch_hz, settings.bits)
    envelopes = [at for at, one in enumerate(settings.channels) if one.input == "envelope"]
    if envelopes:
        design = replace(design, peak=max(design.peak, 2.0**16))
    block = settings.block_samples or _block(settings.rate_hz, window, longest_block(design))
    block_s = block / settings.rate_hz
    window_blocks = max(1, round(window / block))
    if window_blocks > 500:
        raise InputError(f"A block of {block} is too short for that RMS window. Lengthen it.")
    prove_squares(design, block, block * window_blocks)
    known_gain = settings.gain is not None
    signal = {
        "rate": [rate.numerator, rate.denominator],
        "bits": settings.bits,
        "pins": [channel.pin for channel in settings.channels],
        "names": [channel.name for channel in settings.channels],
        "oversampling": settings.oversampling or _oversampling(settings),
        "volts_per_count": settings.reference_v / 2**settings.bits if known_gain else None,
        "gain": settings.gain,
        "band_hz": list(settings.band),
        "filter_order": FILTER_ORDER,
        "notch_hz": settings.notch_hz or None,
        "input_shift": design.input_shift,
        "high_pass": list(design.high_pass),
        "notch": design.notch and list(design.notch),
        "low_pass": list(design.low_pass),
        "block": block,
        "window_blocks": window_blocks,
        "rms_scale": list(rms_scale(block * window_blocks)),
        "rms_blocks": max(1, round(settings.rms_interval_s / block_s)),
        "frame_blocks": max(1, round(_FRAME_S / block_s)),
        "second_blocks": int(1 / block_s + 1e-9),
        "test_period": round(log2(2 * settings.rate_hz)) if settings.test_signal else 0,
    }
    return signal | _given(envelopes=envelopes or None, battery_pin=settings.battery_pin)


def _given(**values: Any) -> dict[str, Any]:
    """Optional keys are left out, so that a run under earlier settings is the same run."""
    return {name: value for name, value in values.items() if value is not None}


def _wear(settings: Settings, block_s: float) -> dict[str, Any]:
    battery_v = settings.reference_v * settings.battery_divider, settings.battery_low_v
    around_s = settings.log_before_s, settings.log_after_s
    return _given(
        packed=settings.log_packed,
        led=settings.led,
        button=settings.button_pin,
        trigger=settings.trigger_pin,
        battery=None if settings.battery_pin is None else [round(1000 * v) for v in battery_v],
        around=[ceil(s / block_s - 1e-9) for s in around_s] if settings.log == "onsets" else None,
    )


def _block(rate_hz: float, window: int, limit: int) -> int:
    """The block of 4 to 5 ms that makes up the window most nearly."""
    longest = max(2, min(int(_BLOCK_S * rate_hz + 0.25), limit))
    sizes = range(longest, max(2, ceil(0.8 * longest)) - 1, -1)
    return min(sizes, key=lambda size: abs(size * round(window / size) - window))


def _oversampling(settings: Settings) -> int:
    """Four times where the ring allows, and never under five times the band's upper edge."""
    total = settings.rate_hz * len(settings.channels)
    affordable = next((n for n in (4, 2) if n * total <= _RING_CONVERSIONS_PER_S), 1)
    needed = next(n for n in (1, 2, 4) if n * settings.rate_hz >= 5 * settings.band[1])
    return max(affordable, needed)


def _alarm(settings: Settings, signal: dict[str, Any]) -> dict[str, Any]:
    rate_hz = settings.rate_hz
    block_s = signal["block"] / rate_hz
    tick_blocks = max(1, round(_TICK_S / block_s))
    window_s = signal["window_blocks"] * block_s
    on_blocks = 1 + round(settings.on_hold_s / block_s)
    return {
        "pin": settings.alarm_pin,
        "tick_blocks": tick_blocks,
        "rest_ticks": round(settings.rest_s / _TICK_S),
        "drift_levels": round(settings.drift_s / (4 * _TICK_S)),
        "sd_factor": round(256 * settings.sd_factor),
        "floor_factor": round(256 * _FLOOR_FACTOR),
        "floor": max(1, _level(settings.floor_counts, settings)),
        "mvc_share": round(2.56 * settings.mvc_percent),
        "release": round(256 * (1 - settings.hysteresis)),
        # Resting RMS scatters more, the shorter its window: by a fifth or so at 50 ms.
        "spoiled_spread": round(256 * 0.45 * max(1, 0.05 / window_s) ** 0.4),
        "on_blocks": on_blocks,
        "confirm_blocks": on_blocks + signal["window_blocks"] + round(0.01 / block_s),
        "off_blocks": 1 + round(settings.off_hold_s / block_s),
        "flat_counts": settings.flat_counts,
        "flat_samples": round(0.25 * rate_hz),
        "rail_samples": round(0.04 * rate_hz),
        "recover_samples": round((0.25 + window_s) * rate_hz),
        "channels": [_rule(channel, settings, block_s) for channel in settings.channels],
    }


def _rule(channel: ChannelSettings, settings: Settings, block_s: float) -> dict[str, Any]:
    basis, value = "auto", 0
    if channel.threshold is not None:
        basis, value = {
            "counts": ("level", max(1, _level(channel.threshold, settings))),
            "%mvc": ("mvc", round(2.56 * channel.threshold)),
            "rest": ("rest", round(256 * channel.threshold)),
        }[channel.threshold_unit]
    return {
        "mode": channel.alarm,
        "basis": basis,
        "value": value,
        "delay_blocks": round(channel.relax_s / block_s) if channel.alarm == "relax" else 0,
        "rest": _level(channel.rest_counts, settings),
        "rest_sd": _level(channel.rest_sd_counts, settings),
        "mvc": _level(channel.mvc_counts, settings),
        **_given(sensitivity=None if channel.sensitivity == "normal" else channel.sensitivity),
    }


def _level(counts: float, settings: Settings) -> int:
    return round(min(counts, 2**settings.bits) * (1 << (messages.LEVEL_BITS - settings.bits)))
