"""The types of the arrays that every package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def record_table(kind: np.dtype, /, **columns: Any) -> np.ndarray:
    """Rows of that record type, from columns that broadcast. Those left out are zero."""
    table = np.zeros(np.broadcast_shapes((1,), *map(np.shape, columns.values())), kind)
    for name, column in columns.items():
        table[name] = column
    return table
