"""Reading and writing recordings."""

from myostream.formats.reading import read

__all__ = ["read"]
