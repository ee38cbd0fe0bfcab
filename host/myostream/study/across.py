"""Measures that take several channels at once."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from numpy.typing import ArrayLike

from myostream.analysis.bursts import detect_bursts
from myostream.analysis.chunks import processed
from myostream.analysis.conditioning.filters import named_band
from myostream.analysis.multichannel.conduction import conduction_velocity
from myostream.analysis.multichannel.coordination import (
    ActivationOrder,
    activation_order,
    burst_overlap_percent,
    muscle_balance,
)
from myostream.analysis.multichannel.neighbours import NeighbourCheck, crosstalk_by_neighbours
from myostream.analysis.multichannel.spatial import crosstalk_by_double_differential
from myostream.analysis.normalization import Reference, normalize
from myostream.analysis.spans import Span, clear_of, only_within, span_of
from myostream.channels import Channel
from myostream.errors import InputError
from myostream.formats.selection import is_envelope
from myostream.recording import Recording
from myostream.results.measured import ChannelResult, ConductionResult, CrosstalkResult, PairResult
from myostream.samples import Floats, as_floats
from myostream.study.cleaning import clean
from myostream.study.file import Study
from myostream.study.settings import Coordination, Settings
from myostream.study.signals import again, asked_band
from myostream.study.trials import common_rate, in_unit_of

_STEPS_TO_DOUBLE = {"single differential": 1, "double differential": 0}
# Muscles that take turns in a movement are never all off for this long.
_PAUSE_S = 0.2


def _first_pause_s(spans: Iterable[Span]) -> float | None:
    """When every muscle is first at rest together, if more activity follows."""
    reached_s = 0.0
    for start_s, end_s in sorted(spans):
        if start_s - reached_s >= _PAUSE_S:
            return reached_s
        reached_s = max(reached_s, end_s)
    return None


def order(results: Sequence[ChannelResult], asked: Coordination) -> ActivationOrder | None:
    # An envelope's onsets carry the delay of a filter that is not known.
    timed = [result for result in results if result.band and result.is_timed]
    bursts = {result.name: [row.burst for row in result.bursts] for result in timed}
    if sum(map(bool, bursts.values())) < 2:
        return None
    within_s = asked.within_s
    if not within_s and (stride := next((r.gait.used[0] for r in timed if r.gait), None)):
        within_s = stride.start_s, round(stride.start_s + stride.duration_s, 9)
    found = activation_order(bursts, within_s=within_s, resolution_s=asked.resolution_s)
    # A muscle that was on at the start has no onset to rank until all have rested.
    spans = (span for result in timed for span in result.spans)
    if found.already_on and not within_s and (pause_s := _first_pause_s(spans)):
        within_s = pause_s, max(result.duration_s for result in timed)
        return activation_order(bursts, within_s=within_s, resolution_s=asked.resolution_s)
    return found


@dataclass(frozen=True)
class _Percent:
    reference: Reference
    margin: int = 0

    def __call__(self, data: ArrayLike) -> Floats:
        return normalize(data, self.reference)


def pair(
    channels: Sequence[Channel], results: Sequence[ChannelResult], settings: Settings
) -> PairResult:
    """Two analysed channels, in percent of their references if both have one."""
    for result in results:
        if result.error:
            raise InputError(f"{result.name} could not be analysed.")
    references = [result.reference for result in results if result.reference]
    if len(references) < 2:
        channels = channels[0], in_unit_of(channels[0], channels[1], channels[1].name)
    if not settings.filter.resample_hz:
        common_rate(channels)
    envelopes = [again(*both, settings).envelope for both in zip(channels, results, strict=True)]
    if normalised := len(references) == 2:
        envelopes = [processed(e, _Percent(r)) for e, r in zip(envelopes, references, strict=True)]
    overlap = None
    if all(result.is_timed for result in results):
        overlap = burst_overlap_percent(*([row.burst for row in r.bursts] for r in results))
    names = channels[0].name, channels[1].name
    return PairResult(names, muscle_balance(*envelopes), overlap, normalised)


def _line(
    recording: Recording, names: Sequence[str], settings: Settings
) -> tuple[tuple[str, ...], list[Floats], float, list[float]]:
    """The names, cleaned samples, rate and staggers of electrodes in a line."""
    channels = [recording.channel(name) for name in names]
    common_rate(channels)
    if smoothed := [channel.name for channel in channels if is_envelope(channel)]:
        raise InputError(f"Comparing electrodes needs raw EMG, and {smoothed[0]} is an envelope.")
    channels = [in_unit_of(channels[0], channel, channel.name) for channel in channels]
    cleaned = [clean(channel, settings.filter) for channel in channels]
    return (
        tuple(channel.name for channel in channels),
        [as_floats(samples[:]) for samples, _ in cleaned],
        cleaned[0][1].rate_hz,
        [channel.offset_s for channel in channels],
    )


def conduction(recording: Recording, study: Study) -> ConductionResult | None:
    asked, spacing_mm = study.settings.conduction, study.description.electrodes.spacing_mm
    if not asked.channels:
        return None
    if spacing_mm is None:
        raise InputError(
            "Conduction velocity needs the distance between the electrodes. "
            "Pass --spacing MM, or set electrodes.spacing_mm in the study file."
        )
    differential = asked.differential
    if differential is None:
        steps = _STEPS_TO_DOUBLE.get(study.description.amplifier.mode or "", 2)
        differential = max(0, min(steps, len(asked.channels) - 2))
    names, rows, rate_hz, offsets_s = _line(recording, asked.channels, study.settings)
    band_hz, _ = named_band(rate_hz, asked_band(study.settings))
    estimate = conduction_velocity(
        rows, rate_hz, spacing_mm, differential=differential, offsets_s=offsets_s, band_hz=band_hz
    )
    return ConductionResult(names, estimate)


def crosstalk(recording: Recording, settings: Settings) -> CrosstalkResult | None:
    if not settings.crosstalk.channels:
        return None
    names, rows, rate_hz, offsets_s = _line(recording, settings.crosstalk.channels, settings)
    rest_s, band_hz = settings.bursts.rest_s, asked_band(settings)
    check = partial(
        crosstalk_by_double_differential, rate_hz=rate_hz, offsets_s=offsets_s, band_hz=band_hz
    )
    whole, active = check(rows, rest=rest_s), None
    with suppress(InputError):  # With no burst or no rest, there is only the whole to go by.
        single = rows[0] - rows[1] if len(rows) == 3 else rows[0]
        bursts = detect_bursts(single, rate_hz, rest=rest_s, band_hz=band_hz)
        if bursts and bursts.rest and not bursts.unsure:
            kept = sorted([*clear_of(map(span_of, bursts), bursts.rest), bursts.rest])
            active = check([only_within(row, rate_hz, kept)[:] for row in rows], rest=bursts.rest)
    return CrosstalkResult(names, whole, active)


def neighbours(
    recording: Recording, results: Mapping[Channel, ChannelResult], settings: Settings
) -> None:
    """Give each analysed channel of the settings' groups its multiple-electrode test."""
    groups = [
        [recording.channel(name) for name in group] for group in settings.crosstalk.neighbours
    ]
    for channel, result in results.items():
        around = [c.name for group in groups if channel in group for c in group if c is not channel]
        if around and not result.error:
            try:
                result.neighbours = _among(recording, result, list(dict.fromkeys(around)), settings)
            except InputError as error:
                result.skipped["crosstalk by neighbours"] = str(error)


def _among(
    recording: Recording, result: ChannelResult, around: list[str], settings: Settings
) -> NeighbourCheck:
    _, (own, *others), rate_hz, _ = _line(recording, [result.name, *around], settings)
    throughout = result.active and result.active.throughout
    return crosstalk_by_neighbours(
        own,
        dict(zip(around, others, strict=True)),
        rate_hz,
        bursts=[(0.0, result.duration_s)] if throughout else result.spans,
        band_hz=asked_band(settings),
    )
