"""Telling a railed or flat input from a muscle, by the raw samples."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr16, ptr32

_CHANNELS = const(0)
_RAIL_LOW = const(1)
_RAIL_HIGH = const(2)
_FLAT_COUNTS = const(3)
_FLAT_SAMPLES = const(4)
_RAIL_SAMPLES = const(5)
_RECOVER_SAMPLES = const(6)
_CLIPPED = const(7)
_FAULTS = const(8)
_ROWS = const(9)

_LEAST = const(0)  # the range since the input last moved
_MOST = const(1)
_STILL = const(2)  # samples since then
_AT_RAIL = const(3)  # rises while three samples in four are at a rail
_SOUND = const(4)  # samples since the fault's cause was last seen
_ROW = const(5)

# `check` returns one bit a channel at each of these shifts.
STUCK = const(0)  # this block is no muscle's
FAULTY = const(8)
RAILED = const(16)


class Electrodes:
    def __init__(self, channels: int, bits: int) -> None:
        margin = 1 << (bits - 7)  # Converters stop a little short of their rails.
        head = [channels, margin, (1 << bits) - 1 - margin] + [0] * (_ROWS - 3)
        self.state = array("i", head + [0] * (_ROW * channels))

    def configure(self, alarm: "dict[str, Any]") -> None:
        self.state[_FLAT_COUNTS] = alarm["flat_counts"]
        self.state[_FLAT_SAMPLES] = alarm["flat_samples"]
        self.state[_RAIL_SAMPLES] = alarm["rail_samples"]
        self.state[_RECOVER_SAMPLES] = alarm["recover_samples"]

    def clipped(self) -> int:
        return self.state[_CLIPPED]


@micropython.viper
def check(block: ptr16, count: int, state: ptr32) -> int:
    channels = state[_CHANNELS]
    rail_low = state[_RAIL_LOW]
    rail_high = state[_RAIL_HIGH]
    end = count * channels
    faults = state[_FAULTS]
    stuck = 0
    for channel in range(channels):
        row = _ROWS + channel * _ROW
        least = state[row + _LEAST]
        most = state[row + _MOST]
        railed = 0
        value = 0
        at = channel
        while at < end:
            value = block[at]
            railed += ((value - rail_low) | (rail_high - value)) >> 20 & 1  # if either is negative
            at += channels
        at = channel
        while at < end and most - least <= state[_FLAT_COUNTS]:
            if block[at] < least:
                least = block[at]
            elif block[at] > most:
                most = block[at]
            at += channels
        state[_CLIPPED] = (state[_CLIPPED] + railed) & 0x3FFFFFFF

        still = 0
        if most - least <= state[_FLAT_COUNTS]:
            still = state[row + _STILL] + count
        else:
            least = value
            most = value
        at_rail = state[row + _AT_RAIL] + 4 * railed - 3 * count
        if still != 0 or 4 * railed >= 3 * count:
            stuck |= 1 << channel

        sound = 0
        if at_rail >= state[_RAIL_SAMPLES]:
            at_rail = state[_RAIL_SAMPLES]
            faults |= (1 << FAULTY | 1 << RAILED) << channel
        elif still >= state[_FLAT_SAMPLES]:
            still = state[_FLAT_SAMPLES]
            faults |= (1 << FAULTY) << channel
        elif (faults >> FAULTY >> channel) & 1:
            sound = state[row + _SOUND] + count
            if sound >= state[_RECOVER_SAMPLES]:
                faults &= 0xFFFFFF ^ ((1 << FAULTY | 1 << RAILED) << channel)
        state[row + _LEAST] = least
        state[row + _MOST] = most
        state[row + _STILL] = still
        state[row + _AT_RAIL] = at_rail if at_rail > 0 else 0
        state[row + _SOUND] = sound
    state[_FAULTS] = faults
    return faults | stuck
