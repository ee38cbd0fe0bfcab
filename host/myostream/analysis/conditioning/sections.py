"""Second-order sections, run over a signal as products of matrices.

A recursion takes one sample at a time. But a block's output is linear in its input and in the
states that enter it, one for each direction. So the states are found first, and then all blocks go
at once: several times faster than `scipy.signal.sosfilt`, and equal to it to rounding.
"""

import math
from functools import lru_cache

import numpy as np

from myostream.samples import Floats

_BLOCK = 48
# So many blocks at a time stay in the processor's cache.
_IN_CACHE = 512
# A start-up transient counts as gone when it is this fraction of the signal.
_SETTLED = 1e-13


def _step(sections: Floats) -> Floats:
    """The matrix that takes a row of the states and an input to the next states and the output.

    Each section is run as two integrators in a loop (a state-variable filter). The direct forms
    would make the powers of this matrix inexact for a slow filter.
    """
    *states, signal = np.eye(2 * len(sections) + 1)
    analogue = sections.reshape(-1, 2, 3) @ [[1, 2, 1], [-1, 0, 1], [1, -2, 1]]
    after = []
    for (b, a), first, second in zip(analogue, states[::2], states[1::2], strict=True):
        gain = math.sqrt(a[2] / a[0])
        damping = a[1] / (a[0] * gain)
        band = (first + gain * (signal - second)) / (1 + gain * (gain + damping))
        low = second + gain * band
        signal = b[0] / a[0] * (signal - damping * band - low) + b[2] / a[2] * low
        signal += b[1] / (a[0] * gain) * band
        after += [2 * band - first, 2 * low - second]
    return np.column_stack([*after, signal])


def _carry(states: Floats, powers: list[Floats]) -> None:
    """Add to each row, in turn, the row before it times a matrix: by pairs, then pairs of pairs."""
    if len(states) > 1 and powers:
        pairs = states[:-1:2] @ powers[0] + states[1::2]
        _carry(pairs, powers[1:])
        states[1::2] = pairs
        states[2::2] += pairs[: len(states[2::2])] @ powers[0]


class Sections:
    """A filter, with what is worth working out only once."""

    def __init__(self, sections: Floats) -> None:
        step, count = _step(sections), 2 * len(sections)
        radius = max(float(np.abs(np.roots(section[3:])).max()) for section in sections)
        self.settling = math.ceil(math.log(_SETTLED) / math.log(max(radius, 0.5))) + count
        """How many samples the slowest pole takes to die away."""
        self._steady = np.linalg.solve(np.eye(count) - step[:-1, :-1].T, step[-1, :-1])
        # The output and the last state, for each sample of a block and each value of a state alone.
        output, states = np.hsplit(np.eye(_BLOCK + count), [_BLOCK])
        for column in output.T:
            stepped = np.column_stack([states, column]) @ step
            states, column[:] = stepped[:, :-1], stepped[:, -1]
        self._output, (self._entering, power) = output.copy(), np.split(states, [_BLOCK])
        self._powers: list[Floats] = []
        """What a state becomes after 1, 2, 4 and more blocks, for as long as any of it is left."""
        while len(self._powers) < 64 and (power := power * (np.abs(power) > _SETTLED**2)).any():
            self._powers.append(power)
            power = power @ power
        # For `both_ways`: what a block and the state from behind it give on the way back, what
        # that adds to the states, and what they and the state from ahead give in the end.
        through, echo = np.split(self._output, [_BLOCK])
        self._back, self._back_echo = through[::-1, ::-1].copy(), echo[:, ::-1].copy()
        self._block_adds = np.hstack([self._entering[::-1], self._back @ self._entering])
        self._behind_adds = self._back_echo @ self._entering
        self._both = np.vstack([self._back @ through, self._back_echo @ through, echo])

    def _states(self, first: float, added: Floats) -> Floats:
        """Those that enter each block, given what each adds. `first` has always been the input."""
        states = np.concatenate([[first * self._steady], added[:-1]])
        _carry(states, self._powers)
        return states

    def forwards(self, signal: Floats) -> Floats:
        blocks = np.append(signal, np.zeros(-len(signal) % _BLOCK)).reshape(-1, _BLOCK)
        states = self._states(signal[0], blocks @ self._entering)
        output: Floats = np.hstack([blocks, states]) @ self._output
        return output.ravel()[: len(signal)]

    def both_ways(self, signal: Floats) -> Floats:
        """Backwards, then forwards, with a mirror at each end.

        A mirror keeps the level of a noisy signal; the usual point reflection adds a step.
        """
        padding, count = min(self.settling // 4, len(signal) - 1), len(self._steady)
        # Holding the value at which the backward pass starts fills the last block, and is exact.
        held = np.full(-(len(signal) + 2 * padding) % _BLOCK, signal[-1 - padding])
        parts = signal[1 : padding + 1][::-1], signal, signal[-1 - padding : -1][::-1], held
        blocks: Floats = np.concatenate(parts).reshape(-1, _BLOCK)
        added = blocks @ self._block_adds
        behind = self._states(blocks[-1, -1], added[::-1, :count])[::-1].copy()
        first = blocks[0] @ self._back[:, 0] + behind[0] @ self._back_echo[:, 0]
        ahead = self._states(first, behind @ self._behind_adds + added[:, count:])
        for start in range(0, len(blocks), _IN_CACHE):
            some = slice(start, start + _IN_CACHE)
            rows = np.hstack([blocks[some], behind[some], ahead[some]])
            np.matmul(rows, self._both, out=blocks[some])
        return blocks.ravel()[padding : padding + len(signal)]


@lru_cache(maxsize=64)
def _prepared(coefficients: bytes) -> Sections:
    return Sections(np.frombuffer(coefficients).reshape(-1, 6).copy())


def prepared(sections: Floats) -> Sections:
    return _prepared(np.asarray(sections, dtype=np.float64).tobytes())
