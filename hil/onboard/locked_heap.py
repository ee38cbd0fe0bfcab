"""A `main.py` that, at the host's first marker, runs 2.5 s of signal with the heap locked.

Its own marker then says "unlocked", or "allocated".
"""

import micropython

from myodevice import Device


class Marked(Device):
    asked = False

    def mark(self, label: str) -> None:
        super().mark(label)
        self.asked = True


def run_locked(device: Device) -> str:
    stamp = device._run.out.stamp
    last = stamp[11]
    laps = 0  # of 256 samples
    micropython.heap_lock()
    try:
        while laps < 20:
            device.step()
            laps += stamp[11] != last
            last = stamp[11]
    except MemoryError:
        return "allocated"
    finally:
        micropython.heap_unlock()
    return "unlocked"


device = Marked()
while not device.asked:
    device.step()
device.mark(run_locked(device))
device.run()
