"""Any text gets a recording or one clear line. FUZZ_INPUTS=100000 makes the run a long one."""

import json
import os
import random
import re

import numpy as np
import pytest

from myostream import InputError, read

INPUTS = int(os.environ.get("FUZZ_INPUTS", "600"))
FIRST_SEED = int(os.environ.get("FUZZ_SEED", "0"))


def rows(pattern):
    return "".join(pattern.format(i=i, t=i / 1000, x=(i * 37 % 101) / 8) + "\n" for i in range(40))


DEVICE = {"sampling rate": 100, "column": ["nSeq", "CH1"], "label": ["CH1"], "resolution": [8]}
TABLES = [
    "time (s),a (uV),b (mV),marker\n" + rows("{t},{x},-{x},"),
    "Title\nSampling rate: 1000 Hz\n\nZeit;a\nms;mV\n" + rows("{i};{x}").replace(".", ","),
    rows("{t} {x} {i}"),
    rows("{x}"),
    "sample,when,emg\n" + rows("{i},2024-02-01 10:00:{t:06.3f},{x}"),
    rows("12:00:{t:06.3f} -> a:{x},b: {i} mV"),
    rows("Raw: {i}\nRMS: {x}"),
    "Events\n100\nContext,Name,Time (s)\nLeft,Strike,0.01\n\n"
    + "Devices\n1000\n,,Myon - Voltage\nFrame,Sub Frame,TA\n,,V\n"
    + rows("{i},0,{x}"),
    ("Interval=\t0.001 s\nChannelTitle=\tEMG\nRange=\t10.0 mV\n" + rows("{t}\t{x}\t#* a")) * 2,
    "Application:, Trigno Discover\nS (1), \nsensor mode: 1, \nEMG 1 Time Series (s), EMG 1 (mV)\n"
    + ", 1000 Hz\n, 0.001 s, , Type, Label, Time (s)\n"
    + rows("{t}, {x}, , General, a, {t}"),
    "Label: a Sampling frequency: 1e+003 Number of points: 90 start: 0 Unit: V Domain Unit: s\n"
    + 'X[s],"a",X[s],"b"\n'
    + rows("{t},{x},{t},{x}"),
    "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\nSample Index, EXG Channel 0, Marker\n"
    + rows("{i}, {x}, 0"),
    f"# OpenSignals Text File Format\n# {json.dumps({'a': DEVICE})}\n# EndOfHeader\n"
    + rows("{i}\t7"),
    '"type";"begin_time";"frequency"\n"record";"0,0";"1000"\n\n"time";"a"\n' + rows("{t};{x}"),
    "a.acq\n1 msec/sample\n1 channels\nEMG\nmV\nmin\tCH1\n\t40\n" + rows("{t}\t{x}"),
]
PIECES = [
    *",;\t \n\r\"'#%:=.-+eE019µ\0\x1b\ufeff²٣(",
    *("", "nan", "inf", "-inf", "1e308", "-1e308", "1e-320", "1e999", "9" * 400, "0", "-1", "\n\n"),
    *(
        "time",
        "99:99:99",
        "1,234",
        "1.234",
        "1e12",
        "0 Hz",
        "[]",
        "null",
        "Interval=\t",
        "\nDevices\n",
    ),
]


def mutated(seed):
    chance = random.Random(seed)
    parts = re.split(r"([,;\t \n:])", chance.choice(TABLES))
    for _ in range(chance.choice((1, 1, 2, 3, 8))):
        # Half of the damage falls on the header, where most of the decisions are made.
        at = chance.randrange(min(len(parts), chance.choice((60, 10**6))))
        end, piece = at + chance.choice((1, 2, 5, 30, 10**6)), chance.choice(PIECES)
        parts = chance.choice(
            (
                [*parts[:at], piece, *parts[at + 1 :]],
                [*parts[:at], piece, *parts[at:]],
                [*parts[: at + 1], *parts[end:]],
                [*parts[:end], *parts[at:]],
                [piece if part == parts[at] else part for part in parts],
            )
        )
    encoding = chance.choice(("utf-8",) * 6 + ("utf-16", "cp1252"))
    return "".join(parts).encode(encoding, "replace"), chance.choice((None, 1000))


def check(path, content, rate_hz):
    path.write_bytes(content)
    try:
        recording = read(path, rate_hz)
    except InputError as error:
        message = str(error)
    else:
        assert recording.channels
        for channel in recording.channels:
            assert channel.name.isprintable()
            assert 0 < channel.rate_hz < np.inf
            assert np.isfinite(channel.data).any()
            assert not np.isinf(channel.data).any()
        json.dumps([vars(item) for item in (*recording.gaps, *recording.markers)], allow_nan=False)
        return
    assert message.isprintable()
    assert len(message) < 500


@pytest.mark.timeout(60 + INPUTS // 10)
def test_each_mutated_table_gets_a_result_or_a_clear_error(tmp_path):
    for seed in range(FIRST_SEED, FIRST_SEED + INPUTS):
        try:
            check(tmp_path / "fuzz", *mutated(seed))
        except Exception as error:
            error.add_note(f"FUZZ_SEED={seed} FUZZ_INPUTS=1 repeats this.")
            raise


@pytest.mark.parametrize("table", TABLES)
def test_each_table_reads_before_it_is_mutated(read_text, table):
    rate_hz = None if "%OpenBCI" in table or "OpenSignals" in table else 1000
    assert len(read_text(table, rate_hz).channels[0].data) in (40, 80)


FINDINGS = {
    "a sequence number too large for a float": TABLES[12].replace("\n5\t", "\n1e308\t"),
}


@pytest.mark.parametrize("finding", FINDINGS)
def test_what_fuzzing_found_stays_fixed(tmp_path, finding):
    check(tmp_path / "finding", FINDINGS[finding].encode(), None)
