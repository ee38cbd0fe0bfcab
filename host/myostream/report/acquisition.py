"""The methods paragraph's sentences on how the signal was recorded, as far as that is known."""

from dataclasses import asdict

from myostream import __version__
from myostream.recording import DeviceOutput
from myostream.report.text import (
    aside,
    by_channel,
    count,
    duration,
    labelled,
    listed,
    ordinal,
    setting,
    span,
)
from myostream.results.measured import Analysis


def _with(template: str, value: float | str | None) -> str | None:
    if value is None:
        return None
    return template.format(value if isinstance(value, str) else setting(value, 4))


def electrodes(analysis: Analysis) -> str:
    task, used = analysis.description.task, analysis.description.electrodes
    kinds = {"surface": "Surface EMG", "wire": "Intramuscular EMG", "needle": "Needle EMG"}
    muscles = [used.muscles[c.name] for c in analysis.measured if c.name in used.muscles]
    every = "the" if len(muscles) == len(analysis.measured) else "muscles that included the"
    source = f"from {every} {listed(dict.fromkeys(muscles))}" if muscles else ""
    effort = aside(task.contraction, _with("{} %MVC", task.level_percent_mvc))
    during = (
        f"during {task.description or 'the task'}{effort}" if task.description or effort else ""
    )
    details = aside(
        used.size,
        _with("insulated with {}", used.insulation),
        _with("{} mm exposed tip", used.exposed_tip_mm),
        _with("contacts: {}", used.contacts),
        _with("{} mm interelectrode distance", used.spacing_mm),
    )
    shape = used.shape or (used.type if used.type != "surface" else None)
    named = " ".join(filter(None, (used.material, shape, "electrodes")))
    # With no word for the electrodes, their details leave their brackets.
    tools = _with("with {}", (named + details if named != "electrodes" else details[2:-1]) or None)
    first = (kinds.get(used.type or "", "EMG"), "was recorded", source, during, tools)
    placed = ", ".join(filter(None, (used.location, used.orientation)))
    inserted = " ".join(filter(None, (used.insertion, _with("to a depth of {} mm", used.depth_mm))))
    sentences = (
        " ".join(filter(None, first)) + "." if used.type or source or during or tools else None,
        _with("Skin preparation consisted of {}.", used.skin_preparation),
        _with("The electrodes were placed {}.", placed or None),
        _with("They were inserted {}." if placed else "Insertion was {}.", inserted or None),
        _with("The reference electrode was {}.", used.reference),
        _with("Crosstalk was limited by {}.", used.crosstalk),
    )
    return " ".join(filter(None, sentences))


def _real_board(analysis: Analysis) -> DeviceOutput | None:
    """The virtual board's gain and bits are only the scale that it chose for a replay."""
    device = analysis.recording.device
    return device if device and device.board != "virtual board" else None


def gain(analysis: Analysis) -> float | None:
    device = _real_board(analysis)
    return analysis.description.amplifier.gain or (device.gain if device else None)


def amplifier(analysis: Analysis) -> str:
    used = analysis.description.amplifier
    figures = aside(
        used.model,
        _with("gain {}", gain(analysis)),
        _with("input impedance {} MΩ", used.input_impedance_megohm),
        _with("CMRR {} dB", used.cmrr_db),
        _with("SNR {} dB", used.snr_db),
        _with("noise {} µV RMS", used.noise_uv_rms),
    )
    steps = []
    if figures or used.mode:
        steps.append(f"amplified{_with(' in {} mode', used.mode) or ''}{figures}")
    shape = aside(used.filter_type, _with("{} dB/octave", used.slope_db_per_octave))
    if shape or used.band_hz:
        steps.append(
            f"analogue-filtered{f' at {analogue_band(analysis)}' if used.band_hz else ''}{shape}"
        )
    if used.rectification not in (None, "none"):
        steps.append(f"{used.rectification} rectified")
    return f"The signal was {listed(steps)}." if steps else ""


def analogue_band(analysis: Analysis) -> str | None:
    band_hz = analysis.description.amplifier.band_hz
    return span(band_hz, "Hz") if band_hz else None


def converter(analysis: Analysis) -> tuple[str | None, int | None]:
    """The converter's model and bits, from the study file or else from the recording."""
    stated, device = analysis.description.converter, _real_board(analysis)
    if device is None:
        return stated.model, stated.bits
    return stated.model or f"{device.board}, myostream firmware {device.firmware}", device.bits


def rates(analysis: Analysis) -> str:
    return listed(dict.fromkeys(f"{setting(c.rate_hz, 6)} Hz" for c in analysis.measured))


def sampling(analysis: Analysis) -> str:
    model, bits = converter(analysis)
    device = analysis.recording.device
    averaged = device and device.oversampling > 1
    details = aside(
        _with("{} bits", bits),
        model,
        f"each sample combining {device.oversampling} conversions" if device and averaged else None,
    )
    if device and analysis.recording.channels[0] in device.rms:
        notch = f", with a notch at {setting(device.notch_hz)} Hz" if device.notch_hz else ""
        envelopes = analysis.recording.metadata["envelopes"]
        but = f"; not {listed(envelopes)}, from a sensor's envelope" if envelopes else ""
        filtered = (
            f" and band-pass filtered on the board ({span(device.band_hz, 'Hz')}, causal "
            f"{ordinal(device.filter_order)}-order Butterworth{notch}{but})"
        ) * (len(envelopes) < len(device.rms))
        return (
            f"The EMG was digitised{details}{filtered}, and only its RMS over the last "
            f"{duration(device.window_s)} was stored, at {rates(analysis)}."
        )
    return by_channel(
        analysis.measured, lambda c: f"The EMG was sampled at {setting(c.rate_hz, 6)} Hz{details}."
    )


def replay(analysis: Analysis) -> str:
    if not (device := analysis.recording.device) or _real_board(analysis):
        return ""
    return f"It was a stored recording, replayed through a virtual board at {device.bits} bits."


def recorded_snr(analysis: Analysis) -> str | None:
    ratios = [c.quality.snr_db for c in analysis.measured if c.quality and c.quality.snr_db]
    return span((min(ratios), max(ratios)), "dB", 2) if ratios else None


def noise(analysis: Analysis) -> str | None:
    return _with("The ratio of activity to the resting level was {}.", recorded_snr(analysis))


def gaps(analysis: Analysis) -> str:
    lost = [(c.quality.missing_percent, c.duration_s) for c in analysis.measured if c.quality]
    percent, duration_s = max(lost)
    if not percent:
        return ""
    most = "" if len({share for share, _ in lost}) == 1 else "up to "
    return (
        f"Missing samples ({most}{duration(percent / 100 * duration_s)}, {setting(percent, 2)} % "
        "of the recording) were not interpolated, and no filter or window crossed a gap."
    )


def software(analysis: Analysis) -> str:
    failed = [channel.name for channel in analysis.channels if channel.error]
    but = f"; {listed(failed)} could not be analysed" if failed else ""
    channels = count(len(analysis.measured), "channel")
    return f"Data from {channels} were analysed with myostream {__version__}{but}."


def reference_conditions(analysis: Analysis) -> str:
    stated = labelled(**asdict(analysis.description.mvc))
    normalised = any(channel.reference for channel in analysis.measured)
    return (
        f"The conditions of the reference were as follows: {stated}."
        if stated and normalised
        else ""
    )
