import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from myostream import Channel, InputError, Recording
from myostream.study.edits import ChannelEdits, edits_path, load_edits, save_edits

GOLDEN = Path(__file__).parent / "golden" / "edits_v1.json"
DETECTED = [(1.0, 2.0), (3.0, 4.0), (5.0, 6.0)]
EDITS = (
    ChannelEdits("auto", (0.0, 0.5)).move((1.0, 2.0), (0.9, 2.0)).delete((3.0, 4.0)).add((7.0, 8.0))
)


def recording(folder, content=b"a recording", rate_hz=1000.0):
    path = folder / "trial.txt"
    path.write_bytes(content)
    return Recording((Channel("biceps", "mV", rate_hz, np.zeros(10_000)),), path=path)


def test_each_edited_burst_is_marked_and_the_rest_are_as_detected():
    assert EDITS.apply(DETECTED) == [((0.9, 2.0), "moved"), ((5.0, 6.0), ""), ((7.0, 8.0), "added")]


def test_edits_hold_when_the_detector_shifts_its_edges():
    shifted = [(start + 0.02, end - 0.01) for start, end in DETECTED]
    assert [span for span, _ in EDITS.apply(shifted)] == [(0.9, 2.0), shifted[2], (7.0, 8.0)]


def test_a_burst_edited_twice_is_one_change_and_one_put_back_is_none():
    twice = ChannelEdits().move((1.0, 2.0), (0.9, 2.0)).move((0.9, 2.0), (0.9, 2.2))
    assert [(change.was, change.now) for change in twice.changes] == [((1.0, 2.0), (0.9, 2.2))]
    assert not twice.move((0.9, 2.2), (1.0, 2.0))
    assert not ChannelEdits().add((7.0, 8.0)).delete((7.0, 8.0))


def test_a_burst_dragged_over_its_neighbours_replaces_them():
    assert EDITS.move((0.9, 2.0), (0.9, 7.5)).apply(DETECTED) == [((0.9, 7.5), "moved")]


def test_a_burst_cannot_end_before_it_starts():
    with pytest.raises(InputError, match="before its end"):
        ChannelEdits().add((2.0, 1.0))


def test_edits_are_saved_beside_the_recording_in_the_golden_format(tmp_path):
    trial = recording(tmp_path)
    assert load_edits(trial) == {}
    saved = save_edits(trial, {"biceps": EDITS})
    assert saved == tmp_path / "trial.txt.edits.json"
    assert trial.path.read_bytes() == b"a recording"
    assert saved.read_text() == GOLDEN.read_text()
    assert load_edits(trial) == {"biceps": EDITS}


@pytest.mark.parametrize(
    ("other", "message"),
    [({"content": b"another"}, "different recording"), ({"rate_hz": 2000.0}, "same --rate")],
)
def test_edits_of_a_different_recording_are_refused(tmp_path, other, message):
    trial = recording(tmp_path, **other)
    shutil.copy(GOLDEN, edits_path(trial.path))
    with pytest.raises(InputError, match=message):
        load_edits(trial)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps({"version": 2}), "newer myostream"),
        (GOLDEN.read_text()[:200], "damaged"),
        (GOLDEN.read_text().replace("7.0", "NaN"), "damaged"),
        (GOLDEN.read_text().replace("7.0", "70.0").replace("8.0", "80.0"), "damaged"),
        ("[]", "damaged"),
    ],
    ids=["newer", "cut", "nan", "outside", "list"],
)
def test_an_unusable_edits_file_gets_a_message(tmp_path, text, message):
    trial = recording(tmp_path)
    edits_path(trial.path).write_text(text)
    with pytest.raises(InputError, match=message):
        load_edits(trial)
