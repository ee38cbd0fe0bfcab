"""Settings in the lines above a table: "Sampling rate: 1000 Hz", and Noraxon's two rows."""

import re
from itertools import pairwise

from myostream.errors import InputError
from myostream.formats.text import cells
from myostream.formats.text.dialect import split

_RATE = re.compile(
    # A bare "frequency" must open the line, or the notch frequency would pass for the rate.
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|abtast(?:rate|frequenz)|échantillonnage"
    r"|muestreo|sampled at|\b(?:fs|srate)|^\W*(?:rate|freq(?:uency)?|frequenz))"
    r"[ _]*(?:[(\[]?(?P<before>k?hz)[)\]]?)?[\s:=,;\"]*"
    r"(?P<value>\d+(?:[.,]\d+)?(?:e[+-]?\d{1,3})?)(?![.:\d]| \d{3})[\s,;\"]*(?P<after>k?hz)?",
    re.IGNORECASE,
)
_SETTING = re.compile(r"\W*(\w[\w ]{0,40}?)\s*(?::=|[:=\t;,])\s*(.*)")


def settings(preamble: list[str], separator: str) -> dict[str, str]:
    """The settings by lower-case name."""
    found = {m[1].casefold(): m[2] for line in preamble if (m := _SETTING.match(line[:2000]))}
    rows = [split(line, separator) for line in preamble if line.strip()]
    for keys, values in pairwise(rows):
        if {"type", "frequency"} <= {key.casefold() for key in keys}:
            found.update(zip(map(str.casefold, keys), values, strict=False))
    return found


def stated_rate_hz(preamble: list[str], found: dict[str, str]) -> float | None:
    if "begin_time" in found and cells.is_number(found.get("frequency", "")):
        return cells.number(found["frequency"].replace(",", "."), ".") or None
    rates_hz: dict[float, int] = {}
    for number, line in enumerate(preamble, 1):
        if match := _RATE.search(line[:500]):
            in_khz = "k" in f"{match['before']}{match['after']}".lower()
            # "2,000 Hz" is two thousand in one country and two in the next.
            if in_khz or not re.fullmatch(r"\d\d?[.,]\d{3}", match["value"]):
                rate_hz = float(match["value"].replace(",", ".")) * (1000 if in_khz else 1)
                rates_hz.setdefault(rate_hz, number)
    if len(rates_hz) > 1:
        (one, first), (other, second) = list(rates_hz.items())[:2]
        raise InputError(
            f"line {first} states {one:g} Hz and line {second} states {other:g} Hz. "
            "Delete the line that is not the signals' sampling rate."
        )
    return next(iter(rates_hz), None) or None
