"""What the emulated Pico does with its pins."""

import struct
from functools import partial

import pytest
from rp2040py.peripherals.dma import BUSY, EN

import myostream
from hil.radio.pico_w import PicoWRig
from hil.radio.scene import scene
from hil.rigs.emulated import SLOW_TIMEOUT_S
from hil.scenarios.support import self_testing
from myostream.device.install.repl import open_repl


def test_a_pin_with_two_jobs_is_refused_by_any_of_its_names(pico, cli):
    pico.boot(self_testing())
    for change, words in [
        (("--alarm-pin", "GP26"), "both ch1 and the alarm"),
        (("--button-pin", 15), "both the alarm and the button"),
        (("--uart", 0, "--alarm-pin", 1), "both the alarm and the UART"),
        (("--alarm-pin", 31), "no pin 31"),
    ]:
        outcome = cli("config", "--port", pico.url, *change)
        assert (outcome.code, words in outcome.err) == (2, True), outcome


def test_the_regulator_is_quiet_for_as_long_as_the_board_samples(pico):
    pico.boot(self_testing())
    regulator = pico.pico.watch_pin(23)
    with myostream.open_board(pico.url, reconnect=False):
        ((quiet_s, _),) = regulator
    assert quiet_s < pico.pico.first_conversion_s
    with open_repl(pico.url):
        assert [level for _, level in regulator] == [True, False]


def test_stopping_starts_no_dma_channel_of_anothers(pico):
    """An RP2350 follows the chain of a channel that it aborts. On a W, channel 0 is the radio's."""
    main = "import rp2\nfrom myodevice import Device\nother = rp2.DMA()\n"
    pico.boot(self_testing(), main=main + "other.ctrl = other.pack_ctrl()\nDevice().run()\n")
    channels, enabled = pico.pico.chip.dma.channels, []

    def abort(channel, abort_it):
        if channel._ctrl & BUSY:
            enabled.append((channel._ctrl & EN, channels[channel._chain_to]._ctrl & EN))
        abort_it()

    for channel in channels:
        channel.abort = partial(abort, channel, channel.abort)
    with myostream.open_board(pico.url, reconnect=False):
        assert not enabled
    with open_repl(pico.url):
        assert enabled == [(0, 0)]


@pytest.mark.timeout(1200)
def test_a_pico_w_keeps_gp29_for_its_radio_and_quietens_its_regulator(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("MYOSTREAM_TIMEOUT_S", SLOW_TIMEOUT_S)
    with scene(tmp_path) as air, (rig := PicoWRig(air)).stack:
        rig.boot(self_testing())
        sent, exchange = bytearray(), rig.pico.radio.exchange

        def overhear(words):
            sent.extend(struct.pack(f">{len(words)}I", *words))
            return exchange(words)

        rig.pico.radio.exchange = overhear
        outcome = cli("config", "--port", rig.url, "--pins", "26,29")
    assert (outcome.code, "both the radio and ch2" in outcome.err) == (2, True), outcome
    assert b"gpioout\0" + struct.pack("<II", 1 << 1, 1 << 1) in sent  # WL_GPIO1: mask and level
