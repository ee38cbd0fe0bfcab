"""The day's summary, on a day whose every event is known."""

import csv
import json
import struct
from dataclasses import replace
from pathlib import Path

import pytest

import myostream
from myoproto import messages
from myoproto.frames import encode
from myostream.analysis.day import summarise_muscle
from myostream.study import analyze_file
from myostream.study.day import summarise_day
from tests.support import frames_of

GOLDEN = Path(__file__).parents[1] / "formats/myo/golden"
RATE_HZ, MVC = 500, 40_960
HALF_PAST_EIGHT = 1_800_001_800  # 2027-01-15, in UTC
ON = bytes([messages.ONSET, messages.ALARM_ON])
OFF = bytes([messages.OFFSET, messages.ALARM_OFF])


def day_log(path, events, *, hours=3, dated=True, mvc=MVC, flags=0):
    """The first channel is at 20 %MVC from second 600 to 2400, and else at 1.25 %."""
    config = frames_of(GOLDEN / "v2-log-events.myo")[0]
    frames = [(0, messages.ALARM, struct.pack("<12i", flags, 0, 0, 0, 0, mvc, *[0] * 6))]
    if dated:
        frames.append((0, messages.NOTE, json.dumps({"clock": [HALF_PAST_EIGHT, 0, 0]}).encode()))
    for at_s in range(0, 3600 * hours, 60):
        frames.append(
            (at_s + 2, messages.GLIMPSES, bytes([160 if 600 <= at_s < 2400 else 96, 9] * 30))
        )
    frames += [(at_s, messages.EVENTS, codes) for at_s, codes in events]
    frames.append((3600 * hours, messages.END, bytes(4)))
    frames.sort(key=lambda frame: frame[0])
    data = (encode(kind, config.run, RATE_HZ * at_s, payload) for at_s, kind, payload in frames)
    path.write_bytes(config.data + b"".join(data))
    return path


def test_an_events_log_gives_the_day_by_the_hour_of_the_clock(tmp_path, cli):
    lead_off = (7000, bytes([messages.RAILED])), (7600, bytes([messages.RECOVERED]))
    log = day_log(tmp_path / "a.myo", [(600, ON), (2400, OFF), *lead_off, (10_700, ON)])
    outcome = cli("analyze", log, "-o", tmp_path / "out")
    assert "ch1 was active for 31 min 40 s of the 2 h 50 min measured (19 %)" in outcome.out
    assert "longest rest was 1 h 17 min, from 09:10" in outcome.out
    first, second = json.loads((tmp_path / "out/summary.json").read_bytes())["day"]["channels"]
    assert (first["active_s"], first["alarms"], first["electrode_off_s"]) == (1900, 2, 600)
    assert (first["longest_rest_s"], second["longest_rest_s"]) == (4600, 10_800)
    amplitude = first["amplitude"]
    assert [amplitude["p50"], amplitude["p90"]] == pytest.approx([1.25, 20], rel=0.04)
    assert amplitude["bands"][5]["time_percent"] == pytest.approx(100 * 1800 / 10_200, abs=0.1)
    assert (second["amplitude"]["unit"], "calibrate --mvc" in outcome.err) == ("counts", True)
    with (tmp_path / "out/hours.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["channel"] == "ch1"]
    assert [(r["from"], float(r["measured_s"]), float(r["active_s"])) for r in rows] == [
        ("08:30", 1800, 1200),
        ("09:00", 3600, 600),
        ("10:00", 3000, 0),
        ("11:00", 1800, 100),
    ]
    assert "By the hour" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_an_electrode_that_was_off_from_before_the_log_is_no_rest(tmp_path):
    log = day_log(tmp_path / "a.myo", [], hours=1, dated=False, flags=messages.IS_FAULTY)
    summary = analyze_file(log, tmp_path / "out")
    assert summary["summary"][0] == "Nothing was measured of ch1. Check its electrodes."
    assert summary["day"]["channels"][0]["amplitude"] is None
    assert any("no date" in note for note in summary["notes"])


@pytest.mark.parametrize(("name", "signal"), [("v1-log-events", False), ("v2-log-rms", True)])
def test_a_boards_own_logs_are_summarised_and_keep_their_ordinary_results(tmp_path, name, signal):
    summary = analyze_file(GOLDEN / f"{name}.myo", tmp_path)
    assert summary["day"]["channels"][0]["contractions"] == 1
    assert (bool(summary["channels"]), (tmp_path / "signal.html").exists()) == (signal, signal)


@pytest.mark.parametrize(
    ("kinds", "active"),
    [
        (("onset", "onset", "offset"), [[10, 20], [80, 90]]),
        (("offset", "offset", "onset"), [[30, 80], [90, 100]]),
    ],
)
def test_an_event_that_was_lost_in_a_gap_is_put_there(kinds, active):
    events = list(zip((10, 80, 90), kinds, strict=True))
    assert summarise_muscle("a", events, (), 100, [(20, 30)], None, ()).active.tolist() == active


def test_a_folder_of_thin_logs_is_listed_and_not_averaged(tmp_path, cli):
    logs = GOLDEN / "v2-log-rms.myo", GOLDEN / "v1-log-rms.myo"
    assert cli("analyze", *logs, "-o", tmp_path).code == 0
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert (page.count("/report.html") >= 2, "--pattern" in page) == (True, False)
    assert len((tmp_path / "groups.csv").read_text(encoding="utf-8").splitlines()) == 1


def test_a_channel_that_the_log_lacks_is_refused(tmp_path, cli):
    outcome = cli("analyze", GOLDEN / "v2-log-events.myo", "--channel", "ch9", "-o", tmp_path)
    assert (outcome.code, "Choose from: ch1, ch2" in outcome.err) == (2, True)


def test_an_envelopes_offset_is_no_effort(tmp_path):
    recording = myostream.read(day_log(tmp_path / "a.myo", [], hours=1))
    (effort,) = recording.device.calibrations
    device = replace(recording.device, calibrations=(replace(effort, rest=0.0125 * effort.mvc),))
    metadata = {**recording.metadata, "envelopes": ["ch1"]}
    day = summarise_day("a.myo", replace(recording, device=device, metadata=metadata))
    assert day.muscles[0].amplitude.percentiles[::2] == pytest.approx([0, 19], rel=0.04, abs=0.1)
