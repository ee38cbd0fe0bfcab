"""The day's summary of a board's log that holds no unbroken raw signal."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from myostream import __version__
from myostream.analysis.day import (
    BAND_EDGES_PERCENT_MVC,
    PERCENTILES,
    MuscleDay,
    summarise_muscle,
    total_s,
)
from myostream.errors import InputError
from myostream.formats.limits import check_gaps
from myostream.formats.myo.timeline import UNLOGGED
from myostream.recording import Recording
from myostream.report import day as page
from myostream.report.text import listed
from myostream.results.day import Day
from myostream.study.digest import sha256
from myostream.study.file import Study
from myostream.study.summary import FORMAT_VERSION, Json
from myostream.study.tables import to_csv

DAY_OUTPUTS = ("hours.csv", "signal.html")
Results = tuple[Json, dict[str, str]]
"""What summary.json holds, and the text of each other file."""

_LONGEST_DAYS = 62
_COLUMNS = "channel,from,start_s,measured_s,active_s,active_percent,contractions,alarms"


def is_day(recording: Recording) -> bool:
    return recording.device is not None and recording.metadata.get("holds", "raw") != "raw"


def day_results(
    path: Path, recording: Recording, study: Study, ordinary: Results | None
) -> Results:
    """`ordinary` are the results of the log's RMS or raw samples, if it has any. They are all
    kept, with their page as signal.html."""
    day = summarise_day(path.name, recording, study.settings.input.channels)
    summary, texts = ordinary or (_bare(path, day, study), {})
    summary = summary | {
        "summary": page.sentences(day),
        "notes": list(dict.fromkeys([*day.notes, *summary["notes"]])),
        "day": _json(day),
    }
    texts = texts | ({"signal.html": texts["report.html"]} if ordinary else {})
    return summary, texts | {
        "report.html": page.render(day, "signal.html" if ordinary else None),
        "hours.csv": to_csv(_COLUMNS.split(","), _rows(day)),
    }


def summarise_day(name: str, recording: Recording, chosen: Sequence[str] | None = None) -> Day:
    device, span_s = recording.device, recording.metadata["span_s"]
    assert device is not None
    gaps = [gap for gap in recording.gaps if gap.reason != UNLOGGED]
    check_gaps(gaps)
    if not 0 < span_s <= _LONGEST_DAYS * 86_400:
        raise InputError(
            f"{name} covers {span_s / 86_400:.0f} days, and a summary takes from a moment to "
            f"{_LONGEST_DAYS}. `myostream info` shows what it holds."
        )
    names: list[str] = recording.metadata["channels"]
    wanted = {one.casefold().removesuffix(" rms") for one in chosen or ()}
    if unknown := wanted - {one.casefold().removesuffix(" rms") for one in names}:
        raise InputError(f"There is no channel {min(unknown)!r}. Choose from: {', '.join(names)}.")
    muscles = []
    for number, one in enumerate(names):
        if not wanted or one.casefold().removesuffix(" rms") in wanted:
            levels = None
            if device.rms:
                rms = device.rms[number]
                levels = rms.offset_s + np.arange(len(rms.data)) / rms.rate_hz, rms.data, rms.unit
            muscles.append(
                summarise_muscle(
                    one,
                    [(event.time_s, event.kind) for event in device.events if event.channel == one],
                    recording.metadata["at_start"].get(one, ()),
                    span_s,
                    [(gap.start_s, gap.end_s) for gap in gaps],
                    levels,
                    [
                        (c.time_s, c.rest * (one in recording.metadata["envelopes"]), c.mvc)
                        for c in device.calibrations
                        if c.channel == one and c.mvc > c.rest
                    ],
                )
            )
    from_events = {(event.time_s, f"{event.channel} {event.kind}") for event in device.events}
    markers = tuple(m for m in recording.markers if (m.time_s, m.label) not in from_events)
    interval_s = 1 / device.rms[0].rate_hz if device.rms else None
    notes = (*recording.notes, *_notes(recording, muscles))
    return Day(name, recording, span_s, tuple(muscles), markers, interval_s, notes)


def _notes(recording: Recording, muscles: list[MuscleDay]) -> Iterator[str]:
    if not recording.started:
        yield (
            "This log has no date, so times count from its start. A board learns the time from "
            "any computer that connects to it, and keeps it until it is switched off."
        )
    if bare := [m.name for m in muscles if m.amplitude and not m.amplitude.band_shares]:
        yield (
            f"The board had no maximal contraction for {listed(bare)}, so the amplitude is not in "
            "%MVC. Before the next time, run: myostream calibrate --mvc"
        )
    if bare := [m.name for m in muscles if not m.amplitude]:
        yield f"The log has too few values of the RMS to give the amplitude of {listed(bare)}."


def _bare(path: Path, day: Day, study: Study) -> Json:
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "input": {
            "name": day.name,
            "sha256": sha256(path),
            "format": day.recording.format,
            "duration_s": day.span_s,
        },
        "labels": dict(study.labels),
        "summary": [],
        "notes": [],
        "channels": [],
        "methods": page.method(day),
    }


def _json(day: Day) -> Json:
    started = day.recording.started
    return {
        "started": started and started.isoformat(timespec="seconds"),
        "duration_s": day.span_s,
        "channels": [_muscle(day, muscle) for muscle in day.muscles],
    }


def _muscle(day: Day, muscle: MuscleDay) -> Json:
    rest_from_s, rest_s = muscle.longest_rest or (None, 0.0)
    amplitude, active_s = muscle.amplitude, total_s(muscle.active)
    return {
        "name": muscle.name,
        "measured_s": muscle.measured_s,
        "active_s": active_s,
        "active_percent": 100 * active_s / muscle.measured_s if muscle.measured_s > 1e-6 else None,
        "contractions": len(muscle.onsets_s),
        "longest_rest_s": rest_s,
        "longest_rest_from_s": rest_from_s,
        "alarms": len(muscle.alarms_s),
        "alarm_s": total_s(muscle.alarming),
        "electrode_off_s": total_s(muscle.electrode_off),
        "hours": [
            vars(hour) | {"active_percent": hour.active_percent} for hour in day.hours(muscle)
        ],
        "amplitude": amplitude
        and {
            "unit": amplitude.unit,
            "values": amplitude.count,
            **{
                f"p{at}": level
                for at, level in zip(PERCENTILES, amplitude.percentiles, strict=True)
            },
            "bands": [
                {"from_percent_mvc": edge, "time_percent": 100 * share}
                for edge, share in zip(BAND_EDGES_PERCENT_MVC, amplitude.band_shares, strict=False)
            ],
        },
    }


def _rows(day: Day) -> Iterator[tuple[Any, ...]]:
    for muscle in day.muscles:
        for hour in day.hours(muscle):
            times = hour.start_s, hour.measured_s, hour.active_s, hour.active_percent
            yield muscle.name, hour.label, *times, hour.contractions, hour.alarms
