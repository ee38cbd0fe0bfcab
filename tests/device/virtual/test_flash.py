import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import myostream

RATE_HZ = 1000


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.setenv("MYOSTREAM_SIM_FLASH", str(tmp_path / "new" / "flash"))


def port(folder, name="biceps", peak_mv=0.5):
    """Rest of 0.01 mV, with an effort from 2.0 to 2.5 s."""
    values = np.random.default_rng(0).normal(0, 0.01, 4 * RATE_HZ)
    values[2000:2500] *= peak_mv / 0.03
    path = folder / f"{name}{peak_mv}.csv"
    table = np.column_stack([np.arange(len(values)) / RATE_HZ, values])
    np.savetxt(path, table, "%.6f", ",", header=f"time (s),{name} (mV)", comments="")
    return f"sim:{path}"


def settings(cli, port):
    return json.loads(cli("config", "--port", port, "--json").out)["settings"]


def test_config_log_and_download_can_be_rehearsed(cli, tmp_path):
    sim = port(tmp_path)
    assert "Saved on the board" in cli("config", "--port", sim, "--log", "raw").err
    assert cli("record", "--port", sim, "--fast", "-o", tmp_path / "a.myo").code == 0
    assert cli("download", "--port", sim, "-o", tmp_path / "logs").code == 0
    longest = max((tmp_path / "logs").iterdir(), key=lambda path: path.stat().st_size)
    logged, recorded = (myostream.read(path).channels[0] for path in (longest, tmp_path / "a.myo"))
    assert np.array_equal(logged.data, recorded.data)


def test_a_saved_rate_and_width_leave_the_signal_at_its_time_and_size(cli, tmp_path):
    sim = port(tmp_path)
    assert cli("config", "--port", sim, "--rate", 2000, "--set", "bits=12").code == 0
    cli("record", "--port", sim, "--fast", "-o", tmp_path / "a.myo")
    (channel,) = myostream.read(tmp_path / "a.myo").channels
    assert (channel.rate_hz, len(channel.data)) == (2000, 8000)
    assert channel.data[4000:5000].std() == pytest.approx(0.5 / 3, rel=0.15)


def test_a_calibration_keeps_its_millivolts_on_a_stronger_recording(cli, tmp_path):
    assert cli("calibrate", "--port", port(tmp_path), "--seconds", 0.5).code == 0
    weak, strong = (settings(cli, port(tmp_path, peak_mv=peak)) for peak in (0.5, 2))
    assert weak["gain"] == pytest.approx(4 * strong["gain"], rel=0.01)
    rest = [one["channels"][0]["rest_counts"] / one["gain"] for one in (weak, strong)]
    assert 0 < rest[0] == pytest.approx(rest[1])


def test_the_golden_flash_still_carries_its_calibration_over(cli, tmp_path):
    """It was calibrated on `port(tmp_path)`, and found a rest of 0.00903 mV."""
    shutil.copytree(Path(__file__).with_name("golden") / "v1", tmp_path / "new" / "flash")
    kept = settings(cli, port(tmp_path, peak_mv=2))
    (channel,) = kept["channels"]
    assert (kept["notch_hz"], kept["gain"]) == (60, pytest.approx(838, rel=0.01))
    rest_mv = channel["rest_counts"] * 3300 / 2**16 / kept["gain"]
    assert rest_mv == pytest.approx(0.00903, rel=0.02)


def test_another_muscle_keeps_the_settings_and_says_that_it_is_uncalibrated(cli, tmp_path):
    cli("config", "--port", port(tmp_path), "--notch", 60, "--threshold", 500)
    assert "uncalibrated" in cli("config", "--port", port(tmp_path, "soleus")).err
    kept = settings(cli, port(tmp_path, "soleus"))
    (channel,) = kept["channels"]
    assert (kept["notch_hz"], channel["name"], channel["threshold"]) == (60, "soleus", None)


def test_a_file_in_the_folders_place_is_refused(cli, tmp_path):
    (tmp_path / "new").touch()
    outcome = cli("config", "--port", port(tmp_path))
    assert (outcome.code, "MYOSTREAM_SIM_FLASH" in outcome.err) == (2, True)
