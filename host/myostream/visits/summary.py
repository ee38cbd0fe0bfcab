"""A visit on one page, to hand over."""

import math
from collections import Counter
from collections.abc import Sequence

from myostream import __version__
from myostream.analysis.biofeedback import BASIS_WORDS, level_text, pooled
from myostream.report.chart import BLUE, Axis, value_axis
from myostream.report.text import count
from myostream.visits import sheet as page
from myostream.visits.files import Training, Visit
from myostream.visits.results import WORDS, Result, results_of
from myostream.visits.sheet import Plot, Sheet

SUMMARY_FILE = "summary.html"
DEMO_WARNING = "This is the demo. The signal was a recording, and no person was measured."
_MOST_ROWS = 12
_PLOT_HEIGHTS = 95, 210
_FOOTER = (
    f"{WORDS} A repetition is reached when at least half of it is on target. Levels in µV change "
    f"with the electrodes' place, so do not compare them between days."
    f"\nMade with myostream {__version__}, which is not a medical device."
)


def summary_sheet(visit: Visit) -> Sheet:
    trainings, faults = visit.trainings()
    results = results_of(trainings)
    sheet = Sheet("Visit summary", visit.details.person, visit.title)
    if warnings := [DEMO_WARNING] * visit.details.demo + faults:
        sheet.warning(" ".join(warnings))
    if note := visit.details.note.strip():
        sheet.heading("Note")
        sheet.paragraph(note, most=7)
    sheet.heading("Training")
    sheet.paragraph(_done(trainings), most=3)
    if results:
        sheet.y += 6
        _scores(sheet, results)
    muscles = {one.name: (one, kept.unit) for kept in trainings for one in kept.muscles}
    if muscles:
        sheet.heading("Measured for the targets")
        rows = [
            [name, *(level_text(level, unit) for level in vars(one.calibration).values())]
            for name, (one, unit) in muscles.items()
        ]
        sheet.table((190, 166, 167, 167), ("Muscle", "Rest", "Comfortable effort", "MVC"), rows[:8])
    _plots(sheet, [result for result in results if result.timed])
    sheet.footer(_FOOTER)
    return sheet


def _done(trainings: Sequence[Training]) -> str:
    sets: Counter[str] = Counter()
    practice_s = 0.0
    for exercise in (exercise for kept in trainings for exercise in kept.exercises):
        scores = exercise.muscles[0].scores if exercise.muscles else ()
        if plan := exercise.plan:
            cut = f", stopped after {len(scores)}" * (len(scores) < plan.repetitions)
            sets[f"{plan}{cut}"] += 1
        else:
            practice_s += pooled(scores).duration_s
    parts = [f"{count(times, 'set')} of {words}." for words, times in sets.items()]
    if practice_s:
        minutes, seconds = divmod(round(practice_s), 60)
        parts.append(f"Free practice for {f'{minutes} min ' * bool(minutes)}{seconds} s.")
    return " ".join(parts) or "No exercise was scored in this visit."


def _scores(sheet: Sheet, results: Sequence[Result]) -> None:
    """If there are too many, those that were used longest."""
    longest = sorted(range(len(results)), key=lambda at: -results[at].total.scored_s)
    rows = []
    for result in (results[at] for at in sorted(longest[:_MOST_ROWS])):
        target, total, scores = result.target, result.total, result.scores
        aimed, effort = target.aim != "none", result.effort(total) or 0.0
        unit = BASIS_WORDS[target.basis]
        reached = f"{sum(score.reached for score in scores)} of {len(scores)}" if aimed else "–"
        average = f"{effort:.{1 if effort < 10 else 0}f} {'%' if unit[0] == '%' else unit}"
        rows.append(
            [
                result.name,
                str(target) if aimed else f"none; shown in {unit}",
                average,
                f"{total.on_target_percent:.0f} %" if aimed else "–",
                reached if result.timed else "free practice",
            ]
        )
    head = "Muscle", "Target", "Average", "Time on target", "Repetitions reached"
    sheet.table((190, 222, 76, 88, 114), head, rows)
    if more := len(results) - len(rows):
        sheet.paragraph(f"No room is left for {count(more, 'further target')}.", 11, page.SOFT)


def _plots(sheet: Sheet, results: Sequence[Result]) -> None:
    """As many as the rest of the page has room for."""
    room = page.HEIGHT - page.footer_height(_FOOTER) - sheet.y - 70
    columns = min(len(results), 2 if len(results) <= 4 else 3)
    if not (shown := results[: columns * max(0, int(room // _PLOT_HEIGHTS[0]))]):
        return
    sheet.heading("Each repetition")
    key = "A bar is the average effort: filled if the target was reached. The line is the target."
    sheet.paragraph(key, 11, page.SOFT)
    width = page.INSIDE / columns
    height = min(_PLOT_HEIGHTS[1], room / math.ceil(len(shown) / columns))
    for at, result in enumerate(shown):
        row, column = divmod(at, columns)
        target, last = result.target, len(result.scores)
        efforts = [result.effort(score) or 0.0 for score in result.scores]
        ticks = [(n, str(n)) for n in range(1, last + 1, math.ceil(last / 12))]
        plot = Plot(
            sheet,
            (page.MARGIN + column * width, sheet.y + 10 + row * height, width, height),
            Axis(0.4, max(last, 5) + 0.6, ticks),
            value_axis(efforts, [target.value], zero=True, most=5 if height > 140 else 3),
        )
        plot.frame(result.name, BASIS_WORDS[target.basis])
        for number, (score, effort) in enumerate(zip(result.scores, efforts, strict=True), 1):
            plot.bar(number, effort, BLUE, BLUE if score.reached else "white")
        if target.aim != "none":
            plot.line([plot.x.low, plot.x.high], [target.value] * 2, page.INK)
