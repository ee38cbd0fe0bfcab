import json
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from myostream.analysis.biofeedback import Calibration, Plan, Score, Target
from myostream.errors import InputError
from myostream.live.training import Exercise, Muscle
from myostream.visits import documents, sheet
from myostream.visits.files import (
    Details,
    Training,
    Visit,
    load_training,
    new_visit,
    open_visit,
    people,
    training_path,
)
from myostream.visits.progress import courses_of, progress_sheet
from myostream.visits.results import results_of
from myostream.visits.summary import summary_sheet

GOLDEN = Path(__file__).parent / "golden/v1"
JOINED = 'stroke="#0072b2" stroke-width="2"></polyline>'


def muscle(name="quadriceps", mean=0.08, target=None, repetitions=4, **levels):
    scores = [Score(3 + 10.0 * n, 5, 5, 4 if n else 1, mean, 2 * mean) for n in range(repetitions)]
    return Muscle(name, Calibration(0.005, **levels), target or Target(), tuple(scores))


def training(*muscles):
    bare = tuple(replace(one, scores=()) for one in muscles)
    return Training("mV", bare, (Exercise(Plan(len(muscles[0].scores)), muscles),))


def visit(root, day, *trainings, **details):
    made = Visit(root / f"P01/{day}", Details("P01", f"2026-03-{day:02}T10:00:00+01:00", **details))
    made.save()
    for number, kept in enumerate(trainings):
        documents.save(training_path(made.folder / f"recording-{number}.myo"), kept)
    return made


def texts(page):
    return list(ElementTree.fromstring(page.svg()).iterfind("{*}text"))


def words(page):
    return " ".join(text.text or "" for text in texts(page))


def test_the_first_format_opens_whole(tmp_path):
    kept, opened = load_training(GOLDEN / "recording.myo"), open_visit(GOLDEN)
    timed, free = kept.exercises
    assert (opened.title, opened.details.note) == ("2 March 2026, 10:00", "Übung: 3 × daily")
    assert (timed.plan, free.plan) == (Plan(2, 5, 4), None)
    assert timed.muscles[0].calibration == Calibration(0.005, 0.1, 0.4)
    assert timed.muscles[0].scores[1] == Score(12, 5, 5, 4, 0.08, 0.16)
    assert timed.muscles[1].target == Target(3, "rest", "under")
    for name, document in (("recording.myo.training.json", kept), ("visit.json", opened.details)):
        documents.save(tmp_path / name, document)
        assert json.loads((tmp_path / name).read_bytes()) == json.loads(
            (GOLDEN / name).read_bytes()
        )


@pytest.mark.parametrize(
    ("was", "now", "said"),
    [
        ('"version": 1', '"version": 2', "newer"),
        ('"basis": "rest"', '"basis": "force"', "damaged"),
        ('"rest": 0.005', '"rest": 0', "damaged"),
        ('"mean": 0.08', '"mean": NaN', "damaged"),
        ('"unit": "mV"', '"unit": 5', "damaged"),
        ("]\n}", "", "damaged"),
    ],
)
def test_scores_that_cannot_be_read_are_named_and_left_alone(was, now, said, tmp_path):
    folder = shutil.copytree(GOLDEN, tmp_path / "visit")
    path = training_path(folder / "recording.myo")
    path.write_text(path.read_text().replace(was, now))
    with pytest.raises(InputError, match=said):
        load_training(folder / "recording.myo")
    assert f"{path.name} cannot be read" in words(summary_sheet(open_visit(folder)))


def test_each_person_has_a_folder_of_their_own_inside_the_root(tmp_path):
    names = ["a/b", "a:b", "..", "../x", "CON", "李", "Ann", "Ann."]
    for name in (*names, " ann "):
        new_visit(tmp_path, name).save()
    found = people(tmp_path)
    assert sorted(found) == sorted(names)
    assert sorted(found.values()) == sorted(tmp_path.iterdir())
    assert len(list(found["Ann"].iterdir())) == 2


def test_the_summary_adds_up_sets_with_one_target(tmp_path):
    sets = (training(muscle(mean=mean, reference=0.1)) for mean in (0.06, 0.1))
    said = words(summary_sheet(visit(tmp_path, 2, *sets, note="<b>Rest</b> & ice")))
    assert "2 sets of 4 × 5 s work, 5 s rest." in said
    assert "quadriceps above 70 % of comfortable effort 80 % 65 % 6 of 8" in said
    assert "<b>Rest</b> & ice" in said


def test_pauses_and_relaxing_do_not_dilute_the_sets(tmp_path):
    sets = training(muscle(reference=0.1))
    pause = replace(sets.exercises[0].muscles[0], scores=(Score(0, 60, 60, 0, 0.005, 0.01),))
    paused = replace(sets, exercises=(Exercise(None, (pause,)),))
    relaxing = training(muscle(mean=0.01, target=Target(3, "rest", "under"), reference=0.1))
    said = words(summary_sheet(visit(tmp_path, 2, sets, paused, relaxing, sets)))
    assert ("80 % 65 % 6 of 8" in said, "5.0 % 0 % free practice" in said) == (True, True)
    (course,) = courses_of([results_of([paused, relaxing, sets, sets])])
    assert (course.points[0].effort, course.points[0].on_target_percent) == pytest.approx((80, 65))
    visit(tmp_path, 9, paused)
    visit(tmp_path, 16, relaxing)
    assert JOINED not in progress_sheet(tmp_path / "P01").svg()


def test_the_fullest_visit_still_fits_its_page(tmp_path):
    sets = [
        training(
            *(
                muscle("W" * 31 + str(n), target=Target(value), mvc=1, reference=0.1)
                for n in range(8)
            )
        )
        for value in (10, 20, 30)
    ]
    crowded = visit(tmp_path, 2, *sets, demo=True, note="word " * 500)
    for page in (summary_sheet(crowded), progress_sheet(crowded.folder.parent)):
        heights = [float(text.get("y")) for text in texts(page)]
        # The footer is written last, so anything that ran into it would be lower.
        assert heights[-1] == max(heights) < sheet.HEIGHT
        assert "No room is left" in words(page)


def test_progress_compares_normalised_efforts_and_not_microvolts():
    days = [
        muscle(mean=0.05, reference=0.1),
        muscle("Quadriceps", mean=0.3, target=Target(50, "microvolts")),
        muscle(mean=0.03, reference=0.04, mvc=0.2),
    ]
    (course,) = courses_of([results_of([training(day)]) for day in days])
    assert (course.basis, course.normalised) == ("reference", True)
    assert [point.effort for point in course.points] == pytest.approx([50, None, 75])


def test_microvolts_alone_are_not_joined_and_the_demo_is_left_out(tmp_path):
    for day in (2, 9):
        visit(tmp_path, day, training(muscle(target=Target(50, "microvolts"))))
    visit(tmp_path, 16, training(muscle(reference=0.1)), demo=True)
    page = progress_sheet(tmp_path / "P01")
    for expected in ("2 visits", "only when normalised", "Not normalised: do not compare"):
        assert expected in words(page)
    assert page.svg().count(JOINED) == 1  # time on target


def test_the_command_writes_the_pages(cli, tmp_path):
    made = visit(tmp_path, 2, training(muscle(reference=0.1)))
    pages = made.folder / "summary.html", made.folder.parent / "progress.html"
    assert cli("visits", made.folder.parent).out.splitlines() == list(map(str, pages))
    assert all("quadriceps" in page.read_text("utf-8") for page in pages)
    done = cli("visits", tmp_path)
    assert (done.code, "holds no visit" in done.err) == (2, True)
