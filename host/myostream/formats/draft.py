"""What a reader found, and the one place where that becomes a `Recording`."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from unicodedata import normalize

import numpy as np

from myostream.channels import Channel, Gap, Marker
from myostream.errors import InputError
from myostream.formats.gaps import find_gaps
from myostream.formats.kinds import kind_described, kind_of
from myostream.formats.limits import MAX_RATE_HZ, check_channel_count
from myostream.recording import Recording
from myostream.samples import Floats, pieces
from myostream.units import spell

BURSTS_NOTE = "The bursts that it lists were left out, to be found anew."
NO_RATE_REMEDY = "Pass it with --rate, for example --rate 1000."


@dataclass(eq=False)
class Column:
    """A series of values, with as much as the file says about it."""

    name: str
    unit: str
    values: Floats
    rate_hz: float | None = None
    limits: tuple[float, float] | None = None
    kind: str | None = None
    offset_s: float = 0.0
    description: str = ""


@dataclass
class Draft:
    format: str
    columns: list[Column]
    markers: list[Marker] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    started: datetime | None = None
    gaps: list[Gap] | None = None
    """None to have them found from the NaN in the columns."""
    breaks: list[Gap] = field(default_factory=list)
    """Gaps of no length, where the file joins two stretches end to end."""
    metadata: dict[str, Any] = field(default_factory=dict)

    def leave_out(self, name: str, reason: str) -> None:
        """Record what did not become a channel. `finish` names it all in a note."""
        self.metadata.setdefault("left_out", {})[name] = reason

    def left_out(self, most: int = 8) -> str:
        named = (f"{name} ({why})" for name, why in self.metadata.get("left_out", {}).items())
        return listing(named, most)

    def check_duration(self, stated: str) -> None:
        """Note it if the header's duration, in seconds, is not that of the columns."""
        lengths_s = [len(c.values) / c.rate_hz for c in self.columns if c.rate_hz]
        if not lengths_s or not re.fullmatch(r"\d+([.,]\d+)?", stated):
            return
        stated_s, found_s = float(stated.replace(",", ".")), max(lengths_s)
        if abs(found_s - stated_s) > 0.1 + 0.05 * stated_s:
            cause = "it is cut short" if found_s < stated_s else "a rate in it may be wrong"
            self.notes.append(
                f"Its header says {stated_s:g} s, but its samples last {found_s:.4g} s, so {cause}."
            )

    def start_at(self, origin_s: float) -> None:
        """Record the time that the file gives its first sample, which is time 0 here."""
        self.metadata["time_origin_s"] = origin_s
        self.notes.append(
            f"The file's own time starts at {origin_s:.9g} s. Times here count from that sample."
        )


def finish(draft: Draft, rate_hz: float | None) -> Recording:
    """The recording, with `rate_hz` for the columns that have no rate of their own."""
    check_channel_count(len(draft.columns))
    for number, column in enumerate(draft.columns, 1):
        column.name = printable(column.name) or f"ch{number}"
        column.values = np.require(column.values, np.float64, ["C", "W"])
        column.values[np.isinf(column.values)] = np.nan
    empty = [column for column in draft.columns if np.isnan(column.values).all()]
    if len(empty) == len(draft.columns):
        raise InputError("it holds no samples. Export the recording again, with its signals.")
    if empty:
        draft.notes.append(f"Left out as empty: {listing(column.name for column in empty)}.")
    if left_out := draft.left_out():
        draft.notes.append(f"Not read as channels: {left_out}.")
    if lost := sum(not math.isfinite(m.time_s + m.duration_s) for m in draft.markers):
        draft.notes.append(f"{lost} of its events have no time, and were left out.")
    columns = [column for column in draft.columns if column not in empty]
    names = unique([column.name for column in columns])
    channels = tuple(_channel(c, name, rate_hz) for c, name in zip(columns, names, strict=True))
    gaps = find_gaps(channels) if draft.gaps is None else draft.gaps
    markers = (
        Marker(float(m.time_s), printable(m.label), float(m.duration_s))
        for m in draft.markers
        if math.isfinite(m.time_s + m.duration_s)
    )
    return Recording(
        channels,
        gaps=tuple(sorted([*gaps, *draft.breaks], key=lambda gap: gap.start_s)),
        markers=tuple(sorted(markers, key=lambda marker: marker.time_s)),
        format=draft.format,
        started=draft.started,
        notes=tuple(dict.fromkeys(draft.notes)),
        metadata=draft.metadata,
    )


def _channel(column: Column, name: str, given_hz: float | None) -> Channel:
    rate_hz = given_hz if column.rate_hz is None else column.rate_hz
    if rate_hz is None:
        raise InputError(f"it states no sampling rate and has no time column. {NO_RATE_REMEDY}")
    unit = spell(printable(column.unit))
    kind = column.kind or kind_of(column.name, unit) or kind_described(column.description)
    rate_hz, description = checked_rate(rate_hz), printable(column.description)
    return Channel(
        name, unit, rate_hz, column.values, column.offset_s, column.limits, kind, description
    )


def checked_rate(rate_hz: float) -> float:
    if not 1e-6 < rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"it gives a sampling rate of {rate_hz:g} Hz, which cannot be right. "
            "Correct the rate or the time column in the file."
        )
    return float(rate_hz)


def mark_counts(columns: Iterable[Column]) -> None:
    """Call a signal with no unit `counts` if it is all whole numbers, as only a converter gives."""
    for column in columns:
        if not column.unit and kind_of(column.name, "") in (None, "emg", "ecg"):
            column.unit = "counts" if is_whole(column.values) and (column.values > 0).any() else ""


def is_whole(values: Floats) -> bool:
    return not any((np.floor(block) < block).any() for _, block in pieces(values))


def rails(bits: float, *, signed: bool = False) -> tuple[float, float]:
    low = -math.pow(2, bits - 1) if signed else 0.0
    return low, low + math.pow(2, bits) - 1


def decoded(text: bytes) -> str:
    """A name in a binary file, which is UTF-8 if it can be, and else Western."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def printable(text: str) -> str:
    """`text` on one line, with no character that could steer a terminal."""
    return " ".join("".join(c if c.isprintable() else " " for c in normalize("NFC", text)).split())


def unique(names: list[str]) -> list[str]:
    """`names`, with a number after each one that repeats an earlier one."""
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        new = name
        while seen[name] > 1 and (new := f"{name} #{seen[name]}") in taken:
            seen[name] += 1
        taken.add(new)
        result.append(new)
    return result


def listing(names: Iterable[str], most: int = 8) -> str:
    every = [printable(name)[:100] for name in names]
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more
