"""Which stretches of a recording give its fatigue trend, and what that trend can support."""

from dataclasses import replace
from statistics import median

from myostream.analysis.chunks import Progress
from myostream.analysis.frequency.fatigue import Fatigue, fatigue_trend
from myostream.analysis.spans import clipped
from myostream.errors import InputError
from myostream.results.activity import TOO_SHORT, FatigueVerdict
from myostream.results.measured import ChannelResult
from myostream.study.settings import FatigueTrend, Pair
from myostream.study.signals import Signals

# One burst with this share of all the activity is a held contraction, whatever twitches go with it.
_HELD_SHARE = 0.6
# A burst under this share of the usual duration is no repetition, and its spectrum is mostly noise.
_TWITCH_SHARE = 0.25
# With fewer repetitions than this, holds of a few epochs are followed epoch by epoch.
_FEW_HOLDS, _HOLD_EPOCHS = 8, 3
# The least that a verdict rests on. A hard hold can tire a muscle in the first of these times, but
# it takes the second to say that an effort does not, or to say anything of a movement.
_SHORTEST_S, _AMPLE_S, _FEWEST_POINTS = 10.0, 30.0, 6
# Over hours, even a drift under the first is statistically certain. To say that there is no
# fatigue, a fall of the second must be ruled out.
_SLIGHT_PERCENT, _TELLING_PERCENT = 5.0, 10.0
# Fatigue at a constant force may double the amplitude. More than this, or a halving, is a change of
# effort, which moves the spectrum too.
_MOST_GROWTH, _MOST_FADING = 3.0, 0.5
# Below this rate, much of the power folds back from above the Nyquist limit and hides a shift.
_SLOWEST_HZ = 400.0
# The shares of the active time that may be clipped, and that may be movement artefact.
_MOST_CLIPPED, _MOST_MOVED = 0.01, 0.1
_SPOILERS = {
    "mains": "the mains hum is too strong",
    "ecg": "the heartbeat is too strong",
    "impact": "the repeating jolt is too strong",
    "low_snr": "the activity is too close to the noise",
    "marginal_unit": "one motor unit is too unsteady",
}


def follow_fatigue(
    result: ChannelResult, signals: Signals, asked: FatigueTrend, progress: Progress
) -> None:
    """Add the trend to `result`. Rest is left out: the noise's spectrum would pass for a trend."""
    start_s, end_s = asked.within_s or (0.0, result.duration_s)
    spans = clipped(result.spans, start_s, end_s)
    lengths_s = [b - a for a, b in spans]
    held = (
        len(spans) < 3
        or max(lengths_s) > _HELD_SHARE * sum(lengths_s)
        or (len(spans) < _FEW_HOLDS and median(lengths_s) >= _HOLD_EPOCHS * asked.epoch_s)
    )
    per = asked.per
    if per == "auto":
        per = "cycle" if result.gait else "epoch" if held and not asked.phase else "burst"
    if per == "cycle":
        if result.gait is None:
            raise InputError("A trend by cycle needs the cycles. Give them with --cycles FILE.")
        cycles = ((one.start_s, one.start_s + one.duration_s) for one in result.gait.used)
        spans = [(a, b) for a, b in cycles if start_s <= a and b <= end_s + 1e-9]
    if per == "epoch" and not spans:
        spans = [_active_throughout(result, asked)]
    if per == "burst" and spans:
        least_s = _TWITCH_SHARE * median(lengths_s)
        spans = [(a, b) for a, b in spans if b - a >= least_s]
    result.fatigue_within_s = asked.within_s
    try:
        found = fatigue_trend(
            signals.cleaned,
            signals.rate_hz,
            bursts=spans,
            phase=asked.phase,
            epoch_s=asked.epoch_s if per == "epoch" else None,
            band_hz=signals.band_hz,
            progress=progress,
        )
    except InputError as error:
        raise InputError(str(error).replace("bursts", f"{per}s")) from None
    result.fatigue = replace(found, per="cycle") if per == "cycle" else found
    result.fatigue_verdict = _judge(result, found)


def _obstacle(result: ChannelResult, found: Fatigue) -> str | None:
    """Why no trend of this channel, however clear, would say anything of fatigue."""
    least_s = _AMPLE_S if result.gait else _SHORTEST_S
    if found.times_s[-1] - found.times_s[0] < least_s or len(found.times_s) < _FEWEST_POINTS:
        return TOO_SHORT
    if result.rate_hz < _SLOWEST_HZ:
        return "the sampling rate is too low"
    for code, clause in _SPOILERS.items():
        if result.quality and code in result.quality.warnings:
            return clause
    if quality := result.quality:
        active_s = result.active_s or result.duration_s
        if quality.clipped_samples / result.rate_hz > _MOST_CLIPPED * active_s:
            return "too much of the signal is clipped"
        if (quality.motion_s or 0.0) > _MOST_MOVED * active_s:
            return "there is too much movement artefact"
    third = len(found.times_s) // 3
    first, last = median(found.rms.values[:third]), median(found.rms.values[-third:])
    if not _MOST_FADING < last / first < _MOST_GROWTH:
        return "the effort changed too much"
    return None


def _judge(result: ChannelResult, found: Fatigue) -> FatigueVerdict:
    trend, span_s = found.median_hz, found.times_s[-1] - found.times_s[0]
    scale = float(100 * span_s / trend.fitted[0])
    change, (low, high) = scale * trend.slope_per_s, (scale * s for s in trend.slope_interval_per_s)
    measured = FatigueVerdict(None, change, (low, high))
    if obstacle := _obstacle(result, found):
        return replace(measured, withheld=obstacle)
    if high < 0 and change <= -_SLIGHT_PERCENT:
        return replace(measured, verdict="fatigue")
    if span_s < _AMPLE_S:
        return replace(measured, withheld=TOO_SHORT)
    if low > 0 and change >= _SLIGHT_PERCENT:
        return replace(measured, verdict="rising")
    if low > -_TELLING_PERCENT:
        return replace(measured, verdict="none")
    return replace(measured, withheld="the frequency varies too much")


def _active_throughout(result: ChannelResult, asked: FatigueTrend) -> Pair:
    if not ("no_rest" in result.codes or asked.within_s or asked.per == "epoch"):
        raise InputError(
            "No activity was found to follow. If the muscle worked throughout, "
            'set fatigue.per = "epoch" in the study file.'
        )
    start_s, end_s = asked.within_s or (0.0, result.duration_s)
    return start_s, min(end_s, result.duration_s)
