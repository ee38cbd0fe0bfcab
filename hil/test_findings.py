"""What fuzzing and the fault campaign have found, one case each."""

import json
import struct
import threading
import time

import numpy as np
import pytest

from hil.scripts import NO_MICROPYTHON
from myoproto import messages
from myoproto.decoder import Decoder
from myoproto.frames import Frame, encode
from myostream import DeviceError, InputError, read
from myostream.device import logs, recorder
from myostream.device.install.repl import Repl
from myostream.device.link.session import open_session
from myostream.device.settings.choices import Settings
from myostream.device.settings.configuration import build_configuration
from myostream.device.virtual.process import VirtualBoard, find_micropython
from myostream.device.virtual.replay import Replay
from myostream.formats.myo.timeline import Timeline

MISSING = object()
DAY = 86_400 * 2000


def config(run=1, index=0, contents=("raw", "rms"), **changes):
    device = dict.fromkeys(("board", "runtime", "firmware", "notice", "id"), "")
    device |= {"rate": [2000, 1], "stagger_ns": 0}
    built = build_configuration(Settings(gain=1000))
    for key, value in changes.items():
        part = device if key in device else built["signal"]
        part[key] = value
        if value is MISSING:
            del part[key]
    content = {"device": device, "contents": contents, "config": built}
    return encode(messages.CONFIG, run, index, json.dumps(content).encode())


def raw(index, run=1):
    return encode(messages.RAW, run, index, bytes(80))


def rms(index, payload=bytes(8)):
    return encode(messages.RMS, 1, index, payload)


@pytest.fixture
def recording_of(tmp_path):
    def write_and_read(*frames):
        (tmp_path / "a.myo").write_bytes(b"".join(frames))
        return read(tmp_path / "a.myo")

    return write_and_read


@pytest.fixture
def session():
    replay = Replay(np.full((1000, 1), 2048, np.uint16), Settings())
    with VirtualBoard(replay, passes=0) as board, open_session(board.url) as opened:
        opened.storage = board.storage
        yield opened


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("band_hz", [20, 1000]),
        ("band_hz", [1e-9, 450]),
        ("bits", 10**400),
        ("block", 0),
        ("gain", float("nan")),
        ("high_pass", [1, 2, 3, 4]),
        ("low_pass", [1, 0, 1, 0, 0.5, 1, 1]),
        ("names", []),
        ("names", ["\ud800"]),
        ("notice", ["x"]),
        ("oversampling", MISSING),
        ("rate", [1e-320, 1]),
        ("stagger_ns", "x"),
        ("test_period", 2**64),
        ("volts_per_count", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_odd_configuration_is_refused_by_the_name_of_its_key(recording_of, key, value):
    with pytest.raises(InputError, match=f"malformed: its {key} "):
        recording_of(config(**{key: value}), raw(0))


@pytest.mark.parametrize(
    "payload", [b"[" * 4000, b'{"a":"\xff' + b"x" * 900], ids=["deep", "bytes"]
)
def test_a_configuration_that_is_no_json_gets_a_short_line(recording_of, payload):
    with pytest.raises(InputError, match=r"^.{,200}$"):
        recording_of(encode(messages.CONFIG, 1, 0, payload))


@pytest.mark.parametrize("payload", [b"[" * 4000, b'{"break_s":1' + b"0" * 400 + b"}"], ids=len)
def test_an_odd_note_is_passed_over(recording_of, payload):
    note = encode(messages.NOTE, 2, 0, payload)
    (gap,) = recording_of(config(), raw(0), note, config(run=2), raw(0, run=2)).gaps
    assert gap.end_s - gap.start_s == pytest.approx(1)


def test_the_channels_cannot_change_within_a_run(recording_of):
    with pytest.raises(InputError, match="changed"):
        recording_of(config(), raw(0), config(index=40, names=["a", "b"]), raw(40))


def test_the_last_digit_of_a_float_may_change_across_a_restart(recording_of):
    first, second = config(volts_per_count=8.056641e-4), config(2, volts_per_count=8.056642e-4)
    assert len(recording_of(first, raw(0), second, raw(0, run=2)).metadata["runs"]) == 2


def test_a_leap_of_years_is_refused(recording_of):
    with pytest.raises(InputError, match="leaps"):
        recording_of(config(), raw(0), raw(2**47))


def test_a_gap_of_weeks_is_read_in_parts_and_never_filled(recording_of):
    (channel,) = recording_of(config(), raw(0), raw(20 * DAY)).channels
    assert np.isfinite(channel.samples[-40:]).all()
    with pytest.raises(InputError, match="too many to fill"):
        _ = channel.data


def test_a_frame_with_part_of_a_row_is_dropped():
    timeline = Timeline()
    timeline.place(Frame(config()))
    assert timeline.place(Frame(rms(40, bytes(7)))) == []


def test_lost_rms_frames_are_a_gap_where_there_are_no_raw_samples(recording_of):
    status = encode(messages.STATUS, 1, 0)
    late = encode(messages.EVENT, 1, 900, struct.pack("<2i", 0, messages.ONSET))
    recording = recording_of(config(contents=["rms"]), status, rms(40), rms(200), late)
    (channel,), (gap,) = recording.channels, recording.gaps
    times_s = channel.offset_s + np.arange(len(channel.data)) / channel.rate_hz + 1e-9
    assert np.isnan(channel.data).tolist() == [False, False, True, True, False, False]
    assert np.array_equal(np.isnan(channel.data), (gap.start_s <= times_s) & (times_s < gap.end_s))


def test_a_gap_over_the_end_of_a_timed_recording_is_in_the_file(recording_of):
    timeline = Timeline()
    frames = Decoder().feed(config() + raw(500) + raw(700) + raw(740))
    placed = [one for frame in frames for one in timeline.place(frame)]
    recording = recording_of(*(frame.data for frame in recorder.until(placed, 100, 1)))
    assert [(gap.start_s, gap.end_s) for gap in recording.gaps] == [(0.02, 0.05)]


def test_a_slow_sync_does_not_hold_up_the_recorder(tmp_path, monkeypatch):
    released, synced = threading.Event(), []
    monkeypatch.setattr(recorder.os, "fsync", lambda _: synced.append(released.wait(20)))
    writer = recorder.Recorder(tmp_path / "a.myo")
    later = time.monotonic() + 10
    monkeypatch.setattr(recorder.time, "monotonic", lambda: later)
    writer.write([Frame(config())])
    released.set()
    writer.close()
    assert synced == [True, True]


def test_a_garbled_answer_at_the_repl_is_a_clear_error():
    class Garbling:
        def exec_raw(self, code, timeout):
            return b"{'a': 1", b""

    with pytest.raises(DeviceError, match="garbled"):
        Repl(Garbling()).value("{'a': 1}")


def test_the_board_logs_on_through_a_download(session):
    with logs.closed_logs(session) as (closed,):
        first, second = logs.list_logs(session)[0]
    assert (first, second.being_written) == (closed, True)


def test_the_name_of_a_deleted_log_does_not_come_again(session, tmp_path):
    for _ in range(2):
        session.command("log", on=False)
        (log,), _ = logs.list_logs(session)
        logs.delete(session, log, logs.fetch(session, log, tmp_path))
        session.command("log", on=True)
    assert [path.name[:5] for path in sorted(tmp_path.iterdir())] == ["00001", "00002"]


def test_a_reply_too_long_for_a_frame_does_not_stop_the_board(session):
    for number in range(20):
        (session.storage / "logs" / f"{number:0220}.myo").touch()
    with pytest.raises(DeviceError, match="refused to list"):
        session.command("list")
    assert not session.command("hello")["ended"]


@pytest.mark.skipif(not find_micropython(), reason=NO_MICROPYTHON)
def test_unknown_commands_do_not_eat_the_heap(session):
    def free_heap_bytes():
        """It is counted as a run starts."""
        session.configure(Settings(log="off"), save=False)
        session.restore()
        frames = [frame for _, frame in session.receive() if frame.kind == messages.STATUS]
        return struct.unpack_from("<6i", frames[0].payload)[5]

    before = free_heap_bytes()
    for number in range(60):
        with pytest.raises(DeviceError, match="too old"):
            session.command(f"{number:0240}")
    assert before - free_heap_bytes() < 4000


def test_a_late_description_of_another_run_does_not_end_the_present_one(session):
    present, description = session.timeline.run, session.receive()[0][1]
    session._place([Frame(encode(messages.CONFIG, present ^ 1, 0, description.payload))])
    assert session.timeline.run == present
