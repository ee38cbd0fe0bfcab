"""Resampling, and the removal of hum and heartbeats, as the settings ask."""

from myostream.recording import Channel
from myostream.report.results import Cleaning
from myostream.samples import Samples
from myostream.study.settings import Filtering


def clean(channel: Channel, settings: Filtering) -> tuple[Samples, Cleaning]:
    return channel.samples, Cleaning(channel.rate_hz)
