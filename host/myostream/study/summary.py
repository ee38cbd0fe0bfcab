"""summary.json: every figure of an analysis, with what it takes to repeat it.

Scripts rely on these keys, so each is named here and none follows from a class's layout.
"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from myostream import __version__
from myostream.analysis.force import ElectromechanicalDelay
from myostream.report.checklist import checklist
from myostream.report.methods import methods_paragraph
from myostream.report.overview import grade, left_out, plain_summary
from myostream.report.practice import practice_findings
from myostream.results.measured import Analysis, ChannelResult
from myostream.study.digest import sha256
from myostream.study.edits import edits_path
from myostream.study.file import Study, with_paths
from myostream.study.schema import plain
from myostream.study.tables import period_row

FORMAT_VERSION = 1

Json = dict[str, Any]

_FINDING = "code severity message advice"
_CROSSTALK = "ratio threshold suspected"


def _pick(source: object, names: str, /, **more: Any) -> Json | None:
    """The attributes of `source` that `names` lists, or None if there is no source."""
    if source is None:
        return None
    return {name: getattr(source, name) for name in names.split()} | more


def _strict(value: Any) -> Any:
    """JSON has no NaN, no infinity and no tuple."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_strict(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _fatigue(channel: ChannelResult) -> Json | None:
    if (found := channel.fatigue) is None:
        return None
    keys = "initial final slope_per_s slope_interval_per_s slope_percent_per_s r_squared direction"
    trends = {name: _pick(getattr(found, name), keys) for name in ("median_hz", "mean_hz", "rms")}
    verdict = _pick(channel.fatigue_verdict, "verdict change_percent interval_percent withheld")
    points = len(found.times_s)
    return _pick(found, "per epoch_s phase confidence", points=points, **trends, **verdict or {})


def _active(channel: ChannelResult) -> Json | None:
    if (found := channel.active) is None:
        return None
    return {
        "throughout": found.throughout,
        "rms": found.levels and found.levels.rms,
        "arv": found.levels and found.levels.arv,
        "mean_percent": channel.mean_percent(found.levels),
        "median_hz": found.spectrum and found.spectrum.median_hz,
        "mean_hz": found.spectrum and found.spectrum.mean_hz,
        "sample_entropy": found.entropy and found.entropy.value,
        "determinism_percent": found.determinism and found.determinism.percent,
        "crosstalk": _pick(found.crosstalk, _CROSSTALK),
    }


def _cycles(channel: ChannelResult) -> Json | None:
    if (gait := channel.gait) is None or (profile := channel.profile) is None:
        return None
    onset, offset = gait.on_off[0] if gait.on_off and not gait.is_always_on else (None, None)
    parts = {"": gait.levels, "stance_": gait.stance, "swing_": gait.swing}
    return _pick(
        gait,
        "irregular side cut_at duration_s duration_sd_s toe_off_percent active_percent",
        peak_percent=profile.peak_percent,
        skipped=profile.skipped,
        count=len(profile.cycles),
        onset_percent=onset,
        offset_percent=offset,
        on_off_percent=gait.on_off,
        **{f"{part}rms": levels and levels.rms for part, levels in parts.items()},
        **{f"{part}mean_percent": channel.mean_percent(levels) for part, levels in parts.items()},
    )


def _delay(found: ElectromechanicalDelay | None) -> Json | None:
    """A misplaced onset gives no figure; a weak correlation, a doubtful one."""
    entry = _pick(found, "delay_s method delays_s correlation reliable")
    if entry and not entry["reliable"] and entry["method"] == "onset":
        return entry | {"delay_s": None, "delays_s": ()}
    return entry


def _channel(channel: ChannelResult) -> Json:
    quality, spectrum, force = channel.quality, channel.spectrum, channel.force
    return {
        "name": channel.name,
        "unit": channel.unit,
        "rate_hz": channel.rate_hz,
        "samples": channel.samples,
        "error": channel.error,
        "signal": "envelope" if channel.is_envelope else "raw",
        "quality": _pick(
            quality,
            "missing_percent clipped_samples flat_s rest_rms snr_db mains_hz mains_percent "
            "heart_rate_per_min motion_s stationary_percent",
            grade=grade(channel),
            findings=quality and [_pick(finding, _FINDING) for finding in quality.findings],
        ),
        "cleaning": _pick(channel.cleaning, "rate_hz mains mains_hz mains_lines_hz heartbeats"),
        "filter": _pick(channel.band, "low_hz high_hz order zero_phase slope_db_per_octave"),
        "envelope": _pick(channel.envelope, "kind window_s cutoff_hz"),
        "amplitude": _pick(
            channel.levels,
            "rms arv integrated peak",
            mean_percent=channel.mean_percent(channel.levels),
            peak_percent=channel.levels and channel.percent(channel.levels.peak),
        ),
        "bursts": _pick(
            channel.detection,
            "method parameters",
            rest_s=None if channel.detection is None else channel.detection.rest,
            count=len(channel.bursts),
            active_s=channel.active_s,
            edited=sum(bool(row.edited) for row in channel.bursts),
            deleted=channel.deleted,
            unsure=None if channel.detection is None else channel.detection.unsure,
            from_tension=sum(row.burst.from_tension for row in channel.bursts),
        ),
        "active": _active(channel),
        "spectrum": _pick(
            spectrum,
            "median_hz mean_hz mode_hz spread_hz skewness band_hz window window_s overlap "
            "resolution_hz",
            # The high band starts at 95 Hz.
            low_high_ratio=spectrum.band_ratio()
            if spectrum and spectrum.band_hz[1] > 100
            else None,
        ),
        "fatigue": _fatigue(channel),
        "reference": _pick(
            channel.reference,
            "kind value measure window_s trial_values baseline",
            source=channel.reference_source,
            rest=channel.reference_rest,
        ),
        "force": force
        and _pick(
            force,
            "name unit peak peak_percent_mvc",
            relation=_pick(force.relation, "slope slope_interval intercept r_squared exponent"),
            delay=_delay(force.delay),
        ),
        "cycles": _cycles(channel),
        "periods": [period_row(channel, found) for found in channel.periods],
        "crosstalk": _pick(channel.crosstalk, _CROSSTALK),
        "neighbours": _pick(
            channel.neighbours, "neighbours alone_percent swamped_percent source suspected cleared"
        ),
        "marginal_unit": _pick(channel.marginal_unit, "spells_s firing_rate_hz rms_rise_percent"),
        "sample_entropy": channel.entropy and channel.entropy.value,
        "determinism_percent": channel.determinism and channel.determinism.percent,
        "device": channel.device
        and _pick(
            channel.device,
            "extra median_lag_s",
            onsets=len(channel.device.onsets_s),
            caught=len(channel.device.lags_s),
        ),
        "notes": channel.notes,
        "skipped": channel.skipped,
    }


def _across(analysis: Analysis) -> Json:
    order, conduction, crosstalk = analysis.order, analysis.conduction, analysis.crosstalk
    return {
        "activation_order": order
        and [
            _pick(found, "name rank onset_s lag_s", already_on=found.name in order.already_on)
            for found in order.activations
        ],
        "pairs": [
            _pick(
                pair.balance,
                "coactivation_percent symmetry_percent ratio",
                channels=pair.names,
                overlap_percent=pair.overlap_percent,
                normalised=pair.normalised,
            )
            for pair in analysis.pairs
        ],
        "conduction": conduction
        and _pick(
            conduction.estimate,
            "velocity_m_per_s velocity_resolution_m_per_s delay_s delay_resolution_s correlation "
            "differential reliable problems",
            channels=conduction.names,
        ),
        "crosstalk": crosstalk
        and _pick(
            crosstalk.check,
            _CROSSTALK,
            channels=crosstalk.names,
            active=_pick(crosstalk.active, _CROSSTALK),
        ),
        "validation": _pick(
            analysis.validation,
            "passed bit_exact bandpass_error_counts bandpass_snr_db samples samples_lost",
        ),
    }


def summarise(analysis: Analysis, study: Study) -> Json:
    recording, others = analysis.recording, list(study.settings.files)
    if recording.path and any(channel.reviewed for channel in analysis.channels):
        others.append(edits_path(recording.path))
    summary: Json = _strict(
        {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "input": {
                "name": analysis.name,
                "sha256": analysis.sha256,
                "format": recording.format,
                "duration_s": recording.duration_s,
            },
            "other_inputs": [{"name": path.name, "sha256": sha256(path)} for path in others],
            "labels": analysis.labels,
            "description": plain(analysis.description),
            # Folders differ between computers, and the hashes above identify the files.
            "settings": with_paths(plain(study.settings), lambda path: Path(path).name),
            "summary": plain_summary(analysis),
            "notes": list(filter(None, (left_out(analysis), *analysis.notes))),
            "left_out": [_pick(channel, "name reason") for channel in analysis.left_out],
            "channels": [_channel(channel) for channel in analysis.channels],
            **_across(analysis),
            "practice": [_pick(finding, _FINDING) for finding in practice_findings(analysis)],
            "methods": methods_paragraph(analysis),
            "checklist": [_pick(item, "section item status text") for item in checklist(analysis)],
        }
    )
    return summary
