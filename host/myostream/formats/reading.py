"""Choosing the reader by a file's content."""

import logging
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from myostream.errors import InputError, MyostreamError
from myostream.formats.binary import (
    arrays,
    biopac,
    brainvision,
    c3d,
    edf,
    hdf5,
    matlab,
    physionet,
    wav,
    xdf,
)
from myostream.formats.draft import Draft, finish, listing, printable
from myostream.formats.limits import MAX_RATE_HZ
from myostream.formats.myo import is_myo, read_myo
from myostream.formats.pace import RATE_TOLERANCE
from myostream.formats.refusals import refuse_header, refuse_known
from myostream.formats.text import read_text
from myostream.formats.text.lines import is_text, open_lines
from myostream.formats.text.workbook import read_workbook
from myostream.recording import Recording

Reader = Callable[[Path, float | None], Draft]

_HEAD_BYTES = 65536
_BINARY: tuple[tuple[str, Callable[[bytes], bool], Reader], ...] = (
    ("MATLAB", matlab.is_matlab, matlab.read_matlab),
    ("HDF5", hdf5.is_hdf5, hdf5.read_hdf5),
    ("EDF", edf.is_edf, edf.read_edf),
    ("WAV", wav.is_wav, wav.read_wav),
    ("NumPy", arrays.is_npy, arrays.read_numpy),
    ("zip", lambda head: head.startswith(b"PK\x03\x04"), lambda path, hz: _read_zip(path, hz)),
    ("XDF", xdf.is_xdf, xdf.read_xdf),
    ("C3D", c3d.is_c3d, c3d.read_c3d),
    ("Biopac", biopac.is_acq, biopac.read_acq),
)
# Recordings in several files, any of which opens the whole.
_SETS: tuple[tuple[str, Callable[[Path, bytes], bool], Reader], ...] = (
    ("WFDB", physionet.is_wfdb, physionet.read_wfdb),
    ("BrainVision", brainvision.is_brainvision, brainvision.read_brainvision),
)


def read(path: str | PathLike[str], rate_hz: float | None = None) -> Recording:
    """Open a recording, whatever its format and its suffix.

    `rate_hz` is for a file that states no rate, or whose time column is wrong; a header that states
    another is refused. Raises `InputError` for a file that cannot be understood, and `OSError` for
    one that cannot be opened.
    """
    path = Path(path)
    if rate_hz is not None and not 1e-6 < rate_hz <= MAX_RATE_HZ:
        raise InputError(f"{rate_hz:g} Hz is not a sampling rate. Write it like this: --rate 1000")
    head = read_head(path)
    is_frames = is_myo(head)
    try:
        # Wild values in a file may overflow; they end as gaps or in an error of our own.
        with np.errstate(all="ignore"):
            recording = (
                read_myo(path) if is_frames else finish(_read_draft(path, head, rate_hz), rate_hz)
            )
        _check_given_rate(recording, rate_hz)
    except InputError as error:
        name = printable(path.name)
        message = str(error) if is_frames and path.name in str(error) else f"{name}: {error}"
        raise InputError(message) from error.__cause__
    return replace(recording, path=path)


def read_head(path: Path) -> bytes:
    """As much of a file as it takes to tell its format."""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _read_draft(path: Path, head: bytes, rate_hz: float | None) -> Draft:
    if not head:
        raise InputError("it is empty. Record or export it again.")
    for name, belongs, reader in _SETS:
        if belongs(path, head):
            return _read_by_library(name, reader, path, rate_hz)
    for name, matches, reader in _BINARY:
        if matches(head):
            return _read_by_library(name, reader, path, rate_hz)
    refuse_known(path, head, is_text=is_text(head))
    if not is_text(head):
        raise InputError("it is in no format that myostream reads. Export it as CSV, EDF or C3D.")
    with open_lines(path, head) as lines:
        refuse_header(path, lines.peek())
        return read_text(lines, rate_hz)


def _read_by_library(name: str, reader: Reader, path: Path, rate_hz: float | None) -> Draft:
    """Turn whatever a library raises into one line, and what it warns of into notes."""
    with warnings.catch_warnings(record=True) as caught, _logged() as logged:
        warnings.simplefilter("always")
        try:
            draft = reader(path, rate_hz)
        except MyostreamError:
            raise
        except Exception as error:
            raise InputError(
                f"it starts as a {name} file but cannot be read as one "
                f"({printable(str(error))[:120] or type(error).__name__}). Copy or export it again."
            ) from error
    about_the_file = (w for w in caught if issubclass(w.category, UserWarning))
    draft.notes += (printable(str(warning.message)) for warning in about_the_file)
    if any(record.levelno >= logging.ERROR for record in logged):
        draft.notes.append("Parts of the file are damaged or cut off, and were passed over.")
    return draft


@contextmanager
def _logged() -> Iterator[list[logging.LogRecord]]:
    """Two libraries pass over damage and log it, which would reach the terminal and not a note."""
    records: list[logging.LogRecord] = []

    def keep(record: logging.LogRecord) -> bool:
        records.append(record)
        return False

    loggers = [logging.getLogger(name) for name in ("pyxdf.pyxdf", "bioread")]
    for logger in loggers:
        logger.addFilter(keep)
    try:
        yield records
    finally:
        for logger in loggers:
            logger.removeFilter(keep)


def _read_zip(path: Path, rate_hz: float | None) -> Draft:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if any(name.startswith("xl/workbook") for name in names):
        return read_workbook(path, rate_hz)
    if all(name.endswith(".npy") for name in names):
        return arrays.read_numpy(path, rate_hz)
    refuse_known(path, b"", is_text=False)
    raise InputError("it is a zip archive but not an Excel workbook. Unpack it, or save it as CSV.")


def _check_given_rate(recording: Recording, given_hz: float | None) -> None:
    rates_hz = dict.fromkeys(channel.rate_hz for channel in recording.channels)
    if (
        given_hz
        and rates_hz
        and not any(math.isclose(hz, given_hz, rel_tol=RATE_TOLERANCE) for hz in rates_hz)
    ):
        raise InputError(
            f"the file gives {listing(f'{hz:.9g} Hz' for hz in rates_hz)}, but --rate says "
            f"{given_hz:.9g} Hz. Leave --rate out, or correct the file."
        )
