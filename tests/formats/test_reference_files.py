"""Every reference file gives its stated rate, unit, length and first value."""

import shutil

import numpy as np
import pytest

from myostream import InputError, read
from myostream.formats.selection import select_emg

# File, --rate, then of one channel: name, rate, unit, samples, first value.
STATED = [
    ("plux/emg_bursts.h5", None, "PORT3_CHN1", 1000, "counts", 28519, 32718),
    ("plux/emg_fatigue.h5", None, "CH2", 1000, "counts", 126900, 2068),
    ("plux/ecg_sample.txt", None, "CH1", 200, "counts", 2370, 32452),
    ("mcmanus2020/Tutorial_Fatigue_EMG.mat", 2000, "EMG_Start", 2000, "", 10000, -0.135994),
    ("mcmanus2020/Tutorial_Gait_EMG.mat", 2000, "EMG_Gait_sig_2k", 2000, "", 16000, -0.0507247),
    ("mcmanus2020/Tutorial_Coherence_EMG.mat", 1000, "EMG_BB", 1000, "", 43035, 0.022047),
    (
        "mcmanus2020/Tutorial_AmpChange_EMG.mat",
        2000,
        "EMG_AmpChange_sig_2k",
        2000,
        "",
        125001,
        0.002699,
    ),
    ("arduino/emg_data.txt", 1000, "Raw Data", 1000, "counts", 22278, 291),
    ("gait/walking.csv", None, "ME", 1000, "", 7618, 0.201416),
    ("array/vastus_column.csv", None, "e1", 2048, "µV", 10240, 3.05),
    ("array/vastus_force.csv", None, "force", 2048, "%MVC", 66560, 1.64),
    ("emggo/ECG_Contaminated.mat", None, "EMG 1", 2048, "", 40801, 0.00254313),
    ("biosppy/emg.txt", None, "EMG", 1000, "counts", 100000, 2055),
    ("delsys/discover142.csv", None, "EMG 01 04498 (54717): EMG 1", 1259, "", 250, -0.0391089),
    (
        "delsys/discover164_basic.csv",
        None,
        "EMG 01 04498 (54717): EMG 1",
        1925.9259,
        "mV",
        250,
        -0.0297093,
    ),
    (
        "delsys/discover170.csv",
        None,
        "EMG 01 03558 (88016): EMG 1",
        1259.2593,
        "mV",
        200,
        0.0018463,
    ),
    ("delsys/emgworks.csv", None, "Avanti sensor 1: EMG 1", 1925.926, "", 200, 0),
    (
        "delsys-labels/truncated_trigno_sample.csv",
        None,
        "Mini sensor 10: EMG 10",
        1259.259,
        "V",
        2519,
        0,
    ),
    ("vicon/analogs.csv", None, "EMG1", 2000, "V", 11600, -2.61e-05),
    ("vicon/markers_analogs.c3d", None, "Delt_ant.EMG1", 2000, "V", 11600, -2.61e-05),
    ("openbci/gui_v6.txt", None, "EXG Channel 0", 250, "µV", 2500, 61379.36),
    ("labchart/labchart_file.example.txt", None, "EMG", 100, "mV", 36000, 0.6476563),
    ("biopac/r42_test.acq", None, "EMG (30 - 500 Hz)", 1000, "mV", 7901, -0.02319),
    ("noraxon/layout.csv", None, "BICEPS BR. LT", 2000.4, "µV", 400, 6.9117),
]


@pytest.mark.parametrize("stated", STATED, ids=lambda stated: stated[0])
def test_a_reference_file_is_read_by_content_with_its_stated_answers(data, tmp_path, stated):
    file, given_hz, name, rate_hz, unit, samples, first = stated
    channel = read(shutil.copy(data / file, tmp_path / "no suffix"), given_hz).channel(name)
    assert channel.rate_hz == pytest.approx(rate_hz, rel=1e-7)
    assert (channel.unit, len(channel.data)) == (unit, samples)
    assert channel.data[0] == pytest.approx(first, rel=1e-3)
    assert np.isfinite(channel.data).all()


@pytest.mark.parametrize(
    ("file", "count", "reasons"),
    [
        ("delsys/discover142.csv", 7, {"IMU", "not EMG by its name or unit"}),
        ("delsys/discover170.csv", 20, {"IMU", "ECG", "force", "not EMG by its name or unit"}),
        ("delsys/emgworks.csv", 4, {"IMU", "ECG", "force", "flat"}),
        ("array/vastus_force.csv", 1, {"force"}),
        ("gait/walking.csv", 13, set()),
        ("openbci/gui_v6.txt", 8, {"IMU", "counter"}),
        ("biopac/r42_test.acq", 1, {"ECG"}),
        ("labchart/labchart_file.example.txt", 1, {"not labelled as EMG, as other channels are"}),
    ],
)
def test_the_emg_channels_are_picked_out_and_the_rest_explained(data, file, count, reasons):
    selection = select_emg(read(data / file))
    assert len(selection.channels) == count
    assert reasons <= {other.reason for other in selection.left_out}


def test_a_file_with_no_emg_says_how_to_use_a_channel_all_the_same(data):
    recording = read(data / "plux/ecg_sample.txt")
    with pytest.raises(InputError, match=r"CH1 \(ECG\).*--channel"):
        select_emg(recording)
    assert select_emg(recording, ["ch1"]).channels == recording.channels


def test_a_channel_may_be_named_by_its_title(data):
    recording = read(data / "array/vastus_force.csv")
    assert select_emg(recording, ["vastus lateralis (uV)"]).channels == recording.channels[:1]


def test_channels_keep_their_own_rates(data):
    rates_hz = {channel.rate_hz for channel in read(data / "delsys/discover170.csv").channels}
    assert rates_hz == {1259.2593, 148.1481, 2222.2222, 518.5185}


def test_a_truncated_export_says_so(data):
    (note,) = read(data / "delsys-labels/truncated_trigno_sample.csv").notes
    assert "81,141" in note


def test_labchart_blocks_are_joined_with_their_breaks_and_comments(data):
    recording = read(data / "labchart/labchart_file.example.txt")
    assert [gap.start_s for gap in recording.gaps] == [60, 120, 180, 240, 300]
    assert (recording.markers[0].time_s, recording.markers[0].label) == (1.93, "INSPI")


def test_a_saturated_sequence_number_is_no_gap_and_the_rails_are_known(data):
    recording = read(data / "plux/emg_fatigue.h5")
    assert (recording.gaps, recording.channels[0].limits) == ((), (0, 4095))


@pytest.mark.parametrize(
    "file",
    [
        "vicon/markers_analogs.c3d",
        "plux/emg_bursts.h5",
        "biopac/r42_test.acq",
        "emggo/ECG_Contaminated.mat",
    ],
)
def test_a_binary_file_cut_in_half_is_refused_in_one_line(data, read_text, file):
    whole = (data / file).read_bytes()
    with pytest.raises(InputError, match=r"^trial\.dat: [^\n]*again\.$"):
        read_text(whole[: len(whole) // 2])
