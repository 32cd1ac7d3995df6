"""The public nights, through the commands."""

import polars as pl
import pytest

from benchmarks.sleep_accuracy import minutes_right


def test_the_annotations_of_ucddb_give_its_published_indices(real_lake):
    rows = real_lake.sql("FROM sleep_nights WHERE cohort = 'ucddb-oximetry' ORDER BY recording")
    assert rows.filter(method="reference")["ahi"].to_list() == pytest.approx([14.8, 24.4, 54.8], abs=0.1)
    assert rows.filter(method="rules")["reason"].to_list() == ["The recording has no airflow channel."] * 3
    assert real_lake.sql("SELECT count(*) FROM breathing_events WHERE method = 'reference'").item() == 580


def test_nights_with_oximetry_alone_get_their_part(real_lake):
    rows = real_lake.sql(
        "SELECT odi3_per_h, odi4_per_h, hypoxic_burden_pct_min_per_h FROM sleep_summaries "
        "JOIN sleep_nights USING (cohort, recording) WHERE method = 'reference' ORDER BY ahi"
    )
    assert rows.height == 3
    assert all(column.is_sorted() and not column.has_nulls() for column in rows)


def test_every_night_of_apnea_ecg_has_four_clusters_and_a_predicted_ahi(real_lake):
    rows = real_lake.sql(
        ""
        "SELECT count(DISTINCT cluster) AS clusters, median(end_s - start_s) AS length_s, "
        "any_value(ahi) AS ahi FROM breathing_segments JOIN sleep_nights USING (cohort, recording) "
        "WHERE cohort = 'apnea-ecg' AND method = 'clusters' GROUP BY recording"
    )
    assert rows["clusters"].to_list() == [4] * 5
    assert rows["length_s"].is_between(30, 38).all()
    assert rows["ahi"].count() == 5


def test_rules_is_near_each_published_ahi_of_apnea_ecg(real_lake):
    rows = real_lake.sql(
        "SELECT ahi, number FROM sleep_nights JOIN recordings USING (cohort, recording) "
        "JOIN subject_fields USING (cohort, subject) WHERE method = 'rules' AND field = 'published_ahi'"
    )
    assert rows.height == 5
    assert rows["ahi"].to_list() == pytest.approx(rows["number"].to_list(), abs=5, rel=0.2)


def test_rules_gets_93_percent_of_apnea_ecgs_minutes_right(real_lake, reference_data):
    events = real_lake.sql("FROM breathing_events WHERE cohort = 'apnea-ecg' AND method = 'rules'")
    minutes = pl.read_csv(reference_data / "expected" / "apnea-ecg-minutes.csv")
    right = sum(
        minutes_right(labels, events.filter(recording=name).select("start_s", "end_s").to_numpy())
        for (name,), labels in minutes.group_by("recording")
    )
    assert right / minutes.height >= 0.93


def test_a_treated_night_without_oximetry_is_normal_and_says_how_it_was_counted(real_lake):
    query = "SELECT ahi, rule, basis FROM sleep_nights WHERE cohort = 'cpap-flow-only' AND method = 'rules'"
    ahi, rule, basis = real_lake.sql(query).row(0)
    assert ahi < 5
    assert (rule, basis) == ("flow-only, no desaturation", "per recorded hour")
