"""A table as people save it reads the same as a clean one, or is refused by line and cause."""

import re
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from myostream import Gap, InputError, Marker, read
from myostream.formats.limits import MAX_CHANNELS, MAX_LINE_CHARACTERS
from myostream.formats.text import body, lines

VALUES = np.random.default_rng(0).normal(0, 900, (120, 2)).round(2)
HEADER = "time (s),bíceps (µV),triceps (mV)\n"
ROWS = [f"{i / 1000:.3f},{a:.2f},{b:.2f}\n" for i, (a, b) in enumerate(VALUES)]
CLEAN = HEADER + "".join(ROWS)


def german(text, separator=";"):
    return text.replace(",", separator).replace(".", ",")


def with_times(title, spell):
    rows = (spell(i) + row[row.index(",") :] for i, row in enumerate(ROWS))
    return HEADER.replace("time (s)", title) + "".join(rows)


def with_row(index, row):
    return HEADER + "".join([*ROWS[:index], row, *ROWS[index + 1 :]])


def clock(i, pattern="%H:%M:%S.%f"):
    return f"{datetime(2024, 2, 1, 23, 59, 59, 950000) + timedelta(milliseconds=i):{pattern}}"


def grouped(text, sign):
    return re.sub(r"(?<=[;\t-])(\d)(\d{3},)", rf"\1{sign}\2", text)


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.encode("cp1252"),
    "dos code page": CLEAN.encode("cp850"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": german(CLEAN),
    "decimal commas with tabs": german(CLEAN, "\t"),
    "decimal commas in quotes": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "decimal commas after comma and space": german(CLEAN, ", "),
    "thousands with points": grouped(german(CLEAN), "."),
    "thousands with spaces": grouped(german(CLEAN), "\u202f"),
    "spaces": CLEAN.replace(",", "   "),
    "single spaces": CLEAN.replace(",", " "),
    "bars": CLEAN.replace(",", "|"),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators on rows only": HEADER + "".join(ROWS).replace("\n", ",\n"),
    "resaved in one column": CLEAN.replace("\n", ";;\n"),
    "title rows": "Trial 3\n\nSubject:,12\nMass,71.5,kg\n2024\n\n" + CLEAN,
    "separator line": "sep=,\n" + CLEAN,
    "commented titles": "# made by a script\n# " + CLEAN,
    "units row": "time,bíceps,triceps\ns,uV,mV\n" + "".join(ROWS),
    "units row in brackets": "time,bíceps,triceps\n[s],[μV],[MV]\n\n" + "".join(ROWS),
    "unit suffixes": 'time_s,"bíceps, uV",triceps/mV\n' + "".join(ROWS),
    "line break in a title": 'time (s),"bíceps\n(uV)",triceps (mV)\n' + "".join(ROWS),
    "capitals": CLEAN.upper(),
    "blank rows": with_row(7, "\n  \n,,\n" + ROWS[7]) + "\n,,\n,,\n",
    "comment among the rows": with_row(7, "# battery 80 %\n" + ROWS[7]),
    "repeated header": with_row(70, HEADER + ROWS[70]),
    "footer": CLEAN + "Total,1,2\nEnd of export\n",
    "half-written line": CLEAN + "0.120,12.",
    "half-written number": CLEAN + "0.120,12.25,31.7",
    "half-written line with its end": CLEAN + "0.120,12.25\n",
    "zeros after a power cut": CLEAN + "\0" * 5000,
    "typographic minus": CLEAN.replace("-", "−"),
    "empty time cell": with_row(0, ROWS[0][5:]),
    "pandas index": "," + HEADER + "".join(f"{i},{row}" for i, row in enumerate(ROWS)),
    "r row names": HEADER + "".join(f'"{i + 1}",{row}' for i, row in enumerate(ROWS)),
    "time last": "".join(
        f"{line.partition(',')[2]},{line.partition(',')[0]}\n" for line in CLEAN.splitlines()
    ),
    "text column": HEADER.replace("\n", ",site\n") + "".join(ROWS).replace("\n", ",left arm\n"),
    "milliseconds": with_times("Time [ms]", str),
    "micros": with_times("micros", lambda i: str(7_000_000 + 1000 * i)),
    "foreign title": with_times("Laufzeit", lambda i: f"{i / 1000}"),
    "clock past midnight": with_times("when", clock),
    "iso stamps": with_times("timestamp", lambda i: clock(i, "%Y-%m-%dT%H:%M:%S.%fZ")),
    "us stamps": with_times("time", lambda i: clock(i, "%m/%d/%Y %I:%M:%S.%f %p")),
    "unix milliseconds": with_times("timestamp", lambda i: str(1_700_000_000_000 + i)),
    "unix seconds": with_times("time", lambda i: f"{1_700_000_000 + i / 1000:.3f}"),
}


def check_same(recording):
    assert [(c.name.lower(), c.unit, c.rate_hz) for c in recording.channels] == [
        ("bíceps", "µV", 1000),
        ("triceps", "mV", 1000),
    ]
    assert np.array_equal([c.data for c in recording.channels], VALUES.T)
    assert not recording.gaps


@pytest.mark.parametrize("form", SAME)
def test_a_table_as_people_save_it_reads_the_same(read_text, form):
    check_same(read_text(SAME[form]))


@pytest.mark.parametrize("form", SAME)
def test_line_by_line_and_in_small_chunks_it_reads_the_same(read_text, monkeypatch, form):
    monkeypatch.setattr(body, "read_regular", lambda *_: None)
    monkeypatch.setattr(lines, "MAX_LINE_CHARACTERS", 1500)
    check_same(read_text(SAME[form]))


def test_a_workbook_reads_the_same(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes from 2024"])
    sheet = book.create_sheet("EMG")
    for row in (["Trial 3"], [], HEADER.strip().split(",")):
        sheet.append(row)
    for i, values in enumerate(VALUES):
        sheet.append([datetime(2024, 2, 1, 9) + timedelta(milliseconds=i), *values])
    book.save(tmp_path / "book.csv")
    check_same(read(tmp_path / "book.csv"))


@pytest.mark.parametrize("convert", [str, german, lambda text: text.replace(",", " ")])
def test_a_table_with_no_header_keeps_its_first_row_and_finds_its_time(read_text, convert):
    channels = read_text(convert("".join(ROWS))).channels
    assert [(c.name, c.unit, c.rate_hz) for c in channels] == [("ch1", "", 1000), ("ch2", "", 1000)]
    assert np.array_equal([c.data for c in channels], VALUES.T)


@pytest.mark.parametrize("title", ["", "emg\n", "Trial 3\n\nemg\nmV\n"])
@pytest.mark.parametrize("decimal", ".,")
def test_one_column_reads_with_either_decimal_sign(read_text, title, decimal):
    rows = "".join(f"{value:.2f}\n" for value in VALUES[:, 0]).replace(".", decimal)
    (channel,) = read_text(title + rows, 500).channels
    assert np.array_equal(channel.data, VALUES[:, 0])


def test_two_columns_of_counts_are_not_one_with_decimal_commas(read_text):
    counts = np.random.default_rng(0).integers(0, 1024, (200, 2))
    channels = read_text("".join(f"{a},{b}\n" for a, b in counts), 500).channels
    assert np.array_equal([c.data for c in channels], counts.T)
    assert channels[0].unit == "counts"


@pytest.mark.parametrize(("titles", "names"), [("time,1,2", ["1", "2"]), ("0,1,2", ["1", "2"])])
def test_numbers_as_titles_are_not_a_sample(read_text, titles, names):
    channels = read_text(f"{titles}\n" + "".join(ROWS)).channels
    assert [(c.name, len(c.data)) for c in channels] == [(name, 120) for name in names]


def test_repeated_titles_take_their_group_or_a_number(read_text):
    rows = "time,EMG,EMG\n" + "".join(ROWS)
    assert [c.name for c in read_text(rows).channels] == ["EMG", "EMG #2"]
    assert [c.name for c in read_text(",Left,Right\n" + rows).channels] == [
        "Left: EMG",
        "Right: EMG",
    ]


@pytest.mark.parametrize(
    ("title", "encoding"), [("Время (мс),бицепс (мкВ)", "cp1251"), ("時間 (ms),上腕 (μV)", "cp932")]
)
def test_a_legacy_code_page_is_recognised_by_its_words(read_text, title, encoding):
    text = f"{title}\n" + "".join(f"{i},{a}\n" for i, a in enumerate(VALUES[:, 0]))
    (channel,) = read_text(text, encoding=encoding).channels
    assert (channel.name, channel.unit, channel.rate_hz) == (re.split("[, ]", title)[2], "µV", 1000)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "inf"])
@pytest.mark.parametrize("row", [0, 50])
def test_an_empty_cell_is_a_gap_in_its_channel(read_text, cell, row):
    recording = read_text(with_row(row, f"{row / 1000},{cell},5\n"))
    assert recording.gaps == (Gap(row / 1000, (row + 1) / 1000, channel="bíceps"),)
    assert np.flatnonzero(np.isnan(recording.channels[0].data)).tolist() == [row]


def test_a_column_filled_in_every_tenth_row_has_a_tenth_of_the_rate(read_text):
    rows = (row if i % 10 == 0 else row.rpartition(",")[0] + ",\n" for i, row in enumerate(ROWS))
    recording = read_text(HEADER + "".join(rows))
    assert [c.rate_hz for c in recording.channels] == [1000, 100]
    assert np.array_equal(recording.channels[1].data, VALUES[::10, 1])


def test_a_column_of_notes_gives_markers(read_text):
    rows = (row.replace("\n", ",lift\n" if 30 <= i < 40 else ",\n") for i, row in enumerate(ROWS))
    recording = read_text(HEADER.replace("\n", ",Event\n") + "".join(rows))
    assert recording.markers == (Marker(0.03, "lift"),)


def test_words_that_seldom_change_are_markers_under_any_title_or_none(read_text):
    rows = [row.replace("\n", ",rest\n" if i < 60 else ",fist\n") for i, row in enumerate(ROWS)]
    recording = read_text(HEADER.replace("\n", ",Output\n") + "".join(rows))
    assert recording.markers == (Marker(0, "rest"), Marker(0.06, "fist"))
    assert read_text(with_row(9, ROWS[9].replace("\n", ",go\n"))).markers == (Marker(0.009, "go"),)
    with pytest.raises(InputError, match="line 62 has 4 cells"):
        read_text(CLEAN.replace("\n", ",\n").replace(",\n0.061", ",5\n0.061"))


def test_a_unit_above_the_table_is_the_signals_and_not_the_times(read_text):
    channels = read_text("Units: mV\n" + "".join(ROWS)).channels
    assert [(c.unit, c.rate_hz) for c in channels] == [("mV", 1000)] * 2


def test_a_column_that_is_mostly_errors_is_refused_and_not_dropped(read_text):
    rows = (row if i % 3 == 0 else row.rpartition(",")[0] + ",err\n" for i, row in enumerate(ROWS))
    with pytest.raises(InputError, match="line 3, column 3"):
        read_text(HEADER + "".join(rows))


def test_skin_conductance_is_not_time_in_microseconds(read_text):
    text = "emg,EDA (uS)\n" + "".join(f"{a},{2 + i / 1e3}\n" for i, a in enumerate(VALUES[:, 0]))
    assert read_text(text, 500).channel("EDA").unit == "µS"


REFUSED = [
    (with_row(50, "0.050,oops,5\n"), "line 52, column 2 holds 'oops'"),
    (with_row(0, "about 0.000,1,5\n"), "line 2, column 1"),
    (with_row(0, "0.000,1\n"), "line 2 has 2 of"),
    (with_row(0, "0.000,1,2,3\n"), "line 2 has 4 cells"),
    (with_row(50, "0.050,5\n"), "line 52 has 2 of"),
    (with_row(50, "0.050,5,6,7\n"), "line 52 has 4 cells"),
    (with_row(50, "Second trial\n"), "line 52 is text among the samples"),
    (with_row(50, "\n\n0.045,1,2\n"), "goes back .* line 54"),
    (with_row(50, ROWS[50] * 2), "line 53 repeats the time"),
    (CLEAN + "".join(ROWS), "goes back .* line 122"),
    (CLEAN + "99999999.000,1,2\n99999999.001,1,2\n", "line 122 jumps ahead"),
    (HEADER + "".join(ROWS).replace(".", ","), "line 2 .*comma"),
    (HEADER + "".join(ROWS).replace("\n", " mV\n"), "line 2, column 3"),
    ("emg\nabout 1.5\n" + "2.5\n" * 30, "line 2 is text"),
    ("a\tb\n" + "1,234\t2,345\n" * 30, "line 2, column 1 .* could be 1.234 or 1234"),
    ("a\tb\n" + "998\t5\n1.024\t7\n" * 30, "line 3, column 1 .* could be 1.024 or 1024"),
    ("".join(f"{a:.1f}\n" for a in abs(VALUES[:, 0])).replace(".", ","), "line 1 .*decimal sign"),
    (" ".join(map(str, VALUES[:, 0])) + "\n", "Transpose"),
    (HEADER, "no rows of numbers"),
    ("", "empty"),
    (bytes(range(256)) * 9, "no format that myostream reads"),
    ("1" * (2 * MAX_LINE_CHARACTERS + 9), "line 1 is longer than the limit"),
    (CLEAN + "1," * MAX_LINE_CHARACTERS + "\n", "line 122 is longer than the limit"),
    ("a," * MAX_CHANNELS + "a\n" + ("1.5," * MAX_CHANNELS + "1\n") * 3, "the limit is 4,096"),
    (("1.5 " * (4 * MAX_CHANNELS) + "1\n") * 3, "the limit is 4,096"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_what_is_ambiguous_or_wrong_is_refused_by_line_and_cause(read_text, text, cause):
    with pytest.raises(InputError, match=rf"^trial\.dat: .*{cause}.*\.$"):
        read_text(text, 1000)


def test_reading_a_table_loads_nothing_slow(tmp_path):
    rows = "".join(f"{i / 1000},{i % 7 if i != 50 else ''},rest\n" for i in range(300))
    (tmp_path / "a.csv").write_text(f"time,emg,note\n{rows}")
    script = """
import sys, myostream
assert myostream.read(sys.argv[1]).gaps
print(sorted({"scipy", "pandas", "edfio"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "a.csv"], capture_output=True)
    assert done.stdout.strip() == b"[]"
