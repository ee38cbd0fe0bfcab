"""EDF, EDF+, BDF and BDF+, by edfio."""

import math
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from myostream.channels import Gap, Marker
from myostream.errors import InputError
from myostream.formats import edf_terms
from myostream.formats.clock import shortest
from myostream.formats.draft import BURSTS_NOTE, Column, Draft, decoded, is_whole
from myostream.formats.jumps import count_jumps, sample_number
from myostream.formats.triggers import add_triggers, holds_codes, names_triggers
from myostream.samples import Floats

_BDF_MAGIC = b"\xffBIOSEMI"


def is_edf(head: bytes) -> bool:
    has_date = re.fullmatch(rb"(?:[ \d]\d\D[ \d]\d\D[ \d]\d){2}", head[168:184]) is not None
    return head.startswith(_BDF_MAGIC) or (head.startswith(b"0       ") and has_date)


def read_edf(path: Path, rate_hz: float | None) -> Draft:
    import edfio

    with path.open("rb") as file:
        is_bdf = file.read(8) == _BDF_MAGIC
    # The standard asks for ASCII, but many programs write µV in Latin-1 or UTF-8.
    edf: Any = (
        edfio.read_bdf(path, header_encoding="latin-1")
        if is_bdf
        else edfio.read_edf(path, lazy_load_data=False, header_encoding="latin-1")
    )
    draft = Draft("BDF" if is_bdf else "EDF", [_column(signal) for signal in edf.signals])
    if edf.reserved[3:5] == "+D":
        _open_pauses(edf, draft.columns)
    with suppress(ValueError):  # An anonymous file hides its date.
        draft.started = datetime.combine(edf.startdate, edf.starttime)
    _read_annotations(edf, draft)
    for column in (column for column in draft.columns if names_triggers(column.name)):
        add_triggers(draft, column, column.values)
    return draft


def _column(signal: Any) -> Column:
    label, sensor = _text(signal.label), _text(signal.transducer_type)
    name = label
    if sensor.startswith(edf_terms.FULL_NAME):
        name, sensor = unquote(sensor.removeprefix(edf_terms.FULL_NAME)), ""
    (low, high), (bottom, top) = signal.physical_range, signal.digital_range
    if low == high or bottom == top:
        raise InputError(f"its header gives {label!r} no range, so no scale. Export it again.")
    step = (high - low) / (top - bottom)
    values = (signal.digital.astype(np.float64) - bottom) * step + low
    # Many programs state the range of the data. A converter's is symmetric, or whole counts.
    is_rails = abs(low + high) <= 2 * abs(step) or (
        step == 1 and math.log2(high - low + 1) % 1 == 0
    )
    unit = _text(signal.physical_dimension)
    if names_triggers(name) and not is_whole(values) and holds_codes(signal.digital):
        values, unit, is_rails = _codes(signal, values, abs(step)), "", False
    return Column(
        name,
        unit,
        values,
        shortest(signal.sampling_frequency, edf_terms.RATE_ERROR * signal.sampling_frequency),
        (min(low, high), max(low, high)) if is_rails else None,
        description="; ".join(filter(None, (sensor, _text(signal.prefiltering)))),
    )


def _codes(signal: Any, values: Floats, step: float) -> Floats:
    """Trigger codes as whole numbers, which an export keeps exact. Some programs scale them as they
    would any signal; others store them as they are, under a range that means nothing."""
    whole, digital = np.rint(values), signal.digital.astype(np.float64)
    is_near = step < 0.1 and np.abs(values - whole).max() <= 1.01 * step
    if is_near and len(np.unique(whole)) == len(np.unique(digital)):
        return whole
    # In 16 bits a sign would be part of the code, so there the idle line is the lowest number.
    return np.asarray(digital + 32768 * (signal.digital_range[0] == -32768))


def _text(field: str) -> str:
    return decoded(field.encode("latin-1")).strip()


def _open_pauses(edf: Any, columns: list[Column]) -> None:
    """Put NaN between the records of a discontinuous file."""
    # edfio has no public way to the time at which each record starts.
    records = edf._timekeeping_signal.digital.reshape(edf.num_data_records, -1)
    onsets_s = np.array([float(record.tobytes().partition(b"\x14")[0]) for record in records])
    for column, signal in zip(columns, edf.signals, strict=True):
        size = signal.samples_per_data_record
        starts = np.rint((onsets_s - onsets_s[0]) * signal.sampling_frequency)
        jumps = count_jumps((starts[:, None] + np.arange(size)).ravel())
        jumps.check_size(len(column.values), len(columns), sample_number)
        column.values = jumps.spread(column.values)


def _read_annotations(edf: Any, draft: Draft) -> None:
    by_label = {s.label: column for s, column in zip(edf.signals, draft.columns, strict=True)}
    gaps = []
    for onset_s, duration_s, text in edf.annotations:
        what, reason, label = edf_terms.parse(text) if duration_s is not None else ("", "", "")
        own = [by_label[label]] if label in by_label else draft.columns
        if what in (edf_terms.GAP, edf_terms.PADDING):
            for column in own:
                times_s = np.array([max(onset_s, 0), max(onset_s + duration_s, 0)])
                start, end = np.rint(times_s * (column.rate_hz or 0)).astype(int)
                if what == edf_terms.GAP:
                    column.values[start:end] = np.nan
                else:
                    column.values = column.values[:start]
            if what == edf_terms.GAP:
                name = own[0].name if label in by_label else None
                gaps.append(Gap(onset_s, round(onset_s + duration_s, 9), reason or "missing", name))
        elif what == edf_terms.BURST and label in by_label:
            draft.notes.append(BURSTS_NOTE)
        else:
            draft.markers.append(Marker(onset_s, text, duration_s or 0.0))
    draft.gaps = gaps if gaps and edf.reserved[3:5] != "+D" else None
