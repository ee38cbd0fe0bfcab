"""EMG-BIDS: one recording added to a dataset folder, as BDF+ with its tables and sidecars."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from myostream import __version__
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.formats.draft import printable
from myostream.formats.gaps import gaps_to_write
from myostream.formats.selection import sort_channels
from myostream.formats.spreadsheet import safe_cell
from myostream.formats.triggers import names_triggers
from myostream.formats.writers.common import BurstSpans, check_exportable, check_target, unwritten
from myostream.formats.writers.edf import write_edf
from myostream.formats.writers.edf_fields import labels_for
from myostream.formats.writers.participants import claim, label, write_participants
from myostream.recording import Recording

_BIDS_VERSION = "1.11.1"
_UNKNOWN = "n/a"
_DESCRIPTION = "dataset_description.json"
# BIDS requires these, and only the experimenter knows them.
_UNSTATED = {
    "EMGPlacementScheme": "Other",
    "EMGPlacementSchemeDescription": _UNKNOWN,
    "EMGReference": _UNKNOWN,
    "PowerLineFrequency": _UNKNOWN,
}
_EVENT_COLUMNS = {
    "trial_type": {
        "Description": "What the event is.",
        "Levels": {
            "burst": "The muscle was active.",
            "gap": "No samples were recorded. The data file holds the channel's mean here.",
            "marker": "A note that was made during the recording.",
        },
    },
    "channel": {"Description": "The channel that the event is about, or n/a if it is about all."},
    "note": {"Description": "A marker's text, or the reason for a gap."},
}
_README = """\
Surface EMG in the Brain Imaging Data Structure (BIDS), exported by myostream.

Each recording is a BDF+ file of samples as they were read, with no filter added. Its events table
lists the bursts of activity, the markers and the gaps. Facts that were not stated are n/a.
"""


@dataclass(frozen=True)
class Entry:
    """Where a recording goes in a dataset, and what the experimenter has stated about it."""

    subject: str
    task: str
    session: str | None = None
    sidecar: Mapping[str, Any] = field(default_factory=dict)
    """Keys of the EMG sidecar. Those that are None are left out."""
    muscles: Mapping[str, str] = field(default_factory=dict)


def export_bids(
    recording: Recording, root: Path, entry: Entry, *, bursts: BurstSpans, overwrite: bool = False
) -> tuple[str, ...]:
    """Add `recording` to the dataset at `root`, making that if need be. Returns notes."""
    check_exportable(recording, bursts)
    is_new = not (root / _DESCRIPTION).is_file()
    if is_new and root.exists() and (root.is_file() or any(_visible(root))):
        raise InputError(f"{root} is not a BIDS dataset. Name one, or a new or empty folder.")
    subject = f"sub-{label(entry.subject, '--subject')}"
    owners = claim(root, subject, entry.subject)
    levels = [subject, *([f"ses-{label(entry.session, '--session')}"] if entry.session else [])]
    stem = Path(*levels, "emg", "_".join([*levels, f"task-{label(entry.task, '--task')}"]))
    earlier = [path for path in _visible(root / stem.parent) if _is_of(stem.name, path.name)]
    for path in earlier:
        check_target(path, recording.path, overwrite=overwrite)
    root.mkdir(parents=True, exist_ok=True)
    # Everything is written aside first, so a failure leaves the dataset as it was.
    with TemporaryDirectory(prefix=".", dir=root) as name:
        scratch = Path(name)
        (scratch / stem.parent).mkdir(parents=True)
        notes = _write_recording(recording, scratch / stem, entry, bursts)
        if is_new:
            _write_description(scratch, root.resolve().name)
        write_participants(root, scratch, subject, owners)
        files = {
            root / f.relative_to(scratch): f for f in sorted(scratch.rglob("*")) if f.is_file()
        }
        (root / stem.parent).mkdir(parents=True, exist_ok=True)
        for target, file in files.items():
            file.replace(target)
    for path in set(earlier) - files.keys():
        path.unlink()
    if missing := [k for k, v in _UNSTATED.items() if v == _UNKNOWN and not entry.sidecar.get(k)]:
        notes.append(
            f"Not stated, so written as n/a: {', '.join(missing)}. See --study and --power-line."
        )
    if subject not in (entry.subject, f"sub-{entry.subject}"):
        notes.append(
            f"BIDS labels have only letters and digits, so {entry.subject!r} is {subject}."
        )
    if recording.started:
        notes.append("The date of the recording was left out, since it can identify a person.")
    return tuple(dict.fromkeys([*notes, *unwritten(recording)]))


def _visible(folder: Path) -> Iterator[Path]:
    return (path for path in folder.glob("*") if not path.name.startswith("."))


def _is_of(stem: str, name: str) -> bool:
    """Whether `name` is one of the files that an export to `stem` makes."""
    ends = r"(_recording-\w+Hz)?_(emg\.bdf|emg\.json|channels\.tsv|events\.tsv|events\.json)"
    return re.fullmatch(stem + ends, name) is not None


def _write_recording(
    recording: Recording, stem: Path, entry: Entry, bursts: BurstSpans
) -> list[str]:
    emg = _emg_channels(recording)
    rates_hz = list(dict.fromkeys(channel.rate_hz for channel in emg or recording.channels[:1]))
    # Labels are fixed once, so that the events table means the same by them in every file.
    labels = dict(zip(recording.channels, labels_for(recording.channels), strict=True))
    notes = []
    # BIDS keeps EMG at different rates in different files. Other signals may have their own.
    for rate_hz in rates_hz:
        own = [
            c for c in labels if (c.rate_hz if c.rate_hz in rates_hz else rates_hz[0]) == rate_hz
        ]
        entity = f"_recording-{rate_hz:.9g}Hz".replace(".", "p") * (len(rates_hz) > 1)
        part = replace(recording, channels=tuple(own), started=None)  # A date identifies a person.
        spans = {c.name: bursts[c.name] for c in own if c.name in bursts}
        notes += write_edf(part, Path(f"{stem}{entity}_emg.bdf"), spans, [labels[c] for c in own])
        _write_json(
            Path(f"{stem}{entity}_emg.json"),
            _sidecar(part, rate_hz, sum(c in emg for c in own), entry),
        )
        _write_tsv(
            Path(f"{stem}{entity}_channels.tsv"),
            ("name", "type", "units", "description", "sampling_frequency", "target_muscle"),
            (_channel_row(c, labels[c], c in emg, entry) for c in own),
        )
    if events := sorted(
        _events(recording, bursts, {c.name: x for c, x in labels.items()}), key=lambda e: e[0]
    ):
        _write_tsv(Path(f"{stem}_events.tsv"), ("onset", "duration", *_EVENT_COLUMNS), events)
        _write_json(Path(f"{stem}_events.json"), _EVENT_COLUMNS)
    return notes


def _emg_channels(recording: Recording) -> list[Channel]:
    """Those fit to analyse, and those that the file calls EMG even if they are flat."""
    usable = sort_channels(recording).channels
    return [channel for channel in recording.channels if channel in usable or channel.kind == "emg"]


def _sidecar(recording: Recording, rate_hz: float, emg_count: int, entry: Entry) -> dict[str, Any]:
    # Lost samples keep their place in time. A pause between blocks or epochs does not.
    is_joined = any(gap.end_s <= gap.start_s for gap in recording.gaps)
    known = {
        "TaskName": printable(entry.task),
        "SamplingFrequency": rate_hz,
        "RecordingDuration": round(recording.duration_s, 9),
        "RecordingType": "discontinuous" if is_joined else "continuous",
        "EMGChannelCount": emg_count,
        # The raw samples are exported; what a vendor's program did to them is not known.
        "SoftwareFilters": _UNKNOWN,
    }
    if device := recording.device:
        known["ManufacturersModelName"] = device.board
        known["SoftwareVersions"] = f"myostream firmware {device.firmware}"
    return known | _UNSTATED | {k: value for k, value in entry.sidecar.items() if value is not None}


def _channel_row(
    channel: Channel, short: str, is_emg: bool, entry: Entry
) -> tuple[str | float, ...]:
    kind = "EMG" if is_emg else "ECG" if channel.kind == "ecg" else "MISC"
    muscle = entry.muscles.get(channel.name, "")
    kind = "TRIG" if names_triggers(channel.name) else kind
    described = ": ".join(filter(None, (channel.name, channel.description)))
    return short, kind, channel.unit.replace("µ", "u"), described, channel.rate_hz, muscle


def _events(
    recording: Recording, bursts: BurstSpans, labels: Mapping[str, str]
) -> Iterator[tuple[float, float, str, str, str]]:
    for name, spans in bursts.items():
        yield from (
            (start_s, end_s - start_s, "burst", labels[name], "") for start_s, end_s in spans
        )
    for gap in gaps_to_write(recording):
        own = labels.get(gap.channel or "", "")
        yield gap.start_s, gap.end_s - gap.start_s, "gap", own, gap.reason
    yield from ((m.time_s, m.duration_s, "marker", "", m.label) for m in recording.markers)


def _write_description(folder: Path, name: str) -> None:
    description = {
        "Name": printable(name) or "EMG",
        "BIDSVersion": _BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "myostream", "Version": __version__}],
    }
    _write_json(folder / _DESCRIPTION, description)
    (folder / "README").write_bytes(_README.encode())


def _write_json(path: Path, value: Mapping[str, Any]) -> None:
    path.write_bytes(f"{json.dumps(value, indent=2, ensure_ascii=False)}\n".encode())


def _write_tsv(path: Path, titles: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    def cell(value: str | float) -> str:
        if isinstance(value, str):
            # A bare quote would open a quoted cell in most programs that read these tables.
            return safe_cell(printable(value).replace('"', "'")) or _UNKNOWN
        return repr(round(float(value), 9))

    lines = ("\t".join(map(cell, row)) + "\n" for row in (titles, *rows))
    path.write_bytes("".join(lines).encode())
