"""Volterra models of known systems, and their sums against plain convolutions."""

from math import comb

import numpy as np
import pytest

from dsp.stress.ridge import Sampling, best_ridge, unknowns
from dsp.stress.volterra import fit_volterra, innovations, laguerre_basis

BASIS = laguerre_basis(6, 2, 0.3)
INPUTS, NOISE = np.random.default_rng(0).normal(size=(2, 2, 127))


def terms(signal):
    a, b = (np.convolve(signal, function, "valid") for function in BASIS.T)
    return np.array([np.ones(len(a)), a, b, a * a, a * b, b * b])


def fitted(rows, output, scale, sampling):
    both = np.vstack([rows, output])
    return best_ridge((both @ both.T)[None], 2, np.array([scale]), sampling)


def test_the_basis_is_laguerres_closed_form_where_the_memory_is_long():
    def laguerre(order, lag):
        total = sum((-1) ** k * comb(lag, k) * comb(order, k) * 0.3 ** (order - k) * 0.7**k for k in range(4))
        return 0.3 ** ((lag - order) / 2) * 0.7**0.5 * total

    expected = [[laguerre(order, lag) for order in range(4)] for lag in range(60)]
    np.testing.assert_allclose(laguerre_basis.__wrapped__(60, 4, 0.3), expected, atol=1e-9)
    assert [unknowns(functions) for functions in (1, 2, 8)] == [3, 6, 45]


def test_a_known_system_is_recovered_and_a_silent_one_has_no_r2():
    output = np.array([3, 2, -1, 0.5, 0.8, -0.4]) @ terms(INPUTS[0])
    model = fit_volterra(INPUTS, np.array([output, 0 * output]), BASIS)
    np.testing.assert_allclose(model.q[0], [[3, 1, -0.5], [1, 0.5, 0.4], [-0.5, 0.4, -0.4]], atol=0.02)
    np.testing.assert_allclose(model.z[0], terms(INPUTS[0])[:3], atol=1e-12)
    assert model.order[0] == 2
    assert model.held_out_r2 == pytest.approx([1, np.nan], abs=0.001, nan_ok=True)


@pytest.mark.parametrize(("per_value", "stride"), [(1, 1), (3, 1), (5, 2), (6, 3)])
def test_each_third_of_the_thinned_output_is_predicted_from_the_others(per_value, stride):
    inputs = INPUTS * [[1], [3]]
    outputs = np.array([[3, 2, -1, 0.5, 0.3, 0] @ terms(row) for row in inputs]) + NOISE[:, 5:]
    model = fit_volterra(inputs, np.pad(outputs, ((0, 0), (9, 0))), BASIS, Sampling(per_value, 0.1))
    sampling = Sampling(per_value / stride, 0.1)
    for row in range(2):
        rows, output = terms(inputs[row])[:, ::stride], outputs[row, ::stride]
        errors = np.zeros(2)
        for third in range(3):
            test = np.arange(third * len(output) // 3, (third + 1) * len(output) // 3)
            given = np.delete(rows, test, 1), np.delete(output, test), inputs[row].std(), sampling
            weights = np.vstack([fitted(*given).weights, fitted(*given).linear_weights])
            errors += ((weights @ rows[:, test] - output[test]) ** 2).sum(1)
        found = model.held_out_r2[row], model.linear_held_out_r2[row]
        assert found == pytest.approx(1 - errors / len(output) / output.var())


def test_windows_have_the_innovations_that_each_would_have_alone():
    series, offsets, sampling = 3 * np.convolve(INPUTS.ravel(), [1, 1]), [4, 20, 70, 190], Sampling(2, 0.1)
    windows = np.array([series[start : start + 50] for start in offsets])
    for window, found in zip(windows, innovations(windows, np.array(offsets), BASIS, sampling), strict=True):
        rows = terms(window[:-1])
        (weights,) = fitted(rows, window[6:], window.std(), sampling).weights
        assert found == pytest.approx(window[6:] - weights @ rows)
