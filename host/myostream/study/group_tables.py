"""The CSV files of a study."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from myostream.results.groups import Groups
from myostream.study.summary import Json
from myostream.study.tables import to_csv
from myostream.study.tidy import Fact, lookup

# Each column of study.csv, and the way to it through a channel in summary.json.
_MEASURES = {
    "channel": "name",
    "unit": "unit",
    "rate_hz": "rate_hz",
    "samples": "samples",
    "quality": "quality.grade",
    "missing_percent": "quality.missing_percent",
    "snr_db": "quality.snr_db",
    "bursts": "bursts.count",
    "edited_bursts": "bursts.edited",
    "active_s": "bursts.active_s",
    "rms": "amplitude.rms",
    "arv": "amplitude.arv",
    "peak": "amplitude.peak",
    "reference": "reference.kind",
    "mean_percent": "amplitude.mean_percent",
    "peak_percent": "amplitude.peak_percent",
    "median_hz": "spectrum.median_hz",
    "mean_hz": "spectrum.mean_hz",
    "median_slope_hz_per_s": "fatigue.median_hz.slope_per_s",
    "median_trend": "fatigue.median_hz.direction",
    "sample_entropy": "sample_entropy",
    "determinism_percent": "determinism_percent",
}
# Scripts may count on the places of the columns above, so these come after them all.
_LATER = {
    "active_rms": "active.rms",
    "active_mean_percent": "active.mean_percent",
    "active_median_hz": "active.median_hz",
    "fatigue_verdict": "fatigue.verdict",
}
_LAST = ("conduction_velocity_m_per_s", "folder", "error")
_PLACES = {"period": "period", "stride": "stride", "cycle": "cycle_percent"}
_TIDY = ("channel", "muscle", "quality", "level", *_PLACES.values(), "measure", "value", "unit")
_ESTIMATE = ("n", "mean", "sd", "low", "high")

RESERVED = ("file", *_MEASURES, *_LAST)
"""The names that no label may have."""


@dataclass(frozen=True)
class Outcome:
    """How one file went: it has a `summary` or an `error`."""

    file: str
    """Its path below the folder that all the files share."""
    folder: str
    labels: Mapping[str, str]
    summary: Json | None = None
    error: str | None = None
    facts: Sequence[Fact] = ()
    absent: Sequence[str] = ()
    """A message on each MVC trial or table of events that was not found."""

    @property
    def troubles(self) -> tuple[str, ...]:
        """Why it failed, or what it had to go without, to be read after its name."""
        if self.error:
            return (self.error.removeprefix(f"{Path(self.file).name}: "),)
        return tuple(f"Analysed without a file that it needs. {why}" for why in self.absent)


def _labels(outcomes: Sequence[Outcome]) -> list[str]:
    return list(dict.fromkeys(name for outcome in outcomes for name in outcome.labels))


def _titles(labels: Sequence[str], own: Sequence[str]) -> list[str]:
    return [f"{label}_label" if label in own else label for label in labels]


def study_csv(outcomes: Sequence[Outcome]) -> str:
    """A row for each file and channel."""
    labels = _labels(outcomes)
    later = {column: way for column, way in _LATER.items() if column not in labels}

    def rows(outcome: Outcome) -> Iterator[dict[str, Any]]:
        shared = {"file": outcome.file, "folder": outcome.folder, **outcome.labels}
        if not (outcome.summary and outcome.summary["channels"]):
            yield shared | {"error": outcome.error}
            return
        line = outcome.summary["conduction"]
        for channel in outcome.summary["channels"]:
            row = shared | {name: lookup(channel, way) for name, way in (_MEASURES | later).items()}
            if line and line["reliable"] and channel["name"] in line["channels"]:
                row["conduction_velocity_m_per_s"] = line["velocity_m_per_s"]
            yield row | {"error": channel["error"]}

    columns = ["file", *labels, *_MEASURES, *_LAST, *later]
    return to_csv(columns, ([row.get(c) for c in columns] for one in outcomes for row in rows(one)))


def measures_csv(outcomes: Sequence[Outcome]) -> str:
    """A row for each value."""
    labels = _labels(outcomes)

    def rows(outcome: Outcome) -> Iterator[list[Any]]:
        shared = [outcome.file, *map(outcome.labels.get, labels)]
        for fact in outcome.facts:
            places = [fact.at if fact.level == level else None for level in _PLACES]
            whose = fact.channel, fact.muscle, fact.quality
            yield [*shared, *whose, fact.level, *places, fact.measure, fact.value, fact.unit]

    columns = ["file", *_titles(labels, _TIDY), *_TIDY]
    return to_csv(columns, (row for outcome in outcomes for row in rows(outcome)))


def groups_csv(groups: Groups) -> str:
    """A row for each mean that index.html shows."""
    own = ("measure", "muscle", "period", "unit")
    rows = (
        (
            *(measure.key, *row, measure.unit, *condition),
            *(len(found.values), found.mean, found.sd, *(found.interval or (None, None))),
        )
        for measure in groups.measures
        for row, estimates in measure.by_muscle.items()
        for condition, found in estimates.items()
    )
    return to_csv([*own, *_titles(groups.dividers, (*own, *_ESTIMATE)), *_ESTIMATE], rows)
