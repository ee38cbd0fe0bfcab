"""A virtual board with someone on it who does as asked, for trying a visit with no hardware.

Between requests it plays the demo's recording. Rest and held efforts are pieces of that recording,
joined end to end.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from myostream.demo import demo_channel
from myostream.device.virtual.process import VirtualBoard
from myostream.device.virtual.replay import replay_of

DEMO = "demo"
"""Its name as a port."""

_PIECES_S = {
    "rest": ((2.6, 4.2), (6.1, 7.5), (13.2, 14.0), (22.0, 22.7)),
    "work": ((1.6, 2.2), (4.8, 5.45), (8.3, 9.0), (12.05, 12.5), (15.0, 15.5)),
    "mvc": ((17.5, 18.2), (20.75, 21.4), (23.5, 24.5), (26.9, 27.5)),
}
_WEAKER = 0.7
_LATER_SAMPLES = 450


def _counts(act: str) -> NDArray[np.uint16]:
    """Two columns: the left arm, and the same again, weaker and later, as the right."""
    channel = demo_channel()
    left = channel.data - channel.data.mean()
    if act in _PIECES_S:
        spans = np.rint(np.array(_PIECES_S[act]) * channel.rate_hz).astype(int)
        left = np.resize(np.concatenate([left[start:end] for start, end in spans]), len(left))
    both = np.column_stack([left, _WEAKER * np.roll(left, _LATER_SAMPLES)])
    return np.asarray(np.rint(both + 2**15), dtype=np.uint16)


@contextmanager
def demo_board() -> Iterator[tuple[str, Callable[[str], None]]]:
    """Yield its port, and a function that takes "rest", "work", "mvc" or "free"."""
    names, counts = ("left biceps", "right biceps"), _counts("free")
    channels = [
        replace(demo_channel(), name=name, samples=column.astype(np.float64))
        for name, column in zip(names, counts.T, strict=True)
    ]
    replay = replay_of(channels)
    # The recording holds counts. A usual gain turns them into plausible microvolts.
    settings = replace(replay.settings, gain=1000.0, log="events")
    with VirtualBoard(replace(replay, settings=settings), passes=0) as board:
        yield board.url, lambda act: board.play(_counts(act))
