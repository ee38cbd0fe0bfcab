"""A worn board's optional inputs. Each is polled about every 20 ms, and never allocates."""

from time import ticks_diff, ticks_ms, ticks_us

from micropython import const

from myodevice.buffers import zeros
from myoproto import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from myodevice.run import Run

_HOLD_MS = const(2000)
_REST_MS = const(3000)
_EDGES = const(32)
_BOUNCE_US = const(5000)
_SURE_READINGS = const(5)  # A buzzer or the radio pulls a battery down for a moment.
_RECOVERY = const(16)  # A battery that has risen by this part over the limit is being charged.


def attach(run: "Run", wear: "dict[str, Any]") -> None:
    """The trigger comes first, because markers have to be in order and it dates its own back."""
    if "trigger" in wear:
        run.inputs.append(Trigger(run, wear["trigger"]))
    if "button" in wear:
        run.inputs.append(Button(run, wear["button"]))
    if "battery" in wear:
        run.inputs.append(Battery(run, int(wear["battery"][0]), int(wear["battery"][1])))


class Input:
    def poll(self) -> None:
        raise NotImplementedError

    def close(self) -> None:
        pass


class Button(Input):
    """A press makes a marker. Letting go after two seconds measures the rest anew."""

    def __init__(self, run: "Run", pin: "Any") -> None:
        self._run = run
        self._level = run.board.button(pin)
        self._pressed_ms = self._held_ms = 0
        self._up_polls = 2

    def poll(self) -> None:
        if not self._level():
            if self._up_polls == 2:  # Less is a bounce.
                self._pressed_ms = ticks_ms()
                self._run.mark(b"button")
            self._held_ms = ticks_diff(ticks_ms(), self._pressed_ms)
            self._up_polls = 0
        elif self._up_polls < 2:
            self._up_polls += 1
            if self._up_polls == 2 and self._held_ms >= _HOLD_MS:
                self._run.calibrate("rest", _REST_MS, None, False)


class Trigger(Input):
    """An interrupt notes the time of each rising edge, and its marker gets the nearest sample."""

    def __init__(self, run: "Run", pin: "Any") -> None:
        self._run = run
        self._edges_us = zeros("i", _EDGES)
        self._head = self._tail = self._last_us = 0
        self._sampling = False
        self._detach = run.board.trigger(pin, self._note)

    def poll(self) -> None:
        run, sampler = self._run, self._run.sampler
        self._sampling = run.sampling and not run.ended
        while self._sampling and self._tail != self._head:
            ago_us = ticks_diff(ticks_us(), self._edges_us[self._tail]) - sampler.waiting_us()
            blocks, rest_us = ago_us // sampler.block_us, ago_us % sampler.block_us
            ago = (
                blocks * sampler.block + (2 * rest_us * sampler.block // sampler.block_us + 1) // 2
            )
            if ago < 0:
                return  # Its sample has yet to be read.
            self._tail = (self._tail + 1) % _EDGES
            run.mark(b"trigger", ago)

    def close(self) -> None:
        self._detach()

    def _note(self, pin: "Any") -> None:
        now = ticks_us()
        following = (self._head + 1) % _EDGES
        bounce = 0 <= ticks_diff(now, self._last_us) < _BOUNCE_US
        self._last_us = now
        if self._sampling and not bounce and following != self._tail:
            self._edges_us[self._head] = now
            self._head = following


class Battery(Input):
    """Closes the log while there is still the power to do it."""

    def __init__(self, run: "Run", full_scale_mv: int, low_mv: int) -> None:
        self._run = run
        self._full_scale_mv = full_scale_mv
        self._low_mv = low_mv
        self._read_ms = ticks_ms()
        self._doubts = 0

    def poll(self) -> None:
        if ticks_diff(ticks_ms(), self._read_ms) < 1000:
            return
        self._read_ms = ticks_ms()
        run = self._run
        count = run.sampler.battery()
        if count < 0:
            return
        mv = run.battery[0] = (count >> 5) * self._full_scale_mv >> 11
        low = run.battery[1]
        # Far under the limit there is no battery, and the board is running from USB.
        limit_mv = self._low_mv + (self._low_mv // _RECOVERY if low else 0)
        self._doubts = self._doubts + 1 if (self._low_mv >> 1 < mv < limit_mv) != low else 0
        if self._doubts == _SURE_READINGS:
            self._doubts = 0
            run.battery[1] = low = 1 - low
        if low:
            run.stop_log(messages.END_BATTERY)
        elif run.light.log_state == messages.LOG_BATTERY:
            run.start_log()

    def close(self) -> None:
        self._run.battery[0] = self._run.battery[1] = 0
