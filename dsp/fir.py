"""Zero-phase FIR filtering as matrix products, which is several times faster than a recursive filter."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_OUTPUTS_A_ROW = 24
_ROWS_A_PRODUCT = 512  # few enough to stay in the processor's cache


def filtered(
    samples: NDArray[np.floating],
    taps: NDArray[np.float64],
    step: int = 1,
    *,
    of_squares: bool = False,
    dtype: DTypeLike | None = None,
) -> NDArray[Any]:
    """Every `step`th sample of the signal, or of its square, through symmetric `taps`. Its ends are held.

    It is worked out in `dtype`, by default the signal's.
    """
    dtype = samples.dtype if dtype is None else dtype
    hop, width = _OUTPUTS_A_ROW * step, (_OUTPUTS_A_ROW - 1) * step + len(taps)
    matrix = np.zeros((width, _OUTPUTS_A_ROW), dtype)
    for column in range(_OUTPUTS_A_ROW):
        matrix[column * step : column * step + len(taps), column] = taps

    # BLAS reads rows in place only if they do not overlap, so the windows are dealt out in turn to lanes.
    lanes = -(-width // hop)
    result = np.empty((-(-len(samples) // (lanes * hop)), lanes, _OUTPUTS_A_ROW), dtype)
    rows = min(max(len(result), 1), _ROWS_A_PRODUCT)
    piece = np.empty((rows * lanes - 1) * hop + width, dtype)
    strides = [piece.itemsize * each for each in (hop, lanes * hop, 1)]
    windows = np.ndarray((lanes, rows, width), piece.dtype, piece, strides=strides)
    for first in range(0, len(result), rows):
        part = result[first : first + rows].swapaxes(0, 1)
        used = piece[: len(piece) - (rows - part.shape[1]) * lanes * hop]
        _copy_held(samples, first * lanes * hop - len(taps) // 2, used)
        if of_squares:
            used *= used
        np.matmul(windows[:, : part.shape[1]], matrix, out=part)
    return result.reshape(-1)[: -(-len(samples) // step)]


def _copy_held(samples: NDArray[np.floating], start: int, piece: NDArray[np.floating]) -> None:
    before, inside = max(-start, 0), samples[max(start, 0) : start + len(piece)]
    piece[:before] = samples[0]
    piece[before : before + len(inside)] = inside
    piece[before + len(inside) :] = samples[-1]
