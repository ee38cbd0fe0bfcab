"""NumPy's .npy and .npz files. Pickled objects are never loaded."""

from pathlib import Path

import numpy as np

from myostream.formats.binary.variables import read_variables
from myostream.formats.draft import Draft


def is_npy(head: bytes) -> bool:
    return head.startswith(b"\x93NUMPY")


def read_numpy(path: Path, rate_hz: float | None) -> Draft:
    with path.open("rb") as file:
        loaded = np.load(file, allow_pickle=False)
        variables = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    return read_variables("NumPy", variables, rate_hz)
