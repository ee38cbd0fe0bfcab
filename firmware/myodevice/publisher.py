"""Sending what a run produces to every link and to the log."""

from micropython import const

from myodevice.buffers import advance, copy
from myodevice.feed import Feed
from myoproto import messages
from myoproto.frames import HEADER_BYTES, OVERHEAD_BYTES, STAMP_AT, STAMP_BYTES, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from myodevice.chain import Chain
    from myodevice.link import Link

_LONGEST_PAYLOAD = const(384)  # FILTER_STATE for eight channels


class Publisher:
    """Keeps the run's time, in `stamp`: its number and the index of the next sample."""

    def __init__(self, run: int, config: "dict[str, Any]", links: "list[Link]") -> None:
        self.run = run
        self.stamp = bytearray(run.to_bytes(3, "little") + bytes(6))
        signal = config["signal"]
        contents = config["output"]["stream"]
        self.streams = [
            Feed(link.outbox, contents, signal, signal["frame_blocks"]) for link in links
        ]
        self.feeds = list(self.streams)
        """The streams, and then the log's feed while there is one."""
        self._frame = bytearray(_LONGEST_PAYLOAD + OVERHEAD_BYTES)
        self._block = signal["block"]
        self._rms_blocks = self._until_rms = signal["rms_blocks"]

    def index(self) -> int:
        """This allocates."""
        return int.from_bytes(self.stamp[3:], "little")

    def block(self, chain: "Chain", count: int) -> None:
        stamp = self.stamp
        values = count * chain.channels
        for feed in self.feeds:
            if feed.filtered:
                feed.filtered.add(stamp, chain.filtered, 4 * values)
            if feed.raw:
                feed.raw.add(stamp, chain.block, 2 * values)
        advance(stamp, count)
        self._until_rms -= 1
        if not self._until_rms and count == self._block:
            self._until_rms = self._rms_blocks
            for feed in self.feeds:
                if feed.rms:
                    feed.rms.add(stamp, chain.levels, 4 * chain.channels)

    def skip(self, blocks: int) -> None:
        """Move on past lost blocks. Frames hold no gaps, so flush first."""
        advance(self.stamp, blocks * self._block)
        self._until_rms = (self._until_rms - 1 - blocks) % self._rms_blocks + 1

    def flush(self) -> None:
        for feed in self.feeds:
            feed.flush()

    def send(
        self, feeds: "list[Feed]", kind: int, payload: "array[int] | bytes", length: int
    ) -> None:
        """Send a short message, stamped now."""
        frame = self._frame
        copy(frame, STAMP_AT, self.stamp, 0, STAMP_BYTES)
        copy(frame, HEADER_BYTES, payload, 0, length)
        size = seal(frame, kind, length)
        for feed in feeds:
            if feed.raw or kind != messages.FILTER_STATE:
                feed.outbox.put(frame, size)
