import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import myostream
from myostream import InputError
from myostream.analysis import assess_quality, bandpass, linear_envelope
from myostream.analysis.quality import survey
from myostream.samples import CHUNK

TIME_S = np.arange(20_000) / 1000


@pytest.fixture
def clean(emg):
    """Noise of RMS 1, and in every other 2 s a contraction of RMS 30."""
    return 30 * emg(20) * (TIME_S % 4 >= 2) + emg(20, band_hz=(60, 300), seed=1)


def grave(quality):
    return {found.code for found in quality.findings if found.severity != "note"}


def of_file(path, name=None, rate_hz=None):
    recording = myostream.read(path, rate_hz=rate_hz)
    channel = recording.channel(name) if name else recording.channels[0]
    return assess_quality(
        channel.samples, channel.rate_hz, unit=channel.unit, limits=channel.limits
    )


@pytest.mark.parametrize("rest", [None, (0.2, 1.8)])
def test_known_noise_and_activity_are_measured(clean, rest):
    quality = assess_quality(2048 + clean, 1000, rest=rest, unit="µV")
    assert quality.rest_rms == pytest.approx(1, rel=0.1)
    assert quality.active_rms == pytest.approx(30, rel=0.1)
    assert quality.snr_db == pytest.approx(20 * np.log10(30), abs=1)
    assert not grave(quality)


@pytest.mark.parametrize(
    ("file", "rate_hz"),
    [
        ("plux/emg_bursts.h5", None),
        ("arduino/emg_data.txt", 1000),
        ("gait/walking.csv", None),
        ("array/vastus_column.csv", None),
        ("mcmanus2020/Tutorial_Gait_EMG.mat", 2000),
        ("mcmanus2020/Tutorial_Fatigue_EMG.mat", 2000),
        ("mcmanus2020/Tutorial_AmpChange_EMG.mat", 2000),
    ],
)
def test_a_clean_recording_gets_no_warning(data, file, rate_hz):
    assert not grave(of_file(data / file, rate_hz=rate_hz))


@pytest.mark.parametrize(
    ("file", "name", "codes"),
    [
        ("emggo/ECG_Contaminated.mat", None, {"ecg", "motion"}),
        ("openbci/gui_v6.txt", "EXG Channel 0", {"mains", "low_rate"}),
        ("biosppy/emg.txt", None, {"low_snr"}),
        ("labchart/labchart_file.example.txt", "EMG", {"low_rate"}),
        ("delsys/emgworks.csv", "Avanti sensor 1: EMG 1", {"flat"}),
    ],
)
def test_the_known_faults_of_the_reference_files_are_found(data, file, name, codes):
    assert grave(of_file(data / file, name)) >= codes


@pytest.mark.parametrize("limits", [None, (0, 4095)])
def test_the_38_railed_samples_are_found_with_or_without_limits(curls, limits):
    quality = assess_quality(curls, 1000, limits=limits)
    assert (quality.clipped_samples, grave(quality)) == (38, {"clipping"})


def test_clipping_on_one_side_is_counted_and_coarse_counts_are_not(clean):
    assert assess_quality(np.minimum(clean, 80), 1000).clipped_samples == (clean >= 80).sum()
    assert assess_quality(np.round(clean / 10), 1000).clipped_samples == 0


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_is_named_and_measured(clean, mains_hz):
    quality = assess_quality(clean + 5 * np.sin(2 * np.pi * (mains_hz + 0.1) * TIME_S), 1000)
    assert (quality.mains_hz, grave(quality)) == (mains_hz, {"mains"})
    assert quality.mains_percent == pytest.approx(100 * 12.5 / 912.5, rel=0.25)


def test_a_heartbeat_is_found_with_its_rate(clean):
    phase = (TIME_S % 0.8 - 0.4) / 0.012
    quality = assess_quality(clean + 40 * (1 - phase**2) * np.exp(-(phase**2) / 2), 1000)
    assert grave(quality) == {"ecg"}
    assert quality.heart_rate_per_min == pytest.approx(75, abs=1)


def test_a_knock_is_located_and_a_drift_is_not_one(clean):
    knocked = assess_quality(clean + 400 * np.exp(-(((TIME_S - 9.05) / 0.05) ** 2)), 1000)
    assert grave(knocked) == {"motion"}
    assert "at 9.1 s" in knocked.findings[0].message
    for drift in (500 * TIME_S, 1e4 * np.exp(-TIME_S / 5)):
        assert not grave(assess_quality(clean + drift, 1000))


def test_gaps_and_flat_stretches_are_reported_and_are_not_rest(clean):
    clean[2500:3500], clean[6050:9050] = np.nan, 0
    quality = assess_quality(clean, 1000)
    assert grave(quality) == {"gaps", "flat_stretch"}
    assert (quality.missing_percent, quality.flat_s) == pytest.approx((5, 2.9))
    assert quality.rest_rms == pytest.approx(1, rel=0.1)
    with pytest.raises(InputError, match="no usable signal"):
        assess_quality(clean, 1000, rest=(2.6, 3.4))


@pytest.mark.parametrize(
    ("make", "rate_hz"),
    [
        (np.abs, 1000),
        (lambda raw: 300 + np.maximum(raw, 0), 1000),
        (lambda raw: 80 + signal.lfilter([0.03], [1, -0.97], np.abs(raw)), 1000),
        (lambda raw: linear_envelope(raw, 1000), 1000),
        (lambda raw: np.round(80 + 5 * linear_envelope(raw, 1000) + raw[::-1] % 2), 1000),
        (lambda raw: linear_envelope(raw, 1000)[::20], 50),
    ],
)
def test_an_envelope_is_recognised(clean, emg, make, rate_hz):
    for raw in (clean, 30 * emg(20)):
        quality = assess_quality(make(bandpass(raw, 1000)), rate_hz)
        assert "envelope" in quality.codes
        assert not quality.usable


def test_raw_emg_under_ecg_and_motion_is_no_envelope_even_on_an_offset(data):
    for channel in myostream.read(data / "emggo" / "ECG_Contaminated.mat").channels[:3]:
        assert assess_quality(channel.data + 100, channel.rate_hz).usable


def test_a_held_contraction_is_told_from_bare_noise(emg):
    held = assess_quality(emg(10), 1000)
    assert (held.codes, held.snr_db, held.stationary_percent) == (("no_rest",), None, 100)
    assert assess_quality(np.random.default_rng(0).normal(size=10_000), 1000).codes == ("low_snr",)


def test_brisk_bursts_are_not_stationary(emg):
    assert "non_stationary" in assess_quality(emg(20) * (0.03 + (TIME_S % 1 < 0.3)), 1000).codes


def test_rest_noise_is_judged_in_microvolts(clean):
    assert "rest_noise" not in assess_quality(30 * clean, 1000, unit="counts").codes
    assert "rest_noise" in assess_quality(30 * clean, 1000, unit="µV").codes
    assert grave(assess_quality(0.03 * clean, 1000, unit="mV", rest=(0, 1.8))) == {"rest_noise"}


@pytest.mark.parametrize(
    ("values", "code"),
    [([], "no_data"), ([np.nan] * 50, "no_data"), ([3] * 50, "flat"), ([1, 2, 0], "too_short")],
)
def test_an_unusable_signal_is_a_finding_with_advice(values, code):
    (found,) = assess_quality(values, 1000).findings
    assert found.code == code
    assert found.advice


def test_a_band_above_the_nyquist_limit_is_refused(clean):
    with pytest.raises(InputError, match="Nyquist"):
        assess_quality(clean, 1000, band_hz=(20, 500))


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 0.3, 1, 50, np.nan]), st.integers(1, 1500), st.integers(-9, 9)
        ),
        max_size=6,
    ),
    st.sampled_from([1, 30, 70, 100, 250, 1000]),
)
def test_no_signal_raises_or_gives_a_figure_that_is_not_finite(stretches, rate_hz):
    random = np.random.default_rng(0)
    parts = [level + np.round(sd * random.normal(size=count)) for sd, count, level in stretches]
    quality = assess_quality(np.concatenate([[], *parts]), rate_hz, unit="V")
    assert np.isfinite(
        [value for value in vars(quality).values() if isinstance(value, float)]
    ).all()


def test_reading_in_pieces_equals_the_whole(clean, on_disk, monkeypatch):
    values = np.minimum(np.tile(clean, 30), 90)
    values[524_100:524_300] = np.nan
    source, done = on_disk(values), []
    pieced = assess_quality(source, 1000, progress=done.append)
    assert source.most_read < 1.1 * CHUNK < len(values)
    assert (done, done[-1]) == (sorted(done), 1)
    monkeypatch.setattr(survey, "CHUNK", len(values))
    whole = assess_quality(values, 1000)
    assert pieced.findings == whole.findings
    assert (pieced.snr_db, pieced.rest_rms) == pytest.approx((whole.snr_db, whole.rest_rms), 1e-9)


def test_an_amplifiers_noisy_rails_are_clipping_and_the_crests_of_hum_are_not(clean):
    noise = np.random.default_rng(0).normal(scale=0.005, size=len(clean))
    found = assess_quality(clean.clip(-50, 60) + noise, 1000).clipped_samples
    assert found == pytest.approx(((clean < -50) | (clean > 60)).sum(), rel=0.02)
    hum = 55 * np.sin(2 * np.pi * 50.013 * TIME_S)
    assert assess_quality(hum + noise, 1000).clipped_samples == 0
