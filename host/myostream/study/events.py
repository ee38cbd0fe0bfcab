"""When each cycle of a repeated movement starts."""

import re
from pathlib import Path

from myostream.analysis.cycles import check_events
from myostream.errors import InputError
from myostream.recording import Recording
from myostream.study.file import decoded
from myostream.study.settings import Cycles


def cycle_events(recording: Recording, asked: Cycles) -> tuple[float, ...]:
    """In seconds from the first sample; none unless the settings ask for cycles."""
    if not asked.asked:
        return ()
    events = asked.events_s
    if asked.file:
        # A table of events is exported with its recording, and shares that file's clock.
        origin_s = recording.metadata.get("time_origin_s", 0.0)
        events = tuple(time_s - origin_s for time_s in _first_column(asked.file))
    if asked.marker:
        label = asked.marker.strip().casefold()
        events = tuple(m.time_s for m in recording.markers if m.label.strip().casefold() == label)
        if len(events) < 2:
            labels = ", ".join(sorted({repr(marker.label) for marker in recording.markers})[:20])
            raise InputError(
                f"Cycles need two markers or more called {asked.marker!r}. "
                f"The recording's markers are: {labels or 'none'}."
            )
    return tuple(check_events(events).tolist())


def _first_column(path: Path) -> tuple[float, ...]:
    """The numbers under any header. Commas are decimal where something else parts the columns."""
    text = decoded(path.read_bytes(), errors="replace")
    lines = [
        (n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip(" \t;,")
    ]
    separator = "[;\t ]" if any(re.search("[;\t]", line) for _, line in lines) else "[, ]"
    events: list[float] = []
    for number, line in lines:
        cell = re.split(separator, line)[0].strip('"')
        if separator == "[, ]" and re.fullmatch(r"\d+,\d+", line):
            raise InputError(
                f"{path.name}, line {number}: {line} may be one number or two. "
                "Write the times with a decimal point."
            )
        try:
            events.append(float(cell.replace(",", ".")))
        except ValueError:
            if events:
                raise InputError(
                    f"{path.name}, line {number}: {cell!r} is not a time in seconds. "
                    "Put the start of each cycle in the first column."
                ) from None
    return tuple(events)
