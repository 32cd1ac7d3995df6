import numpy as np
import pytest
import scipy
from sklearn.metrics import cohen_kappa_score, confusion_matrix, f1_score, recall_score

from dsp.breathing.agreement import (
    class_scores,
    classify_segments,
    cohen_kappa,
    count_matches,
    index_agreement,
)


def test_matching_finds_as_many_pairs_as_there_can_be():
    rng = np.random.default_rng(0)
    for _ in range(100):
        reference, detected = (
            np.cumsum(rng.uniform(0, [100, 25], (rng.integers(8), 2)), axis=1) for _ in "ab"
        )
        overlaps = (reference[:, :1] < detected[:, 1]) & (reference[:, 1:] > detected[:, 0])
        rows, columns = scipy.optimize.linear_sum_assignment(overlaps, maximize=True)
        assert count_matches(reference, detected) == overlaps[rows, columns].sum()


def test_an_event_marks_the_one_segment_that_it_overlaps_most():
    segments = np.array([[0, 30], [30, 60], [60, 90]])
    events = np.array([[25, 45], [62, 72], [75, 88], [200, 220]])
    types = ["hypopnea", "central_apnea", "hypopnea", "apnea"]
    assert classify_segments(segments, events, types).tolist() == ["no_event", "hypopnea", "apnea"]


def test_class_scores_and_kappa_are_scikit_learns():
    rng = np.random.default_rng(0)
    actual = rng.integers(3, size=200)
    called = np.where(rng.random(200) < 0.6, actual, rng.integers(3, size=200))
    confusion = confusion_matrix(actual, called)
    is_event, called_event = actual < 2, called < 2
    assert class_scores(confusion, [0, 1]) == pytest.approx(
        {
            "accuracy": np.mean(is_event == called_event),
            "sensitivity": recall_score(is_event, called_event),
            "specificity": recall_score(~is_event, ~called_event),
            "f1": f1_score(is_event, called_event),
            "baseline_f1": f1_score(is_event, np.ones(200, bool)),
        }
    )
    assert cohen_kappa(confusion) == pytest.approx(cohen_kappa_score(actual, called))


def test_icc_and_limits_follow_the_analysis_of_variance():
    table = np.array([[2, 5], [10, 9], [22, 30], [41, 44], [60, 71.0]])
    nights = len(table)
    rows, columns = 2 * table.mean(axis=1).var(ddof=1), nights * table.mean(axis=0).var(ddof=1)
    error = (table.size * table.var() - (nights - 1) * rows - columns) / (nights - 1)
    found = index_agreement(*table.T)
    assert found["icc"] == pytest.approx((rows - error) / (rows + error + 2 * (columns - error) / nights))
    assert (found["bias_per_h"], found["upper_limit_per_h"]) == pytest.approx((4.8, 14.03), abs=0.01)
    assert list(index_agreement(*table[:2].T)) == ["bias_per_h"]
