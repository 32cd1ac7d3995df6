"""Ridge regression of a Volterra model, with its order and strength chosen by the evidence (MacKay 1992).

The evidence is the probability of the output under a model whose weights are drawn from the normal prior
that the ridge stands for. It needs no labels and no data held back, and it charges for each term that does
not earn its place. All is computed from Gram matrices of the terms, with the output last.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

Array = NDArray[np.float64]
Index = NDArray[np.intp]

STRENGTHS = (0.01, 0.3, 10.0)
"""Weights of the quadratic kernel's summed squares against the mean squared error, at unit input variance."""

_SYSTEMS_AT_ONCE = 72  # with more, the factors' memory goes back to the system between calls
_TINY = 1e-9  # keeps the equations solvable where the fit is exact


@dataclass(frozen=True)
class Sampling:
    """What resampling did to the signals. The defaults describe a white input."""

    samples_per_value: float = 1.0
    """Samples for each independent value. Counting them all would overrate the evidence for every term."""
    noise_floor: float = 1e-6
    """The linear kernel's ridge. It acts as white noise of this share of the input's variance."""


@dataclass(frozen=True, eq=False)
class Fits:
    """One element a system: its most probable model, and the one of order 0, which has no quadratic terms."""

    weights: Array
    order: Index
    linear_weights: Array


def unknowns(functions: int) -> int:
    return (functions + 1) * (functions + 2) // 2


@cache
def term_pairs(functions: int) -> tuple[Index, Index]:
    """The row and column in Q of each term: the constant, the linear ones, then the products by order."""
    products = [(row, column) for column in range(1, functions + 1) for row in range(1, column + 1)]
    rows, columns = np.array([(0, column) for column in range(functions + 1)] + products).T
    return rows, columns


def best_ridge(grams: Array, functions: int, scale: Array, sampling: Sampling) -> Fits:
    """The models of each system. `scale` is its input's spread.

    All candidates have the same linear terms, so these are taken out of the others and the output once.
    """
    linear, samples = functions + 1, grams[:, 0, :1]
    variance = np.where(scale > 0, scale**2, 1)[:, None]
    ridge = samples * np.where(np.arange(linear), sampling.noise_floor * variance, _TINY)
    factor = np.linalg.cholesky(grams[:, :linear, :linear] + ridge[..., None] * np.eye(linear))
    whitening = _inverse(factor)
    shared = whitening @ grams[:, :linear, linear:]
    unit, values = samples * variance**2, samples / sampling.samples_per_value
    quadratic, order = np.empty((len(grams), unknowns(functions) - linear)), np.empty(len(grams), np.intp)
    for first in range(0, len(grams), _SYSTEMS_AT_ONCE):
        some = slice(first, first + _SYSTEMS_AT_ONCE)
        rest = grams[some, linear:, linear:].copy()
        rest[:, -1, -1] += _TINY * np.maximum(rest[:, -1, -1], _TINY)
        rest -= shared[some].mT.copy() @ shared[some]
        quadratic[some], order[some] = _best_quadratic(rest, functions, unit[some], values[some])

    alone, output = np.zeros((len(grams), unknowns(functions))), shared[..., -1]
    alone[:, :linear] = np.vecmat(output, whitening)
    beside = np.vecmat(output - np.matvec(shared[..., :-1], quadratic), whitening)
    return Fits(np.hstack([beside, quadratic]), order, alone)


def _best_quadratic(grams: Array, functions: int, unit: Array, values: Array) -> tuple[Array, Index]:
    """The products' weights and their order. `unit` is the ridge of strength 1; `values` are independent.

    A lower order's terms come first, so one Cholesky factor holds the fit and the evidence of every order.
    """
    rows, columns = (index[functions + 1 :] for index in term_pairs(functions))
    # A product of two functions fills two cells of Q, with half of its weight in each.
    penalty = unit[..., None] * np.outer(STRENGTHS, np.where(rows == columns, 1, 0.5))
    upper = np.repeat(grams[:, None], len(STRENGTHS), 1)
    diagonal = np.einsum("...ii->...i", upper)[..., :-1]  # a view, which follows the factoring
    diagonal += penalty
    factor, lower, clean, overwrite = scipy.linalg.lapack.dpotrf, True, False, True
    for matrix in upper.reshape(-1, *grams.shape[1:]).mT:  # as LAPACK reads the transpose, nothing is copied
        factor(matrix, lower, clean, overwrite)

    sizes = np.cumsum(np.arange(functions + 1))
    in_order = (np.arange(len(rows))[:, None] < sizes).astype(float)
    unexplained = grams[:, -1:, -1:] - upper[..., :-1, -1] ** 2 @ in_order
    complexity = np.log(diagonal**2 / penalty) @ in_order
    evidence = -values[..., None] * np.log(unexplained) - complexity
    strengths, orders = np.divmod(evidence.reshape(len(grams), -1).argmax(1), len(sizes))
    weights, solve = np.zeros((len(grams), len(rows))), scipy.linalg.blas.dtrsv
    for row, (place, used) in enumerate(zip(strengths.tolist(), sizes[orders].tolist(), strict=True)):
        if used:
            best = upper[row, place, :used]
            weights[row, :used] = solve(best[:, :used], best[:, -1])
    return weights, orders


def _inverse(lower: NDArray[np.floating]) -> Array:
    """Of each lower triangular matrix. They are too small to be worth a call of LAPACK each."""
    lower = np.moveaxis(lower, 0, -1).copy()
    inverse = np.zeros_like(lower)
    for row in range(len(lower)):
        inverse[row, row] = 1
        inverse[row, :row] = -np.einsum("ks,kcs->cs", lower[row, :row], inverse[:row, :row])
        inverse[row] /= lower[row, row]
    return np.moveaxis(inverse, -1, 0).copy()
