import shutil

import pytest

WORST = """SELECT max(abs(rate_error_pct)), max(abs(amplitude_error_pct)), count(*)
           FROM calibration_errors WHERE method = ? AND stage = 'after'"""


def factors(lake, method):
    return lake.sql("SELECT * FROM calibration_factors WHERE method = ?", method).row(0, named=True)


@pytest.fixture(scope="module")
def swapped_lake(new_lake, utn_lake):
    lake = new_lake()
    shutil.copytree(utn_lake.home, lake.home, dirs_exist_ok=True)
    lake.set("utn", "calibration.calibrate_on=second_half")
    lake.run()
    return lake


def test_the_papers_factors_are_reproduced(utn_lake):
    found = factors(utn_lake, "paper")
    assert found["alpha_t"] == pytest.approx(1.01692, abs=0.0002)
    assert found["alpha_a"] == pytest.approx(0.969, abs=0.01)
    assert found["alpha_t_u95"] == pytest.approx(0.00088, rel=0.2)
    assert found["alpha_a_u95"] == pytest.approx(0.048, rel=0.2)
    assert found["capture_count"] == 125


def test_every_capture_is_used_and_every_check_passes(utn_lake):
    assert utn_lake.sql("SELECT status, count(*) FROM recordings GROUP BY 1").rows() == [("ok", 250)]
    assert utn_lake.sql("SELECT bool_and(passed) FROM checks").item()


def test_the_clock_error_is_the_papers_in_every_cell(utn_lake):
    before = utn_lake.sql("SELECT rate_error_pct FROM calibration_errors WHERE stage = 'before'").to_series()
    assert len(before) == 50
    assert before.is_between(-1.75, -1.55).all()
    assert utn_lake.sql(WORST, "paper").row(0)[0] < 0.05


@pytest.mark.parametrize(("lake", "first_repeat"), [("utn_lake", 1), ("swapped_lake", 6)])
def test_averaging_beats_the_paper_with_either_half(request, lake, first_repeat):
    lake = request.getfixturevalue(lake)
    repeats = lake.sql(
        "SELECT DISTINCT repeat FROM calibration_captures NATURAL JOIN calibration_roles WHERE role = ?",
        "calibrates",
    )
    assert sorted(repeats["repeat"]) == list(range(first_repeat, first_repeat + 5))
    assert factors(lake, "averaged")["alpha_a_u95"] <= 0.016
    _, amplitude_pct, cells = lake.sql(WORST, "averaged").row(0)
    assert amplitude_pct <= 2
    assert cells == 25


def test_the_error_that_follows_heart_rate_comes_from_the_filters(utn_lake):
    query = "SELECT method, amplitude_error_per_100_bpm_pct FROM calibration_diagnostics"
    slopes = dict(utn_lake.sql(query).rows())
    assert slopes["paper"] < -2
    assert abs(slopes["averaged"]) < 0.5
