"""The array types that readers and analyses share."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Samples(Protocol):
    """A 1-D signal that need not be in memory. A numpy array is one."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        """The values in `span`, with NaN in gaps."""
