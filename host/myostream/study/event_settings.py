"""The study file's tables on events: the cycles of a movement, and named periods."""

# `entry` returns a dataclass field, which the linter cannot see.
# ruff: noqa: RUF009

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from myostream.results.description import at_most_one, entry

FootLabel = Literal[
    "strike", "toe-off", "left strike", "left toe-off", "right strike", "right toe-off"
]


@dataclass(frozen=True)
class Cycles:
    """Profiles over a repeated movement. Markers such as a C3D's Left Foot Strike and Right Foot
    Off give each side its own cycles with no setting. Otherwise give the start of each cycle in one
    of the first three ways."""

    events_s: tuple[float, ...] = entry(
        "In seconds from the first sample.", "[1.41, 2.45, 3.49]", (), zero=True
    )
    file: Path | None = entry(
        "As a text table, in seconds on the recording's own clock: its first column, or columns "
        "or rows named for the events, such as left_strike and left_toe_off.",
        '"cycles.csv"',
    )
    marker: str | None = entry(
        "As the recording's markers with this label, each side's apart.", '"heel strike"'
    )
    toe_off_s: tuple[float, ...] = entry(
        "The ends of stance, in seconds from the first sample.", "[2.07, 3.12]", (), zero=True
    )
    side: Literal["left", "right"] | None = entry(
        "The side of the events, and of the channels, whose names do not say.", '"right"'
    )
    meanings: Mapping[str, FootLabel] = entry(
        "What markers or columns with other names stand for.",
        '{ A = "left strike", B = "left toe-off", C = "right strike", D = "right toe-off" }',
        {},
    )
    sides: Mapping[str, Literal["left", "right"]] = entry(
        "Each channel's side, if neither its name nor electrodes.muscles says.",
        '{ ch1 = "left", ch2 = "right" }',
        {},
    )
    keep_all: bool = entry(
        "Keep cycles that are much longer or shorter than those around them.", "true", False
    )
    auto: bool = entry("Use the recording's foot strikes when nothing is given.", "false", True)

    @property
    def asked(self) -> bool:
        return bool(self.events_s or self.file or self.marker)

    def __post_init__(self) -> None:
        at_most_one("cycles", events_s=self.events_s, file=self.file, marker=self.marker)


@dataclass(frozen=True)
class Periods:
    """Named parts of the recording, each measured apart. By default its markers divide it."""

    markers: tuple[str, ...] = entry(
        "Only markers with these labels start a period.", '["sitting", "standing"]', ()
    )
    spans_s: Mapping[str, tuple[float, float]] = entry(
        "In place of markers: each period in seconds from the first sample.",
        "{ before = [0, 2], after = [2, 4] }",
        {},
        zero=True,
    )
    auto: bool = entry("Use every marker when nothing is given.", "false", True)

    def __post_init__(self) -> None:
        at_most_one("periods", markers=self.markers, spans_s=self.spans_s)
