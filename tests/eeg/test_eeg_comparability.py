"""What may be compared with what."""

from dataclasses import replace

import pytest

from dsp.eeg import simulate_eeg

QUICK = "eeg.surrogates=0", "eeg.measures=coherence", "eeg.norms_min_subjects=2"


@pytest.fixture(scope="module")
def lake(new_lake, tmp_path_factory, write_edf):
    folder = tmp_path_factory.mktemp("cohorts")
    healthy = [simulate_eeg(seed, 4, 128) for seed in range(4)]
    for number, waveforms in enumerate(healthy):
        write_edf(folder / f"healthy/h{number}.edf", waveforms)
    write_edf(folder / "clinic/renamed.edf", healthy[0])
    write_edf(folder / "clinic/stranger.edf", simulate_eeg(10, 4, 128))
    write_edf(folder / "clinic/no_fp1.edf", simulate_eeg(11, 4, 128)[1:])
    write_edf(
        folder / "clinic/vertex.edf", [replace(w, name=f"{w.name}-Cz") for w in simulate_eeg(12, 4, 128)]
    )
    (folder / "clinic/subjects.csv").write_text("subject,ward\nrenamed,a\nstranger,a\nno_fp1,b\nvertex,b\n")
    lake = new_lake()
    lake.add("healthy", folder / "healthy", "eeg", *QUICK)
    lake.add(
        "clinic", folder / "clinic", "eeg", *QUICK, "eeg.norms_cohort=healthy", "eeg.contrast_min_subjects=2"
    )
    lake.add("notched", folder / "healthy", "eeg", *QUICK, "eeg.norms_cohort=healthy", "eeg.notch_hz=50")
    lake.run()
    return lake


def note(lake, cohort, step):
    return lake.sql("SELECT note FROM notes WHERE cohort = ? AND step = ?", cohort, step).item()


def test_a_member_of_the_reference_is_known_by_its_signal_under_another_name(lake):
    subjects = lake.sql("SELECT recording, min(subjects) FROM eeg_norm_scores GROUP BY ALL")
    assert dict(subjects.rows()) == {"renamed": 3, "stranger": 4, "no_fp1": 0}


def test_a_group_that_lacks_an_electrode_is_not_scored_against_whole_ones(lake):
    scored = "SELECT DISTINCT pair_group FROM eeg_norm_scores WHERE recording = 'no_fp1' AND reason IS NULL"
    assert lake.sql(scored).item() == "rightnn"
    pairs = lake.sql("SELECT DISTINCT pair_group, pairs FROM eeg_connectivity WHERE recording = 'no_fp1'")
    assert dict(pairs.rows()) == {"sym": 7, "interns": 49, "leftnn": 12, "rightnn": 17}


def test_another_reference_is_refused_with_the_reason(lake):
    assert "vertex is not scored: its reference is Cz" in note(lake, "clinic", "eeg_norm_scores")
    assert "different references (Cz, unstated)" in note(lake, "clinic", "eeg_contrasts")
    assert lake.sql("FROM eeg_contrasts").is_empty()


def test_other_settings_are_refused_with_the_reason(lake):
    assert "eeg.notch_hz is 50.0 here and null there" in note(lake, "notched", "eeg_norm_scores")
    assert lake.sql("FROM eeg_norm_scores WHERE cohort = 'notched'").is_empty()
