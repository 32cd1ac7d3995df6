"""Medians of many short rows."""

import numpy as np
from numpy.typing import NDArray


def row_medians(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of rows without NaN. NumPy sorts such rows several times as fast as its `median` partitions them."""
    ordered, length = np.sort(rows), rows.shape[1]
    return (ordered[:, (length - 1) // 2] + ordered[:, length // 2]) / 2
