"""Falls in breath size, on sizes that are drawn by hand."""

from dataclasses import astuple

import numpy as np
import pytest

from dsp.breathing.baseline import Baseline, find_baseline
from dsp.breathing.reductions import Breathing, Reduction, find_reductions, find_unstable_reduction, remainder
from dsp.breathing.settings import RuleSettings

RULES = RuleSettings()


def sized(*changes, largest=1.0, period_s=4.0):
    """300 s of breaths at twice the given shares of their normal level. Size overhangs an event by 0.6 s."""
    share = np.ones(1500)
    for start_s, end_s, level in changes:
        share[round(5 * start_s) : round(5 * end_s)] = level
    return Breathing(2 * share, Baseline(np.full(300, 2.0), np.full(300, 2.0 * largest)), period_s)


def found(*changes, **settings):
    return [pytest.approx(astuple(one)) for one in find_reductions(sized(*changes), RuleSettings(**settings))]


def unstable(breathing, from_s=90, to_s=130):
    reduction = find_unstable_reduction(breathing, from_s, to_s, RULES)
    return reduction and pytest.approx(astuple(reduction))


@pytest.mark.parametrize(("period_s", "samples"), [(1.6, 1), (3.2, 2), (4, 3), (8, 5)])
def test_size_overhangs_by_an_eighth_of_a_breath_rounded_up(period_s, samples):
    assert sized(period_s=period_s).overhang == samples


def test_a_fall_is_reported_without_its_overhang_and_with_its_deepest_part():
    assert found((100, 140, 0.6), (110, 125, 0.25)) == [(100.6, 139.4, 0.75)]


@pytest.mark.parametrize(("end_s", "count"), [(111.2, 0), (111.4, 1), (221.2, 1), (221.4, 0)])
def test_a_fall_lasts_over_10_s_and_at_most_120(end_s, count):
    assert len(found((100, end_s, 0.5))) == count


def test_a_fall_of_exactly_the_asked_depth_counts():
    assert found((100, 130, 0.5), hypopnea_drop=0.5, breath_drop=0.5) == [(100.6, 129.4, 0.5)]
    assert found((100, 130, 0.71)) == []


def test_one_breath_that_is_hardly_reduced_splits_a_fall():
    assert found((100, 140, 0.2), (120, 121, 0.81)) == [(100.6, 119.4, 0.8), (121.6, 139.4, 0.8)]
    assert len(found((100, 140, 0.2), (120, 121, 0.79))) == 1


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ([(0, 30, 0.5)], 0),
        ([(0.2, 30, 0.5)], 1),
        ([(270, 300, 0.5)], 0),
        ([(270, 299.8, 0.5)], 1),
        ([(100, 130, 0.5), (99.8, 100, np.nan)], 0),
        ([(100, 130, 0.5), (130, 130.2, np.nan)], 0),
        ([(100, 130, 0.5), (90, 99.8, np.nan), (130.2, 140, np.nan)], 1),
        ([(100, 130, 0.5), (110, 120, np.nan)], 0),
    ],
)
def test_a_fall_needs_a_breath_on_both_sides(changes, count):
    assert len(found(*changes)) == count


@pytest.mark.parametrize(
    ("from_s", "drop"), [(100, 0.9), (120, (25 * 0.9 + 26 * 0.5) / 51), (125, 0.5), (155, 0.4)]
)
def test_the_rest_of_a_fall_has_the_depth_of_its_own_quietest_stretch(from_s, drop):
    breathing = sized((100, 125, 0.1), (125, 160, 0.5), (159, 160, np.nan))
    rest = remainder(breathing, Reduction(100, 160, 0.9), from_s, RULES)
    assert astuple(rest) == pytest.approx((from_s, 160, drop))


def test_unstable_breathing_is_judged_against_the_largest_breaths():
    breathing = sized((100, 120, 0.5), largest=2)
    assert unstable(breathing) == (100.6, 119.4, 0.75)
    assert unstable(breathing, from_s=-40) == (100.6, 119.4, 0.75)
    assert unstable(sized((1, 12.2, 0.5)), -5, 12.2) == (1.6, 11.6, 0.5)
    assert unstable(sized((0, 11.2, 0.5)), -5, 11.2) == (0.6, 10.6, 0.5)


@pytest.mark.parametrize(
    ("breathing", "window_s"),
    [
        (sized((100, 120, 0.51), largest=2), (90, 130)),
        (sized((100, 120, 0.5), largest=0.71), (90, 130)),
        (sized((100, 120, 0.5)), (100, 111)),
        (sized((100, 120, 0.5), (154.8, 155, np.nan)), (90, 130)),
        (sized((260, 280, 0.5)), (250, 292.2)),
        (sized((100, 147.2, 0.5)), (90, 130)),
    ],
    ids=["weak recovery", "shallow", "short window", "sensor off", "end of night", "late recovery"],
)
def test_an_unstable_fall_needs_depth_room_and_breaths_twice_as_large_after_it(breathing, window_s):
    assert unstable(breathing, *window_s) is None


def test_two_breaths_of_recovery_within_25_s_of_the_window_are_enough():
    assert unstable(sized((100, 147, 0.5), (155, 160, np.nan))) == (100.6, 146.4, 0.5)
    assert unstable(sized((260, 280, 0.5)), 250, 292) == (260.6, 279.4, 0.5)


@pytest.mark.parametrize(
    ("largest", "shoulder", "start_s"),
    [(1, 0.375, 95.6), (1, 0.38, 100.6), (0.375, 0.3125, 95.6), (0.375, 0.32, 100.6)],
)
def test_an_unstable_fall_reaches_halfway_up_to_twice_its_level_or_the_baseline(largest, shoulder, start_s):
    breathing = sized((95, 100, shoulder), (100, 120, 0.25), largest=largest)
    assert unstable(breathing) == (start_s, 119.4, 1 - 0.25 / largest)


@pytest.mark.parametrize(("baseline_s", "period_s", "top"), [(120, 4.0, 12), (34, 9.0, 15)])
def test_the_baseline_is_that_of_a_plain_loop_over_windows(baseline_s, period_s, top):
    size = np.random.default_rng(0).uniform(0.2, 2, 603)
    size[200:460] = np.nan
    width = baseline_s - baseline_s % 5

    def levels(start):
        window = sorted(one for one in size[max(start, 0) : max(start + width, 0)] if one > 0)
        if len(window) < top:
            return np.nan, np.nan
        floor = window[-top]
        return np.mean([min(one, floor) for one in window if one >= 0.7 * floor]), np.mean(window[-top:])

    edges = [5 * round(second / 5) for second in range(len(size))]
    before, after = (np.array([levels(edge - back) for edge in edges]) for back in (width, 0))
    baseline = find_baseline(size, period_s, RuleSettings(baseline_s=baseline_s))
    np.testing.assert_allclose(baseline.normal, np.fmin(before[:, 0], after[:, 0]), rtol=1e-5)
    np.testing.assert_allclose(baseline.largest, before[:, 1], rtol=1e-5)


def test_the_baseline_of_some_seconds_is_theirs_in_that_of_all():
    rng = np.random.default_rng(0)
    size, wanted = rng.random(12_000), rng.random(12_000) < 0.02
    whole, some = (find_baseline(size, 4.0, RuleSettings(), seconds) for seconds in (None, wanted))
    assert np.isfinite(whole.normal).all()
    assert some.normal[wanted].tolist() == whole.normal[wanted].tolist()
    assert some.largest[wanted].tobytes() == whole.largest[wanted].tobytes()
