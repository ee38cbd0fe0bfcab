import threading

import numpy as np
import pytest

from myostream.analysis.biofeedback import Calibration, Plan, Target
from myostream.device.stream import RmsBlock
from myostream.errors import InputError
from myostream.formats.myo.records import AlarmState
from myostream.live import demo, sound
from myostream.live.training import Trainer

STEP_S = 0.02


def hold(trainer, seconds, *levels, faulty=False):
    data = np.tile(levels, (round(seconds / STEP_S), 1))
    alarms = [AlarmState(faulty=faulty)] * len(levels)
    return trainer.add(RmsBlock(0.0, STEP_S, data), alarms)


@pytest.fixture
def trainer():
    """Two muscles that rest at 5 and 4 µV, and whose comfortable efforts are 100 and 50."""
    made = Trainer(["a", "b"], "mV")
    made.measure("rest")
    hold(made, 2, 0.03, 0.004)  # Slow to let go.
    hold(made, 3, 0.005, 0.004)
    made.measure("reference")
    hold(made, 2, 0.005, 0.004)  # Slow to start.
    hold(made, 3, 0.1, 0.05)
    return made


def test_a_late_start_does_not_spoil_a_measurement(trainer):
    assert vars(trainer.muscles[0].calibration) == pytest.approx(vars(Calibration(0.005, 0.1)))


@pytest.mark.parametrize(
    ("basis", "effort"), [("reference", 40), ("rest", 8), ("microvolts", 40), ("mvc", None)]
)
def test_a_target_needs_no_maximal_contraction(trainer, basis, effort):
    trainer.set_target("a", Target(7, basis))
    hold(trainer, 3, 0.04, 0.004)
    assert trainer.effort(0) == (effort and pytest.approx(effort, rel=1e-3))
    assert trainer.on_target(0) == (effort is not None)


def test_a_usual_target_stands_in_only_until_the_one_asked_for_is_measured(trainer):
    trainer.set_target("a", Target(45, "mvc"))
    targets = []
    for what, level in (("reference", 0.1), ("mvc", 0.4)):
        trainer.measure(what, ["a"])
        hold(trainer, 5, level, 0.004)
        targets.append(trainer.muscles[0].target)
    assert targets == [Target(), Target(45, "mvc")]


def test_microvolts_are_not_offered_for_counts():
    trainer = Trainer(["a"], "counts")
    trainer.set_target("a", Target(50, "microvolts"))
    with pytest.raises(InputError, match="No muscle has a target"):
        trainer.start(Plan())


@pytest.mark.parametrize(("faulty", "said"), [(False, "b was hardly"), (True, "b gave no signal")])
def test_a_failed_measurement_says_why_and_keeps_the_last(trainer, faulty, said):
    trainer.measure("reference", ["b"])
    (notice,) = hold(trainer, 5, 0.2, 0.005, faulty=faulty)
    assert (notice.trouble, said in notice.text) == (True, True)
    assert [m.calibration.reference for m in trainer.muscles] == pytest.approx([0.1, 0.05])


def test_the_strongest_mvc_counts_until_rest_is_measured_again(trainer):
    kept = []
    for what, level in (("mvc", 0.4), ("mvc", 0.3), ("rest", 0.005), ("mvc", 0.2)):
        trainer.measure(what, ["a"])
        hold(trainer, 5, level, 0.004)
        kept.append(trainer.muscles[0].calibration.mvc)
    assert kept == pytest.approx([0.4, 0.4, 0.4, 0.2])


def test_a_set_counts_repetitions_and_scores_only_the_work(trainer):
    trainer.set_target("b", Target(3, "rest", "under"))
    trainer.start(Plan(3, 4, 2))
    notices = hold(trainer, 3, 0.005, 0.004)
    for effort in (0.1, 0.05, 0.09):
        assert trainer.phase == "work"
        notices += hold(trainer, 4, effort, 0.004) + hold(trainer, 2, 0.005, 0.004)
    assert [notice.text for notice in notices] == [
        "The set is done. On target: a 2 of 3, b 3 of 3."
    ]
    scores = trainer.finished[-1].muscles[0].scores
    assert [score.scored_s for score in scores] == pytest.approx([4] * 3)
    # Smoothed over 0.25 s, a step from 5 to 100 passes 70 after 0.29 s.
    assert scores[0].on_target_s == pytest.approx(3.71, abs=0.02)


def test_a_set_that_is_stopped_keeps_its_whole_repetitions(trainer):
    trainer.start(Plan(5, 1, 1))
    hold(trainer, 5.5, 0.1, 0.05)
    with pytest.raises(InputError, match="Stop it first"):
        trainer.set_target("a", Target(10))
    trainer.stop()
    assert len(trainer.finished[-1].muscles[0].scores) == 1


def test_time_on_target_counts_only_time_with_a_signal(trainer):
    hold(trainer, 6, 0.1, 0.05)
    hold(trainer, 5, 0.1, 0.05, faulty=True)
    hold(trainer, 4, 0.005, 0.004)
    assert trainer.score(0).on_target_percent == pytest.approx(60)


def test_a_ratio_needs_a_second_muscle_that_works(trainer):
    hold(trainer, 3, 0.06, 0.015)
    assert trainer.ratio(0, 1) == pytest.approx(2, rel=1e-3)
    hold(trainer, 3, 0.006, 0.006)  # 12 % of its reference, and yet at rest.
    assert trainer.ratio(0, 1) is None
    hold(trainer, 3, 0.06, 0.015)
    trainer.set_target("b", Target(3, "rest"))
    assert trainer.ratio(0, 1) is None


@pytest.mark.parametrize("act", ["work", "mvc"])
def test_the_demo_holds_its_efforts_without_letting_go(act):
    levels = demo._counts(act)[:10_000, 0].reshape(-1, 100).std(axis=1)
    assert levels.min() > 0.4 * levels.mean()


def heard(voice, trainer, *, tone=True):
    """The loudest pitch of the next fifth of a second, or 0 for silence."""
    voice.follow(trainer, 0, tone=tone)
    voice.render(100)
    samples = voice.render(sound.RATE_HZ // 5)
    return 5 * int(np.abs(np.fft.rfft(samples)).argmax()) if samples.any() else 0


def test_the_tone_follows_the_effort_and_a_cue_marks_the_target(trainer):
    voice, pitches = sound.Voice(), []
    for level in (0.005, 0.035, 0.0699):
        hold(trainer, 3, level, 0.004)
        pitches.append(heard(voice, trainer))
    assert pitches == pytest.approx([0, 311, 440], abs=5)
    hold(trainer, 3, 0.14, 0.004)
    cue, _, after = (heard(voice, trainer, tone=False) for _ in range(3))
    assert (cue > 1300, after, heard(voice, trainer)) == (True, 0, 880)


def test_a_frozen_window_leaves_no_tone(trainer):
    voice = sound.Voice()
    assert heard(voice, trainer)
    assert not [voice.render(sound.RATE_HZ // 2) for _ in range(3)][-1].any()


def test_a_speaker_draws_on_the_voice(monkeypatch):
    audio = pytest.importorskip("miniaudio")
    monkeypatch.setattr(sound, "_backends", lambda _: [audio.Backend.NULL])
    voice, asked = sound.Voice(), threading.Semaphore(0)
    monkeypatch.setattr(voice, "render", lambda n: asked.release() or sound.Voice().render(n))
    speaker = sound.Speaker(voice)
    assert (speaker.fault, asked.acquire(timeout=60), asked.acquire(timeout=60)) == (None, 1, 1)
    speaker.close()


def test_with_no_loudspeaker_it_says_so(monkeypatch):
    audio = pytest.importorskip("miniaudio")
    monkeypatch.setattr(sound, "_backends", lambda _: [audio.Backend.WEBAUDIO])
    speaker = sound.Speaker(sound.Voice())
    assert "No loudspeaker" in speaker.fault
    speaker.close()
