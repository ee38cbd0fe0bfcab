"""A channel of trigger codes as markers."""

import re

import numpy as np

from myostream.channels import Marker
from myostream.formats.draft import Column, Draft, is_whole
from myostream.samples import Floats

_NAME = re.compile(r"status|trig(?:gers?)?|sti ?(?:014|101)", re.IGNORECASE)
# BioSemi keeps the codes in the low 16 bits, and the amplifier's own state above them.
_CODE_BITS = 0xFFFF


def names_triggers(name: str) -> bool:
    return bool(_NAME.fullmatch(name.strip()))


def holds_codes(words: Floats) -> bool:
    """False of an analogue signal, whatever its name."""
    changes = int(np.count_nonzero(np.diff(np.nan_to_num(words))))
    return is_whole(words) and changes < max(100, len(words) / 10)


def add_triggers(draft: Draft, column: Column, words: Floats) -> None:
    """A marker for each time that `words`, the column's whole numbers, leave their idle code."""
    column.kind = "other"
    if not column.rate_hz or not len(words) or not holds_codes(words):
        return
    codes = np.nan_to_num(words).astype(np.int64) & _CODE_BITS
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    # Inputs that nothing drives stay high all through, and are no part of any code.
    codes &= ~np.bitwise_and.reduce(codes)
    lengths = np.diff(starts, append=len(codes))
    stated = {(round(marker.time_s, 6), marker.label) for marker in draft.markers}
    for start, length in zip(starts.tolist(), lengths.tolist(), strict=True):
        time_s, label = start / column.rate_hz, str(codes[start])
        if codes[start] and (round(time_s, 6), label) not in stated:
            draft.markers.append(Marker(time_s, label, length / column.rate_hz))
