"""The first release's firmware with this host, and its host with this firmware."""

import re

import numpy as np
import pytest

import myostream
from hil.rigs.virtual import VirtualRig
from hil.scenarios.support import kinds, read_until, record_and_check, self_testing

DEPLOYED = """
from hil.rigs.flash import firmware_files
from myostream.device.bundle import sources
from myostream.device.configuration import config_file
from myostream.device.settings import Settings

result = firmware_files()
if {virtual}:
    result = {{"main.py": result["main.py"]}}
    result |= {{f"lib/{{n}}": p.read_bytes() for n, p in sources("linux", None).items()}}
result["myostream.cfg"] = config_file(Settings(test_signal=True, log="raw", notch_hz=50.0))
"""

USE = """
from myostream.cli.main import main

def run(*arguments):
    try:
        main([*arguments])
    except SystemExit as stopped:
        assert not stopped.code, arguments

port = "--port", {url!r}
run("config", *port, "--names", "biceps", "--threshold", "5x", "--log", "rms")
run("record", *port, "-o", "old.myo", "--seconds", "2.5")
run("validate", "old.myo")
run("download", *port, "-o", "logs")
found = myostream.read("old.myo")
result = [c.name for c in found.channels], found.gaps, [e.kind for e in found.device.events]
"""


def test_a_board_with_its_firmware_works_with_this_host_and_is_deployed_over(
    first, rig, cli, tmp_path
):
    rig.room_kb = 600
    rig.boot_bare(first.value(DEPLOYED.format(virtual=isinstance(rig, VirtualRig)), tmp_path))
    port = "--port", rig.url
    with myostream.open_board(rig.url, reconnect=False) as board:
        assert record_and_check(board, tmp_path / "a.myo", 0.5).samples_checked == 1000
        board.mark("before")
        read_until(board, lambda events: {"marker", "alarm_on"} <= set(kinds(events)))
    assert "The firmware is 1.0.0 and myostream is" in cli("doctor", *port).out
    for arguments in (
        ("config", *port, "--names", "biceps", "--gain", 500),
        ("download", *port, "-o", tmp_path / "before"),
        ("deploy", *port),
        ("download", *port, "-o", tmp_path / "after"),
    ):
        outcome = cli(*arguments)
        assert outcome.code == 0, (arguments, outcome)
    with myostream.open_board(rig.url, reconnect=False) as board:
        assert (board.channels, board.unit, board.notes) == (("biceps",), "mV", ())
        assert record_and_check(board, tmp_path / "b.myo", 0.5).samples_checked == 1000
        read_until(board, lambda events: "alarm_on" in kinds(events))
    oldest = min((tmp_path / "before").iterdir())
    assert oldest.read_bytes() == (tmp_path / "after" / oldest.name).read_bytes()
    assert "before" in [marker.label for marker in myostream.read(oldest).markers]
    assert "up to date" in cli("deploy", *port).out


def test_its_host_configures_records_validates_and_downloads_from_this_firmware(
    first, rig, tmp_path
):
    rig.room_kb = 200
    rig.boot(self_testing())
    names, gaps, events = first.value(USE.format(url=rig.url), tmp_path)
    assert (names, gaps) == (["biceps"], ())
    assert "alarm_on" in events
    assert len(myostream.read(min((tmp_path / "logs").iterdir())).channels) == 1


def test_its_manuals_buzzer_program_runs_on_this_firmware(first, pico):
    manual = (first.folder / "docs/alarm.md").read_text("utf-8")
    pico.boot(self_testing(), main=re.search(r"```python\n(# main.py.*?)```", manual, re.S)[1])
    buzzer = pico.pico.watch_pin(14)
    pico.await_alarms(2)
    assert np.median(np.diff([time_s for time_s, _ in buzzer])) == pytest.approx(250e-6, rel=0.01)
