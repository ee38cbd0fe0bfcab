"""The emulated Pico's USB serial port and UART, each served on a loopback TCP port."""

import socket
from typing import Any

from rp2040py.peripherals import usb
from rp2040py.usb.cdc import USBCDC

_UART_FIFO_BYTES = 32

# rp2040py does not let firmware acknowledge a suspend.
usb.SIE_WRITECLEAR_MASK |= usb.SIE_SUSPENDED


class _Served:
    """One client at a time, never blocking. Everything runs on the emulator's thread."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self._to_host = bytearray()
        self._to_board = bytearray()
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None
        self._to_host.clear()

    def _exchange(self) -> None:
        try:
            if self._client is None:
                self._to_host.clear()
                self._client, _ = self._listener.accept()
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._to_host:
                del self._to_host[: self._client.send(self._to_host)]
            received = self._client.recv(4096)
        except BlockingIOError:
            return
        except OSError:
            received = b""
        self._to_board += received
        if not received:
            self._hang_up()


class UsbPort(_Served):
    """A TCP client stands for a program that has the port open, and so raises DTR.

    rp2040py's host reads without pause, and answers every read request at once with an empty
    packet. A real host does neither, and both matter here: the first hides a blocked write, the
    second keeps the core busy with interrupts.
    """

    def __init__(self, chip: Any) -> None:
        super().__init__()
        self.reading = True
        """False while the host has the port open but reads nothing from it."""
        self._usb = chip.usb_ctrl
        self._cdc = USBCDC(self._usb)
        self._cdc.on_serial_data = self._to_host.extend
        self._cdc.on_device_connected = self._on_enumerated
        self._control_read = self._usb.on_endpoint_read
        self._usb.on_endpoint_read = self._on_read
        self._complete = self._usb._indicate_buffer_ready
        self._usb._indicate_buffer_ready = self._on_transfer
        self._clock = chip.clock
        self._suspended = False
        self._frames = chip.clock.create_alarm(self._next_frame)
        self._next_frame()
        self.unplug()

    def skip_frames(self, duration_s: float) -> None:
        self._frames.schedule(duration_s * 1e9)

    def unplug(self) -> None:
        self._hang_up()
        self._to_board.clear()
        self._settled_ns: float | None = None
        self._wanted: tuple[int, int] | None = None
        self._held: int | None = None

    def suspend(self) -> None:
        """The cable is pulled, or the computer sleeps, with the port open: frames just stop."""
        self._suspended = True
        self.reading = False

        def notice() -> None:
            self._usb._sie_status |= usb.SIE_SUSPENDED
            self._usb._sie_status_updated()

        self._clock.create_alarm(notice).schedule(3e6)

    def service(self) -> None:
        if self._settled_ns is None or self._clock.nanos < self._settled_ns:
            return
        self._exchange()
        is_open = self._client is not None
        if self._cdc.dtr != is_open:
            self._cdc.set_control_lines(dtr=is_open, rts=is_open)
            self._on_enumerated()
        if self._held is not None and self.reading:
            self._complete(self._held, False)
            self._held = None
        if self._wanted is not None and self._to_board:
            endpoint, size = self._wanted
            self._wanted = None
            self._usb.endpoint_read_done(endpoint, self._to_board[:size])
            del self._to_board[:size]

    def _next_frame(self) -> None:
        """rp2040py counts frames only when it is the host."""
        if not self._suspended:
            self._usb._sof_frame_number += 1
        self._frames.schedule(1e6)

    def _on_enumerated(self) -> None:
        # Let a control transfer finish before the next overwrites its setup packet.
        self._settled_ns = self._clock.nanos + 2e6

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == 0:
            self._control_read(endpoint, size)
        else:
            self._wanted = endpoint, size

    def _on_transfer(self, endpoint: int, out: bool) -> None:
        if out or endpoint == 0 or self.reading:
            self._complete(endpoint, out)
        else:
            self._held = endpoint


class UartPort(_Served):
    """UART 0. The emulator moves its bytes at once, whatever the baud rate."""

    def __init__(self, chip: Any) -> None:
        super().__init__()
        self._uart = chip.uart[0]
        self._uart.on_byte = self._to_host.append
        # rp2040py raises a transmit interrupt that cannot be cleared. Its FIFO never fills, so
        # none is needed.
        self._uart.check_interrupts = lambda: chip.set_interrupt(
            self._uart.irq, bool(self._uart._interrupt_status & self._uart._interrupt_mask)
        )

    def service(self) -> None:
        self._exchange()
        if self._uart.enabled and self._uart.rx_fifo.empty:
            for byte in self._to_board[:_UART_FIFO_BYTES]:
                self._uart.feed_byte(byte)
            del self._to_board[:_UART_FIFO_BYTES]
