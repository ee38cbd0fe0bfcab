"""What real people do, and the small recordings that copy it."""

import numpy as np
import pytest

import myostream
from benchmarks.people import TARGETS, auto
from benchmarks.trials import emg, gate, score, synthetic, tremor
from hil.people import records
from hil.people import score as score_people
from myostream import detect_bursts


def made(*parts, rate_hz=1000, seed=0):
    """EMG over noise of RMS 1, from (seconds, amplitude) in turn."""
    random = np.random.default_rng(seed)
    sizes = np.concatenate([np.full(round(s * rate_hz), float(size)) for s, size in parts])
    return random.standard_normal(len(sizes)) + sizes * emg(random, len(sizes), rate_hz)


def times(bursts):
    return [(burst.onset_s, burst.offset_s) for burst in bursts]


@pytest.mark.parametrize("kind", TARGETS)
def test_real_people_meet_their_targets(people, kind):
    tally = score_people((one for one in records(people) if one.kind == kind), auto)[kind]
    assert TARGETS[kind].met_by(tally), tally


STRIDES = [(0.9 * k + a, 0.9 * k + b) for k in range(7) for a, b in ((0.05, 0.21), (0.62, 0.86))]


@pytest.mark.parametrize(
    ("name", "truth", "within_s"),
    [
        ("gait_short_pauses", STRIDES, 0.02),
        ("leading_zeros", [(0.5 + 0.85 * k, 0.9 + 0.85 * k) for k in range(5)], 0.06),
        ("tremor_8hz", [(2 + k / 8, 2.05 + k / 8) for k in range(80)], 0.02),
        ("rest_rises", [(at, at + 1.5) for at in (2, 6, 10, 25)], 0.02),
        ("on_at_power_up", [(0, 4), (8, 10), (14, 16), (22, 24)], 0.02),
    ],
)
def test_the_cases(cases, name, truth, within_s):
    channel = myostream.read(cases / "bursts" / f"{name}.csv").channels[0]
    found = detect_bursts(channel.data, channel.rate_hz)
    whole = [burst for burst in found if not burst.cut_by_end]
    np.testing.assert_allclose(
        times(whole), truth[: max(len(whole), len(truth) - 1)], atol=within_s
    )
    assert len(found) >= len(truth)
    assert not found.unsure


@pytest.mark.parametrize("beats_hz", [4, 6, 8, 10])
def test_each_beat_of_a_tremor_is_a_burst(beats_hz):
    trial = tremor(np.random.default_rng(beats_hz), beats_hz)
    result = score([trial], [auto(trial.data, trial.rate_hz)])
    assert (result.missed, result.extra) == (0, 0)


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ([(2, 0), *[(0.033, 15), (0.033, 0)] * 100], "pulses about 15 times a second"),
        ([(2, 0), *[(0.5, 30), (0.5, 14)] * 12, (1, 0)], "may or may not be rests"),
    ],
)
def test_bursts_that_cannot_be_told_apart_are_called_unsure(parts, reason):
    found = detect_bursts(made(*parts), 1000)
    assert reason in found.unsure
    assert found.unsure in found.notes


def test_a_burst_out_of_tension_starts_at_its_rise_and_is_flagged():
    data = made((2, 0), (0.5, 100), (2, 0), (1.5, 5), (0.5, 100), (1, 5), (2, 0))
    found = detect_bursts(data, 1000)
    np.testing.assert_allclose(times(found), [(2, 2.5), (6, 6.5)], atol=0.01)
    assert [burst.from_tension for burst in found] == [False, True]
    assert not found.unsure


@pytest.mark.parametrize(("under_db", "count"), [(25, 3), (40, 2)])
def test_a_weak_effort_counts_unless_it_is_far_under_the_real_ones(under_db, count):
    weak = 1000 * 10 ** (-under_db / 20)
    data = made((1, 0), (1, 1000), (2, 0), (1, 1000), (4, 0), (3, weak), (2, 0))
    assert len(detect_bursts(data, 1000)) == count


def test_a_twitch_beside_a_long_effort_and_a_lull_within_it_do_not_count():
    data = made((1, 0), (4, 20), (0.07, 0), (4, 20), (1, 0), (0.1, 6), (1, 0))
    np.testing.assert_allclose(times(detect_bursts(data, 1000)), [(1, 9.07)], atol=0.01)


def test_repetitions_are_parted_though_rest_never_returns():
    data = made((2, 0), *[(2, 30), (1.5, 6)] * 4)
    truth = [(2 + 3.5 * k, 4 + 3.5 * k) for k in range(4)]
    np.testing.assert_allclose(times(detect_bursts(data, 1000)), truth, atol=0.02)


def test_a_hold_that_wavers_for_two_minutes_is_one_burst():
    time_s = np.arange(124_000) / 1000
    size = 10 * gate(time_s, (2, 122), 0.3) * (1 + 0.25 * np.sin(time_s) * np.sin(0.37 * time_s))
    random = np.random.default_rng(0)
    found = detect_bursts(random.normal(size=len(size)) + size * emg(random, len(size), 1000), 1000)
    np.testing.assert_allclose(times(found), [(2, 122)], atol=0.1)
    assert not found.unsure


def test_a_burst_that_ends_in_a_gap_does_not_come_out_of_it():
    data = made((1, 0), (1, 20), (2, 0))
    data[1800:2400] = np.nan
    (burst,) = detect_bursts(data, 1000)
    assert (burst.offset_s, burst.cut_by_gap) == (1.8, True)


def test_a_long_recording_is_outlined_in_parts_that_join():
    trial = synthetic(np.random.default_rng(0), rate_hz=200, count=700, snr_db=(20, 26))
    result = score([trial], [auto(trial.data, 200)])
    assert (result.missed, result.extra) == (0, 0)
