"""Second-order Volterra models on discrete Laguerre functions (Marmarelis 1997), many at once."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

_RIDGE = 1e-12  # of the mean diagonal: keeps the equations solvable for an input of a few pure tones


@cache
def laguerre_basis(memory: int, count: int, alpha: float) -> NDArray[np.float64]:
    """`count` Laguerre functions as columns, made orthonormal over `memory` lags."""
    pole = np.sqrt(alpha)
    functions = [np.sqrt(1 - alpha) * pole ** np.arange(memory)]
    for _ in range(count - 1):
        functions.append(scipy.signal.lfilter([pole, -1], [1, -pole], functions[-1]))
    basis, triangle = np.linalg.qr(np.column_stack(functions))
    return basis * np.sign(triangle.diagonal())


def unknowns(functions: int) -> int:
    return (functions + 1) * (functions + 2) // 2


@dataclass(frozen=True, eq=False)
class VolterraFit:
    """The model y(t) = zᵀ Q z of each window, where z holds 1 and the input filtered by each function."""

    q: NDArray[np.float64]
    z: NDArray[np.float64]
    residual: NDArray[np.float64]


def fit_volterra(
    inputs: NDArray[np.float64], outputs: NDArray[np.float64], basis: NDArray[np.float64]
) -> VolterraFit:
    """Least squares for each row of `inputs` and `outputs`, which end at the same time.

    Only the outputs with a whole memory of input behind them are fitted.
    """
    memory, count = basis.shape
    windows, samples = len(inputs), inputs.shape[1] - memory + 1
    padded = scipy.fft.next_fast_len(inputs.shape[1], real=True)
    products = scipy.fft.rfft(inputs, padded)[:, None] * scipy.fft.rfft(basis.T, padded)
    z = np.ones((windows, count + 1, samples))
    z[:, 1:] = scipy.fft.irfft(products, padded)[..., memory - 1 : inputs.shape[1]]

    rows, columns = np.triu_indices(count + 1)
    firsts = np.searchsorted(rows, np.arange(count + 2))
    gram = np.empty((windows, len(rows) + 1, len(rows) + 1))
    # The output is the last row, so that one product gives both sides of the normal equations.
    terms = np.empty((len(rows) + 1, samples))
    for window, signals in enumerate(z):
        for row in range(count + 1):
            np.multiply(signals[row], signals[row:], out=terms[firsts[row] : firsts[row + 1]])
        terms[-1] = outputs[window, -samples:]
        np.matmul(terms, terms.T, out=gram[window])
    normal = gram[:, :-1, :-1]
    ridge = _RIDGE * np.trace(normal, axis1=1, axis2=2)[:, None, None] / len(rows) * np.eye(len(rows))
    q = np.zeros((windows, count + 1, count + 1))
    q[:, rows, columns] = np.linalg.solve(normal + ridge, gram[:, :-1, -1:])[..., 0]
    residual = outputs[:, -samples:] - np.einsum("wit,wit->wt", q @ z, z)
    return VolterraFit((q + q.mT) / 2, z, residual)
