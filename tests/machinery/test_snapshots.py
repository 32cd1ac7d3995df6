import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import duckdb
import polars as pl
import pytest

from warehouse import WarehouseError, durable, open_warehouse

pytestmark = pytest.mark.slow

WINDOWS = "SELECT count(*) FROM hrv_windows"


def numbers(lake):
    return sorted(int(path.name[:6]) for path in lake.home.glob("snapshots/*.duckdb"))


def run_with_window(lake, seconds):
    lake.set("hearts", f"hrv.window_s={seconds}")
    return lake.run()


def test_a_named_snapshot_survives_pruning_and_can_be_queried_and_restored(hearts):
    hearts.run()
    first = hearts.sql(WINDOWS).item()
    hearts.cli("snapshots", "name", "paper")
    run_with_window(hearts, 120)
    run_with_window(hearts, 150)
    assert "Deleted 1 snapshot" in hearts.cli("prune", "--keep", 1)
    assert numbers(hearts) == [1, 3]
    assert "paper" in hearts.cli("snapshots")
    assert hearts.cli("sql", WINDOWS, "--snapshot", "paper").split()[1] == str(first)
    assert hearts.sql(WINDOWS).item() != first

    assert "physiolake set hearts hrv.window_s=240" in hearts.cli("snapshots", "restore", "paper")
    assert hearts.sql(WINDOWS).item() == first
    assert "up to date" in run_with_window(hearts, 240)
    hearts.set("hearts", "hrv.window_s=120")
    assert "outdated: hrv_windows" in hearts.run("--dry-run")


def test_a_run_of_several_cohorts_leaves_one_snapshot_and_old_ones_go(hearts):
    config = hearts.home / "physiolake.toml"
    config.write_text(f"keep_snapshots = 2\n{config.read_text()}")
    hearts.add("twin", hearts.folder, "hrm", "ingest.settle_s=0")
    hearts.run()
    assert numbers(hearts) == [2]
    run_with_window(hearts, 120)
    assert "twin: nothing moved" in hearts.cli("diff")
    run_with_window(hearts, 240)
    assert numbers(hearts) == [3, 4]


def test_a_copied_snapshot_opens_without_its_home_and_a_moved_home_still_works(hearts, tmp_path):
    hearts.run()
    with open_warehouse(hearts.home) as snapshot:
        shutil.copy(snapshot.path, tmp_path / "copy.duckdb")
    hearts.home = hearts.home.rename(tmp_path / "it's [moved] a=b")
    with duckdb.connect(tmp_path / "copy.duckdb") as copy:
        assert copy.sql("SELECT count(DISTINCT recording) FROM beats").fetchall() == [(2,)]
    assert hearts.sql("SELECT count(DISTINCT recording) FROM rr_intervals").item() == 2
    assert "computed 0 results" in hearts.run()
    assert hearts.sql("SELECT count(DISTINCT recording) FROM rr_intervals").item() == 2


def test_sql_cannot_change_the_warehouse(hearts):
    hearts.run()
    stored = next(hearts.home.rglob("*.parquet"))
    content = stored.read_bytes()
    for statement in (
        "DELETE FROM beats",
        "SELECT 1; DROP TABLE beats",
        f"COPY (SELECT 1) TO '{stored}'",
        f"COPY (PIVOT recordings ON status USING count(*)) TO '{stored}'",
        f"EXPLAIN ANALYZE COPY (SELECT 1) TO '{stored}'",
    ):
        assert "read-only" in hearts.cli("sql", statement, exit_code=1)
    assert stored.read_bytes() == content
    assert (
        hearts.cli("sql", "PIVOT recordings ON status USING count(*) GROUP BY cohort")
        == "cohort,ok\nhearts,2\n"
    )


def test_export_writes_a_table_and_suggests_the_nearest_name(hearts, tmp_path):
    hearts.run()
    hearts.cli("export", "hrv_windows", "--to", tmp_path / "windows.parquet")
    assert pl.read_parquet(tmp_path / "windows.parquet").equals(hearts.sql("FROM hrv_windows"))
    assert "'hrv_windows'" in hearts.cli("export", "hrv_window", "--to", tmp_path / "x.csv", exit_code=1)


def test_a_home_from_a_newer_release_is_refused_untouched(hearts):
    (hearts.home / "format-version").write_text("3\n")
    before = {path: path.stat().st_mtime_ns for path in hearts.home.rglob("*")}
    for command in (["run"], ["status"], ["prune"], ["set", "hearts", "hrv.step_s=10"], ["demo"], ["serve"]):
        assert "newer physiolake" in hearts.cli(*command, exit_code=1)
    with pytest.raises(WarehouseError, match="newer physiolake"):
        open_warehouse(hearts.home)
    assert {path: path.stat().st_mtime_ns for path in hearts.home.rglob("*")} == before


def test_a_client_that_locks_the_snapshot_costs_no_cohort_its_rows(hearts):
    hearts.add("twin", hearts.folder, "hrm", "ingest.settle_s=0")
    hearts.run()
    hearts.set("hearts", "hrv.window_s=120")
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", hold, next(hearts.home.glob("snapshots/*.duckdb"))]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        client.stdout.readline()
        hearts.run("hearts")
    assert hearts.sql("SELECT count(DISTINCT cohort) FROM hrv_windows").item() == 2
    assert not list(hearts.home.rglob("*.partial"))


def test_a_damaged_snapshot_is_named_and_does_not_keep_a_recording_from_being_removed(hearts):
    hearts.run()
    run_with_window(hearts, 120)
    os.truncate(damaged := next(hearts.home.glob("snapshots/000001-*")), 100)
    assert str(damaged) in hearts.cli("remove", "hearts", "ann", "--yes", exit_code=1)
    assert hearts.statuses() == {"bob": "ok"}
    assert "Snapshot 1 cannot be opened" in hearts.cli("prune", exit_code=1)
    damaged.unlink()
    hearts.cli("remove", "hearts", "ann", "--yes")


def test_a_removal_is_not_called_done_while_a_snapshot_with_its_rows_cannot_be_deleted(hearts, monkeypatch):
    def unlink(path, missing_ok=False):
        if path == held:
            raise PermissionError("as on Windows, while a notebook has it open")
        delete(path, missing_ok)

    hearts.run()
    (held,), delete = hearts.home.glob("snapshots/*.duckdb"), Path.unlink
    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", unlink)
        assert f"{held}: this older" in hearts.cli("remove", "hearts", "ann", "--yes", exit_code=1)
    hearts.cli("remove", "hearts", "ann", "--yes")
    assert not held.exists()


def test_on_windows_a_file_that_is_being_read_is_replaced_a_moment_later(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(), PermissionError()], Path.replace

    def busy(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(durable, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(Path, "replace", busy)
    durable.write_json(tmp_path / "status.json", [1])
    assert durable.read_json(tmp_path / "status.json") == [1]


def test_a_cohort_renamed_in_the_settings_file_is_not_counted_twice(hearts):
    hearts.run()
    config = hearts.home / "physiolake.toml"
    config.write_text(config.read_text().replace("cohorts.hearts", "cohorts.pulses"))
    hearts.run()
    assert hearts.sql("SELECT DISTINCT cohort FROM hrv_windows").item() == "pulses"
    assert "hearts is stored" in hearts.cli("status")
    hearts.cli("remove", "hearts", "--yes")
    assert hearts.cli("sql", "FROM cohorts SELECT count(*) AS n", "--snapshot", 1) == "n\n0\n"
