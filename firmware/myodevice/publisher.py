"""Sending what a run produces to every link and to the log."""

import micropython
from micropython import const

from myodevice.buffers import advance, copy
from myodevice.feed import Feed
from myodevice.lookup import bind
from myoproto import messages
from myoproto.frames import HEADER_BYTES, INDEX_AT, OVERHEAD_BYTES, STAMP_AT, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from myodevice.chain import Chain
    from myodevice.link import Link
    from myodevice.outbox import Outbox

_LONGEST_PAYLOAD = const(384)  # FILTER_STATE for eight channels


class Publisher:
    """Keeps the run's time in `stamp`, a frame header with its number and next sample's index."""

    def __init__(
        self, run: int, chain: "Chain", config: "dict[str, Any]", links: "list[Link]"
    ) -> None:
        self.run = run
        self.stamp = bytearray(bytes(STAMP_AT) + run.to_bytes(3, "little") + bytes(6))
        self.feeds: list[Feed] = []
        """The streams, and then the log's feed while there is one."""
        self._chain = chain
        bind(self, "block")
        self._signal = signal = config["signal"]
        self._frame = bytearray(_LONGEST_PAYLOAD + OVERHEAD_BYTES)
        self._block = signal["block"]
        self._rms_blocks = self._until_rms = signal["rms_blocks"]
        contents = config["output"]["stream"]
        self.streams = [self.add(link.outbox, contents, signal["frame_blocks"]) for link in links]

    def add(self, outbox: "Outbox", contents: list[str], blocks: int) -> Feed:
        feed = Feed(outbox, contents, self._chain, self._signal, blocks)
        self.feeds.append(feed)
        self._gather()
        return feed

    def remove(self, feed: Feed) -> None:
        self.feeds.remove(feed)
        self._gather()

    def index(self) -> int:
        """This allocates."""
        return int.from_bytes(self.stamp[INDEX_AT:], "little")

    @micropython.native
    def block(self, count: int) -> None:
        """Take the `count` samples that the chain has just processed."""
        stamp = self.stamp
        for batch in self._samples:
            batch.add(stamp, count)
        advance(stamp, count)
        self._until_rms = left = self._until_rms - 1
        if not left and count == self._block:
            self._until_rms = self._rms_blocks
            for batch in self._levels:
                batch.add(stamp, 1)

    def skip(self, blocks: int) -> None:
        """Move on past lost blocks. Frames hold no gaps, so flush first."""
        advance(self.stamp, blocks * self._block)
        self._until_rms = (self._until_rms - 1 - blocks) % self._rms_blocks + 1

    def flush(self) -> None:
        for batch in self._levels:
            batch.flush()
        for batch in self._samples:
            batch.flush()

    def send(
        self, feeds: "list[Feed]", kind: int, payload: "array[int] | bytes", length: int
    ) -> None:
        """Send a short message, stamped now."""
        frame = self._frame
        copy(frame, 0, self.stamp, 0, HEADER_BYTES)
        copy(frame, HEADER_BYTES, payload, 0, length)
        size = seal(frame, kind, length)
        for feed in feeds:
            if feed.raw or kind != messages.FILTER_STATE:
                feed.outbox.put(frame, size)

    def _gather(self) -> None:
        self._samples = [batch for feed in self.feeds for batch in feed.samples]
        self._levels = [batch for feed in self.feeds for batch in feed.levels]
