import numpy as np
import pytest
from scipy import signal

from myostream import InputError
from myostream.analysis.conditioning.filters import (
    bandpass,
    butterworth,
    design_bandpass,
    highpass,
    lowpass,
    remove_offset,
)

RATE_HZ = 10_000
TIME_S = np.arange(4 * RATE_HZ) / RATE_HZ


def response(apply, hz):
    """The complex gain for a sine, away from the ends."""
    middle = slice(RATE_HZ, -RATE_HZ)
    output = apply(np.cos(2 * np.pi * hz * TIME_S))
    return 2 * np.mean(output[middle] * np.exp(-2j * np.pi * hz * TIME_S[middle]))


@pytest.mark.parametrize(
    ("preset", "band_hz"),
    [
        ("SENIAM", (10, 500)),
        ("isek_surface", (5, 500)),
        ("isek-intramuscular", (5, 1500)),
        ("De Luca", (20, 500)),
    ],
)
def test_each_preset_is_3_db_down_at_its_published_edges(preset, band_hz):
    design = design_bandpass(RATE_HZ, preset, zero_phase=False)
    assert [abs(response(design, hz)) for hz in band_hz] == pytest.approx([0.707] * 2, abs=0.002)


def test_a_preset_narrows_at_a_rate_too_low_for_it():
    design = design_bandpass(1000, "seniam")
    assert (design.low_hz, design.high_hz) == (10, 450)
    assert "narrowed from 10–500 Hz" in design.notes[0]


def test_zero_phase_squares_the_gain_and_shifts_nothing():
    causal = response(lambda x: bandpass(x, RATE_HZ, zero_phase=False), 25)
    assert abs(np.angle(causal)) > 0.5
    assert response(lambda x: bandpass(x, RATE_HZ), 25) == pytest.approx(abs(causal) ** 2, abs=1e-6)


def test_the_stated_slope_is_the_real_one():
    design = design_bandpass(RATE_HZ, (40, 4000), order=2)
    octave_db = 20 * np.log10(abs(response(design, 10) / response(design, 5)))
    assert octave_db == pytest.approx(design.slope_db_per_octave, abs=0.3)


def test_high_and_low_pass_follow_the_butterworth_formula():
    assert response(lambda x: lowpass(x, RATE_HZ, 20, order=3), 40) == pytest.approx(1 / 65, 0.01)
    assert response(lambda x: highpass(x, RATE_HZ, 40, order=3), 20) == pytest.approx(1 / 65, 0.01)


def test_a_causal_filter_neither_anticipates_nor_rings_on_an_offset():
    signal = np.full(1000, 32768.0)
    signal[500] += 100
    assert np.abs(bandpass(signal, 1000, zero_phase=False)[:500]).max() < 1e-6


@pytest.mark.parametrize("zero_phase", [True, False])
def test_nothing_is_filtered_across_a_gap(zero_phase):
    signal = np.random.default_rng(0).standard_normal(3000)
    signal[[1000, 1002, 1005]] = np.nan
    alone = bandpass(signal[1006:], 1000, zero_phase=zero_phase)
    signal[:1000] *= 1e6
    filtered = bandpass(signal, 1000, zero_phase=zero_phase)
    np.testing.assert_array_equal(filtered[1006:], alone)
    np.testing.assert_array_equal(np.isnan(filtered), np.isnan(signal))


def test_each_stretch_loses_its_own_offset():
    np.testing.assert_array_equal(remove_offset([9, 11, np.nan, 1, 5]), [-1, 1, np.nan, -2, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band_hz": "senaim"}, "Choose from: seniam"),
        ({"band_hz": (450, 20)}, "two rising numbers"),
        ({"order": 0}, "whole number"),
    ],
)
def test_a_bad_design_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        design_bandpass(1000, **options)


EDGES = [(20, 450), (1, 12), (49, 51), (5, 995), (None, 5), (None, 990), (30, None)]


@pytest.mark.parametrize("order", [1, 2, 3, 4, 9, 20])
@pytest.mark.parametrize("edges", EDGES)
def test_the_design_has_the_response_of_scipys_butterworth(edges, order):
    kind = "lowpass" if edges[0] is None else "highpass" if edges[1] is None else "bandpass"
    hz = np.squeeze([edge for edge in edges if edge])
    designs = (
        butterworth(2000, *edges, order).sections,
        signal.butter(order, hz, kind, False, "sos", 2000),
    )
    ours, theirs = (
        signal.sosfreqz(one, np.geomspace(0.1, 999, 500), fs=2000)[1] for one in designs
    )
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8)


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("length", [1, 2, 48, 49, 9_600, 60_001])
@pytest.mark.parametrize("edges", EDGES)
def test_a_signal_is_filtered_as_scipy_would_sample_by_sample(length, edges, order):
    data, design = np.random.default_rng(0).normal(500, 1, length), butterworth(2000, *edges, order)
    padding = min(design.margin // 4, length - 1)
    expected = signal.sosfiltfilt(design.sections, data[::-1], padtype="even", padlen=padding)
    np.testing.assert_allclose(design(data), expected[::-1], rtol=0, atol=1e-7)
    steady = signal.sosfilt_zi(design.sections) * data[0]
    expected = signal.sosfilt(design.sections, data, zi=steady)[0]
    np.testing.assert_allclose(
        butterworth(2000, *edges, order, False)(data), expected, rtol=0, atol=1e-7
    )
