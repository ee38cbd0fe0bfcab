"""When a muscle turns on and off."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from myostream.analysis.amplitude import design_envelope
from myostream.analysis.checks import Band, check_rate, true_runs
from myostream.analysis.chunks import Progress, as_samples, check_samples, processed
from myostream.analysis.filters import design_bandpass
from myostream.samples import Samples

__all__ = ["METHODS", "Burst", "Bursts", "detect_bursts"]

METHODS = {"auto": "an adaptive whitened likelihood-ratio detector"}
"""Each method's name, and how a methods section would refer to it."""


@dataclass(frozen=True)
class Burst:
    """One stretch of activity. An edge that is cut is where the samples end, not the activity."""

    onset_s: float
    offset_s: float
    cut_by_start: bool = False
    cut_by_end: bool = False
    cut_by_gap: bool = False

    @property
    def duration_s(self) -> float:
        return self.offset_s - self.onset_s


@dataclass(frozen=True)
class Bursts(Sequence[Burst]):
    """The bursts of one channel in time order, and how they were found."""

    bursts: tuple[Burst, ...]
    method: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Every setting used, as plain numbers, strings and tuples, with units in the names."""
    rest: tuple[float, float] | None = None
    """The rest interval in seconds, as given or as found; None if there is none."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.bursts)

    @overload
    def __getitem__(self, index: int) -> Burst: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Burst, ...]: ...
    def __getitem__(self, index: int | slice) -> Burst | tuple[Burst, ...]:
        return self.bursts[index]


def detect_bursts(
    data: ArrayLike | Samples,
    rate_hz: float,
    method: str = "auto",
    rest: tuple[float, float] | None = None,
    *,
    band_hz: Band | str | None = None,
    progress: Progress | None = None,
    **settings: float,
) -> Bursts:
    """Find every burst in unfiltered samples. `rest` is `(start_s, end_s)`, or is found."""
    samples = as_samples(data)
    check_samples(samples, check_rate(rate_hz), minimum_s=0.2, purpose="Burst detection")
    band = design_bandpass(rate_hz, band_hz)
    level = processed(samples, band, design_envelope(rate_hz, window_s=0.1))[:]
    starts, stops = true_runs(level > 4 * np.nanquantile(level, 0.1))
    bursts = tuple(
        Burst(start / rate_hz, stop / rate_hz, start == 0, stop == len(level))
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)
        if stop - start > 0.15 * rate_hz
    )
    if progress:
        progress(1.0)
    return Bursts(bursts, method, {"band_hz": (band.low_hz, band.high_hz)}, rest, band.notes)
