"""The record type for a series of beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Beats:
    time_s: NDArray[np.float64]
    """When each beat fell, in seconds from the recording's start."""
    rr_ms: NDArray[np.float64]
    """The interval that ends at each beat; NaN for the first beat and after a gap."""
