"""Zero-phase FIR filtering as matrix products, which is several times faster than a recursive filter."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike, NDArray

_OUTPUTS_A_ROW = 24
_ROWS_A_PRODUCT = 384  # few enough to stay in the processor's cache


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
    columns = np.arange(_OUTPUTS_A_ROW)
    matrix[columns * step + np.arange(len(taps))[:, None], columns] = taps[:, None]

    # BLAS reads rows in place only if they do not overlap, so the windows are dealt out in turn to lanes.
    lanes = -(-width // hop)
    result = np.empty((-(-len(samples) // (lanes * hop)), lanes, _OUTPUTS_A_ROW), dtype)
    rows = min(max(len(result), 1), _ROWS_A_PRODUCT)
    piece = np.zeros((rows * lanes - 1) * hop + width, dtype)
    windows = sliding_window_view(piece, width)[::hop].reshape(rows, lanes, width)
    for first in range(0, len(result), rows):
        _copy_held(samples, first * lanes * hop - len(taps) // 2, piece)
        if of_squares:
            piece *= piece
        part = result[first : first + rows]
        np.matmul(windows[: len(part)].swapaxes(0, 1), matrix, out=part.swapaxes(0, 1))
    return result.reshape(-1)[: -(-len(samples) // step)]


def _copy_held(samples: NDArray[np.floating], start: int, piece: NDArray[np.floating]) -> None:
    before, inside = max(-start, 0), samples[max(start, 0) : start + len(piece)]
    piece[:before] = samples[0]
    piece[before : before + len(inside)] = inside
    piece[before + len(inside) :] = samples[-1]
