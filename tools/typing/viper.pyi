"""Viper's built-in types, for mypy alone."""

from typing import Any

ptr8 = Any
ptr16 = Any
ptr32 = Any
uint = int
