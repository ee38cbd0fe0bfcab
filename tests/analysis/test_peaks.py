import numpy as np
import pytest
from scipy import signal

from myostream.analysis.peaks import find_peaks


@pytest.mark.parametrize("apart", [1, 2, 7.5, 100])
@pytest.mark.parametrize("length", [0, 1, 2, 3, 2000])
def test_peaks_are_those_that_scipy_finds(length, apart):
    random = np.random.default_rng(length)
    flat_topped = random.normal(size=length).repeat(random.integers(1, 4, length))
    expected, _ = signal.find_peaks(flat_topped, height=-0.2, distance=apart)
    assert find_peaks(flat_topped, apart, -0.2).tolist() == expected.tolist()
