"""The page and the sentences of a day's summary."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from myostream.analysis.day import BAND_EDGES_PERCENT_MVC, Amplitude, MuscleDay, time_in, total_s
from myostream.report import text
from myostream.report.chart import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    Axis,
    Chart,
    span_axis,
    value_axis,
)
from myostream.report.page import environment
from myostream.results.day import Day

MOST_MARKERS = 60
_STEPS_S = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 2 * 3600, 3 * 3600, 6 * 3600, 86_400, 604_800)
_UNKNOWN = "#e3e7ea"


def length(seconds: float) -> str:
    """As a person would say it: "7 h 5 min", "12 min 30 s"."""
    if seconds < 59.5:
        return f"{text.setting(seconds, 2)} s"
    large, small, units = (3600, 60, ("h", "min")) if seconds >= 3599.5 else (60, 1, ("min", "s"))
    whole, rest = divmod(round(seconds / small), large // small)
    return f"{whole} {units[0]}" + f" {rest} {units[1]}" * bool(rest)


def percent(share: float) -> str:
    return (
        "under 0.1 %" if 0 < share < 0.001 else f"{text.setting(100 * share, 2 + (share > 0.99))} %"
    )


def sentences(day: Day) -> list[str]:
    found = []
    for muscle in day.muscles:
        if muscle.measured_s < 1e-6:
            found.append(f"Nothing was measured of {muscle.name}. Check its electrodes.")
            continue
        active_s = total_s(muscle.active)
        said = (
            f"{muscle.name} was active for {length(active_s)} of the {length(muscle.measured_s)} "
            f"measured ({percent(active_s / muscle.measured_s)}), in "
            f"{text.count(len(muscle.onsets_s), 'contraction')}, with "
            f"{text.count(len(muscle.alarms_s), 'alarm')}."
        )
        if rest := muscle.longest_rest:
            said += f" Its longest rest was {length(rest[1])}, from {moment(day, rest[0])}."
        if (amplitude := muscle.amplitude) and amplitude.band_shares:
            _, median, peak = (text.setting(level, 2) for level in amplitude.percentiles)
            said += f" Half of the time it was under {median} %MVC, and a tenth over {peak} %MVC."
        if len(muscle.electrode_off):
            said += f" Its electrode was off for {length(total_s(muscle.electrode_off))}."
        found.append(said)
    return found


def moment(day: Day, time_s: float) -> str:
    when = day.when(time_s, seconds=day.span_s < 3600)
    return when if day.recording.started else f"{when} into the log"


def method(day: Day) -> str:
    device = day.recording.device
    assert device is not None
    said = (
        f"The board ({device.board}, firmware {device.firmware}) took the RMS of the signal over "
        f"{text.duration(device.window_s)} and decided by itself when each muscle was on. A "
        "contraction runs from its onset to its offset, which the board declares only once the "
        "muscle has stayed off for its hold time (0.2 s by default), so each counts that much "
        "longer. Time with an electrode off, and gaps in the log, count as neither activity nor "
        "rest."
    )
    if day.level_interval_s:
        said += (
            " The distribution of amplitude is that of the RMS taken every "
            f"{text.duration(day.level_interval_s)}, with the noise at rest left in."
        )
    if any(muscle.amplitude and muscle.amplitude.band_shares for muscle in day.muscles):
        said += " %MVC refers to the strongest second of the board's own calibration."
        if day.recording.metadata["envelopes"]:
            said += " For a sensor that gives an envelope, its level at rest is 0 %."
    return said


def _step_s(day: Day, most: int) -> int:
    return next((step for step in _STEPS_S if day.span_s / step <= most), _STEPS_S[-1])


def _activity(day: Day, muscle: MuscleDay) -> Markup:
    edges_s = day.edges_s(_step_s(day, 150))
    shares = 100 * time_in(muscle.active, edges_s) / muscle.measured_in(edges_s).clip(1e-6)
    ticks_s = day.edges_s(_step_s(day, 7))[1:-1]
    ticks = [(at, day.when(at, seconds=_step_s(day, 7) < 60)) for at in ticks_s.tolist()]
    title = "Time of day" if day.recording.started else "Time since the log began"
    chart = Chart(Axis(0, day.span_s, ticks, title), value_axis(shares, [1], zero=True), 130)
    chart.bars(muscle.unknown, _UNKNOWN)
    chart.bars(np.column_stack([edges_s[:-1], edges_s[1:]]), BLUE, shares)
    chart.rules([marker.time_s for marker in day.markers], PURPLE, dashed=True)
    if len(muscle.alarms_s) != len(muscle.onsets_s):  # Otherwise they would only repeat the bars.
        chart.dots(muscle.alarms_s, np.full(len(muscle.alarms_s), chart.y.high), ORANGE, 4)
    return chart.svg()


def _distribution(amplitude: Amplitude) -> Markup:
    """Most of a day is spent near rest, so the levels are spread out on a logarithmic scale."""
    levels, under = amplitude.curve
    logs = np.log10(levels.clip(max(levels.max(), 1e-9) / 1e4))
    low, high = int(np.floor(logs.min())), int(np.floor(logs.max())) + 1
    ticks = [(power, text.setting(10.0**power)) for power in range(low, high + 1)]
    chart = Chart(Axis(low, high, ticks, f"RMS ({amplitude.unit})"), span_axis(0, 100), 130)
    for share in (10, 50, 90):
        chart.line([low, high], [share, share], GREY, 0.6, dashed=True)
    chart.line(logs, under, INK, 2)
    return chart.svg()


def _bands() -> Sequence[str]:
    *edges, last = BAND_EDGES_PERCENT_MVC
    tops = BAND_EDGES_PERCENT_MVC[1:]
    return [*(f"{low}–{top}" for low, top in zip(edges, tops, strict=True)), f"over {last}"]


def render(day: Day, signal_page: str | None) -> str:
    """`signal_page` is the name of the ordinary report, where the log has a signal for one."""
    template = environment().get_template("day.html")
    return template.render(
        day=day,
        sentences=sentences(day),
        method=method(day),
        signal_page=signal_page,
        markers=day.markers,
        most_markers=MOST_MARKERS,
        step_s=_step_s(day, 150),
        bands=_bands(),
        length=length,
        percent=percent,
        moment=moment,
        total_s=total_s,
        activity=_activity,
        distribution=_distribution,
    )
