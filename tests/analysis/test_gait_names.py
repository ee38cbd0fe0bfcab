import pytest

from myostream.analysis.gait import (
    foot_event,
    irregular_cycles,
    muscle_keys,
    sides_of,
    usual_on_off,
)


@pytest.mark.parametrize(
    ("side", "names"),
    [
        ("left", "L_TA|Left soleus|LeftVL|SOL.L|LT TIB.ANT.|LGAS|EMG3 (left)|Voltage.L RF|LRF"),
        ("right", "R TA|Soleus RT|rightBiceps|RVL|R LT|Wade rechts|Gastroc L RT|R ES L3|TA_re"),
        (None, "RF|LG|LT|rectus femoris|EMG 1|lateral|rest|Raw Data|left-right|Erector L3"),
    ],
)
def test_a_side_is_read_from_a_name(side, names):
    for name in names.split("|"):
        assert sides_of([name]) == {name: side}


def test_the_other_names_settle_a_doubtful_one():
    found = sides_of(["LJUM", "RJUM", "gastroc L", "gastroc M", "L vastus L", "L vastus M"])
    assert list(found.values()) == ["left", "right", None, None, "left", "left"]
    assert list(sides_of(["L1", "R1"]).values()) == ["left", "right"]


def test_a_muscle_has_one_key_however_its_name_is_written():
    def keys(names):
        return {muscle_keys([name])[name] for name in names.split("|")}

    assert len(keys("L TA|TA_l|LeftTA|LTA|ta (left)|TA LT")) == 1
    assert len(keys("L TA|R TA|TA|L TA 2|1-12|11-2")) == 6
    assert len({*muscle_keys(["ch1+", "ch1-"]).values()}) == 2


@pytest.mark.parametrize(
    ("event", "labels"),
    [
        (
            ("strike", "left"),
            "Left Foot Strike|LHS|heel_strike_L|LeftHeelStrike|LON|L IC|HSL|LHS (msec)",
        ),
        (("toe-off", "right"), "Right Foot Off|RTO|toe-off right|ROFF|RFO"),
        (("strike", None), "HS|touchdown_s|General Foot Strike"),
        (None, "on|off|left|lift|walk to door|Left Event"),
    ],
)
def test_foot_events_are_known_by_their_usual_names(event, labels):
    assert {foot_event(label) for label in labels.split("|")} == {event}


def test_missed_and_false_events_are_found_and_a_change_of_pace_is_not():
    assert irregular_cycles([1, 1, 2, 1, 0.25, 0.75, 1, 1]) == {2: "long", 4: "short", 5: "short"}
    assert irregular_cycles([1.3] * 12 + [0.7] * 7) == {}


def test_the_usual_timing_runs_through_the_strike_and_ignores_a_stray_burst():
    cycles = [[(0, 10), (60, 100)], [(0, 12), (30, 40), (62, 100)], [(0, 14), (64, 80), (81, 100)]]
    assert usual_on_off(cycles) == ((62, 12),)
    assert usual_on_off([[(0, 100)]]) == ((0, 100),)
    assert usual_on_off([[], []]) == ()
