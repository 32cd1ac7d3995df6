"""The record type for a sampled signal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Waveform:
    """One unbroken, evenly sampled stretch of a channel.

    A channel with gaps is several waveforms of one name. `start_s` counts from the recording's start.
    """

    name: str
    samples: NDArray[np.floating]
    rate_hz: float
    unit: str = ""
    start_s: float = 0.0

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz
