"""The paper's tests, false-discovery control, contrasts and norms."""

import numpy as np
import pytest
import scipy

from dsp.eeg import curve_tests
from dsp.eeg.contrasts import paired_contrast, unpaired_contrast
from dsp.eeg.norms import place_in_norms
from dsp.eeg.significance import q_values, shortage_note, surrogates_needed


@pytest.mark.parametrize(("shift", "p_value"), [(5, 0.078), (4, 0.25), (3, 0.603), (2, 0.957)])
def test_kolmogorov_smirnov_gives_the_values_of_the_papers_table(shift, p_value):
    curve = np.arange(9.0)
    assert curve_tests.kolmogorov_smirnov(curve, curve + shift - 0.5) == pytest.approx(
        (shift / 9, p_value), abs=5e-4
    )


def test_a_curve_around_zero_has_no_shape_to_test():
    curve = curve_tests.normalised(np.array([0.1, -0.3, 0.1]))
    assert np.isnan(curve_tests.kruskal_wallis(curve, np.ones(3))).all()


def test_a_lone_finding_passes_with_just_the_surrogates_that_are_said_to_be_needed():
    needed = surrogates_needed(10)
    for surrogates, passes in (needed, True), (needed - 1, False):
        p_values = np.array([1 / (surrogates + 1), np.nan] + [0.9] * 9)
        assert (q_values(p_values)[0] <= 0.05 + 1e-12) == passes
        assert (shortage_note(10, surrogates) is None) == passes
    assert "1,029 of the 1,080" in shortage_note(1080, 20)


@pytest.mark.parametrize(
    ("contrast", "peer"),
    [
        (paired_contrast, scipy.stats.ttest_rel),
        (unpaired_contrast, lambda b, a: scipy.stats.ttest_ind(b, a, equal_var=False)),
    ],
)
def test_contrasts_equal_scipys_t_tests(contrast, peer):
    first, second = np.random.default_rng(0).normal([[[0]], [[1]]], [[[1]], [[2]]], (2, 10, 4))
    ours, theirs = contrast(first, second), peer(second, first)
    assert ours.p_value == pytest.approx(theirs.pvalue)
    assert ours.difference_low == pytest.approx(theirs.confidence_interval().low)
    assert ours.difference_high == pytest.approx(theirs.confidence_interval().high)


@pytest.mark.parametrize(("contrast", "effect"), [(paired_contrast, 0.5**0.5), (unpaired_contrast, 1)])
def test_effect_sizes_are_unbiased_and_their_intervals_cover_the_truth(contrast, effect):
    first, second = np.random.default_rng(1).standard_normal((2, 8, 3000))
    result = contrast(first, second + 1)
    assert result.effect_size.mean() == pytest.approx(effect, abs=0.03)
    covered = (result.effect_size_low < effect) & (effect < result.effect_size_high)
    assert covered.mean() == pytest.approx(0.95, abs=0.015)


def test_a_huge_effect_lies_inside_its_interval():
    noise = np.random.default_rng(2).standard_normal((12, 4))
    result = paired_contrast(np.zeros((12, 4)), noise + np.array([5, -20, 100, -300]))
    assert (result.effect_size_low < result.effect_size).all()
    assert (result.effect_size < result.effect_size_high).all()


def test_a_contrast_leaves_out_unpaired_subjects_and_needs_three():
    first = np.array([[1, 1], [2, 2], [3, np.nan], [9, 4.0]])
    second = np.array([[2, 2], [4, 4], [6, 6], [np.nan, np.nan]])
    result = paired_contrast(first, second)
    assert (result.subjects_first.tolist(), result.mean_first[0], result.difference[0]) == ([3, 2], 2, 2)
    assert np.isnan(result.p_value[1])


def test_norms_give_a_z_score_and_a_mid_rank_percentile_from_enough_subjects():
    reference = np.array([[1, 1], [2, 2], [3, 3], [4, 4], [5, np.nan]])
    place = place_in_norms(np.array([4.0, 4.0]), reference)
    assert (place.z_score[0], place.percentile[0]) == pytest.approx((1 / 2.5**0.5, 70))
    assert np.isnan([place.z_score[1], place.percentile[1]]).all()
