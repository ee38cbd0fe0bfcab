"""A study's page: who needs a look, and the means of its groups."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import cycle

import numpy as np
from markupsafe import Markup

from myostream.report import text
from myostream.report.chart import SERIES, Axis, Chart, value_axis
from myostream.report.lanes import CYCLE
from myostream.report.page import environment
from myostream.results.groups import Condition, Entry, Estimate, Groups, MuscleProfiles

_MOST_LISTED = 60


def _profile(profiles: MuscleProfiles, colours: Mapping[Condition, str]) -> Markup:
    found = profiles.by_condition
    reach = [one.mean + np.nan_to_num(one.sd) for one in found.values()]
    chart = Chart(CYCLE, value_axis(*reach, zero=True), 130)
    for condition, one in found.items():
        low, high = one.mean - one.sd, one.mean + one.sd
        chart.band(one.percent, low, high, colours[condition], opacity=0.3 / len(found) ** 0.5)
    for condition, one in found.items():
        chart.line(one.percent, one.mean, colours[condition], 1.8)
    return chart.svg()


def _intervals(estimates: Mapping[Condition, Estimate], colours: Mapping[Condition, str]) -> Markup:
    """A line for each condition: its people as small dots, and its mean and interval over them."""
    ends = [[*one.values, *(one.interval or ())] for one in estimates.values()]
    chart = Chart(value_axis(*ends, most=4), Axis(len(colours) - 0.4, -0.6), 9 * len(colours) + 2)
    for row, (condition, colour) in enumerate(colours.items()):
        if one := estimates.get(condition):
            chart.dots(one.values, [row] * len(one.values), colour + "55", 4)
            chart.line(one.interval or (), [row, row] if one.interval else (), colour, 2)
            chart.dots([one.mean], [row], colour, 7)
    return chart.svg()


def _writer(estimates: Mapping[Condition, Estimate]) -> Callable[[float], str]:
    """All the numbers of a row have the decimals that give its largest mean three figures."""
    largest = text.number(max(abs(one.mean) for one in estimates.values()))
    if "e" in largest:
        return text.number
    places = len(largest.partition(".")[2])
    return lambda value: f"{value:z.{places}f}".replace("-", "−")


def _name(condition: Condition) -> str:
    return ", ".join(value or "not stated" for value in condition) or "All"


def _fewer(profiles: MuscleProfiles, groups: Groups) -> str:
    """Where a curve is of fewer people than the key says."""
    counts = {condition: one.people for condition, one in profiles.by_condition.items()}
    return "; ".join(
        f"{_name(condition)}:\xa0n\xa0=\xa0{counts.get(condition, 0)}"
        for condition, people in groups.people.items()
        if counts.get(condition) != people
    )


def _by_words(said: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The files of which each thing is said. What is said of the fewest comes first."""
    files: dict[str, list[str]] = {}
    for file, words in said:
        files.setdefault(words, []).append(file)
    return dict(sorted(files.items(), key=lambda item: len(item[1])))


def render_index(entries: Sequence[Entry], groups: Groups, passed_over: Mapping[str, str]) -> str:
    """`passed_over` gives the files that are no recordings, each with the reason."""
    colours = dict(zip(groups.people, cycle(SERIES)))
    template = environment().get_template("index.html")
    return template.render(
        entries=entries,
        groups=groups,
        colours=colours,
        labels=list(dict.fromkeys(name for entry in entries for name in entry.labels)),
        passed_over=_by_words(passed_over.items()),
        noted=_by_words((entry.file, note) for entry in entries for note in entry.notes),
        most_listed=_MOST_LISTED,
        profile=_profile,
        fewer=_fewer,
        intervals=_intervals,
        name=_name,
        writer=_writer,
        units=lambda n: text.count(n, "participant" if groups.by_person else "recording"),
    )
