"""Turning a board's radio on and off, and listing the boards that can be reached by it."""

import secrets

from myoproto.auth import KEY_BYTES, paired_key
from myoproto.commands import pack_bytes, unpack_bytes
from myostream.device.link import bluetooth, keys
from myostream.device.link.ports import RADIO, is_radio
from myostream.device.link.session import Session, open_session
from myostream.errors import DeviceError, InputError


def paired_ports() -> list[str]:
    """The boards that this computer has a key for, whether in range or not."""
    return [RADIO + pairing.name for pairing in keys.pairings()]


def nearby_ports(duration_s: float = 3.0) -> list[str]:
    """The boards in range that no computer is connected to, whoever they are paired with."""
    return [RADIO + name for name in bluetooth.scan(duration_s)]


def pair(port: str | None, name: str | None = None) -> str:
    """Give the board on that USB port and this computer a new key. Returns its `ble:` port.

    Without `name` it keeps the name that it has here, or gets one from its serial number.
    """
    _require_cable(port)
    keys.prepare()
    with open_session(port, loop=True) as session:
        board_id = _board_id(session)
        before = [one for one in keys.pairings() if one.board_id == board_id]
        if name is None:
            name = before[0].name if before else f"myo-{board_id[-4:]}"
        _require_free(name, board_id)
        share = secrets.token_bytes(KEY_BYTES)
        reply = session.command("pair", name=name, share=pack_bytes(share))
        keys.save(keys.Pairing(name, board_id, paired_key(share, unpack_bytes(reply["share"]))))
        _forget([one for one in before if one.name.lower() != name.lower()])
        session.begin()
        notice = session.description.device["notice"]
        if "Bluetooth" in notice:
            raise DeviceError(f"{notice} Unplug the board, plug it in and pair it again.")
    return RADIO + name


def unpair(port: str | None) -> None:
    """Turn the radio of the board on that USB port off, and delete its key there and here."""
    _require_cable(port)
    with open_session(port, loop=True) as session:
        session.command("pair", name=None)
        _forget([one for one in keys.pairings() if one.board_id == _board_id(session)])


def _require_cable(port: str | None) -> None:
    if is_radio(port):
        raise InputError("Pairing needs the USB cable. Plug the board in, and leave out --port.")


def _require_free(name: str, board_id: str) -> None:
    path = keys.path_of(name)
    if any(keys.path_of(one.name) == path and one.board_id != board_id for one in keys.pairings()):
        raise InputError(
            f"Another board is called {name} on this computer. Choose another name, or if that "
            f"board is gone, delete {path}."
        )


def _board_id(session: Session) -> str:
    return str(session.description.device["id"])


def _forget(pairings: list[keys.Pairing]) -> None:
    for pairing in pairings:
        keys.path_of(pairing.name).unlink(missing_ok=True)
