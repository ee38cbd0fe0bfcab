"""A folder of people, from its paths to the means of its groups."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from myostream.errors import InputError
from myostream.study.groups import Member, compare
from myostream.study.patterns import fill, find
from myostream.study.tidy import OF_CYCLE, Fact

LEVELS = {"control": {"P1": 40, "P2": 50, "P3": 60}, "patient": {"P1": 80, "P2": 100}}


def member(measure="active_rms", value=1.0, unit="µV", muscle="TA", **labels):
    fact = Fact(muscle, muscle, "recording", None, measure, value, unit)
    return Member(f"{value}.csv", labels, [fact])


def only(groups, condition=()):
    (measure,) = groups.measures
    (estimates,) = measure.by_muscle.values()
    return estimates[condition]


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def test_a_pattern_labels_a_folder_and_finds_each_persons_mvc_and_events(analyze, save, emg):
    for group, people in LEVELS.items():
        Path("data", group).mkdir(parents=True)
        for seed, (person, percent) in enumerate(people.items()):
            own, mvc = f"data/{group}/{person}", 100 * (seed + 2)
            save(f"{own}/mvc1.csv", {"TA (uV)": emg([(1, 4)], seconds=5, level=mvc)})
            save(f"{own}/walk.csv", {"TA (mV)": emg(level=mvc * percent / 100, seed=seed) / 1000})
            Path(f"{own}/walk_events.txt").write_text("0.5\n2.5\n4.5\n6.5\n8.5\n")
    Path("data/patient/P3").mkdir()
    Path("data/patient/P3/walk.csv").write_bytes(b"\0\1")
    Path("data/notes.docx").write_bytes(b"PK")
    results = analyze(
        *("data", "--pattern", "{group}/{participant}/*.csv", "--jobs", 1),
        *("--mvc", "{group}/{participant}/mvc*.csv", "--cycles", "{folder}/{name}_events.txt"),
        code=1,
    )
    rows = results.table("study.csv")
    assert [Path(row["file"]).name for row in rows] == ["walk.csv"] * 6
    assert "no format" in rows[-1]["error"]
    means = {(r["measure"], r["group"]): r for r in results.table("groups.csv")}
    for group, people in LEVELS.items():
        found = means["active_mean_percent", group]
        assert (found["n"], found["unit"]) == (str(len(people)), "%MVC")
        assert float(found["mean"]) == pytest.approx(np.mean([*people.values()]), rel=0.1)
        assert float(means["cycle_onset", group]["mean"]) == pytest.approx(25, abs=1)
    tidy = results.table("measures.csv")
    assert {row["level"] for row in tidy} == {"recording", "stride", "cycle"}
    (first, *_) = (row for row in tidy if row["measure"] == "active_rms")
    assert (first["unit"], float(first["value"])) == ("µV", pytest.approx(80, rel=0.06))
    page = (results.folder / "index.html").read_text("utf-8")
    for words in ("patient/P3/walk.csv", "notes.docx", "3 participants", 'id="profiles"'):
        assert words in page


def test_a_study_as_people_keep_it_loses_nobody_and_mixes_nothing_up(analyze, save, emg):
    def events(path, side):
        Path(path).write_text(f"{side} HS\n0.5\n2.5\n4.5\n6.5\n8.5\n")

    for person in "ABC":
        Path("data", person).mkdir(parents=True)
    save("data/A/Pre/walk.csv", {"L TA (uV)": emg()})
    save("data/A/Pre/MVC.csv", {"Left TA (uV)": emg([(1, 4)], seconds=5, level=200)})
    events("data/A/Pre/Walk_events.txt", "left")
    save("data/B/pre/Walk.CSV", {"TA_l (uV)": emg()})
    events("data/B/pre/walk_events.txt", "right")
    save("data/C/pre/walk.csv", {"LTA (uV)": emg()})
    asked = "data", "--pattern", "{participant}/{visit}/*.csv", "--jobs", 1
    results = analyze(*asked, "--mvc", "{folder}/mvc.csv", "--cycles", "{folder}/{name}_events.txt")
    means = {(r["measure"], r["muscle"], r["visit"]): r["n"] for r in results.table("groups.csv")}
    other = "TA_l (other foot's cycles)"
    assert means["active_rms", "L TA", "Pre"] == "3"
    assert means["active_mean_percent", "L TA", "Pre"] == "1"
    assert means["cycle_onset", "L TA", "Pre"] == means["cycle_onset", other, "Pre"] == "1"
    assert {row["muscle"] for row in results.table("measures.csv")} == {"L TA", other}
    page = (results.folder / "index.html").read_text("utf-8")
    for words in ("No file matches B/pre/mvc.csv", "no cycles in C/pre/walk.csv", "n\xa0=\xa01"):
        assert words in page
    assert (
        "No file matches A/Pre/max.csv" in analyze(*asked, "--mvc", "{folder}/max.csv", code=2).err
    )


def test_a_muscle_that_the_mvc_trial_lacks_needs_a_look(analyze, save, emg):
    save("data/walk.csv", {"a (uV)": emg(), "b (uV)": emg(seed=1)})
    save("mvc.csv", {"a (uV)": emg([(1, 4)], seconds=5, level=200)})
    page = analyze("data", "--mvc", "mvc.csv", "--jobs", 1).folder / "index.html"
    assert "b: No reference trial has a channel" in page.read_text("utf-8")


def test_the_page_passes_on_what_was_noticed_in_reading_a_file(analyze, save):
    save("study/whole.csv")
    cut = save("study/cut.csv")
    cut.write_bytes(cut.read_bytes()[:-9])
    page = (analyze("study").folder / "index.html").read_text(encoding="utf-8")
    notes = page.partition('id="notes"')[2]
    assert "<b>cut.csv</b>" in notes
    assert "whole.csv" not in notes


def test_bids_names_label_a_folder_with_no_pattern(analyze, save):
    save("data/sub-01_ses-pre_task-walk_emg.csv")
    (row,) = analyze("data", "--jobs", 1).table("study.csv")
    assert (row["participant"], row["visit"], row["task"]) == ("01", "pre", "walk")


def test_the_person_is_the_unit_however_many_trials_they_gave():
    many = [member(value=9 + n % 3, participant="a", trial=str(n)) for n in range(30)]
    found = only(
        compare([*many, member(value=20, participant="b"), member(value=33, participant="c")])
    )
    assert found.values == (10, 20, 33)
    assert found.interval == pytest.approx(stats.ttest_1samp([10, 20, 33], 0).confidence_interval())


def test_recordings_of_nobody_in_particular_get_no_interval():
    groups = compare([member(value=1), member(value=3)])
    assert (groups.by_person, only(groups).mean, only(groups).interval) == (False, 2, None)


def test_what_changes_within_a_person_is_kept_apart_and_what_describes_them_is_not():
    groups = compare(
        [
            member(participant=who, task=task, age=age)
            for who, age in (("a", "30"), ("b", "40"))
            for task in ("walk", "run")
        ]
    )
    assert groups.people == {("run",): 2, ("walk",): 2}
    assert "age" in groups.notes[0]


def test_times_in_the_cycle_are_averaged_around_it_or_not_at_all():
    def onsets(*values):
        return compare([member("cycle_onset", v, OF_CYCLE, participant=str(v)) for v in values])

    assert only(onsets(97, 99, 7)).mean == pytest.approx(1)
    assert onsets(10, 35, 60, 85).measures == ()
    torn = [member("cycle_onset", value, OF_CYCLE, participant="a") for value in (10, 58)]
    assert compare(torn).measures == ()


def test_different_units_are_never_pooled_and_a_muscle_with_two_names_is_noticed():
    groups = compare(
        [
            member(participant="a", muscle="Left TA"),
            member(participant="b", muscle="Left TA", unit="counts"),
            member(participant="c", muscle="shin"),
        ]
    )
    assert [(m.unit, [*m.by_muscle]) for m in groups.measures] == [
        ("µV", [("Left TA", ""), ("shin", "")]),
        ("counts", [("Left TA", "")]),
    ]
    assert "Left TA (2 of 3) and shin (1 of 3)" in groups.notes[0]


@pytest.mark.parametrize(
    ("pattern", "labels"),
    [
        ("{who}/{who}_{visit}.csv", [{"who": "P 1", "visit": "day_2"}]),
        ("**/{who}_day_[0-9].csv", [{"who": "P 1"}, {"who": "P3"}]),
        ("{raw}.csv", [{}]),
        ("{who}/marché.csv", [{"who": "Zoé"}]),
    ],
)
def test_labels_are_read_from_paths_unless_a_file_has_that_very_name(tmp_path, pattern, labels):
    touch(
        tmp_path, "P 1/P 1_day_2.csv", "P2/P3_day_1.csv", "{raw}.csv", "Zoe\u0301/Marche\u0301.CSV"
    )
    assert list(find(pattern, tmp_path).values()) == labels


@pytest.mark.parametrize("pattern", ["{participant}*.csv", "{a}{b}.csv", "*{a}.csv"])
def test_a_label_with_no_clear_end_is_refused(tmp_path, pattern):
    with pytest.raises(InputError, match="starts or ends"):
        find(pattern, tmp_path)


def test_a_label_is_never_taken_for_a_wildcard(tmp_path):
    touch(tmp_path, "P[1]/mvc.csv", "P1/mvc.csv")
    found = fill("{who}/mvc*.csv", tmp_path, Path("a.csv"), {"who": "P[1]"})
    assert found == [tmp_path / "P[1]/mvc.csv"]
    with pytest.raises(InputError, match=r"needs the label \{visit\}"):
        fill("{visit}/mvc.csv", tmp_path, Path("a.csv"), {"who": "P1"})


def test_visits_come_in_the_order_of_time():
    visits = ["week 10", "Before", "week 2"]
    groups = compare([member(participant="a", visit=visit) for visit in visits])
    assert [*groups.people] == [("Before",), ("week 2",), ("week 10",)]
