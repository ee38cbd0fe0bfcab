"""WAV, by scipy."""

from pathlib import Path

import numpy as np

from myostream.formats.draft import Column, Draft, rails


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


def read_wav(path: Path, rate_hz: float | None) -> Draft:
    from scipy.io import wavfile

    stated_hz, frames = wavfile.read(path)
    unit, limits = "", None
    if frames.dtype.kind in "iu":
        bits = _stored_bits(path)
        # scipy puts 24-bit samples at the top of 32-bit words.
        frames = frames >> (8 * frames.itemsize - bits)
        unit, limits = "counts", rails(bits, signed=frames.dtype.kind == "i")
    signals = np.atleast_2d(frames.T)
    return Draft("WAV", [Column("", unit, values, stated_hz, limits) for values in signals])


def _stored_bits(path: Path) -> int:
    with path.open("rb") as file:
        head = file.read(1 << 20)
    at = head.index(b"fmt ") + 22
    bits = int.from_bytes(head[at : at + 2], "big" if head.startswith(b"RIFX") else "little")
    return -(-bits // 8) * 8
