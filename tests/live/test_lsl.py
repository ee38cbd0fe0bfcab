"""With a real inlet. Discovery is by unicast to 127.0.0.1, on ports that were free."""

import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from uuid import uuid4

import numpy as np
import pytest

import myostream
from myostream.cli.commands import record
from myostream.demo import demo_channel
from myostream.device.link.session import open_session
from myostream.device.stream import Block, Event
from myostream.device.virtual.process import VirtualBoard
from myostream.device.virtual.replay import replay_of
from myostream.live.acquisition import Acquisition
from myostream.live.lsl import EVENTS_STREAM, SAMPLES_STREAM, publishing

PORTS = 6
PATIENCE_S = 30
# liblsl falls back to multicast if it cannot parse this, so change it with care.
LOOPBACK_ONLY = """\
[ports]
IPv6 = disable
MulticastPort = {first}
BasePort = {base}
PortRange = {count}
AllowRandomPorts = 0
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
AddressesOverride = {{127.0.0.1}}
Interfaces = {{127.0.0.1}}
TTLOverride = 0
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = {session}
[tuning]
MulticastMinRTT = 0.05
UnicastMinRTT = 0.05
[log]
level = -2
"""


def free_ports(count):
    """Under the range from which the system hands out ports, so that they stay free."""
    for first in range(20_000 + uuid4().int % 10_000, 32_000, count):
        with ExitStack() as stack:
            try:
                for port in range(first, first + count):
                    for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
                        stack.enter_context(socket.socket(type=kind)).bind(("127.0.0.1", port))
            except OSError:
                continue
            return first
    raise OSError("no free ports")


@pytest.fixture(scope="session")
def lsl(tmp_path_factory):
    first, session = free_ports(PORTS + 1), uuid4().hex
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(LOOPBACK_ONLY.format(first=first, base=first + 1, count=PORTS, session=session))
    assert "pylsl" not in sys.modules, "liblsl reads its configuration only once"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(path))
        yield pytest.importorskip("pylsl")


@pytest.fixture
def board():
    biceps = demo_channel()
    other = replace(biceps, name="other", samples=biceps.data[::-1])
    with VirtualBoard(replay_of([biceps, other]), passes=0) as virtual:
        yield virtual


def inlet(lsl, name):
    (found,) = lsl.resolve_byprop("name", name, timeout=PATIENCE_S)
    opened = lsl.StreamInlet(found, recover=False)
    opened.open_stream(PATIENCE_S)
    return opened


def pull(opened, count):
    pairs = [opened.pull_sample(PATIENCE_S) for _ in range(count)]
    return np.array([values for values, _ in pairs]), np.array([stamp for _, stamp in pairs])


def pull_until(opened, text):
    stamps = {}
    while text not in stamps:
        (found,), stamps[found] = opened.pull_sample(PATIENCE_S)
    return stamps


def test_record_publishes_the_samples_that_it_records(lsl, board, cli, tmp_path, monkeypatch):
    follow, heard = record._follow, []

    def until_heard(board, publish, stop, wait_s):
        def listen():
            try:
                samples = inlet(lsl, SAMPLES_STREAM)
                return samples.info(PATIENCE_S), *pull(samples, 500), lsl.local_clock()
            finally:
                stop.set()

        with ThreadPoolExecutor() as pool:
            listening = pool.submit(listen)
            follow(board, publish, stop, wait_s)
            heard.extend(listening.result())

    monkeypatch.setattr(record, "_follow", until_heard)
    done = cli("record", "--port", board.url, "-o", tmp_path / "a.myo", "--lsl")
    assert done.code == 0, done.err
    info, values, stamps, now_s = heard
    assert (info.type(), info.nominal_srate()) == ("EMG", 1000)
    assert info.get_channel_labels() == ["biceps", "other"]
    assert info.get_channel_units() == ["counts", "counts"]
    recorded = np.column_stack([c.data for c in myostream.read(tmp_path / "a.myo").channels])
    assert values.tobytes() in recorded.tobytes()
    assert np.diff(stamps) == pytest.approx(0.001, rel=0.006)
    assert now_s - PATIENCE_S < stamps[-1] < now_s


def test_live_publishes_markers_and_goes_on_after_a_restart(lsl, board):
    with Acquisition(board.url, lsl=True) as acquisition:
        samples, events = inlet(lsl, SAMPLES_STREAM), inlet(lsl, EVENTS_STREAM)
        before_s = pull(samples, 1)[1][0]
        acquisition.mark("épaule")
        assert before_s < pull_until(events, "marker:épaule")["marker:épaule"]
        board.power_off()
        pull_until(events, "disconnected")
        board.power_on()
        stamps = pull_until(events, "restarted")
        assert any(text.startswith("gap:") for text in stamps)
        while pull(samples, 1)[1][0] < stamps["restarted"] + 0.1:
            pass


def test_stamps_follow_the_index_and_the_drift_and_not_the_arrivals(lsl, board, monkeypatch):
    """Two minutes from a board that is 500 ppm slow, which puts its own count 60 ms out."""
    with open_session(board.url) as session:
        description = session.description
    rng, now = np.random.default_rng(0), [0.0]
    monkeypatch.setattr(lsl, "local_clock", lambda: now[0])
    indices = [index for index in range(0, 120_000, 100) if not 60_000 <= index < 61_000]

    def true_s(index):
        return 700 + index / 1000 * 1.0005

    with publishing(description, True) as publish:
        samples, events = inlet(lsl, SAMPLES_STREAM), inlet(lsl, EVENTS_STREAM)
        for index in indices:
            now[0] = true_s(index + 99) + rng.exponential(0.01)
            block = Block(index, index / 1000, np.column_stack([index + np.arange(100.0)] * 2))
            publish([block], (index + 100) / 1000)
        publish([Event(119.95, "onset", "biceps")], 120.0)
        values, stamps = pull(samples, 100 * len(indices))
        onset_s = pull_until(events, "onset:biceps")["onset:biceps"]
    assert np.abs(stamps - true_s(values[:, 0]))[30_000:].max() < 0.0005
    assert np.diff(stamps).min() > 0.00099
    assert onset_s == pytest.approx(stamps[-50], abs=1e-6)


def test_without_the_extra_it_says_what_to_install(board, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    done = cli("record", "--port", board.url, "-o", tmp_path / "a.myo", "--lsl")
    assert done.code == 2
    assert "myostream[lsl]" in done.err
    assert not (tmp_path / "a.myo").exists()


def test_a_replay_at_full_speed_has_no_real_time_to_publish(cli, tmp_path):
    done = cli("record", "--port", "sim:a.csv", "-o", tmp_path / "a.myo", "--lsl", "--fast")
    assert (done.code, "leave out --fast" in done.err) == (2, True)
