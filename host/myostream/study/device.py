"""What a myostream board decided live, against what the host finds afterwards."""

from bisect import bisect_left
from dataclasses import replace

from myostream.recording import DeviceOutput
from myostream.report.results import ChannelResult, DeviceComparison
from myostream.study.scan import trace

# The host's onset is an estimate too, so the board may come this much before it.
_EARLY_S = 0.1
_RMS = " RMS"


def compare_with_device(result: ChannelResult, device: DeviceOutput) -> DeviceComparison | None:
    """None for a channel that the board did not measure, such as a differential."""
    # In a log with no raw samples, the channel is the board's RMS itself.
    name = result.name if result.band else result.name.removesuffix(_RMS)
    onsets = sorted(e.time_s for e in device.events if (e.channel, e.kind) == (name, "onset"))
    rms = next((channel for channel in device.rms if channel.name == result.name + _RMS), None)
    if rms is None and not onsets:
        return None
    lags_s, inside, reached = [], 0, 0
    for row in result.bursts:
        first = max(reached, bisect_left(onsets, row.burst.onset_s - _EARLY_S))
        reached = max(first, bisect_left(onsets, row.burst.offset_s))
        inside += reached - first
        if reached > first:
            lags_s.append(onsets[first] - row.burst.onset_s)
    shown = None
    if rms and len(rms.samples):
        shown = trace(rms.samples, rms.rate_hz)
        shown = replace(shown, times_s=shown.times_s + rms.offset_s)
    return DeviceComparison(shown, len(onsets), tuple(lags_s), len(onsets) - inside)
