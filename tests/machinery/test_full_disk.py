import errno
import resource
import signal
from pathlib import Path

import pytest

from warehouse import open_warehouse

WINDOWS = "FROM hrv_windows ORDER BY ALL"


@pytest.mark.parametrize("victim", ["hrv_windows.parquet", "index.json", "ledger.json"])
def test_a_full_disk_leaves_a_whole_snapshot_and_the_next_run_finishes(hearts, new_lake, monkeypatch, victim):
    hearts.run()
    before = hearts.sql(WINDOWS)
    hearts.set("hearts", "hrv.window_s=120")
    original = Path.open

    def full(path, mode="r", *arguments, **options):
        if path.name.startswith(victim) and "w" in mode:
            original(path, mode).close()
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(path, mode, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", full)
        assert "The disk is full" in hearts.run(exit_code=1)
    during = hearts.sql(WINDOWS)
    assert not list(hearts.home.rglob("*.partial"))
    hearts.run()

    undisturbed = new_lake()
    undisturbed.add("hearts", hearts.folder, "hrm", "hrv.window_s=120", "ingest.settle_s=0")
    undisturbed.run()
    after = undisturbed.sql(WINDOWS)
    assert hearts.sql(WINDOWS).equals(after)
    assert during.equals(after if victim == "ledger.json" else before)


def test_a_snapshot_that_does_not_fit_is_not_switched_to(project):
    project.run()
    with open_warehouse(project.home) as snapshot:
        most = snapshot.path.stat().st_size // 2

    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))

    project.cli("set", "walks", "gait.scale=2")
    said = project.run(exit_code=1, preexec_fn=limit_file_size)
    assert "Traceback" not in said
    assert project.rows("SELECT sum(pace) FROM paces") == [(40,)]
    project.run()
    assert project.rows("SELECT sum(pace) FROM paces") == [(80,)]
    assert len(list((project.home / "snapshots").iterdir())) == 3
