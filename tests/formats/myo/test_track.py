import numpy as np
import pytest

from myoproto import messages
from myoproto.frames import Frame, encode
from myostream.formats.myo import index
from myostream.formats.myo.track import Column, Track


@pytest.mark.parametrize("stride", [1, 40])
def test_any_slice_of_uneven_frames_with_gaps_is_what_was_written(monkeypatch, stride):
    monkeypatch.setattr(index, "_PAGE_FRAMES", 7)
    random, file = np.random.default_rng(stride), bytearray()
    track = Track(lambda at, size: bytes(file[at : at + size]), "<u2", 2, stride)
    expected, holes = [], []
    for _ in range(60):
        if missing := random.choice([0, 0, 0, 1, 3000]):
            holes.append((len(expected) * stride, (len(expected) + missing) * stride))
            expected += [np.nan] * missing
        rows = random.integers(0, 4096, (random.choice([1, 10, 1024]), 2), dtype="<u2")
        file += bytes(random.integers(0, 9))
        frame = Frame(encode(messages.RAW, 1, 0, rows.tobytes()), len(file))
        track.add(len(expected) * stride, frame)
        file += frame.data
        expected += rows[:, 1].tolist()
    expected = np.array(expected)
    assert track.holes(0) == holes
    assert track.last_position == (len(expected) - 1) * stride
    column = Column(track, 1, range(0, len(expected) * stride, stride), 100, 0.5)
    for start, stop in np.sort(random.integers(0, len(expected) + 1, (200, 2))).tolist():
        part = expected[start:stop]
        np.testing.assert_array_equal(column[start:stop], (part - 100) / 2)
        positions, rows = track.between(start * stride, stop * stride)
        np.testing.assert_array_equal(positions, (start + np.flatnonzero(part >= 0)) * stride)
        np.testing.assert_array_equal(rows[:, 1], part[part >= 0])
