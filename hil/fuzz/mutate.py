"""Small changes to bytes and to JSON, towards the values at which code tends to break."""

import copy
import json
import math
import random
from typing import Any

from myoproto.frames import SYNC

NUMBERS = (0, 1, 2, 3, 7, 8, 9, 16, 31, 32, 63, 64, 65, 255, 500, 4096, 10_000, 32_767, 65_536)
HUGE = (2**24, 2**30 - 1, 2**30, 2**31 - 1, 2**31, 2**32 - 1, 2**40, 2**48 - 1)
_VALUES: tuple[Any, ...] = (
    *(None, True, False, [], {}, [[]], [None], [1, 0], [0, 1], {"a": 1}, ["raw"], ["x"] * 9),
    *("", "x", "1", ".", "..", "/", "a/b", "a.myo", "\0", "é\U0001f4aa", "\ud800", "n" * 300),
    *(-1, -(2**31), 2**64, 10**400, 0.5, 1e-9, 1e-320, 1e308, -1.5, math.nan, math.inf),
)


def mutate_bytes(data: bytes, rng: random.Random) -> bytes:
    at = rng.randrange(len(data) + 1)
    end = at + rng.choice((1, 1, 2, 4, 20, 200, len(data)))
    word = rng.choice((*NUMBERS, *HUGE)).to_bytes(6, "little")[:4]
    return rng.choice(
        (
            data[:at] + data[end:],
            data[:end] + data[at:],
            data[:at]
            + bytes(byte ^ 1 << rng.randrange(8) for byte in data[at : at + 1])
            + data[at + 1 :],
            data[:at] + rng.randbytes(end - at) + data[end:],
            data[: at & ~3] + word + data[(at & ~3) + 4 :],
            data[:at] + rng.choice((SYNC, b"\0", b"\xff", b"[", b'{"a":')) * (end - at) + data[at:],
        )
    )


def mutate_json(value: Any, rng: random.Random) -> bytes:
    """`value` as text, with one to three of its parts replaced or left out."""
    root = [copy.deepcopy(value)]
    for _ in range(rng.choice((1, 1, 1, 2, 3))):
        holder, key = rng.choice(_places(root))
        draw = rng.random()
        if draw < 0.1 and holder is not root:
            del holder[key]
        elif draw < 0.6 and isinstance(holder[key], int | float):
            holder[key] = rng.choice(rng.choice((NUMBERS, NUMBERS, HUGE)))
        else:
            holder[key] = copy.deepcopy(rng.choice(_VALUES))
    return json.dumps(root[0], separators=(",", ":")).encode()


def _places(holder: Any) -> list[tuple[Any, Any]]:
    if not isinstance(holder, dict | list):
        return []
    keys = list(holder) if isinstance(holder, dict) else range(len(holder))
    return [place for key in keys for place in [(holder, key), *_places(holder[key])]]
