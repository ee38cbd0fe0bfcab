"""Offset removal and Butterworth filters, zero-phase or causal, that never cross a gap."""

import warnings
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from myostream.analysis.checks import (
    DEFAULT_BAND_HZ,
    Band,
    between_gaps,
    check_frequency,
    check_signal,
    resolve_band,
)
from myostream.analysis.conditioning.butterworth import butterworth_sections
from myostream.analysis.conditioning.sections import prepared
from myostream.errors import InputError
from myostream.samples import Floats, as_reals

__all__ = [
    "PRESETS",
    "Filter",
    "bandpass",
    "design_bandpass",
    "highpass",
    "lowpass",
    "remove_offset",
]

PRESETS = MappingProxyType(
    {
        "seniam": (10.0, 500.0),
        "isek-surface": (5.0, 500.0),
        # ISEK gives only the upper edge for wire and needle electrodes; 5 Hz is its surface edge.
        "isek-intramuscular": (5.0, 1500.0),
        "de-luca": (20.0, 500.0),
    }
)
"""The recommended bands, in Hz."""

_HIGHEST_ORDER = 20


@dataclass(frozen=True)
class Filter:
    """A designed filter. Call it on samples, or give it to `processed` for a long recording."""

    rate_hz: float
    low_hz: float | None
    """The high-pass edge, where one pass is 3 dB down; None for a low-pass filter."""
    high_hz: float | None
    order: int
    """Of each edge, in one pass."""
    zero_phase: bool
    """Run forwards and backwards, which doubles the slope and leaves timing unchanged."""
    sections: Floats = field(repr=False, compare=False)
    notes: tuple[str, ...] = ()

    @property
    def slope_db_per_octave(self) -> int:
        return 6 * self.order * (2 if self.zero_phase else 1)

    @property
    def margin(self) -> int:
        """How many samples away an input can still change an output."""
        return settling_samples(self.sections)

    def __call__(self, data: ArrayLike) -> Floats:
        return apply_sections(self.sections, as_reals(data), zero_phase=self.zero_phase)


def settling_samples(sections: Floats) -> int:
    """How long the slowest pole takes to die away."""
    return prepared(sections).settling


def apply_sections(sections: Floats, signal: Floats, *, zero_phase: bool = True) -> Floats:
    """Run second-order sections over each stretch between gaps."""
    design = prepared(sections)
    return between_gaps(signal, design.both_ways if zero_phase else design.forwards)


def check_order(order: int) -> int:
    if not (isinstance(order, int | np.integer) and 1 <= order <= _HIGHEST_ORDER):
        raise InputError(
            f"The filter order must be a whole number from 1 to {_HIGHEST_ORDER}, not {order!r}."
        )
    return int(order)


def butterworth(
    rate_hz: float,
    low_hz: float | None,
    high_hz: float | None,
    order: int,
    zero_phase: bool = True,
    notes: tuple[str, ...] = (),
) -> Filter:
    """A high-pass edge at `low_hz`, a low-pass edge at `high_hz`, or both."""
    low, high = (
        None if edge is None else check_frequency(edge, rate_hz, "The cut-off")
        for edge in (low_hz, high_hz)
    )
    sections = butterworth_sections(check_order(order), low, high, float(rate_hz)).copy()
    return Filter(float(rate_hz), low_hz, high_hz, order, zero_phase, sections, notes)


def named_band(rate_hz: float, band_hz: Band | str | None) -> tuple[Band, tuple[str, ...]]:
    """`resolve_band` for a band that may be the name of a preset."""
    default_hz = DEFAULT_BAND_HZ
    if isinstance(band_hz, str):
        name = band_hz.casefold().replace("_", "-").replace(" ", "-")
        if name not in PRESETS:
            raise InputError(f"There is no preset {band_hz!r}. Choose from: {', '.join(PRESETS)}.")
        band_hz, default_hz = None, PRESETS[name]
    return resolve_band(rate_hz, band_hz, default_hz=default_hz)


def design_bandpass(
    rate_hz: float, band_hz: Band | str | None = None, *, order: int = 4, zero_phase: bool = True
) -> Filter:
    """A band-pass filter for `(low, high)` in Hz, a name in `PRESETS`, or by default 20–450 Hz.

    The default and the presets narrow to fit a low rate, and say so in `notes`.
    """
    (low_hz, high_hz), notes = named_band(rate_hz, band_hz)
    return butterworth(rate_hz, low_hz or None, high_hz, order, zero_phase, notes)


def _checked(design: Filter, data: ArrayLike) -> Floats:
    # Less than one period of the lowest edge cannot show what lies on which side of it.
    period_s = 1 / min(edge for edge in (design.low_hz, design.high_hz) if edge)
    return design(check_signal(data, design.rate_hz, minimum_s=period_s, purpose="This filter"))


def bandpass(
    data: ArrayLike,
    rate_hz: float,
    band_hz: Band | str | None = None,
    *,
    order: int = 4,
    zero_phase: bool = True,
) -> Floats:
    """Filter with `design_bandpass`. A band that had to narrow is reported as a warning."""
    design = design_bandpass(rate_hz, band_hz, order=order, zero_phase=zero_phase)
    for note in design.notes:
        warnings.warn(note, stacklevel=2)
    return _checked(design, data)


def highpass(
    data: ArrayLike, rate_hz: float, cutoff_hz: float, *, order: int = 4, zero_phase: bool = True
) -> Floats:
    """Butterworth high-pass, 3 dB down at `cutoff_hz` in each pass."""
    return _checked(butterworth(rate_hz, cutoff_hz, None, order, zero_phase), data)


def lowpass(
    data: ArrayLike, rate_hz: float, cutoff_hz: float, *, order: int = 4, zero_phase: bool = True
) -> Floats:
    """Butterworth low-pass, 3 dB down at `cutoff_hz` in each pass."""
    return _checked(butterworth(rate_hz, None, cutoff_hz, order, zero_phase), data)


def remove_offset(data: ArrayLike) -> Floats:
    """Subtract from each stretch between gaps its own mean."""
    return between_gaps(check_signal(data, 1.0), lambda run: run - run.mean())
