"""The `.myo` reader. The golden files are format 1 as released: never regenerate them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import myostream
from myoproto import messages
from myoproto.commands import pack_json, unpack_json
from myoproto.frames import encode
from myostream import Gap, InputError, Marker
from myostream.device.link.session import open_session
from myostream.device.validation.comparison import validate_file
from myostream.device.virtual.process import VirtualBoard
from myostream.formats.myo import contents
from tests.support import frames_of, muscle, replay, rewrite

GOLDEN = Path(__file__).parent / "golden"
N = np.arange(1500)
COUNTS = 2048 + np.where((N >= 400) & (N < 600), 20, 1) * (N * 37 % 21 - 10), 1000 + N * N % 23
MV_PER_COUNT = 3.3 / 4096
OVERRUN = Gap(2.0, 2.2, "the board could not keep up")


def test_a_version_1_recording_opens_whole():
    recording = myostream.read(GOLDEN / "v1-recording.myo")
    assert [(c.name, c.unit, c.rate_hz) for c in recording.channels] == [
        ("biceps", "counts", 500),
        ("trapèze", "counts", 500),
    ]
    for channel, counts in zip(recording.channels, COUNTS, strict=True):
        expected = np.concatenate([counts[:510], np.full(250, np.nan), counts])
        assert np.array_equal(channel.data, expected, equal_nan=True)
    assert recording.gaps == (Gap(1.02, 1.52, "the board restarted"),)
    assert recording.markers == (Marker(1.024, "lift"),)
    assert recording.started.year == 2026
    assert [e.time_s for e in recording.device.events if e.kind == "onset"] == [0.808, 2.328]
    assert validate_file(GOLDEN / "v1-recording.myo").passed


def test_a_version_1_raw_log_opens_whole_in_millivolts():
    recording = myostream.read(GOLDEN / "v1-log-raw.myo")
    expected = np.where((N >= 1000) & (N < 1100), np.nan, (COUNTS[1] - 2048) * MV_PER_COUNT)
    assert recording.channels[1].data == pytest.approx(expected, nan_ok=True)
    assert (recording.channels[1].unit, recording.gaps) == ("mV", (OVERRUN,))
    assert validate_file(GOLDEN / "v1-log-raw.myo").passed


def test_the_version_1_thin_logs_hold_what_the_raw_one_does():
    raw, rms, events = (
        myostream.read(GOLDEN / f"v1-log-{k}.myo") for k in ("raw", "rms", "events")
    )
    assert np.array_equal(rms.channels[0].data, raw.device.rms[0].data, equal_nan=True)
    assert np.isnan(rms.channels[0].data).sum() == 10
    assert events.device.events == rms.device.events == raw.device.events
    assert events.gaps == rms.gaps == (OVERRUN,)
    assert Marker(0.808, "biceps onset") in events.markers


def test_a_version_1_configuration_runs_and_reads_back(tmp_path):
    shutil.copy(GOLDEN / "v1-myostream.cfg", tmp_path / "myostream.cfg")
    with (
        VirtualBoard(replay(muscle((1, 10))), storage=tmp_path) as virtual,
        open_session(virtual.url) as session,
    ):
        settings, notice = session.settings, session.description.device["notice"]
    (channel,) = settings.channels
    assert (notice, settings.rate_hz, settings.notch_hz, settings.gain) == ("", 1000, 50, 500)
    assert (channel.alarm, channel.threshold, channel.mvc_counts) == ("above", 40, 300)


def test_a_file_is_readable_up_to_wherever_it_was_cut(tmp_path):
    whole = (GOLDEN / "v1-log-raw.myo").read_bytes()
    full = myostream.read(GOLDEN / "v1-log-raw.myo").channels[0].data
    raw = [frame for frame in frames_of(GOLDEN / "v1-log-raw.myo") if frame.kind == 2]
    for size in range(raw[0].offset + len(raw[0].data), len(whole), 97):
        (tmp_path / "a.myo").write_bytes(whole[:size])
        data = myostream.read(tmp_path / "a.myo").channels[0].data
        samples = sum(len(f.payload) // 4 for f in raw if f.offset + len(f.data) <= size)
        assert np.isfinite(data).sum() == samples
        assert np.array_equal(data, full[: len(data)], equal_nan=True)


def test_a_file_cut_inside_its_description_says_so(tmp_path):
    (tmp_path / "a.myo").write_bytes((GOLDEN / "v1-log-raw.myo").read_bytes()[:200])
    with pytest.raises(InputError, match="cut at the very start"):
        myostream.read(tmp_path / "a.myo")


def test_a_capture_that_starts_in_mid_stream_with_unknown_frames_loses_nothing(tmp_path):
    frames = frames_of(GOLDEN / "v1-log-raw.myo")
    unknown = encode(0x77, frames[0].run, 5, b"from a later release")
    capture = [frame.data for frame in frames[1:8]] + [unknown, frames[0].data]
    capture += [frame.data for frame in frames[8:]]
    (tmp_path / "capture.bin").write_bytes(b"MicroPython v1.25.0\r\n" + b"\0\0".join(capture))
    got, expected = (
        myostream.read(p) for p in (tmp_path / "capture.bin", GOLDEN / "v1-log-raw.myo")
    )
    assert np.array_equal(got.channels[0].data, expected.channels[0].data, equal_nan=True)


def test_slices_read_from_disk_equal_the_whole(monkeypatch):
    whole = myostream.read(GOLDEN / "v1-recording.myo").channels[1].data
    monkeypatch.setattr(contents, "_IN_MEMORY_BYTES", 0)
    samples = myostream.read(GOLDEN / "v1-recording.myo").channels[1].samples
    for part in (slice(3, 7), slice(505, 765), slice(600, 700), slice(-9, None), slice(9, 2, -2)):
        assert np.array_equal(samples[part], whole[part], equal_nan=True)


def test_analyze_refuses_a_gap_of_days_at_once(tmp_path, cli):
    frames = frames_of(GOLDEN / "v1-log-raw.myo")
    late = encode(2, frames[0].run, 500 * 86_400 * 3, bytes(40))
    (tmp_path / "a.myo").write_bytes(b"".join(frame.data for frame in frames[:-1]) + late)
    outcome = cli("analyze", tmp_path / "a.myo", "-o", tmp_path / "out")
    assert (outcome.code, "gap of 72 hours" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("board", "averaged"), [("Raspberry Pi Pico with RP2040", 4), ("Generic ESP32 module", 1)]
)
def test_only_a_board_that_oversamples_is_said_to(tmp_path, board, averaged):
    def moved(frame):
        if frame.kind != messages.CONFIG:
            return frame.payload
        content = unpack_json(frame.payload)
        content["device"]["board"], content["config"]["signal"]["oversampling"] = board, 4
        return pack_json(content)

    rewrite(path := Path(shutil.copy(GOLDEN / "v1-recording.myo", tmp_path)), moved)
    assert myostream.read(path).device.oversampling == averaged


def test_a_notch_of_0_as_the_first_release_could_save_it_is_none(tmp_path):
    def zeroed(frame):
        return frame.payload.replace(b'"notch_hz":null', b'"notch_hz":0')

    rewrite(path := Path(shutil.copy(GOLDEN / "v1-recording.myo", tmp_path)), zeroed)
    assert b'"notch_hz":0' in path.read_bytes()
    assert myostream.read(path).device.notch_hz is None
