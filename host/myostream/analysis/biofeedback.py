"""Effort in %MVC against a target, scored in the board's time and not the screen's."""

import math
from dataclasses import dataclass

SMOOTHING_S = 0.25
"""The time constant. With less, a steady contraction makes the bar flicker."""

# Under this, a muscle is at rest, and a ratio to it would measure noise.
_RATIO_FLOOR_PERCENT = 2.0


@dataclass(frozen=True)
class Goal:
    percent: float = 30.0
    stay_under: bool = False

    def met_by(self, percent: float) -> bool:
        return percent <= self.percent if self.stay_under else percent >= self.percent


class Score:
    """One muscle. Time counts only while its effort is known."""

    def __init__(self) -> None:
        self.restart(Goal())
        self.percent: float | None = None

    @property
    def on_target(self) -> bool:
        return self.percent is not None and self.goal.met_by(self.percent)

    @property
    def on_target_percent(self) -> float:
        return 100 * self.on_target_s / self.total_s if self.total_s else 0.0

    def restart(self, goal: Goal) -> None:
        self.goal = goal
        self.on_target_s = self.total_s = 0.0

    def add(self, percent: float | None, interval_s: float) -> None:
        """The effort over the next `interval_s`, or None if it is not known."""
        if percent is None or self.percent is None:
            self.percent = percent
        else:
            self.percent += (percent - self.percent) * -math.expm1(-interval_s / SMOOTHING_S)
        if percent is not None:
            self.total_s += interval_s
            self.on_target_s += interval_s * self.on_target


def effort_ratio(first: Score, second: Score) -> float | None:
    """The first muscle's %MVC over the second's, while the second is at work."""
    if first.percent is None or second.percent is None or second.percent < _RATIO_FLOOR_PERCENT:
        return None
    return first.percent / second.percent
