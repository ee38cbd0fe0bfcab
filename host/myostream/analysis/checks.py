"""What every analysis asks of its input, and the stretches between gaps."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from myostream.errors import InputError
from myostream.samples import Floats, as_floats, as_reals

__all__: list[str] = []

Band = tuple[float, float]
Indices = NDArray[np.intp]

DEFAULT_BAND_HZ: Band = (20.0, 450.0)
# A narrowed band ends at 90 % of the Nyquist limit, which leaves the filter room to roll off.
_HIGHEST_EDGE = 0.45


def check_positive(value: float, name: str) -> float:
    """`value` as a float, if it is a finite number above zero."""
    if not (isinstance(value, Real) and math.isfinite(value) and float(value) > 0):
        raise InputError(f"{name} must be a number above zero, not {value!r}.")
    return float(value)


def check_rate(rate_hz: float) -> float:
    return check_positive(rate_hz, "The sampling rate in Hz")


def check_signal(
    data: ArrayLike, rate_hz: float, *, minimum_s: float = 0.0, purpose: str = "This analysis"
) -> Floats:
    """The signal as floats, if it varies and has `minimum_s` of samples between two gaps.

    `purpose` starts the sentence that says how much is needed.
    """
    rate_hz = check_rate(rate_hz)
    signal = as_reals(data)
    longest = max((run.stop - run.start for run in finite_runs(signal)), default=0)
    if longest < len(signal):
        signal = as_floats(signal)
    # The start nearly always settles it, which spares two passes over a long signal.
    varies = longest > 0 and any(
        np.fmin.reduce(part) < np.fmax.reduce(part) for part in (signal[:1000], signal)
    )
    check_content(len(signal), longest, varies, rate_hz, minimum_s, purpose)
    return signal


def check_content(
    length: int, longest: int, varies: bool, rate_hz: float, minimum_s: float, purpose: str
) -> None:
    """Refuse a signal from its length, its longest run between gaps, and whether it varies."""
    if length == 0:
        raise InputError("The signal is empty. Check the file, the channel and the time range.")
    if longest == 0:
        raise InputError("The signal is all NaN: every sample is missing. Choose another channel.")
    needed = max(2, round(minimum_s * rate_hz))
    if longest < needed:
        has = "it has" if longest == length else "its longest stretch between gaps has"
        raise InputError(
            f"The signal is too short. {purpose} needs {needed / rate_hz:g} s ({needed} samples) "
            f"and {has} {longest / rate_hz:g} s. Use a longer recording, or check the rate."
        )
    if not varies:
        raise InputError(
            "The signal is constant, so it holds no EMG. "
            "Check the electrodes and the amplifier, or choose another channel."
        )


def check_frequency(frequency_hz: float, rate_hz: float, name: str) -> float:
    """`frequency_hz`, if it lies between zero and the Nyquist limit."""
    nyquist_hz = check_rate(rate_hz) / 2
    if check_positive(frequency_hz, name) >= nyquist_hz:
        raise InputError(
            f"{name} of {frequency_hz:g} Hz is not below the Nyquist limit, which is "
            f"{nyquist_hz:g} Hz at a rate of {rate_hz:g} Hz. Lower it, or record at a higher rate."
        )
    return float(frequency_hz)


def check_pair(pair: Any, name: str, example: str) -> tuple[float, float]:
    """Two finite numbers, the first not negative and below the second."""
    try:
        low, high = (float(value) for value in pair)
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(pair, str) or not 0 <= low < high < math.inf:
        raise InputError(f"{name} must be two rising numbers, such as {example}, not {pair!r}.")
    return low, high


def resolve_band(
    rate_hz: float, band_hz: Band | None = None, *, default_hz: Band = DEFAULT_BAND_HZ
) -> tuple[Band, tuple[str, ...]]:
    """The band to use, and a note if the default had to narrow. A band asked for never narrows."""
    rate_hz = check_rate(rate_hz)
    if band_hz is not None:
        low, high = check_pair(band_hz, "The band in Hz", "(20, 450)")
        return (low, check_frequency(high, rate_hz, "The band's upper edge")), ()
    low, high = default_hz
    highest = _HIGHEST_EDGE * rate_hz
    if high < rate_hz / 2 and high <= highest * 1.1:
        return (low, high), ()
    if highest < 1.5 * low:
        raise InputError(
            f"A rate of {rate_hz:g} Hz is too low for raw EMG, which lies at {low:g}–{high:g} Hz. "
            "Check the rate, or record at 1000 Hz or more."
        )
    note = (
        f"The band was narrowed from {low:g}–{high:g} Hz to {low:g}–{highest:g} Hz, "
        f"because the rate is only {rate_hz:g} Hz."
    )
    return (low, highest), (note,)


def true_runs(mask: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """Where each run of True starts, and where it stops (exclusive)."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    (edges,) = (padded[1:] != padded[:-1]).nonzero()
    return edges[::2], edges[1::2]


def finite_runs(signal: Floats, minimum: int = 1) -> list[slice]:
    """The stretches between gaps that hold at least `minimum` samples."""
    finite = np.isfinite(signal)
    if len(signal) >= minimum and finite.all():
        return [slice(0, len(signal))]
    starts, stops = true_runs(finite)
    keep = stops - starts >= minimum
    return [slice(*run) for run in zip(starts[keep].tolist(), stops[keep].tolist(), strict=True)]


def between_gaps(signal: Floats, function: Callable[[Floats], Floats], minimum: int = 1) -> Floats:
    """Apply `function` to each stretch alone. Gaps, and stretches under `minimum`, give NaN."""
    runs = finite_runs(signal, minimum)
    if runs == [slice(0, len(signal))]:
        return function(signal)
    result = np.full(len(signal), np.nan)
    for run in runs:
        result[run] = function(signal[run])
    return result
