"""What one channel has learnt: its resting level, and its strongest contraction.

It is fed 40 levels a second to calibrate, and 10 to follow drift.
Levels are under 2**21, and every product here
stays under 2**30, where MicroPython would start to allocate.
"""

from micropython import const

from myodevice.buffers import zeros
from myodevice.rms import root
from myoproto import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MVC_WINDOW_TICKS = const(40)  # one second, as for %MVC on the host
_TRUSTED_LEVELS = const(200)  # the weight of a saved calibration against new levels
_LOUDEST = const(0x3FFFFF)


class Rest:
    """A running mean and variance, which forget once `memory` levels have been added."""

    def __init__(self) -> None:
        self.load(0, 0, 0)

    def load(self, mean: int, sd: int, count: int) -> None:
        self.count = count
        self._mean = mean << 8
        spread = min((sd << 8) // mean, 510) if mean else 0
        self._variance = (spread * spread) << 6  # relative to the mean, Q22

    def add(self, level: int, memory: int) -> None:
        count = self.count = min(self.count + 1, memory)
        mean = self.mean()
        self._mean += ((level << 8) - self._mean + (count >> 1)) // count
        if count > 1:
            away = min(((level - mean) << 7) // mean, 255)
            self._variance += (((away * away) << 8) - self._variance + (count >> 1)) // count

    def mean(self) -> int:
        return self._mean >> 8 or 1

    def spread(self) -> int:
        """The SD over the mean, Q8."""
        return root(self._variance) >> 3

    def sd(self) -> int:
        return (self.mean() * self.spread()) >> 8


def scaled(level: int, factor: int) -> int:
    """`level` times a Q8 factor under 128, no further than any level goes."""
    return min(level * (factor >> 8) + ((level * (factor & 0xFF)) >> 8), _LOUDEST)


class Calibration:
    def __init__(self) -> None:
        self.rest = Rest()
        self.mvc = 0
        self.rest_threshold = 0
        """Mean + J SD, or the floor; 0 until rest is known."""
        self._trial = Rest()
        self._rest_ticks = 0
        self._mvc_ticks = 0
        self._recent = zeros("i", _MVC_WINDOW_TICKS)
        self._sum = 0
        self._best = 0
        self._saved: tuple[int, int, int] | None = None

    def configure(self, alarm: "dict[str, Any]", rule: "dict[str, Any]") -> None:
        """What has been learnt since is replaced only by a different saved calibration."""
        self._alarm = alarm
        saved = rule["rest"], rule["rest_sd"], rule["mvc"]
        if saved != self._saved:
            self._saved = saved
            self.rest.load(saved[0], saved[1], _TRUSTED_LEVELS if saved[0] else 0)
            self.mvc = saved[2]
            self.start_rest(0 if saved[0] else alarm["rest_ticks"])
        self.refresh()

    def start_rest(self, ticks: int) -> None:
        self._rest_ticks = ticks
        self._mvc_ticks = 0
        self._trial.load(0, 0, 0)

    def start_mvc(self, ticks: int) -> None:
        """This ends a measurement of rest, which starts again afterwards if there is none yet."""
        self.start_rest(0 if self.rest.count else self._rest_ticks)
        self._mvc_ticks = max(ticks, _MVC_WINDOW_TICKS)
        self._sum = self._best = 0
        for at in range(_MVC_WINDOW_TICKS):
            self._recent[at] = 0

    def busy(self) -> bool:
        return bool(self._rest_ticks or self._mvc_ticks)

    def refresh(self) -> None:
        rest = self.rest
        alarm = self._alarm
        factor = max(256 + ((rest.spread() * alarm["sd_factor"]) >> 8), alarm["floor_factor"])
        self.rest_threshold = max(scaled(rest.mean(), factor), alarm["floor"]) if rest.count else 0

    def measure(self, level: int, faulty: int) -> int:
        """A tick of the calibration in progress. Returns the event that ends it, or 0."""
        if self._mvc_ticks:
            return self._measure_mvc(0 if faulty else level)
        return self._measure_rest(level, faulty)

    def follow(self, level: int) -> None:
        """Let the resting level drift towards a level from between contractions."""
        memory = self._alarm["drift_levels"]
        if memory and level < self.rest_threshold:
            self.rest.add(level, memory)

    def _measure_rest(self, level: int, faulty: int) -> int:
        trial = self._trial
        if faulty:
            trial.load(0, 0, 0)
            return 0
        trial.add(level, self._rest_ticks)
        if trial.count < self._rest_ticks:
            return 0
        spoiled = trial.spread() > self._alarm["spoiled_spread"]
        if not spoiled:
            self.rest, self._trial = trial, self.rest
            self.refresh()
        # A spoiled attempt leaves an earlier calibration standing. With none, try again.
        self.start_rest(0 if self.rest.count else self._rest_ticks)
        return messages.REST_SPOILED if spoiled else messages.REST_CALIBRATED

    def _measure_mvc(self, level: int) -> int:
        self._mvc_ticks -= 1
        at = self._mvc_ticks % _MVC_WINDOW_TICKS
        self._sum += level - self._recent[at]
        self._recent[at] = level
        self._best = max(self._best, self._sum // _MVC_WINDOW_TICKS)
        if self._mvc_ticks:
            return 0
        if self._best <= 2 * self.rest_threshold:
            return messages.MVC_TOO_WEAK
        self.mvc = self._best
        return messages.MVC_CALIBRATED
