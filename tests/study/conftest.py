"""Small recordings with known answers, and a quick way to analyse them."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from scipy import signal as dsp

from myostream.study.file import StudyFile
from myostream.study.run import analyze as run_analysis
from myostream.study.run import load
from myostream.study.summary import summarise

RATE_HZ = 1000
BURSTS_S = [(1.0, 2.0), (3.0, 4.0), (5.0, 6.0), (7.0, 8.0)]


def _emg(bursts_s=BURSTS_S, *, seconds=9, level=100.0, seed=0):
    """Rest of 3 µV RMS, and bursts of exactly `level` µV RMS."""
    random = np.random.default_rng(seed)
    shape = dsp.butter(2, (50, 150), "bandpass", fs=RATE_HZ, output="sos")
    activity = dsp.sosfilt(shape, random.normal(size=round(seconds * RATE_HZ)))
    signal = random.normal(scale=3, size=len(activity))
    for start_s, end_s in bursts_s:
        span = slice(round(start_s * RATE_HZ), round(end_s * RATE_HZ))
        signal[span] += level * activity[span] / activity[span].std()
    return signal


@pytest.fixture
def emg():
    return _emg


@pytest.fixture
def save(tmp_path, monkeypatch):
    """`save("a.csv", {"name (unit)": samples})`, in a working directory of the test's own."""
    monkeypatch.chdir(tmp_path)

    def write(name="trial.csv", columns=None, start_s=0.0):
        columns = columns or {"biceps (uV)": _emg()}
        values = np.column_stack(list(columns.values()))
        path = Path(name)
        path.parent.mkdir(exist_ok=True)
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(["time (s)", *columns])
            times_s = start_s + np.arange(len(values)) / RATE_HZ
            np.savetxt(file, np.column_stack([times_s, values]), "%.4f", ",")
        return path

    return write


@dataclass
class Results:
    folder: Path
    err: str

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    @property
    def channel(self):
        return self.summary["channels"][0]

    @property
    def html(self):
        return (self.folder / "report.html").read_text(encoding="utf-8")

    def table(self, name):
        with (self.folder / name).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))


@pytest.fixture
def analyze(cli, save):
    """Run `analyze`, with `study` as the study file."""

    def run(*arguments, study=None, output="out", code=0):
        if study is not None:
            Path("study.toml").write_text(study, encoding="utf-8")
            arguments += ("--study", "study.toml")
        outcome = cli("analyze", *arguments, "-o", output)
        assert outcome.code == code, outcome.err
        return Results(Path(output), outcome.err)

    return run


@pytest.fixture
def summary():
    """What summary.json would hold for a file and some tables of settings, with no page drawn."""

    def run(path, **tables):
        study = StudyFile().study(Path(path), tables)
        return summarise(run_analysis(load(Path(path), study), study, None, None), study)

    return run
