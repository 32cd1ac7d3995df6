"""Second-order Volterra models on discrete Laguerre functions (Marmarelis 1997), many at once.

A model is y(t) = zᵀ Q z, where z holds 1 and the input filtered by each function. It is fitted by ridge
regression to the outputs that have a whole memory of input behind them.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.stress.ridge import Sampling, best_ridge, term_pairs, unknowns

Array = NDArray[np.float64]

HELD_OUT_BLOCKS = 3

_SYSTEMS_AT_ONCE = 4  # few enough that their products stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Volterra:
    """One element a system. The quadratic part of Q uses the first `order` functions, and may be empty.

    Each R² is that of blocks of the output predicted by a model chosen and fitted on the other blocks.
    """

    q: Array
    z: Array
    order: NDArray[np.intp]
    held_out_r2: Array
    linear_held_out_r2: Array


@cache
def laguerre_basis(memory: int, count: int, alpha: float) -> Array:
    """`count` Laguerre functions as columns, made orthonormal over `memory` lags."""
    pole = np.sqrt(alpha)
    functions = [np.sqrt(1 - alpha) * pole ** np.arange(memory)]
    for _ in range(count - 1):
        functions.append(scipy.signal.lfilter([pole, -1], [1, -pole], functions[-1]))
    basis, triangle = np.linalg.qr(np.column_stack(functions))
    return basis * np.sign(triangle.diagonal())


def fit_volterra(inputs: Array, outputs: Array, basis: Array, sampling: Sampling = Sampling()) -> Volterra:
    """The model of each row of `inputs` and `outputs`, which end at the same time."""
    z, functions = _filtered(inputs, basis), basis.shape[1]
    # Two samples for each independent value hold all that the rest would add.
    stride = max(int(sampling.samples_per_value // 2), 1)
    thinned = Sampling(sampling.samples_per_value / stride, sampling.noise_floor)
    blocks = _block_grams(z[..., ::stride], outputs[:, -z.shape[2] :: stride])

    grams = np.empty((1 + HELD_OUT_BLOCKS, *blocks.shape[1:]))
    whole = blocks.sum(0, out=grams[0])
    np.subtract(whole, blocks, out=grams[1:])
    scale = np.tile(inputs.std(1), len(grams))
    fits = best_ridge(grams.reshape(-1, *whole.shape[1:]), functions, scale, thinned)
    held_out = _less_output(np.stack([fits.weights, fits.linear_weights], 1)[len(z) :])
    errors = np.vecdot(held_out @ blocks.reshape(-1, *whole.shape[1:]), held_out)
    spread = whole[:, -1, -1] - whole[:, 0, -1] ** 2 / whole[:, 0, 0]
    full_r2, linear_r2 = 1 - errors.reshape(-1, len(z), 2).sum(0).T / np.where(spread > 0, spread, np.nan)

    q = np.zeros((len(z), functions + 1, functions + 1))
    q[:, *term_pairs(functions)] = fits.weights[: len(z)]
    return Volterra((q + q.mT) / 2, z, fits.order[: len(z)], full_r2, linear_r2)


def _block_grams(z: Array, outputs: Array) -> Array:
    """By held-out block and system, the Gram matrix of the `_terms`."""
    size = unknowns(z.shape[1] - 1) + 1
    edges = (np.arange(HELD_OUT_BLOCKS + 1) * z.shape[2] // HELD_OUT_BLOCKS).tolist()
    blocks = np.empty((HELD_OUT_BLOCKS, len(z), size, size))
    for first in range(0, len(z), _SYSTEMS_AT_ONCE):
        some = slice(first, first + _SYSTEMS_AT_ONCE)
        terms = _terms(z[some].swapaxes(0, 1), outputs[some]).swapaxes(0, 1)
        for block, (start, stop) in zip(blocks, pairwise(edges), strict=True):
            np.matmul(terms[..., start:stop], terms[..., start:stop].mT, out=block[some])
    return blocks


def innovations(
    windows: Array, offsets: NDArray[np.intp], basis: Array, sampling: Sampling = Sampling()
) -> Array:
    """For each window, what a model of its own past leaves unexplained.

    The windows are cut from one series at the rising `offsets`. Each has a model of its own, but where they
    overlap their sums of products are the same, and are taken once.
    """
    memory, length = len(basis), windows.shape[1]
    first = np.append(0, np.cumsum(np.minimum(np.diff(offsets), length)))
    end = first + length - memory
    series = np.empty(first[-1] + length)
    for start, window in zip(first, windows, strict=True):
        series[start : start + length] = window
    (z,) = _filtered(series[None, :-1], basis)
    terms = _terms(z, series[memory:])

    edges = np.union1d(first, end)
    pieces = np.empty((len(edges) - 1, len(terms), len(terms)))
    for piece, (start, stop) in zip(pieces, pairwise(edges.tolist()), strict=True):
        np.matmul(terms[:, start:stop], terms[:, start:stop].T, out=piece)
    holds = (first[:, None] <= edges[:-1]) & (edges[1:] <= end[:, None])
    sums = scipy.sparse.csr_array(holds, dtype=float) @ pieces.reshape(len(pieces), -1)
    grams = sums.reshape(-1, *pieces.shape[1:])
    weights = _less_output(best_ridge(grams, basis.shape[1], windows.std(1), sampling).weights)
    return np.array(
        [-row @ terms[:, start:stop] for row, start, stop in zip(weights, first, end, strict=True)]
    )


def _filtered(inputs: Array, basis: Array) -> Array:
    padded = scipy.fft.next_fast_len(inputs.shape[1], real=True)
    responses = _responses(basis.T.tobytes(), len(basis), padded)
    z = np.empty((len(inputs), len(responses) + 1, padded))
    z[:, 0] = 1
    np.fft.irfft(np.fft.rfft(inputs, padded)[:, None] * responses, padded, out=z[:, 1:])
    return z[..., len(basis) - 1 : inputs.shape[1]]


@lru_cache(maxsize=4)
def _responses(functions: bytes, memory: int, padded: int) -> NDArray[np.complex128]:
    """The functions' transforms. As bytes they can be a key."""
    return np.fft.rfft(np.frombuffer(functions).reshape(-1, memory), padded)


def _terms(z: Array, output: Array) -> Array:
    """The products of z's `term_pairs`, then the output: one Gram matrix gives both sides of the fit."""
    terms = np.empty((unknowns(len(z) - 1) + 1, *z.shape[1:]))
    terms[: len(z)], terms[-1] = z, output
    z, filled = terms[: len(z)], len(z)
    for row in range(1, len(z)):
        np.multiply(z[row], z[1 : row + 1], out=terms[filled : filled + row])
        filled += row
    return terms


def _less_output(weights: Array) -> Array:
    """The weights that turn the terms and the output into the prediction less the output."""
    return np.concatenate([weights, -np.ones_like(weights[..., :1])], -1)
