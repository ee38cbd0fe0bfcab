"""Biometrics DataLog and DataLite text: a sentence about each channel, then rows with no titles."""

import re

from myostream.errors import InputError
from myostream.formats.draft import Draft
from myostream.formats.text.lines import Lines
from myostream.formats.text.plain import read_table
from myostream.formats.timebase import lay_out
from myostream.units import spell

_CHANNEL = re.compile(
    r"\W*(?P<sort>Channel \w+|Digital[^:]*): ?'(?P<name>.*)'\W+\d+ values"
    r"(?:\W+engineering units: ?(?P<unit>[^,;\t\"]*))?(?P<rest>.*)",
    re.IGNORECASE,
)
_RATE = re.compile(r"(\d+) samples per second", re.IGNORECASE)
_OTHER = re.compile(r"\W*(?:File Name:|Digital|$)", re.IGNORECASE)


def is_biometrics(head: list[str]) -> bool:
    return any(_CHANNEL.match(line[:500]) for line in head[:5])


def read_biometrics(lines: Lines, rate_hz: float | None) -> Draft:
    head = [line[:500].replace("\xa0", " ") for line in lines.peek(200)]
    ends = (at for at, line in enumerate(head) if not (_CHANNEL.match(line) or _OTHER.match(line)))
    start = max(next(ends, len(head)), 1 + max(i for i, x in enumerate(head) if _CHANNEL.match(x)))
    channels = [match for line in head[:start] if (match := _CHANNEL.match(line))]
    # Columns go by their sentences' order, so one passed over would misname all the later ones.
    for number, line in enumerate(head[:start], lines.number):
        if not (_CHANNEL.match(line) or _OTHER.match(line)) and "channel" in line.lower():
            raise InputError(
                f"line {number} describes a channel in unknown words. Export it again."
            )
    # Slower channels may be stretched to the fastest rate, which only their sentences then state.
    rates_hz = [float(rate) for line in head[:start] for rate in _RATE.findall(line)]
    lines.skip(start)
    draft = Draft("Biometrics", [])
    table, _ = read_table(lines, draft)
    if len(table.columns) < len(channels):
        raise InputError(
            f"it describes {len(channels)} channels and has {len(table.columns)} columns of "
            "samples. Export it again."
        )
    for column in table.columns:
        column.rate_hz, column.kind = max(rates_hz, default=None), "other"
    for column, channel in zip(table.columns, channels, strict=False):
        column.name, column.unit = channel["name"], spell((channel["unit"] or "").rstrip(". "))
        column.description = channel["rest"].strip(' ,;.\t"')
        column.kind = "other" if channel["sort"].lower().startswith("digital") else None
    lay_out(draft, table, rate_hz)
    return draft
