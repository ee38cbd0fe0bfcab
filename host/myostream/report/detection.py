"""The methods paragraph's sentences on on and off times, and on their review."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from myostream.analysis.bursts import METHODS
from myostream.analysis.onsets.sieve import FAINT_DB, SHORTEST_PAUSE_S
from myostream.report.text import count, duration, for_channels, listed, ordinal, setting, span
from myostream.results.measured import Analysis, ChannelResult

_PARAMETERS = {
    "deviations": "threshold {} SD above the resting mean",
    "threshold_db": "least change of level {}",
    "likelihood": "log-likelihood threshold {}",
    "hold_s": "held for {}",
    "whitening_s": "whitening memory {}",
    "working_rate_hz": "run at {}",
    "frame_s": "frames of {}",
}
# What each published detector compares with its threshold, where its source leaves a choice.
_ELLIPTIC = "full-wave rectified, with a zero-phase 6th-order elliptic low-pass"
_SMOOTHING = {
    "di-fabio": "full-wave rectified, with a zero-phase 2nd-order Butterworth low-pass",
    "hodges-bui": _ELLIPTIC,
    "hodges-bui-1sd": _ELLIPTIC,
    "solnik": "the energy smoothed by a zero-phase 6th-order Butterworth low-pass",
}
# Worded apart, or, for the threshold in the signal's unit, left to summary.json.
_APART = (
    *("band_hz", "filter_order", "zero_phase", "envelope"),
    *("min_gap_s", "min_duration_s", "threshold"),
)


def _value(name: str, values: Sequence[float]) -> str:
    """The range over the channels, in the unit that ends `name`."""
    ends = min(values), max(values)
    if name.endswith("_s"):
        return span([1000 * end for end in ends], "ms", 3)
    return span(ends, {"hz": "Hz", "db": "dB"}.get(name.rpartition("_")[2], ""), 3)


def _parameters(method: str, used: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    first = used[0]
    wording = _PARAMETERS | {"cutoff_hz": _SMOOTHING.get(method, "low-pass") + " at {}"}
    if "filter_order" in first:
        passes = "zero-phase" if first["zero_phase"] else "causal"
        order = ordinal(first["filter_order"])
        yield f"{passes} {order}-order Butterworth band-pass of {span(first['band_hz'], 'Hz')}"
    elif "band_hz" in first:
        yield f"band {span(first['band_hz'], 'Hz')}"
    for name in first:
        if name not in _APART:
            words = name.removesuffix("_s").removesuffix("_hz").replace("_", " ") + " {}"
            value = _value(name, [one[name] for one in used if name in one])
            varies = ", by channel" if "–" in value else ""
            yield wording.get(name, words).format(value) + varies


def _rest(channel: ChannelResult) -> str:
    if channel.rest_given and channel.detection is not None and channel.detection.rest:
        return f"rest taken at {span(channel.detection.rest, 's')}"
    if channel.detection is not None and channel.detection.method != "auto":
        return "rest taken as the quietest 2 s, at most, of the longest pause"
    return "rest identified automatically"


def _model(envelope: bool) -> str:
    """What "auto" does."""
    source, timing = (
        ("envelope", "")
        if envelope
        else ("whitened signal", ", and refined by the likelihood of a step or a ramp")
    )
    return (
        f"The level of the {source} was fitted with steps. A rise counted as a burst, and a dip as "
        "a pause, only if it was beyond chance and reached from near that valley to near those "
        "efforts, the nearer the briefer it was. Thus a pause was bridged if it was shallow, brief "
        f"for the length of its effort, or under {duration(SHORTEST_PAUSE_S)} outside a tremor; "
        "and activity was discarded if it was brief beside a longer or stronger effort, or, at any "
        f"length, {FAINT_DB:g} dB weaker than one nearby. Each edge was put at the foot of the "
        f"burst's rise, above any slight tension{timing}."
    )


def detector(analysis: Analysis) -> str:
    groups: dict[tuple[str, str, object], dict[str, Mapping[str, Any]]] = {}
    for channel in analysis.measured:
        if (found := channel.detection) is not None:
            key = found.method, _rest(channel), found.parameters.get("band_hz")
            groups.setdefault(key, {})[channel.name] = found.parameters
    sentences = {}
    for (method, rest, _), used in groups.items():
        first = next(iter(used.values()))
        rules = f". {_model('envelope' in first)} Lastly, any" if method == "auto" else ";"
        sentence = (
            f"Onsets and offsets were detected with {METHODS[method]}, with {rest} "
            f"({'; '.join(_parameters(method, list(used.values())))}){rules} pauses under "
            f"{duration(first['min_gap_s'])} were bridged and bursts under "
            f"{duration(first['min_duration_s'])} discarded."
        )
        sentences[sentence] = list(used)
    text = for_channels(sentences, len(analysis.measured))
    unsure = [
        one.name for one in analysis.measured if one.detection is not None and one.detection.unsure
    ]
    return f"{text} It could not tell the bursts of {listed(unsure)} apart." if unsure else text


def corrections(analysis: Analysis) -> str:
    """What the reviewer changed, as a list of clauses; empty if no burst was."""
    done = Counter(row.edited for channel in analysis.measured for row in channel.bursts)
    done["deleted"] = sum(channel.deleted for channel in analysis.measured)
    clauses = [
        f"{count(done[kind], 'burst')} {'was' if done[kind] == 1 else 'were'} {kind}"
        for kind in ("moved", "added", "deleted")
        if done[kind]
    ]
    return listed(clauses) if clauses else ""


def review(analysis: Analysis) -> str:
    names = [channel.name for channel in analysis.measured if channel.reviewed]
    if not names:
        return ""
    where = "" if len(names) == len(analysis.measured) else f" of {listed(names)}"
    if changed := corrections(analysis):
        return f"The bursts{where} were then reviewed visually and edited by hand: {changed}."
    return f"The detector or rest interval{where} was chosen on visual review of the signal."


def order(analysis: Analysis) -> str:
    if (found := analysis.order) is None:
        return ""
    within = f" within {span(found.within_s, 's')}" if found.within_s else ""
    return (
        f"Muscles were ranked by their first onset{within}, and onsets less than "
        f"{setting(1000 * found.resolution_s)} ms apart were treated as simultaneous."
    )
