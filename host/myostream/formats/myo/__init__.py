"""The `.myo` file: the frames of protocol/SPEC.md, one after another."""

from myostream.formats.myo.reader import is_myo, read_myo

__all__ = ["is_myo", "read_myo"]
