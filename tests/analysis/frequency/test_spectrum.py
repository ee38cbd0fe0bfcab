import numpy as np
import pytest
from scipy import signal

import myostream
from myostream import InputError
from myostream.analysis import mean_frequency, median_frequency, periodogram, power_spectrum
from myostream.analysis.frequency.windows import WINDOWS, taper
from myostream.samples import CHUNK


@pytest.mark.parametrize(("name", "median", "mean"), [("EMG_Start", 128, 140), ("EMG_End", 52, 68)])
def test_median_and_mean_match_the_tutorial(tutorial, name, median, mean):
    samples = tutorial("Fatigue", name)
    assert myostream.median_frequency(samples, 2000) == pytest.approx(median, abs=0.5)
    assert mean_frequency(samples, 2000) == pytest.approx(mean, abs=0.5)


def test_median_of_raw_counts_matches_the_reference(curls):
    assert median_frequency(curls[:20_000], 1000) == pytest.approx(72, abs=2)
    assert median_frequency(curls[100_000:120_000], 1000) == pytest.approx(57, abs=2)


def test_offset_and_steps_across_gaps_leave_the_median_alone(tutorial):
    samples = tutorial("Fatigue", "EMG_Start") + 500
    samples[5000:5100] = np.nan
    samples[5100:] -= 900
    result = median_frequency(samples, 2000)
    assert type(result) is float
    assert result == pytest.approx(128, abs=2)


def test_gaps_closer_than_a_window_shorten_it_and_say_so(emg):
    whole = emg(60)
    broken = np.where(np.arange(len(whole)) % 200 == 0, np.nan, whole)
    spectrum = power_spectrum(broken, 1000)
    assert spectrum.median_hz == pytest.approx(median_frequency(whole, 1000), abs=2)
    assert spectrum.power.sum() == pytest.approx(1, rel=0.05)
    assert spectrum.padded_segments == 300
    assert "padded with zeros" in spectrum.notes[0]


@pytest.mark.parametrize("rate_hz", [1000, 1259.2593])
def test_a_long_recording_read_in_pieces_equals_scipys_welch(emg, on_disk, rate_hz):
    values = emg(1000, rate_hz)
    source, done = on_disk(values), []
    spectrum = power_spectrum(source, rate_hz, progress=done.append)
    frequencies, density = signal.welch(values, rate_hz, nperseg=round(rate_hz / 2))
    np.testing.assert_allclose(spectrum.frequencies_hz, frequencies)
    np.testing.assert_allclose(spectrum.density, density, rtol=1e-8)
    assert source.most_read <= CHUNK < len(values)
    assert done[-1] == 1


@pytest.mark.parametrize("width", [8, 101])
@pytest.mark.parametrize("window", WINDOWS)
def test_each_window_is_scipys(window, width):
    expected = signal.get_window(("gaussian", width / 6) if window == "gaussian" else window, width)
    np.testing.assert_allclose(taper(window, width), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("window", WINDOWS)
def test_a_sine_shows_its_amplitude_and_mean_square(sine, window):
    spectrum = periodogram(7 + 3 * sine(100, 1), 1000, window=window)
    assert spectrum.mode_hz == 100
    assert spectrum.amplitude.max() == pytest.approx(3, rel=1e-3)
    assert spectrum.power.sum() == pytest.approx(4.5, rel=1e-3)


@pytest.mark.parametrize(("seconds", "resolution_hz"), [(0.25, 4), (0.1, 10)])
def test_resolution_is_one_over_the_length_as_in_mcmanus(emg, seconds, resolution_hz):
    for spectrum in (periodogram(emg(seconds), 1000), power_spectrum(emg(seconds), 1000)):
        assert spectrum.resolution_hz == pytest.approx(resolution_hz)
        assert spectrum.frequencies_hz[1] == pytest.approx(resolution_hz)


def test_moments_and_band_ratio_of_two_lines(sine):
    spectrum = periodogram(2 * sine(40, 1) + sine(140, 1), 1000)
    assert spectrum.moment(0) == pytest.approx(2.5)
    assert spectrum.moment(2) == pytest.approx(2 * 40**2 + 0.5 * 140**2)
    assert spectrum.moment(-1) == pytest.approx(2 / 40 + 0.5 / 140)
    assert (spectrum.mean_hz, spectrum.spread_hz) == pytest.approx((60, 40))
    assert spectrum.skewness == pytest.approx(1.5)
    assert spectrum.band_ratio() == pytest.approx(4)


def test_a_flat_spectrum_has_its_median_mid_band():
    impulse = np.zeros(1000)
    impulse[3] = 1
    assert periodogram(impulse, 1000, band_hz=(20, 451)).median_hz == pytest.approx(235.5)


def test_the_default_band_narrows_to_a_low_rate_and_says_so(sine):
    spectrum = power_spectrum(sine(60, 4, 250), 250)
    assert spectrum.band_hz == (20, 112.5)
    assert "narrowed" in spectrum.notes[0]
    with pytest.warns(UserWarning, match="narrowed"):
        assert median_frequency(sine(60, 4, 250), 250) == pytest.approx(60, abs=0.1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"band_hz": (20, 600)}, "Nyquist"),
        ({"band_hz": (20.5, 21)}, "Widen the band"),
        ({"window": "kaiser"}, "Choose from"),
        ({"window_s": 0.002}, "too few"),
        ({"overlap": 50}, "fraction"),
    ],
)
def test_bad_settings_are_explained(emg, options, words):
    with pytest.raises(InputError, match=words):
        power_spectrum(emg(2), 1000, **options)


def test_levels_that_differ_only_across_a_gap_count_as_constant():
    with pytest.raises(InputError, match="constant"):
        median_frequency(np.r_[np.full(900, 0.1), np.nan, np.full(900, 0.7)], 1000)
