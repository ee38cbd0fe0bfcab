"""EMG analysis: plain functions from arrays to arrays or small frozen results, with no I/O."""

from myostream.analysis.amplitude import (
    Envelope,
    EpochAmplitudes,
    arv,
    design_envelope,
    epoch_amplitudes,
    integrated_emg,
    linear_envelope,
    moving_average,
    moving_median,
    moving_rms,
    rectify,
    rms,
)
from myostream.analysis.bursts import METHODS, Burst, Bursts, detect_bursts
from myostream.analysis.chunks import processed
from myostream.analysis.cycles import CycleProfile, cycle_profile
from myostream.analysis.fatigue import Fatigue, Trend, fatigue_trend
from myostream.analysis.filters import (
    PRESETS,
    Filter,
    bandpass,
    design_bandpass,
    highpass,
    lowpass,
    remove_offset,
)
from myostream.analysis.findings import Finding
from myostream.analysis.quality import Quality, assess_quality
from myostream.analysis.spectrum import (
    Spectrum,
    mean_frequency,
    median_frequency,
    periodogram,
    power_spectrum,
)
from myostream.analysis.time_frequency import Scalogram, Spectrogram, scalogram, spectrogram

__all__ = [
    "METHODS",
    "PRESETS",
    "Burst",
    "Bursts",
    "CycleProfile",
    "Envelope",
    "EpochAmplitudes",
    "Fatigue",
    "Filter",
    "Finding",
    "Quality",
    "Scalogram",
    "Spectrogram",
    "Spectrum",
    "Trend",
    "arv",
    "assess_quality",
    "bandpass",
    "cycle_profile",
    "design_bandpass",
    "design_envelope",
    "detect_bursts",
    "epoch_amplitudes",
    "fatigue_trend",
    "highpass",
    "integrated_emg",
    "linear_envelope",
    "lowpass",
    "mean_frequency",
    "median_frequency",
    "moving_average",
    "moving_median",
    "moving_rms",
    "periodogram",
    "power_spectrum",
    "processed",
    "rectify",
    "remove_offset",
    "rms",
    "scalogram",
    "spectrogram",
]
