"""The myostream frame codec. It runs unchanged on MicroPython and CPython."""
