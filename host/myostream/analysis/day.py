"""A day of one muscle, from what a worn board logged: its decisions, and its RMS now and then."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from myostream.samples import Floats

SHORTEST_BREAK_S = 1.0
"""A shorter gap in the log does not end a rest."""
PERCENTILES = (10, 50, 90)
BAND_EDGES_PERCENT_MVC = (0, 1, 2, 5, 10, 20, 50)
FEWEST_LEVELS = 10
Scale = tuple[float, float, float]
"""From when it holds, and what counts as 0 % and as 100 %."""

_CURVE_POINTS = np.linspace(0.5, 99.5, 199)
_FAULTS = ("railed", "flat")


@dataclass(frozen=True, eq=False)
class Amplitude:
    """The distribution of the RMS over the time that was measured."""

    unit: str
    """ "%MVC", or the recording's where the board had no MVC."""
    count: int
    percentiles: tuple[float, ...]
    """At `PERCENTILES`: Jonsson's static, median and peak levels."""
    band_shares: tuple[float, ...]
    """From each of `BAND_EDGES_PERCENT_MVC` to the next. Empty without an MVC."""
    curve: tuple[Floats, Floats]
    """Levels, and the percentage of the time spent under each."""


@dataclass(frozen=True, eq=False)
class MuscleDay:
    """Spans are rows of start and end, in seconds from the start of the log."""

    name: str
    active: Floats
    alarming: Floats
    electrode_off: Floats
    unknown: Floats
    """Where the electrode was off, or the log has a gap."""
    rests: Floats
    onsets_s: Floats
    alarms_s: Floats
    amplitude: Amplitude | None
    span_s: float

    @property
    def measured_s(self) -> float:
        return self.span_s - total_s(self.unknown)

    @property
    def longest_rest(self) -> tuple[float, float] | None:
        """Its start and its length."""
        if not len(self.rests):
            return None
        start, end = self.rests[np.argmax(np.diff(self.rests))]
        return float(start), float(end - start)

    def measured_in(self, edges_s: Floats) -> Floats:
        return np.asarray(np.diff(edges_s) - time_in(self.unknown, edges_s)).clip(0)


def total_s(spans: Floats) -> float:
    return float(np.diff(spans).sum())


def time_in(spans: Floats, edges_s: Floats) -> Floats:
    """How much of the spans lies between each edge and the next."""
    if not len(spans):
        return np.zeros(len(edges_s) - 1)
    after = np.cumsum(np.diff(spans))
    so_far = np.column_stack([after - np.diff(spans)[:, 0], after])
    return np.diff(np.interp(edges_s, spans.ravel(), so_far.ravel()))


def summarise_muscle(
    name: str,
    events: Sequence[tuple[float, str]],
    already: Sequence[str],
    span_s: float,
    gaps: ArrayLike,
    levels: tuple[Floats, Floats, str] | None,
    mvcs: Sequence[Scale],
) -> MuscleDay:
    """`events` are times and kinds, and `already` the kinds in force when the log began. `levels`
    are times, values and their unit. Each of `mvcs` holds from its time, and the first before too.
    """
    timed = [(0.0, kind) for kind in already] + sorted(events, key=lambda event: event[0])
    missing = _merged(np.reshape(gaps, (-1, 2)).astype(float).clip(0, span_s))
    electrode_off = _spans(timed, _FAULTS, "recovered", missing, span_s)
    unknown = _merged(np.vstack([electrode_off, missing]))
    active = _spans(timed, ("onset",), "offset", missing, span_s)
    alarming = _spans(timed, ("alarm_on",), "alarm_off", missing, span_s)
    breaks = missing[np.diff(missing)[:, 0] >= SHORTEST_BREAK_S]
    return MuscleDay(
        name,
        active=_without(active, unknown, span_s),
        alarming=_without(alarming, unknown, span_s),
        electrode_off=electrode_off,
        unknown=unknown,
        rests=_outside(np.vstack([active, electrode_off, breaks]), span_s),
        onsets_s=np.array([at for at, kind in events if kind == "onset"]),
        alarms_s=np.array([at for at, kind in events if kind == "alarm_on"]),
        amplitude=levels and _amplitude(*levels, unknown, mvcs),
        span_s=span_s,
    )


def _spans(
    events: Sequence[tuple[float, str]],
    starts: tuple[str, ...],
    ends: str,
    gaps: Floats,
    span_s: float,
) -> Floats:
    """Two starts in a row, or two ends, mean that the event between them was lost in a gap."""
    edges: list[float] = []
    for time_s, kind in events:
        if kind == ends if len(edges) % 2 else kind in starts:
            edges.append(time_s)
        elif kind == ends or kind in starts:
            last_s, before = edges[-1] if edges else 0.0, gaps[: gaps[:, 0].searchsorted(time_s)]
            if len(before) and before[-1, 1] > last_s:
                edges += [min(before[-1, 1], time_s), time_s]
    return np.reshape(edges + [span_s] * (len(edges) % 2), (-1, 2)).astype(float).clip(0, span_s)


def _merged(spans: Floats) -> Floats:
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    first = np.flatnonzero(spans[:, 0] > np.append(-np.inf, reach)[:-1])
    return np.column_stack([spans[first, 0], reach[np.append(first, len(spans))[1:] - 1]])


def _outside(spans: Floats, span_s: float) -> Floats:
    between = np.concatenate([[0.0], _merged(spans).ravel(), [span_s]]).reshape(-1, 2)
    return between[between[:, 1] > between[:, 0]]


def _without(spans: Floats, others: Floats, span_s: float) -> Floats:
    return _outside(np.vstack([_outside(spans, span_s), others]), span_s)


def _amplitude(
    times_s: Floats, values: Floats, unit: str, unknown: Floats, mvcs: Sequence[Scale]
) -> Amplitude | None:
    kept = np.isfinite(values) & (np.searchsorted(unknown.ravel(), times_s, "right") % 2 == 0)
    if kept.sum() < FEWEST_LEVELS:
        return None
    values = values[kept]
    shares: tuple[float, ...] = ()
    if mvcs:
        since_s, zero, mvc = np.array(mvcs).T
        at = (np.searchsorted(since_s, times_s[kept]) - 1).clip(0)
        values = 100 * (values - zero[at]).clip(0) / (mvc - zero)[at]
        unit = "%MVC"
        counts = np.histogram(values, [*BAND_EDGES_PERCENT_MVC, np.inf])[0]
        shares = tuple((counts / len(values)).tolist())
    percentiles = tuple(np.percentile(values, PERCENTILES).tolist())
    curve = np.percentile(values, _CURVE_POINTS), _CURVE_POINTS
    return Amplitude(unit, len(values), percentiles, shares, curve)
