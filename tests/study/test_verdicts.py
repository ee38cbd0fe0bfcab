"""The report claims only what the data supports."""

import numpy as np
import pytest
from scipy import signal as dsp

from myostream.analysis import Bursts


@pytest.fixture
def case(cases, summary):
    return lambda name, **tables: summary(cases / "verdicts" / f"{name}.csv", **tables)


def told(found):
    return " ".join(found["summary"])


def codes(found, at=0):
    return {f["code"]: f["severity"] for f in found["channels"][at]["quality"]["findings"]}


def test_three_holds_show_their_fall(case):
    found = case("three_holds")
    fatigue = found["channels"][0]["fatigue"]
    assert (fatigue["verdict"], fatigue["median_hz"]["direction"]) == ("fatigue", "falling")
    assert "sign of fatigue" in told(found)


def test_a_short_walk_gets_the_change_and_no_verdict(summary, data):
    found = summary(data / "gait" / "walking.csv")
    assert {channel["fatigue"]["verdict"] for channel in found["channels"]} == {None}
    assert found["channels"][0]["fatigue"]["withheld"] == "the activity is too short"
    assert all(abs(channel["fatigue"]["change_percent"]) > 0 for channel in found["channels"])
    assert found["summary"][0] == "All 13 muscles switched on and off."
    assert not any(words in told(found) for words in ("fatigue", "first", "De Luca"))


@pytest.mark.parametrize(
    ("seconds", "growth", "verdict", "words"),
    [
        (60, 1, "none", "no evidence of fatigue"),
        (20, 1, None, "too short"),
        (30, 10, None, "effort changed"),
    ],
)
def test_no_fatigue_needs_a_long_steady_effort(summary, save, emg, seconds, growth, verdict, words):
    held = emg([(1, seconds - 1)], seconds=seconds) * np.geomspace(1, growth, 1000 * seconds)
    found = summary(save(columns={"biceps (uV)": held}))
    fatigue = found["channels"][0]["fatigue"]
    assert fatigue["verdict"] == verdict
    assert words in (fatigue["withheld"] or told(found))


def test_a_muscle_that_is_on_at_the_start_can_lead(case):
    found = case("leader_on_at_start")
    first, second = found["activation_order"]
    assert (first["name"], second["lag_s"]) == ("biceps", pytest.approx(1, abs=0.02))
    assert "biceps turned on first" in told(found)


def test_no_leader_is_named_if_the_muscles_never_rest_together(summary, save, emg):
    columns = {"a (uV)": emg([(0, 4), (6, 9)]), "b (uV)": emg([(3, 7)], seed=1)}
    found = summary(save(columns=columns))
    assert "first" not in told(found)
    assert [one["already_on"] for one in found["activation_order"]] == [False, True]


def test_headline_frequencies_are_those_of_the_activity(case):
    busy, idle = (case(name)["channels"][0] for name in ("mostly_active", "mostly_rest"))
    assert [c["active"]["median_hz"] for c in (busy, idle)] == pytest.approx([61, 61], abs=2)
    assert idle["spectrum"]["median_hz"] == pytest.approx(74, abs=1)


def test_entropy_and_crosstalk_leave_out_the_rest(summary, save, emg):
    save("own.csv", {"biceps (uV)": emg([(0.5, 2.5)], seconds=3, level=12, seed=1)})
    path = save(columns={"biceps (uV)": emg([(4, 5.5)], level=12)})
    tables = {"nonlinear": {"entropy": True, "epoch_s": 0.4}, "crosstalk": {"own_trial": "own.csv"}}
    brief, long = (summary(one, **tables)["channels"][0] for one in (path, "own.csv"))
    assert brief["active"]["sample_entropy"] == pytest.approx(long["active"]["sample_entropy"], 0.1)
    assert brief["sample_entropy"] > 1.2 * brief["active"]["sample_entropy"]
    assert brief["active"]["crosstalk"]["ratio"] == pytest.approx(1, abs=0.1)


def test_noise_at_rest_does_not_hide_a_distant_muscle(summary, save, emg):
    far = emg([(4, 5)], level=30) - emg([], level=0)
    columns = {f"e{n} (uV)": n * far + emg([], seed=n) for n in (1, 2, 3)}
    found = summary(save(columns=columns), crosstalk={"channels": ["e1", "e2", "e3"]})
    assert (found["crosstalk"]["suspected"], found["crosstalk"]["active"]["suspected"]) == (
        False,
        True,
    )
    assert "neighbouring muscle" in told(found)


def test_neighbours_are_watched_for_crosstalk(analyze, save, emg):
    strong = emg([(5, 7)], level=400, seed=1)
    weak = emg([(1, 3)]) + 0.1 * np.roll(strong, 7)
    path = save(columns={"TA (uV)": weak, "PL (mV)": strong / 1000})
    results = analyze(path, study='crosstalk.neighbours = [["TA", "PL"]]')
    tibialis, peroneus = (channel["neighbours"] for channel in results.summary["channels"])
    assert (tibialis["suspected"], tibialis["source"], peroneus["cleared"]) == (True, "PL", True)
    assert "TA may come from PL" in told(results.summary)
    assert "could be all crosstalk" in results.html


def test_a_unit_that_comes_and_goes_is_reported(summary, save, emg):
    held = emg([(1, 15)], seconds=16, level=30)
    for at in (*range(3000, 5500, 120), *range(9000, 12000, 120)):
        held[at : at + 9] += 300 * np.sin(np.linspace(0, 2 * np.pi, 9))
    found = summary(save(columns={"biceps (uV)": held}))
    assert found["channels"][0]["marginal_unit"]["spells_s"][0][0] == pytest.approx(3, abs=0.2)
    assert "motor unit that comes and goes" in told(found)


def test_a_muscle_that_never_rests_gets_no_signal_to_noise_ratio(case):
    found = case("never_rests")
    assert found["channels"][0]["quality"]["snr_db"] is None
    assert "no_rest" in codes(found)
    assert "resting level was" not in found["methods"]


def test_a_smoothed_force_gives_no_delay(case):
    channel = case("smoothed_force", force={"delay": "onset"})["channels"][0]
    assert channel["force"]["delay"]["delay_s"] is None
    assert any("smoothed" in note for note in channel["notes"])


def test_a_wave_in_every_stride_is_no_heartbeat(case):
    found, asked = (
        case("strides_not_heartbeat"),
        case("strides_not_heartbeat", filter={"ecg": True}),
    )
    before, after = found["channels"][0], asked["channels"][0]
    assert before["bursts"]["count"] == 8
    assert ("ecg" in codes(found), "impact" in codes(found)) == (False, True)
    assert after["cleaning"]["heartbeats"] == 0
    assert after["spectrum"] == before["spectrum"]


@pytest.mark.parametrize(
    ("name", "bursts", "peak"),
    [("envelope_offset", 5, 0.52), ("gated_envelope", 4, 195), ("smooth_envelope", 3, 1.86)],
)
def test_an_envelope_gets_amplitudes_and_bursts_and_nothing_else(case, name, bursts, peak):
    found = case(name)
    channel = found["channels"][0]
    assert (channel["signal"], channel["bursts"]["count"]) == ("envelope", bursts)
    assert channel["amplitude"]["peak"] == pytest.approx(peak, rel=0.01 if peak == 1.86 else 0.1)
    assert (channel["spectrum"], channel["fatigue"], channel["active"]["median_hz"]) == (None,) * 3
    assert codes(found) == {"envelope": "note"}


def test_an_envelope_that_reaches_full_scale_is_clipped(summary, save, emg):
    envelope = dsp.lfilter([0.02], [1, -0.98], np.abs(emg()))
    path = save(columns={"EMG": np.minimum(np.round(30 + 14 * envelope), 1023)})
    assert codes(summary(path)) == {"clipping": "warning", "envelope": "note"}


def test_amplified_volts_are_not_compared_with_the_skin(case):
    assert {"unknown_gain", "rest_noise"} & {*codes(case("amplified_volts"))} == {"unknown_gain"}
    assert "unknown_gain" not in codes(case("amplified_volts", amplifier={"gain": 1000}))


@pytest.mark.parametrize("amplifier", [{}, {"band_hz": [10, 500]}])
def test_2_khz_is_fast_enough(summary, emg, tmp_path, amplifier):
    np.savetxt(path := tmp_path / "a.csv", emg(), "%.2f", header="biceps (uV)", comments="")
    found = summary(path, input={"rate_hz": 2000}, amplifier=amplifier)
    assert not [one for one in found["practice"] if one["code"].startswith("rate")]


@pytest.mark.parametrize(
    ("unsure", "code"), [("The bursts run into each other.", "unsure_bursts"), (None, "no_bursts")]
)
def test_doubtful_bursts_are_never_called_good(summary, save, monkeypatch, unsure, code):
    nothing = Bursts((), "auto", unsure=unsure)
    monkeypatch.setattr("myostream.study.channel.detect", lambda *_, **__: nothing)
    monkeypatch.setattr("myostream.report.detection.detector", lambda _: "")
    found = summary(save())
    assert (codes(found)[code], found["channels"][0]["quality"]["grade"]) == ("warning", "warning")
    assert "with care" in found["summary"][-1]
    assert "rested" not in told(found)


def test_a_check_that_found_nothing_is_not_mentioned(summary, save):
    assert len(summary(save())["summary"]) == 1


def test_a_rest_interval_that_holds_a_contraction_is_warned_of(summary, save):
    assert codes(summary(save(), bursts={"rest_s": [0.5, 1.8]}))["active_rest"] == "warning"


@pytest.mark.parametrize(("stride_s", "code"), [(0.9, "impact"), (1.1, "ecg")])
def test_strides_tell_a_jolt_from_a_heart_in_a_muscle_that_works_steadily(
    summary, save, emg, stride_s, code
):
    phase = (np.arange(9000) / 1000 % 0.9 - 0.4) / 0.012
    wave = 300 * (1 - phase**2) * np.exp(-(phase**2) / 2)
    path = save(columns={"shin (uV)": emg([(0, 9)], level=20) + wave})
    found = summary(path, cycles={"events_s": np.arange(0.3, 9, stride_s).tolist()})
    assert {"impact", "ecg"} & {*codes(found)} == {code}


@pytest.mark.parametrize("fault", ["clipped", "movement"])
def test_a_spoiled_hold_gets_no_verdict_on_fatigue(summary, save, emg, fault):
    held, times_s = emg([(1, 39)], seconds=40), np.arange(40_000) / 1000
    swings = 600 * np.sin(2 * np.pi * 3 * times_s) * (abs(times_s - 20) < 5)
    spoiled = held.clip(-150, 150) if fault == "clipped" else held + swings
    fatigue = summary(save(columns={"biceps (uV)": spoiled}))["channels"][0]["fatigue"]
    assert (fatigue["verdict"], fault in fatigue["withheld"]) == (None, True)


def test_hum_that_was_removed_is_no_longer_noise(summary, save, emg):
    hum = 300 * np.sin(2 * np.pi * 50 * np.arange(9000) / 1000)
    found = summary(save(columns={"biceps (uV)": emg() + hum}), filter={"mains": "spectrum"})
    assert found["channels"][0]["quality"]["snr_db"] == pytest.approx(30, abs=3)
    assert (codes(found)["mains"], "care" in told(found)) == ("note", False)
