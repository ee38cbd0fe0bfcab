"""Each method of the library, through a setting, against a known answer and in the methods text."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import myostream


def curve(results, name):
    rows = [row for row in results.table("curves.csv") if row["curve"] == name]
    return np.array([[float(row["x"]), float(row["value"])] for row in rows]).T


def test_filter_envelope_detector_and_spectrum_follow_the_settings(analyze, save):
    study = """
        filter = { band_hz = [25, 350], order = 2, zero_phase = false, resample_hz = 800 }
        amplitude = { envelope = "butterworth", cutoff_hz = 6, half_wave = true, epoch_s = 1 }
        bursts = { method = "hodges-bui", options = { deviations = 4 } }
        spectrum = { window = "hamming", window_s = 0.25, overlap = 0, scalogram = true }
        fatigue = { per = "burst", phase = [0.2, 0.8], within_s = [2.5, 9] }
        nonlinear = { entropy = true, determinism = true, epoch_s = 0.5 }
    """
    results = analyze(save(), study=study)
    for phrase in (
        "resampled to 800 Hz",
        "25–350 Hz (2nd-order Butterworth, run forwards only; 12 dB/octave",
        "half-wave rectified signal",
        "net cut-off 6 Hz",
        "Hodges and Bui (1996)",
        "threshold 4 SD",
        "6th-order elliptic low-pass at 50 Hz",
        "own median frequency came from half-overlapping Hann windows",
        "250 ms Hamming windows, 0 % overlap, no zero padding, 4 Hz resolution",
        "Morlet",
        "20–80 % of each burst within 2.5–9 s",
        "sample entropy (m = 2",
        "recurrence determinism",
    ):
        assert phrase in results.summary["methods"]
    assert curve(results, "epoch_rms")[1][1::2] == pytest.approx([100] * 4, rel=0.06)
    assert curve(results, "fatigue_median")[0] == pytest.approx([3.5, 5.5, 7.5], abs=0.05)


def test_a_flag_takes_the_place_of_the_study_files_way_of_saying_it(analyze, save):
    results = analyze(save(), "--band", "30:200", study='filter.preset = "seniam"')
    assert (results.channel["filter"]["low_hz"], results.channel["filter"]["high_hz"]) == (30, 200)


@pytest.mark.parametrize("how", ["notch", "50"])
def test_hum_that_was_removed_is_no_longer_a_warning(analyze, save, emg, how):
    hum = 80 * np.sin(2 * np.pi * 50 * np.arange(9000) / 1000)
    results = analyze(save(columns={"biceps (uV)": emg() + hum}), "--mains", how)
    assert results.channel["amplitude"]["rms"] == pytest.approx(100 * (4 / 9) ** 0.5, rel=0.05)
    findings = {
        found["code"]: found["severity"] for found in results.channel["quality"]["findings"]
    }
    assert findings["mains"] == "note"
    assert "Mains interference at 50 Hz" in results.summary["methods"]


def test_the_heartbeat_is_removed(analyze, data):
    arguments = data / "emggo" / "ECG_Contaminated.mat", "--channel", "EMG 1"
    before, after = analyze(*arguments).channel, analyze(*arguments, "--ecg").channel
    assert after["cleaning"]["heartbeats"] > 10
    assert after["amplitude"]["rms"] < before["amplitude"]["rms"]


@pytest.mark.parametrize(
    ("normalisation", "percent", "phrase"),
    [
        ('trials = ["weak.csv", "strong.csv"]', 25, "highest 1 s RMS in 2 maximal"),
        ('to = "submaximal"\ntrials = "weak.csv"\npercent_mvc = 50', 50, "contraction at 50 %MVC"),
        ('to = "m-wave"\ntrials = "twitch.csv"\nstimuli_s = 1', 5, "1 unfiltered M-wave"),
    ],
)
def test_normalising_to_a_reference(analyze, save, emg, normalisation, percent, phrase):
    save("weak.csv", {"biceps (uV)": emg([(0, 2)], seconds=2, level=200)})
    save("strong.csv", {"biceps (uV)": emg([(0.5, 1.5)], seconds=2, level=400)})
    twitch = emg([], seconds=2)
    twitch[1010], twitch[1015] = 1000, -1000
    save("twitch.csv", {"biceps (uV)": twitch})
    results = analyze(save(), study=f"[normalisation]\n{normalisation}")
    means = [float(row["mean_percent"]) for row in results.table("bursts.csv")]
    assert means == pytest.approx([percent] * 4, rel=0.05)
    assert phrase in results.summary["methods"]


def test_normalised_to_its_peak_the_envelope_reaches_100(analyze, save):
    study = 'normalisation.to = "peak"\namplitude.window_s = 0.03'
    peak = analyze(save(), study=study).channel["amplitude"]["peak_percent"]
    assert peak == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("title", "message"), [("biceps (counts)", "unit"), ("other (uV)", "same names")]
)
def test_an_mvc_that_does_not_match_is_refused(analyze, save, emg, title, message):
    save("mvc.csv", {title: emg()})
    assert message in analyze(save(), "--mvc", "mvc.csv", code=2).err


def test_order_pairs_and_cycles_on_the_recordings_own_clock(analyze, save, emg):
    starts_s = (1, 3, 5, 7)
    first = emg([(t + 0.2, t + 0.6) for t in starts_s])
    second = emg([(t + 0.4, t + 0.8) for t in starts_s], level=50, seed=1)
    path = save(columns={"late (uV)": second, "early (uV)": first}, start_s=100)
    Path("cycles.csv").write_text("start;end\n101,0;102\n103,0;104\n105,0;106\n107,0;108\n")
    results = analyze(
        path, "--cycles", "cycles.csv", study='coordination.pairs = [["early", "late"]]'
    )
    early, late = results.summary["activation_order"]
    assert (early["name"], late["name"]) == ("early", "late")
    assert late["lag_s"] == pytest.approx(0.2, abs=0.02)
    assert 20 <= results.channel["cycles"]["peak_percent"] <= 40
    assert results.summary["pairs"][0]["overlap_percent"] == pytest.approx(100 / 3, abs=4)
    assert results.summary["pairs"][0]["ratio"] == pytest.approx(1.85, rel=0.1)
    assert all(
        title in results.html for title in ("Activation timing", "Timing in the cycle", "Pairs")
    )


@pytest.mark.parametrize(
    ("text", "message"), [("1,5\n3,5\n", "decimal point"), ("1\nx\n", "line 2")]
)
def test_an_unclear_table_of_cycles_is_refused(analyze, save, text, message):
    Path("cycles.csv").write_text(text)
    assert message in analyze(save(), "--cycles", "cycles.csv", code=2).err


def test_electromechanical_delay(analyze, save, emg):
    on = np.zeros(9000)
    for start in (1060, 3060, 5060, 7060):
        on[start : start + 1000] = 50
    force = on + np.random.default_rng(0).normal(scale=0.05, size=9000)
    path = save(columns={"biceps (uV)": emg(), "load (N)": force})
    results = analyze(path, "--force", "load", study='force.delay = "onset"')
    assert results.channel["force"]["delay"]["delay_s"] == pytest.approx(0.06, abs=0.01)


def test_conduction_velocity_crosstalk_and_differentials_on_the_array(analyze, data):
    study = """
        input = { channels = ["e4", "e5"], differential = 1 }
        crosstalk.channels = ["e4", "e5", "e6"]
    """
    line = "--conduction", "e3,e4,e5,e6,e7,e8,e9", "--spacing", "8"
    results = analyze(data / "array" / "vastus_column.csv", *line, study=study)
    assert results.channel["name"] == "e4-e5"
    assert 3.8 <= results.summary["conduction"]["velocity_m_per_s"] <= 4.3
    assert results.summary["crosstalk"]["suspected"] is False
    assert "5 double differentials" in results.summary["methods"]
    items = {item["item"]: item for item in results.summary["checklist"]}
    assert "µs" in items["Delay resolution"]["text"]
    assert items["Efforts to rule it out"]["status"] == "filled"


def test_crosstalk_by_spectrum_suspects_a_duller_signal(analyze, save, emg):
    save("own.csv", {"biceps (uV)": np.diff(emg(), n=2)})
    results = analyze(save(), study='crosstalk.own_trial = "own.csv"')
    assert results.channel["crosstalk"]["suspected"]
    assert any("neighbouring muscle" in line for line in results.summary["summary"])


def test_the_methods_name_a_given_rest_though_no_burst_was_found(summary, save, emg):
    found = summary(save(columns={"biceps (uV)": emg([])}), bursts={"rest_s": [0, 1]})
    assert "rest taken at 0–1 s" in found["methods"]


def test_the_methods_do_not_claim_a_measure_of_bursts_too_brief_for_it(summary, save, emg):
    path = save(columns={"biceps (uV)": emg([(1, 1.07)], seconds=2)})
    found = summary(path, spectrum={"window_s": 1}, nonlinear={"entropy": True})
    assert found["channels"][0]["bursts"]["count"] == 1
    assert "leaving out rest" not in found["methods"]


def test_a_pair_has_the_envelope_of_the_cycles_that_the_recording_brings(
    summary, save, emg, monkeypatch
):
    path = save(columns={"TA (uV)": emg(), "SO (uV)": emg(seed=1)})
    strikes = tuple(myostream.Marker(at_s, "Right Foot Strike") for at_s in (1, 3, 5, 7))
    asked = {"coordination": {"pairs": [["TA", "SO"]]}}
    given = summary(path, cycles={"events_s": [1, 3, 5, 7]}, **asked)
    recording = replace(myostream.read(path), markers=strikes)
    monkeypatch.setattr("myostream.study.run.read", lambda *_: recording)
    assert summary(path, **asked)["pairs"] == given["pairs"]
