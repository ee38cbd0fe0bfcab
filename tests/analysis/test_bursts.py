"""What holds for every method."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.trials import emg, gate
from myostream import InputError, detect_bursts
from myostream.analysis import METHODS

TRUTH = [(1.0, 2.0), (3.0, 3.6), (4.5, 5.5)]
each_method = pytest.mark.parametrize("method", METHODS)


def signal(spans=TRUTH, rate_hz=1000):
    random, time_s = np.random.default_rng(1), np.arange(round(6.5 * rate_hz)) / rate_hz
    on = sum(gate(time_s, span, 0) for span in spans)
    return 500 + random.standard_normal(len(time_s)) + 20 * on * emg(random, len(time_s), rate_hz)


def times(bursts):
    return np.array([(burst.onset_s, burst.offset_s) for burst in bursts])


def flags(bursts):
    return [(burst.cut_by_start, burst.cut_by_gap, burst.cut_by_end) for burst in bursts]


@each_method
@pytest.mark.parametrize("rate_hz", [500, 1000, 1925.9259, 10_000])
@pytest.mark.parametrize("rest", [None, (0, 0.8)])
def test_every_burst_is_found_with_its_offset_at_any_rate(method, rate_hz, rest):
    found = detect_bursts(signal(rate_hz=rate_hz), rate_hz, method, rest)
    # A threshold of one or two deviations is crossed by chance too, as its authors knew.
    loose = method.startswith(("de-luca", "hodges-bui-1sd"))
    bursts = [burst for burst in found if not loose or burst.duration_s > 0.4]
    np.testing.assert_allclose(times(bursts), TRUTH, atol=0.25 if loose else 0.1)
    assert np.median(np.abs(times(bursts) - TRUTH)) < (0.075 if loose else 0.035)
    assert not np.any(flags(bursts))


@each_method
def test_bursts_cut_by_either_end_are_flagged_and_kept(method):
    found = detect_bursts(signal([(-1, 1), (5.5, 9)]), 1000, method)
    assert (found[0].onset_s, found[-1].offset_s) == (0, 6.5)
    assert flags([found[0], found[-1]]) == [(True, False, False), (False, False, True)]


@each_method
def test_a_gap_splits_a_burst_and_flags_both_parts(method):
    data = signal([(1, 3)])
    data[1800:2200] = np.nan
    first, second = (b for b in detect_bursts(data, 1000, method) if b.duration_s > 0.4)
    assert (first.offset_s, second.onset_s) == (1.8, 2.2)
    assert flags([first, second]) == [(False, True, False)] * 2


@each_method
def test_a_gap_too_brief_to_hide_a_rest_leaves_one_flagged_burst(method):
    data = signal([(1, 3)])
    data[2000:2020] = np.nan
    assert flags(b for b in detect_bursts(data, 1000, method) if b.duration_s > 0.4) == [
        (False, True, False)
    ]


@each_method
def test_a_gap_is_neither_rest_nor_a_burst(method):
    data = signal([(1, 2)])
    data[3000:6000] = np.nan
    data[6000:] += 300
    found = detect_bursts(data, 1000, method)
    assert found.rest[1] <= 3
    assert not any(burst.onset_s > 2.9 and burst.duration_s > 0.2 for burst in found)


@each_method
def test_the_unit_does_not_matter(method):
    counts, volts = (detect_bursts(signal() * scale, 1000, method) for scale in (1e4, 1e-7))
    np.testing.assert_allclose(times(counts), times(volts), atol=0.001)


@each_method
def test_the_result_carries_its_method(method):
    found = detect_bursts(signal().tolist(), 1000, method.upper(), (0, 0.5), min_gap_s=1.2)
    assert (found.method, found.rest, found.parameters["min_gap_s"]) == (method, (0, 0.5), 1.2)
    assert len(found) == 1
    assert json.dumps(found.parameters)
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "Choose from: auto, di-fabio"),
        ({"rest": (2, 1)}, "two rising numbers"),
        ({"rest": (0, 500)}, "past the end of the signal, at 6.5 s"),
        ({"rest": (0, 0.01)}, "holds under 0.05 s"),
        ({"deviations": 3}, "no setting 'deviations'"),
        ({"method": "li", "deviations": -1}, "above zero"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        detect_bursts(signal(), 1000, **options)


STRETCHES = st.tuples(
    st.sampled_from([1, 3, 20, 90, 250, 700, 2000]), st.sampled_from([0, 0.2, 1, 1, 8, 1e3, np.nan])
)


@settings(max_examples=150)
@given(
    st.lists(STRETCHES, min_size=1, max_size=10),
    st.sampled_from([100, 250, 1000, 2048, 5000]),
    st.sampled_from(["auto"] * 9 + list(METHODS)),
    st.booleans(),
)
def test_any_signal_gives_ordered_bursts_or_a_message(stretches, rate_hz, method, rounded):
    lengths, sizes = zip(*stretches, strict=True)
    data = np.repeat(sizes, lengths) * np.random.default_rng(0).standard_normal(sum(lengths))
    try:
        found = detect_bursts(np.round(data) if rounded else data, rate_hz, method)
    except InputError:
        return
    edges = np.round(times(found).ravel() * rate_hz).astype(int)
    assert np.all(np.diff(edges) > 0)
    assert np.isfinite(data[edges[::2]]).all()
    assert np.isfinite(data[edges[1::2] - 1]).all()
