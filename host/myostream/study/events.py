"""When each cycle of a repeated movement starts, on each side, and which side a channel is on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from myostream.analysis.cycles import check_events
from myostream.analysis.gait import Side, foot_event, side_of, sides_of, without_side
from myostream.channels import Marker
from myostream.errors import InputError
from myostream.recording import Recording
from myostream.study.event_settings import Cycles
from myostream.study.event_table import read_events
from myostream.study.file import Study

_SAME_S = 0.05


@dataclass(frozen=True)
class Footfalls:
    """One side's events, in seconds from the first sample."""

    side: Side | None
    strikes_s: tuple[float, ...]
    toe_offs_s: tuple[float, ...]
    source: str


def _meaning(asked: Cycles) -> Callable[[str], str]:
    known = {label.strip().casefold(): meant for label, meant in asked.meanings.items()}
    return lambda label: known.get(label.strip().casefold(), label)


def is_cycle_event(marker: Marker, asked: Cycles) -> bool:
    return bool(foot_event(_meaning(asked)(marker.label)) or _chosen([marker], asked.marker))


def _chosen(markers: Sequence[Marker], label: str | None) -> list[Marker]:
    """The markers called `label`, or else those called so on either side."""
    if not label:
        return []
    exact = [m for m in markers if m.label.strip().casefold() == label.strip().casefold()]
    if exact or side_of(label) or not (bare := without_side(label)):
        return exact
    return [m for m in markers if side_of(m.label) and without_side(m.label) == bare]


def _by_side(events: Iterable[Marker], asked: Cycles, source: str) -> tuple[Footfalls, ...]:
    times: dict[tuple[str, Side | None], list[float]] = {}
    for marker in events:
        if found := foot_event(marker.label):
            times.setdefault((found[0], found[1] or asked.side), []).append(marker.time_s)
    # In this order they serve a channel whose side is unknown.
    sides: dict[Side | None, None] = dict.fromkeys((None, asked.side, "right", "left"))
    return tuple(
        Footfalls(
            side, tuple(times["strike", side]), tuple(times.get(("toe-off", side), ())), source
        )
        for side in sides
        if ("strike", side) in times
    )


def _once(one: Footfalls) -> Footfalls:
    """A gait lab's file has events in any order, and twice if a plate and a person saw them."""

    def apart(times_s: Iterable[float]) -> tuple[float, ...]:
        kept: list[float] = []
        for time_s in sorted(times_s):
            if not kept or time_s - kept[-1] > _SAME_S:
                kept.append(time_s)
        return tuple(kept)

    return replace(one, strikes_s=apart(one.strikes_s), toe_offs_s=apart(one.toe_offs_s))


def _from_markers(recording: Recording, asked: Cycles) -> tuple[Footfalls, ...]:
    meaning = _meaning(asked)
    events = [Marker(marker.time_s, meaning(marker.label)) for marker in recording.markers]
    if asked.marker:
        chosen = _chosen(recording.markers, asked.marker)
        if len(chosen) < 2:
            labels = ", ".join(sorted({repr(marker.label) for marker in recording.markers})[:20])
            raise InputError(
                f"Cycles need two markers or more called {asked.marker!r}. "
                f"The recording's markers are: {labels or 'none'}."
            )
        starts = {(m.time_s, meaning(m.label)) for m in chosen}
        kinds = {label: foot_event(label) or ("other", side_of(label)) for _, label in starts}
        # Toe-off ends stance only in a cycle that starts at the strike.
        from_strike = all(kind == "strike" for kind, _ in kinds.values())
        events = [m for m in events if from_strike and (foot_event(m.label) or "-")[0] == "toe-off"]
        events += [Marker(t, f"{kinds[label][1] or ''} strike") for t, label in sorted(starts)]
    return tuple(map(_once, _by_side(events, asked, "the recording's markers")))


def find_footfalls(recording: Recording, asked: Cycles) -> tuple[Footfalls, ...]:
    """Each side's events, as the settings give them or else as the recording marks them."""
    if asked.events_s:
        found: tuple[Footfalls, ...] = (
            Footfalls(asked.side, asked.events_s, (), "the study file"),
        )
    elif asked.file:
        # A table of events is exported with its recording, and shares that file's clock.
        origin_s = recording.metadata.get("time_origin_s", 0.0)
        events = read_events(asked.file, _meaning(asked))
        found = _by_side(
            (replace(m, time_s=m.time_s - origin_s) for m in events), asked, asked.file.name
        )
        # A column with no name that does not rise is more likely the wrong column.
        if any(marker.label != "strike" for marker in events):
            found = tuple(map(_once, found))
    else:
        found = _from_markers(recording, asked) if asked.marker or asked.auto else ()
    if asked.toe_off_s:
        if len(found) != 1:
            raise InputError("cycles.toe_off_s goes with one foot's strikes. Add cycles.events_s.")
        found = (replace(found[0], toe_offs_s=asked.toe_off_s),)
    whole = [one.strikes_s for one in found if len(one.strikes_s) > 1]
    if not (whole or asked.asked):
        return ()
    for strikes_s in whole or [()]:
        try:
            check_events(strikes_s)
        except InputError as error:
            raise InputError(f"{asked.file.name}: {error}" if asked.file else str(error)) from None
    return found


def footfalls_for(side: Side | None, found: Sequence[Footfalls]) -> Footfalls | None:
    """A side's own events if it has any, or else the first that make a cycle.

    Going by which has the most would cut one muscle at different feet in different trials.
    """
    own = (one for one in found if side and one.side == side)
    return next(own, None) or next((one for one in found if len(one.strikes_s) > 1), None)


def channel_sides(chosen: Recording, whole: Recording, study: Study) -> dict[str, Side | None]:
    """By the settings, else by the muscle that the study file names, else by the recording."""
    # A study's table has the names of all its recordings, which need not be the same.
    stated = {name.casefold(): side for name, side in study.settings.cycles.sides.items()}
    by_name = sides_of([channel.name for channel in (*chosen.channels, *whole.channels)])
    muscles = study.description.electrodes.muscles
    return {
        c.name: stated.get(c.name.casefold())
        or side_of(muscles.get(c.name, ""))
        or by_name[c.name]
        or side_of(c.description)
        for c in chosen.channels
    }
