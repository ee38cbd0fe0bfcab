import shutil

import edfio
import pytest

from myostream import read
from myostream.study.edits import ChannelEdits, save_edits


@pytest.fixture
def trial(data, tmp_path):
    return shutil.copy(data / "plux/emg_bursts.h5", tmp_path / "trial.h5")


def bursts_in(path):
    notes = edfio.read_edf(path, lazy_load_data=False).annotations
    return [(note.onset, note.onset + note.duration) for note in notes if "burst" in note.text]


def test_edf_carries_the_bursts_as_reviewed(cli, trial, tmp_path):
    path = tmp_path / "a.edf"
    assert "9 bursts" in cli("export", trial, "-o", path).out
    first, *rest = bursts_in(path)
    save_edits(read(trial), {"PORT3_CHN1": ChannelEdits().delete(first)})
    assert "corrections" in cli("export", trial, "-o", path, "--overwrite").err
    assert bursts_in(path) == rest
    cli("export", trial, "-o", path, "--overwrite", "--no-bursts")
    assert bursts_in(path) == []


def test_rate_and_channel_choose_what_is_written(cli, data, tmp_path):
    source = data / "mcmanus2020/Tutorial_Fatigue_EMG.mat"
    cli("export", source, "-o", tmp_path / "a.CSV", "--rate", 2000, "--channel", "EMG_End")
    assert [(c.name, c.rate_hz) for c in read(tmp_path / "a.CSV").channels] == [("EMG_End", 2000)]


def test_a_recording_too_short_for_bursts_is_exported_with_a_note(cli, data, tmp_path):
    outcome = cli("export", data / "delsys/discover164_basic.csv", "-o", tmp_path / "a.bdf")
    assert (outcome.code, len(read(tmp_path / "a.bdf").channels)) == (0, 37)
    assert "No bursts for" in outcome.err


@pytest.mark.parametrize(
    ("name", "more", "words"),
    [
        ("a.xyz", [], ".edf"),
        ("absent/a.edf", [], "no folder"),
        ("a.edf", ["--channel", "x"], "PORT3_CHN1"),
        ("a.edf", ["--rest", "90:91"], "rest"),
        ("a.edf", ["--subject", "1"], "--bids"),
        ("a.edf", ["--rate", "500"], "1000 Hz"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(cli, trial, tmp_path, name, more, words):
    outcome = cli("export", trial, "-o", tmp_path / name, *more)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert words in outcome.err
    assert list(tmp_path.iterdir()) == [trial]
