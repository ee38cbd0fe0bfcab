import pytest

from myoproto import messages
from myoproto.commands import CommandReader
from myoproto.frames import encode
from myostream.device.link import connection


class SmallConsole:
    """A port with no flow control, whose board takes in 260 bytes between two reads."""

    def __init__(self, reply=b'{"ok":1}'):
        self.reader, self.held, self.reply = CommandReader(), b"", reply

    def write(self, data):
        self.held = (self.held + data)[:260]

    def read(self, size):
        commands, self.held = list(filter(None, map(self.reader.feed, self.held))), b""
        return b"".join(encode(messages.REPLY, c.run, c.index, self.reply) for c in commands)


def test_a_long_command_gets_through_a_link_with_no_flow_control(monkeypatch):
    monkeypatch.setattr(connection, "open_port", lambda name: SmallConsole())
    assert connection.Connection("esp32").command("mark", label="x" * 200) == {"ok": 1}


def test_a_command_that_the_board_does_not_know_points_to_deploy(monkeypatch):
    reply = b'{"error":"this firmware does not know that command"}'
    monkeypatch.setattr(connection, "open_port", lambda name: SmallConsole(reply))
    with pytest.raises(connection.OldFirmware, match=r"too old to pair.*myostream deploy"):
        connection.Connection("pico").command("pair", name=None)
