"""Everything that was found in one recording, with the parameters that found it.

The page, the methods paragraph and the tables are all written from these, and from nothing else.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeVar

import numpy as np

from myostream.analysis.amplitude import Envelope, EpochAmplitudes
from myostream.analysis.bursts import Burst, Bursts
from myostream.analysis.conditioning.filters import Filter
from myostream.analysis.cycles import CycleProfile
from myostream.analysis.force import ElectromechanicalDelay, ForceRelation
from myostream.analysis.frequency.fatigue import Fatigue
from myostream.analysis.frequency.spectrum import Spectrum
from myostream.analysis.frequency.time_frequency import Scalogram, Spectrogram
from myostream.analysis.multichannel.conduction import ConductionVelocity
from myostream.analysis.multichannel.coordination import ActivationOrder, Balance
from myostream.analysis.multichannel.neighbours import NeighbourCheck
from myostream.analysis.multichannel.spatial import Crosstalk
from myostream.analysis.nonlinear import Determinism, SampleEntropy
from myostream.analysis.normalization import Reference
from myostream.analysis.quality.figures import Quality, with_findings
from myostream.analysis.quality.findings import Finding
from myostream.analysis.quality.recruitment import MarginalUnit
from myostream.analysis.spans import Span
from myostream.errors import InputError
from myostream.formats.selection import LeftOut
from myostream.recording import Recording
from myostream.results.activity import Activity, FatigueVerdict
from myostream.results.description import Description
from myostream.results.gait import Gait, Period, PeriodResult
from myostream.results.levels import Levels as Levels
from myostream.samples import Floats

Values = TypeVar("Values", float, Floats)


class Validation(Protocol):
    """How the board's own filtering compared with the host's."""

    @property
    def passed(self) -> bool: ...
    @property
    def bit_exact(self) -> bool: ...
    @property
    def bandpass_error_counts(self) -> float: ...
    @property
    def bandpass_snr_db(self) -> float: ...
    @property
    def samples(self) -> int: ...
    @property
    def samples_lost(self) -> int: ...
    @property
    def problems(self) -> tuple[str, ...]: ...


@dataclass(frozen=True, eq=False)
class Trace:
    """A signal cut into columns, each with its extremes, so that no peak is lost in a plot."""

    times_s: Floats
    low: Floats
    high: Floats
    broken: Floats
    """The share of each column that is gap."""


@dataclass(frozen=True)
class BurstRow:
    burst: Burst
    edited: str
    """Either "added" or "moved"; empty if it is as detected."""
    levels: Levels | None
    median_hz: float | None


@dataclass(frozen=True)
class Cleaning:
    """What was done to the samples before any measure was taken."""

    rate_hz: float
    """After resampling."""
    passband_hz: float | None = None
    """What the resampler's filter passes."""
    mains: str | None = None
    """The method that removed the hum, if any was removed."""
    mains_hz: float | None = None
    mains_lines_hz: tuple[float, ...] = ()
    mains_width_hz: float | None = None
    heartbeats: int | None = None
    """How many were subtracted; None if that was not asked for."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class DeviceComparison:
    """The board's live decisions on one channel against the bursts found afterwards."""

    rms: Trace | None
    onsets_s: tuple[float, ...]
    lags_s: tuple[float, ...]
    """For each burst that the board caught, how long after the host's onset."""
    extra: int
    """How often the board was on with no burst."""

    @property
    def median_lag_s(self) -> float | None:
        return float(np.median(self.lags_s)) if self.lags_s else None


@dataclass(frozen=True, eq=False)
class ForceResult:
    name: str
    unit: str
    trace: Trace
    reference: Reference | None
    relation: ForceRelation | None
    delay: ElectromechanicalDelay | None

    @property
    def peak(self) -> float:
        """The greatest magnitude, in either direction."""
        return float(np.nanmax(np.abs([self.trace.low, self.trace.high])))

    @property
    def peak_percent_mvc(self) -> float | None:
        if self.unit.replace(" ", "").casefold() == "%mvc":
            return self.peak
        return 100 * self.peak / self.reference.value if self.reference else None


@dataclass(eq=False)
class ChannelResult:
    """One channel. A measure is None if it was not asked for, or `skipped` says why."""

    name: str
    unit: str
    rate_hz: float
    samples: int
    error: str | None = None
    """Why nothing could be measured."""
    is_envelope: bool = False
    """Whether the stored signal was one already."""
    quality: Quality | None = None
    raw: Trace | None = None
    cleaning: Cleaning | None = None
    band: Filter | None = None
    envelope: Envelope | None = None
    half_wave: bool = False
    envelope_trace: Trace | None = None
    levels: Levels | None = None
    epochs: EpochAmplitudes | None = None
    detection: Bursts | None = None
    rest_given: bool = False
    bursts: tuple[BurstRow, ...] = ()
    """The detected ones, after any review."""
    reviewed: bool = False
    deleted: int = 0
    active: Activity | None = None
    """The headline figures. `levels`, `spectrum` and the others are of the whole recording."""
    spectrum: Spectrum | None = None
    spectrogram: Spectrogram | None = None
    scalogram: Scalogram | None = None
    fatigue: Fatigue | None = None
    fatigue_verdict: FatigueVerdict | None = None
    fatigue_within_s: tuple[float, float] | None = None
    reference: Reference | None = None
    reference_source: Literal["trials", "board", "recording"] | None = None
    reference_rest: float | None = None
    """The resting level that the board measured with it."""
    force: ForceResult | None = None
    profile: CycleProfile | None = None
    gait: Gait | None = None
    periods: tuple[PeriodResult, ...] = ()
    crosstalk: Crosstalk | None = None
    neighbours: NeighbourCheck | None = None
    steady_s: float = 0.0
    """How much steady holding was searched for a motor unit that comes and goes."""
    marginal_unit: MarginalUnit | None = None
    entropy: SampleEntropy | None = None
    determinism: Determinism | None = None
    device: DeviceComparison | None = None
    skipped: dict[str, str] = field(default_factory=dict)

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    @property
    def spans(self) -> list[Span]:
        return [(row.burst.onset_s, row.burst.offset_s) for row in self.bursts]

    @property
    def is_timed(self) -> bool:
        """Whether there are on and off times to build on."""
        return self.reviewed or (self.detection is not None and not self.detection.unsure)

    @property
    def headline_spectrum(self) -> Spectrum | None:
        """That of the activity, if there is one."""
        return (self.active and self.active.spectrum) or self.spectrum

    @property
    def codes(self) -> tuple[str, ...]:
        return self.quality.codes if self.quality else ()

    @contextmanager
    def attempt(self, measure: str) -> Iterator[None]:
        """Take a measure. If it cannot be taken, keep the reason and go on."""
        try:
            yield
        except InputError as error:
            self.skipped[measure] = str(error)

    def flag(self, finding: Finding) -> None:
        """Add what a later step found amiss to the quality findings."""
        if self.quality:
            self.quality = with_findings(self.quality, finding)

    @property
    def active_s(self) -> float:
        return sum(row.burst.duration_s for row in self.bursts)

    @property
    def active_percent(self) -> float:
        """Of the time that has samples, since a gap is not rest."""
        present = 1 - (self.quality.missing_percent / 100 if self.quality else 0.0)
        return min(100.0, 100 * self.active_s / (present * self.duration_s))

    @property
    def notes(self) -> tuple[str, ...]:
        """What each step wants a reader to know, once each."""
        force = (self.force.relation, self.force.delay) if self.force else ()
        steps = self.cleaning, self.band, self.detection, self.spectrum, self.fatigue
        others = self.reference, self.gait, self.crosstalk, *force
        found = (step.notes for step in (*steps, *others) if step is not None)
        return tuple(dict.fromkeys(note for notes in found for note in notes))

    @property
    def percent_per_unit(self) -> float:
        """What scales a difference or a spread to the unit that is shown."""
        return 100 / (self.reference.value - self.reference.baseline) if self.reference else 1.0

    def in_shown_unit(self, values: Values) -> Values:
        """`values` as percentages of the reference; as they are if there is none."""
        return (values - (self.reference.baseline if self.reference else 0)) * self.percent_per_unit

    def percent(self, value: float) -> float | None:
        """`value` as a percentage of the reference, if there is one."""
        return self.in_shown_unit(value) if self.reference else None

    def mean_percent(self, levels: Levels | None) -> float | None:
        """The mean amplitude, by the reference's own measure, as a percentage of it."""
        if levels is None or self.reference is None:
            return None
        return self.percent(levels.arv if self.reference.measure == "arv" else levels.rms)


@dataclass(frozen=True)
class PairResult:
    names: tuple[str, str]
    balance: Balance
    overlap_percent: float | None
    """None if either muscle's bursts are unsure."""
    normalised: bool


@dataclass(frozen=True)
class ConductionResult:
    names: tuple[str, ...]
    estimate: ConductionVelocity


@dataclass(frozen=True)
class CrosstalkResult:
    names: tuple[str, ...]
    check: Crosstalk
    active: Crosstalk | None = None
    """Over the bursts alone, less the noise between them."""

    @property
    def headline(self) -> Crosstalk:
        return self.active or self.check


@dataclass(frozen=True, eq=False)
class Analysis:
    name: str
    """Of the file."""
    sha256: str
    recording: Recording
    description: Description
    labels: Mapping[str, str]
    channels: tuple[ChannelResult, ...]
    left_out: tuple[LeftOut, ...]
    differential: int
    """How many times differences were taken between the recording's channels."""
    order: ActivationOrder | None
    pairs: tuple[PairResult, ...]
    conduction: ConductionResult | None
    crosstalk: CrosstalkResult | None
    validation: Validation | None
    notes: tuple[str, ...]
    periods: tuple[Period, ...] = ()

    @property
    def measured(self) -> tuple[ChannelResult, ...]:
        return tuple(channel for channel in self.channels if channel.error is None)
