"""Reading and writing recordings."""

from myostream.formats.reading import read
from myostream.formats.writers import export

__all__ = ["export", "read"]
