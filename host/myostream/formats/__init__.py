"""Reading and writing recordings."""

import re
from os import PathLike
from pathlib import Path

import numpy as np

from myostream.errors import InputError
from myostream.extras import require
from myostream.recording import Channel, Recording


def read(path: str | PathLike[str], rate_hz: float | None = None) -> Recording:
    """Open a recording, whatever its format. `rate_hz` is for a file that states no rate."""
    path = Path(path)
    with path.open("rb") as file:
        head = file.read(65536)
    columns: list[tuple[str, str, np.ndarray]] = []
    limits = None
    if head.startswith(b"\x89HDF"):
        with require("h5py", "formats", "Reading HDF5").File(path) as h5:
            device = next(iter(h5.values()))
            rate_hz = float(device.attrs["sampling rate"])
            limits = (0.0, 2.0 ** int(device.attrs["resolution"][0]) - 1)
            for key, raw in device["raw"].items():
                if key != "nSeq":
                    columns.append((raw.attrs["label"], "counts", raw[:, 0]))
    elif head.startswith(b"MATLAB"):
        from scipy.io import loadmat

        found = loadmat(path, simplify_cells=True)
        if "EMG" in found:
            rate_hz = float(found["EMG"]["fs"])
            found = {f"ch{i + 1}": x for i, x in enumerate(found["EMG"]["channelData"].T)}
        columns = [(k, "", v) for k, v in found.items() if np.size(v) > 100]
    elif head.startswith(b"Raw Data"):
        columns = [("Raw Data", "counts", np.loadtxt(path, usecols=2))]
    elif head.startswith(b"# Simple"):
        rate_hz, columns = 1000.0, [("EMG", "counts", np.loadtxt(path))]
    else:
        table = np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2, encoding="utf-8")
        for title, values in zip(head.splitlines()[0].decode().split(","), table.T, strict=True):
            name, _, unit = re.sub(r"\)$", "", title).partition(" (")
            if name.lower().startswith("time"):
                rate_hz = round((len(values) - 1) / (values[-1] - values[0]), 2)
            else:
                columns.append((name, unit.replace("uV", "µV"), values))
    if rate_hz is None:
        raise InputError(
            f"{path.name} states no sampling rate. Pass it with --rate, for example --rate 1000."
        )
    channels = (
        Channel(
            n,
            u,
            float(rate_hz),
            x.astype(float),
            limits=limits,
            kind="force" if n == "force" else None,
        )
        for n, u, x in columns
    )
    return Recording(tuple(channels), path=path)
