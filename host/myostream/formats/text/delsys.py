"""Delsys exports: Trigno Discover, and EMGworks with or without its list of labels."""

import re
from bisect import bisect_right

import numpy as np

from myostream.channels import Marker
from myostream.errors import InputError
from myostream.formats.draft import Column, Draft
from myostream.formats.kinds import kind_of
from myostream.formats.text import cells
from myostream.formats.text.body import Body, Role
from myostream.formats.text.dialect import find_separator, split, trimmed
from myostream.formats.text.header import fill_right, rate_in
from myostream.formats.text.lines import Lines
from myostream.formats.text.plain import read_table
from myostream.formats.timebase import Table, lay_out
from myostream.samples import Floats
from myostream.units import spell, split_title

_LABEL = re.compile(
    r"\W*Label: (?P<name>.*?) Sampling frequency: (?P<rate>\S+) Number of points: (?P<points>\d+)"
    r".*? Unit: (?P<unit>.*?) ?Domain Unit",
    re.IGNORECASE,
)
_TIME_TITLE = re.compile(r'"?X ?\[s\]', re.IGNORECASE)
_RATE_IN_TITLE = re.compile(r"\s?\(([\d.,]{1,12} ?Hz)\)", re.IGNORECASE)


def is_discover(head: list[str]) -> bool:
    openings = (line[:200].lower().lstrip('" ') for line in head[:10])
    return any(re.match("application:.*trigno discover|sensor mode:", text) for text in openings)


def is_emgworks(head: list[str]) -> bool:
    return any(_TIME_TITLE.match(line) for line in head)


def read_discover(lines: Lines, rate_hz: float | None) -> Draft:
    head = lines.peek(40)
    separator = find_separator(head)
    rows = [split(line, separator) for line in head]
    start = next(
        (at for at, row in enumerate(rows) if cells.is_number(next(filter(None, row), ""))), 0
    )
    above = [row for row in rows[:start] if any(row)]
    modes = next((i for i, row in enumerate(above) if row[0].lower().startswith("sensor mode")), 0)
    if not 0 < modes < len(above) - 1:
        raise InputError(
            "it lacks the rows of sensors and titles, or the samples, of a Trigno Discover export. "
            "Export it again from Discover."
        )
    titles, below = trimmed(above[modes + 1]), above[modes + 2 :]
    sensors = fill_right(above[modes - 1], len(titles))
    rates = next((row for row in below if any(map(rate_in, row))), []) + [""] * len(titles)
    # Discover 2 puts a table of events to the right of the samples.
    side = next((row for row in (*below, titles) if "Label" in row and "Time (s)" in row), [])
    width = min(len(titles), side.index("Type")) if "Type" in side else len(titles)
    roles = [Role.NUMBER] * width + [Role.TEXT] * (len(side) - width)
    lines.skip(start)
    body = Body(lines, separator, roles, ragged=True)
    draft = Draft("Delsys Trigno Discover", [])
    is_timed = any(map(_is_time_series, titles))
    columns: list[Column] = []
    for i, title in enumerate(titles[:width]):
        column = _column(sensors[i], title, body.take(i))
        column.rate_hz = rate_in(rates[i]) or (None if is_timed else column.rate_hz)
        # Heart-rate straps and gas analysers report at odd moments, under a rate of -1 Hz.
        is_irregular = rates[i].startswith("-")
        if is_irregular or (column.kind and np.isnan(column.values).all()):
            draft.leave_out(column.name, "not evenly sampled" if is_irregular else "empty")
            del columns[len(columns) - is_timed :]
        else:
            columns.append(column)
    if is_timed:
        lay_out(draft, Table(columns, body.where), rate_hz)
    else:
        # Slower channels run out of rows first.
        for column in columns:
            column.values = column.values[: np.flatnonzero(~np.isnan(column.values))[-1] + 1]
        draft.columns = columns
    stated = next((r[1] for r in above if r[1:] and r[0].startswith("Collection Len")), "")
    draft.check_duration(stated)
    if side[width:]:
        draft.markers = _events(body, side, draft.metadata.get("time_origin_s", 0.0))
    return draft


def _is_time_series(title: str) -> bool:
    return "time series" in title.lower()


def _column(sensor: str, title: str, values: Floats) -> Column:
    if _is_time_series(title):
        return Column("time", "s", values)
    # Early versions put the rate in the title, rounded to a whole number.
    rate = _RATE_IN_TITLE.search(title)
    name, unit = split_title(_RATE_IN_TITLE.sub("", title))
    name = f"{sensor}: {name}"
    # Discover calls all of its EMG channels EMG.
    kind = kind_of(name, unit) or "other"
    return Column(name, unit, values, rate_in(rate[1]) if rate else None, kind=kind)


def _events(body: Body, titles: list[str], origin_s: float) -> list[Marker]:
    labels = body.texts.get(titles.index("Label"), [])
    markers = []
    for row, time in body.texts.get(titles.index("Time (s)"), []):
        at = bisect_right(labels, row, key=lambda label: label[0])
        if re.fullmatch(r"\d+([.,]\d+)?", time):
            markers.append(
                Marker(
                    float(time.replace(",", ".")) - origin_s, labels[at - 1][1] if at else "event"
                )
            )
    return markers


def read_emgworks(lines: Lines, rate_hz: float | None) -> Draft:
    head = lines.peek()
    start = next(at for at, line in enumerate(head) if _TIME_TITLE.match(line))
    labels = {m["name"].casefold(): m for line in head[:start] if (m := _LABEL.match(line[:500]))}
    lines.skip(start)
    draft = Draft("Delsys EMGworks", [])
    table, _ = read_table(lines, draft)
    for column in table.columns:
        if (label := labels.get(column.name.casefold())) and cells.is_number(label["rate"]):
            column.unit = column.unit or spell(label["unit"])
            column.rate_hz = cells.number(label["rate"], "," if "," in label["rate"] else ".")
    lay_out(draft, table, rate_hz)
    for column in draft.columns:
        if (label := labels.get(column.name.casefold())) and len(column.values) < int(
            label["points"]
        ):
            draft.notes.append(
                f"The file is cut short: its header gives {column.name} {int(label['points']):,} "
                f"samples, and {len(column.values):,} are there."
            )
            break
    return draft
