"""Whatever happens to the bytes, no sample is wrong and every lost range is reported exactly."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from myoproto import messages
from myoproto.decoder import Decoder
from myoproto.frames import encode
from myostream.formats.myo.timeline import Timeline

GOLDEN = json.loads((Path(__file__).parents[2] / "protocol/golden.json").read_text("utf-8"))
RUN, FIRST, ROWS, FRAMES = GOLDEN[0]["run"], 2**32 - 100, 16, 24
# Samples that look like the start of a frame are the hardest to find one's feet among.
SAMPLES = np.random.default_rng(0).choice([0x5AA5, 0x0201, 0, 2048, 3], ROWS * FRAMES).astype("<u2")
HEAD = bytes.fromhex(GOLDEN[0]["frame"]) + encode(messages.STATUS, RUN, FIRST)
TAIL = encode(messages.END, RUN, FIRST + len(SAMPLES))
RAW = [
    encode(messages.RAW, RUN, FIRST + at, SAMPLES[at : at + ROWS].tobytes())
    for at in range(0, len(SAMPLES), ROWS)
]
BODY = b"".join(RAW)

places = st.integers(0, len(BODY) - 1)
faults = st.one_of(
    st.tuples(st.just("flip"), places, st.integers(1, 255)),
    st.tuples(st.just("drop"), places, st.integers(1, 200)),
    st.tuples(st.just("insert"), places, st.binary(min_size=1) | st.just(RAW[3][:9])),
    st.tuples(st.just("repeat"), places, st.integers(1, 200)),
)


def damaged(changes):
    data = bytearray(BODY)
    for kind, at, how in changes:
        if kind == "flip":
            data[at : at + 1] = bytes(byte ^ how for byte in data[at : at + 1])
        elif kind == "drop":
            del data[at : at + how]
        else:
            data[at:at] = how if kind == "insert" else data[max(at - how, 0) : at]
    return bytes(data)


@settings(max_examples=300)
@given(st.lists(faults, max_size=8), st.lists(st.integers(0, len(HEAD) + len(BODY))))
def test_damage_costs_exactly_the_frames_that_it_touches(changes, cuts):
    body = damaged(changes)
    stream = HEAD + body + TAIL
    decoder, timeline = Decoder(), Timeline()
    chunks = (stream[a:b] for a, b in pairwise([0, *sorted(cuts), None]))
    frames = [frame for chunk in chunks for frame in decoder.feed(chunk)] + decoder.finish()

    delivered = np.zeros(len(SAMPLES), int)
    for position, frame in (placed for one in frames for placed in timeline.place(one)):
        if frame.kind == messages.RAW:
            assert frame.payload == SAMPLES[position : position + ROWS].tobytes()
            delivered[position : position + ROWS] += 1
    reported = np.zeros(len(SAMPLES), int)
    for loss in timeline.losses:
        reported[loss.start : loss.end] += 1
    assert (delivered + reported == 1).all()
    # A frame counts if it is whole in the stream, and no later frame is ahead of it there.
    found = [stream.find(frame) for frame in RAW]
    whole = [
        at >= 0 and not any(0 <= other < at for other in found[n:]) for n, at in enumerate(found)
    ]
    assert np.array_equal(delivered, np.repeat(whole, ROWS))
