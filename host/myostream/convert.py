"""A recording as a pandas table or as MNE's raw data."""

from collections.abc import Sequence
from datetime import UTC
from typing import Any

import numpy as np

from myostream.errors import InputError
from myostream.extras import require
from myostream.recording import VOLTS, Channel, Recording
from myostream.samples import Floats


def to_pandas(recording: Recording, names: Sequence[str] | None) -> Any:
    pandas = require("pandas", "convert", "Converting to pandas")
    channels, rows = _matrix(recording, names)
    times_s = pandas.Index(np.arange(rows.shape[1]) / channels[0].rate_hz, name="time_s")
    frame = pandas.DataFrame(rows.T, index=times_s, columns=[c.name for c in channels], copy=False)
    frame.attrs = {"rate_hz": channels[0].rate_hz, "units": {c.name: c.unit for c in channels}}
    return frame


def to_mne(recording: Recording, names: Sequence[str] | None) -> Any:
    mne = require("mne", "convert", "Converting to MNE")
    channels, rows = _matrix(recording, names)
    rows *= np.array([[VOLTS.get(channel.unit, 1.0)] for channel in channels])
    chosen = [channel.name for channel in channels]
    info = mne.create_info(chosen, channels[0].rate_hz, [_mne_type(c) for c in channels])
    raw = mne.io.RawArray(rows, info, verbose="error")
    if recording.started:
        # MNE wants UTC. A time with no zone is given as it stands, as its own readers do.
        zoned = recording.started.replace(tzinfo=recording.started.tzinfo or UTC)
        raw.set_meas_date(zoned.astimezone(UTC))
    notes: list[tuple[float, float, str, list[str]]] = [
        (gap.start_s, gap.end_s - gap.start_s, "BAD_gap", [gap.channel] if gap.channel else [])
        for gap in recording.gaps
        if gap.channel in (None, *chosen)
    ]
    notes += ((marker.time_s, 0.0, marker.label, []) for marker in recording.markers)
    if notes:
        onsets_s, durations_s, texts, owners = zip(*notes, strict=True)
        annotations = mne.Annotations(onsets_s, durations_s, texts, ch_names=owners)
        raw.set_annotations(annotations, emit_warning=False)
    return raw


def _mne_type(channel: Channel) -> str:
    """MNE takes its "emg" and "ecg" types to be in volts, so counts are "misc"."""
    kind = channel.kind or "emg"
    return kind if channel.unit in VOLTS and kind in ("emg", "ecg") else "misc"


def _matrix(recording: Recording, names: Sequence[str] | None) -> tuple[list[Channel], Floats]:
    """The channels and their values, a row each, with NaN after one that ends early."""
    names = [names] if isinstance(names, str) else names
    channels = list(recording.channels if names is None else map(recording.channel, names))
    if not channels:
        raise InputError("There are no channels to convert. Name at least one that has samples.")
    if odd := next((c for c in channels if c.rate_hz != channels[0].rate_hz), None):
        raise InputError(
            f"{channels[0].name!r} is at {channels[0].rate_hz:g} Hz and {odd.name!r} at "
            f"{odd.rate_hz:g} Hz, and one table has one rate. Convert each rate by itself, "
            f"with channels=[{channels[0].name!r}, ...]."
        )
    rows = np.full((len(channels), max(len(channel.samples) for channel in channels)), np.nan)
    for row, channel in zip(rows, channels, strict=True):
        row[: len(channel.samples)] = channel.samples[:]
    return channels, rows
