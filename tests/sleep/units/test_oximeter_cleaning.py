"""An oximeter's step, its artifacts and its falls, on readings that are written out."""

import numpy as np
import pytest

from dsp.breathing.desaturations import find_desaturations
from dsp.breathing.quality import clean_heart_rate, clean_spo2
from dsp.breathing.resolution import holds_readings, spo2_step
from dsp.breathing.settings import DesaturationSettings, QualitySettings
from dsp.gaps import runs

QUALITY = QualitySettings()


def held(*stretches):
    """Readings from (value, seconds)."""
    return np.concatenate([np.full(seconds, float(value)) for value, seconds in stretches])


def lost(cleaned):
    return runs(np.isnan(cleaned)).tolist()


def falls(readings, **settings):
    found = find_desaturations(np.array(readings, float), DesaturationSettings(**settings))
    return np.column_stack([found.spans, found.depth_pct]).tolist()


@pytest.mark.parametrize(
    ("readings", "step"),
    [
        ([95, 95], 0.1),
        ([95, 96, 95], 1),
        ([95, 95.05, 95, 95.05, 95, 95.05, 95, 96], 1),
        ([95, 95.25, 96.25], 0.1),
        ([95, 95.25, 96.25, 95.25], 1),
        ([95, 95.5, 97], 0.1),
        ([0, 0.6], 1),
        ([95, 93, 97], 1),
        ([95.2, 93.1, 97.3], 0.1),
        ([95.5, 94], 0.1),
        ([95.312, 92.188], 1),
    ],
)
def test_the_step_is_told_by_the_moves(readings, step):
    assert spo2_step(np.array(readings, float)) == step


@pytest.mark.parametrize(
    ("waits_s", "move", "holds"),
    [
        ([4] * 10, -2.5, True),
        ([20] * 10, -3, True),
        ([4] * 9, -3, False),
        ([21] * 10, -3, False),
        ([3] * 10, -3, False),
        ([4] * 10, -2.4, False),
        ([4] * 10, 3, False),
        ([4] * 10 + [1] * 9, -3, True),
        ([4] * 10 + [1] * 10, -3, False),
    ],
)
def test_an_oximeter_holds_its_readings_if_it_falls_in_ten_stairs(waits_s, move, holds):
    assert holds_readings(held(*((99 + move * n, s) for n, s in enumerate([5, *waits_s, 5])))) is holds


def test_a_slipping_probe_makes_no_stairs():
    assert not holds_readings(held(*[(96, 5), (90, 5)] * 20))


@pytest.mark.parametrize(("value", "cleaned"), [(50, 50), (49.9, np.nan), (100.5, 100), (100.6, np.nan)])
def test_spo2_is_plausible_from_50_to_a_rounded_100(value, cleaned):
    np.testing.assert_equal(clean_spo2(held((value, 30)), None, QUALITY), held((cleaned, 30)))


def test_fractions_become_percent_however_long_the_probe_was_off():
    assert clean_spo2(held((0.2, 300), (0.96, 20)), None, QUALITY)[-1] == 96
    assert clean_spo2(held((0, 300), (1.01, 5), (1, 20)), None, QUALITY)[-1] == 100


@pytest.mark.parametrize(
    ("middle", "gaps"),
    [
        ([(86.1, 20)], []),
        ([(86, 20)], [[28, 52]]),
        ([(86, 20), (91, 5)], [[28, 57]]),
        ([(86, 20), (91.5, 5)], [[28, 52]]),
        ([(86, 100)], [[28, 92]]),
        ([(0, 5), (86, 20)], [[28, 57]]),
        ([(0, 11)], [[28, 43]]),
        ([(0, 10)], []),
    ],
)
def test_a_sudden_fall_is_lost_until_it_is_half_made_good_with_2_s_on_each_side(middle, gaps):
    assert lost(clean_spo2(held((96, 30), *middle, (96, 30)), None, QUALITY)) == gaps


@pytest.mark.parametrize(
    ("middle", "gaps"), [([(67, 20)], []), ([(66, 20)], [[178, 202]]), ([(0, 1), (80, 19)], [[178, 202]])]
)
def test_an_oximeter_that_holds_its_readings_may_fall_three_times_as_far(middle, gaps):
    readings = held(*[(96, 5), (93, 5), (90, 5)] * 10, (96, 30), *middle, (96, 30))
    assert lost(clean_spo2(readings, None, QUALITY)) == gaps


@pytest.mark.parametrize("clean", [clean_spo2, clean_heart_rate])
@pytest.mark.parametrize(("status", "gaps"), [(0.4, []), (0.5, [[8, 32]]), (-1, [[8, 32]])])
def test_a_status_other_than_zero_voids_the_readings(clean, status, gaps):
    assert lost(clean(held((90, 50)), held((0, 10), (status, 20), (0, 20)), QUALITY)) == gaps


@pytest.mark.parametrize(("bpm", "is_kept"), [(24, False), (25, True), (220, True), (221, False)])
def test_a_heart_rate_is_plausible_from_25_to_220(bpm, is_kept):
    assert lost(clean_heart_rate(held((bpm, 20)), None, QUALITY)) == ([] if is_kept else [[0, 20]])


def test_a_short_dropout_is_bridged_and_a_spike_of_one_second_removed():
    cleaned = clean_heart_rate(
        held((60, 5), (0, 1), (66, 5), (90, 1), (66, 2), (70, 2), (66, 2)), None, QUALITY
    )
    assert cleaned.tolist() == [60, 60, 60, 61, 62, 63, 64, 65, *[66] * 6, 70, 70, 66, 66]


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        ([96, 96, 95, 94, 93, 93, 96], [[1, 4, 3]]),
        ([96, 95, 96, 95], []),
        ([95, 96, 94.5], [[1, 2, 1.5]]),
        ([96, 94.5], []),
        ([96, 94, 95, 92, 96], [[0, 3, 4]]),
        ([95, 96, 94, 95.5, 92, 96], [[1, 2, 2], [3, 4, 3.5]]),
        ([96, 95.5, 94, 92.5, 92, 96], [[1, 3, 4]]),
        ([94, 95, 96, 97, 94], [[3, 4, 3]]),
        ([96, np.nan, 93, 93, 90], [[3, 4, 3]]),
    ],
)
def test_a_fall_runs_from_the_last_high_reading_to_the_first_low_one(readings, expected):
    assert falls(readings) == expected


def test_a_slow_drift_counts_only_for_its_last_stretch():
    assert falls(held((97, 1), *((96 - n, 5) for n in range(6))), longest_fall_s=10) == [[20, 26, 2]]
    assert falls(held(*((97 - n, 20) for n in range(6))), longest_fall_s=10) == []


def falls_second_by_second(spo2, turn, tolerance, longest_s):
    for first, last in runs(np.isfinite(spo2)):
        peak = trough = first
        for second, value in enumerate([*spo2[first:last], np.inf], first):
            is_falling = spo2[peak] - spo2[trough] >= turn
            if is_falling and value - spo2[trough] >= turn:
                nadir = next(at for at in range(peak, last) if spo2[at] <= spo2[trough] + tolerance)
                before = range(max(peak, nadir - longest_s), nadir + 1)
                level = spo2[before].max()
                if level - spo2[trough] >= turn:
                    start = max(at for at in before if spo2[at] >= level - tolerance)
                    yield [start, nadir, level - spo2[trough]]
                peak = trough = second
            elif value < spo2[trough]:
                trough = second
            elif not is_falling and value >= spo2[peak] and value != spo2[second - 1]:
                peak = trough = second


@pytest.mark.parametrize("decimals", [0, 1])
def test_the_falls_are_those_found_second_by_second(decimals):
    rng = np.random.default_rng(0)
    spo2 = np.round(90 + np.convolve(rng.normal(0, 0.6, 3000), np.ones(25), "same"), decimals)
    spo2[rng.integers(0, 3000, 30)] = np.nan
    expected = list(falls_second_by_second(spo2, 2 - 0.5 * spo2_step(spo2), 0.5, 10))
    assert len(expected) > 50
    assert falls(spo2, longest_fall_s=10) == expected
