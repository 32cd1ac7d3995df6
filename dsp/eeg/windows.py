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


def place_blocks(samples: int, rate_hz: float, block_s: float) -> tuple[NDArray[np.intp], int]:
    """The first samples of SPLV's blocks, and their length. The last is a spare that ends with the signal."""
    blocks = Scale("block", block_s, block_s)
    block = blocks.length(rate_hz)
    return np.append(blocks.starts(samples, rate_hz), samples - block), block


def block_weights(
    starts: NDArray[np.intp], length: int, block_starts: NDArray[np.intp], block: int
) -> "scipy.sparse.csr_array":
    """Weights (window, block) that average the blocks whose middle lies in each window.

    A window that is no multiple of a block can miss them all. It takes the nearest, which may be the spare.
    """
    middles = block_starts + block / 2
    inside = (starts[:, None] <= middles) & (middles < starts[:, None] + length)
    inside[:, -1] = False
    empty = np.flatnonzero(~inside.any(axis=1))
    inside[empty, np.abs(starts[empty, None] + length / 2 - middles).argmin(axis=1)] = True
    return scipy.sparse.csr_array(inside / inside.sum(axis=1, keepdims=True), dtype=np.float32)
