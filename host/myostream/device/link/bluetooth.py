"""A paired board over Bluetooth LE, as a pipe of bytes. protocol/RADIO.md defines the exchange.

bleak wants an event loop, and credits must flow while the caller is busy, so this all runs on a
thread of its own.
"""

import asyncio
import itertools
import queue
import secrets
import threading
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData

from myoproto import radio
from myoproto.auth import MAX_BODY_BYTES, NONCE_BYTES, Conversation
from myoproto.decoder import Decoder
from myostream.device.link.connection import patience_s
from myostream.device.link.keys import Pairing
from myostream.errors import DeviceError

SCANNER_BACKEND: Any = None
CLIENT_BACKEND: Any = None
"""For bleak. None is this computer's own Bluetooth."""
sleep_with_board: Callable[[float], Awaitable[None]] = asyncio.sleep
"""Sleeps by the board's clock, which is another only for an emulated board."""

_CONNECT_PATIENCES = 3
_RETRY_S = 0.2
_SEARCH_S = 4.0
_TICK_S = 0.125
_HEARTBEAT_TICKS = 12
_CREDIT_EVERY = 4  # packets
_BURST_S = 0.003  # Packets come in bursts, and one credit can cover a whole one.
_MOST_UNREAD = 20_000  # packets; the board then sheds samples, as for any slow link
_READ_TIMEOUT_S = 0.005
_CLOSE_S = 5.0
_LONGEST_WRITE = 244


class _WrongKey(Exception):
    pass


@cache
def event_loop() -> asyncio.AbstractEventLoop:
    """One for the process, since bleak keeps its hold on the adapter for each loop."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="bluetooth", daemon=True).start()
    return loop


def scan(duration_s: float) -> list[str]:
    """The names that boards advertise in that time."""
    searching = BleakScanner.discover(
        duration_s, return_adv=True, service_uuids=[radio.SERVICE], backend=SCANNER_BACKEND
    )
    with _adapter():
        seen = asyncio.run_coroutine_threadsafe(searching, event_loop()).result()
    return sorted({data.local_name for _, data in seen.values() if data.local_name})


@contextmanager
def _adapter() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise DeviceError(
            f"This computer's Bluetooth cannot be used ({_cause(error)}). Turn it on, and "
            "allow this program to use it, or use the USB cable."
        ) from error


def _cause(error: BaseException) -> str:
    words = (part for part in error.args if isinstance(part, str))
    return next(words, type(error).__name__).rstrip(".")


class RadioPort:
    """Looks for the board until it answers or the port is closed, and serves one connection."""

    def __init__(self, pairing: Pairing) -> None:
        self.wrong_key = False
        """Whether a board of that name has turned out to hold another key."""
        self.failure: str | None = None
        """Why the latest call to a board of that name failed, if it was not for its key."""
        self._pairing = pairing
        self._packets: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._bodies: asyncio.Queue[bytes] = asyncio.Queue()
        self._open = threading.Event()
        self._over = threading.Event()
        self._error: Exception | None = None
        self._loop = event_loop()
        asyncio.run_coroutine_threadsafe(self._start(), self._loop).result()

    def wait(self, timeout_s: float) -> bool:
        """Whether the board has answered."""
        self._open.wait(timeout_s)
        if self._error:
            raise self._error
        return self._open.is_set()

    def read(self, size: int) -> bytes:
        """About `size` bytes at the most, after a short wait for some. OSError once it has gone."""
        data = bytearray()
        over = self._over.is_set()
        with suppress(queue.Empty):
            data += self._packets.get(timeout=_READ_TIMEOUT_S)
            while len(data) < size:
                data += self._packets.get_nowait()
        if over and not data:
            raise ConnectionError from self._error
        return bytes(data)

    def write(self, frame: bytes) -> None:
        for at in range(0, len(frame), MAX_BODY_BYTES):
            self._loop.call_soon_threadsafe(
                self._bodies.put_nowait, frame[at : at + MAX_BODY_BYTES]
            )

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._over.wait(_CLOSE_S)

    async def _start(self) -> None:
        self._task = asyncio.create_task(self._run())
        self._task.add_done_callback(lambda _: self._over.set())

    async def _run(self) -> None:
        others: set[str] = set()
        try:
            while not self._open.is_set():
                device = await self._find(others)
                try:
                    await self._call(device)
                except _WrongKey:  # Anyone can advertise a name, so the board may yet be near.
                    others.add(device.address)
                    self.wrong_key = True
                # When a link drops, bleak can also fail an assertion, or pass on a cancellation
                # by Windows.
                except (Exception, asyncio.CancelledError) as error:
                    if self._task.cancelling():
                        raise
                    self.failure = _cause(error)
                    await asyncio.sleep(0 if self._open.is_set() else _RETRY_S)
        except Exception as error:
            self._error = error
            self._open.set()

    async def _find(self, others: set[str]) -> BLEDevice:
        """In short searches. One ends unannounced if the computer sleeps, and macOS reports a board
        once in each, perhaps without its name."""

        def wanted(device: BLEDevice, data: AdvertisementData) -> bool:
            named = (data.local_name or "").lower() == self._pairing.name.lower()
            return named and device.address not in others

        device = None
        with _adapter():
            while not device:
                device = await BleakScanner.find_device_by_filter(
                    wanted, _SEARCH_S, service_uuids=[radio.SERVICE], backend=SCANNER_BACKEND
                )
        return device

    async def _call(self, device: BLEDevice) -> None:
        gone = asyncio.Event()
        client = BleakClient(
            device,
            lambda _: gone.set(),
            [radio.SERVICE],
            timeout=_CONNECT_PATIENCES * patience_s(),
            backend=CLIENT_BACKEND,
        )
        tasks: list[asyncio.Task[Any]] = []
        try:
            await client.connect()
            line = _Line(client, self._packets)
            jobs = gone.wait(), line.grant_credits(), self._talk(line), self._tick(line)
            tasks += map(asyncio.create_task, jobs)
            for task in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
                task.result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            with suppress(Exception):
                await client.disconnect()

    async def _talk(self, line: "_Line") -> None:
        async with asyncio.timeout(_CONNECT_PATIENCES * patience_s()):
            conversation = await line.greet(self._pairing.key)
        body = b""
        while True:
            await line.write(conversation.seal(body))
            self._open.set()
            body = await self._bodies.get()

    async def _tick(self, line: "_Line") -> None:
        for ticks in itertools.count(1):
            await sleep_with_board(_TICK_S)
            line.repeat_credit()
            if ticks % _HEARTBEAT_TICKS == 0 and self._bodies.empty():
                self._bodies.put_nowait(b"")


class _Line:
    """One connection. The stream goes to `packets` once the board has proved its key."""

    def __init__(self, client: BleakClient, packets: queue.SimpleQueue[bytes]) -> None:
        self._client = client
        self._packets = packets
        self._greeting: asyncio.Queue[bytes] = asyncio.Queue()
        self._proved = self._flowing = False
        self._received = self._granted = 0
        self._credit_due = asyncio.Event()

    async def greet(self, key: bytes) -> Conversation:
        nonce = secrets.token_bytes(NONCE_BYTES)
        await self._client.start_notify(radio.STREAM, self._on_packet)
        await self.write(bytes([radio.VERSION]) + nonce)
        decoder = Decoder()
        while not (frames := decoder.feed(await self._greeting.get())):
            pass
        greeting = frames[0].payload
        conversation = Conversation(key, nonce, greeting[:NONCE_BYTES])
        if not secrets.compare_digest(greeting[NONCE_BYTES:], conversation.board_proof):
            raise _WrongKey
        self._proved = True
        return conversation

    async def write(self, data: bytes) -> None:
        """In writes of one packet each: the Pico W's stack garbles a longer one."""
        target = self._client.services.get_characteristic(radio.MESSAGES)
        if target is None:
            raise ConnectionError
        size = min(target.max_write_without_response_size, _LONGEST_WRITE)
        for at in range(0, len(data), size):
            await self._client.write_gatt_char(target, data[at : at + size], response=True)

    def repeat_credit(self) -> None:
        """If no packet has come since the last call, a credit may have been lost."""
        if not self._flowing:
            self._credit_due.set()
        self._flowing = False

    async def grant_credits(self) -> None:
        while True:
            await self._credit_due.wait()
            await asyncio.sleep(_BURST_S)
            self._credit_due.clear()
            if self._packets.qsize() < _MOST_UNREAD:
                self._granted = self._received
                credit = bytes([self._granted])
                await self._client.write_gatt_char(radio.CREDIT, credit, response=False)

    def _on_packet(self, _: object, packet: bytearray) -> None:
        if not packet:
            return
        (self._packets if self._proved else self._greeting).put_nowait(bytes(packet[1:]))
        self._flowing = True
        self._received = (packet[0] + 1) & 0xFF
        if (self._received - self._granted) & 0xFF >= _CREDIT_EVERY:
            self._credit_due.set()
