"""Binary formats, written here by their own libraries."""

import sys
import wave

import edfio
import ezc3d
import h5py
import numpy as np
import pyedflib
import pytest
from scipy import sparse
from scipy.io import savemat, wavfile

from myostream import Gap, InputError, Marker, export, read

X = np.random.default_rng(0).normal(0, 1, (2, 1000))


def summary(recording):
    return [(c.name, c.unit, c.rate_hz, len(c.data)) for c in recording.channels]


@pytest.mark.parametrize("kind", [pyedflib.FILETYPE_EDFPLUS, pyedflib.FILETYPE_BDFPLUS])
def test_edf_and_bdf_keep_each_rate_and_their_annotations(tmp_path, kind):
    headers = [
        pyedflib.highlevel.make_signal_header("EMG TA", "uV", 500, -5, 5),
        pyedflib.highlevel.make_signal_header("Fz", "N", 100, -5, 5),
    ]
    pyedflib.highlevel.write_edf(
        str(tmp_path / "a"),
        [X[0], X[1, :200]],
        headers,
        {"annotations": [[0.5, 1, "lift"]]},
        file_type=kind,
    )
    recording = read(tmp_path / "a")
    assert summary(recording) == [("EMG TA", "µV", 500, 1000), ("Fz", "N", 100, 200)]
    assert recording.channels[0].data == pytest.approx(X[0], abs=2e-4)
    assert recording.markers == (Marker(0.5, "lift", 1.0),)


def edf_bytes():
    return edfio.Edf([edfio.EdfSignal(X[0], 250, label="EMG")], annotations=[]).to_bytes()


def test_a_discontinuous_edf_has_gaps_between_its_records(read_text):
    recording = read_text(
        edf_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+7\x14\x14")
    )
    assert recording.gaps == (Gap(3.0, 7.0),)
    assert recording.channels[0].data[-250:] == pytest.approx(X[0, -250:], abs=2e-4)


def test_a_cut_off_edf_gives_its_whole_records_and_says_so(read_text):
    recording = read_text(edf_bytes()[:-100])
    assert len(recording.channels[0].data) == 750
    assert "truncated" in recording.notes[0]


def test_c3d_events_count_from_the_first_frame(tmp_path):
    c3d = ezc3d.c3d()
    c3d["parameters"]["POINT"]["RATE"]["value"] = [100]
    c3d["parameters"]["POINT"]["LABELS"]["value"] = ["p"]
    c3d["parameters"]["ANALOG"]["RATE"]["value"] = [1000]
    c3d["parameters"]["ANALOG"]["LABELS"]["value"] = ["TA", "SO"]
    c3d["header"]["points"]["first_frame"] = 200
    c3d["data"]["points"], c3d["data"]["analogs"] = np.ones((4, 1, 100)), X[None]
    c3d.add_event([0, 2.25], "Left", "Foot Strike")
    c3d.write(str(tmp_path / "a.c3d"))
    recording = read(tmp_path / "a.c3d")
    assert recording.channels[1].data == pytest.approx(X[1], abs=1e-6)
    assert recording.markers == (Marker(0.25, "Left Foot Strike"),)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:wfdb")
@pytest.mark.parametrize("name", ["rec.hea", "rec.dat"])
def test_wfdb_opens_by_either_file_with_its_gaps(tmp_path, name):
    import wfdb

    signals = X.T.copy()
    signals[10:12] = np.nan
    wfdb.wrsamp(
        "rec", 4000, ["mV", "uV"], ["a", "b"], signals, fmt=["16"] * 2, write_dir=str(tmp_path)
    )
    recording = read(tmp_path / name)
    assert summary(recording) == [("a", "mV", 4000, 1000), ("b", "µV", 4000, 1000)]
    assert recording.gaps == (Gap(10 / 4000, 12 / 4000),)
    (tmp_path / "rec.dat").unlink()
    with pytest.raises(InputError, match=r"rec\.dat, which is not beside it"):
        read(tmp_path / "rec.hea")


@pytest.mark.parametrize("width", [2, 3, 4])
def test_wav_gives_the_counts_as_stored(tmp_path, width):
    counts = (X * 1000).astype(int)
    with wave.open(str(tmp_path / "a"), "wb") as file:
        file.setparams((2, width, 8000, 0, "NONE", ""))
        file.writeframes(
            b"".join(int(n).to_bytes(width, "little", signed=True) for n in counts.T.flat)
        )
    channels = read(tmp_path / "a").channels
    assert np.array_equal([c.data for c in channels], counts)
    assert (channels[0].unit, channels[0].limits[1]) == ("counts", 2 ** (8 * width - 1) - 1)


def test_float_wav_has_no_unit(tmp_path):
    wavfile.write(tmp_path / "a", 8000, X[0])
    assert summary(read(tmp_path / "a")) == [("ch1", "", 8000, 1000)]


@pytest.mark.parametrize("array", [X, X.T, X.T.astype(">f8")])
def test_npy_runs_along_its_longer_side_and_needs_a_rate(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert np.array_equal([c.data for c in read(tmp_path / "a.npy", 500).channels], X)
    with pytest.raises(InputError, match="--rate"):
        read(tmp_path / "a.npy")


def test_npy_with_a_time_column_and_npz_with_a_rate(tmp_path):
    np.save(tmp_path / "a.npy", np.c_[np.arange(1000) / 500, X.T])
    np.savez(tmp_path / "b.npz", emg=X, fs=500, labels=["ch1", "ch2"])
    expected = [("ch1", "", 500, 1000), ("ch2", "", 500, 1000)]
    assert summary(read(tmp_path / "a.npy")) == summary(read(tmp_path / "b.npz")) == expected


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{"emg": X}]))
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path / "a.npy", 500)


TIME_S = np.arange(1000) / 500


@pytest.mark.parametrize(
    "variables",
    [
        {"a_mV": X[0], "b_mV": X[1], "Fs": 500},
        {"a_mV": X[0], "b_mV": X[1], "t": TIME_S},
        {"a_mV": X[0], "b_mV": X[1], "fs_a_mV": 500, "fs_b_mV": 500, "fs_force": 50},
        {"trial": {"data": X, "srate": 500, "labels": np.array(["a", "b"], object), "unit": "mV"}},
        {"data": X.T, "labels": ["a", "b"], "units": ["mV", "mV"], "isi": 2.0, "isi_units": "ms"},
        {"Data": X, "Channels": ["a", "b"], "Fs": [500, 500], "Time": [TIME_S] * 2, "units": "mV"},
        {
            n: {"title": n, "values": x, "interval": 0.002, "units": "mV"}
            for n, x in zip("ab", X, strict=True)
        },
        {
            "data": X.ravel(),
            "datastart": [1, 1001],
            "dataend": [1000, 2000],
            "titles": ["a", "b"],
            "samplerate": [500, 500],
            "unittext": ["mV"],
            "unittextmap": [1, 1],
        },
    ],
    ids=["rate", "time", "own rates", "struct", "AcqKnowledge", "EMGworks", "Spike2", "LabChart"],
)
def test_matlab_layouts(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables)
    recording = read(tmp_path / "a.mat")
    assert summary(recording) == [("a", "mV", 500, 1000), ("b", "mV", 500, 1000)]
    assert np.array_equal([c.data for c in recording.channels], X)


def test_matlab_version_4(tmp_path):
    savemat(tmp_path / "a.mat", {"emg": X[0], "fs": 500.0}, format="4")
    assert summary(read(tmp_path / "a.mat")) == [("emg", "", 500, 1000)]


def test_matlab_version_7_3(tmp_path):
    def put(group, name, values, kind):
        group[name] = values
        group[name].attrs["MATLAB_class"] = np.bytes_(kind)
        return group[name].ref

    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        emg, references = file.create_group("EMG"), file.create_group("#refs#")
        put(emg, "data", X, "double")
        put(emg, "fs", [[500.0]], "double")
        names = [
            put(references, n, np.array([[ord(c)] for c in n], "u2"), "char") for n in ("TA", "SO")
        ]
        put(emg, "labels", np.array([names], h5py.ref_dtype), "cell")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    recording = read(tmp_path / "a.mat")
    assert summary(recording) == [("TA", "", 500, 1000), ("SO", "", 500, 1000)]
    assert np.array_equal(recording.channels[1].data, X[1])


def test_two_rates_for_one_variable_are_refused(tmp_path):
    savemat(tmp_path / "a.mat", {"emg": X[0], "fs": 500, "rate": 100})
    with pytest.raises(InputError, match="100 Hz and 500 Hz"):
        read(tmp_path / "a.mat")


def test_short_rising_vectors_are_events_and_not_channels(data):
    recording = read(data / "mcmanus2020/Tutorial_Gait_EMG.mat", 2000)
    assert len(recording.channels) == 1
    assert sorted(marker.label for marker in recording.markers) == ["HS"] * 7 + ["TO"] * 7


def test_any_hdf5_reads_by_its_attributes_and_follows_no_link(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["secret"] = X[1]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["emg"], file["link"] = X[0], h5py.ExternalLink(tmp_path / "other.h5", "secret")
        file["emg"].attrs.update({"sampling_rate": 500, "unit": "mV"})
    assert summary(read(tmp_path / "a.h5")) == [("emg", "mV", 500, 1000)]


def test_a_missing_extra_gets_the_install_command(data, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"pip install .*\[formats\]"):
        read(data / "plux/emg_bursts.h5")


@pytest.mark.filterwarnings("ignore::DeprecationWarning:wfdb")
@pytest.mark.parametrize(("ticks_hz", "time_s"), [(None, 0.2), (1000, 0.1)])
def test_wfdb_annotations_count_frames_unless_they_have_their_own_clock(tmp_path, ticks_hz, time_s):
    import wfdb

    (tmp_path / "rec.hea").write_text("rec 1 500 500\nrec.dat 16x2 1/uV 16 0 0 0 0 EMG\n")
    (X[0] * 100).astype("<i2").tofile(tmp_path / "rec.dat")
    wfdb.wrann("rec", "atr", np.array([100]), ["N"], fs=ticks_hz, write_dir=str(tmp_path))
    assert read(tmp_path / "rec.hea").markers == (Marker(time_s, "N"),)


CUBE = X.reshape(2, 4, 250)
LABELS = np.array(["a", "b"], object)
TRIALS = np.empty(4, object)
TRIALS[:] = list(CUBE.swapaxes(0, 1))


@pytest.mark.parametrize(
    "variables",
    [
        {"data": CUBE.transpose(0, 2, 1), "chanlocs": [{"labels": "a"}, {"labels": "b"}]},
        {"data": CUBE.transpose(1, 0, 2), "labels": LABELS},
        {"data": CUBE.transpose(2, 0, 1), "labels": LABELS},
        {"trial": TRIALS, "label": LABELS},
    ],
    ids=["EEGLAB", "epochs first", "time first", "FieldTrip"],
)
def test_epochs_are_joined_with_a_break_and_a_marker_at_each(tmp_path, variables):
    savemat(tmp_path / "a.mat", {"set": variables | {"srate": 500}})
    recording = read(tmp_path / "a.mat")
    assert summary(recording) == [("a", "", 500, 1000), ("b", "", 500, 1000)]
    assert np.array_equal([c.data for c in recording.channels], X)
    assert recording.markers[-1] == Marker(1.5, "Epoch 4", 0.5)
    assert recording.gaps == tuple(Gap(s, s, "new epoch") for s in (0.5, 1.0, 1.5))


def test_eeglab_s_events_count_their_samples_from_one(tmp_path):
    events = [{"type": "go", "latency": 251.0}, {"type": "stop", "latency": 501.0}]
    savemat(tmp_path / "a.set", {"data": X, "srate": 500, "event": events})
    assert read(tmp_path / "a.set").markers == (Marker(0.5, "go"), Marker(1.0, "stop"))


@pytest.mark.parametrize(("count", "is_in_a_struct"), [(2, False), (1, True)])
def test_eeglab_s_samples_come_from_their_own_file_with_time_on_the_right_side(
    tmp_path, count, is_in_a_struct
):
    cube = np.random.default_rng(0).normal(0, 1, (count, 110, 120)).astype("<f4")
    dataset = {"data": "old name.fdt", "nbchan": count, "pnts": 110, "trials": 120, "srate": 500}
    dataset |= {"times": np.arange(110) * 2.0, "icaact": cube}
    savemat(tmp_path / "a.set", {"EEG": dataset} if is_in_a_struct else dataset)
    with pytest.raises(InputError, match=r"old name\.fdt, which is not beside it"):
        read(tmp_path / "a.set")
    (tmp_path / "a.fdt").write_bytes(cube.tobytes("F"))
    found = [channel.data for channel in read(tmp_path / "a.set").channels]
    assert np.array_equal(found, cube.swapaxes(1, 2).reshape(count, -1))


def test_eeglab_s_boundary_is_a_break_and_no_period(tmp_path):
    event = {"type": "boundary", "latency": 250.5, "duration": 4000.0}
    savemat(tmp_path / "a.set", {"data": X, "srate": 500, "event": event})
    recording = read(tmp_path / "a.set")
    assert recording.markers == (Marker(0.5, "boundary"),)
    assert recording.gaps == (Gap(0.5, 0.5, "samples cut out"),)


def test_a_dataset_s_own_factor_brings_it_to_its_unit(tmp_path):
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        file["emg/data"] = X[0]
        file["emg/data"].attrs.update(unit="volts", conversion=1e-6)
    (channel,) = read(tmp_path / "a.nwb", 500).channels
    assert channel.unit == "V"
    assert np.array_equal(channel.data, X[0] * 1e-6)


def test_every_variable_that_is_not_used_is_named(tmp_path):
    others = {"z": X[0] * 1j, "hits": sparse.eye(9), "rig": "left arm", "time": TIME_S[:500]}
    savemat(tmp_path / "a.mat", {"emg": X[0], "fs": 500, "gains": [5, 2, 1]} | others)
    notes = " ".join(read(tmp_path / "a.mat").notes)
    assert all(
        word in notes for word in ("z (complex)", "hits (a sparse", "rig", "time (", "gains")
    )


def test_values_that_a_packed_file_promises_are_counted_before_they_are_read(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("emg", (50_000_000,), float, chunks=True)
    with pytest.raises(InputError, match="promises 50,000,000 values and lacks them"):
        read(tmp_path / "a.h5", 500)
    monkeypatch.setattr("myostream.formats.limits.MAX_VALUES", 1999)
    np.savez_compressed(tmp_path / "a.npz", emg=X)
    savemat(tmp_path / "a.mat", {"set": {"emg": X}}, do_compression=True)
    for name in ("a.npz", "a.mat"):
        with pytest.raises(InputError, match=r"2,00. values, and the limit is 1,999"):
            read(tmp_path / name, 500)


@pytest.mark.parametrize("offset", [0, -31])
def test_a_matlab_file_that_would_crash_scipy_is_refused(tmp_path, offset):
    """By an array's type, and by a flag that promises an imaginary part."""
    savemat(tmp_path / "a.mat", {"set": {"emg": X[0], "fs": 500.0}})
    content = bytearray((tmp_path / "a.mat").read_bytes())
    content[content.index(np.array([9, 8000], "<u4").tobytes()) + offset] = 8
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(InputError, match="an array is damaged"):
        read(tmp_path / "a.mat")


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
@pytest.mark.parametrize("is_stored_as_it_is", [False, True])
def test_trigger_codes_are_found_under_any_scale_and_survive_an_export(
    tmp_path, suffix, is_stored_as_it_is
):
    codes = np.repeat([0.0, 7, 0, 200, 0], 200)
    if is_stored_as_it_is:  # As BioSemi does.
        words = codes.astype(np.int32) + 0x1C0000
        signal = edfio.BdfSignal.from_digital(
            words, 500, label="Status", physical_range=(-187470, 187470)
        )
        edfio.Bdf([signal]).write(tmp_path / "a")
    else:
        signal = edfio.EdfSignal(codes, 500, label="Trigger", physical_range=(0, 251))
        edfio.Edf([signal]).write(tmp_path / "a")
    recording = read(tmp_path / "a")
    assert recording.markers == (Marker(0.4, "7", 0.4), Marker(1.2, "200", 0.4))
    export(recording, tmp_path / f"b.{suffix}")
    assert read(tmp_path / f"b.{suffix}").markers == recording.markers
