"""Files that are known and not read, each with the way to get its signals out."""

import re
from pathlib import Path

from myostream.errors import InputError

_DELSYS = "Export it as CSV with Delsys File Utility, EMGworks or Trigno Discover."
_SPIKE2 = "In Spike2, choose File, Export As, and MATLAB data."
_OTB = "In OTBioLab, export it as .mat."
_BIOMETRICS = "In DataLog or DataLite, export it as ASCII text in engineering units."
_EXCEL = "Save it as .xlsx or CSV."
# What the file is; its first bytes, or else its suffixes; and what to do.
_KNOWN = (
    ("a Delsys .hpf file", rb".{16}datx", ".hpf .shpf", _DELSYS),
    ("a Delsys .emg file", rb"DEMG[\0-\x09]\0", "", _DELSYS),
    ("a Spike2 file", rb"..\(C\) CED 87", ".smr .smrx", _SPIKE2),
    ("a Biometrics .log file", rb"Biometrics DataLog File", "", _BIOMETRICS),
    ("a LabChart file", b"", ".adicht .adidat", "In LabChart, export it as MATLAB or text."),
    ("an OTBioLab file", b"", ".otb .otb+ .otb4", _OTB),
    ("a BTS .tdf file", rb"\x82K`A\xd3\x11", "", "In SMART Analyzer, export it as C3D or .emt."),
    ("a Motion Analysis .anb file", b"", ".anb", "In Cortex, export it as .anc or C3D."),
    ("a Qualisys .qtm file", b"", ".qtm", "In Qualisys Track Manager, export it as C3D."),
    ("Vicon's raw analogue data", b"", ".x1d", "Open the trial's .c3d, which Nexus saves."),
    ("a TMSi Poly5 file", rb"POLY SAMPLE FILE", "", "Convert it to EDF with TMSi's tools."),
    ("a LabVIEW TDMS file", rb"TDSm.\0", "", "Export it as CSV, or save it from Excel as .xlsx."),
    ("an Axon ABF file", rb"ABF[ 2].?\0", "", "In Clampfit, save it as text."),
    ("an MNE .fif file", b"", ".fif", "Export it as EDF with mne.export.export_raw."),
    ("a GDF file", rb"GDF \d\.\d\d", "", "Convert it to EDF with BioSig's save2gdf."),
    ("a Parquet file", rb"PAR1\x15", "", "Save the table as CSV."),
    ("an old or password-protected Excel file", rb"\xd0\xcf\x11\xe0", "", _EXCEL),
    ("compressed", rb"\x1f\x8b", "", "Unpack it first."),
    ("a PDF", rb"%PDF", "", "Export the signals themselves, as CSV."),
)
_SUFFIXES = (
    ".myo .c3d .edf .bdf .mat .set .h5 .hdf5 .acq .wav .npy .npz .xdf .xdfz .xlsx .xls .hpf .shpf "
    ".smr .smrx .adicht .otb .otb+ .otb4 .tdf .tdms .poly5 .gdf .abf"
)
BINARY_SUFFIXES = _SUFFIXES.split()
"""A file with one of these is meant as a recording, whatever it turns out to hold."""
_SECTION = re.compile(r"\[[A-Za-z][\w .-]*\]")
_ASSIGNMENT = re.compile(r"[\w .-]+=")


def refuse_known(path: Path, head: bytes, *, is_text: bool) -> None:
    for what, opening, suffixes, remedy in _KNOWN:
        by_suffix = not is_text and path.suffix.lower() in suffixes.split()
        if by_suffix or (opening and re.match(opening, head, re.DOTALL)):
            raise InputError(f"it is {what}, which myostream does not read. {remedy}")


def refuse_header(path: Path, head: list[str]) -> None:
    """Settings and descriptions hold numbers too, which must not pass for samples."""
    if path.suffix.lower() in BINARY_SUFFIXES and len(head) < 20:
        raise InputError(f"it is no sound {path.suffix.lower()} file. Copy or export it again.")
    lines = [text for line in head if (text := line[:200].strip()) and text[0] not in ";#"]
    first = lines[0] if lines else ""
    sections = sum(bool(_SECTION.fullmatch(line)) for line in lines)
    settings = sum(bool(_ASSIGNMENT.match(line)) for line in lines)
    keys = {line.partition("=")[0] for line in lines}
    if (
        first == "{"
        or first.startswith("<?xml")
        or re.match(r"name\ttype\tunits|onset\tduration", first)
        # A serial log also has lines of "a=1", but with few names, over and over.
        or (sections and sections + settings > 0.8 * len(lines) and len(keys) > len(lines) / 10)
    ):
        raise InputError(
            "it is a header or a list of settings, and holds no samples. "
            "Open the file of signals that it belongs to."
        )
