"""Each side's cycles, stance and swing, and named periods."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import myostream
from myostream import InputError, Marker
from myostream.study.event_table import read_events
from myostream.study.file import StudyFile
from myostream.study.run import analyze as run_analysis
from myostream.study.run import load
from myostream.study.summary import summarise
from myostream.study.tidy import facts

RIGHT_S = np.arange(1.0, 8.5)
LEFT_S = RIGHT_S + 0.5


def events(side, strikes_s):
    return [
        Marker(time_s + later_s, f"{side} {event}")
        for time_s in strikes_s
        for later_s, event in ((0, "Foot Strike"), (0.6, "Foot Off"))
    ]


BOTH = [*events("Left", LEFT_S), *events("Right", RIGHT_S)]


@pytest.fixture
def walk(save, emg, monkeypatch):
    """Solei that work from 10 to 50 % of their own strides, and a shin through the right strike."""

    def make(markers=BOTH):
        columns = {
            "L_SOL (uV)": emg([(t + 0.1, t + 0.5) for t in LEFT_S], seconds=10),
            "R_SOL (uV)": emg([(t + 0.1, t + 0.5) for t in RIGHT_S], seconds=10, seed=1),
            "shin (uV)": emg([(t - 0.3, t + 0.1) for t in RIGHT_S], seconds=10, seed=2),
        }
        recording = replace(myostream.read(path := save(columns=columns)), markers=tuple(markers))
        monkeypatch.setattr("myostream.study.run.read", lambda *_: recording)
        return path

    return make


def cycles(found):
    return [channel["cycles"] for channel in found["channels"]]


def test_each_side_has_its_own_cycles_with_no_setting(analyze, walk):
    results = analyze(walk())
    left, right, shin = cycles(results.summary)
    assert [one["cut_at"] for one in (left, right, shin)] == ["left", "right", "right"]
    for one in (left, right):
        assert (one["count"], one["toe_off_percent"]) == (7, pytest.approx(60))
        assert (one["onset_percent"], one["offset_percent"]) == pytest.approx((10, 50), abs=1.5)
        assert one["stance_rms"] == pytest.approx(100 * (4 / 6) ** 0.5, rel=0.05)
        assert one["swing_rms"] < 4
    assert (shin["onset_percent"], shin["offset_percent"]) == pytest.approx((70, 10), abs=1.5)
    assert "side of shin is unknown" in " ".join(results.summary["summary"])
    assert "from one left foot strike to the next" in results.summary["methods"]
    assert not results.channel["periods"]
    assert "Each left stride" in results.html
    rows = [row for row in results.table("strides.csv") if row["channel"] == "shin"]
    assert [float(row["start_s"]) for row in rows] == pytest.approx(RIGHT_S[:-1])
    assert [float(row["offset_percent"]) for row in rows] == pytest.approx([110] * 7, abs=2)
    assert [float(row["active_percent"]) for row in rows] == pytest.approx([40] * 7, abs=3)


@pytest.mark.parametrize(
    ("markers", "asked"), [(BOTH, {"marker": "Right Foot Strike"}), (events("R", RIGHT_S), {})]
)
def test_a_leg_cut_at_the_other_foots_strikes_is_warned_of(summary, walk, markers, asked):
    found = summary(walk(markers), cycles=asked)
    assert "other foot's strikes (L_SOL)" in found["summary"][-1]
    assert [one["toe_off_percent"] for one in cycles(found)] == pytest.approx([60] * 3)


def test_markers_and_channels_with_other_names_can_be_explained(summary, walk):
    markers = [*(Marker(t, "7") for t in LEFT_S), *(Marker(t, "9") for t in RIGHT_S)]
    meanings = {"7": "left strike", "9": "right strike"}
    found = summary(
        walk(markers), cycles={"meanings": meanings, "sides": {"shin": "left", "arm": "left"}}
    )
    assert [one["cut_at"] for one in cycles(found)] == ["left", "right", "left"]
    assert not found["channels"][0]["periods"]


def test_a_channel_of_unknown_side_is_cut_at_one_foot_whichever_has_more_strikes(summary, walk):
    path = walk([*events("Left", LEFT_S), *events("Right", RIGHT_S[:-1])])
    for asked, foot in (({}, "right"), ({"side": "left"}, "left")):
        assert (
            cycles(summary(path, cycles=asked, input={"channels": ["shin"]}))[0]["cut_at"] == foot
        )


def test_the_named_events_of_a_table_count_once_in_any_order(summary, save):
    Path("events.csv").write_text("LHS\n4.5\n0.5\n2.5\n2.5\n6.5")
    (found,) = cycles(summary(save(), cycles={"file": "events.csv"}))
    assert (found["count"], found["irregular"]) == (3, 0)


def test_a_study_gets_no_onset_from_a_muscle_that_is_always_on_and_no_fatigue_from_a_walk(
    save, emg
):
    path = save(columns={"a (uV)": emg([(1, 8)])})
    study = StudyFile().study(path, {"cycles": {"events_s": [2, 3, 4, 5, 6, 7]}})
    analysis = run_analysis(load(path, study), study, None, None)
    assert analysis.channels[0].fatigue_verdict
    measures = {fact.measure for fact in facts(analysis, summarise(analysis, study))}
    assert "cycle_rms" in measures
    assert not {"cycle_onset", "cycle_offset", "median_change_percent"} & measures


def test_one_label_names_both_sides(summary, walk):
    markers = [*(Marker(t, "step L") for t in LEFT_S), *(Marker(t, "step R") for t in RIGHT_S)]
    found = summary(walk(markers), cycles={"marker": "step"})
    assert [one["cut_at"] for one in cycles(found)][:2] == ["left", "right"]


def test_a_side_with_one_strike_is_not_cut_at_the_others(summary, walk):
    found = summary(walk([*events("Left", LEFT_S[:1]), *events("Right", RIGHT_S)]))
    assert cycles(found)[0] is None
    assert "only one left strike" in found["channels"][0]["skipped"]["cycles"]


def test_cycles_of_double_length_are_left_out_with_a_note(summary, cases):
    path, times = (cases / f"verdicts/missed_strikes{end}" for end in (".csv", "_times.txt"))
    found = summary(path, cycles={"file": str(times)})
    assert (cycles(found)[0]["count"], cycles(found)[0]["irregular"]) == (6, 2)
    assert "2.0 times as long" in found["channels"][0]["quality"]["findings"][0]["message"]
    assert cycles(summary(path, cycles={"file": str(times), "keep_all": True}))[0]["count"] == 8


def test_events_of_another_trial_are_noticed(summary, walk):
    found = summary(walk([]), cycles={"events_s": list(np.arange(1.0, 8.5, 0.83).tolist())})
    assert "does not repeat with the cycles" in found["summary"][-1]


def test_a_real_soleus_works_in_stance(summary, data):
    asked = {"input": {"channels": ["SO"]}, "cycles": {"file": str(data / "gait" / "cycles.csv")}}
    (soleus,) = cycles(summary(data / "gait" / "walking.csv", **asked))
    assert soleus["toe_off_percent"] == pytest.approx(64, abs=1)
    assert soleus["stance_rms"] > 3 * soleus["swing_rms"]
    assert 40 < soleus["offset_percent"] < 64


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5\n2.5", "1.5 strike; 2.5 strike"),
        ("stride,time (ms)\n1,1500\n2,2500", "1.5 strike; 2.5 strike"),
        ("start,toe_off\n1.5,2.1", "2.1 toe_off; 1.5 strike"),
        ("toe_off\n1.5\n2.5", "1.5 strike; 2.5 strike"),
        ("time,foot\n1.5,L\n2,R", "1.5 L strike; 2 R strike"),
        ("1.5 2.1\n2.5 3.1", "1.5 strike; 2.5 strike"),
        ("LHS;LTO\n1,5;2,1\n2,5;", "1.5 LHS; 2.5 LHS; 2.1 LTO"),
        ("left,right\n1.5,1\n,2", "1.5 left strike; 1 right strike; 2 right strike"),
        ("onset\tduration\ttype\n1.5\t0\tRHS\n2\t0\tbeep", "1.5 RHS"),
        ("No,Event,Seconds\n1,LHS,1.4", "1.4 LHS"),
        ("\tLHS\tRHS\nITEM\tX\tX\n1\t1.4\t0.9", "1.4 LHS; 0.9 RHS"),
        ("LHS,RHS\nms,ms\n1400,900", "1.4 LHS; 0.9 RHS"),
        ("Left (msec),Right (seconds)\n1400,0.9", "1.4 left strike; 0.9 right strike"),
        ("Id,Context,Name,Time (s)\n4,Left,Foot Strike,2.1", "2.1 Left Foot Strike"),
    ],
)
def test_a_table_of_events_is_read_by_its_names(tmp_path, text, expected):
    (path := tmp_path / "events.csv").write_text(text)
    assert "; ".join(f"{m.time_s:g} {m.label}" for m in read_events(path, str)) == expected


def test_events_by_frame_are_refused(summary, save):
    Path("events.csv").write_text("strike_frame\n1\n3\n5")
    with pytest.raises(InputError, match="by frame"):
        summary(save(), cycles={"file": "events.csv"})


def test_markers_divide_a_recording_into_periods(analyze, walk):
    names = [Marker(1, "start slow"), Marker(4, "fast"), Marker(8, "end"), Marker(2, "talk", 1.5)]
    results = analyze(walk([*BOTH, *names]))
    rows = [row for row in results.table("periods.csv") if row["channel"] == "R_SOL"]
    assert [(row["name"], row["start_s"], row["end_s"], row["bursts"]) for row in rows] == [
        ("before the first marker", "0", "1", "0"),
        ("slow", "1", "4", "3"),
        ("talk", "2", "3.5", "2"),
        ("fast", "4", "8", "4"),
    ]
    assert float(rows[1]["rms"]) == pytest.approx(100 * 0.4**0.5, rel=0.05)
    assert float(rows[3]["active_percent"]) == pytest.approx(40, abs=2)
    assert (rows[0]["median_hz"], rows[3]["cycles"]) == ("", "4")
    assert 80 < float(rows[3]["median_hz"]) < 120
    assert results.table("strides.csv")[0]["period"] == "slow"
    assert "Periods" in results.html


def test_periods_can_be_chosen_or_given(summary, walk):
    path = walk([Marker(1, "a"), Marker(2, "cough"), Marker(4, "b")])

    def periods(**asked):
        found = summary(path, periods=asked, input={"channels": ["shin"]})["channels"][0]
        return [(period["name"], period["end_s"]) for period in found["periods"]]

    assert periods(markers=["a", "b"])[1:] == [("a", 4), ("b", 10)]
    assert periods(spans_s={"late": [5, 60]}) == [("late", 10)]
    assert periods(auto=False) == []
    with pytest.raises(InputError, match="no marker 'c'"):
        periods(markers=["c"])


def test_events_that_are_marked_twice_or_out_of_order_count_once(summary, walk):
    twice = [*reversed(BOTH), *(replace(one, time_s=one.time_s + 0.01) for one in BOTH)]
    left = cycles(summary(walk(twice), input={"channels": ["L_SOL"]}))[0]
    assert (left["count"], left["irregular"], round(left["toe_off_percent"])) == (7, 0, 60)
