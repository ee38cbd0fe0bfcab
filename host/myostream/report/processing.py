"""The methods paragraph's sentences on processing, each from the parameters of its own result."""

from myostream.analysis.conditioning.filters import Filter
from myostream.analysis.frequency.spectrum import WINDOW_S
from myostream.report.text import count, duration, listed, number, ordinal, setting, span
from myostream.results.measured import Analysis, ChannelResult

SPECTRAL_EQUATIONS = (
    "the median frequency was the frequency that halves the power in that band, and the mean "
    "frequency was Σf·P(f)/ΣP(f)"
)
DELAY_ALGORITHM = "the peak of the cross-correlation, interpolated in the frequency domain"


def differentials(analysis: Analysis) -> str:
    if not analysis.differential:
        return ""
    kind = "single" if analysis.differential == 1 else "double"
    return f"Neighbouring channels were subtracted to give {kind} differentials."


def mains(channel: ChannelResult) -> str | None:
    done = channel.cleaning
    if not (done and done.mains_hz and done.mains_width_hz):
        return None
    width = f"{setting(done.mains_width_hz)} Hz"
    how = f"with zero-phase notch filters {width} wide"
    if done.mains == "spectrum":
        how = f"by subtracting fitted sinusoids and levelling {width} of spectrum around each"
    lines = f"{setting(done.mains_hz)} Hz and at any prominent harmonic"
    return f"Mains interference at {lines} was removed {how}."


def heartbeats(channel: ChannelResult) -> str | None:
    if not (channel.cleaning and channel.cleaning.heartbeats):
        return None
    return "The ECG was removed by subtracting a scaled median beat from each heartbeat."


def resampling(channel: ChannelResult) -> str | None:
    done = channel.cleaning
    if not (done and done.passband_hz) or done.rate_hz == channel.rate_hz:
        return None
    return (
        f"The signal was resampled to {setting(done.rate_hz, 6)} Hz through a linear-phase "
        f"anti-aliasing filter flat to {setting(done.passband_hz)} Hz."
    )


def edges(band: Filter) -> str:
    return span((band.low_hz or 0.0, band.high_hz or 0.0), "Hz")


def filter_type(band: Filter) -> str:
    passes = "run forwards and backwards for zero phase" if band.zero_phase else "run forwards only"
    return f"{ordinal(band.order)}-order Butterworth, {passes}"


def slope(band: Filter) -> str:
    return f"{band.slope_db_per_octave} dB/octave"


def bandpass(channel: ChannelResult) -> str:
    if (band := channel.band) is None:
        why = "was already rectified or smoothed"
        if "not_emg" in channel.codes:
            why = "did not look like raw EMG"
        return f"The stored signal {why}, and was not band-pass filtered."
    return (
        f"The signal was digitally band-pass filtered at {edges(band)} "
        f"({filter_type(band)}; {slope(band)} at each edge, and −{6 if band.zero_phase else 3} dB "
        "at the cut-offs)."
    )


def envelope(channel: ChannelResult) -> str | None:
    if (used := channel.envelope) is None:
        return None
    rectified = f"{'half' if channel.half_wave else 'full'}-wave rectified signal"
    cutoff = f"{setting(used.cutoff_hz, 2)} Hz"
    if used.smoother:
        how = f"{rectified}, low-pass filtered ({filter_type(used.smoother)}; net cut-off {cutoff})"
    else:
        kind = "RMS" if used.kind == "rms" else used.kind
        source = "" if used.kind == "rms" and not channel.half_wave else f" of the {rectified}"
        window = duration(used.window_s or 0.0)
        how = f"moving {kind}{source} over a centred {window} window (cut-off about {cutoff})"
    return f"The envelope was the {how}."


def intervals(channel: ChannelResult) -> str:
    epochs = [f"consecutive {duration(channel.epochs.epoch_s)} epochs"] if channel.epochs else []
    bursts = ["each burst"] if channel.detection is not None else []
    over = listed([*bursts, *epochs, "the whole recording"])
    return (
        "The root mean square (RMS), the average full-wave rectified value (ARV) and the "
        f"integrated EMG were computed over {over}."
    )


def window_name(window: str) -> str:
    return window if window == "rectangular" else window.capitalize()


def padding(channel: ChannelResult) -> str:
    spectra = channel.spectrum, channel.active and channel.active.spectrum
    padded = any(used and used.padded_segments for used in spectra)
    return "zero padding only of stretches shorter than the window" if padded else "no zero padding"


def _extent(channel: ChannelResult, of_activity: object) -> str:
    """Bursts can be too brief for a measure, which is then of the whole recording alone."""
    return (
        "the bursts, leaving out rest," if channel.bursts and of_activity else "the whole recording"
    )


def spectrum(channel: ChannelResult) -> str | None:
    if (used := channel.headline_spectrum) is None:
        return None
    window = f"{duration(used.window_s)} {window_name(used.window)} window"
    if used.segments > 1:
        how = f"Welch's method (FFT, {window}s, {setting(100 * used.overlap)} % overlap"
    else:
        how = f"a periodogram (FFT, one {window}"
    extent = _extent(channel, used is not channel.spectrum)
    text = (
        f"The power spectrum of {extent} was estimated, without the digital band-pass, "
        f"by {how}, {padding(channel)}, {setting(used.resolution_hz, 2)} Hz resolution) and "
        f"evaluated over {span(used.band_hz, 'Hz')}; {SPECTRAL_EQUATIONS}."
    )
    usual = used.window == "hann" and used.overlap == 0.5 and abs(used.window_s - WINDOW_S) < 0.01
    if usual or not any(row.median_hz for row in channel.bursts):
        return text
    return f"{text} Each burst's own median frequency came from {_windows(WINDOW_S)}."


def _windows(longest_s: float) -> str:
    return f"half-overlapping Hann windows of up to {duration(longest_s)}"


def pictures(channel: ChannelResult) -> str | None:
    parts = []
    if short := channel.spectrogram:
        parts.append(
            f"a spectrogram ({duration(short.window_s)} {window_name(short.window)} window, "
            f"{setting(100 * (1 - short.step_s / short.window_s), 2)} % overlap)"
        )
    if wavelet := channel.scalogram:
        parts.append(f"a Morlet wavelet scalogram (ω₀ = {setting(wavelet.omega)})")
    return f"The spectrum's time course was displayed as {listed(parts)}." if parts else None


def fatigue(channel: ChannelResult) -> str | None:
    if (used := channel.fatigue) is None:
        return None
    each = f"{duration(used.epoch_s)} epoch of activity" if used.epoch_s else used.per
    phase = f"{span([100 * edge for edge in used.phase], '%')} of " if used.phase else ""
    least = " that lasted a quarter of their median duration or more" * (used.per == "burst")
    within = f" within {span(channel.fatigue_within_s, 's')}" if channel.fatigue_within_s else ""
    return (
        f"Fatigue was assessed from the median frequency, mean frequency and RMS of {phase}each "
        f"{each}{within}{least} ({_windows(used.window_s)}), regressed linearly on time with "
        f"{setting(100 * used.confidence)} % confidence intervals that allowed for first-order "
        "autocorrelation. Initial and final values were taken after three-point smoothing, and the "
        "change from the ends of the line; a fall of the median frequency by 5 % or more, with an "
        "interval that left out zero, counted as a sign of fatigue."
    )


def recruitment(channel: ChannelResult) -> str | None:
    if not channel.steady_s:
        return None
    return (
        "Steady holds were screened for a motor unit at the verge of recruitment: a recurring "
        "potential of over 4.5 SD of the background that fired regularly and then stopped."
    )


def normalisation(channel: ChannelResult) -> str | None:
    if (used := channel.reference) is None:
        return None
    trials, by_board = len(used.trial_values), channel.reference_source == "board"
    measure = (
        "RMS" if by_board else "mean envelope" if channel.is_envelope else used.measure.upper()
    )
    window = duration(used.window_s or 0.0)
    if used.kind == "mvc":
        efforts = count(trials, "maximal voluntary contraction" + ("" if by_board else " trial"))
        source = f"the highest {window} {measure} in {efforts}"
    elif used.kind == "submaximal":
        effort = f" at {setting(used.percent_mvc)} %MVC" if used.percent_mvc else ""
        source = f"the mean {measure} of {count(trials, 'submaximal contraction')}{effort}"
        source += ", without any rest around " + ("it" if trials == 1 else "them")
    elif used.kind == "peak":
        source = f"the highest {window} {measure} of the recording itself"
    else:
        source = f"the mean peak-to-peak amplitude of {count(trials, 'unfiltered M-wave')}"
        source += ", 3–30 ms after the stimulus"
    # The library filters a reference in its default way, whatever the recording had.
    differs = (
        used.band_hz and channel.band and (channel.band.order, channel.band.zero_phase) != (4, True)
    )
    own = " (filtered at 4th order and zero phase)" if differs else ""
    if by_board:
        own = ", as the board measured it"
    if used.baseline:
        own += ", with the envelope's resting level as 0 %"
    return f"Amplitudes were normalised to {source}{own}."


def force(channel: ChannelResult) -> str | None:
    clauses = []
    if channel.force and (relation := channel.force.relation):
        clauses.append(f"RMS was regressed on mean force ({duration(relation.window_s)} windows)")
    if channel.force and (delay := channel.force.delay) and delay.reliable:
        how = "the lag at which the force and a 5 Hz linear envelope correlated best"
        if delay.method == "onset":
            how = (
                "the median time from EMG onset (by the adaptive detector at its defaults, "
                "unedited) until the force stayed 3 SD from its mean of the 200 ms before, for "
                "25 ms"
            )
        clauses.append(f"electromechanical delay was {how}")
    return f"The {', and the '.join(clauses)}." if clauses else None


def nonlinear(channel: ChannelResult) -> str | None:
    parts = []
    if entropy := channel.entropy:
        parts.append(
            f"sample entropy (m = {entropy.dimension}, r = {setting(entropy.tolerance_sd)} SD, "
            f"{duration(entropy.epoch_s)} epochs)"
        )
    if found := channel.determinism:
        parts.append(
            f"recurrence determinism (dimension {found.dimension}, delay "
            f"{duration(found.delay_s)}, radius {setting(found.radius_sd)} SD, lines of "
            f"{found.shortest_line} points or more, {duration(found.epoch_s)} epochs)"
        )
    active = channel.active and (channel.active.entropy or channel.active.determinism)
    over = f"The regularity of {_extent(channel, active)} was measured after filtering"
    return f"{over} by {listed(parts)}." if parts else None


def pairs(analysis: Analysis) -> str:
    if not analysis.pairs:
        return ""
    normalised = [pair.normalised for pair in analysis.pairs]
    how = "normalised" if all(normalised) else "normalised if both could be"
    return (
        f"For each pair of envelopes A and B ({how if any(normalised) else 'not normalised'}), "
        "co-activation was 200·mean(min(A, B))/mean(A + B) and the symmetry index "
        "200·mean(A − B)/mean(A + B)."
    )


def conduction_signals(analysis: Analysis) -> str:
    if (found := analysis.conduction) is None:
        return ""
    steps = found.estimate.differential
    kind = ("signal", "single differential", "double differential")[steps]
    return f"{count(len(found.names) - steps, kind)} from channels {listed(found.names)}"


def delay_resolution(analysis: Analysis) -> str:
    if (found := analysis.conduction) is None:
        return ""
    return f"{number(1e6 * found.estimate.delay_resolution_s, 2)} µs (jackknife standard error)"


def conduction(analysis: Analysis) -> str:
    if (found := analysis.conduction) is None:
        return ""
    used = found.estimate
    stagger = ", corrected for the converter's channel stagger" if any(used.offsets_s) else ""
    return (
        f"Muscle fibre conduction velocity was estimated from {conduction_signals(analysis)} "
        f"({setting(used.spacing_mm)} mm apart); the delay between neighbours was "
        f"{DELAY_ALGORITHM} ({span(used.band_hz, 'Hz')}, {duration(used.window_s)} windows"
        f"{stagger}), with a resolution of {delay_resolution(analysis)}."
    )


def crosstalk(analysis: Analysis) -> str:
    criteria = []
    if found := analysis.crosstalk:
        criteria.append(
            f"the double differential of {listed(found.names)} had under "
            f"{setting(found.check.threshold)} of the single differentials' RMS"
            + " (over the bursts, with the power at rest taken off)"
            * bool(found.active)
        )
    if check := next((c.crosstalk for c in analysis.measured if c.crosstalk), None):
        criteria.append(
            f"a channel's median frequency when on was under {setting(check.threshold)} of that "
            "in a contraction of its own muscle"
        )
    if around := next((c.neighbours for c in analysis.measured if c.neighbours), None):
        criteria.append(
            f"a channel's 100 ms RMS was under {setting(around.leak)} of that over an adjoining "
            "muscle for a tenth of its time on"
        )
    return f"Crosstalk was suspected if {', or if '.join(criteria)}." if criteria else ""
