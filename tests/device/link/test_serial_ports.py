"""Finding a board among other USB devices, and not resetting an ESP32."""

from types import SimpleNamespace
from unittest.mock import MagicMock, Mock

import pytest

from myostream import DeviceError
from myostream.device.install import repl
from myostream.device.link import ports


def plug(monkeypatch, **ids):
    found = [SimpleNamespace(device=name, vid=vid, pid=pid) for name, (vid, pid) in ids.items()]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: found)


@pytest.mark.parametrize(
    "usb_id", [(0x239A, 0x80F2), (0x2E8A, 0x1002), (0x1B4F, 0x0026), (0x2E8A, 0x101F)]
)
def test_other_makers_boards_are_found_before_any_serial_bridge(monkeypatch, usb_id):
    plug(
        monkeypatch, board=usb_id, bridge=(0x10C4, 0xEA60), probe=(0x2E8A, 0x000C), old=(None, None)
    )
    assert ports.candidate_ports() == ["board"]


def test_a_bridge_with_two_drivers_on_a_mac_is_one_board(monkeypatch):
    places = {"SLAB_USBtoUART": "1-1", "usbserial-0001": "1-1", "usbserial-2": "1-2"}
    found = [
        SimpleNamespace(device=f"/dev/cu.{name}", vid=0x10C4, pid=0xEA60, location=place)
        for name, place in places.items()
    ]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: found)
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform="darwin"))
    assert ports.candidate_ports() == ["/dev/cu.SLAB_USBtoUART", "/dev/cu.usbserial-2"]


def test_a_board_that_goes_while_it_is_listed_or_opened_can_be_waited_for(monkeypatch):
    """A recording outlasts a DeviceError, and these are what pyserial raises then."""
    termios = pytest.importorskip("termios")
    monkeypatch.setattr(ports.list_ports, "comports", Mock(side_effect=TypeError))
    monkeypatch.setattr(ports.serial.Serial, "open", Mock(side_effect=termios.error(5, "I/O")))
    with pytest.raises(DeviceError, match="No board was found"):
        ports.find_port()
    with pytest.raises(DeviceError, match="cannot be opened"):
        ports.open_port("pico")


@pytest.mark.parametrize("command", ["config", "deploy"])
def test_a_recording_given_as_a_port_is_pointed_to_sim(cli, tmp_path, command):
    (path := tmp_path / "a.csv").write_text("1\n")
    assert f"--port sim:{path}" in cli(command, "--port", path).err
    assert "sim:trial.csv" in cli("config", "--port", "sim").err


class WindowsCp210x:
    """Its driver moves RTS first on opening, and DTR first on closing."""

    def __init__(self):
        self.__dict__.update(dtr=True, rts=True, is_open=False, resets=0)

    def __setattr__(self, line, level):
        self.__dict__[line] = level
        self.__dict__["resets"] += self.is_open and self.rts and not self.dtr

    def open(self):
        wanted = {"rts": self.rts, "dtr": self.dtr}
        self.__dict__.update(dtr=False, rts=False, is_open=True)
        for line, level in wanted.items():
            setattr(self, line, level)

    def set_buffer_size(self, rx_size):
        self.rx_size = rx_size

    def write(self, data):
        return len(data)

    def close(self):
        self.dtr = False
        self.rts = False


def test_opening_and_closing_never_pass_through_an_esp32s_reset(monkeypatch):
    plain, careful = WindowsCp210x(), WindowsCp210x()
    plain.open()
    plain.close()
    plug(monkeypatch, COM5=(0x10C4, 0xEA60))
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ports.serial, "serial_for_url", lambda *_, **__: careful)
    port = ports.open_port("com5")
    assert (port.dtr, port.rts, port.rx_size > 4096) == (True, True, True)
    ports.close_port(port)
    assert (plain.resets, careful.resets) == (2, 0)


def test_a_visit_to_the_prompt_never_passes_through_an_esp32s_reset(monkeypatch):
    port = WindowsCp210x()
    port.__dict__["is_open"] = True
    transport = MagicMock(serial=port, close=port.close)  # as up to mpremote 1.26
    monkeypatch.setattr(repl, "SerialTransport", lambda *_, **__: transport)
    monkeypatch.setattr(ports.serial, "serial_for_url", lambda *_, **__: port)
    with repl.open_repl("com5"):
        pass
    assert (port.dtr, port.resets) == (False, 0)
