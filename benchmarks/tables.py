"""Time and memory to read a large CSV: `python -m benchmarks.tables [--megabytes 1000]`.

Each file is read in a fresh process. Memory is that process's whole peak, Python included, over
the eight bytes that each sample takes. Needs Linux or macOS, and room for the largest file.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow
import pyarrow.csv

from myostream.formats import read

_RATE_HZ = 2000
_BLOCK_ROWS = 200_000
_MOST_MEMORY = 3.0
_MOST_SLOWDOWN = 1.5


def write_table(path: Path, megabytes: float, channels: int, lossy: bool) -> None:
    """Noise under a time column. A lossy table lacks ten rows in every block."""
    signals = np.random.default_rng(0).normal(0, 100, (channels, _BLOCK_ROWS)).round(3)
    titles = ["time (s)", *(f"ch{number} (uV)" for number in range(channels))]
    with path.open("wb") as file:
        file.write(f"{','.join(titles)}\n".encode())
        start = 0
        while file.tell() < megabytes * 1e6:
            times_s = np.arange(start, start + _BLOCK_ROWS) / _RATE_HZ
            table = pyarrow.table([times_s, *signals], names=titles)
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
            start += _BLOCK_ROWS + 10 * lossy


def measure(path: Path) -> tuple[float, int, int]:
    """CPU seconds, peak bytes, and the bytes of the samples."""
    started_s = time.process_time()
    recording = read(path)
    took_s = time.process_time() - started_s
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    if any(channel.rate_hz != _RATE_HZ for channel in recording.channels):
        raise AssertionError("the rate was misread")
    return took_s, peak, sum(channel.data.nbytes for channel in recording.channels)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=1000)
    largest = parser.parse_args().megabytes
    print("channels  gaps  file MB  CPU s   MB/s  samples MB  peak MB  peak/samples")
    passed = True
    for channels, lossy in ((8, False), (1, True)):
        speeds = []
        for megabytes in (largest / 4, largest):
            with (
                TemporaryDirectory() as folder,
                ProcessPoolExecutor(1, get_context("spawn")) as pool,
            ):
                path = Path(folder, "table.csv")
                write_table(path, megabytes, channels, lossy)
                size = path.stat().st_size
                took_s, peak, samples = pool.submit(measure, path).result()
            speeds.append(size / 1e6 / took_s)
            print(
                f"{channels:8}  {'yes' if lossy else 'no':>4}  {size / 1e6:7.0f}  {took_s:5.1f}  "
                f"{speeds[-1]:5.0f}  {samples / 1e6:10.0f}  {peak / 1e6:7.0f}  "
                f"{peak / samples:12.2f}"
            )
        passed &= peak <= _MOST_MEMORY * samples and speeds[0] <= _MOST_SLOWDOWN * speeds[1]
    verdict = "met" if passed else "MISSED"
    print(f"Linear time, and at most {_MOST_MEMORY:g} times the samples at full size: {verdict}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
