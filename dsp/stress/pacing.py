"""Screening beat intervals for a pacemaker that sets the rate: unlike a sinus node, it does not wander."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.stress.medians import row_medians

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

_BLOCK_BEATS, _STEP_BEATS = 64, 16
_PACED_RR_MS = (600, 1500)  # resting rates of 40 to 100; in exercise a sinus node can be as steady
_EXACT, _EXACT_SHARE = 0.006, 0.8
_NEAR, _NEAR_SHARE = 0.08, 0.5
_SWING_MS, _MOST_SWING = 6000, 0.008  # a mean over 6 s keeps half of a rhythm at 0.1 Hz, and little of HF
_MOST_WANDER = {256: 0.0015, 512: 0.0035}
"""By the beats in a span, the standard deviation of its blocks' mean intervals as a share of the interval."""


def paced(rr_ms: Array) -> Mask:
    """Which intervals lie where nearly all are equal, or where their mean stays the same for minutes.

    The second finds a pacemaker through the jitter of a tape or of a detector on wide complexes. Intervals
    far from a block's median, which are the heart's own beats, stay out of its mean.
    """
    found = np.zeros(len(rr_ms), dtype=bool)
    if not len(rr_ms):
        return found
    length = min(_BLOCK_BEATS, len(rr_ms))
    starts = np.append(np.arange(0, len(rr_ms) - length, _STEP_BEATS), len(rr_ms) - length)
    blocks = sliding_window_view(rr_ms, length)[starts]
    median = row_medians(blocks)
    distance = np.abs(blocks / median[:, None] - 1)
    near = distance <= _NEAR
    possible = (median >= _PACED_RR_MS[0]) & (median <= _PACED_RR_MS[1]) & (near.mean(1) >= _NEAR_SHARE)
    steady = possible & ((distance <= _EXACT).mean(1) >= _EXACT_SHARE)

    taper = np.hanning(length + 2)[1:-1]
    level = np.log((blocks * near) @ taper / np.where(possible, near @ taper, np.nan))
    for beats, most in _MOST_WANDER.items():
        count = 1 + (beats - _BLOCK_BEATS) // _STEP_BEATS
        if count <= len(level):
            still = sliding_window_view(level, count).std(1) <= most
            if still.any():
                swings = sliding_window_view(_slow_swing(blocks, median, near), count)
                still[still] = row_medians(swings[still]) <= _MOST_SWING
                steady |= np.convolve(still, np.ones(count)) > 0
    found[starts[steady, None] + np.arange(length)] = True
    return found


def _slow_swing(blocks: Array, median: Array, near: Mask) -> Array:
    """Each block's swing over several seconds, as a share of the interval: a sinus node's LF rhythm."""
    so_far = np.pad((blocks / median[:, None] - 1) * near, ((0, 0), (1, 0))).cumsum(1)
    widths = np.rint(_SWING_MS / median.clip(*_PACED_RR_MS)).astype(int)
    swing = np.empty(len(blocks))
    for width in np.unique(widths):
        sums = so_far[widths == width]
        swing[widths == width] = (sums[:, width:] - sums[:, :-width]).std(1) / width
    return swing
