"""C3D, written here byte by byte for each processor, and by ezc3d."""

import random
import struct
import sys

import ezc3d
import numpy as np
import pytest

from myostream import InputError, Marker, read
from myostream.formats.selection import select_emg

INTEL, DEC, MIPS = 84, 85, 86
COUNTS = np.random.default_rng(0).integers(-2000, 2000, (400, 2))


def c3d_bytes(processor=INTEL, *, floats=False, counts=COUNTS, first=1, **given):
    """One point and two channels, ten samples to a frame. `given` is GROUP_NAME=value."""
    order = ">" if processor == MIPS else "<"

    def pack(values, kind):
        values = np.ravel(values)
        if kind == 2:
            return values.astype(int).astype(f"{order}u2").tobytes()
        if processor == DEC:
            return (4 * values).astype("<f4").view("<u2").reshape(-1, 2)[:, ::-1].tobytes()
        return values.astype(f"{order}f4").tobytes()

    def record(name, group, body):
        return struct.pack("bb", len(name), group) + name.encode() + pack(len(body) + 2, 2) + body

    def value(content):
        content = np.asarray(content)
        if content.dtype.kind == "U":
            shape, kind, data = [16, len(content)], -1, "".join(f"{t:16}" for t in content).encode()
        else:
            kind = 4 if content.dtype.kind == "f" else 2
            shape, data = content.shape[::-1], pack(content, kind)
        return struct.pack("bB", kind, len(shape)) + bytes(shape) + data + b"\0"

    parameters = {
        "ANALOG_USED": 2,
        "ANALOG_LABELS": ["TA", "SO"],
        "ANALOG_UNITS": ["mV", "mV"],
        "ANALOG_SCALE": [0.5, 2.0],
        "ANALOG_GEN_SCALE": 0.25,
        "ANALOG_OFFSET": [-7, 100],
    } | given
    section, groups = bytes((1, 0x50, 3, processor)), {}
    for key, content in parameters.items():
        group, name = key.replace("FORCE_", "FORCE ").split("_", 1)
        if group not in groups:
            groups[group] = len(groups) + 1
            section += record(group.replace(" ", "_"), -groups[group], b"\0")
        section += record(name, groups[group], value(content))
    frames = len(counts) // 10
    header = b"\2\x50" + pack([1, 20, first, first + frames - 1, 0], 2)
    header += pack(-1.0 if floats else 1.0, 4) + pack([5, 10], 2) + pack(100.0, 4)
    data = np.hstack([np.ones((frames, 4)), counts.reshape(frames, -1)])
    return header.ljust(512, b"\0") + section.ljust(1536, b"\0") + pack(data, 4 if floats else 2)


@pytest.mark.parametrize("processor", [INTEL, DEC, MIPS])
@pytest.mark.parametrize("floats", [False, True])
def test_every_processor_s_numbers_are_offset_and_scaled(read_text, processor, floats):
    channels = read_text(c3d_bytes(processor, floats=floats)).channels
    assert [(c.name, c.unit, c.rate_hz) for c in channels] == [
        ("TA", "mV", 1000),
        ("SO", "mV", 1000),
    ]
    assert np.array_equal(np.transpose([c.data for c in channels]), (COUNTS - [-7, 100]) / [8, 2])


def test_the_bytes_made_here_mean_the_same_to_ezc3d(tmp_path):
    extra = {"POINT_USED": 1, "POINT_RATE": 100.0, "POINT_FRAMES": 40, "ANALOG_RATE": 1000.0}
    extra["POINT_SCALE"] = 1.0
    (tmp_path / "a.c3d").write_bytes(c3d_bytes(ANALOG_OFFSET=[7, 100], **extra))
    theirs = ezc3d.c3d(str(tmp_path / "a.c3d"))["data"]["analogs"][0]
    assert np.array_equal([c.data for c in read(tmp_path / "a.c3d").channels], theirs)


@pytest.mark.parametrize("stated", [{"ANALOG_FORMAT": ["UNSIGNED"]}, {}])
def test_unsigned_data_are_known_by_their_word_or_their_zero(read_text, stated):
    content = c3d_bytes(counts=COUNTS + 32768, ANALOG_OFFSET=[32768, 32767], **stated)
    assert np.array_equal(read_text(content).channels[0].data, COUNTS[:, 0] / 8)


def test_events_have_their_side_and_count_their_minutes_from_the_first_frame(read_text):
    content = c3d_bytes(
        first=6001,
        EVENT_USED=2,
        EVENT_TIMES=[[1.0, 0.25], [0.0, 60.125], [0.0, 9.0]],
        EVENT_CONTEXTS=["Left", "Right", "Left"],
        EVENT_LABELS=["Foot Strike", "Foot Off", "stale"],
    )
    markers = Marker(0.125, "Right Foot Off"), Marker(0.25, "Left Foot Strike")
    assert read_text(content).markers == markers


@pytest.mark.parametrize(
    "given",
    [
        {"FORCE_PLATFORM_USED": 1, "FORCE_PLATFORM_CHANNEL": [[1], [2]]},
        {"ANALOG_DESCRIPTIONS": ["Load cell", "Left soleus"]},
        {"ANALOG_DESCRIPTIONS": ["", "Analog EMG"]},
    ],
)
def test_plates_and_descriptions_say_which_channel_is_a_muscle(read_text, given):
    recording = read_text(c3d_bytes(ANALOG_LABELS=["left", "right"], **given))
    assert select_emg(recording).channels == recording.channels[1:]


def test_a_frame_too_few_is_noted_and_a_cut_off_file_is_refused(read_text):
    recording = read_text(c3d_bytes()[:-10])
    assert len(recording.channels[0].data) == 390
    assert "states 40 frames, and 39 are there" in recording.notes[0]
    with pytest.raises(InputError, match="20 of the 40 frames"):
        read_text(c3d_bytes()[: -20 * 48])


def test_frames_past_the_stated_count_are_never_lost_in_silence(read_text):
    wrapped = read_text(c3d_bytes(counts=np.tile(COUNTS, (1640, 1))))
    assert len(wrapped.channels[0].data) == 656_000
    longer = read_text(c3d_bytes() + c3d_bytes()[-30 * 48 :])
    assert len(longer.channels[0].data) == 400
    assert "40 frames, and has room for 70" in longer.notes[0]


def test_c3d_needs_no_library(read_text, monkeypatch):
    for library in ("ezc3d", "c3d"):
        monkeypatch.setitem(sys.modules, library, None)
    assert len(read_text(c3d_bytes()).channels) == 2


def test_any_damage_gives_a_recording_or_one_line(read_text):
    whole, chance = c3d_bytes(EVENT_TIMES=[[0.0, 0.1]], EVENT_LABELS=["a"]), random.Random(0)
    refusals = []
    for _ in range(400):
        damaged = bytearray(whole)
        for _ in range(chance.choice((1, 2, 8))):
            at = chance.choice((chance.randrange(2, 24), chance.randrange(516, 800)))
            damaged[at] = chance.choice((0, 255, 128, chance.randrange(256)))
        try:
            assert read_text(bytes(damaged)).channels
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < 300
    assert not [line for line in refusals if "cannot be read as one" in line or "\n" in line]
