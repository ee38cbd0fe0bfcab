"""What was found across the recordings of a study."""

from collections.abc import Mapping
from dataclasses import dataclass

from myostream.samples import Floats

Condition = tuple[str, ...]
"""A value for each of the labels that divide the study, such as ("control", "before")."""


@dataclass(frozen=True)
class Estimate:
    """A mean over people, each of whom counts once."""

    values: tuple[float, ...]
    """One for each person: the mean of their recordings."""
    mean: float
    sd: float | None
    interval: tuple[float, float] | None
    """At 95 %. It needs two people, and recordings that say whose they are."""


@dataclass(frozen=True)
class GroupMeasure:
    key: str
    """As in measures.csv."""
    title: str
    unit: str
    caution: str
    by_muscle: Mapping[tuple[str, str], Mapping[Condition, Estimate]]
    """By muscle and period, which is empty for the whole recording."""


@dataclass(frozen=True, eq=False)
class MeanProfile:
    percent: Floats
    mean: Floats
    sd: Floats
    """Between people; NaN for one person."""
    people: int


@dataclass(frozen=True)
class MuscleProfiles:
    muscle: str
    unit: str
    by_condition: Mapping[Condition, MeanProfile]


@dataclass(frozen=True)
class Groups:
    dividers: tuple[str, ...]
    """The labels by which results are kept apart."""
    people: Mapping[Condition, int]
    by_person: bool
    """False if no label says whose a recording is, so that each recording counts once."""
    measures: tuple[GroupMeasure, ...]
    profiles: tuple[MuscleProfiles, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Entry:
    """One recording, as the study's page lists it."""

    file: str
    folder: str
    """Of its results; empty if it failed."""
    labels: Mapping[str, str]
    grade: str
    """One of "good", "warning" and "error"."""
    concerns: tuple[str, ...]
    duration_s: float | None = None
    notes: tuple[str, ...] = ()
    """On the file as a whole, such as that it is cut short."""
