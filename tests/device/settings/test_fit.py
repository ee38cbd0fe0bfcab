from contextlib import suppress
from dataclasses import fields, replace

import pytest

from myoproto.commands import pack_json
from myostream import InputError
from myostream.device.settings.choices import ChannelSettings, Settings, numbered_channels
from myostream.device.settings.configuration import build_configuration
from myostream.device.settings.fit import check_fit
from myostream.formats.myo.description import Description

TWO = Settings(channels=numbered_channels(2))


def board(running=None, name="Generic ESP32 module with ESP32", **stated):
    device = {"board": name, "runtime": "MicroPython 1.25.0", "firmware": "1.0.0", "id": "a"}
    device |= {"rate": [2000, 1], "stagger_ns": 0, "notice": "", **stated}
    config = build_configuration(running or Settings())
    return Description.parse(pack_json({"device": device, "contents": ["raw"], "config": config}))


@pytest.mark.parametrize("stated", [{}, {"console_bytes_per_s": 11_520}])
def test_a_second_raw_channel_overfills_an_esp32_and_what_is_advised_fits(stated):
    check_fit(Settings(), board(**stated))
    with pytest.raises(InputError, match=r"needs 1\d\.\d kB/s.*--stream rms or --rate 1000"):
        check_fit(TWO, board(**stated))
    check_fit(replace(TWO, stream=("rms",)), board(**stated))
    check_fit(replace(TWO, rate_hz=1000), board(**stated))
    check_fit(TWO, board(name="Raspberry Pi Pico with RP2040"))


def test_an_overfull_stream_can_be_cut_down_a_step_at_a_time():
    check_fit(TWO, board(Settings(channels=numbered_channels(3))))


@pytest.mark.parametrize(
    "settings",
    [
        Settings(channels=(ChannelSettings(pin=26), ChannelSettings(name="b", pin=26))),
        Settings(channels=(ChannelSettings(pin=26),), alarm_pin=26),
        Settings(button_pin=26, uart=0, uart_pins=(0, 26)),
    ],
)
def test_a_pin_with_two_jobs_is_refused(settings):
    with pytest.raises(InputError, match="Pin 26 cannot serve both"):
        check_fit(settings, board(console_bytes_per_s=0))


@pytest.mark.parametrize(
    "settings",
    [
        Settings(channels=(ChannelSettings(input="envelope"),)),
        Settings(channels=(ChannelSettings(sensitivity="high"),)),
        Settings(log="onsets"),
        Settings(trigger_pin=3),
    ],
)
def test_what_the_first_firmware_would_pass_over_is_refused(settings):
    check_fit(settings, board(console_bytes_per_s=0))
    with pytest.raises(InputError, match=r"too old.*myostream deploy"):
        check_fit(settings, board())


@pytest.mark.parametrize("value", [0, -1, 1, 50, 10**9])
def test_no_number_that_is_accepted_makes_a_board_unreadable(value):
    """It would be saved, and then no command could open the board to correct it."""
    accepted = []
    for field in fields(Settings):
        if "float" in str(field.type) or "int" in str(field.type):
            settings = None
            with suppress(InputError, TypeError):
                build_configuration(chosen := Settings(**{field.name: value}))
                settings = chosen
            if settings:
                assert Settings.from_json(board(settings).config["settings"]) == settings
                accepted.append(field.name)
    assert ("notch_hz" in accepted) == (value in (0, 50))
