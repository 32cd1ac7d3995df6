"""Second-order Volterra models on discrete Laguerre functions (Marmarelis 1997), many at once.

A model is y(t) = zᵀ Q z, where z holds 1 and the input filtered by each function. It is fitted by least
squares to the outputs that have a whole memory of input behind them.
"""

from functools import cache
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

Array = NDArray[np.float64]

_RIDGE = 1e-12  # of the diagonal: keeps the equations solvable for an input of a few pure tones


@cache
def laguerre_basis(memory: int, count: int, alpha: float) -> Array:
    """`count` Laguerre functions as columns, made orthonormal over `memory` lags."""
    pole = np.sqrt(alpha)
    functions = [np.sqrt(1 - alpha) * pole ** np.arange(memory)]
    for _ in range(count - 1):
        functions.append(scipy.signal.lfilter([pole, -1], [1, -pole], functions[-1]))
    basis, triangle = np.linalg.qr(np.column_stack(functions))
    return basis * np.sign(triangle.diagonal())


def unknowns(functions: int) -> int:
    return (functions + 1) * (functions + 2) // 2


def fit_volterra(inputs: Array, outputs: Array, basis: Array) -> tuple[Array, Array]:
    """Q and z for each row of `inputs` and `outputs`, which end at the same time."""
    z = _filtered(inputs, basis)
    grams = [_gram(_terms(signals, output)) for signals, output in zip(z, outputs, strict=True)]
    return _solve(np.array(grams), z.shape[1]), z


def innovations(windows: Array, offsets: NDArray[np.intp], basis: Array) -> Array:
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
    (z,) = _filtered(series[None, :-1] / (series.std() or 1), basis)
    terms = _terms(z, series)

    edges = np.union1d(first, end)
    pieces = np.array([_gram(terms[:, start:stop]) for start, stop in pairwise(edges)])
    holds = (first[:, None] <= edges[:-1]) & (edges[1:] <= end[:, None])
    q = _solve(np.tensordot(holds.astype(float), pieces, 1), len(z))
    weights = np.column_stack([-(q * (2 - np.eye(len(z))))[:, *np.triu_indices(len(z))], np.ones(len(q))])
    return np.array(
        [row @ terms[:, start:stop] for row, start, stop in zip(weights, first, end, strict=True)]
    )


def _filtered(inputs: Array, basis: Array) -> Array:
    padded = scipy.fft.next_fast_len(inputs.shape[1], real=True)
    responses = np.fft.rfft(np.ascontiguousarray(basis.T), padded)
    z = np.empty((len(inputs), len(responses) + 1, padded))
    z[:, 0] = 1
    # Row by row, the products stay in the processor's cache.
    for signals, spectrum in zip(z, np.fft.rfft(inputs, padded), strict=True):
        np.fft.irfft(spectrum * responses, padded, out=signals[1:])
    return z[..., len(basis) - 1 : inputs.shape[1]]


def _terms(z: Array, output: Array) -> Array:
    """The product of each pair of z's rows, then the output: one Gram matrix gives both sides of the fit."""
    terms = np.empty((unknowns(len(z) - 1) + 1, z.shape[1]))
    terms[: len(z)], terms[-1] = z, output[-z.shape[1] :]
    z, filled = terms[: len(z)], len(z)
    for row in range(1, len(z)):
        np.multiply(z[row], z[row:], out=terms[filled : filled + len(z) - row])
        filled += len(z) - row
    return terms


def _gram(terms: Array) -> Array:
    return terms @ terms.T


def _solve(grams: Array, size: int) -> Array:
    """The symmetric Q of each Gram matrix, which is overwritten."""
    rows, columns = np.triu_indices(size)
    diagonal = np.arange(len(rows))
    grams[:, diagonal, diagonal] += _RIDGE * grams[:, diagonal, diagonal] + np.finfo(float).tiny
    q = np.zeros((len(grams), size, size))
    q[:, rows, columns] = np.linalg.solve(grams[:, :-1, :-1], grams[:, :-1, -1:])[..., 0]
    return (q + q.mT) / 2
