"""A `main.py` that gives a Pico the timer sampler, which other ports use."""

from myodevice import Device
from myodevice.boards.base import Board
from myodevice.boards.rp2 import Rp2


class TimerPico(Rp2):
    sampler = Board.sampler


Device(board=TimerPico()).run()
