"""The small files in ../shared/cases, each of which stands for a quirk of published ones."""

import csv
from datetime import time

import numpy as np
import pytest

from myostream import InputError, Marker, detect_bursts, export, read
from myostream.formats.companions import skip_reason
from myostream.formats.selection import is_envelope, select_emg


@pytest.fixture
def files(cases):
    return cases / "files"


def notes(recording):
    return " ".join(recording.notes)


BIOMETRICS = [("TA", "mV"), ("GM", "mV"), ("PL", "mV")]
GRID = [("Soleus - grid (1)", "µV"), ("Soleus - grid (2)", "µV")]


@pytest.mark.parametrize(
    ("name", "given_hz", "emg", "rate_hz", "count"),
    [
        ("description_as_titles.txt", 1000, BIOMETRICS, 1000, 2500),
        ("description_ignored.txt", 1000, BIOMETRICS, 1000, 2500),
        ("packed_slow_column.txt", 1000, [("ch1", "counts")], 1000, 20000),
        ("rate_and_range_rows.anc", None, [("L Calf", "mV")], 1000, 2500),
        ("untitled_comment_column.csv", None, [("EMG", "")], 1000, 2500),
        ("stamps_on_usb_tick.csv", None, [("ch1", "")], 158.7, 3000),
        ("brainflow.txt", 200, [("ch2", "")], 200, 1000),
        ("brainflow_short.txt", 200, [("ch2", "")], 200, 1000),
        ("brainflow_short.txt", None, [("ch2", "")], 200, 1000),
        ("emg_label.csv", 1000, [("Myoware", "counts")], 1000, 2500),
        ("plate_pins.c3d", None, [("L_SOL", "V"), ("L_TA", "V")], 1000, 2500),
        ("header_events_descriptions.c3d", None, [("CH2", "V")], 1000, 2500),
        ("c3d_70000_frames.c3d", None, [("EMG1", "V")], 1000, 70000),
        ("c3d_70000_frames_rotation.c3d", None, [("EMG1", "V")], 1000, 70000),
        ("c3d_damaged.c3d", None, [("EMG1", "V")], 1000, 1000),
        ("status_triggers.bdf", None, [("EXG1", "µV")], 1024, 3072),
        ("brainvision.vhdr", None, [(f"EMG{n}", "µV") for n in range(1, 6)], 1000, 2500),
        ("wfdb_micro.hea", None, [("Trapèze EMG", "µV")], 1000, 1000),
        ("wfdb_uncalibrated.hea", None, [("EMG", "counts")], 1000, 1000),
        ("wfdb_multisegment.hea", None, [("EMG", "µV")], 1000, 2000),
        ("description_cells.mat", None, GRID, 2048, 4096),
        ("amplitude_units.mat", None, [("rec.Soleus", "µV")], 1000, 2500),
        ("unit_in_header.emt", None, [("Left Soleus", "mV")], 1000, 2500),
        ("epochs_3d.mat", None, [("EMG 1", "counts"), ("EMG 2", "counts")], 500, 4800),
        ("mat73_sparse.mat", None, [("emg", "")], 1000, 1000),
        ("last40000.csv", None, [("EMG1", "mV")], 1000, 2000),
    ],
)
def test_the_muscles_have_their_names_units_and_time(files, name, given_hz, emg, rate_hz, count):
    channels = select_emg(read(files / name, given_hz)).channels
    assert [(channel.name, channel.unit) for channel in channels] == emg
    for channel in channels:
        assert channel.rate_hz == pytest.approx(rate_hz, rel=3e-4)
        assert np.isfinite(channel.data).sum() == len(channel.data) == count
        assert not is_envelope(channel)


@pytest.mark.parametrize(
    ("name", "markers"),
    [
        ("untitled_comment_column.csv", [(1.5, "go")]),
        ("marker_line_break.csv", [(0.005, "lift slowly")]),
        ("header_events_descriptions.c3d", [(0.45, "LHS"), (1.55, "LTO")]),
        ("c3d_event_used.c3d", [(0.25, "HS")]),
        ("status_triggers.bdf", [(400 / 1024, "7"), (1500 / 1024, "9")]),
        ("wfdb_ann.hea", [(0.5, "lift")]),
    ],
)
def test_events_become_markers(files, name, markers):
    assert [(m.time_s, m.label) for m in read(files / name).markers] == markers


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("discover_longer_than_header.csv", "header says 1 s"),
        ("last40000.csv", "line 2001 is suspect"),
        ("mat73_sparse.mat", "spikes (a sparse matrix)"),
        ("epochs_3d.mat", "2 channels in 8 epochs"),
        ("epochs_3d.mat", "EMG.alltimes"),
    ],
)
def test_what_is_doubtful_or_left_out_is_noted(files, name, words):
    assert words in notes(read(files / name))


def test_what_is_not_a_muscle_is_kept_as_what_it_is(files):
    angle = read(files / "description_as_titles.txt", 1000).channel("FY")
    assert (angle.unit, angle.kind) == ("deg", "other")
    packed = read(files / "packed_slow_column.txt", 1000)
    assert (packed.channels[1].rate_hz, packed.channels[1].duration_s, packed.gaps) == (50, 20, ())
    others = read(files / "description_cells.mat").channels[2:]
    assert [(c.name, c.kind) for c in others] == [
        ("Unit firings (1)", "other"),
        ("torque", "force"),
    ]
    # 3 counts of 12 bits over 10 V either way.
    assert read(files / "rate_and_range_rows.anc").channel("f1z").data[0] == -3 * 10000 / 2048


def test_points_that_may_set_thousands_apart_are_refused(files):
    with pytest.raises(InputError, match=r"could be 1\.948 or 1948"):
        read(files / "thousands_points_ms.csv")


@pytest.mark.parametrize("given_hz", [None, 200])
def test_a_polled_sensor_keeps_its_own_rate_and_its_time(files, given_hz):
    (channel,) = read(files / "polled_ms.txt", given_hz).channels
    assert (channel.rate_hz, channel.duration_s) == pytest.approx((200, 6.32), rel=3e-3)
    spans = [(b.onset_s, b.offset_s) for b in detect_bursts(channel.data, channel.rate_hz)]
    assert np.array(spans) == pytest.approx(np.array([(1, 2.5), (4, 5.5)]), abs=0.1)


def test_c3d_offsets_are_signed_as_the_data_are(files):
    (unsigned,) = read(files / "c3d_unsigned.c3d").channels
    assert np.sqrt(np.mean(unsigned.data**2)) == pytest.approx(0.142, abs=2e-3)
    assert len(detect_bursts(unsigned.data, unsigned.rate_hz)) == 2
    (signed,) = read(files / "c3d_negative_offset.c3d").channels
    assert signed.data[:3] == pytest.approx([-0.1, 0, 0.1])


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".mat"])
def test_a_duration_and_a_start_between_seconds_survive_export(files, tmp_path, suffix):
    export(read(files / "edf_duration.edf"), tmp_path / f"a{suffix}")
    again = read(tmp_path / f"a{suffix}")
    assert again.markers == (Marker(0.25, "contraction", 0.5),)
    assert again.started.time() == time(10, 15, 7, 250000)


def test_csv_names_what_it_cannot_keep(files, tmp_path):
    (note,) = export(read(files / "edf_duration.edf"), tmp_path / "a.csv")
    assert "the time of the start, the markers' durations" in note


def test_a_marker_after_the_first_channel_s_end_keeps_its_time(files, tmp_path):
    export(read(files / "late_marker.mat"), tmp_path / "a.csv")
    assert read(tmp_path / "a.csv").markers == (Marker(1.5, "late"),)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        assert [row[0] for row in csv.reader(file) if row[-1] == "late"] == ["1.5"]


@pytest.mark.parametrize("output", [["a.csv"], ["a.edf"], ["a.mat"], ["set", "--bids"]])
def test_a_month_s_gap_is_not_exported(cli, files, tmp_path, monkeypatch, output):
    # Were it not refused, this would stop it at its first block.
    monkeypatch.setattr("myostream.formats.myo.track.Column.__getitem__", None)
    outcome = cli("export", files / "jump30d.myo", "-o", tmp_path / output[0], *output[1:])
    assert (outcome.code, "gap of 720 hours" in outcome.err) == (2, True)
    assert not list(tmp_path.iterdir())


def test_values_past_the_limit_are_refused_before_they_are_read(files, monkeypatch):
    monkeypatch.setattr("h5py.Dataset.__getitem__", None)
    with pytest.raises(InputError, match="300,000,001 values, and the limit"):
        read(files / "hdf5_promises_300M.h5")


def test_a_folder_s_recordings_are_told_from_their_companions(cases, files):
    skipped = {path.suffix for path in files.iterdir() if "part of" in (skip_reason(path) or "")}
    assert skipped == {".eeg", ".dat", ".atr"}
    assert [p.name for p in sorted((cases / "verdicts").iterdir()) if skip_reason(p)] == [
        "missed_strikes_times.txt"
    ]
    assert skip_reason(cases / "README.md")
    assert not any(skip_reason(files / name) for name in ("c3d_damaged.c3d", "polled_ms.txt"))


def test_a_cut_off_anc_file_says_so(files, read_text):
    lines = (files / "rate_and_range_rows.anc").read_bytes().splitlines(keepends=True)
    assert "cut short" not in notes(read_text(b"".join(lines)))
    assert "cut short" in notes(read_text(b"".join(lines[:1000])))


def test_a_sentence_that_is_not_understood_never_shifts_the_names(files, read_text):
    text = (files / "description_as_titles.txt").read_text("utf-8")
    assert read_text(text.replace("Channel ", "Channel\xa0", 1), 1000).channels[0].name == "TA"
    with pytest.raises(InputError, match="describes a channel in unknown words"):
        read_text(text.replace(" values", " samples", 1), 1000)
