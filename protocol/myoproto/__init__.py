"""The myostream frame codec, as SPEC.md defines it. It runs on MicroPython and CPython alike."""
