"""The virtual board's converter: it plays a file of interleaved 16-bit counts."""

from time import ticks_diff, ticks_us

import micropython

from myodevice.buffers import zeros
from myodevice.samplers.base import RING_MS, Sampler, pause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from viper import ptr16


class ReplaySampler(Sampler):
    """In real time it overruns as a ring would. Otherwise it runs whenever `may_run()` says.

    `replay` holds the `file`, its `columns` and `samples`, the `gaps` in it, how many `passes` to
    make (0 for no end) and whether to keep to `real_time`. A pin is a column.
    """

    def __init__(
        self, signal: "dict[str, Any]", replay: "dict[str, Any]", may_run: "Callable[[], bool]"
    ) -> None:
        super().__init__(signal)
        self._columns = replay["columns"]
        self._pins = zeros("H", self.channels)
        for channel, pin in enumerate(signal["pins"]):
            self._pins[channel] = column = channel if pin is None else pin
            if not 0 <= column < self._columns:
                count = self._columns
                raise ValueError(f"the recording has {count} channel(s), on pins 0 to {count - 1}")
        self._may_run = may_run
        self._real_time = replay["real_time"]
        self._gaps = replay["gaps"]
        self._rows = zeros("H", self.block * self._columns)
        # A file that is played again is cut to whole blocks.
        self._samples = replay["samples"]
        if replay["passes"] != 1:
            self._samples -= self._samples % self.block
        self._end = self._samples * replay["passes"]
        self.position = 0
        self._began_us = -1
        self._file: Any = open(replay["file"], "rb", 0)  # The host may rewrite it.

    def start(self) -> None:
        """The replay begins at the first `read` that `may_run` allows."""

    def read(self, block: "array[int]") -> int:
        self.behind = False
        if self._end and self.position >= self._end:
            return -1
        if self._began_us < 0 or not self._real_time:
            if not self._may_run():
                return 0
            self._began_us = ticks_us()
        if self._real_time:
            ready = self._ready_blocks()
            if ready < 1:
                return 0
            self.behind = ready > 1
            if (ready - 1) * self.block_us > RING_MS * 1000:
                return self._lose(ready - RING_MS * 1000 // self.block_us)
        at = self.position % self._samples
        count: int = min(self.block, self._samples - at)
        for gap in self._gaps:
            if gap[0] < at + count and at < gap[1]:
                return self._lose((gap[1] - at + self.block - 1) // self.block)
        self._file.seek(2 * self._columns * at)
        self._file.readinto(self._rows)
        _pick(block, self._rows, count, self._columns, self._pins, self.channels)
        self.position += count
        return count

    def wait(self) -> int:
        return pause() if self._real_time or not self._may_run() else 0

    def stop(self) -> None:
        self._file.close()

    def _ready_blocks(self) -> int:
        """The Unix port's integers are wide enough for this."""
        elapsed_ms = ticks_diff(ticks_us(), self._began_us) // 1000
        due = elapsed_ms * self.rate[0] // (1000 * self.rate[1])
        return (due - self.position) // self.block

    def _lose(self, blocks: int) -> int:
        if self._end:
            blocks = min(blocks, (self._end - self.position + self.block - 1) // self.block)
        self.lost += blocks
        self.position += blocks * self.block
        return 0


@micropython.viper
def _pick(out: ptr16, rows: ptr16, count: int, columns: int, pins: ptr16, channels: int) -> object:
    for row in range(count):
        for channel in range(channels):
            out[row * channels + channel] = rows[row * columns + pins[channel]]
    return None
