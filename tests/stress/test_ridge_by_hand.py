"""The choice of a Volterra model against each candidate solved by itself, and the reasons for no modes."""

import numpy as np
import pytest

from dsp.stress.beats import Beats
from dsp.stress.pdm import pdm_windows
from dsp.stress.ridge import Sampling, best_ridge
from dsp.stress.settings import PdmSettings, WindowSettings


@pytest.mark.parametrize("scale", [0, 0.5, 2])
def test_the_model_with_the_most_evidence_is_chosen_among_orders_and_strengths(scale, monkeypatch):
    monkeypatch.setattr("dsp.stress.ridge._SYSTEMS_AT_ONCE", 16)
    rng, sampling, variance = np.random.default_rng(0), Sampling(2, 0.03), scale**2 or 1
    grams, expected, linear = [], [], []
    for size in np.geomspace(0.02, 2, 40):
        a, b = rng.normal(0, variance**0.5, (2, 60))
        terms = np.array([np.ones(60), a, b, a * a, a * b, b * b])
        output = a + size * (a * a + rng.normal() * a * b) / variance + rng.normal(size=60)
        candidates = []
        for strength in 0.01, 0.3, 10:
            quadratic = strength * variance**2
            penalties = 60 * np.array(
                [1e-9, 0.03 * variance, 0.03 * variance, quadratic, quadratic / 2, quadratic]
            )
            for order, used in enumerate((3, 4, 6)):
                x, prior = terms[:used], np.diag(penalties[:used])
                weights = np.linalg.solve(x @ x.T + prior, x @ output)
                misfit = ((output - weights @ x) ** 2).sum() + weights @ prior @ weights
                cost = 30 * np.log(misfit) + np.log(np.linalg.det(x @ x.T + prior) / np.linalg.det(prior))
                candidates.append((cost, order, [*weights, *[0] * (6 - used)]))
        grams.append(np.vstack([terms, output]) @ np.vstack([terms, output]).T)
        expected.append(min(candidates))
        linear.append(candidates[0][2])
    fits = best_ridge(np.array(grams), 2, np.full(40, float(scale)), sampling)
    assert fits.order.tolist() == [order for _, order, _ in expected]
    assert set(fits.order) == {0, 1, 2}
    np.testing.assert_allclose(fits.weights, [row for *_, row in expected], atol=1e-9)
    np.testing.assert_allclose(fits.linear_weights, linear, atol=1e-9)


def reasons(rr_ms, starts, window_s, **settings):
    beats = Beats(1.0 + np.arange(len(rr_ms)), rr_ms, 2 * np.int8(np.isnan(rr_ms)))
    return pdm_windows(
        beats, starts, WindowSettings(window_s=window_s), settings=PdmSettings(**settings)
    ).reason


VARYING = np.random.default_rng(0).normal(1000, 20, 200)
NO_FIT, NO_BAND = "it is too short to fit the modes", "it is too short for the power in a band"


@pytest.mark.parametrize(
    ("window_s", "memory_s", "reason"),
    [(26.5, 2, NO_BAND), (26.25, 2, NO_FIT), (50, 1.75, NO_FIT), (50, 2, None), (49, 2, NO_BAND)],
)
def test_modes_take_a_lag_for_each_function_and_two_samples_for_each_unknown(window_s, memory_s, reason):
    """Eight functions have 45 unknowns. At 4 Hz, 26.5 s less two memories of 2 s are 90 samples."""
    assert reasons(VARYING, [10], window_s, memory_s=memory_s) == [reason]


def test_a_window_varies_only_if_both_intervals_of_a_change_are_in_it():
    rr_ms = np.where(np.arange(200) < 100, 1000, 1001.0)
    steady = "its intervals do not vary"
    assert reasons(rr_ms, [40, 41, 99, 100], 60) == [steady, None, None, steady]


def test_a_window_over_a_long_gap_has_no_modes():
    rr_ms = np.where(abs(np.arange(200) - 100) < 5, np.nan, VARYING)
    assert reasons(rr_ms, [10, 70], 60) == [
        None,
        "a gap or a run of faulty beats in it is too long to bridge",
    ]
