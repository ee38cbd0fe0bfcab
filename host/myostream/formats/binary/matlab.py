"""MATLAB files: any with signals in them, LabChart's export, and our own."""

import math
import struct
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from myostream.channels import Gap, Marker
from myostream.errors import InputError
from myostream.formats.binary.hdf5 import load_hdf5
from myostream.formats.binary.matlab_elements import check_elements
from myostream.formats.binary.nested import Epochs
from myostream.formats.binary.variables import read_variables
from myostream.formats.blocks import join_blocks
from myostream.formats.draft import BURSTS_NOTE, Column, Draft, printable
from myostream.formats.limits import check_value_count
from myostream.units import spell

VERSION_KEY = "myostream_format"
VERSION = 1


def is_matlab(head: bytes) -> bool:
    if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        return True
    # Version 4 has no signature: a type code, the shape, a flag, and a name that ends in NUL.
    code, rows, columns, imaginary, size = struct.unpack("<5i", head[:20].ljust(20, b"\xff"))
    name = head[20 : 20 + size] if 1 < size < 65 else b""
    is_named = name.endswith(b"\0") and name[:-1].decode("latin-1").isidentifier()
    return is_named and 0 <= code <= 52 and min(rows, columns) >= 0 and imaginary in (0, 1)


def read_matlab(path: Path, rate_hz: float | None) -> Draft:
    from scipy.io import loadmat, matlab

    with path.open("rb") as file:
        version = matlab.matfile_version(file)[0]
        if version == 1:
            check_elements(file)
            file.seek(0)
        found = load_hdf5(path) if version == 2 else loadmat(file, simplify_cells=True)
    objects = [key for key, value in found.items() if isinstance(value, matlab.MatlabOpaque)]
    variables = {k: v for k, v in found.items() if not k.startswith("__") and k not in objects}
    if VERSION_KEY in variables:
        return _read_ours(variables)
    if {"data", "datastart", "dataend", "samplerate", "titles"} <= variables.keys():
        return _read_labchart(variables)
    for scope in (variables, variables.get("EEG")):
        if isinstance(scope, dict) and {"data", "nbchan", "pnts", "trials"} <= scope.keys():
            _open_eeglab(scope, path)
    if objects and not any(np.size(value) > 1 for value in variables.values()):
        raise InputError(
            "it holds a MATLAB table or object, which only MATLAB can open. "
            "Save the signals as a matrix (table2array), or as CSV (writetable)."
        )
    draft = read_variables("MATLAB", variables, rate_hz)
    if objects:
        draft.notes.append("Tables and other objects, which only MATLAB can open, were left out.")
    return draft


def _open_eeglab(dataset: dict[str, Any], path: Path) -> None:
    """Give the samples their stated shape, and drop what was computed from them."""
    for key in [key for key in dataset if key.startswith(("ica", "spec", "reject", "stats"))]:
        del dataset[key]
    data, shape = dataset["data"], [int(dataset[key]) for key in ("nbchan", "pnts", "trials")]
    if isinstance(data, str):
        check_value_count(math.prod(shape))
        # A pair of files that was renamed still states its old name.
        named = (path.with_suffix(".fdt"), path.parent / PureWindowsPath(data).name)
        file = next((file for file in named if file.suffix == ".fdt" and file.is_file()), None)
        if file is None or file.stat().st_size != 4 * math.prod(shape):
            raise InputError(
                f"its samples are in {printable(data)}, which is not beside it whole. "
                "Copy that too, or save the dataset from EEGLAB as one file."
            )
        data = np.fromfile(file, "<f4")
    if np.size(data) == math.prod(shape):
        dataset["data"] = Epochs(np.reshape(data, shape, order="F").swapaxes(1, 2))


def _read_ours(variables: Mapping[str, Any]) -> Draft:
    if variables[VERSION_KEY] > VERSION:
        raise InputError("a newer myostream wrote it. Update myostream to read it.")

    def structs(key: str) -> list[dict[str, Any]]:
        value = variables[key]
        return [value] if isinstance(value, dict) else list(value)

    def text(value: Any) -> str:
        return value if isinstance(value, str) else ""

    columns = [
        Column(
            text(channel["name"]),
            text(channel["unit"]),
            np.atleast_1d(channel["data"]),
            channel["rate_hz"],
            (*channel["limits"].tolist(),) if np.size(channel["limits"]) else None,
            text(channel["kind"]) or None,
            channel["offset_s"],
            text(channel.get("description")),
        )
        for channel in structs("channels")
    ]
    started = text(variables["started"])
    return Draft(
        "MATLAB",
        columns,
        [
            Marker(m["time_s"], text(m["label"]), m.get("duration_s", 0.0))
            for m in structs("markers")
        ],
        notes=[BURSTS_NOTE] * bool(structs("bursts")),
        started=datetime.fromisoformat(started) if started else None,
        gaps=[
            Gap(gap["start_s"], gap["end_s"], text(gap["reason"]), text(gap["channel"]) or None)
            for gap in structs("gaps")
        ],
    )


def _read_labchart(variables: Mapping[str, Any]) -> Draft:
    """LabChart puts every channel of every block in one vector, with tables of where each lies."""
    titles, units = (np.ravel(variables.get(key, [])).tolist() for key in ("titles", "unittext"))

    def table(key: str, default: float = 0.0) -> Any:
        if key not in variables:
            return np.full_like(table("datastart"), default, dtype=float)
        return np.reshape(variables[key], (len(titles), -1))

    starts, ends, unit_numbers = (
        table(k).astype(int) for k in ("datastart", "dataend", "unittextmap")
    )
    rates_hz, scales, offsets = table("samplerate"), table("scaleunits", 1.0), table("scaleoffset")
    used = np.flatnonzero((starts > 0).any(axis=1))
    blocks = [Draft("LabChart", []) for _ in starts.T]
    for b, block in enumerate(blocks):
        for c in used:
            # An empty channel starts at -1; it takes its rate and unit from a block that has it.
            model = b if starts[c, b] > 0 else int(np.argmax(starts[c] > 0))
            values = variables["data"][starts[c, b] - 1 : ends[c, b]] if model == b else np.zeros(0)
            unit = spell(units[unit_numbers[c, model] - 1]) if unit_numbers[c, model] > 0 else ""
            values = (values.astype(np.float64) + offsets[c, b]) * scales[c, b]
            block.columns.append(Column(titles[c].strip(), unit, values, float(rates_hz[c, model])))
    texts, ticks_hz = (np.ravel(variables.get(key, [])) for key in ("comtext", "tickrate"))
    for _, b, tick, _, text in np.reshape(variables.get("com", []), (-1, 5)).astype(int):
        blocks[b - 1].markers.append(Marker(tick / ticks_hz[b - 1], str(texts[text - 1])))
    return join_blocks(blocks)
