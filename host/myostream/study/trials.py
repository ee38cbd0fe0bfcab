"""Other recordings that a channel is compared with: MVC trials and the like."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from myostream.analysis.chunks import Lazy
from myostream.analysis.gait import muscle_keys
from myostream.analysis.multichannel.spatial import double_differentials, single_differentials
from myostream.analysis.normalization import Reference, force_reference
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.formats import read
from myostream.formats.limits import check_gaps
from myostream.recording import Recording
from myostream.samples import as_floats
from myostream.study.settings import Settings
from myostream.units import volts_in


def common_rate(channels: Sequence[Channel]) -> float:
    if not all(math.isclose(c.rate_hz, channels[0].rate_hz, rel_tol=1e-4) for c in channels):
        rates = ", ".join(f"{c.name} at {c.rate_hz:g} Hz" for c in channels)
        raise InputError(f"These must share one rate: {rates}. Choose channels that do.")
    return channels[0].rate_hz


def in_unit_of(channel: Channel, other: Channel, called: str) -> Channel:
    """`other`, which a message would have `called`, converted to the unit of `channel`."""
    if other.unit == channel.unit:
        return other
    theirs, ours = volts_in(other.unit), volts_in(channel.unit)
    if not (theirs and ours):
        raise InputError(
            f"{called} is in {other.unit or 'no stated unit'} and {channel.name} in "
            f"{channel.unit or 'no stated unit'}. Export both in the same unit."
        )
    scale, source, limits = theirs / ours, other.samples, other.limits
    return replace(
        other,
        unit=channel.unit,
        samples=Lazy(len(source), lambda start, stop: scale * as_floats(source[start:stop])),
        limits=limits and (scale * limits[0], scale * limits[1]),
    )


def differentials(channels: Sequence[Channel], order: int) -> tuple[Channel, ...]:
    """The single or double differentials of neighbours, named after their electrodes."""
    if not order:
        return tuple(channels)
    take = single_differentials if order == 1 else double_differentials
    rows = take(
        [channel.samples[:] for channel in channels],
        rate_hz=common_rate(channels),
        offsets_s=[channel.offset_s for channel in channels],
    )
    names = ("-".join(c.name for c in channels[at : at + order + 1]) for at in range(len(rows)))
    return tuple(
        replace(channels[0], name=name, samples=row, limits=None)
        for name, row in zip(names, rows, strict=True)
    )


@dataclass(frozen=True)
class Trials:
    recordings: tuple[tuple[str, Recording], ...]
    """Each after the name of its file."""

    @classmethod
    def read(cls, paths: Sequence[Path], settings: Settings, names: Sequence[str]) -> "Trials":
        """`names` are the electrodes to take differentials of, if the settings ask for those."""
        recordings = []
        for path in paths:
            recording = read(path, settings.input.rate_hz)
            check_gaps(recording.gaps)
            if order := settings.input.differential:
                derived = differentials([recording.channel(name) for name in names], order)
                recording = replace(recording, channels=recording.channels + derived)
            recordings.append((path.name, recording))
        return cls(tuple(recordings))

    @property
    def notes(self) -> list[str]:
        return [f"{name}: {note}" for name, trial in self.recordings for note in trial.notes]

    def _matching(self, channel: Channel) -> list[tuple[str, Channel]]:
        found, wanted = [], muscle_keys([channel.name])[channel.name]
        for name, recording in self.recordings:
            keys = muscle_keys([other.name for other in recording.channels])
            alike = [other for other, key in keys.items() if key == wanted] or [channel.name]
            try:
                other = recording.channel(channel.name if channel.name in keys else alike[0])
            except InputError:
                continue
            common_rate([channel, replace(other, name=name)])
            found.append((name, in_unit_of(channel, other, name)))
        return found

    def matching(self, channel: Channel) -> list[tuple[str, Channel]]:
        """The channel of that name, however spelt, in the same unit, in each trial that has one.

        A trial may be one muscle's.
        """
        if not (found := self._matching(channel)):
            raise InputError(
                f"No reference trial has a channel {channel.name!r}. Give the channels the same "
                "names in every file."
            )
        return found

    def force_reference(self, force: Channel) -> Reference | None:
        found = [other.samples for _, other in self._matching(force)]
        return force_reference(found, force.rate_hz) if found else None
