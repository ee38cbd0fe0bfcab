"""What the rest of the firmware asks of a source of samples."""

from time import sleep_ms

from myodevice.lookup import bind

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

RING_MS = 600  # A flash erase takes up to 400 ms.


def pause() -> int:
    """The shortest sleep, and its length in microseconds."""
    sleep_ms(1)
    return 1000


class Sampler:
    """Hardware paces the samples into a ring, and `read` takes whole blocks from it."""

    buffered = True
    """Whether sampling goes on while the processor is held up."""

    def __init__(self, signal: "dict[str, Any]") -> None:
        self.channels = len(signal["pins"])
        self.block: int = signal["block"]
        self.rate: list[int] = signal["rate"]
        """The true rate in hertz, as numerator and denominator."""
        self.stagger_ns = 0
        """The time from one channel's sample to the next channel's."""
        self.lost = 0
        """Blocks lost before the one that `read` last gave. The caller clears it."""
        self.late = 0
        """Timer ticks that came late or not at all."""
        self.behind = False
        """Whether another block was ready at the last `read`."""
        self.block_us = self.block * 1_000_000 * self.rate[1] // self.rate[0]
        bind(self, "read", "wait")

    def start(self) -> None:
        raise NotImplementedError

    def read(self, block: "array[int]") -> int:
        """Fill `block`, interleaved, without allocating.

        Returns the samples for each channel: a block's worth, or 0 if none is ready. Where the
        input has an end, the last block may be short, and -1 follows it.
        """
        raise NotImplementedError

    def wait(self) -> int:
        """Sleep until the next block is ready, or for less. Returns about how long, in µs."""
        return pause()

    def waiting_us(self) -> int:
        """While it runs: the time since the first sample that `read` has not given was taken."""
        return 0

    def battery(self) -> int:
        """The battery pin's level within the last second, scaled to 16 bits, or -1 with no pin."""
        return -1

    def stop(self) -> None:
        raise NotImplementedError
