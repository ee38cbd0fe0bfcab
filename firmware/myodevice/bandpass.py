"""The band-pass and its sum of squares, in portable viper.

Each filter section is a pair of exact integrators, `s1 += h; s2 += s1`, inside a feedback loop:

    h = u - ((K1 * (s1 >> P1) + K2 * (s2 >> P2)) >> Q)

Rounding errors enter beside the input, so the section filters them as it does the signal, and each
coefficient keeps its precision however far the corner lies below the sampling rate. Samples are
scaled to 16 bits. Nothing saturates: the host proves, for the coefficients that it sends, that no
value here leaves 32 bits. protocol/SPEC.md defines the arithmetic.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr16, ptr32

# The plan: what all channels share. bandpass_thumb.py reads the same layout.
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
_COARSE = const(10)
_FINE = const(11)
_STATE = const(12)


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
