"""The myostream firmware. `Device` is its public face; docs/alarm.md describes it."""

from myodevice.device import Device

__all__ = ["Device"]
