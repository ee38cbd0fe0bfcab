"""XDF, which Lab Streaming Layer's recorder writes, by pyxdf: its streams on one time axis."""

import math
import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from myostream.channels import Marker
from myostream.errors import InputError
from myostream.extras import require
from myostream.formats.clock import fit_clock
from myostream.formats.draft import Column, Draft, mark_counts
from myostream.formats.jumps import sample_number
from myostream.formats.kinds import kind_described, kind_of
from myostream.formats.limits import check_channel_count
from myostream.formats.pace import RATE_TOLERANCE
from myostream.formats.stamps import mend_wild
from myostream.formats.timebase import start_late
from myostream.samples import Floats
from myostream.units import spell

# An irregular stream of numbers that is slower than this holds events, not a signal.
_FASTEST_EVENTS_HZ = 10.0


@dataclass
class _Signals:
    columns: list[Column]
    stated_hz: float
    found_hz: float
    """By the computer's clock."""
    start_s: float

    def rate_hz(self, stretch: float) -> float:
        """The stated rate if it is true on a clock that runs `stretch` times the computer's."""
        found_hz = self.found_hz / stretch
        drift_s = len(self.columns[0].values) / found_hz * abs(self.stated_hz / found_hz - 1)
        return self.stated_hz if drift_s < 0.005 else float(f"{found_hz:.8g}")


def is_xdf(head: bytes) -> bool:
    with suppress(zlib.error):
        head = zlib.decompressobj(31).decompress(head, 4)
    return head.startswith(b"XDF:")


def read_xdf(path: Path, rate_hz: float | None) -> Draft:
    pyxdf = require("pyxdf", "formats", "Reading XDF")
    draft = Draft("XDF", [])
    streams, header = pyxdf.load_xdf(path, dejitter_timestamps=False)
    signals: list[_Signals] = []
    events: list[tuple[float, str]] = []
    for stream in streams:
        name, times_s = _text(stream["info"], "name"), stream["time_stamps"]
        if _holds_events(stream):
            events += zip(times_s, map(_label, stream["time_series"]), strict=True)
            continue
        try:
            signals.append(_signals(stream, draft))
        except InputError as error:
            draft.leave_out(f"the stream {name}", str(error).partition(". ")[0])
    if not signals:
        found = f", only {named}" if (named := draft.left_out(3)) else ""
        raise InputError(f"it holds no evenly sampled stream{found}. Record the EMG stream too.")
    _lay_out(draft, signals, events)
    with suppress(ValueError):
        draft.started = datetime.fromisoformat(_text((header or {}).get("info"), "datetime"))
    return draft


def _lay_out(draft: Draft, signals: list[_Signals], events: list[tuple[float, str]]) -> None:
    """No two clocks agree. The EMG's is kept, and other streams and the events are put on it."""
    signals.sort(key=lambda s: (not any(c.kind == "emg" for c in s.columns), -s.found_hz))
    main, origin_s = signals[0], min(own.start_s for own in signals)
    is_true = math.isclose(main.stated_hz, main.found_hz, rel_tol=RATE_TOLERANCE)
    stretch = main.found_hz / main.stated_hz if is_true else 1.0
    for own in signals:
        for column in own.columns:
            column.rate_hz = own.rate_hz(stretch)
        start_late(own.columns, (own.start_s - origin_s) * stretch, lambda row: "a stream's start")
        draft.columns += own.columns
    draft.markers = [Marker(round((s - origin_s) * stretch, 6), label) for s, label in events]


def _holds_events(stream: dict[str, Any]) -> bool:
    times_s = stream["time_stamps"]
    if _text(stream["info"], "channel_format") == "string":
        return True
    is_regular = float(_text(stream["info"], "nominal_srate") or 0) > 0
    is_slow = len(times_s) and len(times_s) <= 10 + _FASTEST_EVENTS_HZ * np.ptp(times_s)
    return bool(is_slow) and not is_regular


def _label(values: Any) -> str:
    return " ".join(value if isinstance(value, str) else f"{value:g}" for value in values)


def _signals(stream: dict[str, Any], draft: Draft) -> _Signals:
    info, times_s = stream["info"], stream["time_stamps"]
    name, stated_hz = _text(info, "name"), float(_text(info, "nominal_srate") or 0)
    if len(times_s) < 2:
        raise InputError("empty")
    rows = np.asarray(stream["time_series"])
    check_channel_count(rows.shape[1])
    mend_wild(draft, times_s, lambda row: f"{sample_number(row)} of {name}")
    # A source stamps a chunk's last sample and counts back, so its stamps may overlap the last.
    rising_s = np.maximum.accumulate(times_s - times_s[0])
    clock = fit_clock(
        rising_s, stated_hz or None, sample_number, patience=max(50, round(stated_hz))
    )
    clock.jumps.check_size(len(rows), rows.shape[1], sample_number)
    found_hz = clock.rate_hz
    if abs(stated_hz / found_hz - 1) <= clock.tolerance:
        found_hz = found_hz if clock.tolerance < RATE_TOLERANCE else stated_hz
    elif stated_hz and abs(stated_hz / found_hz - 1) > RATE_TOLERANCE:
        draft.notes.append(
            f"The stream {name} states {stated_hz:g} Hz, but its stamps give {found_hz:.6g} Hz, "
            "which was taken as its rate."
        )
    described = (_child(_child(info, "desc"), "channels") or {}).get("channel") or []
    columns = [
        _column(info, described[i] if i < len(described) else None, i, clock.jumps.spread(values))
        for i, values in enumerate(rows.T.astype(np.float64))
    ]
    if rows.dtype.kind == "i":
        mark_counts(columns)
    early = np.arange(min(len(rows), 1000))
    start_s = np.median(times_s[early] - clock.jumps.index(early) / found_hz)
    return _Signals(columns, stated_hz, found_hz, float(start_s))


def _column(info: Any, channel: Any, index: int, values: Floats) -> Column:
    stream, unit = _text(info, "name"), spell(_text(channel, "unit"))
    name = _text(channel, "label") or _text(channel, "name") or f"{stream} {index + 1}"
    sort = _text(channel, "type") or _text(info, "type")
    kind = kind_of(name, unit) or kind_described(sort)
    return Column(name, unit, values, kind=kind, description=f"{sort} in the stream {stream}")


def _child(node: Any, key: str) -> Any:
    """pyxdf gives XML as dictionaries of lists, with None for an empty element."""
    return next(iter(node.get(key) or ()), None) if isinstance(node, dict) else None


def _text(node: Any, key: str) -> str:
    text = _child(node, key)
    return text.strip() if isinstance(text, str) else ""
