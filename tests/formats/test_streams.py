"""XDF and BrainVision, written here as their specifications lay them out."""

import struct

import numpy as np
import pytest

from myostream import Gap, InputError, Marker, read
from myostream.formats.selection import select_emg

X = np.random.default_rng(0).normal(0, 1, (5000, 2)).astype("<f4")
COUNTS = (X * 1000).astype("<i2")


def chunk(tag, content):
    return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content


def stream(number, name, sort, rate_hz, times_s, rows, labels=(), offset_s=0.0):
    is_text = sort == "Markers"
    channels = "".join(
        f"<channel><label>{label}</label><unit>millivolts</unit></channel>" for label in labels
    )
    header = (
        f"<info><name>{name}</name><type>{sort}</type><nominal_srate>{rate_hz}</nominal_srate>"
        f"<channel_count>{1 if is_text else rows.shape[1]}</channel_count>"
        f"<channel_format>{'string' if is_text else 'float32'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    samples = b"".join(
        struct.pack("<Bd", 8, time_s - offset_s)
        + (bytes((1, len(row))) + row.encode() if is_text else row.tobytes())
        for time_s, row in zip(times_s, rows, strict=True)
    )
    own = struct.pack("<I", number)
    offsets = (chunk(4, own + struct.pack("<2d", at - offset_s, offset_s)) for at in (100, 105))
    body = chunk(3, own + b"\4" + struct.pack("<I", len(rows)) + samples)
    return chunk(2, own + header.encode()) + body + b"".join(offsets)


def xdf(*streams):
    return b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)


def test_xdf_puts_every_stream_and_marker_on_the_emg_s_clock(read_text):
    kept = np.delete(np.arange(5000), range(2000, 2100))
    slow = 1.0005  # The board's crystal against the computer's.
    recording = read_text(
        xdf(
            stream(1, "wrist", "Accelerometer", 100, 100.5 + np.arange(400) / 100, X[:400]),
            stream(2, "board", "EMG", 1000, 100 + kept / 1000 * slow, X[kept], ["TA", "SO"]),
            stream(3, "cues", "Markers", 0, [100 + 4 * slow], ["lift"], offset_s=50),
            stream(4, "spare", "EEG", 250, [], X[:0]),
        )
    )
    emg = select_emg(recording).channels
    assert [(c.name, c.unit, c.rate_hz) for c in emg] == [("TA", "mV", 1000), ("SO", "mV", 1000)]
    assert np.array_equal(emg[1].data[kept], X[kept, 1])
    assert np.isnan(emg[1].data[2000:2100]).all()
    assert recording.markers == (Marker(pytest.approx(4.0, abs=1e-4), "lift"),)
    wrist = recording.channel("wrist 1")
    assert wrist.offset_s + np.isnan(wrist.data).sum() / 100 == pytest.approx(0.5, abs=1e-3)
    assert "the stream spare (empty)" in recording.notes[-1]


def test_xdf_stamped_in_chunks_has_no_gaps_and_a_wrong_rate_is_told(read_text):
    late_s = np.repeat(np.random.default_rng(1).uniform(0, 0.02, 250), 20)
    times_s = 100 + np.arange(5000) / 500 + late_s
    recording = read_text(xdf(stream(1, "a", "EMG", 500, times_s, X)))
    assert (recording.channels[0].rate_hz, recording.gaps) == (500, ())
    recording = read_text(xdf(stream(1, "a", "EMG", 1000, 100 + np.arange(5000) / 512, X)))
    assert recording.channels[0].rate_hz == 512
    assert "states 1000 Hz" in recording.notes[0]


@pytest.mark.parametrize(("row", "wild_s"), [(0, 0.0), (3000, 400.0), (4999, 400.0)])
def test_one_wild_stamp_in_xdf_moves_no_sample_and_no_marker(read_text, row, wild_s):
    times_s = 100 + np.arange(5000) / 500
    times_s[row] = wild_s
    cue = stream(2, "cues", "Markers", 0, [108], ["lift"])
    recording = read_text(xdf(stream(1, "a", "EMG", 500, times_s, X), cue))
    assert (recording.duration_s, recording.gaps) == (10, ())
    assert recording.markers == (Marker(8.0, "lift"),)
    assert f"sample {row + 1} of a is suspect" in recording.notes[0]


def test_a_cut_off_xdf_gives_what_is_whole_and_says_so(read_text, capfd):
    whole = stream(1, "a", "EMG", 500, 100 + np.arange(5000) / 500, X)
    cut = stream(2, "b", "EMG", 500, 100 + np.arange(5000) / 500, X)[:9000]
    recording = read_text(xdf(whole, cut))
    assert len(recording.channels[0].data) == 5000
    assert "damaged or cut off" in recording.notes[0]
    assert not capfd.readouterr().err


HEADER = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
Codepage=UTF-8
DataFile=a.eeg
MarkerFile=a.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=2
SamplingInterval=500
[Binary Infos]
BinaryFormat=INT_16
[Channel Infos]
Ch1=FDI,,0.1,µV
Ch2=Grip,,0.5,N
"""
MARKERS = """Brain Vision Data Exchange Marker File, Version 1.0
[Common Infos]
DataFile=a.eeg
[Marker Infos]
Mk1=New Segment,,1,1,0,20240201093000250000
Mk2=Stimulus,S  7,1001,1,0
Mk3=Comment,hold,2001,400,0
"""


def brainvision(folder, header=HEADER, markers=MARKERS):
    (folder / "a.vhdr").write_bytes(header.encode())
    (folder / "a.vmrk").write_text(markers)
    COUNTS.tofile(folder / "a.eeg")
    return folder / "a.vhdr"


def test_brainvision_s_pauses_are_breaks_and_any_unit_is_kept(tmp_path):
    header = HEADER.replace("0.1,µV", "0.1").replace("0.5,N", "0.5,deg")
    recording = read(brainvision(tmp_path, header, f"{MARKERS}Mk4=New Segment,,4001,1,0\n"))
    assert recording.gaps == (Gap(2.0, 2.0, "new segment"),)
    assert [c.unit for c in recording.channels] == ["µV", "deg"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("INT_16", "INT_16\nUseBigEndianOrder=YES", "UseBigEndianOrder=YES"),
        ("INT_16", "INT_16\nDataOffset=512", "DataOffset=512"),
        ("MULTIPLEXED", "MULTIPLEXED\nDataType=FREQUENCYDOMAIN", "FREQUENCYDOMAIN"),
        ("MULTIPLEXED", "VECTORIZED\nDataPoints=6000", "cannot be told apart"),
    ],
)
def test_brainvision_that_would_come_out_scrambled_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read(brainvision(tmp_path, HEADER.replace(old, new)))


@pytest.mark.parametrize("name", ["a.vhdr", "a.eeg", "a.vmrk"])
def test_brainvision_opens_by_any_of_its_files_in_the_units_that_it_states(tmp_path, name):
    brainvision(tmp_path)
    recording = read(tmp_path / name)
    found = [(c.name, c.unit, c.rate_hz) for c in recording.channels]
    assert found == [("FDI", "µV", 2000), ("Grip", "N", 2000)]
    assert np.transpose([c.data for c in recording.channels]) == pytest.approx(COUNTS * [0.1, 0.5])
    assert recording.markers == (Marker(0.5, "Stimulus S 7"), Marker(1.0, "Comment hold", 0.2))
    assert recording.started.isoformat() == "2024-02-01T09:30:00.250000"
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(InputError, match=r"a\.eeg, which is not beside it"):
        read(tmp_path / "a.vhdr")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\0\x10" + bytes(14) + b"datx" + bytes(999), "Delsys .hpf.*Export it as CSV"),
        (b"\x09\0(C) CED 87" + bytes(999), "Spike2.*MATLAB"),
        (HEADER.encode(), "whose trial.vhdr is missing"),
        (HEADER.partition("\n")[2].encode(), "a header or a list of settings"),
        (b'{\n  "SamplingFrequency": 1000,\n  "Gain": 500\n}\n', "a header or a list of settings"),
        (b"name\ttype\tunits\trate\n" + b"a\tEMG\tmV\t1000\n" * 8, "a header or a list"),
        (b"Tracks: 1\nFrequency: 1000 Hz\nFrames: 2500\n", "no rows of numbers"),
        (b"gain,500\nrate,1000\nage,31\nmass,70\n", "no rows of numbers"),
    ],
    ids=["hpf", "smr", "vhdr", "ini", "json", "bids", "settings", "pairs"],
)
def test_a_known_format_or_a_header_is_refused_by_name(read_text, content, words):
    with pytest.raises(InputError, match=words):
        read_text(content, 1000)


def test_a_few_bytes_under_a_binary_format_s_suffix_are_no_table(tmp_path):
    (tmp_path / "a.edf").write_bytes(b"0    junk")
    with pytest.raises(InputError, match=r"no sound \.edf file"):
        read(tmp_path / "a.edf")
