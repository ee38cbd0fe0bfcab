"""The analogue channels and events of a C3D file.

Read here, since of the libraries one crashes the process on a damaged file and the other refuses
many a sound one. The format states most facts twice, in a header and in parameters, and real files
often disagree with themselves; the size of the data then decides.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from myostream.channels import Marker
from myostream.errors import InputError
from myostream.formats.binary.c3d_parameters import DEC, INTEL, MIPS, Parameters
from myostream.formats.draft import Column, Draft, decoded
from myostream.formats.kinds import kind_of
from myostream.formats.limits import check_channel_count, check_value_count

_BLOCK_BYTES = 512
_MOST_PADDING_BYTES = 2 * _BLOCK_BYTES
_MOST_PARAMETER_BYTES = 1 << 22
_READ_BYTES = 1 << 24
_LARGEST_WORD = 65535
_REMEDY = "Copy or export it again."


@dataclass(frozen=True)
class _Header:
    points: int
    analogs: int
    """Values in a frame, of all channels together."""
    first: int
    last: int
    data_block: int
    per_frame: int
    is_float: bool
    frame_hz: float


@dataclass(frozen=True)
class _Layout:
    """Each frame holds four values for each point, and then `per_frame` rows of the channels."""

    points: int
    channels: int
    per_frame: int
    value_bytes: int

    @property
    def frame_bytes(self) -> int:
        return (4 * self.points + self.channels * self.per_frame) * self.value_bytes


def is_c3d(head: bytes) -> bool:
    if len(head) < 2 or head[1] != 0x50 or not 2 <= head[0] < 128:
        return False
    at = (head[0] - 1) * _BLOCK_BYTES + 3
    return b"\0" in head[:24] and len(head) > at and head[at] in (INTEL, DEC, MIPS)


def read_c3d(path: Path, rate_hz: float | None) -> Draft:
    draft = Draft("C3D", [])
    with path.open("rb") as file:
        block = file.read(_BLOCK_BYTES)
        file.seek((block[0] - 1) * _BLOCK_BYTES)
        section = file.read(_MOST_PARAMETER_BYTES)
        found = Parameters(section[3])
        header = _header(block, found)
        if header.data_block > block[0]:
            section = section[: (header.data_block - block[0]) * _BLOCK_BYTES]
        found.read(section)
        start, size = _extent(header, found, path.stat().st_size)
        first, frames = _frames(header, found)
        layout = _layout(header, found, size, frames)
        held = size // layout.frame_bytes
        # The count may have wrapped with no parameter to say so. Then only the size shows it.
        if frames and (held - frames) % 65536 * layout.frame_bytes <= _MOST_PADDING_BYTES:
            frames += max(held - frames, 0) // 65536 * 65536
        # Programs do miscount by a frame or so. More is a file that was cut off.
        if frames and frames - held > 1 + frames // 100:
            raise InputError(f"it has {held:,} of the {frames:,} frames that it states. {_REMEDY}")
        check_value_count(min(held, frames or held) * layout.channels * layout.per_frame)
        file.seek(start)
        stored = _stored(file, found, layout, min(held, frames or held))
    if frames is None:
        stored = _without_padding(stored, layout)
    elif held < frames:
        draft.notes.append(f"It states {frames:,} frames, and {held:,} are there.")
    elif (held - frames) * layout.frame_bytes > _MOST_PADDING_BYTES:
        draft.notes.append(
            f"It states {frames:,} frames, and has room for {held:,}. The rest was not read."
        )
    if found.is_damaged:
        draft.notes.append("Its parameters are damaged, so names, scales or events may be missing.")
    frame_hz = _frame_hz(header, found)
    draft.columns = _columns(stored, found, _analog_hz(frame_hz * layout.per_frame, found, draft))
    origin_s = max(first - 1, 0) / frame_hz
    if origin_s:
        draft.start_at(origin_s)
    draft.markers = [Marker(round(s - origin_s, 6), label) for s, label in _events(block, found)]
    if layout.points:
        draft.notes.append(f"Its motion-capture points ({layout.points}) were not read.")
    return draft


def _header(block: bytes, found: Parameters) -> _Header:
    words = (found.words(block[:24]).astype(int) % 65536).tolist()
    scale, _, frame_hz = found.floats(block[12:24]).tolist()
    return _Header(words[1], words[2], words[3], words[4], words[8], words[9], scale < 0, frame_hz)


def _extent(header: _Header, found: Parameters, file_bytes: int) -> tuple[int, int]:
    """Where the frames start, and how many bytes there are for them."""
    start = ((header.data_block or found.count("POINT:DATA_START") or 0) - 1) * _BLOCK_BYTES
    if not _BLOCK_BYTES < start < file_bytes:
        raise InputError(f"it is shorter than its header says. {_REMEDY}")
    rotations = ((found.count("ROTATION:DATA_START") or 0) - 1) * _BLOCK_BYTES
    return start, (rotations if start < rotations < file_bytes else file_bytes) - start


def _frames(header: _Header, found: Parameters) -> tuple[int, int | None]:
    """The first frame's number, and the count of frames if the file can state it."""
    ends = [found.numbers(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
    first, last = (
        int(end[0]) % 65536 + 65536 * int(end[1]) if len(end) == 2 else 0 for end in ends
    )
    own = header.last - header.first + 1
    # The header's numbers have 16 bits, and past those some programs stop and others wrap.
    if last >= _LARGEST_WORD and 0 < first <= last:
        return first, last - first + 1
    stated = max(found.count(f"POINT:{key}") or 0 for key in ("LONG_FRAMES", "FRAMES"))
    if stated > _LARGEST_WORD:
        return header.first, stated
    return header.first, own if own > 0 and header.last < _LARGEST_WORD else None


def _layout(header: _Header, found: Parameters, size: int, frames: int | None) -> _Layout:
    channels = found.count("ANALOG:USED")
    if channels is None:
        channels = header.analogs // max(header.per_frame, 1)
    if not channels or not header.analogs:
        raise InputError("it holds no analogue channels, so no EMG. Export it with them.")
    check_channel_count(channels)
    whole = header.analogs // channels if header.analogs % channels == 0 else 0
    by_rates = round(min((found.number("ANALOG:RATE") or 0) / _frame_hz(header, found), 1e6))
    layouts = [
        _Layout(header.points, channels, per_frame, 4 if header.is_float else 2)
        for per_frame in (whole, header.per_frame, by_rates)
        if per_frame > 0
    ]
    fitting = [x for x in layouts if frames and 0 <= size - frames * x.frame_bytes <= _BLOCK_BYTES]
    if not fitting and (not whole or sum(x == layouts[0] for x in layouts) < 2):
        raise InputError(f"its header and its parameters disagree on its channels. {_REMEDY}")
    return (fitting or layouts)[0]


def _frame_hz(header: _Header, found: Parameters) -> float:
    for stated in (header.frame_hz, found.number("POINT:RATE") or 0):
        if 1e-3 < stated < 1e7:
            return float(f"{stated:.7g}")  # C3D keeps its rates in single precision.
    raise InputError(f"it states no frame rate. {_REMEDY}")


def _analog_hz(by_frames_hz: float, found: Parameters, draft: Draft) -> float:
    stated = found.number("ANALOG:RATE")
    if stated and math.isclose(stated, by_frames_hz, rel_tol=1e-4):
        return float(f"{stated:.7g}")
    if stated:
        draft.notes.append(
            f"Its parameters state {stated:.7g} Hz, but its frames hold {by_frames_hz:.7g} samples "
            "a second, which was taken as the rate."
        )
    return float(f"{by_frames_hz:.7g}")


def _stored(file: BinaryIO, found: Parameters, layout: _Layout, frames: int) -> NDArray[Any]:
    """The values as the file has them, with a row for each sample."""
    numbers = found.floats if layout.value_bytes == 4 else found.words
    step = 1 + _READ_BYTES // layout.frame_bytes
    parts = [numbers(b"").reshape(0, layout.channels)]
    for at in range(0, frames, step):
        count = min(step, frames - at)
        rows = numbers(file.read(count * layout.frame_bytes)).reshape(count, -1)
        parts.append(rows[:, 4 * layout.points :].reshape(-1, layout.channels).copy())
    return np.concatenate(parts)


def _without_padding(stored: NDArray[Any], layout: _Layout) -> NDArray[Any]:
    """The last block is filled up with zeros, which could pass for frames."""
    rows = layout.per_frame
    for _ in range(_BLOCK_BYTES // layout.frame_bytes):
        if not stored[-rows:].any():
            stored = stored[:-rows]
    return stored


def _columns(stored: NDArray[Any], found: Parameters, rate_hz: float) -> list[Column]:
    count = stored.shape[1]
    offsets = np.append(found.numbers("ANALOG:OFFSET"), np.zeros(count))[:count]
    scales = np.append(found.numbers("ANALOG:SCALE"), np.ones(count))[:count]
    scales *= found.number("ANALOG:GEN_SCALE") or 1.0
    # Files from before there was a word for it show it by a zero at the middle of 16 bits.
    stated = found.texts("ANALOG:FORMAT", 1)[0].upper()
    is_shown = np.median(np.abs(offsets)) > 32000 and (not stated or stored.dtype.kind == "f")
    if stated == "UNSIGNED" or is_shown:
        offsets %= 65536
        stored = stored.astype(np.uint16) if stored.dtype.kind == "i" else stored
    names, units, descriptions = (
        found.texts(f"ANALOG:{key}", count) for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    plates = _plate_channels(found)
    is_scaled = np.arange(count) < len(found.numbers("ANALOG:SCALE"))
    return [
        Column(
            names[i],
            units[i] if is_scaled[i] or stored.dtype.kind == "f" else "counts",
            (stored[:, i].astype(np.float64) - offsets[i]) * scales[i],
            rate_hz,
            kind="force" if i + 1 in plates and kind_of(names[i], "") != "emg" else None,
            description=descriptions[i] if descriptions[i] != names[i] else "",
        )
        for i in range(count)
    ]


def _plate_channels(found: Parameters) -> set[int]:
    """The numbers, from 1, of the channels that belong to force plates in use."""
    pins = (found.shape("FORCE_PLATFORM:CHANNEL") or (1,))[-1]
    used = found.count("FORCE_PLATFORM:USED") or 0
    return set(found.numbers("FORCE_PLATFORM:CHANNEL")[: used * pins].tolist())


def _events(block: bytes, found: Parameters) -> list[tuple[float, str]]:
    """Those in the parameters, and any others in the header, in seconds from frame 1."""
    times = found.numbers("EVENT:TIMES").astype(np.float64)
    times_s = (60 * times[0 : len(times) - 1 : 2] + times[1::2])[: found.count("EVENT:USED")]
    contexts, labels, descriptions = (
        found.texts(f"EVENT:{key}", len(times_s)) for key in ("CONTEXTS", "LABELS", "DESCRIPTIONS")
    )
    events = [
        (time_s, f"{contexts[i]} {labels[i] or descriptions[i] or 'event'}")
        for i, time_s in enumerate(times_s.tolist())
    ]
    count = int(found.words(block[300:302])[0])
    for i, time_s in enumerate(found.floats(block[304:376])[: count * (0 < count <= 18)].tolist()):
        if not (np.abs(times_s - time_s) < 1e-3).any():
            label = decoded(block[396 + 4 * i : 400 + 4 * i].partition(b"\0")[0])
            events.append((time_s, label.strip() or "event"))
    return events
