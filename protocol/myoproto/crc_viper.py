"""CRC-32 for MicroPython, where `binascii.crc32` allocates any result of 2**30 or more."""

from array import array
from binascii import crc32

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr32, uint

# Starting from all ones and inverting the result gives the bare remainder of each byte.
_TABLE = array("I", (crc32(bytes((byte,)), 0xFFFFFFFF) ^ 0xFFFFFFFF for byte in range(256)))


def append_crc(buffer: bytearray, end: int) -> None:
    _append_crc(0, 0, buffer, end, _TABLE)


@micropython.viper
def _append_crc(crc: uint, at: int, buffer: ptr8, end: int, table: ptr32) -> object:
    """`crc` and `at` are arguments only because the first three are kept in registers."""
    crc = uint(0xFFFF) << 16 | uint(0xFFFF)
    while at - end:
        crc = uint(table[(int(crc) ^ buffer[at]) & 0xFF]) ^ (crc >> 8)
        at += 1
    for at in range(4):
        buffer[end + at] = int(crc) ^ 0xFF
        crc >>= 8
    return None
