"""Calibration, targets, and timed work and rest, from the board's RMS alone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from myostream.analysis.biofeedback import (
    USUAL_VALUES,
    Calibration,
    Measure,
    Plan,
    Score,
    Target,
    level_text,
    measured_level,
    pooled,
    smoothed,
)
from myostream.device.stream import RmsBlock
from myostream.errors import InputError
from myostream.formats.myo.records import AlarmState
from myostream.live.notices import Notice

MEASURE_S = 5.0
READY_S = 3.0
MEASURE_WORDS: dict[Measure, str] = {
    "rest": "rest",
    "reference": "comfortable effort",
    "mvc": "MVC",
}
_LEAST_EFFORT = 1.5  # times rest. Still rest wanders by a fifth.
_AT_WORK = 3.0  # times rest

Phase = Literal["free", "ready", "work", "rest"]


@dataclass(frozen=True)
class Muscle:
    name: str
    calibration: Calibration = field(default_factory=Calibration)
    target: Target = field(default_factory=Target)
    scores: tuple[Score, ...] = ()
    """One for each whole repetition of a set, or one for free practice."""


@dataclass(frozen=True)
class Exercise:
    """A timed set, or with no `plan` a stretch of free practice, at one set of targets."""

    plan: Plan | None
    muscles: tuple[Muscle, ...]


@dataclass
class Measurement:
    what: Measure
    levels: dict[int, list[float]]
    """By channel."""
    left_s: float


class Trainer:
    """Give it each `RmsBlock`. Its clock is their sum, so it waits while the board is away.

    No measurement is under `least`, one count, since a sensor's envelope can rest at zero.
    """

    def __init__(self, names: Sequence[str], unit: str, least: float = 0.0) -> None:
        self.unit, self._least = unit, least
        self.muscles = [Muscle(name) for name in names]
        self.measurement: Measurement | None = None
        self.finished: list[Exercise] = []
        """Each exercise that has ended, until the caller takes it away."""
        self.plan: Plan | None = None
        self.phase: Phase = "free"
        self._left_s = 0.0
        self._levels: list[float | None] = [None] * len(names)
        self._active = [False] * len(names)
        self._scores = [Score() for _ in names]
        self._best_mvcs = [0.0] * len(names)  # since rest was measured
        self._asked: dict[int, Target] = {}

    @property
    def busy(self) -> bool:
        return bool(self.measurement or self.plan)

    @property
    def countdown(self) -> int:
        """Whole seconds that are left of the measurement or the phase, and never under one."""
        return max(1, math.ceil(self.measurement.left_s if self.measurement else self._left_s))

    @property
    def repetitions_done(self) -> int:
        return len(self.muscles[0].scores)

    def usable(self, at: int) -> bool:
        """Whether all that the muscle's target needs is known."""
        muscle = self.muscles[at]
        return muscle.calibration.express(1.0, muscle.target.basis, self.unit) is not None

    def effort(self, at: int) -> float | None:
        """The muscle's smoothed level, in the basis of its target."""
        muscle, level = self.muscles[at], self._levels[at]
        if level is None:
            return None
        return muscle.calibration.express(level, muscle.target.basis, self.unit)

    def on_target(self, at: int) -> bool:
        effort = self.effort(at)
        return effort is not None and self.muscles[at].target.met_by(effort)

    def score(self, at: int) -> Score:
        """Of the exercise so far."""
        return pooled([*self.muscles[at].scores, self._scores[at]])

    def ratio(self, first: int, second: int) -> float | None:
        """Of two efforts in one basis, while the second is at work. At rest it would be noise."""
        over, under, level = self.effort(first), self.effort(second), self._levels[second]
        if over is None or not (under and level):
            return None
        rest = self.muscles[second].calibration.rest
        at_work = level >= _AT_WORK * rest if rest else self._active[second]
        alike = self.muscles[first].target.basis == self.muscles[second].target.basis
        return over / under if at_work and alike else None

    def exercise(self) -> Exercise | None:
        """The one under way, if it has scored anything. Part of a repetition does not count."""
        pairs = zip(self.muscles, self._scores, strict=True)
        muscles = [one if self.plan else replace(one, scores=(replace(s),)) for one, s in pairs]
        scored = any(score.scored_s for muscle in muscles for score in muscle.scores)
        return Exercise(self.plan, tuple(muscles)) if scored else None

    def set_target(self, name: str, target: Target) -> None:
        self._refuse_if_timed()
        at = self._number(name)
        self.stop()
        self.muscles[at], self._asked[at] = replace(self.muscles[at], target=target), target

    def measure(self, what: Measure, names: Sequence[str] | None = None) -> None:
        """Start measuring those muscles, or all. An effort needs their rest first."""
        self._refuse_if_timed()
        chosen = range(len(self.muscles)) if names is None else list(map(self._number, names))
        chosen = [at for at in chosen if what == "rest" or self.muscles[at].calibration.rest]
        if not chosen:
            raise InputError("Measure rest first, so that an effort can be told from it.")
        self.stop()
        self.measurement = Measurement(what, {at: [] for at in chosen}, MEASURE_S)

    def start(self, plan: Plan) -> None:
        if not any(map(self.usable, range(len(self.muscles)))):
            raise InputError("No muscle has a target yet. Measure rest and an effort first.")
        self.stop()
        self.plan, self.phase, self._left_s = plan, "ready", READY_S

    def stop(self) -> None:
        """End whatever is under way. Free practice then starts from nothing."""
        if exercise := self.exercise():
            self.finished.append(exercise)
        self.measurement, self.plan, self.phase = None, None, "free"
        self.muscles = [replace(muscle, scores=()) for muscle in self.muscles]
        self._scores = [Score() for _ in self.muscles]

    def lose_signal(self) -> None:
        self._levels, self.measurement = [None] * len(self.muscles), None

    def add(self, block: RmsBlock, alarms: Sequence[AlarmState]) -> list[Notice]:
        """Returns what a person should be told."""
        notices: list[Notice] = []
        step_s = block.interval_s
        self._active = [alarm.active for alarm in alarms]
        for row, levels in enumerate(block.data.tolist()):
            for at, (level, alarm) in enumerate(zip(levels, alarms, strict=True)):
                before = self._levels[at]
                self._levels[at] = None if alarm.faulty else smoothed(before, level, step_s)
            if measuring := self.measurement:
                for at, kept in measuring.levels.items():
                    kept.append(math.nan if alarms[at].faulty else max(levels[at], self._least))
                measuring.left_s -= step_s
                if measuring.left_s < step_s / 2:
                    notices.append(self._conclude(measuring, step_s))
            else:
                notices += self._advance(block.time_s + row * step_s, step_s)
        return notices

    def _advance(self, time_s: float, step_s: float) -> Iterator[Notice]:
        for at, score in enumerate(self._scores if self.phase in ("free", "work") else ()):
            if not score.duration_s:
                score.start_s = time_s
            score.add(self._levels[at] if self.usable(at) else None, self.on_target(at), step_s)
        self._left_s -= step_s
        if not (plan := self.plan) or self._left_s >= step_s / 2:
            return
        if self.phase == "work":
            pairs = zip(self.muscles, self._scores, strict=True)
            self.muscles = [replace(one, scores=(*one.scores, score)) for one, score in pairs]
            self._scores = [Score() for _ in self.muscles]
            # The last rest only has to get the end of the last effort into the recording.
            last = self.repetitions_done == plan.repetitions
            self.phase, self._left_s = "rest", min(plan.rest_s, READY_S) if last else plan.rest_s
        elif self.repetitions_done < plan.repetitions:
            self.phase, self._left_s = "work", plan.work_s
        else:
            counts = [
                f"{one.name} {sum(score.reached for score in one.scores)} of {plan.repetitions}"
                for at, one in enumerate(self.muscles)
                if self.usable(at) and one.target.aim != "none"
            ]
            self.stop()
            yield Notice("The set is done." + f" On target: {', '.join(counts)}." * bool(counts))

    def _conclude(self, measuring: Measurement, step_s: float) -> Notice:
        self.measurement, what = None, measuring.what
        found, faults = [], []
        for at, levels in measuring.levels.items():
            muscle, level = self.muscles[at], measured_level(what, levels, step_s)
            if level is None:
                faults.append(f"{muscle.name} gave no signal")
            elif what != "rest" and level < _LEAST_EFFORT * (muscle.calibration.rest or 0):
                faults.append(f"{muscle.name} was hardly above rest")
            elif what == "mvc" and level < (best := self._best_mvcs[at]):
                found.append(f"{muscle.name} keeps its stronger {level_text(best, self.unit)}")
            else:
                if what != "reference":
                    self._best_mvcs[at] = level if what == "mvc" else 0.0
                calibration = replace(muscle.calibration, **{what: level})
                # A usual target stands in only until the one that was asked for can be used.
                usual = Target(USUAL_VALUES[what], what, muscle.target.aim)
                targets = self._asked.get(at), muscle.target, None if what == "rest" else usual
                usable = (t for t in targets if t and calibration.express(1.0, t.basis, self.unit))
                self.muscles[at] = Muscle(muscle.name, calibration, next(usable, muscle.target))
                found.append(f"{muscle.name} {level_text(level, self.unit)}")
        if faults:
            advice = f"Check the electrodes, and measure {MEASURE_WORDS[what]} again."
            return Notice(f"{'; '.join(faults)}. {advice}", trouble=True)
        return Notice(f"Measured {MEASURE_WORDS[what]}: {', '.join(found)}.")

    def _number(self, name: str) -> int:
        names = [muscle.name for muscle in self.muscles]
        if name not in names:
            raise InputError(f"There is no muscle {name!r}. Choose from: {', '.join(names)}.")
        return names.index(name)

    def _refuse_if_timed(self) -> None:
        if self.plan:
            raise InputError("A set is under way. Stop it first.")
