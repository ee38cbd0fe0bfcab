"""Whether a reference effort is fit to count as 100 %."""

from dataclasses import dataclass

import numpy as np

from myostream.analysis.normalization import Reference
from myostream.analysis.quality.assessment import assess_quality
from myostream.analysis.quality.faults import RAIL_SHARE
from myostream.analysis.quality.figures import Quality
from myostream.analysis.quality.findings import finding
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.formats.selection import is_envelope
from myostream.results.measured import ChannelResult
from myostream.samples import Samples, as_floats

WINDOW_S = 1.0
# A contraction has at least this many times the resting RMS, which is 10 dB.
_OVER_REST = 3.0
# Noise with this share of its samples clipped has lost 4 % of its RMS.
_SPOILED_SHARE = 0.05
# Brisk movement can outdo a held MVC, but not by the second of these.
_DOUBTFUL_PERCENT, _IMPOSSIBLE_PERCENT = 120.0, 400.0
_OTHER_SCALE = 12.0
_TOLD = ("mains", "motion", "ecg", "impact", "gaps", "flat_stretch")


class UnfitError(InputError):
    """The reference was read, and cannot serve."""


@dataclass(frozen=True, eq=False)
class Trial:
    name: str
    channel: Channel
    cleaned: Samples
    quality: Quality
    reference: Reference | None
    """From this trial alone; None if the channel is dead."""


def holds_effort(trial: Trial, result: ChannelResult) -> bool:
    """Whether it stands out from its own rest, or from the recording's."""
    if (found := trial.reference) is None:
        return False
    if found.kind == "m-wave" or not (task := result.quality):
        return True
    if result.is_envelope:
        reach = (result.levels.peak if result.levels else 0.0) - found.baseline
        return found.value - found.baseline > 100 / _IMPOSSIBLE_PERCENT * reach / 2
    if trial.quality.snr_db and "low_snr" not in trial.quality.codes:
        return True
    if task.rest_rms and "low_snr" not in task.codes:
        return found.value > _OVER_REST * task.rest_rms
    return "low_snr" not in trial.quality.codes or found.value > 1.5 * (task.active_rms or 0.0)


def _clipped_share(trial: Trial, found: Reference) -> float:
    """Of the samples that gave the reference."""
    if not trial.quality.clipped_samples:
        return 0.0
    values = used = as_floats(trial.channel.samples[:])
    if found.time_s is not None and found.window_s:
        start, stop = (found.time_s + half * found.window_s for half in (-0.5, 0.5))
        used = values[
            max(0, round(start * trial.channel.rate_hz)) : round(stop * trial.channel.rate_hz)
        ]
    lowest, highest = np.nanmin(values), np.nanmax(values)
    width = RAIL_SHARE * (highest - lowest)
    railed = np.count_nonzero((used >= highest - width) | (used <= lowest + width))
    return railed / len(used) if railed > 2 else 0.0


def check_faults(result: ChannelResult, trial: Trial, found: Reference, called: str) -> None:
    share = _clipped_share(trial, found)
    clipped = f"The {called} {trial.name} is clipped: {100 * share:.2g} % of its effort's samples"
    if share >= _SPOILED_SHARE or (share and found.kind == "m-wave"):
        raise UnfitError(f"{clipped} hit the end of the range, so it reads too low.")
    doubts = [f"{clipped} hit the end of the range, so percentages run a little high."] * bool(
        share
    )
    if found.kind != "m-wave":  # Each stimulus would pass for a fault.
        grave = (f for f in trial.quality.findings if f.severity != "note" and f.code in _TOLD)
        doubts += [f"In the {called} {trial.name}: {fault.message}" for fault in grave]
    for doubt in doubts:
        result.flag(finding("doubtful_reference", "warning", why=doubt))


def check_scale(result: ChannelResult, trial: Trial, called: str) -> None:
    """The same electrodes at the same gain rest at much the same level."""
    ours, theirs = result.quality and result.quality.rest_rms, trial.quality.rest_rms
    if not (ours and theirs) or (times := max(ours / theirs, theirs / ours)) < _OTHER_SCALE:
        return
    why = (
        f"The resting levels of the recording and of the {called} {trial.name} differ {times:.0f} "
        "times, so their gains or units may differ."
    )
    if times > _OTHER_SCALE**2:
        raise UnfitError(why)
    result.flag(finding("doubtful_reference", "warning", why=why))


def is_other_output(trial: Trial, channel: Channel, is_effort: bool) -> bool:
    """An envelope at rest is only noise, and passes for raw EMG, so that takes bursts to tell."""
    if is_envelope(trial.channel) == is_envelope(channel):
        return False
    quality = assess_quality(trial.channel.samples, trial.channel.rate_hz)
    return is_effort or not {"low_snr", "flat", "no_data"} & {*quality.codes}


def compare_with_task(result: ChannelResult) -> None:
    lasting = [row.levels for row in result.bursts if row.burst.duration_s >= WINDOW_S / 4]
    percent = max(result.mean_percent(levels) or 0.0 for levels in lasting or [result.levels])
    why = (
        f"The task reaches {percent / 100:.1f} times the MVC, so that was no full effort, or the "
        "electrodes or the gain changed."
    )
    if percent > _IMPOSSIBLE_PERCENT:
        raise UnfitError(why)
    if percent > _DOUBTFUL_PERCENT:
        result.flag(finding("doubtful_reference", "warning", why=why))
