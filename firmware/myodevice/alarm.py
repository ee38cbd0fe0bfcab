"""From levels to thresholds, events and the alarm pin."""

from micropython import const

from myodevice.buffers import zeros
from myodevice.calibration import Calibration, scaled
from myodevice.electrodes import FAULTY, Electrodes, check
from myodevice.lookup import bind
from myodevice.trigger import ACTIVITY, ALARM, NEVER, Triggers, compare
from myoproto import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from myodevice.chain import Chain

_DRIFT_TICKS = const(4)  # Drift is slow, so it need not be followed at every tick,
_REFRESH_TICKS = const(20)  # and the thresholds need not follow it at once.
_TARGET_RELEASE = const(218)  # 85 %, Q8: how far under a target the level may sag


class Alarm:
    """`emit(channel, kind, level, threshold)` is called for each event, after the pin has moved."""

    def __init__(
        self,
        chain: "Chain",
        signal: "dict[str, Any]",
        pin: "Callable[[bool], object]",
        emit: "Callable[[int, int, int, int], None]",
    ) -> None:
        self._chain = chain
        self._pin = pin
        self._emit = emit
        self.electrodes = Electrodes(chain.channels, signal["bits"])
        self._triggers = Triggers(chain.channels)
        self.calibrations = [Calibration() for _ in range(chain.channels)]
        self._report = zeros("i", messages.ALARM_WORDS * chain.channels)
        self._switched = 0
        self._faults = 0
        self._until_tick = signal["window_blocks"]  # The RMS reads low until its window is full.
        self._tick = 0
        bind(self, "update", "_learn")
        self._calibrating = True

    def configure(self, alarm: "dict[str, Any]") -> None:
        self._alarm = alarm
        self._tick_blocks = alarm["tick_blocks"]
        self.electrodes.configure(alarm)
        self._triggers.configure(alarm)
        for channel, calibration in enumerate(self.calibrations):
            calibration.configure(alarm, alarm["channels"][channel])
            self._set_thresholds(channel)

    def drive(self, pin: "Callable[[bool], object]") -> None:
        """Move the alarm to another pin."""
        self.release_pin()
        self._pin = pin
        pin(self._switched > 0xFF)

    def release_pin(self) -> None:
        self._pin(False)

    def update(self, count: int) -> None:
        """Judge the block that the chain has just processed."""
        chain = self._chain
        faults = check(chain.block, count, self.electrodes.state)
        switched = compare(chain.levels, self._triggers.state, faults)
        faults >>= FAULTY
        if switched != self._switched or faults != self._faults:
            self._pin(switched > 0xFF)
            self._announce(switched, faults)
        self._until_tick = left = self._until_tick - 1
        if not left:
            self._until_tick = self._tick_blocks
            self._tick = tick = (self._tick + 1) % _REFRESH_TICKS
            if self._calibrating or not tick % _DRIFT_TICKS:
                self._learn(tick)

    def report(self) -> "array[int]":
        """The payload of an ALARM frame."""
        report = self._report
        for channel in range(self._chain.channels):
            calibration = self.calibrations[channel]
            rest = calibration.rest
            at = channel * messages.ALARM_WORDS
            report[at] = (
                messages.IS_ACTIVE * (self._switched >> channel & 1)
                | messages.IS_ALARMING * (self._switched >> 8 >> channel & 1)
                | messages.IS_FAULTY * (self._faults >> channel & 1)
                | messages.IS_CALIBRATING * calibration.busy()
            )
            report[at + 1] = self._triggers.threshold(channel, ACTIVITY)
            report[at + 2] = self._triggers.threshold(channel, ALARM)
            report[at + 3] = rest.mean() if rest.count else 0
            report[at + 4] = rest.sd()
            report[at + 5] = calibration.mvc
        return report

    def _announce(self, switched: int, faults: int) -> None:
        changed = switched ^ self._switched
        changed_faults = faults ^ self._faults
        self._switched = switched
        self._faults = faults
        for channel in range(self._chain.channels):
            bit = 1 << channel
            if changed_faults & bit:
                fault = messages.RAILED if faults & bit << 8 else messages.FLAT
                self._event(channel, fault if faults & bit else messages.RECOVERED, ACTIVITY)
            if changed & bit:
                kind = messages.ONSET if switched & bit else messages.OFFSET
                self._event(channel, kind, ACTIVITY)
            if changed & bit << 8:
                kind = messages.ALARM_ON if switched & bit << 8 else messages.ALARM_OFF
                self._event(channel, kind, ALARM)

    def _event(self, channel: int, kind: int, which: int) -> None:
        threshold = self._triggers.threshold(channel, which)
        self._emit(channel, kind, self._chain.levels[channel], threshold)

    def _learn(self, tick: int) -> None:
        drift_due = not tick % _DRIFT_TICKS
        self._calibrating = False
        levels = self._chain.levels
        for channel in range(self._chain.channels):
            calibration = self.calibrations[channel]
            faulty = self._faults >> channel & 1
            kind = 0
            if calibration.busy():
                self._calibrating = True
                kind = calibration.measure(levels[channel], faulty)
            elif drift_due and not (faulty or self._switched >> channel & 1):
                calibration.follow(levels[channel])
            if kind or not tick:
                calibration.refresh()
                self._set_thresholds(channel)
            if kind:
                self._event(channel, kind, ACTIVITY)

    def _set_thresholds(self, channel: int) -> None:
        calibration = self.calibrations[channel]
        rule = self._alarm["channels"][channel]
        mode = rule["mode"]
        rest = calibration.rest.mean() if calibration.rest.count else 0

        on = sure = calibration.rest_threshold or NEVER
        share = scaled(calibration.mvc, self._alarm["mvc_share"])
        if share > on:
            # One motor unit firing in a pause can pass this, but only for the length of the
            # window. Twice the level is a contraction, and need not wait to be confirmed.
            on = share
            sure = 2 * share
        self._set(channel, ACTIVITY, rest, on, sure)

        basis = rule["basis"]
        if basis == "level":
            on = sure = rule["value"]
        elif basis != "auto":
            on = sure = scaled(rest if basis == "rest" else calibration.mvc, rule["value"]) or NEVER
        if mode == "onset":
            self._set(channel, ACTIVITY, rest, on, sure)
        if mode == "off" or on == NEVER:
            self._set(channel, ALARM, rest, NEVER, NEVER)
        elif mode == "above":
            self._triggers.set(channel, ALARM, on, scaled(on, _TARGET_RELEASE), NEVER)
        else:
            self._set(channel, ALARM, rest, on, sure)

    def _set(self, channel: int, which: int, rest: int, on: int, sure: int) -> None:
        off = on
        if rest < on < NEVER:
            off = rest + scaled(on - rest, self._alarm["release"])
        self._triggers.set(channel, which, on, off, sure)
