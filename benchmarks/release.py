"""`myostream analyze` on one minute of eight channels, beside an earlier release.

git worktree add ../first 298cca1
python -m benchmarks.release ../first
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.trials import emg

ROOT = Path(__file__).parent.parent
_RATE_HZ, _SECONDS, _CHANNELS = 2000, 60, 8
# The second call shows the work alone, as each file of a study has it.
_SCRIPT = """
import sys, time
from myostream.study import analyze_file
analyze_file(*sys.argv[1:])
began = time.perf_counter()
analyze_file(*sys.argv[1:])
print(time.perf_counter() - began)
"""


def _write(path: Path) -> None:
    random = np.random.default_rng(0)
    times_s = np.arange(_RATE_HZ * _SECONDS) / _RATE_HZ
    columns = [
        200 * emg(random, len(times_s), _RATE_HZ) * ((times_s + n / 4) % 2 > 1.2)
        + random.normal(0, 4, len(times_s))
        for n in range(_CHANNELS)
    ]
    header = ",".join(["time (s)", *(f"EMG {n + 1} (uV)" for n in range(_CHANNELS))])
    np.savetxt(path, np.column_stack([times_s, *columns]), "%.4f", ",", header=header, comments="")


def _time_s(tree: Path, recording: Path) -> tuple[float, float]:
    """Of the whole command, and of one more file in a running process."""
    source = os.pathsep.join(str(tree.resolve() / part) for part in ("host", "protocol"))
    folder = recording.with_name("results")
    # Both run from bytecode, as an installed package does.
    environment = os.environ | {"PYTHONPATH": source, "PYTHONDONTWRITEBYTECODE": ""}

    def run(*arguments: str | Path) -> bytes:
        command = [sys.executable, *arguments]
        return subprocess.run(command, env=environment, check=True, capture_output=True).stdout

    began = time.perf_counter()
    run("-m", "myostream", "analyze", recording, "-o", folder)
    return time.perf_counter() - began, float(run("-c", _SCRIPT, recording, folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="a checkout of the earlier release")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        _write(recording := Path(folder) / "minute.csv")
        trees = options.earlier, ROOT
        times_s = [[_time_s(tree, recording) for tree in trees] for _ in range(1 + options.runs)]
    for what, (then_s, now_s) in zip(
        ("The command", "Each further file"), np.median(times_s[1:], axis=0).T, strict=True
    ):
        print(f"{what}: {then_s:.2f} s then, {now_s:.2f} s now, {then_s / now_s:.1f} times faster")


if __name__ == "__main__":
    main()
