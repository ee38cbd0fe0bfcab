"""RP2040 and RP2350: the ADC runs free, and DMA writes its results round a ring.

One DMA channel fills the ring and then starts a second, which points the first back at the ring's
start. So the ring needs no alignment, no count ever runs out, and nothing depends on interrupts or
on flash, both of which an erase takes away.
"""

import sys
from array import array
from time import sleep_ms, ticks_ms

import micropython
from machine import mem32
from micropython import const
from uctypes import addressof

from myodevice.lookup import forget
from myodevice.samplers.base import Sampler

try:
    from myodevice.samplers.mean_thumb import mean
except (ImportError, SyntaxError):  # A Pico 2 on its RISC-V cores has no Thumb assembler.
    from myodevice.samplers.mean import mean  # type: ignore[assignment]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from viper import ptr16, ptr32

ADC_AT = 0x400A0000 if "RP2350" in sys.implementation._machine else 0x4004C000
_FCS = const(0x08)
_FIFO = const(0x0C)
_DIV = const(0x10)
_CS_EN = const(1)
_CS_READY = const(1 << 8)
_FCS_EMPTY = const(1 << 8)
_CLEARANCE_BLOCKS = const(4)  # The writer moves on while a block is read.

# The reader's state. Sizes and places in the ring count conversions.
_ORIGIN = const(0)  # The ring's address, which the second DMA channel reads from here.
_WRITER = const(1)  # the address of the first one's write address
_SIZE = const(2)
_SPAN = const(3)  # of a block
_WRITTEN = const(6)  # after the channels and the shift, which only `mean` reads
_FRESH = const(7)  # written between the last two looks
_READY = const(8)  # written and not yet read
_NEXT = const(9)
_SEEN_MS = const(10)
_BRIM = const(11)
_CONVERSION_US = const(12)  # Q8
_INPUTS = const(13)  # the channels, and the battery
_BLOCK = const(14)


class DmaSampler(Sampler):
    """`analogue` holds the pins that the ADC has. `running(bool)` hears of each start and stop."""

    def __init__(
        self,
        signal: "dict[str, Any]",
        pins: list[int],
        analogue: range,
        running: "Callable[[bool], None]",
    ) -> None:
        super().__init__(signal)
        from myodevice.samplers.dma_setup import Setup

        forget("myodevice.samplers.dma_setup")
        self._setup: Any = Setup(signal, pins, analogue, self.block_us)
        setup = self._setup
        self._running = running
        self.rate, self.stagger_ns = setup.rate, setup.stagger_ns
        self._blocks = setup.blocks
        self._ring = bytearray(2 * setup.size)
        shape = [addressof(self._ring), 0, setup.size, setup.span, self.channels, setup.shift]
        brim = setup.size - _CLEARANCE_BLOCKS * setup.span
        pace = [brim, setup.conversion_us, len(setup.pins), self.block]
        self._state = array("i", shape + [0] * 5 + pace)
        self._channels: list[Any] = []

    def start(self) -> None:
        self._running(True)
        self._state[_WRITER] = self._setup.start(self._ring, self._state, self._channels)
        self._state[_SEEN_MS] = ticks_ms()
        self._setup = None

    @micropython.viper
    def read(self, block: ptr16) -> int:
        state = ptr32(self._state)
        now_ms = int(ticks_ms())
        written = (ptr32(state[_WRITER])[0] - state[_ORIGIN]) >> 1
        fresh = written - state[_WRITTEN]
        state[_FRESH] = fresh if fresh >= 0 else fresh + state[_SIZE]
        state[_WRITTEN] = written if written < state[_SIZE] else 0
        state[_READY] += state[_FRESH]
        away_ms = (now_ms - state[_SEEN_MS]) & 0x3FFFFFFF  # The ticks wrap at 2**30.
        state[_SEEN_MS] = now_ms
        if away_ms > 100 or state[_READY] > state[_BRIM]:
            self._drop_overwritten(away_ms)
        left = state[_READY] - state[_SPAN]
        self.behind = left >= state[_SPAN]
        if left < 0:
            return 0
        mean(int(block), state[_ORIGIN] + 2 * state[_NEXT], int(state))
        following = state[_NEXT] + state[_SPAN]
        state[_NEXT] = following if following < state[_SIZE] else 0
        state[_READY] = left
        return state[_BLOCK]

    @micropython.viper
    def wait(self) -> int:
        state = ptr32(self._state)
        idle_us = 0
        while True:  # A sleep ends on a tick of the clock, so it can be short.
            fresh = ((ptr32(state[_WRITER])[0] - state[_ORIGIN]) >> 1) - state[_WRITTEN]
            ready = state[_READY] + (fresh if fresh >= 0 else fresh + state[_SIZE])
            left_us = ((state[_SPAN] - ready) * state[_CONVERSION_US]) >> 8
            if left_us <= 0:
                return idle_us - left_us if idle_us else 0
            if idle_us == 0:
                idle_us = left_us
            sleep_ms((left_us * 131 >> 17) + 1)

    def waiting_us(self) -> int:
        state = self._state
        fresh = (((self._channels[0].write - state[_ORIGIN]) >> 1) - state[_WRITTEN]) % state[_SIZE]
        return ((state[_READY] + fresh) * state[_CONVERSION_US]) >> 8

    def battery(self) -> int:
        """The mean of its first four conversions in the ring."""
        inputs, ring = self._state[_INPUTS], self._ring
        total = 0
        for turn in range(1, 5):
            total += ring[2 * turn * inputs - 2] | ring[2 * turn * inputs - 1] << 8
        return total << 2 if inputs > self.channels else -1

    def stop(self) -> None:
        # With the ADC halted first, neither channel can start the other while they are aborted.
        halt_adc()
        while self._channels:
            channel = self._channels.pop()
            # Only disabled. An RP2350 follows the chain of a channel that it aborts (erratum E5),
            # and a chain of 0 would start the channel that a W's radio has.
            channel.ctrl &= ~1
            channel.active(0)
            channel.close()
        self._running(False)

    def _drop_overwritten(self, away_ms: int) -> None:
        """The write address shows no whole laps of the ring, so count those by the clock."""
        state = self._state
        ring_ms = self._blocks * self.block_us // 1000
        fresh_ms = state[_FRESH] * ring_ms // state[_SIZE]
        laps = (away_ms - fresh_ms + ring_ms // 2) // ring_ms
        lost = laps * self._blocks + (state[_READY] - state[_BRIM]) // state[_SPAN]
        if lost > 0:
            self.lost += lost
            state[_NEXT] = (state[_NEXT] + lost % self._blocks * state[_SPAN]) % state[_SIZE]
            state[_READY] += (laps * self._blocks - lost) * state[_SPAN]


def halt_adc() -> None:
    """Leave the ADC as `machine.ADC` expects it: on, idle, and with no FIFO."""
    mem32[ADC_AT] = _CS_EN
    while not mem32[ADC_AT] & _CS_READY:
        pass
    mem32[ADC_AT + _FCS] = 0
    while not mem32[ADC_AT + _FCS] & _FCS_EMPTY:
        mem32[ADC_AT + _FIFO]
    mem32[ADC_AT + _DIV] = 0
