"""The removal of hum and heartbeats, and resampling, as the settings ask."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myostream.analysis.checks import Band
from myostream.analysis.conditioning.heartbeats import find_wave, remove_ecg
from myostream.analysis.conditioning.mains import remove_mains
from myostream.analysis.conditioning.resampling import resample
from myostream.analysis.quality.assessment import assess_quality
from myostream.analysis.quality.figures import Quality, with_findings
from myostream.analysis.quality.findings import finding
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.results.measured import Cleaning
from myostream.samples import Samples, as_floats
from myostream.study.settings import Filtering

_COMPARED_S = 30.0
# The length of the mean of the beats' phases: they scatter by under 4 % of the cycle.
_IN_STEP = 0.97
_OF_LEVELS = ("low_snr", "no_rest", "active_rest", "rest_noise", "non_stationary")


def clean(channel: Channel, asked: Filtering) -> tuple[Samples, Cleaning]:
    """Hum goes first, since it hides the heartbeat; resampling last, since it may hide both."""
    samples, done = channel.samples, Cleaning(channel.rate_hz)
    if asked.mains != "off":
        hum = remove_mains(samples, channel.rate_hz, method=asked.mains, mains_hz=asked.mains_hz)
        samples, done = hum.samples, replace(done, notes=hum.notes)
        if hum.lines_hz:
            done = replace(
                done,
                mains=hum.method,
                mains_hz=hum.mains_hz,
                mains_lines_hz=hum.lines_hz,
                mains_width_hz=hum.width_hz,
            )
    if asked.ecg:
        ecg = remove_ecg(samples, channel.rate_hz)
        samples = ecg.samples
        done = replace(done, heartbeats=len(ecg.beats_s), notes=done.notes + ecg.notes)
    if asked.resample_hz:
        resampled = resample(samples, channel.rate_hz, asked.resample_hz)
        samples = resampled.samples
        done = replace(done, rate_hz=resampled.rate_hz, passband_hz=resampled.passband_hz)
    return samples, done


def beats_with_cycles(channel: Channel, strikes_s: Sequence[float]) -> bool:
    """Whether what passes for a heartbeat keeps its place in the stride, or in each step."""
    first = max(0, round(strikes_s[0] * channel.rate_hz))
    last = round(min(strikes_s[-1], strikes_s[0] + _COMPARED_S) * channel.rate_hz)
    try:
        wave = find_wave(as_floats(channel.samples[first : max(first, last)]), channel.rate_hz)
    except InputError:  # Too few cycles to tell.
        return False
    if wave is None:
        return False
    turns = np.interp((first + wave.places) / channel.rate_hz, strikes_s, range(len(strikes_s)))
    return any(abs(np.exp(2j * np.pi * steps * turns).mean()) > _IN_STEP for steps in (1, 2))


def as_impact(quality: Quality) -> Quality:
    """`quality`, with its heartbeat put down to the movement."""
    rate = quality.heart_rate_per_min or 0.0
    findings = tuple(
        finding("impact", found.severity, per_minute=rate) if found.code == "ecg" else found
        for found in quality.findings
    )
    return replace(quality, findings=findings, heart_rate_per_min=None)


def after_cleaning(
    raw: Quality, done: Cleaning, cleaned: Samples, band_hz: Band | str | None, unit: str = ""
) -> Quality:
    """What was removed becomes a note, and no longer counts as noise."""
    removed = {code for code, how in (("mains", done.mains), ("ecg", done.heartbeats)) if how}
    if not removed:
        return raw
    gone = "It was removed before anything was measured. Only the raw signal's plot shows it."
    findings = [
        replace(found, severity="note", advice=gone) if found.code in removed else found
        for found in raw.findings
    ]
    # A flat stretch is no longer flat once something is subtracted, and would pass for rest.
    if not raw.flat_s:
        now = assess_quality(
            cleaned, done.rate_hz, unit=unit, rest=raw.rest, band_hz=band_hz, signal="raw"
        )
        findings = [found for found in findings if found.code not in _OF_LEVELS]
        findings += (found for found in now.findings if found.code in _OF_LEVELS)
        levels = "rest_rms", "active_rms", "snr_db", "stationary_percent"
        raw = replace(raw, **{name: getattr(now, name) for name in levels})
    return with_findings(replace(raw, findings=()), *findings)
