"""Layouts of the vendors' exports that the reference files do not show. The values are made up."""

import json

import numpy as np
import pytest

from myostream import Gap, InputError, Marker

X = np.random.default_rng(0).integers(100, 999, 300)


def rows(pattern, count=300):
    return "".join(pattern(i) + "\n" for i in range(count))


def summary(recording):
    return [(c.name, c.unit, c.rate_hz, len(c.data)) for c in recording.channels]


def stamp(i):
    return f"12:00:{(i // 8 * 16) / 1000:06.3f}"


@pytest.mark.parametrize(
    ("line", "names"),
    [
        (lambda i: f"a:{X[i]},b:{i % 9}", ["a", "b"]),
        (lambda i: f"A0={X[i]} A1={i % 9}", ["A0", "A1"]),
        (lambda i: f"Sensor 1: {X[i]}\tSensor 2: {i % 9}", ["Sensor 1", "Sensor 2"]),
        (lambda i: f">Raw: {X[i]}\n>Envelope: {i % 9}", ["Raw", "Envelope"]),
        (lambda i: f"{X[i]} {i % 9}", ["ch1", "ch2"]),
        (lambda i: f"{stamp(i)} -> {X[i]}", ["ch1"]),
        (lambda i: f"{stamp(i)} -> {X[i]},{i % 9}", ["ch1", "ch2"]),
        (lambda i: f"[{stamp(i)}] EMG: {X[i]}", ["EMG"]),
        (lambda i: f"time_ms:{2 * i},emg:{X[i]}", ["emg"]),
    ],
)
def test_a_serial_log_reads_with_labels_stamps_and_boot_text(read_text, line, names):
    recording = read_text(
        "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET)\nReady\n" + rows(line), 500
    )
    assert summary(recording) == [(name, "counts", 500, 300) for name in names]
    assert np.array_equal(recording.channels[0].data, X)


def test_a_serial_log_takes_its_rate_from_the_monitors_stamps(read_text):
    recording = read_text(rows(lambda i: f"{stamp(i)} -> {X[i]}"))
    assert recording.channels[0].rate_hz == pytest.approx(500, rel=0.01)


def test_a_serial_log_keeps_units_messages_and_the_place_of_garbled_lines(read_text):
    log = [f"EMG: {x / 100} mV, load: 3 kg" for x in X]
    log[100], log[200] = "EMG: 1.2EMG: 4.5 mV, load: 3 kg", f"Threshold set to 30\n{log[200]}"
    recording = read_text("\n".join(log) + "\nEMG: 4.1", 100)
    assert summary(recording) == [("EMG", "mV", 100, 300), ("load", "kg", 100, 300)]
    assert recording.gaps == (Gap(1.0, 1.01),)
    assert recording.markers == (Marker(2.0, "Threshold set to 30"),)
    assert "line 101" in recording.notes[0]


def test_two_lines_run_together_cost_both_their_channels_a_sample(read_text):
    log = rows(lambda i: f"Raw: {X[i]}{'' if i == 50 else chr(10)}RMS: {i % 9}")
    assert read_text(log, 100).gaps == (Gap(0.5, 0.51),)


def test_a_serial_logs_cut_off_last_number_is_no_sample(read_text):
    assert len(read_text(rows(lambda i: f"Raw: {X[i]}") + "Raw: 29", 100).channels[0].data) == 300


def test_vicon_sections_keep_their_rates_and_events(read_text):
    recording = read_text(
        "\ufeffEvents\n100\nSubject,Context,Name,Time (s),Description\nS,Left,Foot Strike,1.1,x\n\n"
        "Devices\n1000\n,,Plate - Force,Myon - Voltage\nFrame,Sub Frame,Fz,TA\n,,N,V\n"
        + rows(lambda i: f"{101 + i // 10},{i % 10},{i},{X[i]}")
        + "\nTrajectories\n100\n,,S:LASI,,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
        + rows(lambda i: f"{101 + i},0,1,2,3" if i != 5 else "106,0", 30)
    )
    assert summary(recording)[:3] == [
        ("Fz", "N", 1000, 300),
        ("TA", "V", 1000, 300),
        ("S:LASI.X", "mm", 100, 30),
    ]
    assert recording.markers == (Marker(pytest.approx(0.1), "Left Foot Strike"),)
    assert recording.gaps[0] == Gap(0.05, 0.06, channel="S:LASI.X")


@pytest.mark.parametrize("convert", [str, lambda text: text.replace(",", ";").replace(".", ",")])
def test_discover_with_time_columns_and_events(read_text, convert):
    text = (
        "Application:, Trigno Discover (2)\nDate/Time:, 1/1/2026 10:00:00\n"
        "Collection Length (seconds):, 0.15\nSoleus (7), , , \nsensor mode: 65, , , \n"
        "EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G)\n"
        ", 2148.1481 Hz, , 148.1481 Hz\n, 0.0004655 s, , 0.00675 s, , Type, Name, Label, Time (s)\n"
    ) + rows(
        lambda i: (
            f"{i / 2148.1481:.7f}, {X[i] / 1e4}"
            + (f", {i * 0.00675:.5f}, 0.5" if i < 21 else ", , ")
            + (", , General, E1, lift, 0.05" if i == 0 else "")
        )
    )
    recording = read_text(convert(text))
    assert summary(recording) == [
        ("Soleus (7): EMG 1", "mV", 2148.1481, 300),
        ("Soleus (7): ACC X", "G", 148.1481, 21),
    ]
    assert recording.markers == (Marker(0.05, "lift"),)


def test_discover_leaves_out_linked_devices_that_have_no_rate(read_text):
    recording = read_text(
        "S (7), , Gas (5), , , \nsensor mode: 45, , sensor mode: 0\nEMG 1 Time Series (s), "
        "EMG 1 (mV), Progress Time Series (s), Progress (%), O2 Time Series (s), O2 (%)\n"
        ", 2000 Hz, , -1 Hz, , -1 Hz\n"
        + rows(lambda i: f"{i / 2000}, {X[i] / 1e4}, , , {i * i + 4.2}, 19")
    )
    assert summary(recording) == [("S (7): EMG 1", "mV", 2000, 300)]
    assert "Gas (5): O2" in recording.notes[0]


@pytest.mark.parametrize("titles", ["Sample Index" + ", EXG Channel 0" * 8, "0.0" + ",0.0" * 8])
def test_openbci_that_opens_with_a_row_of_zeros_has_no_false_gap(read_text, titles):
    recording = read_text(
        f"%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\n{titles}\n0{', 0.0' * 8}\n"
        + rows(lambda i: f"{(i + 46) % 256}" + f", {X[i]}.5" * 8)
    )
    assert (len(recording.channels), len(recording.channels[0].data), recording.gaps) == (
        8,
        301,
        (),
    )


def test_noraxon_with_one_channel_a_file(read_text):
    recording = read_text(
        '"type","name","time_units","begin_time","frequency","count","units"\n'
        '"signal","RT SOLEUS","s",0.0,2000.36,300,"uV"\n\n"time","value"\n'
        + rows(lambda i: f"{i / 2000.36:.4f},{X[i] / 10}")
    )
    assert summary(recording) == [("RT SOLEUS", "µV", 2000.36, 300)]


def test_noraxon_with_settings_in_rows(read_text):
    recording = read_text(
        "Name\tSquat\nFrequency\t1500\nDate\t01.02.2024\n\n"
        "Time,s\tLT VMO,uV\tKnee,deg\tMarkers\n"
        + rows(lambda i: f"{i / 1500:.5f}\t{X[i] / 10}\t{i / 7:.2f}\t".replace(".", ","))
    )
    assert summary(recording)[0] == ("LT VMO", "µV", 1500, 300)
    assert recording.channels[1].kind == "other"


def test_opensignals_with_two_bitalinos_and_lost_packets(read_text):
    device = {
        "sampling rate": 1000,
        "column": ["nSeq", "I1", "A1"],
        "label": ["A1"],
        "sensor": ["EMGBITREV"],
        "resolution": [4, 1, 10],
    }
    header = {"b": device | {"position": 1, "sensor": ["EDA"]}, "a": device | {"position": 0}}
    kept = np.delete(np.arange(300), [15, 16, 17])
    recording = read_text(
        f"# OpenSignals Text File Format. Version 1\n# {json.dumps(header)}\n# EndOfHeader\n"
        + "".join(f"{i % 16}\t0\t{X[i]}\t{i % 16}\t0\t7\t\n" for i in kept)
    )
    assert [(c.kind, c.limits) for c in recording.channels] == [
        ("emg", (0, 1023)),
        ("other", (0, 1023)),
    ]
    assert recording.gaps == (Gap(0.015, 0.018),)


@pytest.mark.parametrize("decimal", ".,")
def test_openbci_before_version_5_with_a_lost_packet(read_text, decimal):
    recording = read_text(
        "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n"
        "%First Column = SampleIndex\n%Last Column = Timestamp\n"
        + "".join(
            f"{i % 256}, {X[i]}.25, -3.50, 0.000, 0.000, 1.000".replace(".", decimal)
            + f", 18:51:16.059, {1557936053329 + i}\n"
            for i in range(300)
            if i != 256
        )
    )
    assert summary(recording)[:2] == [(f"EXG Channel {n}", "µV", 250, 300) for n in (0, 1)]
    assert recording.channels[0].data[0] == X[0] + 0.25
    assert recording.gaps == (Gap(1.024, 1.028),)


def labchart_block(unit, line, interval="0,5 ms"):
    return f"Interval=\t{interval}\nChannelTitle=\tEMG\nRange=\t10,000 {unit}\n" + rows(line)


@pytest.mark.parametrize(
    "time",
    [lambda i: "", lambda i: f"{i / 2000}\t", lambda i: f"1/2/2024\t10:00:{i / 2000:07.4f}\t"],
)
def test_labchart_with_any_time_column_and_a_range_that_changes(read_text, time):
    def line(i):
        return f"{time(i)}{X[i] / 100:.2f}".replace(".", ",") + (
            "\t#* lift #1 hold" if i == 20 else ""
        )

    recording = read_text(labchart_block("mV", line) + labchart_block("V", line))
    assert summary(recording) == [("EMG", "mV", 2000, 600)]
    assert recording.channels[0].data == pytest.approx(np.r_[X / 100, X * 10])
    assert recording.markers[:3] == (
        Marker(0.01, "lift"),
        Marker(0.01, "hold"),
        Marker(0.15, "Block 2"),
    )


def test_labchart_blocks_at_different_rates_are_refused(read_text):
    with pytest.raises(InputError, match=r"block 2 .* another rate"):
        read_text(labchart_block("V", str) + labchart_block("V", str, "1 ms"))


def test_acqknowledge_text_skips_its_row_of_counts(read_text):
    recording = read_text(
        "trial.acq\n0.5 msec/sample\n1 channels\nEMG100C\nmV\nmin\tCH1\t\n\t300\t\n"
        + rows(lambda i: f"{i / 120000:.6g}\t{X[i]}\t")
    )
    assert summary(recording) == [("EMG100C", "mV", 2000, 300)]
    assert np.array_equal(recording.channels[0].data, X)
