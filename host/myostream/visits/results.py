"""What a visit's scores add up to."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from myostream.analysis.biofeedback import Basis, Calibration, Score, Target, pooled
from myostream.visits.files import Training

WORDS = (
    "Levels are RMS (root mean square), the usual measure of a muscle's electrical activity; they "
    "are not force. A comfortable effort is an agreed movement, held without strain. MVC (maximal "
    "voluntary contraction) is the strongest effort that the person can make."
)


@dataclass
class Result:
    """One muscle at one target and one calibration, over a visit's sets or its free practice.

    The two are never added up, since free practice includes the pauses.
    """

    name: str
    target: Target
    calibration: Calibration
    unit: str
    timed: bool
    """Whether the scores are the repetitions of sets."""
    scores: list[Score] = field(default_factory=list)

    @property
    def total(self) -> Score:
        return pooled(self.scores)

    def effort(self, score: Score, basis: Basis | None = None) -> float | None:
        """The mean of `score`, by default in the basis of the target."""
        if not score.scored_s:
            return None
        return self.calibration.express(score.mean, basis or self.target.basis, self.unit)


def results_of(trainings: Iterable[Training]) -> list[Result]:
    """By muscle, and for each in the order in which its targets were tried."""
    found: dict[tuple[object, ...], Result] = {}
    for training in trainings:
        for exercise in training.exercises:
            timed = exercise.plan is not None
            for muscle in exercise.muscles:
                if any(score.scored_s for score in muscle.scores):
                    key = muscle.name, muscle.target, muscle.calibration, training.unit, timed
                    found.setdefault(key, Result(*key)).scores.extend(muscle.scores)
    names = [result.name for result in found.values()]
    return sorted(found.values(), key=lambda result: names.index(result.name))
