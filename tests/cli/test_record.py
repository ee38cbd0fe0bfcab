import json
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import myostream
from myostream.device import recorder
from myostream.device.validation.comparison import validate_file
from myostream.device.virtual.process import VirtualBoard
from tests.support import muscle, replay

COUNTS = muscle((1, 10), (1, 200), (18, 10))
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def sim(tmp_path):
    rows = (f"{at / 2000},{count:.0f}" for at, count in enumerate(COUNTS))
    (tmp_path / "in.csv").write_text("\n".join(["time,emg", *rows]))
    return f"sim:{tmp_path / 'in.csv'}"


def assert_whole_so_far(path):
    recording = myostream.read(path)
    data = recording.channels[0].data
    assert len(data) > 0
    assert np.array_equal(data, COUNTS[: len(data)])
    assert validate_file(path).passed
    return len(data)


def recording_process(sim, path, **options):
    command = [sys.executable, "-m", "myostream", "record", "--port", sim, "-o", path]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


def test_a_replay_is_recorded_to_its_end(sim, tmp_path, cli):
    outcome = cli("record", "--port", sim, "-o", tmp_path / "a.myo", "--fast")
    assert (outcome.code, "20.00 s, 0 samples lost" in outcome.out) == (0, True)
    assert assert_whole_so_far(tmp_path / "a.myo") == len(COUNTS)
    info = json.loads(cli("info", tmp_path / "a.myo", "--json").out)
    assert (info["channels"][0]["samples"], info["gaps"]) == (40_000, [])


@pytest.mark.parametrize(("seconds", "samples"), [(0.5, 1000), (0.2535, 507)])
def test_seconds_gives_exactly_that_long(sim, tmp_path, cli, seconds, samples):
    assert cli("record", "--port", sim, "-o", tmp_path / "a.myo", "--seconds", seconds).code == 0
    assert assert_whole_so_far(tmp_path / "a.myo") == samples


def test_no_file_is_overwritten_unasked_nor_the_replayed_one_at_all(sim, tmp_path, cli):
    path = tmp_path / "a.myo"
    path.write_text("precious")
    outcome = cli("record", "--port", sim, "-o", path)
    assert (outcome.code, "--overwrite" in outcome.err) == (2, True)
    assert cli("record", "--port", tmp_path / "no-port", "-o", path, "--overwrite").code == 2
    assert path.read_text() == "precious"
    assert cli("record", "--port", sim, "-o", tmp_path / "in.csv", "--overwrite").code == 2
    assert cli("record", "--port", sim, "-o", path, "--overwrite", "--fast").code == 0


def test_a_name_that_promises_another_format_gets_a_word(sim, tmp_path, cli):
    outcome = cli("record", "--port", sim, "-o", tmp_path / "a.csv", "--seconds", 0.1)
    assert (outcome.code, "myostream export" in outcome.err) == (0, True)


@posix
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 0), ("SIGKILL", -9)])
def test_a_signal_leaves_a_readable_file(sim, tmp_path, name, code):
    with recording_process(sim, tmp_path / "a.myo") as process:
        next(line for line in process.stderr if "lost 0" in line)  # the first line of progress
        process.send_signal(getattr(signal, name))
        assert (process.wait(), "Traceback" in process.stderr.read()) == (code, False)
    assert assert_whole_so_far(tmp_path / "a.myo") >= 2000


@posix
def test_a_full_disk_leaves_a_readable_file_and_says_so(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_001, 30_001))

    with (
        VirtualBoard(replay(COUNTS), real_time=False) as virtual,
        recording_process(virtual.url, tmp_path / "a.myo", preexec_fn=limit) as process,
    ):
        assert "can take no more" in process.stderr.read()
    assert process.returncode == 2
    assert assert_whole_so_far(tmp_path / "a.myo") > 6000


def test_an_unplugged_board_leaves_a_readable_file_and_says_so(tmp_path, cli, monkeypatch):
    written = threading.Event()
    write = recorder.Recorder.write

    def watched(self, frames):
        write(self, frames)
        if self.path.stat().st_size > 4000:
            written.set()

    monkeypatch.setattr(recorder.Recorder, "write", watched)
    with VirtualBoard(replay(COUNTS)) as virtual:
        threading.Thread(target=lambda: written.wait(60) and virtual.process.kill()).start()
        outcome = cli("record", "--port", virtual.url, "-o", tmp_path / "a.myo", "--wait", 0.2)
    assert outcome.code == 2
    assert "has gone" in outcome.err
    assert "holds everything up to the break" in outcome.err
    assert_whole_so_far(tmp_path / "a.myo")
