"""A reference is checked as the recording is, wherever it comes from."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal as dsp

import myostream
from myostream import Channel, InputError
from myostream.device.validation.capture import record_replay
from myostream.device.virtual.replay import replay_of
from myostream.recording import DeviceCalibration


@pytest.fixture
def against(summary):
    def run(path, *trials, **asked):
        found = summary(path, normalisation={"trials": list(map(str, trials)), **asked})
        return found["channels"][0], " ".join(found["summary"])

    return run


def test_a_clean_mvc_gives_18_percent(against, cases):
    channel, told = against(*(cases / f"verdicts/mvc_{name}.csv" for name in ("task", "clean")))
    assert channel["active"]["mean_percent"] == pytest.approx(18, abs=0.5)
    assert channel["notes"] == ["Only one MVC trial was given; three are advised."]
    assert "care" not in told


@pytest.mark.parametrize(
    ("trial", "words"), [("clipped", "is clipped"), ("rest_only", "holds no contraction")]
)
def test_an_unfit_mvc_gives_no_percentages_and_says_why(against, cases, trial, words):
    channel, told = against(*(cases / f"verdicts/mvc_{name}.csv" for name in ("task", trial)))
    assert (channel["reference"], channel["quality"]["grade"]) == (None, "warning")
    assert f"mvc_{trial}.csv {words}" in told


def test_an_mvc_in_millivolts_is_converted_and_an_idle_trial_does_not_count(against, save, emg):
    save("mvc.csv", {"biceps (mV)": emg(level=400) / 1000})
    save("idle.csv", {"biceps (uV)": emg([])})
    channel, _ = against(save(), "idle.csv", "mvc.csv")
    assert channel["active"]["mean_percent"] == pytest.approx(25, rel=0.05)
    assert channel["notes"] == ["idle.csv held no contraction of biceps, and did not count."]


def test_a_maximum_with_no_rest_around_it_counts(against, save, emg):
    save("mvc.csv", {"biceps (uV)": emg([(0, 3)], seconds=3, level=200)})
    held = save(columns={"biceps (uV)": emg([(0, 9)])})
    assert against(held, "mvc.csv")[0]["active"]["mean_percent"] == pytest.approx(48, abs=3)


@pytest.mark.parametrize(("level", "kept"), [(60, True), (20, False)])
def test_an_mvc_that_the_task_outdoes_is_doubted_or_dropped(against, save, emg, level, kept):
    save("mvc.csv", {"biceps (uV)": emg(level=level)})
    channel, told = against(save(), "mvc.csv")
    assert (channel["reference"] is not None, "reference effort" in told) == (kept, True)


def test_hum_in_the_mvc_is_told(against, save, emg):
    save("mvc.csv", {"biceps (uV)": emg(level=400) + 200 * np.sin(np.pi * np.arange(9000) / 10)})
    messages = [one["message"] for one in against(save(), "mvc.csv")[0]["quality"]["findings"]]
    assert any(message.startswith("In the MVC trial mvc.csv: Mains") for message in messages)


def test_a_submaximal_reference_leaves_out_its_rest(against, save, emg):
    save("hold.csv", {"biceps (uV)": emg([(3, 6)], level=200)})
    channel, _ = against(save(), "hold.csv", to="submaximal")
    assert channel["reference"]["value"] == pytest.approx(200, rel=0.04)


def test_an_envelope_is_normalised_from_its_resting_level(against, save, emg):
    def envelope(level):
        return {"EMG": 300 + dsp.lfilter([0.05], [1, -0.95], np.abs(emg(level=level)))}

    save("mvc.csv", envelope(400))
    channel, _ = against(save(columns=envelope(100)), "mvc.csv")
    assert channel["active"]["mean_percent"] == pytest.approx(24, abs=2)
    with pytest.raises(InputError, match="one is raw EMG and the other an envelope"):
        against("trial.csv", save("raw.csv", {"EMG": emg(level=900)}))


@pytest.mark.parametrize("rests", [True, False])
def test_an_envelope_that_never_rests_needs_rest_in_its_reference(against, save, emg, rests):
    def envelope(span, level):
        smooth = dsp.lfilter([0.02], [1, -0.98], np.abs(emg([span], level=level)))
        return {"EMG": 300 + smooth[500:]}

    save("hold.csv", envelope((3, 7) if rests else (0, 9), 200))
    channel, told = against(save(columns=envelope((0, 9), 100)), "hold.csv", to="submaximal")
    assert ("doubtful reference" in told) != rests
    assert not rests or channel["amplitude"]["mean_percent"] == pytest.approx(50, abs=4)


@pytest.fixture
def recorded(save, emg):
    """A board that has an MVC of 400 µV from before, and the path of its recording."""

    def record(stream=("raw", "rms")):
        replay = replay_of([Channel("biceps", "µV", 1000.0, emg([(4, 5), (7, 8)]))])
        settings = replay.settings
        per_uv = settings.gain * 2**settings.bits / settings.reference_v / 1e6
        levels = {"rest_counts": 3 * per_uv, "rest_sd_counts": per_uv, "mvc_counts": 400 * per_uv}
        channels = (replace(settings.channels[0], **levels),)
        settings = replace(settings, stream=stream, channels=channels)
        record_replay(replace(replay, settings=settings), Path("a.myo"))
        return "a.myo"

    return record


@pytest.mark.parametrize("stream", [("raw", "rms"), ("rms",)])
def test_the_boards_mvc_gives_percentages_with_no_option(summary, recorded, stream):
    found = summary(recorded(stream))
    channel = found["channels"][0]
    assert channel["reference"]["source"] == "board"
    assert channel["active"]["mean_percent"] == pytest.approx(25, rel=0.1)
    assert "%MVC" in found["summary"][0]


def test_a_replays_scale_is_no_gain(summary, recorded):
    found = summary(recorded())
    items = {item["item"]: item["status"] for item in found["checklist"]}
    assert (items["Gain"], items["Converter resolution"]) == ("missing", "missing")
    assert " gain" not in found["methods"]


def test_a_weaker_attempt_does_not_replace_a_stronger(summary, recorded, monkeypatch):
    recording = myostream.read(path := recorded())
    attempts = (
        DeviceCalibration(1, "biceps", 0.003, 0.5),
        DeviceCalibration(6, "biceps", 0.003, 0.2),
    )
    recording = replace(recording, device=replace(recording.device, calibrations=attempts))
    monkeypatch.setattr("myostream.study.run.read", lambda *_: recording)
    channel = summary(path)["channels"][0]
    assert channel["reference"]["value"] == 0.5
    assert "only 40 %" in channel["notes"][0]
    assert summary(path, filter={"band_hz": [100, 400]})["channels"][0]["reference"] is None


def test_microvolts_labelled_as_millivolts_are_noticed(against, save, emg):
    save("mvc.csv", {"biceps (mV)": emg(level=400)})
    channel, told = against(save(), "mvc.csv")
    assert channel["reference"] is None
    assert "units may differ" in told


def test_an_mvc_that_saturates_the_amplifier_is_clipped(against, save, emg):
    save("mvc.csv", {"biceps (uV)": emg(level=400).clip(-500, 500) + emg([], seed=1) / 50})
    assert "mvc.csv is clipped" in against(save(), "mvc.csv")[1]
