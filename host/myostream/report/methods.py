"""The methods paragraph, in the order in which things were done."""

from myostream.report import acquisition, detection, gait, processing
from myostream.report.text import by_channel
from myostream.results.measured import Analysis


def methods_paragraph(analysis: Analysis) -> str:
    channels = analysis.measured
    sentences = (
        acquisition.electrodes(analysis),
        acquisition.amplifier(analysis),
        acquisition.sampling(analysis),
        acquisition.replay(analysis),
        acquisition.software(analysis),
        acquisition.gaps(analysis),
        processing.differentials(analysis),
        by_channel(channels, processing.mains),
        by_channel(channels, processing.heartbeats),
        by_channel(channels, processing.resampling),
        acquisition.noise(analysis),
        detection.detector(analysis),
        detection.review(analysis),
        detection.order(analysis),
        by_channel(channels, processing.bandpass),
        by_channel(channels, processing.envelope),
        by_channel(channels, processing.intervals),
        by_channel(channels, processing.normalisation),
        acquisition.reference_conditions(analysis),
        by_channel(channels, gait.cycle_methods),
        gait.timing_methods(analysis),
        processing.pairs(analysis),
        by_channel(channels, processing.force),
        by_channel(channels, processing.nonlinear),
        by_channel(channels, processing.spectrum),
        by_channel(channels, processing.pictures),
        by_channel(channels, processing.fatigue),
        by_channel(channels, processing.recruitment),
        gait.period_methods(analysis),
        processing.conduction(analysis),
        processing.crosstalk(analysis),
    )
    return " ".join(filter(None, sentences))
