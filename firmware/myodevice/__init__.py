"""The myostream firmware. `Device` is its public face; docs/firmware.md describes it."""

from myodevice.device import Device

__all__ = ["Device"]
