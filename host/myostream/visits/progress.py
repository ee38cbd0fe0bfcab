"""A person's visits side by side, joining only what can be compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from myostream.analysis.biofeedback import BASIS_WORDS, Basis, Target
from myostream.errors import InputError
from myostream.report.chart import BLUE, Axis, span_axis, value_axis
from myostream.report.text import count, listed
from myostream.visits import sheet as page
from myostream.visits.files import Visit, visits_in
from myostream.visits.results import WORDS, Result, results_of
from myostream.visits.sheet import Plot, Sheet
from myostream.visits.summary import DEMO_WARNING

PROGRESS_FILE = "progress.html"
WARNING = (
    "Amplitudes compare across days only when normalised: taken as a share of an MVC, or of the "
    "same comfortable effort (same movement, position and load), measured on the same day. Skin "
    "and electrode placement change the microvolts by themselves."
)
_NORMALISED: tuple[Basis, ...] = "mvc", "reference"
_MOST_MUSCLES = 6
_FOOTER = (
    "A point is a visit's main exercise: its sets, or else its free practice, and its tightening "
    "or its relaxing, whichever took longer. Points are joined only where that stayed the same, "
    f"and time on target only where the longest-used target did too. {WORDS}"
)


@dataclass(frozen=True)
class Point:
    visit: int
    """Its place among the visits."""
    effort: float | None
    """The mean, or None if it is not known in the course's basis."""
    kind: tuple[bool, bool]
    target: Target
    on_target_percent: float


@dataclass(frozen=True)
class Course:
    """One muscle over the visits."""

    name: str
    basis: Basis
    points: tuple[Point, ...]

    @property
    def normalised(self) -> bool:
        return self.basis in _NORMALISED


def courses_of(visits: Sequence[Sequence[Result]]) -> list[Course]:
    """From each visit's results. The muscles of the latest visit come first."""
    names = {result.name.casefold(): "" for results in reversed(visits) for result in results}
    courses = []
    for name in names:
        own = [_main([one for one in results if one.name.casefold() == name]) for results in visits]
        # The normalisation that most visits have. An MVC wins a tie.
        counts = {b: sum(_mean(results, b) is not None for results in own) for b in _NORMALISED}
        basis: Basis = max(counts, key=counts.__getitem__) if any(counts.values()) else "microvolts"
        points = []
        for at, results in enumerate(own):
            if results:
                main = max(results, key=lambda result: result.total.scored_s)
                percent = main.total.on_target_percent
                points.append(Point(at, _mean(results, basis), _kind(main), main.target, percent))
        courses.append(Course(main.name, basis, tuple(points)))
    return courses


def _kind(result: Result) -> tuple[bool, bool]:
    """Sets or free practice, and relaxing or tightening. No average spans two kinds."""
    return result.timed, result.target.aim == "under"


def _main(results: Sequence[Result]) -> list[Result]:
    """Those of the kind that took longest. Any set comes before free practice."""
    kinds = [[one for one in results if _kind(one) == _kind(other)] for other in results]
    return max(kinds, key=lambda k: (k[0].timed, sum(r.total.scored_s for r in k)), default=[])


def _mean(results: Sequence[Result], basis: Basis) -> float | None:
    efforts = [(result.effort(result.total, basis), result.total.scored_s) for result in results]
    known = [(effort, time_s) for effort, time_s in efforts if effort is not None]
    return sum(e * s for e, s in known) / sum(s for _, s in known) if known else None


def progress_sheet(folder: Path) -> Sheet:
    """Of the person whose folder that is. Demo visits count only if there are no others."""
    visits, faults = visits_in(folder)
    if not visits:
        raise InputError(f"{folder} holds no visit. Choose a person's folder, or a visit's.")
    visits = [visit for visit in visits if not visit.details.demo] or visits
    scored: dict[Visit, list[Result]] = {}
    for visit in visits:
        trainings, unread = visit.trainings()
        faults += unread
        if results := results_of(trainings):
            scored[visit] = results
    visits, courses = list(scored) or visits, courses_of(list(scored.values()))
    dates = " to ".join(dict.fromkeys(v.title.partition(",")[0] for v in (visits[0], visits[-1])))
    sheet = Sheet("Progress", visits[-1].details.person, f"{count(len(visits), 'visit')}, {dates}")
    sheet.warning(WARNING)
    if left_out := [course.name for course in courses[_MOST_MUSCLES:]]:
        faults.append(f"No room is left for {listed(left_out)}.")
    if warnings := [DEMO_WARNING] * visits[0].details.demo + faults:
        sheet.warning(" ".join(warnings))
    sheet.y += 14
    if not courses:
        sheet.paragraph("No exercise has been scored yet.")
    shown = courses[:_MOST_MUSCLES]
    room = page.HEIGHT - page.footer_height(_FOOTER) - sheet.y - 8
    for course in shown:
        _plots(sheet, course, _days(visits), min(230, room / len(shown)))
    sheet.footer(_FOOTER)
    return sheet


def _days(visits: Sequence[Visit]) -> Axis:
    labels = [(at, f"{visit.started.day} {visit.started:%b}") for at, visit in enumerate(visits)]
    return Axis(-0.5, len(visits) - 0.5, labels[:: -math.ceil(len(visits) / 6)])


def _plots(sheet: Sheet, course: Course, days: Axis, height: float) -> None:
    half, top, most = page.INSIDE / 2, sheet.y, 5 if height > 150 else 2
    known = [point for point in course.points if point.effort is not None]
    scale = value_axis([point.effort or 0.0 for point in known] or [1.0], zero=True, most=most + 1)
    plot = Plot(sheet, (page.MARGIN, top, half, height - 6), days, scale)
    words = f"Average, {BASIS_WORDS[course.basis]}"
    if not course.normalised:
        words = f"{words}. Not normalised: do not compare" if known else "Not normalised: not shown"
    elif missing := len(course.points) - len(known):
        words += f" ({count(missing, 'visit')} without it)"
    plot.frame(course.name, words)
    for _, alike in groupby(known, lambda point: point.kind):
        _trace(plot, {p.visit: p.effort or 0.0 for p in alike}, comparable=course.normalised)
    sheet.y += height
    if not (aimed := [point for point in course.points if point.target.aim != "none"]):
        return
    percents = span_axis(0, 100, most=most)
    plot = Plot(sheet, (page.MARGIN + half, top, half, height - 6), days, percents)
    plot.frame("Time on target, %", f"Latest target: {aimed[-1].target}")
    for _, alike in groupby(aimed, lambda point: (point.kind, point.target)):
        _trace(plot, {p.visit: p.on_target_percent for p in alike}, comparable=True)


def _trace(plot: Plot, values: dict[int, float], *, comparable: bool) -> None:
    if comparable and len(values) > 1:
        plot.line(list(values), list(values.values()), BLUE)
    for at, value in values.items():
        plot.dot(at, value, *((BLUE, BLUE) if comparable else (page.AMBER, "white")))
