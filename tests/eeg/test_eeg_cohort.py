"""Cohort results on the simulated cohort, whose effects are known."""

import numpy as np
import pytest
import scipy

CELL = "measure = 'coherence' AND scale = 'M2' AND pair_group = 'sym' AND band_lo_hz = 8"


def test_the_demo_fills_every_table_but_that_of_exclusions(eeg_demo):
    from warehouse.tables import all_tables

    names = [name for name in all_tables() if name.startswith("eeg_")]
    assert [name for name in names if eeg_demo.sql(f"FROM {name} LIMIT 1").is_empty()] == ["eeg_exclusions"]
    assert eeg_demo.sql("SELECT detail FROM checks WHERE NOT passed").is_empty()


def test_pairs_and_windows_average_to_their_group(eeg_demo):
    for table in "eeg_pairs", "eeg_windows":
        worst = eeg_demo.sql(
            f"SELECT max(abs(corrected - mean)) FROM eeg_connectivity JOIN (SELECT avg(corrected) AS mean, "
            f"recording, measure, scale, pair_group, band_lo_hz FROM {table} GROUP BY ALL) "
            "USING (recording, measure, scale, pair_group, band_lo_hz)"
        )
        assert worst.item() < 1e-6


def test_the_extremes_are_those_of_the_conditions_windows(eeg_demo):
    rest = f"WHERE {CELL} AND condition = 'rest'"
    stored = eeg_demo.sql(f"SELECT min_value, max_corrected FROM eeg_cohort_means {rest}")
    assert stored.row(0) == eeg_demo.sql(f"SELECT min(value), max(corrected) FROM eeg_windows {rest}").row(0)


def test_the_papers_tests_keep_the_conditions_apart(eeg_demo):
    where = "WHERE condition = 'task' AND measure = 'splv' AND scale = 'M1'"
    sym, interns = (
        eeg_demo.sql(f"SELECT value FROM eeg_cohort_means {where} AND pair_group = ?", group)["value"]
        for group in ("sym", "interns")
    )
    tests = eeg_demo.sql(
        f"SELECT test, p_value FROM eeg_tests {where} AND basis = 'raw' AND pair_group = 'sym' "
        "AND other_group = 'interns'"
    )
    p_values = dict(tests.rows())
    assert p_values["kruskal_wallis"] == pytest.approx(scipy.stats.kruskal(sym, interns).pvalue)
    assert p_values["wilcoxon"] == pytest.approx(2 / 2**8)


def test_contrasts_find_the_simulated_effects_with_their_signs(eeg_demo):
    found = eeg_demo.sql(
        "SELECT factor, first, second, design, difference, q_value FROM eeg_contrasts "
        f"WHERE {CELL.replace('coherence', 'wpli')} AND basis = 'raw' AND condition IS DISTINCT FROM 'task' "
        "AND factor <> 'age' ORDER BY factor"
    )
    assert found[:, :4].rows() == [
        ("condition", "rest", "task", "paired"),
        ("group", "control", "patient", "unpaired"),
    ]
    assert (found["difference"] < 0).all()
    assert found["q_value"][0] < 0.05


@pytest.mark.parametrize("recording", ["sim01-rest", "sim01-task"])
def test_a_score_comes_from_the_other_subjects_rest_recordings_alone(eeg_demo, recording):
    others = f"WHERE {CELL} AND condition = 'rest' AND recording <> 'sim01-rest'"
    reference = eeg_demo.sql(f"SELECT corrected FROM eeg_conditions {others}").to_series().to_numpy()
    limit = eeg_demo.sql(f"SELECT max(corrected) FROM eeg_windows {others}").item()
    windows = eeg_demo.sql(
        f"SELECT corrected FROM eeg_windows WHERE {CELL} AND recording = ?", recording
    ).to_series()
    score = eeg_demo.sql(
        "SELECT z_score, percentile, upper_limit, share_above_limit FROM eeg_norm_scores "
        f"WHERE {CELL} AND basis = 'corrected' AND recording = ?",
        recording,
    )
    value = windows.mean()
    expected = (
        (value - reference.mean()) / reference.std(ddof=1),
        100 * np.mean(reference < value),
        limit,
        (windows > limit).mean(),
    )
    assert score.row(0) == pytest.approx(expected, abs=1e-4)


def test_too_few_surrogates_are_said_to_be(eeg_demo):
    warnings = eeg_demo.sql("SELECT DISTINCT discoveries, warning FROM eeg_significance")
    assert warnings.height == 1
    assert warnings["discoveries"].item() == 0
    assert warnings["warning"].item().startswith("Too few surrogates")
