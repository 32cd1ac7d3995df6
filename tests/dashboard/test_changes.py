import pytest


def test_one_snapshot_is_not_enough(open_page, own_lake):
    assert "needs two snapshots" in open_page(own_lake, "changes").text


def test_the_recording_that_was_replaced_leaves_the_diagonal(open_page, partial_lake):
    page = open_page(partial_lake, "changes", table="hrv_recordings", metric="mean_rr_ms")
    (points,) = page.charts["After against before"]["data"]
    moved = {
        name: (before, after)
        for (name,), before, after in zip(points["customdata"], points["x"], points["y"], strict=True)
        if before != after
    }
    assert moved == {"s2": pytest.approx((740, 940), abs=3)}


def test_the_setting_and_the_status_that_differ_are_listed(open_page, partial_lake):
    page = open_page(partial_lake, "changes")
    tables = {title: rows.to_numpy().tolist() for _ in page.each_tab() for title, rows in page.tables.items()}
    assert tables["Settings that differ"] == [["hrv.nn_threshold_ms", "50", "20"]]
    assert tables["New, gone or with another status"] == [["s3", "OK", "Missing"]]
    assert "Code that differs" not in tables


def test_swapping_the_snapshots_swaps_the_sides(open_page, partial_lake):
    page = open_page(partial_lake, "changes", before="2", after="1", tab="Settings and code")
    assert page.tables["Settings that differ"].to_numpy().tolist() == [["hrv.nn_threshold_ms", "20", "50"]]


def test_a_snapshot_does_not_differ_from_itself(open_page, partial_lake):
    assert "hold the same" in open_page(partial_lake, "changes", before="1", after="1").text


def test_a_link_to_a_pruned_snapshot_shows_no_other(open_page, partial_lake):
    page = open_page(partial_lake, "changes", before="77")
    assert "There is no snapshot '77'" in page.text
    assert not page.metrics
