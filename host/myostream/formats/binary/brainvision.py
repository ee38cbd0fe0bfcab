"""BrainVision, by MNE: a header, and the files of samples and of markers that it names."""

import re
from pathlib import Path

from myostream.channels import Gap, Marker
from myostream.errors import InputError
from myostream.extras import require
from myostream.formats.draft import Column, Draft, decoded
from myostream.formats.triggers import add_triggers, names_triggers

_OPENING = re.compile(rb"\W{0,3}Brain ?Vision[\w -]{0,40}(Header|Marker) File")
_SEGMENT = "New Segment/"
_REMEDY = "Export it again, as multiplexed binary data or as EDF."
# MNE takes no notice of these settings, and would read other numbers than the file holds.
_UNHEEDED = re.compile(
    r"(?mi)^(?:UseBigEndianOrder=Y|DataType=(?!TIMEDOMAIN\b)\w"
    r"|(?:DataOffset|ChannelOffset|SegmentHeaderSize|TrailerSize|SkipColumns)=[1-9])\w*"
)


def is_brainvision(path: Path, head: bytes) -> bool:
    """True of a header or a marker file, and of the samples that the header beside them names."""
    header = path.with_suffix(".vhdr")
    return bool(_OPENING.match(head)) or (header.is_file() and _data_file(header) == path.name)


def read_brainvision(path: Path, rate_hz: float | None) -> Draft:
    mne = require("mne", "formats", "Reading BrainVision")
    header = path if path.suffix == ".ahdr" else path.with_suffix(".vhdr")
    if not header.is_file():
        raise InputError(f"it is part of a BrainVision recording, whose {header.name} is missing.")
    if not (header.parent / (name := _data_file(header))).is_file():
        raise InputError(f"its samples are in {name}, which is not beside it. Copy that too.")
    text = _text(header)
    if odd := _UNHEEDED.search(text):
        raise InputError(f"its header says {odd[0]}, which myostream cannot follow. {_REMEDY}")
    raw = mne.io.read_raw_brainvision(header, eog=(), verbose="error")
    stated_hz, started = float(f"{raw.info['sfreq']:.12g}"), raw.info["meas_date"]
    draft = Draft("BrainVision", [], started=started and started.replace(tzinfo=None))
    if (stated := _setting(text, "DataPoints")).isdigit() and int(stated) != raw.n_times:
        counts = f"states {int(stated):,} samples, and has {raw.n_times:,}"
        # There each channel follows the last whole, and MNE finds their starts by the file's size.
        if _setting(text, "DataOrientation") == "VECTORIZED":
            raise InputError(f"it {counts}, so its channels cannot be told apart. {_REMEDY}")
        if int(stated) > raw.n_times:
            draft.notes.append(f"The file is cut short: it {counts}.")
    name = _setting(text, "MarkerFile")
    if name and not raw.annotations and not (header.parent / name).is_file():
        draft.notes.append(f"Its markers are in {name}, which is not beside it.")
    for i, values in enumerate(raw.get_data(verbose="error")):
        # MNE turns voltages into volts, and forgets the units that it does not know.
        unit = f"{_setting(text, f'Ch{i + 1}')},,,".split(",")[3].strip() or "µV"
        values /= raw.info["chs"][i]["range"]
        draft.columns.append(Column(raw.ch_names[i], unit, values, stated_hz))
    for event in raw.annotations:
        time_s, label = round(event["onset"], 9), " ".join(event["description"].split("/", 1))
        if event["description"].startswith(_SEGMENT):
            if not time_s:
                continue
            draft.breaks.append(Gap(float(time_s), float(time_s), "new segment"))
        lasts = event["duration"] * stated_hz > 1.5
        draft.markers.append(Marker(time_s, label, event["duration"] * lasts))
    for column in (column for column in draft.columns if names_triggers(column.name)):
        column.unit, column.kind = "", "other"
        if not draft.markers:
            add_triggers(draft, column, column.values.round(6))
    return draft


def _data_file(header: Path) -> str:
    return _setting(_text(header), "DataFile") or f"{header.stem}.eeg"


def _text(header: Path) -> str:
    """The settings, without the free text after them."""
    with header.open("rb") as file:
        return decoded(file.read(1 << 20)).partition("[Comment]")[0]


def _setting(text: str, key: str) -> str:
    found = re.search(rf"(?mi)^{key}=(.*)", text)
    return found[1].strip() if found else ""
