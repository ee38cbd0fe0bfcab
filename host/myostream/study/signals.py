"""One channel's cleaned, filtered and smoothed signal, computed only where it is read."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from myostream.analysis.amplitude import Envelope, design_envelope, rectify
from myostream.analysis.checks import Band
from myostream.analysis.chunks import processed
from myostream.analysis.conditioning.filters import Filter, design_bandpass
from myostream.analysis.frequency.spectrum import pass_band
from myostream.channels import Channel
from myostream.results.measured import ChannelResult, Cleaning
from myostream.samples import Floats, Samples, as_floats
from myostream.study.cleaning import clean
from myostream.study.settings import Settings

# 32 MB a channel: up to this, cleaning once costs less than cleaning for every measure.
IN_MEMORY = 1 << 22
# The most smoothing that ISEK allows where timing matters, as it does within a cycle.
_CYCLE_WINDOW_S = 0.03
# Below this rate the default window would hold less than one sample.
_SLOW_HZ = 10.0


@dataclass(frozen=True, eq=False)
class Signals:
    cleaned: Samples
    cleaning: Cleaning
    band: Filter | None
    """None for a signal that is an envelope already, which a band-pass would destroy."""
    smoother: Envelope
    half_wave: bool

    @property
    def rate_hz(self) -> float:
        return self.cleaning.rate_hz

    @property
    def band_hz(self) -> Band | None:
        return pass_band(self.band) if self.band else None

    @property
    def filtered(self) -> Samples:
        return processed(self.cleaned, self.band) if self.band else self.cleaned

    @property
    def envelope(self) -> Samples:
        return processed(self.filtered, _Smoothing(self.smoother, self.half_wave))

    def read(self, start: int, stop: int) -> tuple[Floats, Floats, Floats]:
        """The cleaned signal, the filtered one and the envelope, for one reading of the file."""
        margin = self.smoother.margin + (self.band.margin if self.band else 0)
        first = max(0, start - margin)
        cleaned = as_floats(self.cleaned[first : min(len(self.cleaned), stop + margin)])
        filtered = self.band(cleaned) if self.band else cleaned
        envelope = _Smoothing(self.smoother, self.half_wave)(filtered)
        wanted = slice(start - first, stop - first)
        return cleaned[wanted], filtered[wanted], envelope[wanted]


@dataclass(frozen=True)
class _Smoothing:
    smoother: Envelope
    half_wave: bool

    @property
    def margin(self) -> int:
        return self.smoother.margin

    def __call__(self, data: ArrayLike) -> Floats:
        return self.smoother(rectify(data, half_wave=True) if self.half_wave else data)


def asked_band(settings: Settings) -> Any:
    """The band as the library's `band_hz` takes it: edges, a preset's name, or None."""
    return settings.filter.band_hz or settings.filter.preset


def prepare(channel: Channel, settings: Settings, *, is_envelope: bool = False) -> Signals:
    band = None
    if is_envelope:
        cleaned, cleaning = channel.samples, Cleaning(channel.rate_hz)
    else:
        cleaned, cleaning = clean(channel, settings.filter)
        band = design_bandpass(
            cleaning.rate_hz,
            asked_band(settings),
            order=settings.filter.order,
            zero_phase=settings.filter.zero_phase,
        )
    if len(cleaned) <= IN_MEMORY:
        cleaned = as_floats(cleaned[:])
    amplitude = settings.amplitude
    window_s = amplitude.window_s
    if not (window_s or amplitude.cutoff_hz):
        if is_envelope:
            window_s = 1 / cleaning.rate_hz if cleaning.rate_hz < _SLOW_HZ else None
        elif settings.cycles.asked:
            window_s = int(_CYCLE_WINDOW_S * cleaning.rate_hz + 1e-9) / cleaning.rate_hz
    smoother = design_envelope(
        cleaning.rate_hz,
        amplitude.envelope,
        window_s=window_s,
        cutoff_hz=amplitude.cutoff_hz,
        order=amplitude.order,
    )
    return Signals(cleaned, cleaning, band, smoother, amplitude.half_wave)


def again(channel: Channel, result: ChannelResult, settings: Settings) -> Signals:
    """As the analysis made them: cycles can change the window, and keep a "heartbeat" in."""
    assert result.cleaning
    assert result.envelope
    cleaned = channel.samples
    if not result.is_envelope:
        cleaned, _ = clean(channel, replace(settings.filter, ecg=bool(result.cleaning.heartbeats)))
    return Signals(cleaned, result.cleaning, result.band, result.envelope, result.half_wave)
