"""What a long recording relies on: pieces that add up to the whole, and the board's own output."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from myostream import Channel, analysis
from myostream.analysis.bursts import Burst
from myostream.device.validation.capture import record_replay
from myostream.device.virtual.replay import replay_of
from myostream.recording import DeviceEvent, DeviceOutput
from myostream.results.measured import BurstRow, ChannelResult
from myostream.samples import CHUNK
from myostream.study import analyze_file, scan
from myostream.study.device import compare_with_device
from myostream.study.settings import Settings
from myostream.study.signals import prepare


def test_measures_in_pieces_equal_those_of_the_whole_array():
    raw = np.random.default_rng(0).normal(size=2 * CHUNK + 12_345)
    raw[CHUNK + 5000 : CHUNK + 6000] = np.nan
    signals = prepare(Channel("a", "mV", 2000.0, raw), Settings())
    filtered = analysis.bandpass(raw, 2000)
    envelope = analysis.moving_rms(filtered, 2000)
    spans = [range(100, 4000), range(CHUNK - 900, CHUNK + 7000), range(CHUNK + 7000, len(raw))]
    found = scan.scan(signals, spans, lambda part: np.nansum(part[:]), lambda _: None)
    for span, levels, total in zip(spans, found.levels, found.medians_hz, strict=True):
        part = slice(span.start, span.stop)
        assert levels.rms == pytest.approx(analysis.rms(filtered[part]), rel=1e-9)
        assert levels.integrated == pytest.approx(analysis.integrated_emg(filtered[part], 2000))
        assert levels.peak == pytest.approx(np.nanmax(envelope[part]), rel=1e-9)
        assert total == np.nansum(raw[part])
    assert np.nanmax(found.envelope.high) == pytest.approx(np.nanmax(envelope), rel=1e-9)
    whole = analysis.epoch_amplitudes(filtered, 2000, epoch_s=0.7)
    np.testing.assert_allclose(scan.epochs(signals, 0.7).rms, whole.rms, rtol=1e-9)


def test_progress_only_rises_and_ends_at_one(save, emg):
    seen = []
    analyze_file(save(columns={"a": emg(), "b": emg(seed=1)}), "out", progress=seen.append)
    assert len(seen) > 10
    assert np.diff(seen).min() > -1e-9
    assert seen[-1] == 1


def test_the_board_catches_a_burst_if_it_is_on_during_it():
    times = {"onset": (1.05, 2.7, 4.5), "offset": (2.1, 4.1, 4.6)}
    events = tuple(DeviceEvent(t, "a", kind) for kind in times for t in times[kind])
    board = DeviceOutput("test", "1", 12, 1, None, None, (20, 450), 2, None, 0.05, (), events)
    result = ChannelResult("a", "counts", 1000, 7000)
    result.bursts = tuple(BurstRow(Burst(t, t + 1), "", None, None) for t in (1, 3, 5))
    found = compare_with_device(result, board)
    assert found.lags_s == pytest.approx((0.05, -0.3))
    assert found.extra == 1
    result.bursts = tuple(BurstRow(Burst(t, t + 0.3), "", None, None) for t in (3, 3.6))
    assert compare_with_device(result, board).lags_s == pytest.approx((-0.3,))


def recorded(signal, stream):
    replay = replay_of([Channel("biceps", "µV", 1000.0, signal)])
    record_replay(replace(replay, settings=replace(replay.settings, stream=stream)), Path("a.myo"))
    return "a.myo"


def test_a_myo_file_shows_device_against_host_and_states_its_converter(analyze, emg):
    results = analyze(recorded(emg([(4, 5), (7, 8)]), ("raw", "rms")))
    assert results.channel["device"]["caught"] == 2
    assert 0 < results.channel["device"]["median_lag_s"] < 0.1
    assert "Device against host" in results.html
    assert "16 bits" in results.summary["methods"]


def test_a_log_with_only_the_boards_rms_is_analysed_as_an_envelope(analyze, emg):
    results = analyze(recorded(emg([(4, 5), (7, 8)]), ("rms",)))
    assert "only its RMS" in results.summary["methods"]
    channel = results.channel
    assert [found["code"] for found in channel["quality"]["findings"]] == ["envelope"]
    assert (channel["name"], channel["filter"]) == ("biceps RMS", None)
    assert channel["amplitude"]["peak"] == pytest.approx(0.1, rel=0.4)  # In mV.
    assert channel["device"]["onsets"] == 2


def test_analysing_loads_none_of_the_slow_libraries(save):
    script = """
import sys
from myostream.cli.main import main
try:
    main(["analyze", sys.argv[1]])
finally:
    print(sorted({"scipy.signal", "scipy.stats", "scipy.optimize", "pandas"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script, save()], capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "[]")
