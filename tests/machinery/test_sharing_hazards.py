"""Shards beside kills, other programs and the system's limits, and in queries that name a table sideways."""

import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from tests.machinery.test_sharing import ROWS, Model, names
from warehouse import WarehouseError, open_warehouse
from warehouse.queries.diff import Comparison
from warehouse.snapshots import erase, placing, writer
from warehouse.snapshots.history import changing_history
from warehouse.snapshots.prune import drop_results

HOLDER = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
LIMITED = """
import resource, sys
from warehouse import open_warehouse
resource.setrlimit(resource.RLIMIT_NOFILE, (12, int(sys.argv[2])))
print(open_warehouse(sys.argv[1]).table("pulses").height)
"""


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.setattr(placing, "MOST_LOOSE_VALUES", 0)
    return Model(tmp_path / "home")


def test_a_table_has_its_rows_and_columns_once_however_a_query_names_it(model):
    model.put("one", "r0", "r1")
    with open_warehouse(model.home.root) as snapshot:
        for source, given in (("query_table(?)", ["traces"]), ("'traces'", []), ("main.TRACES", [])):
            assert snapshot.sql(f"FROM {source} WHERE cohort = 'one'", given).height == 2 * ROWS["traces"]
        columns = "FROM information_schema.columns WHERE table_name"
        assert snapshot.sql(f"{columns} = 'traces'").height == 4
        assert snapshot.sql(f"{columns} IN ('pulses', 'traces')").height == 8
        assert snapshot.sql(f"FROM traces, ({columns} = 'pulses')").height == 2 * ROWS["traces"] * 4
        listed = snapshot.sql(f"SELECT table_name {columns} LIKE '%pulses'")["table_name"]
        (part,) = set(listed) - {"pulses"}
        with pytest.raises(WarehouseError):
            snapshot.sql(f"FROM {part}")


def test_odd_names_are_hidden_and_two_snapshots_keep_their_loose_rows_apart(model, monkeypatch):
    odd = ["it's", "a\\b", "a\nb", "$1 ?", "R0", "r0 ", '%_"É']
    model.put("one", *names(30), *odd)
    monkeypatch.setattr(placing, "MOST_LOOSE_VALUES", 3000)
    for value in (2.0, 3.0):
        model.put("one", *odd, pulses=value)
    assert model.shards("pulses")["hidden"].to_list() == [sorted(odd)]
    assert model.shown() == model.wanted()
    with (
        open_warehouse(model.home.root, 2) as before,
        open_warehouse(model.home.root) as after,
        Comparison(before, after) as comparison,
    ):
        assert comparison.diff("one").changed_recordings == sorted(odd)


def test_a_removal_reaches_the_shards_of_a_first_publication_that_was_killed(model):
    info = model.put("one", "zq9", "r0")
    (model.home.snapshots / "index.json").unlink()
    with pytest.raises(WarehouseError, match=f"{info.file}: no snapshot lists it"):
        model.remove("one", "zq9")
    assert model.on_disk() == {info.file, *info.shards}
    (model.home.snapshots / info.file).unlink()  # As a kill before the last file leaves it.
    model.remove("one", "r0")
    assert model.on_disk() == set()


def test_a_removal_does_not_take_the_next_publications_shards_for_leftovers(model, monkeypatch):
    model.put("one", "r0", "r1")
    has_shards, has_looked = threading.Event(), threading.Event()
    other = threading.Thread(target=model.put, args=("two", "r0"))
    create_views = writer.SnapshotWriter.create_views

    def create_slowly(self):
        has_shards.set()
        has_looked.wait(0.5)
        create_views(self)

    @contextmanager
    def followed_by_a_publication(home):
        with changing_history(home) as history:
            yield history
        monkeypatch.setattr(writer.SnapshotWriter, "create_views", create_slowly)
        other.start()
        assert has_shards.wait(60)

    monkeypatch.setattr(erase, "changing_history", followed_by_a_publication)
    try:
        model.remove("one", "r1")
    finally:
        has_looked.set()
        other.join()
    assert model.shown() == model.wanted()


def test_a_snapshot_that_has_lost_its_shards_is_not_carried_on_with_fewer_rows(model):
    model.put("one", "r0", "r1")
    with changing_history(model.home) as history:
        history.current.shards = {}  # As a removal leaves it, if its own file is away meanwhile.
    model.publish("one")
    assert model.shown() == model.wanted()


def test_a_shard_that_another_program_holds_stops_a_publication_and_costs_no_cohort(model):
    model.put("one", "r0")
    shard = model.home.snapshots / model.shards("pulses")["file"].item()
    command = [sys.executable, "-c", HOLDER, shard]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(WarehouseError, match=f"{shard.name}' is open for writing"):
            model.put("two", "r0")
    model.publish("two")
    assert model.shown() == model.wanted()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="It has no such limit.")
def test_a_snapshot_with_more_shards_than_open_files_raises_the_limit_or_says_to(model):
    model.put("one", "r0")
    assert len(model.put("two", "r0").shards) >= 12
    lifted, stopped = (
        subprocess.run(
            [sys.executable, "-c", LIMITED, model.home.root, hard], capture_output=True, check=False
        )
        for hard in ("200", "12")
    )
    assert int(lifted.stdout) == 2 * ROWS["pulses"]
    assert b"Raise the limit" in stopped.stderr


def test_a_corrupt_shard_is_named_and_deleting_it_mends_the_home(model):
    model.put("one", "r0")
    shard = model.home.snapshots / model.shards("pulses")["file"].item()
    content = bytearray(shard.read_bytes())
    content[-100] ^= 255
    shard.write_bytes(content)
    for action in (model.shown, lambda: model.put("one", "r1")):
        with pytest.raises(WarehouseError, match=f"{shard.name} is corrupt"):
            action()
    shard.unlink()
    model.publish("one")
    assert model.shown() == model.wanted()
    kept = [result.name for result in model.home.store("one").root.glob("*/*")]
    assert drop_results(model.home, "one", kept) == (0, 0)
