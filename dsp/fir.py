"""Zero-phase FIR filtering as matrix products, which is several times faster than a recursive filter."""

from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Float = TypeVar("Float", bound=np.floating)

_OUTPUTS_A_ROW = 48
_BYTES_A_PRODUCT = 2**18  # few enough to stay in the processor's cache


def filtered(
    samples: NDArray[Float], taps: NDArray[np.float64], step: int = 1, *, of_squares: bool = False
) -> NDArray[Float]:
    """Every `step`th sample of the signal, or of its square, through symmetric `taps`. Its ends are held."""
    outputs = -(-len(samples) // step)
    width = (_OUTPUTS_A_ROW - 1) * step + len(taps)
    matrix = np.zeros((width, _OUTPUTS_A_ROW), samples.dtype)
    columns = np.arange(_OUTPUTS_A_ROW)
    matrix[columns * step + np.arange(len(taps))[:, None], columns] = taps[:, None]

    result = np.empty((-(-outputs // _OUTPUTS_A_ROW), _OUTPUTS_A_ROW), samples.dtype)
    hop, rows = _OUTPUTS_A_ROW * step, max(_BYTES_A_PRODUCT // (width * samples.itemsize), _OUTPUTS_A_ROW)
    for first in range(0, len(result), rows):
        part = result[first : first + rows]
        start = first * hop - len(taps) // 2
        piece = _held(samples, start, start + (len(part) - 1) * hop + width)
        windows = sliding_window_view(piece * piece if of_squares else piece, width)[::hop]
        np.matmul(np.ascontiguousarray(windows), matrix, out=part)
    return result.reshape(-1)[:outputs]


def _held(samples: NDArray[Float], start: int, stop: int) -> NDArray[Float]:
    if start >= 0 and stop <= len(samples):
        return samples[start:stop]
    before, after = max(-start, 0), max(stop - len(samples), 0)
    return np.concatenate(
        [samples[:1].repeat(before), samples[start + before : stop], samples[-1:].repeat(after)]
    )
