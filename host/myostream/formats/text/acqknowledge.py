"""Biopac's text export: the interval, a name and a unit for each channel, then the rows."""

import re

from myostream.errors import InputError
from myostream.formats.draft import Column, Draft, checked_rate
from myostream.formats.text.body import Body, Role
from myostream.formats.text.dialect import find_separator, split, trimmed
from myostream.formats.text.lines import Lines

_OPENING = re.compile(r".*\n(\d+(?:[.,]\d+)?) ?msec/sample\W*\n(\d{1,3}) channels?\W*$")


def is_acqknowledge(head: list[str]) -> bool:
    return _opening(head) is not None


def read_acqknowledge(lines: Lines, rate_hz: float | None) -> Draft:
    head = lines.peek()
    opening = _opening(head)
    interval_ms, count = (
        (float(opening[1].replace(",", ".")), int(opening[2])) if opening else (0, 0)
    )
    start = 3 + 2 * count
    if not interval_ms or not count or len(head) < start + 3:
        raise InputError("its header is incomplete. Export it again, or open the .acq file.")
    separator = find_separator(head)
    titles = trimmed(split(head[start], separator))
    has_time = len(titles) > count
    # The row under the titles gives each channel's number of samples.
    lines.skip(start + 2 if any(title.startswith("CH") for title in titles) else start)
    body = Body(lines, separator, [Role.IGNORED] * has_time + [Role.NUMBER] * count)
    texts = [line.strip(f"{separator} ") for line in head[3:start]]
    stated_hz = checked_rate(1000 / interval_ms)
    columns = [
        Column(texts[2 * i], texts[2 * i + 1], body.take(has_time + i), stated_hz)
        for i in range(count)
    ]
    return Draft("Biopac AcqKnowledge", columns)


def _opening(head: list[str]) -> re.Match[str] | None:
    return _OPENING.match("\n".join(line[:300] for line in head[:3]))
