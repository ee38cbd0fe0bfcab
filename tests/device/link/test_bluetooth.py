"""The radio on the virtual board, beyond the scenarios that the emulated Pico W runs too."""

import asyncio
import contextlib
import json
import stat
import sys
from base64 import b64encode
from pathlib import Path

import pytest
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason
from typer.testing import CliRunner

import myostream
from hil.radio.air import NOTIFICATION, WRITE_COMMAND, WRITE_REQUEST, call
from hil.radio.scene import KEY_FILE, NAME, PORT, Stranger, paired_files, scene
from hil.radio.virtual import VirtualRadioRig
from hil.scenarios.support import checked, kinds, read_until, record_and_check, self_testing
from myoproto import radio
from myoproto.commands import encode_command
from myoproto.decoder import Decoder
from myostream import DeviceError, InputError
from myostream.cli.main import app
from myostream.device.link import bluetooth, keys, pairing
from myostream.device.link.connection import Connection
from myostream.device.link.radio_connection import RadioConnection, what_fits
from myostream.device.link.session import open_session
from myostream.device.virtual.process import VirtualBoard
from tests.support import muscle, needs_micropython, replay

pytestmark = needs_micropython


@pytest.fixture
def air(tmp_path):
    with scene(tmp_path) as air:
        yield air


@pytest.fixture
def boot(air, tmp_path):
    """Starts a board, which is paired unless it is given other files."""
    with contextlib.ExitStack() as stack:
        rigs = []

        def boot(settings=None, files=None, kind="btstack", counts=None):
            rigs.append(rig := VirtualRadioRig(tmp_path / str(len(rigs)), air, kind))
            stack.enter_context(rig.stack)
            rig.files = paired_files() if files is None else files
            rig.boot(settings or self_testing(), counts=counts)
            return rig

        yield boot
        assert not [line for rig in rigs for line in rig.misuses()]


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def refusal(port):
    with pytest.raises(DeviceError) as raised, open_session(port):
        pass
    return str(raised.value)


def writes_of_a_mark(air, label):
    """All that the owner writes in one connection, in which it sets a marker."""
    writes = []

    def overhear(packet):
        if packet[0] == WRITE_REQUEST and len(packet) > 5:  # not the subscription
            writes.append(packet[3:])
        return packet

    air.tamper = overhear
    with myostream.open_board(PORT) as board:
        board.mark(label)
    air.tamper = lambda packet: packet
    return writes


def labels_so_far(board):
    board.mark("last")
    events = read_until(board, lambda events: any(one.label == "last" for one in events))
    return [event.label for event in events if event.kind == "marker"]


def test_each_command_works_by_radio_and_none_shows_the_key(boot, tmp_path):
    counts = muscle((2, 8)).reshape(-1, 1).astype("u2")
    rig = boot(self_testing(test_signal=False), files={}, counts=counts)
    said = run("pair", "--port", rig.url, "--name", NAME)
    assert f"--port {PORT}" in said
    port = "--port", PORT
    said += run("config", *port, "--names", "biceps", "--log", "events")
    assert "biceps" in run("config", "--port", rig.url)
    said += run("doctor", *port)
    said += run("record", *port, "-o", tmp_path / "a.myo", "--seconds", 0.3)
    assert len(myostream.read(tmp_path / "a.myo").channels[0].data) == 600
    said += run("calibrate", *port, "--seconds", 0.5, "--yes")
    said += run("validate", *port, "--seconds", 1)
    said += run("download", *port, "-o", tmp_path / "logs", "--delete")
    fetched = list((tmp_path / "logs").iterdir())
    assert fetched
    key = keys.load(NAME).key
    for content in (said.encode(), *(path.read_bytes() for path in (*fetched, tmp_path / "a.myo"))):
        assert key not in content
        assert key.hex().encode() not in content


def test_the_key_is_in_no_frame_even_on_the_cable_and_its_file_is_private(boot, monkeypatch):
    passed = []
    encode, accept = Connection._encode, Connection._accept
    monkeypatch.setattr(Connection, "_encode", lambda *a: passed.append(a[1]) or encode(*a))
    monkeypatch.setattr(Connection, "_accept", lambda *a: passed.extend(a[1]) or accept(*a))
    rig = boot(files={})
    assert pairing.pair(rig.url) == "ble:myo-tual"
    key = keys.load("MYO-tual").key
    assert (rig.board.storage / KEY_FILE).read_bytes() == key + b"myo-tual"
    frames = b"".join(
        json.dumps(one).encode() if isinstance(one, dict) else one.data for one in passed
    )
    assert b"share" in frames
    assert not [form for form in (key, key.hex().encode(), b64encode(key)) if form in frames]
    assert key.hex() not in repr(keys.pairings())
    if sys.platform != "win32":
        assert stat.S_IMODE(keys.path_of("myo-tual").stat().st_mode) == 0o600
        assert stat.S_IMODE(keys.folder().stat().st_mode) == 0o700


def test_pairing_again_shuts_the_old_key_out_and_off_ends_the_advertising(boot, monkeypatch):
    rig = boot()
    old = keys.load(NAME)
    assert pairing.pair(rig.url) == PORT
    while not pairing.nearby_ports(0.1):
        pass
    keys.save(old)
    with monkeypatch.context() as short:
        short.setenv("MYOSTREAM_TIMEOUT_S", "2")
        assert "paired again since" in refusal(PORT)
    assert pairing.pair(rig.url, "other") == "ble:other"
    assert pairing.paired_ports() == ["ble:other"]
    pairing.unpair(rig.url)
    assert not (rig.board.storage / KEY_FILE).exists()
    assert pairing.paired_ports() == []
    while pairing.nearby_ports(0.1):
        pass


def test_the_key_cannot_be_read_or_changed_by_radio(boot):
    boot()
    with open_session(PORT) as session:
        with pytest.raises(DeviceError, match="needs the USB cable"):
            session.command("pair", name=None)
        for name in (KEY_FILE, f"../{KEY_FILE}"):
            with pytest.raises(DeviceError, match="not the name of a log"):
                session.command("read", name=name, offset=0)


def test_without_the_key_nothing_is_heard_or_done_and_no_replay_works(boot, air):
    rig = boot()
    replayed = writes_of_a_mark(air, "the owner's")
    call_alone, plain = replayed[0], encode_command(1, 1, {"command": "mark", "label": "plain"})
    with myostream.open_board(rig.url) as by_cable:
        for writes in (replayed, [plain], [call_alone, bytes(17)], [bytes(244)] * 8):
            stranger = Stranger()
            stranger.write(b"\x40", radio.CREDIT)
            for data in writes:
                stranger.write(data)
            stranger.await_dismissal()
            assert {frame.kind for frame in Decoder().feed(stranger.heard)} <= {radio.GREETING}
            assert len(stranger.heard) < 60
        assert labels_so_far(by_cable) == ["last"]


def test_a_write_that_is_repeated_or_changed_ends_the_owners_connection(boot, air):
    rig = boot()
    commands = []

    def swap(packet):
        if packet[0] == WRITE_REQUEST and b"mark" in packet:
            commands.append(packet)
            return (commands[0], commands[0], packet.replace(b"3rd", b"bad"))[len(commands) - 1]
        return packet

    with myostream.open_board(rig.url) as by_cable, myostream.open_board(PORT) as board:
        air.tamper = swap
        board.mark("1st")
        for label in ("2nd", "3rd"):
            with pytest.raises(DeviceError):
                board.mark(label)
            read_until(board, lambda events: "reconnected" in kinds(events))
        assert labels_so_far(by_cable) == ["1st", "last"]


def test_another_board_of_the_same_name_does_not_keep_the_owner_from_theirs(boot):
    boot(self_testing(2), files={KEY_FILE: bytes(32) + NAME.encode()})
    files = paired_files()
    port = bluetooth.RadioPort(keys.load(NAME))
    while not port.wrong_key:
        assert not port.wait(0.02)
    boot(files=files)
    assert port.wait(60)
    port.close()


def test_a_search_that_ends_unannounced_is_begun_again(boot, monkeypatch):
    boot()
    start, starts = bluetooth.SCANNER_BACKEND.start, []

    async def deaf_at_first(scanner):
        await start(scanner)
        starts.append(scanner)
        if len(starts) == 1:
            await scanner.stop()

    monkeypatch.setattr(bluetooth, "_SEARCH_S", 0.1)
    monkeypatch.setattr(bluetooth.SCANNER_BACKEND, "start", deaf_at_first)
    with myostream.open_board(PORT) as board:
        assert labels_so_far(board) == ["last"]


def test_a_call_is_made_again_however_it_failed_and_the_cause_is_given(boot, monkeypatch):
    boot()
    connect, faults = bluetooth.CLIENT_BACKEND.connect, [AssertionError, asyncio.CancelledError]

    async def faulty(client, pair):
        if faults:
            raise faults.pop()
        await connect(client, pair)

    monkeypatch.setattr(bluetooth.CLIENT_BACKEND, "connect", faulty)
    with myostream.open_board(PORT) as board:
        assert labels_so_far(board) == ["last"]
    faults += [OSError("Unreachable")] * 9999
    with contextlib.closing(RadioConnection(PORT)) as connection:
        while not connection._port.failure:
            assert not connection._port.wait(0.02)
        with pytest.raises(DeviceError, match=r"was seen, but .*\(Unreachable\)"):
            connection.await_board(patient=False)


def test_an_esp32s_stack_with_the_smallest_packets_and_refusals_loses_nothing(boot, air, tmp_path):
    air.mtu = 23
    rig = boot(self_testing(rate_hz=500, stream=("raw",)), kind="nimble")
    with open_session(PORT) as session:
        session.configure(session.settings, save=False)  # a hundred packets long
    with myostream.open_board(PORT, reconnect=False) as board:
        call(rig.refuse, 5)
        assert not record_and_check(board, tmp_path / "a.myo", 1).samples_lost


def test_a_lost_packet_is_a_gap_and_a_lost_credit_is_made_good(boot, air, tmp_path):
    boot(self_testing(3))
    to_lose = {NOTIFICATION: 3, WRITE_COMMAND: 2}

    def lose(packet):
        to_lose[packet[0]] = to_lose.get(packet[0], 0) - 1
        return None if to_lose[packet[0]] >= 0 else packet

    with myostream.open_board(PORT, reconnect=False) as board:
        board.start_recording(tmp_path / "a.myo")
        read_until(board, lambda _: board.time_s > 0.2)
        air.tamper = lose
        read_until(board, lambda _: max(to_lose.values()) < 0 and board.samples_lost)
        while not any(isinstance(item, myostream.Block) for item in board.read()):
            pass
    assert checked(tmp_path / "a.myo").samples_lost == board.samples_lost


def test_a_recording_starts_although_the_description_is_lost_at_first(boot, air, tmp_path):
    boot()
    lost = []

    def lose_once(packet):
        describes = b"rms_scale" in packet or b"low_pass" in packet
        return lost.append(packet) if describes and not lost else packet

    with myostream.open_board(PORT, reconnect=False) as board:
        board.read()
        air.tamper = lose_once
        record_and_check(board, tmp_path / "a.myo", 0.5)
    assert lost


def test_the_golden_keys_of_a_board_and_a_computer_still_let_them_meet(boot, monkeypatch):
    golden = Path(__file__).with_name("golden")
    monkeypatch.setenv("MYOSTREAM_KEYS", str(golden))
    boot(files={KEY_FILE: (golden / "v1-myostream.key.bin").read_bytes()})
    with myostream.open_board(PORT) as board:
        assert labels_so_far(board) == ["last"]


def test_a_damaged_key_leaves_the_board_running_and_says_so(boot):
    with myostream.open_board(boot(files={KEY_FILE: b"short"}).url) as board:
        assert "pair it again" in " ".join(board.notes)


def test_a_board_with_no_radio_says_so_and_gets_no_key(air):
    with VirtualBoard(replay(muscle((1, 8))), passes=0) as board:
        with pytest.raises(DeviceError, match="has no Bluetooth"):
            pairing.pair(board.url)
        assert not list(board.storage.glob("*.key"))
    assert not keys.pairings()


def test_a_name_is_not_taken_from_another_board(boot):
    keys.save(other := keys.Pairing("Arm", "another", bytes(32)))
    url = boot(files={}).url
    with pytest.raises(InputError, match="Another board is called arm"):
        pairing.pair(url, "arm")
    for name in ("", "../x", "two words", "x" * 21):
        with pytest.raises(InputError, match="cannot be a board's name"):
            pairing.pair(url, name)
    assert keys.pairings() == [other]


def test_each_reason_for_not_reaching_a_board_is_given(air, monkeypatch):
    async def switched_off(_):
        reason = BleakBluetoothNotAvailableReason.POWERED_OFF
        raise BleakBluetoothNotAvailableError("Bluetooth is turned off.", reason)

    monkeypatch.setenv("MYOSTREAM_TIMEOUT_S", "0.05")
    assert "run: myostream pair" in refusal(PORT)
    paired_files()
    assert f"It has for {PORT}" in refusal("ble:tset")
    assert "was not found" in refusal(PORT)
    with pytest.raises(InputError, match="needs the USB cable"):
        pairing.pair(PORT)
    monkeypatch.setenv("MYOSTREAM_TIMEOUT_S", "10")
    monkeypatch.setattr(bluetooth.SCANNER_BACKEND, "start", switched_off)
    assert "(Bluetooth is turned off). Turn it on" in refusal(PORT)


@pytest.mark.parametrize(
    ("bytes_per_s", "advice"),
    [
        (5000, "1 channel at 2000 Hz, or 3 channels at 750 Hz"),
        (8000, "2 channels at 2000 Hz, or 3 channels at 1500 Hz"),
        (2000, "--stream rms,events --log raw"),
    ],
)
def test_what_fits_is_said_in_channels_and_rates(bytes_per_s, advice):
    assert advice in what_fits(bytes_per_s, 1.0, 3, 2000)
