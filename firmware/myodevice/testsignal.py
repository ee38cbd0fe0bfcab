"""A signal that needs no wiring: noise that bursts, different on every channel.

It is a function of the sample index alone, so the host knows what each sample should have been.
"""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr8, ptr16

    from myodevice.chain import Chain


class TestSignal:
    def __init__(self, chain: "Chain", stamp: bytearray, signal: "dict[str, Any]") -> None:
        self._chain = chain
        self._stamp = stamp
        self._bits = signal["bits"]
        self._period = signal["test_period"]

    def fill(self, count: int) -> None:
        _fill(self._chain.block, count, self._chain.channels, self._bits, self._stamp, self._period)


@micropython.viper
def _fill(block: ptr16, count: int, channels: int, bits: int, stamp: ptr8, period: int) -> object:
    """Overwrite a block. The last quarter of every 2**period samples is a burst of 24 dB."""
    index = stamp[10] | stamp[11] << 8 | stamp[12] << 16
    at = 0
    for _ in range(count):
        quiet = 2 if (index >> (period - 2)) & 3 == 3 else 6
        for channel in range(channels):
            noise = (index ^ (index >> 15) ^ channel * 4099) & 0x7FFF
            for _turn in range(3):
                noise = (noise * 25173 + 13849) & 0x7FFF
                noise ^= noise >> 7
            block[at] = (0x8000 + ((noise - 0x4000) >> (quiet - 1))) >> (16 - bits)
            at += 1
        index = (index + 1) & 0xFFFFFF
    return None
