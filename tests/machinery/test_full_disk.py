import errno
import resource
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from warehouse import open_warehouse
from warehouse.disk.full_disk import DISK_IS_FULL
from warehouse.snapshots import placing

pytestmark = pytest.mark.slow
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
    assert DISK_IS_FULL in hearts.cli("status")
    during = hearts.sql(WINDOWS)
    assert not list(hearts.home.rglob("*.partial"))
    hearts.run()

    undisturbed = new_lake()
    undisturbed.add("hearts", hearts.folder, "hrm", "hrv.window_s=120", "ingest.settle_s=0")
    undisturbed.run()
    after = undisturbed.sql(WINDOWS)
    assert hearts.sql(WINDOWS).equals(after)
    assert during.equals(after if victim == "ledger.json" else before)


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 16 MB. Only root can mount one."""
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk]).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize(("free_kb", "fills_midway"), [(0, False), (300, False), (4000, True)])
def test_a_really_full_disk_is_one_sentence_in_run_and_in_status(project, small_disk, free_kb, fills_midway):
    project.home = shutil.copytree(project.home, small_disk / "home")
    project.run()
    before = project.tables()
    project.write_walk(5)
    filler = small_disk / "filler"
    filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - free_kb * 1024))
    if fills_midway:
        fill = f"__import__('subprocess').run('cat /dev/zero >> {filler} 2> /dev/null', shell=True)"
        project.edit("assets/engine/run.py", 'self._report("publishing", 0, 1)', fill)
    assert project.run(exit_code=1) == f"{DISK_IS_FULL}\n"
    said = project.cli("status")
    assert (said.count(DISK_IS_FULL), "killed" in said) == (1, False)
    assert project.tables() == before

    filler.unlink()
    if fills_midway:
        project.edit("assets/engine/run.py", fill, "pass")
    assert "5 ok" in project.run()
    assert "unfinished" not in project.cli("status")


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_snapshot_that_does_not_fit_is_not_switched_to(hearts):
    hearts.run()
    before = hearts.sql(WINDOWS)
    with open_warehouse(hearts.home) as snapshot:
        size = snapshot.path.stat().st_size
    hearts.set("hearts", "hrv.window_s=120")
    with files_limited_to(size // 2):
        assert "the last one stands" in hearts.run(exit_code=1)
    assert hearts.sql(WINDOWS).equals(before)
    assert "computed 0 results" in hearts.run()
    assert hearts.sql(WINDOWS).height > before.height
    assert len(list((hearts.home / "snapshots").iterdir())) == 3


def test_a_disk_that_fills_among_the_shards_leaves_none_of_them(hearts, small_disk, monkeypatch):
    monkeypatch.setattr(placing, "MOST_LOOSE_VALUES", 0)
    hearts.home = shutil.copytree(hearts.home, small_disk / "home")
    hearts.run()
    before, files = hearts.sql(WINDOWS), set((hearts.home / "snapshots").rglob("*"))
    hearts.write("cat", 3)
    filler, write_shard = small_disk / "filler", placing._write_shard

    def filling(*arguments):
        write_shard(*arguments)
        filler.write_bytes(bytes(shutil.disk_usage(small_disk).free))

    with monkeypatch.context() as patch:
        patch.setattr(placing, "_write_shard", filling)
        assert "The disk is full" in hearts.run(exit_code=1)
    assert hearts.sql(WINDOWS).equals(before)
    assert set((hearts.home / "snapshots").rglob("*")) == files
    with filler.open("ab") as file:
        file.write(bytes(shutil.disk_usage(small_disk).free))
    assert "The disk is full" in hearts.cli("snapshots", "file", exit_code=1)
    filler.unlink()
    assert "computed 0 results" in hearts.run()
    assert hearts.statuses() == dict.fromkeys(["ann", "bob", "cat"], "ok")


def test_no_room_for_dagsters_log_does_not_block_the_next_run(project, undisturbed):
    with files_limited_to(100_000):
        run = project.start("run", "--workers", 0)
    assert "Dagster's log in the home folder cannot be written" in run.communicate(timeout=180)[0]
    project.run()
    assert project.tables() == undisturbed
