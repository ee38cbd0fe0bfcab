"""Timer-sampled boards, as far as the emulated Pico can stand in for them."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import myostream
from hil.rigs.mcp3208 import Mcp3208
from hil.rigs.stand_ins import boot_as_esp32, boot_as_pyboard, erase_as_stm32
from hil.scenarios.support import (
    checked,
    kinds,
    read_until,
    record_and_check,
    self_testing,
)
from hil.scenarios.test_pico import lateness_s, ramp
from myostream.device.firmware import firmware_folder
from myostream.device.settings.configuration import CONFIG_FILE


def read_for(board, duration_s):
    until_s = board.time_s + duration_s
    return read_until(board, lambda _: board.time_s > until_s)


def test_a_marker_or_a_command_costs_a_soft_timer_no_gap(pico, tmp_path):
    boot_as_esp32(pico, self_testing(test_signal=False))
    pico.pico.analog = ramp
    with myostream.open_board(pico.url, reconnect=False) as board:
        read_for(board, 0.2)
        board.start_recording(tmp_path / "a.myo")
        for number in range(5):
            board.mark(f"marker {number}")
            read_for(board, 0.1)
        board.calibrate_rest(0.1)
        read_for(board, 1.1)
    assert checked(tmp_path / "a.myo").samples_lost == 0
    late_s = lateness_s(myostream.read(tmp_path / "a.myo").channels[0])
    late_s -= np.median(late_s)
    assert -0.0003 < late_s.min() < late_s.max() < 0.0022
    assert board.status.late_ticks >= np.sum(late_s > 0.0004) > 0


@pytest.mark.parametrize("chip", ["ESP32-PICO-V3-02", "ESP32S3"])
def test_an_esp32_samples_the_default_pins_of_its_chip(pico, chip):
    pins = (1, 2, 3) if chip == "ESP32S3" else (32, 33, 34)
    boot_as_esp32(pico, self_testing(test_signal=False), chip, pins)
    pico.pico.analog = lambda channel, _: 1000 + channel
    with myostream.open_board(pico.url, reconnect=False) as board:
        assert next(item for item in board if isinstance(item, myostream.Block)).data[0, 0] == 1000
        assert not board.notes


@pytest.mark.parametrize(
    ("chip", "pins", "words"),
    [
        ("SPIRAM with ESP32", (32, 5, 34), "pin 4 cannot serve both the alarm and the UART"),
        ("ESP32S3", (1, 9, 10), "pin 9 cannot serve both ch1 and the UART"),
    ],
)
def test_an_esp32_knows_the_pins_that_its_uart_takes_unasked(pico, cli, chip, pins, words):
    boot_as_esp32(pico, self_testing(), chip, pins)
    channel = 9 if chip == "ESP32S3" else 32
    outcome = cli("config", "--port", pico.url, "--pins", channel, "--uart", 1)
    assert (outcome.code, words in outcome.err) == (2, True), outcome


def test_a_board_that_cannot_sample_answers_and_doctor_says_why(pico, cli):
    boot_as_esp32(pico, self_testing(), "ESP32", analogue=(5, 6, 7))
    outcome = cli("doctor", "--port", pico.url)
    assert (outcome.code, "cannot sample: this board has no pin 32" in outcome.out) == (1, True)
    assert cli("config", "--port", pico.url, "--pins", 5).code == 0
    assert "cannot sample" not in cli("doctor", "--port", pico.url).out


def test_an_esp32_refuses_what_its_link_cannot_carry_and_lets_it_be_undone(pico, cli):
    boot_as_esp32(pico, self_testing(2))
    pico.pico.run_for(2.5)
    assert "carries" in cli("doctor", "--port", pico.url).out
    assert cli("config", "--port", pico.url, "--pins", 1).code == 0
    assert cli("config", "--port", pico.url, "--pins", "1,2").code == 2
    shown = json.loads(cli("config", "--port", pico.url, "--json").out)
    assert len(shown["settings"]["channels"]) == 1


def test_an_unread_port_leaves_an_esp32s_alarm_on_time(pico):
    boot_as_esp32(pico, self_testing())
    edges = pico.pico.watch_pin(15)
    with myostream.open_board(pico.url, reconnect=False) as board:
        with pico.not_reading():
            pico.await_alarms(3)  # The first may be late: one write blocks.
        read_until(board, lambda events: "gap" in kinds(events))
    assert edges[4][0] - edges[2][0] == pytest.approx(4096 / 2000, abs=0.015)
    assert board.status.overrun_samples == 0


def test_a_pyboard_runs_three_channels_and_reports_what_an_erase_costs(pico, tmp_path):
    boot_as_pyboard(pico, self_testing(3, test_signal=False, log="events"))
    pico.pico.analog = ramp
    with myostream.open_board(pico.url, reconnect=False) as board:
        assert (len(board.channels), board.notes) == (3, ())
        board.start_recording(tmp_path / "a.myo")
        read_for(board, 0.2)
        erase_as_stm32(pico.pico, 0.17)
        read_for(board, 0.5)
    recording = myostream.read(tmp_path / "a.myo")
    assert 0.17 <= max(round(gap.end_s - gap.start_s, 6) for gap in recording.gaps) <= 0.185
    assert np.ptp(lateness_s(recording.channels[0])) < 0.004


def test_a_pyboard_answers_and_keeps_its_settings_after_more_than_its_heap_holds(pico, cli):
    boot_as_pyboard(pico, self_testing(3, test_signal=False))
    saved = pico.pico.files()[CONFIG_FILE]
    large = "--pins", "A0,A1,A2,A3", "--window", 0.5, "--log", "raw"
    assert cli("config", "--port", pico.url, *large).code == 2
    with myostream.open_board(pico.url, reconnect=False) as board:
        read_for(board, 0.1)
    assert pico.pico.files()[CONFIG_FILE] == saved


def test_the_manuals_mcp3208_gives_each_input_to_its_channel(pico, tmp_path):
    manual = (firmware_folder().parent / "docs/porting.md").read_text(encoding="utf-8")
    main = re.search(r"```python\n(# main.py.*?)```", manual, re.S)[1]
    settings = self_testing(3, test_signal=False, rate_hz=1000)
    channels = [
        replace(one, pin=pin) for one, pin in zip(settings.channels, (0, 5, 6), strict=True)
    ]
    pico.boot(replace(settings, channels=tuple(channels)), main=main)
    levels = {0: lambda time_s: ramp(0, time_s), 5: lambda _: 0xA5A, 6: lambda _: 0x5A5}
    chip = pico.pico.call(lambda: Mcp3208(pico.pico.chip, 17, lambda n, at_s: levels[n](at_s)))
    with myostream.open_board(pico.url, reconnect=False) as board:
        read_for(board, 0.1)
        assert record_and_check(board, tmp_path / "a.myo", 0.5).samples_lost == 0
    first, second, third = myostream.read(tmp_path / "a.myo").channels
    assert (set(second.data), set(third.data), chip.faults) == ({0xA5A}, {0x5A5}, set())
    assert np.ptp(lateness_s(first)) < 0.003
