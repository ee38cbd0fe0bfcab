"""Simulated time, whose ticks wrap at 2**30 as a board's do. The Unix port's own never wrap.

Importing this puts it in the place of `time`, so it has to come before the firmware.
"""

import sys
from time import sleep_ms

__all__ = ["advance", "now_us", "sleep_ms", "ticks_add", "ticks_diff", "ticks_ms", "ticks_us"]

_MASK = 2**30 - 1
_HALF = 2**29

now_us = -4_000_000
"""Both kinds of tick wrap as this passes 0."""


def advance(us: int) -> None:
    global now_us
    now_us += us


def ticks_us() -> int:
    return now_us & _MASK


def ticks_ms() -> int:
    return (now_us // 1000) & _MASK


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) & _MASK


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier + _HALF) & _MASK) - _HALF


sys.modules["time"] = sys.modules[__name__]
