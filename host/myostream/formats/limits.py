"""Bounds on what a file may hold, far above real recordings, so that junk is refused quickly."""

from myostream.errors import InputError

MAX_LINE_CHARACTERS = 1_000_000
MAX_CHANNELS = 4096
MAX_RATE_HZ = 10_000_000
# Gaps take memory as NaN, so one wild time stamp must not claim all of it.
MAX_GAP_VALUES = 50_000_000


def check_channel_count(count: int) -> None:
    if count > MAX_CHANNELS:
        raise InputError(
            f"it has {count:,} columns or channels, and the limit is {MAX_CHANNELS:,}. "
            "Save fewer channels, with one row for each sample."
        )
