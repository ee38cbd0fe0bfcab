"""HDF5, by h5py: OpenSignals' files, MATLAB's from version 7.3, and any other with named arrays."""

from pathlib import Path
from typing import Any

import numpy as np

from myostream.errors import InputError
from myostream.extras import require
from myostream.formats.binary.nested import Unread
from myostream.formats.binary.variables import read_variables
from myostream.formats.draft import Draft
from myostream.formats.jumps import sample_number
from myostream.formats.limits import check_value_count
from myostream.formats.opensignals import add_device, digital_columns, sensor_column

_DEEPEST = 16
_MOST_UNWRITTEN = 1_000_000


def is_hdf5(head: bytes) -> bool:
    return any(head[at:].startswith(b"\x89HDF\r\n\x1a\n") for at in (0, 512, 1024, 2048))


def read_hdf5(path: Path, rate_hz: float | None) -> Draft:
    h5py = require("h5py", "formats", "Reading HDF5")
    with h5py.File(path, "r") as file:
        _check_size(file)
        groups = [node for node in _children(file).values() if isinstance(node, h5py.Group)]
        if devices := [g for g in groups if "sampling rate" in g.attrs and "raw" in g]:
            return _read_opensignals(devices)
        return read_variables("HDF5", _value(file, 0), rate_hz)


def load_hdf5(path: Path) -> dict[str, Any]:
    """The file's contents as nested dictionaries, lists, strings and arrays."""
    with require("h5py", "formats", "Reading HDF5 or MATLAB 7.3").File(path, "r") as file:
        _check_size(file)
        return dict(_value(file, 0))


def _check_size(file: Any) -> None:
    """A dataset may be compressed, or promise values that were never written."""
    sizes: list[tuple[str, int, int]] = []

    def note(name: str, node: Any) -> None:
        if hasattr(node, "dtype"):
            sizes.append((name, node.size or 0, node.id.get_storage_size()))

    file.visititems(note)
    check_value_count(sum(size for _, size, _ in sizes))
    for name, size, stored in sizes:
        if size > _MOST_UNWRITTEN + 2000 * stored:
            raise InputError(f"{name} promises {size:,} values and lacks them. Save it again.")


def _children(group: Any) -> dict[str, Any]:
    """What the group itself holds. Links could lead to other files, or round in a circle."""
    own = (key for key in group if type(group.get(key, getlink=True)).__name__ == "HardLink")
    return {key: group[key] for key in own if not key.startswith("#")}


def _value(node: Any, depth: int) -> Any:
    if depth > _DEEPEST:
        return None
    attributes = {key: _plain(v) for key, v in node.attrs.items() if not key.startswith("MATLAB")}
    if "MATLAB_sparse" in node.attrs:
        return Unread("a sparse matrix")
    if hasattr(node, "keys"):
        fields = {key: _value(child, depth + 1) for key, child in _children(node).items()}
        # MATLAB stores a struct array as one list of references for each field.
        if fields and all(_is_field_list(child) for child in _children(node).values()):
            return [
                dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)
            ]
        return attributes | fields
    if node.external or node.is_virtual:
        raise InputError(f"{node.name} is stored in another file. Save it in this one.")
    matlab_class = _plain(node.attrs.get("MATLAB_class", ""))
    if node.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in node.attrs:
        if "MATLAB_object_decode" in node.attrs:
            return Unread(f"a MATLAB {matlab_class}, which only MATLAB can open")
        return "" if matlab_class == "char" else None
    data = node[()]
    if matlab_class == "char":
        rows = ["".join(map(chr, row)) for row in np.atleast_2d(data.T)]
        return rows[0] if len(rows) == 1 else rows
    if matlab_class == "cell" or _is_field_list(node):
        return [_value(node.file[reference], depth + 1) for reference in np.ravel(data)]
    data = _plain(data.T if matlab_class else data)
    return {**attributes, "data": data} if attributes and np.size(data) > 1 else data


def _is_field_list(node: Any) -> bool:
    holds_references = hasattr(node, "dtype") and "ref" in (node.dtype.metadata or {})
    return holds_references and "MATLAB_class" not in node.attrs


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1 and not value.dtype.names:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _read_opensignals(devices: list[Any]) -> Draft:
    draft = Draft("OpenSignals", [])
    for device in devices:
        settings = {key: _plain(value) for key, value in device.attrs.items()}
        raw = _children(device["raw"])
        counter = _series(raw.pop("nSeq")) if "nSeq" in raw else np.zeros(0)
        keys = sorted(raw, key=lambda key: (len(key), key))
        # A BITalino lists the counter's and the digital lines' resolutions first.
        bits = [0] * len(keys) + np.ravel(settings.get("resolution", [])).tolist()
        columns = [
            sensor_column(
                str(_plain(raw[key].attrs.get("label", key))),
                str(_plain(raw[key].attrs.get("sensor", ""))),
                int(bits[i - len(keys)]),
                _series(raw[key]),
            )
            for i, key in enumerate(keys)
        ]
        lines = _children(device["digital"]) if "digital" in device else {}
        columns += digital_columns(draft, {name: _series(line) for name, line in lines.items()})
        add_device(draft, settings, columns, counter, sample_number)
    return draft


def _series(dataset: Any) -> Any:
    return np.ravel(dataset[()]).astype(np.float64)
