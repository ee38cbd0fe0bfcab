import numpy as np
import pytest

from myostream import InputError
from myostream.analysis.amplitude import (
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

RATE_HZ = 2000
TIME_S = np.arange(6 * RATE_HZ) / RATE_HZ
SINE = 3 * np.sin(2 * np.pi * 10 * TIME_S + 0.01)
MOVING = [moving_average, moving_rms, moving_median]


def followed(envelope, hz, depth=0.5, **options):
    """Rose's test: the envelope's swing over that of a sine which modulates the signal."""
    carrier = (-1.0) ** np.arange(len(TIME_S))
    wave = np.sin(2 * np.pi * hz * TIME_S)
    output = envelope(carrier * (1 + depth * wave), RATE_HZ, **options)[RATE_HZ:-RATE_HZ]
    return np.ptp(output) / (2 * depth)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 8])
@pytest.mark.parametrize("hz", [5, 20, 170])
def test_the_linear_envelope_has_the_net_cutoff_asked_for_at_any_order(order, hz):
    gain = followed(linear_envelope, hz, cutoff_hz=hz, order=order)
    assert gain == pytest.approx(0.707, abs=0.002)


@pytest.mark.parametrize(("order", "factor"), [(2, 1 / 0.802), (4, 1.116)])
def test_each_pass_is_raised_by_roses_factor(order, factor):
    design = design_envelope(10_000, "butterworth", cutoff_hz=20, order=order)
    assert design.smoother.high_hz == pytest.approx(20 * factor, rel=0.001)


@pytest.mark.parametrize("window_s", [0.022, 0.088])
def test_the_moving_average_is_071_at_0443_over_its_width(window_s):
    gain = followed(moving_average, 0.443 / window_s, window_s=window_s)
    assert gain == pytest.approx(0.707, abs=0.003)


@pytest.mark.parametrize("window_s", [0.022, 0.088])
def test_the_moving_rms_is_071_at_about_042_over_its_width(window_s):
    assert followed(moving_rms, 0.42 / window_s, window_s=window_s) == pytest.approx(0.71, abs=0.02)


@pytest.mark.parametrize("envelope", MOVING)
@pytest.mark.parametrize("hz", [5, 20])
def test_a_moving_envelope_can_be_set_by_its_cutoff(envelope, hz):
    assert followed(envelope, hz, cutoff_hz=hz) == pytest.approx(0.71, abs=0.03)


@pytest.mark.parametrize("envelope", MOVING)
@pytest.mark.parametrize("window_s", [0.02, 0.021, 3])
def test_windows_of_odd_and_even_width_are_centred(envelope, window_s):
    signal = np.random.default_rng(0).standard_normal(3500)
    signal[[10, 12]] = np.nan
    forwards, backwards = (envelope(signal[::k], 1000, window_s=window_s)[::k] for k in (1, -1))
    np.testing.assert_allclose(forwards, backwards)


def test_the_moving_median_ignores_a_spike():
    signal = np.resize([1.0, -1.0], 500)
    signal[250] = 1000
    np.testing.assert_array_equal(moving_median(signal, 1000, window_s=0.025), 1)


@pytest.mark.parametrize("envelope", [*MOVING, linear_envelope])
def test_no_envelope_reaches_across_a_gap(envelope):
    signal = np.concatenate([np.resize([9.0, -9.0], 500), [np.nan], np.resize([1.0, -1.0], 500)])
    np.testing.assert_allclose(envelope(signal, 1000), np.abs(signal))
    assert signal[1] == -9


def test_full_and_half_wave_rectification():
    np.testing.assert_array_equal(rectify([-2, 3, np.nan]), [2, 3, np.nan])
    np.testing.assert_array_equal(rectify([-2, 3, np.nan], half_wave=True), [0, 3, np.nan])
    assert rectify(np.int16([-32768]))[0] == 32768


def test_rms_arv_and_integral_of_a_sine():
    assert rms(SINE) == pytest.approx(3 / np.sqrt(2))
    assert arv(SINE) == pytest.approx(6 / np.pi, rel=1e-3)
    assert integrated_emg(SINE, RATE_HZ) == pytest.approx(6 * 6 / np.pi, rel=1e-3)


def test_epochs_overlap_as_asked_and_those_with_a_gap_are_missing():
    signal = SINE.copy()
    signal[100] = np.nan
    epochs = epoch_amplitudes(signal, RATE_HZ, epoch_s=2, step_s=1)
    np.testing.assert_allclose(epochs.start_s, range(5))
    values = np.array([epochs.rms, epochs.arv, epochs.integrated]).T
    assert np.isnan(values[0]).all()
    np.testing.assert_allclose(values[1:], [[3 / np.sqrt(2), 6 / np.pi, 12 / np.pi]] * 4, 1e-3)


def test_width_and_cutoff_together_are_refused():
    with pytest.raises(InputError, match="window_s or cutoff_hz alone"):
        moving_rms(SINE, RATE_HZ, window_s=0.1, cutoff_hz=5)
