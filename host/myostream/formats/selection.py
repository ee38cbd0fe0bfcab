"""Which channels of a recording are EMG."""

from collections.abc import Sequence
from dataclasses import dataclass

from myostream.errors import InputError
from myostream.recording import Channel, Recording


@dataclass(frozen=True)
class LeftOut:
    """A channel that was not picked. `reason` reads after its name: "Fz (force)"."""

    name: str
    reason: str


@dataclass(frozen=True)
class Selection:
    channels: tuple[Channel, ...]
    left_out: tuple[LeftOut, ...]


def select_emg(recording: Recording, names: Sequence[str] | None = None) -> Selection:
    """The channels called `names`, or else those that are EMG; and the others, each with why."""
    if names:
        chosen = tuple(dict.fromkeys(recording.channel(name) for name in names))
        rest = (LeftOut(c.name, "not asked for") for c in recording.channels if c not in chosen)
        return Selection(chosen, tuple(rest))
    chosen = tuple(c for c in recording.channels if c.kind in (None, "emg"))
    if not chosen:
        raise InputError("No channel looks like EMG. Name one with --channel.")
    rest = (LeftOut(c.name, str(c.kind)) for c in recording.channels if c not in chosen)
    return Selection(chosen, tuple(rest))
