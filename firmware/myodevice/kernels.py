"""The band-pass and the sliding RMS, in portable viper.

Each filter section is a pair of exact integrators, `s1 += h; s2 += s1`, inside a feedback loop:

    h = u - ((K1 * (s1 >> P1) + K2 * (s2 >> P2)) >> Q)

Rounding errors enter beside the input, so the section filters them as it does the signal, and each
coefficient keeps its precision however far the corner lies below the sampling rate. Samples are
scaled to 16 bits. Nothing saturates: the host proves, for the coefficients that it sends, that no
value here leaves 32 bits. protocol/SPEC.md defines the arithmetic.
"""

import sys

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr16, ptr32

# The plan: what all channels share. kernels_thumb.py reads the same layout.
_VALUES = const(0)  # samples times channels in the block
_CHANNELS = const(1)
_SPARE_BITS = const(2)
_INPUT_SHIFT = const(3)
_HIGH = const(4)  # K1, P1, K2, P2, Q
_LOW = const(9)  # K1, P1, K2, P2, Q, G, R
_NOTCH = const(16)  # the same, and all zero for no notch

# The state of one channel, as a FILTER_STATE frame carries it.
_BIAS = const(0)
_HIGH_S1 = const(1)
_HIGH_S2 = const(2)
_NOTCH_S1 = const(3)
_NOTCH_S2 = const(4)
_LAST = const(5)
_LAST_PAIR = const(6)
_LOW_S1 = const(7)
_LOW_S2 = const(8)
_CHECK = const(9)
_COARSE = const(10)
_FINE = const(11)
_STATE = const(12)

# The window: a head, the two words of each channel's total, then those of each past block.
_BLOCKS = const(0)
_SCALE = const(1)
_SCALE_SHIFT = const(2)
_OLDEST = const(3)
_TOTALS = const(4)

# A 64-bit processor loads a word without its sign; shifting up and down by this restores it.
SPARE_BITS = 32 if sys.maxsize >> 31 else 0


@micropython.viper
def restart(block: ptr16, state: ptr32, plan: ptr32) -> object:
    """Settle the filters on the block's first samples, so that their bias makes no transient."""
    for channel in range(plan[_CHANNELS]):
        at = channel * _STATE
        for word in range(_STATE):
            state[at + word] = 0
        state[at + _BIAS] = block[channel]
    return None


@micropython.viper
def bandpass(block: ptr16, state: ptr32, plan: ptr32, out: ptr32) -> object:
    """Filter interleaved samples into `out`, and add their squares to each channel's state.

    A square can need 34 bits, so it is kept as 256 * coarse + fine.
    """
    channels = plan[_CHANNELS]
    spare = plan[_SPARE_BITS]
    for channel in range(channels):
        at = channel * _STATE
        high1 = (state[at + _HIGH_S1] << spare) >> spare
        high2 = (state[at + _HIGH_S2] << spare) >> spare
        notch1 = (state[at + _NOTCH_S1] << spare) >> spare
        notch2 = (state[at + _NOTCH_S2] << spare) >> spare
        last = (state[at + _LAST] << spare) >> spare
        last_pair = (state[at + _LAST_PAIR] << spare) >> spare
        low1 = (state[at + _LOW_S1] << spare) >> spare
        low2 = (state[at + _LOW_S2] << spare) >> spare
        bias = state[at + _BIAS]
        coarse = state[at + _COARSE]
        fine = state[at + _FINE]
        sample = channel
        while sample < plan[_VALUES]:
            x = (block[sample] - bias) << plan[_INPUT_SHIFT]
            fed = plan[_HIGH] * (high1 >> plan[_HIGH + 1])
            fed += plan[_HIGH + 2] * (high2 >> plan[_HIGH + 3])
            x -= fed >> plan[_HIGH + 4]
            high1 += x
            high2 += high1

            if plan[_NOTCH]:
                before = notch1 >> plan[_NOTCH + 1]
                fed = plan[_NOTCH] * before + plan[_NOTCH + 2] * (notch2 >> plan[_NOTCH + 3])
                notch1 += x - (fed >> plan[_NOTCH + 4])
                notch2 += notch1
                hum = plan[_NOTCH + 5] * (before + (notch1 >> plan[_NOTCH + 1]))
                x -= ((hum >> (plan[_NOTCH + 6] - 1)) + 1) >> 1

            pair = x + last
            last = x
            x = pair + last_pair
            last_pair = pair
            fed = plan[_LOW] * (low1 >> plan[_LOW + 1]) + plan[_LOW + 2] * (low2 >> plan[_LOW + 3])
            low1 += x - (fed >> plan[_LOW + 4])
            low2 += low1
            x = plan[_LOW + 5] * (low2 >> plan[_LOW + 3])
            x = ((x >> (plan[_LOW + 6] - 1)) + 1) >> 1
            out[sample] = x

            if x < 0:
                x = 0 - x
            coarse += x * (x >> 8)
            fine += x * (x & 0xFF)
            sample += channels
        state[at + _HIGH_S1] = high1
        state[at + _HIGH_S2] = high2
        state[at + _NOTCH_S1] = notch1
        state[at + _NOTCH_S2] = notch2
        state[at + _LAST] = last
        state[at + _LAST_PAIR] = last_pair
        state[at + _LOW_S1] = low1
        state[at + _LOW_S2] = low2
        state[at + _COARSE] = coarse
        state[at + _FINE] = fine
    return None


@micropython.viper
def root(value: int) -> int:
    """The integer square root of a value under 2**30."""
    result = 0
    bit = 1 << 28
    while bit:
        if value >= result + bit:
            value -= result + bit
            result += bit + bit
        result >>= 1
        bit >>= 2
    return result


@micropython.viper
def slide(state: ptr32, channels: int, window: ptr32, levels: ptr32) -> object:
    """Move the block's sum of squares into the window, and take each channel's RMS.

    The sums are exact, as 65536 * high + low, so no error builds up however long this runs.
    """
    oldest = window[_OLDEST]
    for channel in range(channels):
        at = channel * _STATE
        fine = state[at + _FINE]
        coarse = state[at + _COARSE] + (fine >> 8)
        state[at + _COARSE] = 0
        state[at + _FINE] = 0
        high = coarse >> 8
        low = (coarse & 0xFF) << 8 | fine & 0xFF
        state[at + _CHECK] = (state[at + _CHECK] + ((high & 0x3FFF) << 16 | low)) & 0x3FFFFFFF

        total = _TOTALS + 2 * channel
        past = total + 2 * channels * (oldest + 1)
        window[total] += high - window[past]
        window[total + 1] += low - window[past + 1]
        window[past] = high
        window[past + 1] = low

        low = window[total + 1]
        high = window[total] + (low >> 16)
        low &= 0xFFFF
        if high | low == 0:
            levels[channel] = 0
            continue
        shift = window[_SCALE_SHIFT] - 9
        while high < 1 << 20:
            high = high << 8 | low >> 8
            low = (low << 8) & 0xFFFF
            shift += 4
        while high < 1 << 28:
            high = high << 2 | low >> 14
            low = (low << 2) & 0xFFFF
            shift += 1
        levels[channel] = (((int(root(high)) * window[_SCALE]) >> shift) + 1) >> 1
    oldest += 1
    window[_OLDEST] = oldest if oldest < window[_BLOCKS] else 0
    return None
