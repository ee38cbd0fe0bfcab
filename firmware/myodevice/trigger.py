"""Comparators with hysteresis and hold times. Each channel has two: activity, and the alarm."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr32

NEVER = const(0x3FFFFFFF)
ACTIVITY = const(0)
ALARM = const(1)

_CHANNELS = const(0)
_ON_BLOCKS = const(1)
_CONFIRM_BLOCKS = const(2)
_OFF_BLOCKS = const(3)
_ROWS = const(4)

_ON = const(0)
_OFF = const(1)
_SURE = const(2)  # Under this, a level has to last for _CONFIRM_BLOCKS.
_DELAY = const(3)  # blocks from switching on to saying so
_RUN = const(4)  # blocks in a row on the far side of the threshold
_AGE = const(5)  # 0 while off, then blocks since switching on, up to the delay
_ROW = const(6)


class Triggers:
    def __init__(self, channels: int) -> None:
        rows = [NEVER, NEVER, NEVER, 0, 0, 0] * (2 * channels)
        self.state = array("i", [channels, 0, 0, 0] + rows)

    def configure(self, alarm: "dict[str, Any]") -> None:
        self.state[_ON_BLOCKS] = alarm["on_blocks"]
        self.state[_CONFIRM_BLOCKS] = alarm["confirm_blocks"]
        self.state[_OFF_BLOCKS] = alarm["off_blocks"]
        for channel, rule in enumerate(alarm["channels"]):
            self.state[_row(channel, ALARM) + _DELAY] = rule["delay_blocks"]

    def set(self, channel: int, which: int, on: int, off: int, sure: int) -> None:
        row = _row(channel, which)
        self.state[row + _ON] = on
        self.state[row + _OFF] = off
        self.state[row + _SURE] = sure

    def threshold(self, channel: int, which: int) -> int:
        """The level that switches it on, or 0 if none does."""
        on = self.state[_row(channel, which) + _ON]
        return 0 if on == NEVER else on


def _row(channel: int, which: int) -> int:
    return _ROWS + (2 * channel + which) * _ROW


@micropython.viper
def compare(levels: ptr32, state: ptr32, electrodes: int) -> int:
    """One bit a channel: activity in the low byte, the alarm in the next.

    `electrodes` is the result of `electrodes.check`. Jumping to a rail rings the filters as a
    contraction would, so a stuck block never counts towards an onset, and a fault ends one.
    """
    result = 0
    row = _ROWS
    for unit in range(2 * state[_CHANNELS]):
        channel = unit >> 1
        level = levels[channel]
        run = state[row + _RUN] + 1
        age = state[row + _AGE]
        if (electrodes >> channel) & 0x100:
            run = 0
            age = 0
        elif age == 0:
            if level <= state[row + _ON] or (electrodes >> channel) & 1:
                run = 0
            elif run >= state[_ON_BLOCKS if level > state[row + _SURE] else _CONFIRM_BLOCKS]:
                run = 0
                age = 1
        elif level >= state[row + _OFF]:
            run = 0
            if age <= state[row + _DELAY]:
                age += 1
        elif run >= state[_OFF_BLOCKS]:
            run = 0
            age = 0
        state[row + _RUN] = run
        state[row + _AGE] = age
        if age > state[row + _DELAY]:
            result |= 1 << (channel + 8 * (unit & 1))
        row += _ROW
    return result
