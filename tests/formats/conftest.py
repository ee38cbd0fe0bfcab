import numpy as np
import pytest

from myostream import Channel, Gap, Marker, Recording, read


@pytest.fixture
def read_text(tmp_path):
    """Read text or bytes as a file whose suffix says nothing."""

    def run(content, rate_hz=None, encoding="utf-8"):
        path = tmp_path / "trial.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read(path, rate_hz)

    return run


@pytest.fixture
def make_recording():
    """Two EMG channels with a shared gap, a gap of one's own, and markers."""

    def make(rate_hz=1000.0, count=3001):
        rng = np.random.default_rng(1)
        volts, counts = rng.normal(0, 50, count), rng.integers(1000, 3000, count).astype(float)
        volts[500:520] = counts[500:520] = volts[900:903] = np.nan
        return Recording(
            (
                Channel("biceps", "µV", rate_hz, volts),
                Channel("triceps", "counts", rate_hz, counts, limits=(0.0, 4095.0)),
            ),
            gaps=(
                Gap(500 / rate_hz, 520 / rate_hz, "link lost"),
                Gap(900 / rate_hz, 903 / rate_hz, channel="biceps"),
            ),
            markers=(Marker(100 / rate_hz, 'Début, "lift"'), Marker(1200 / rate_hz, "=1+1")),
        )

    return make
