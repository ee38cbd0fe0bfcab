"""RP2040 and RP2350: the ADC runs free, and DMA writes its results round a ring.

One DMA channel fills the ring and then starts a second, which points the first back at the ring's
start. So the ring needs no alignment, no count ever runs out, and nothing depends on interrupts or
on flash, both of which an erase takes away.
"""

import sys
from array import array
from time import ticks_diff, ticks_ms

import micropython
import rp2
from machine import ADC, Pin, mem32
from micropython import const
from uctypes import addressof

from myodevice.samplers.base import RING_MS, Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr16

_ADC, _DREQ_ADC = (0x400A0000, 48) if "RP2350" in sys.implementation._machine else (0x4004C000, 36)
_CS = _ADC
_FCS = _ADC + 0x08
_FIFO = _ADC + 0x0C
_DIV = _ADC + 0x10
_CS_EN = const(1)
_CS_START_MANY = const(1 << 3)
_CS_READY = const(1 << 8)
_FCS_EN_DREQ_AT_ONE = const(1 | 1 << 3 | 1 << 24)
_FCS_EMPTY = const(1 << 8)
_FCS_CLEAR_ERRORS = const(3 << 10)
_DMA = const(0x50000000)
_WRITE_ADDR = const(1)  # in words
_AL2_WRITE_ADDR_TRIG = const(0x2C)

_ADC_HZ = const(48_000_000)
_FIRST_PIN = const(26)
_MAX_RING_BYTES = const(65536)


class DmaSampler(Sampler):
    def __init__(self, signal: "dict[str, Any]", pins: list[int]) -> None:
        super().__init__(signal)
        if pins != sorted(set(pins)) or not _FIRST_PIN <= pins[0] <= pins[-1] <= _FIRST_PIN + 3:
            raise ValueError("this board samples pins 26 to 29, each once and in rising order")
        if signal["bits"] != 12:
            raise ValueError("this board's converter has 12 bits")
        self._pins = pins
        self._shift = {1: 0, 2: 1, 4: 2, 8: 3}[signal["oversampling"]]
        conversions = self.channels << self._shift
        # The period is 1 + INT + FRAC / 256 cycles of the ADC's clock.
        ticks = 256 * _ADC_HZ * self.rate[1]
        self._period = (2 * ticks // (self.rate[0] * conversions) + 1) // 2
        if self._period >= 1 << 24:
            raise ValueError("the converter cannot run that slowly: raise the oversampling")
        self.rate = [256 * _ADC_HZ, self._period * conversions]
        self.stagger_ns = (self._period * 1_000_000_000 + 128 * _ADC_HZ) // (256 * _ADC_HZ)
        self._span = self.block * conversions
        self._blocks = RING_MS * 1000 // self.block_us
        self._size = self._span * self._blocks
        if 2 * self._size > _MAX_RING_BYTES:
            raise ValueError("the ring would be too large: lower the rate or the oversampling")
        self._ring = bytearray(2 * self._size)
        self._origin = array("I", [addressof(self._ring)])
        self._ring_ms = self._blocks * self.block_us // 1000
        self._channels: list[Any] = []

    def start(self) -> None:
        for pin in self._pins:
            ADC(Pin(pin))  # From a Pin, or the pad stays digital and loads the signal.
        _halt_adc()
        mem32[_DIV] = self._period - 256
        mem32[_FCS] = _FCS_EN_DREQ_AT_ONE | _FCS_CLEAR_ERRORS
        self._channels.append(rp2.DMA())
        self._channels.append(rp2.DMA())
        fill, rewind = self._channels
        rewind.config(
            read=self._origin,
            write=_DMA + 0x40 * fill.channel + _AL2_WRITE_ADDR_TRIG,
            count=1,
            ctrl=rewind.pack_ctrl(inc_read=False, inc_write=False),
        )
        control = fill.pack_ctrl(
            size=1, inc_read=False, treq_sel=_DREQ_ADC, chain_to=rewind.channel, high_pri=True
        )
        fill.config(read=_FIFO, write=self._ring, count=self._size, ctrl=control, trigger=True)
        self._registers = fill.registers  # RAM addresses are under 2**30, so reading is free.
        self._written = 0
        self._ready = 0  # conversions written and not yet read
        self._next = 0
        self._seen_ms = ticks_ms()
        inputs = sum(1 << (pin - _FIRST_PIN) for pin in self._pins)
        select = _CS_EN | (self._pins[0] - _FIRST_PIN) << 12 | inputs << 16
        mem32[_CS] = select
        mem32[_CS] = select | _CS_START_MANY

    def read(self, block: "array[int]") -> int:
        now = ticks_ms()
        written = (self._registers[_WRITE_ADDR] - self._origin[0]) >> 1
        fresh = (written - self._written) % self._size
        self._written = written
        self._ready += fresh
        away_ms = ticks_diff(now, self._seen_ms)
        self._seen_ms = now
        span = self._span
        if away_ms > 100 or self._ready > self._size - 4 * span:
            self._drop_overwritten(away_ms, fresh)
        if self._ready < span:
            self.behind = False
            return 0
        _decimate(block, self._ring, self._next * span, self.block, self.channels, self._shift)
        self._next = (self._next + 1) % self._blocks
        self._ready -= span
        self.behind = self._ready >= span
        return self.block

    def wait_ms(self) -> int:
        written = (self._registers[_WRITE_ADDR] - self._origin[0]) >> 1
        missing = self._span - self._ready - (written - self._written) % self._size
        return (missing * self.block_us // self._span + 999) // 1000

    def stop(self) -> None:
        # With the ADC halted first, neither channel can start the other while they are aborted.
        _halt_adc()
        while self._channels:
            channel = self._channels.pop()
            channel.ctrl = 0
            channel.active(0)
            channel.close()

    def _drop_overwritten(self, away_ms: int, fresh: int) -> None:
        """The write address shows no whole laps of the ring, so count those by the clock."""
        fresh_ms = fresh * self._ring_ms // self._size
        laps = (away_ms - fresh_ms + self._ring_ms // 2) // self._ring_ms
        # Keep clear of the writer, which moves on while a block is read.
        lost = laps * self._blocks + self._ready // self._span - (self._blocks - 4)
        if lost > 0:
            self.lost += lost
            self._next = (self._next + lost) % self._blocks
            self._ready += (laps * self._blocks - lost) * self._span


def _halt_adc() -> None:
    """Leave the ADC as `machine.ADC` expects it: on, idle, and with no FIFO."""
    mem32[_CS] = _CS_EN
    while not mem32[_CS] & _CS_READY:
        pass
    mem32[_FCS] = 0
    while not mem32[_FCS] & _FCS_EMPTY:
        mem32[_FIFO]
    mem32[_DIV] = 0


@micropython.viper
def _decimate(out: ptr16, ring: ptr16, start: int, count: int, channels: int, shift: int) -> object:
    """Each output is the rounded mean of 2**shift conversions of its channel."""
    span = channels << shift
    half = (1 << shift) >> 1
    to = 0
    for _ in range(count):
        end = start + span
        for first in range(start, start + channels):
            total = half
            at = first
            while at < end:
                total += ring[at]
                at += channels
            out[to] = total >> shift
            to += 1
        start = end
    return None
