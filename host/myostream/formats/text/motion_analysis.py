"""Motion Analysis .anc: the converter's settings, rows of names, rates and ranges, then counts."""

import re

from myostream.errors import InputError
from myostream.formats.draft import Column, Draft, checked_rate, is_whole, rails
from myostream.formats.text import cells
from myostream.formats.text.body import Body, Role
from myostream.formats.text.dialect import find_separator, split, trimmed
from myostream.formats.text.lines import Lines
from myostream.formats.timebase import Table, lay_out


def is_anc(head: list[str]) -> bool:
    return any(re.match(r"\W*File_Type:\W+Analog R/C", line, re.IGNORECASE) for line in head[:5])


def read_anc(lines: Lines, rate_hz: float | None) -> Draft:
    head, separator = lines.peek(40), find_separator(lines.peek())
    split_head = (trimmed(split(line, separator)) for line in head)
    rows = {row[0].lower(): (at, row[1:]) for at, row in enumerate(split_head) if row}
    (_, names), (_, rates), (at, ranges) = (rows.get(k, (0, [])) for k in ("name", "rate", "range"))
    is_whole_header = names and len(names) == len(rates) == len(ranges)
    if not is_whole_header or not all(re.fullmatch(r"\d+([.,]\d+)?", x) for x in rates + ranges):
        raise InputError("its rows Name, Rate and Range are incomplete. Export it again.")
    above = "\n".join(head[:at])
    precise = re.search(r"PreciseRate:\W+(\d+(?:[.,]\d+)?)", above)
    stated_hz = checked_rate(cells.number((precise[1] if precise else rates[0]).replace(",", ".")))
    bits = re.search(r"BitDepth:\W+([1-9]\d?)\b", above)
    lines.skip(at + 1)
    body = Body(lines, separator, [Role.NUMBER] * (1 + len(names)))
    columns = [Column("time", "s", body.take(0))]
    for i, (name, range_mv) in enumerate(zip(names, ranges, strict=True), 1):
        column = Column(name, "counts", body.take(i), stated_hz)
        full_mv = float(range_mv.replace(",", "."))
        if not is_whole(column.values):
            column.unit = ""
        elif bits and full_mv and "bipolar" in above.lower():
            # The range is the input, in mV either way, at which the converter is full.
            low, high = rails(int(bits[1]), signed=True)
            column.unit, column.values = "mV", column.values * (full_mv / -low)
            column.limits = -full_mv, high * full_mv / -low
        columns.append(column)
    draft = Draft("Motion Analysis", [])
    lay_out(draft, Table(columns, body.where), rate_hz)
    if duration := re.search(r"Duration\(Sec\.\):\W+(\d+(?:[.,]\d+)?)", above):
        draft.check_duration(duration[1])
    return draft
