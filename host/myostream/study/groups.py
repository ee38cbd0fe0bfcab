"""Means across people. A person counts once, however many strides or recordings they gave."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypeVar

import numpy as np
from scipy.special import stdtrit

from myostream.report.text import count, listed, some
from myostream.results.groups import (
    Condition,
    Estimate,
    GroupMeasure,
    Groups,
    MeanProfile,
    MuscleProfiles,
)
from myostream.samples import Floats
from myostream.study.tidy import OF_CYCLE, OTHER_FOOT, Fact

_PERSON_LABELS = ("participant", "subject", "person", "patient")
_REPEAT_LABELS = ("trial", "run", "repetition", "take")
_DIVIDING_LABELS = ("group", "visit")
_FIRST_VALUES = ("before", "pre", "baseline", "control", "controls", "healthy")

# What is compared, in the page's order. A pair is an amplitude with and without a reference.
_MEASURES = (
    ("recording", "Turns on", ("cycle_onset",)),
    ("recording", "Turns off", ("cycle_offset",)),
    ("recording", "Time on in the cycle", ("cycle_active_percent",)),
    ("recording", "Time on in the whole recording", ("active_percent",)),
    ("recording", "Mean amplitude when on", ("active_mean_percent", "active_rms")),
    ("recording", "Mean amplitude over the cycle", ("cycle_mean_percent", "cycle_rms")),
    ("recording", "Mean amplitude in stance", ("stance_mean_percent", "stance_rms")),
    ("recording", "Mean amplitude in swing", ("swing_mean_percent", "swing_rms")),
    ("recording", "Peak amplitude", ("peak_percent", "peak")),
    ("recording", "Median frequency when on", ("active_median_hz",)),
    ("recording", "Change in median frequency", ("median_change_percent",)),
    ("period", "Mean amplitude by period", ("mean_percent", "rms")),
    ("period", "Time on by period", ("active_percent",)),
    ("period", "Median frequency by period", ("active_median_hz",)),
)
_NOT_NORMALISED = (
    "Not normalised: skin and electrode position change this by as much as effort does, so it "
    "compares poorly between people and between days."
)
_AROUND_THE_CYCLE = (
    "Of each muscle's longest burst. Averaged around the cycle: 98 and 2 give 0, and −5 is the "
    "same as 95. Left out where the times differ too widely to have a mean."
)
# The mean length of unit vectors. A half is a circular SD of 19 % of the cycle.
_LEAST_AGREEMENT = 0.5

Person = tuple[str, str]
Row = tuple[str, str]
Value = TypeVar("Value")
ByPerson = dict[Condition, dict[Person, list[Value]]]


@dataclass(frozen=True)
class Member:
    """One recording's share in a study."""

    file: str
    labels: Mapping[str, str]
    facts: Sequence[Fact]


def compare(members: Sequence[Member]) -> Groups:
    names = list(dict.fromkeys(name for member in members for name in member.labels))
    who = next((name for name in names if name.casefold() in _PERSON_LABELS), None)
    notes = []
    if who and (nameless := [member.file for member in members if who not in member.labels]):
        notes.append(f"No {who} is named for {some(nameless)}, so the means leave that out.")
        members = [member for member in members if who in member.labels]
    group = next((name for name in names if name.casefold() == "group"), "")
    # Two groups may each have their own P01.
    people = [(m.labels.get(group, ""), m.labels[who] if who else m.file) for m in members]
    others = [name for name in names if name != who and name.casefold() not in _REPEAT_LABELS]
    dividers = tuple(name for name in others if not who or _divides(name, members, people))
    if pooled := [name for name in others if name not in dividers]:
        notes.append(
            f"The means take no account of {listed(pooled)}. To compare people by a label, "
            "call it group."
        )
    conditions = [tuple(m.labels.get(name, "") for name in dividers) for m in members]
    usable = ([fact for fact in member.facts if fact.quality != "error"] for member in members)
    placed = list(zip(conditions, people, usable, strict=True))
    in_order = sorted(set(conditions), key=lambda one: [*map(_order, one)])
    sizes = {one: len({p for c, p, _ in placed if c == one}) for one in in_order}
    notes += (*_partly_recorded(placed), *_uncut(members, conditions))
    measures = tuple(_measures(placed, by_person=bool(who)))
    return Groups(dividers, sizes, bool(who), measures, tuple(_profiles(placed)), tuple(notes))


Placed = Sequence[tuple[Condition, Person, Sequence[Fact]]]


def _divides(name: str, members: Sequence[Member], people: Sequence[Person]) -> bool:
    """What changes within a person is a condition. What does not, such as age, describes them."""
    pairs = {(person, m.labels.get(name)) for person, m in zip(people, members, strict=True)}
    return name.casefold() in _DIVIDING_LABELS or len(pairs) > len(set(people))


def _order(label: str) -> tuple[bool, str, str]:
    """Week 2 comes before week 10, and before comes before after."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(9), label.casefold())
    return label.casefold() not in _FIRST_VALUES, padded, label


def _uncut(members: Sequence[Member], conditions: Sequence[Condition]) -> Iterator[str]:
    """The recordings without cycles, where others of their kind have them."""
    cut = [any(fact.level == "cycle" for fact in member.facts) for member in members]
    cyclic = set(compress(conditions, cut))
    found = zip(members, conditions, cut, strict=True)
    if files := [m.file for m, condition, is_cut in found if condition in cyclic and not is_cut]:
        yield f"There are no cycles in {some(files)}, which the means over the cycle leave out."


def _partly_recorded(placed: Placed) -> Iterator[str]:
    having: dict[str, set[Person]] = defaultdict(set)
    for _, person, facts in placed:
        for muscle in dict.fromkeys(f.muscle for f in facts if not f.muscle.endswith(OTHER_FOOT)):
            having[muscle].add(person)
    everyone = len({person for _, person, _ in placed})
    if partly := [f"{m} ({len(p)} of {everyone})" for m, p in having.items() if len(p) < everyone]:
        yield (
            f"{count(len(partly), 'muscle')} cannot be compared in everyone: {some(partly)}. If "
            "one muscle has two names, give them one under electrodes.muscles in the study file."
        )


def _nested() -> ByPerson[Value]:
    return defaultdict(lambda: defaultdict(list))


def _measures(placed: Placed, by_person: bool) -> Iterator[GroupMeasure]:
    # By level and measure, then by unit, so that counts and microvolts are never pooled.
    found: dict[tuple[str, str], dict[str, dict[Row, ByPerson[float]]]] = defaultdict(dict)
    totals: dict[tuple[str, str], int] = defaultdict(int)
    for condition, person, facts in placed:
        for fact in facts:
            if fact.level in ("recording", "period"):
                row = fact.muscle, str(fact.at or "")
                rows = found[fact.level, fact.measure].setdefault(fact.unit, defaultdict(_nested))
                rows[row][condition][person].append(fact.value)
                totals[fact.level, fact.measure] += 1
    for level, title, keys in _MEASURES:
        all_normalised = totals[level, keys[0]] >= totals[level, keys[-1]]
        for key in keys[:1] if all_normalised else keys:
            for unit, rows in found[level, key].items():
                circular = unit == OF_CYCLE
                caution = _AROUND_THE_CYCLE * circular or _NOT_NORMALISED * (key != keys[0])
                by_muscle = {
                    row: estimates
                    for row, values in rows.items()
                    if (estimates := dict(_estimates(values, circular, by_person)))
                }
                if by_muscle:
                    yield GroupMeasure(key, title, unit, caution, by_muscle)


def _estimates(
    values: ByPerson[float], circular: bool, by_person: bool
) -> Iterator[tuple[Condition, Estimate]]:
    def agree(own: Iterable[float]) -> bool:
        return not circular or abs(_resultant(own)) >= _LEAST_AGREEMENT

    means = {
        condition: np.array(kept)
        for condition, people in values.items()
        if (kept := [_mean(own, circular) for own in people.values() if agree(own)]) and agree(kept)
    }
    for condition, each in means.items():
        if circular:
            # Conditions stay side by side, even when one passes through the start of the cycle.
            middle = _mean(np.concatenate(list(means.values())), circular)
            each = _near(each, float(_near(np.array(_mean(each, circular)), middle)))
        mean, sd = float(each.mean()), float(each.std(ddof=1)) if len(each) > 1 else None
        interval = None
        if by_person and sd is not None:
            half = float(stdtrit(len(each) - 1, 0.975)) * sd / len(each) ** 0.5
            interval = mean - half, mean + half
        yield condition, Estimate(tuple(each.tolist()), mean, sd, interval)


def _resultant(percents: Iterable[float]) -> complex:
    return complex(np.exp(2j * np.pi * np.fromiter(percents, float) / 100).mean())


def _mean(values: Sequence[float] | Floats, circular: bool) -> float:
    if circular:
        return round(float(np.angle(_resultant(values))) * 50 / np.pi, 9) % 100
    return float(np.mean(values))


def _near(percents: Floats, centre: float) -> Floats:
    return np.asarray(centre + (percents - centre + 50) % 100 - 50)


def _profiles(placed: Placed) -> Iterator[MuscleProfiles]:
    """In percent of the reference if every recording has the same kind, else of its own peak."""
    curves: dict[str, list[tuple[Condition, Person, dict[str, list[Fact]]]]] = defaultdict(list)
    for condition, person, facts in placed:
        own: dict[tuple[str, str], dict[str, list[Fact]]] = defaultdict(lambda: defaultdict(list))
        for fact in facts:
            if fact.level == "cycle":
                own[fact.muscle, fact.channel][fact.measure].append(fact)
        for (muscle, _), by_measure in own.items():
            curves[muscle].append((condition, person, by_measure))
    for muscle, found in curves.items():
        units = {f.unit for *_, own in found for f in own["envelope_percent"][:1]}
        normalised = len(units) == 1 and all(own["envelope_percent"] for *_, own in found)
        sorted_out: ByPerson[Floats] = _nested()
        for condition, person, by_measure in found:
            points = by_measure["envelope_percent" if normalised else "envelope"]
            values = np.array([point.value for point in points])
            scale = 1 if normalised else 100 / (values.max() or 1)
            sorted_out[condition][person].append(scale * values)
        percent = np.array([point.at for point in points], dtype=float)
        yield MuscleProfiles(
            muscle,
            units.pop() if normalised else "% of own peak",
            {one: _mean_profile(percent, people.values()) for one, people in sorted_out.items()},
        )


def _mean_profile(percent: Floats, people: Iterable[Sequence[Floats]]) -> MeanProfile:
    each = np.array([np.mean(own, axis=0) for own in people])
    sd = each.std(axis=0, ddof=1) if len(each) > 1 else np.full(len(percent), np.nan)
    return MeanProfile(percent, each.mean(axis=0), sd, len(each))
