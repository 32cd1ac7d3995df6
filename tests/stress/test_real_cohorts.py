import numpy as np
import pytest

from dsp.stress import clean_beats
from dsp.stress.hrv import hrv_recording
from warehouse.readers.heart.formats import read_heart_file
from warehouse.readers.heart.record import Hints


@pytest.fixture(scope="module")
def lake(new_lake, reference_data):
    lake = new_lake()
    lake.add("gudb", reference_data / "hrm/gudb", "hrm", "hrv.window_s=90", "stress.permutations=199")
    lake.add("eegmat", reference_data / "eeg/eegmat", "hrm", "hrv.window_s=55", "stress.permutations=199")
    lake.add("swell", reference_data / "hrm/swell", "hrm", "stress.permutations=0")
    lake.run()
    return lake


@pytest.mark.parametrize(
    ("cohort", "model", "floor"),
    [
        ("gudb", "general", 0.66),
        ("gudb", "personal", 0.91),
        ("eegmat", "general", 0.7),
        ("eegmat", "personal", 0.88),
    ],
)
def test_models_tell_stress_from_rest_in_strangers(lake, cohort, model, floor):
    which = "WHERE cohort = ? AND model = ?"
    assert (
        lake.sql(f"SELECT avg(balanced_accuracy) FROM stress_scores {which}", cohort, model).item() >= floor
    )
    summary = lake.sql(f"FROM stress_summary {which}", cohort, model).row(0, named=True)
    assert summary["p_value"] < 0.05
    assert summary["shuffled_balanced_accuracy"] == pytest.approx(0.5, abs=0.03)


def test_the_papers_table_has_each_scheme_that_a_cohort_supports(lake):
    table = lake.sql(
        "SELECT cohort, validation, subjects, round(majority_rate, 1), list(features ORDER BY features) "
        "FROM stress_summary WHERE model = 'paper' AND cohort <> 'eegmat' GROUP BY ALL ORDER BY ALL"
    )
    features = ["both", "pdm", "psd"]
    assert table.rows() == [
        ("gudb", "between_subjects", 25, 0.5, features),
        ("swell", "between_subjects", 18, 0.9, features),
        ("swell", "within_subject", 8, 0.9, features),
    ]


def test_subjects_who_cannot_leave_a_session_out_are_listed(lake):
    listed = lake.sql("SELECT subject FROM stress_exclusions WHERE cohort = 'swell'")["subject"]
    assert set(listed) == {"p1", "p3", "p5", "p10", "p12", "p13", "p14", "p19", "p23", "p24"}


def test_the_top_two_modes_hold_about_the_papers_share(lake):
    share = lake.sql("SELECT median(top_two_share) FROM pdm_windows WHERE cohort = 'swell'").item()
    assert share == pytest.approx(0.6, abs=0.05)


def test_healthy_peoples_beats_are_rarely_flagged(lake):
    assert lake.sql("SELECT avg(is_artifact::INT) FROM beats WHERE cohort = 'gudb'").item() < 0.002


def test_a_recording_in_trigeminy_gets_no_variability(reference_data):
    monitor = read_heart_file(reference_data / "hrm/strap-and-ecg/polar_h10.csv", Hints()).beats
    found = hrv_recording(clean_beats(monitor.rr_ms, monitor.time_s))
    assert np.isnan(found.rmssd_ms).all()
    assert "intervals are faulty" in found.reason[0]
