"""What users stored with a release opens whole, and backfills without its source files."""

import os
import shutil
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.conftest import Lake
from tests.releases.release import CHANGED, HERE, NAMED, REMOVED, ROOT, listing_file, output_of
from warehouse import open_warehouse
from warehouse.snapshots.history import read_history
from warehouse.store.home import Home

pytestmark = pytest.mark.slow

AS_READ = ("signals", "sleep_stages", "subject_fields")
ABOUT_RESULTS = ("notes", "checks", "data_dictionary")
"""A row of these is no result, and may go when its cause does."""
RESULT = ("cohort", "recording", "method", "step", "model", "measure", "condition", "key")
"""The columns that tell one result from another, where a table has them."""
NO_KEY = {("eeg_members", "method")}
WITHDRAWN = {"severity_confusion": pl.col("method") == "clusters"}
"""Rows that were wrong: the paper's index counts an apnea twice, so it has no severity."""


def tables_in(dump):
    tables = {path.stem: pl.read_parquet(path) for path in dump.iterdir()}
    assert tables["recordings"]["kind"].n_unique() >= 4
    return tables


def assert_same_rows(rows, wanted):
    order = [name for name, type_ in wanted.schema.items() if not type_.is_nested()]
    assert_frame_equal(rows.select(wanted.columns).sort(order), wanted.sort(order), check_exact=True)


def assert_opens_as_stored(home, snapshot, dump):
    with open_warehouse(home, snapshot) as lake:
        for name, wanted in tables_in(dump).items():
            assert_same_rows(lake.table(name), wanted)


def links_of(home):
    environment = os.environ | {"PHYSIOLAKE_HOME": str(home), "PYTHONPATH": str(ROOT)}
    return set(output_of(sys.executable, HERE / "linked.py", env=environment).splitlines())


def named_file(home):
    with open_warehouse(home, NAMED) as lake:
        return lake.path.read_bytes()


@pytest.fixture(scope="module")
def backfilled(stored, tmp_path_factory):
    """A copy of the home, after today's code has undone a setting of each kind, run and pruned."""
    for folder in stored.sources:
        shutil.rmtree(folder)
    lake = Lake(shutil.copytree(stored.home, tmp_path_factory.mktemp("backfilled") / "home"))
    for cohort, setting in CHANGED.items():
        lake.set(cohort, f"{setting.partition('=')[0]}=default")
    lake.run()
    lake.cli("prune", "--keep", 1)
    return lake


def test_the_listing_is_what_the_release_offers(release, stored):
    assert release.listing(stored.home) == listing_file(release.commit).read_text(encoding="utf-8")


@pytest.mark.parametrize("snapshot", [NAMED, None])
def test_every_table_opens_with_equal_rows(stored, snapshot):
    assert_opens_as_stored(stored.home, snapshot, stored.rows[snapshot])


def test_every_page_draws_the_snapshot_of_the_release(release, stored):
    routes = {
        line for line in listing_file(release.commit).read_text().splitlines() if line.startswith("route ")
    }
    assert {route.partition(":")[0] for route in routes} <= links_of(stored.home)


def test_the_snapshot_of_the_release_gives_metrics_and_reports(stored, tmp_path):
    lake = Lake(stored.home)
    stored_ahi = lake.sql("SELECT recording, ahi FROM sleep_nights WHERE method = 'rules' ORDER BY ALL")
    as_metric = "SELECT recording, value FROM recording_metrics WHERE metric = 'ahi_rules' ORDER BY ALL"
    assert lake.sql(as_metric).rows() == stored_ahi.rows() != []
    for cohort in CHANGED:
        lake.cli("report", cohort, "--to", tmp_path / "report.html")
        assert "We processed" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_backfill_without_the_sources_loses_no_result(stored, backfilled):
    lost = {}
    with open_warehouse(backfilled.home) as lake:
        for name, before in tables_in(stored.rows[None]).items():
            after = lake.table(name)
            if name in AS_READ:
                assert after.height >= before.height, name
            if name not in ABOUT_RESULTS:
                before = before.remove(WITHDRAWN.get(name, False))
                key = [column for column in RESULT if column in before and (name, column) not in NO_KEY]
                gone = before.select(key).unique().join(after, key, "anti", nulls_equal=True)
                emptied = [
                    f"{cohort}: {column.name}"
                    for (cohort,), rows in before.group_by("cohort")
                    for column in rows
                    if column.count() and not after.filter(cohort=cohort)[column.name].count()
                ]
                if found := [*gone.rows(), *emptied]:
                    lost[name] = found
    assert not lost, lost


def test_the_backfill_recomputes_and_no_step_fails(stored, backfilled):
    assert backfilled.sql("FROM recordings WHERE status = 'failed'").rows() == []
    assert backfilled.sql("FROM notes WHERE note LIKE 'failed%'").rows() == []
    before = tables_in(stored.rows[None])["provenance"]
    for cohort, setting in CHANGED.items():
        key, _, value = setting.partition("=")
        stale = pl.col("settings").str.contains(rf'"{key}": {value}\b')
        assert before.filter(stale, cohort=cohort).height
        assert backfilled.sql("FROM provenance").filter(stale, cohort=cohort).rows() == []
    assert "computed" not in backfilled.run()


def test_the_release_refuses_a_home_whose_snapshots_share_rows(release, backfilled):
    assert read_history(Home(backfilled.home)).current.shards
    with pytest.raises(AssertionError, match="written by a newer physiolake"):
        release.python("-m", "orchestration", "run", home=backfilled.home)


def test_the_annotations_are_as_they_were_read(stored, backfilled):
    before = tables_in(stored.rows[None])
    assert_same_rows(backfilled.sql("FROM sleep_stages"), before["sleep_stages"])
    events = backfilled.sql("FROM breathing_events WHERE method = 'reference'")
    assert_same_rows(events, before["breathing_events"].filter(method="reference"))


def test_the_removed_recording_stays_out(backfilled):
    for snapshot in (NAMED, None):
        with open_warehouse(backfilled.home, snapshot) as lake:
            assert lake.table("hrv_windows", REMOVED[0]).height
            assert lake.table("recordings", *REMOVED).is_empty()


def test_the_named_snapshot_is_as_it_was_and_can_be_compared(stored, backfilled):
    assert named_file(backfilled.home) == named_file(stored.home)
    assert_opens_as_stored(backfilled.home, NAMED, stored.rows[NAMED])
    assert "stress_timeline" in backfilled.cli("diff", "demo-hrm", "--from", NAMED)


def test_every_released_link_still_leads_to_its_view(release, backfilled):
    listed = listing_file(release.commit).read_text(encoding="utf-8").splitlines()
    backfilled.set("demo-sleep", CHANGED["demo-sleep"])  # The Changes page needs two snapshots that differ.
    backfilled.run("demo-sleep")
    assert {line for line in listed if line.startswith("route ")} - links_of(backfilled.home) == set()
