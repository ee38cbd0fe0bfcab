"""EMG-BIDS: valid, true to what was stated, and safe from what users' files call things."""

import csv
import json
import os
import shutil
import subprocess
import sysconfig
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from myostream import Gap, InputError, Marker, read
from myostream.formats.writers import bids
from myostream.formats.writers.bids import Entry, export_bids

STUDY = """
[electrodes]
location = "on the muscle belly"
reference = "on the wrist"
material = "Ag/AgCl"
spacing_mm = 20
muscles = { PORT3_CHN1 = "biceps brachii" }
[amplifier]
mode = "single differential"
band_hz = [10, 500]
gain = 1000
"""


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def validator_errors(root):
    program = Path(sysconfig.get_path("scripts"), "bids-validator-deno")
    environment = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    done = subprocess.run([program, "--format", "json", root], capture_output=True, env=environment)
    issues = json.loads(done.stdout)["issues"]["issues"]
    return [issue for issue in issues if issue["severity"] == "error"]


def test_a_dataset_of_several_exports_passes_the_official_validator(
    cli, data, make_recording, tmp_path
):
    root, study = tmp_path / "set", tmp_path / "study.toml"
    study.write_text(STUDY)
    for arguments in (
        (data / "plux/emg_bursts.h5", "--study", study, "--task", "curl", "--power-line", 50),
        (data / "delsys/discover170.csv", "--subject", "02", "--no-bursts"),
    ):
        assert cli("export", *arguments, "-o", root, "--bids").code == 0
    export_bids(make_recording(2000.4), root, Entry("03", "rest"), bursts={})
    assert validator_errors(root) == []

    sidecar = root / "sub-01/emg/sub-01_task-curl_emg.json"
    facts = json.loads(sidecar.read_text())
    assert (facts["EMGReference"], facts["EMGGround"], facts["PowerLineFrequency"]) == (
        "Bipolar",
        "on the wrist",
        50,
    )
    assert (
        table(sidecar.with_name("sub-01_task-curl_channels.tsv"))[0]["target_muscle"]
        == "biceps brachii"
    )
    assert len(table(sidecar.with_name("sub-01_task-curl_events.tsv"))) == 9
    assert len(list(root.glob("sub-02/emg/*_recording-*_emg.bdf"))) == 2

    sidecar.write_text(json.dumps({"TaskName": "curl"}))
    assert validator_errors(root), "the validator must be able to fail"


def test_what_was_not_stated_is_not_invented_and_the_data_read_back(make_recording, tmp_path):
    recording = make_recording()
    notes = export_bids(recording, tmp_path, Entry("01", "rest", "a"), bursts={"biceps": [(1, 2)]})
    stem = tmp_path / "sub-01/ses-a/emg/sub-01_ses-a_task-rest"
    facts = json.loads(Path(f"{stem}_emg.json").read_text())
    assert facts["EMGReference"] == facts["PowerLineFrequency"] == "n/a"
    assert facts["RecordingType"] == "continuous"
    assert "--study" in notes[-1]
    events = [
        (e["onset"], e["trial_type"], e["channel"]) for e in table(Path(f"{stem}_events.tsv"))
    ]
    assert events[1:4] == [
        ("0.5", "gap", "n/a"),
        ("0.9", "gap", "biceps"),
        ("1.0", "burst", "biceps"),
    ]
    copy = read(f"{stem}_emg.bdf")
    assert (copy.gaps, copy.markers) == (recording.gaps, recording.markers)
    assert np.array_equal(copy.channels[1].data, recording.channels[1].data, equal_nan=True)


def test_names_and_notes_never_become_a_path_a_formula_or_a_new_cell(make_recording, tmp_path):
    recording = make_recording()
    channels = (replace(recording.channels[0], name="=../../x\ty"),)
    recording = replace(recording, channels=channels, markers=(Marker(1, '@a\tb\n"c'),))
    export_bids(recording, tmp_path / "set", Entry("../../up", "a_b/c", "/etc"), bursts={})
    assert [path.name for path in tmp_path.iterdir()] == ["set"]
    folder = tmp_path / "set/sub-up/ses-etc/emg"
    (channel,) = table(folder / "sub-up_ses-etc_task-abc_channels.tsv")
    assert (channel["name"], channel["description"]) == ("../../xy", "'=../../x y")
    assert table(folder / "sub-up_ses-etc_task-abc_events.tsv")[-1]["note"] == "'@a b 'c"
    with pytest.raises(InputError, match="--subject"):
        export_bids(recording, tmp_path / "set", Entry("../", "a"), bursts={})


def test_a_dataset_keeps_what_is_in_it(make_recording, tmp_path):
    recording, entry = make_recording(), Entry("01", "rest")
    (tmp_path / "thesis.docx").touch()
    with pytest.raises(InputError, match="not a BIDS dataset"):
        export_bids(recording, tmp_path, entry, bursts={})
    (tmp_path / "dataset_description.json").write_text("mine")
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-00\t30\n")
    export_bids(recording, tmp_path, entry, bursts={})
    assert (tmp_path / "dataset_description.json").read_text() == "mine"
    assert (tmp_path / "participants.tsv").read_text().endswith("sub-00\t30\nsub-01\tn/a\n")
    with pytest.raises(InputError, match="--overwrite"):
        export_bids(recording, tmp_path, entry, bursts={})
    exported = read(tmp_path / "sub-01/emg/sub-01_task-rest_emg.bdf")
    with pytest.raises(InputError, match="the recording itself"):
        export_bids(exported, tmp_path, entry, bursts={}, overwrite=True)


def test_a_failed_export_adds_nothing(make_recording, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(bids, "write_participants", full_disk)
    with pytest.raises(OSError, match="No space"):
        export_bids(make_recording(), tmp_path, Entry("01", "rest"), bursts={})
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "names",
    [("P1.1", "P11"), ("P11", "P1.1"), ("P1.1", "P1-1"), ("Иван 1", "Пётр 1"), ("p1", "P1")],
)
def test_two_participants_never_share_a_label(make_recording, tmp_path, names):
    recording, (first, second) = make_recording(count=1300), names
    for task in ("rest", "walk"):
        export_bids(recording, tmp_path, Entry(first, task), bursts={})
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(InputError, match=r"participant of another name.*--subject"):
        export_bids(recording, tmp_path, Entry(second, "run"), bursts={}, overwrite=True)
    assert sorted(tmp_path.rglob("*")) == before
    assert len(list(tmp_path.glob("sub-*/emg/*.bdf"))) == 2


def test_the_first_list_of_owners_still_tells_participants_apart(make_recording, tmp_path):
    recording, owners = make_recording(count=1300), tmp_path / ".myostream-participants.json"
    golden = Path(__file__).parent / "golden/participants-1.json"
    shutil.copy(golden, owners)
    (tmp_path / "dataset_description.json").touch()
    for name, folder in (("P1.1", "sub-P11"), ("Zoë 2", "sub-Zoe2")):
        (tmp_path / folder).mkdir()
        export_bids(recording, tmp_path, Entry(name, "rest"), bursts={})
        with pytest.raises(InputError, match="participant of another name"):
            export_bids(recording, tmp_path, Entry(folder, "walk"), bursts={})
    assert owners.read_bytes() == golden.read_bytes()


def test_blocks_joined_end_to_end_are_not_called_continuous(make_recording, tmp_path):
    recording = replace(make_recording(), gaps=(Gap(1.0, 1.0, "new block"),))
    export_bids(recording, tmp_path, Entry("01", "rest"), bursts={})
    facts = json.loads((tmp_path / "sub-01/emg/sub-01_task-rest_emg.json").read_text())
    assert facts["RecordingType"] == "discontinuous"
