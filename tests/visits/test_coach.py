"""A visit from Python, with no window, on a sensor that gives an envelope."""

from dataclasses import replace

import numpy as np
import pytest

import myostream
from myostream.analysis.biofeedback import Plan
from myostream.device.settings.choices import ChannelSettings, Settings
from myostream.device.virtual.process import VirtualBoard
from myostream.device.virtual.replay import Replay
from myostream.errors import DeviceError
from myostream.live.acquisition import Acquisition
from myostream.live.tasks import Cancelled
from myostream.visits.coach import Coach
from myostream.visits.files import load_training, new_visit

LAST_PERSON = ChannelSettings(name="arm", input="envelope", rest_counts=20, mvc_counts=3000)
SETTINGS = Settings(channels=(LAST_PERSON,), rate_hz=1000)


def envelope(level):
    return np.random.default_rng(0).normal(level, 3, (1000, 1)).clip(0).astype(np.uint16)


def until(coach, condition):
    while not condition():
        coach.poll(0.1)


def cancel(fraction):
    raise Cancelled


def test_an_envelope_is_trained_and_errands_that_fail_leave_the_stream(tmp_path, monkeypatch):
    monkeypatch.setattr("myostream.live.training.MEASURE_S", 2.1)
    monkeypatch.setattr("myostream.live.training.READY_S", 0.3)
    virtual = VirtualBoard(Replay(envelope(20), SETTINGS), passes=0)
    with virtual as board, Acquisition(board.url) as acquisition:
        coach = Coach(acquisition, tmp_path)
        coach.begin_visit(visit := new_visit(tmp_path, "P01"))
        trainer = coach.trainer
        coach.measure("rest")
        until(coach, lambda: not trainer.busy)
        board.play(envelope(800))
        until(coach, lambda: coach.monitor.rms()[1][0, -1] > 700)
        assert coach.monitor.spectrum(0) is None
        coach.measure("reference")
        until(coach, lambda: not trainer.busy)

        two = replace(SETTINGS, channels=(*SETTINGS.channels, ChannelSettings(name="leg")))
        with pytest.raises(DeviceError):
            coach.save_settings(two, lambda _: None)
        with pytest.raises(Cancelled):
            coach.save_settings(replace(SETTINGS, log="off"), cancel)
        assert coach.settings.log == "off"  # As the board has it, whatever came after.

        coach.poll(1)
        until(coach, lambda: coach.monitor.state.time_s > 1.2)
        until(coach, lambda: not acquisition.state.alarms[0].mvc)
        visit.create()
        (orphan := visit.folder / "recording.myo.training.json").write_text("earlier scores")
        coach.start_set(Plan(2, 0.5, 0.3))
        until(coach, lambda: acquisition.state.saved)
        coach.close()
    (recording,) = visit.recordings()
    assert orphan.read_text() == "earlier scores"
    (arm,) = load_training(recording).exercises[0].muscles
    assert (arm.calibration.rest, arm.calibration.reference) == pytest.approx((20, 800), rel=0.05)
    assert [score.reached for score in arm.scores] == [True, True]
    read = myostream.read(recording)
    assert ("rest" in [marker.label for marker in read.markers], read.device.calibrations) == (
        True,
        (),
    )
