"""Where the windows of each time scale lie."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.eeg.settings import ConnectivitySettings


@dataclass(frozen=True)
class Scale:
    """Windows of one length at one step."""

    name: str
    window_s: float
    step_s: float

    def length(self, rate_hz: float) -> int:
        return max(1, int(self.window_s * rate_hz + 1e-6))

    def starts(self, samples: int, rate_hz: float) -> NDArray[np.intp]:
        """First samples of the windows that fit. Each is rounded alone, so scales never drift apart."""
        starts = np.rint(np.arange(0, samples + 1, self.step_s * rate_hz)).astype(np.intp)
        return starts[starts + self.length(rate_hz) <= samples]


def scales_of(settings: ConnectivitySettings) -> list[Scale]:
    """M1 to M4."""
    return [
        Scale(f"M{i + 1}", window_s, window_s * (1 - settings.window_overlaps[i]))
        for i, window_s in enumerate(settings.windows_s)
    ]


def block_weights(
    starts: NDArray[np.intp], length: int, block_starts: NDArray[np.intp], block: int
) -> "scipy.sparse.csr_array":
    """Weights (window, block) that average the blocks whose middle lies in each window."""
    middles = block_starts + block / 2
    inside = (starts[:, None] <= middles) & (middles < starts[:, None] + length)
    return scipy.sparse.csr_array(inside / np.maximum(inside.sum(axis=1, keepdims=True), 1), dtype=np.float32)
