"""Spans and masks, against answers worked out by hand."""

import numpy as np
import pytest

from dsp.breathing.spans import covered, long_runs, overlapping_pairs, pair_off, share_within


def bits(text):
    return np.array([digit == "1" for digit in text])


def test_a_span_covers_each_second_that_it_reaches_into_and_none_outside_the_night():
    spans = np.array([[-3, 0.5], [2.9, 4.1], [6, 6], [9, 14], [12, 15], [-9, -5]])
    assert covered(spans, 10).tolist() == bits("1011101001").tolist()


def test_a_run_of_exactly_the_least_length_is_long():
    assert long_runs(bits("1101110111101"), 3).tolist() == bits("0001110111100").tolist()


def test_the_share_of_a_span_counts_only_seconds_of_the_night():
    spans = np.array([[0, 4], [-4, 2], [3, 9], [1, 1], [7, 9], [1.5, 2.5]])
    assert share_within(spans, bits("11010")).tolist() == [0.75, 1, 0.5, 1, 0, 0.5]


def test_every_overlap_is_found_and_touching_is_none():
    rng = np.random.default_rng(0)
    first, second = (
        np.sort(rng.integers(0, 200, 40))[:, None] / 2 + [0, 1] * rng.integers(1, 20, (40, 1)) / 2
        for _ in range(2)
    )
    every = [
        (i, j, min(b, d) - max(a, c)) for i, (a, b) in enumerate(first) for j, (c, d) in enumerate(second)
    ]
    assert list(zip(*overlapping_pairs(first, second), strict=True)) == [one for one in every if one[2] > 0]


def test_the_best_pair_goes_first_and_nobody_has_two_partners():
    i, j, merit = np.array([[0, 1, 1, 0, 2], [0, 0, 1, 2, 0], [5, 9, 8, 1, 7]])
    assert pair_off(i, j, merit, 4).tolist() == [2, 0, -1, -1]


@pytest.mark.parametrize("count", [0, 1, 30])
def test_spans_in_any_order_cover_the_seconds_that_each_covers(count):
    starts, lengths = np.random.default_rng(0).integers([[-20], [1]], [[220], [15]], (2, count))
    expected = [((starts <= second) & (second < starts + lengths)).any() for second in range(200)]
    assert covered(np.column_stack([starts, starts + lengths]), 200).tolist() == expected
