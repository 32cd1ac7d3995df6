"""Snapshots that share shards, held to a plain model of what was published. Here any table is large."""

import os
import random
import shutil
from dataclasses import replace

import duckdb
import polars as pl
import pytest

from tests.conftest import Lake
from warehouse import WarehouseError, open_warehouse
from warehouse.queries.diff import Comparison
from warehouse.schema import Table, number
from warehouse.snapshots import placing, writer
from warehouse.snapshots.erase import Erasure, erase
from warehouse.snapshots.history import read_history
from warehouse.snapshots.prune import drop_snapshots
from warehouse.snapshots.publish import Release, publish, published_digest
from warehouse.store.home import Home
from warehouse.store.results import Record
from warehouse.tables import core

TIME, VALUE = number("time_s", "Time", "When.", "s"), number("value", "Value", "What.")
PULSES = Table("pulses", "Many rows.", (TIME, VALUE), key=("time_s",))
RATES = Table("rates", "Fewer.", (TIME, VALUE), key=("time_s",))
TRACES = Table("traces", "Bulky.", (TIME, VALUE), key=("time_s",), bulky=True)
ROWS = {"pulses": 40, "rates": 10, "traces": 3}


class Model:
    """`cohorts` gives each recording's value in each table. A table is one step's, keyed by that value."""

    def __init__(self, root):
        self.home, self.cohorts = Home(root), {}
        self.tables = {table.name: table for table in (PULSES, RATES, TRACES)}
        self.home.create()
        entries = (f'[cohorts.{name}]\nkind = "hrm"\nfolder = "/none"\n' for name in ("one", "two"))
        self.home.config_file.write_text("".join(entries))

    def put(self, cohort, *names, **values):
        for name in names:
            self.cohorts.setdefault(cohort, {}).setdefault(name, dict.fromkeys(ROWS, 1.0)).update(values)
        return self.publish(cohort)

    def publish(self, cohort):
        recordings = self.cohorts.setdefault(cohort, {})
        results = {
            n: [self._result(cohort, n, *item) for item in own.items()] for n, own in recordings.items()
        }
        rows = {
            core.COHORTS: [{"kind": "hrm"}],
            core.RECORDINGS: [{"recording": name, "subject": f"{name}'s self"} for name in recordings],
            core.SUBJECT_FIELDS: [{"subject": f"{name}'s self", "field": "age"} for name in recordings],
        }
        frames = {table: table.conform(given) for table, given in rows.items()}
        release = Release(cohort, "digest", results, frames, dict(self.tables))
        return publish(self.home, release, os.urandom(8).hex())[0]

    def _result(self, cohort, recording, name, value):
        table = self.tables[name]
        result = self.home.store(cohort).at(recording, name, f"{value}-{len(table.columns)}")
        if result.record() is None:
            rows = table.conform({"time_s": range(ROWS[name]), "value": [value] * ROWS[name]})
            owned = rows.select(
                pl.lit(cohort).alias("cohort"), pl.lit(recording).alias("recording"), pl.all()
            )
            result.write(Record({}, "2026-01-01"), {table: owned})
        return result, result.record()

    def remove(self, cohort, recording):
        del self.cohorts[cohort][recording]
        return erase(self.home, Erasure(cohort, [recording]))

    def wanted(self):
        every = [(c, name, own) for c, recordings in self.cohorts.items() for name, own in recordings.items()]
        return {
            "recordings": sorted((c, name) for c, name, _ in every),
            "subject_fields": sorted((c, f"{name}'s self") for c, name, _ in every),
            **{
                table: sorted((c, name, t, own[table]) for c, name, own in every for t in range(count))
                for table, count in ROWS.items()
            },
        }

    def shown(self, which=None):
        with open_warehouse(self.home.root, which) as snapshot:
            return shown_by(snapshot)

    def on_disk(self):
        return {path.relative_to(self.home.snapshots).as_posix() for path in self.files()}

    def files(self):
        return [path for path in self.home.snapshots.rglob("*.*") if path.name != "index.json"]

    def shards(self, table, cohort="one"):
        with open_warehouse(self.home.root) as snapshot:
            query = 'FROM internal.shards WHERE "table" = ? AND cohort = ?'
            return snapshot.sql(query, [f"main.{table}", cohort])


def shown_by(reader, tables=("recordings", "subject_fields", *ROWS)):
    columns = {"recordings": "cohort, recording", "subject_fields": "cohort, subject"}
    queries = {n: f"SELECT {columns.get(n, 'cohort, recording, time_s, value')} FROM {n}" for n in tables}
    return {name: sorted(pl.DataFrame(reader.sql(query)).rows()) for name, query in queries.items()}


def names(count, stem="r"):
    return [f"{stem}{place}" for place in range(count)]


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.setattr(placing, "MOST_LOOSE_VALUES", 0)
    return Model(tmp_path / "home")


@pytest.mark.slow
@pytest.mark.parametrize("most_loose", [0, 300, 1500])
def test_whatever_happens_every_snapshot_shows_what_was_published(model, monkeypatch, most_loose):
    monkeypatch.setattr(placing, "MOST_LOOSE_VALUES", most_loose)
    chance, were = random.Random(most_loose), {}
    model.put("one", *names(12))
    for turn in range(18):
        cohort = chance.choice(["one", "one", "two"])
        known = list(model.cohorts.get(cohort, ()))
        some = chance.sample(known, min(len(known), chance.choice([1, 1, 3])))
        if turn % 9 == 8 and some:
            model.remove(cohort, some[0])
            gone = {(cohort, some[0]), (cohort, f"{some[0]}'s self")}
            for tables in were.values():
                tables.update({n: [row for row in rows if row[:2] not in gone] for n, rows in tables.items()})
            continue
        if (event := chance.choice(["new", "changed", "changed", "gone"])) == "gone":
            for name in some:
                del model.cohorts[cohort][name]
        changes = {chance.choice(list(ROWS)): chance.choice([1.0, 2.0])}
        info = model.put(
            cohort, *{"new": names(2, f"n{turn}-"), "changed": some, "gone": []}[event], **changes
        )
        were[info.number] = model.wanted()
        assert model.shown() == were[info.number]
    for number_, wanted in were.items():
        listed = ("recordings", "pulses", "rates")
        with open_warehouse(model.home.root, number_) as snapshot:
            assert shown_by(snapshot, listed) == {name: wanted[name] for name in listed}
    assert model.on_disk() <= read_history(model.home).files()


def test_a_publication_writes_only_the_rows_that_changed(model):
    first = model.put("one", *names(10))
    assert set(first.shards) < set(model.put("two", "r0").shards)
    pulses, rates, fields = (
        model.shards(name)["file"].item() for name in ("pulses", "rates", "subject_fields")
    )

    model.put("one", *names(10), rates=2.0)
    assert [model.shards(name)["file"].item() for name in ("pulses", "subject_fields")] == [pulses, fields]
    assert model.shards("rates")["file"].item() != rates

    model.cohorts["one"]["new"] = dict.fromkeys(ROWS, 5.0)
    model.put("one", "r3", pulses=3.0)
    shards = model.shards("pulses").select(pl.col("file") == pulses, "stored_rows", "hidden")
    assert shards.rows() == [(True, 400, ["r3"]), (False, 80, [])]
    assert model.shown() == model.wanted()


def test_small_shards_are_merged_and_hidden_rows_do_not_pile_up(model):
    model.put("one", *names(20))
    for name in ("a", "b"):
        model.put("one", name)
    assert model.shards("pulses")["stored_rows"].to_list() == [800, 80]
    model.put("one", *names(5), pulses=2.0)
    assert model.shards("pulses").select("stored_rows", "hidden_rows").rows() == [(880, 0)]
    assert model.shown() == model.wanted()


def test_the_smallest_tables_stay_in_the_snapshots_own_file(model, monkeypatch):
    monkeypatch.setattr(placing, "MOST_LOOSE_VALUES", 1000)
    model.put("one", *names(10))
    assert len(model.put("one", "new").shards) == 1
    assert model.shards("pulses")["stored_rows"].to_list() == [400]
    assert model.shown() == model.wanted()


def test_an_open_snapshot_outlives_its_files_and_a_moved_home_opens(model, tmp_path):
    model.put("one", *names(3))
    with open_warehouse(model.home.root) as held:
        wanted = model.wanted()
        model.put("one", *names(3), pulses=2.0)
        dropped, size = drop_snapshots(model.home, 1)
        assert size > sum(file not in model.on_disk() for file in dropped[0].shards) > 0
        assert shown_by(held) == wanted
        with pytest.raises(WarehouseError, match="pruned"):
            held.path.exists()
    model.home = Home(model.home.root.rename(tmp_path / "it's [moved] a=b"))
    assert model.shown() == model.wanted()


def test_shards_are_in_no_listing_and_two_snapshots_compare(model):
    model.put("one", *names(10))
    model.put("one", "r1", pulses=2.0)
    with open_warehouse(model.home.root, 1) as before, open_warehouse(model.home.root) as after:
        listed = "SELECT column_name FROM information_schema.columns WHERE table_name IN ('pulses', 'rows')"
        assert after.sql(listed).to_series().to_list() == ["cohort", "recording", "time_s", "value"]
        assert after.table("traces", "one", "r1").height == ROWS["traces"]
        with Comparison(before, after) as comparison:
            changes = comparison.diff("one").tables
    assert [(c.table.name, c.changed, c.added, c.removed) for c in changes] == [("pulses", 40, 0, 0)]


def test_the_whole_file_is_made_when_asked_for_and_opens_alone(model, tmp_path):
    model.put("one", *names(10))
    model.put("one", "r1", pulses=2.0)
    assert not (model.home.snapshots / "whole").exists()
    lake = Lake(model.home.root)
    with open_warehouse(lake.home) as snapshot:
        tables = snapshot.tables()
    assert lake.cli("snapshots", "file").strip() == str(snapshot.path)
    with duckdb.connect(snapshot.path, read_only=True) as client:
        assert shown_by(client) == model.wanted()
    copies = [shutil.copy(snapshot.path, tmp_path / "copy.duckdb"), tmp_path / "given.duckdb"]
    lake.cli("snapshots", "file", 2, "--to", copies[1])
    (tmp_path / "edited.db.wal").touch()
    for unfit, cause in (
        (tmp_path / "edited.db", "has changes"),
        (lake.home / "a.duckdb", "inside"),
        (tmp_path, "must name"),
        ("no/a.db", "no folder"),
    ):
        assert cause in lake.cli("snapshots", "file", "--to", unfit, exit_code=1)
    shutil.rmtree(lake.home)
    for copy in copies:
        with duckdb.connect(copy, read_only=True) as client:
            assert shown_by(client, ["pulses"])["pulses"] == model.wanted()["pulses"]
            assert [name for (name,) in client.sql("SHOW TABLES").fetchall()] == tables


def test_a_client_that_opens_the_own_file_alone_gets_an_error_and_never_some_of_the_rows(model):
    info = model.put("one", "r0")
    with duckdb.connect(model.home.snapshots / info.file, read_only=True) as client:
        for table in ("pulses", "traces"):
            for condition in ("true", "cohort = 'one'", "value IS NOT NULL"):
                with pytest.raises(duckdb.Error, match=r"shard_|only part of a snapshot"):
                    client.sql(f"SELECT count(*) FROM {table} WHERE {condition}").fetchall()


def test_a_removal_reaches_hidden_rows_and_whole_files_and_snapshots_still_share(model):
    def holders():
        return {path.parent.name for path in model.files() if b"zq9" in path.read_bytes()}

    model.put("one", "zq9", *names(9))
    model.put("two", "r0")
    with open_warehouse(model.home.root) as snapshot:
        assert snapshot.path.exists()
    gone = model.cohorts["one"].pop("zq9")
    model.publish("one")
    assert model.shards("pulses")["hidden"].to_list() == [["zq9"]]
    assert holders() == {"snapshots", "shards", "whole"}
    model.cohorts["one"]["zq9"] = gone
    assert model.remove("one", "zq9") == 3
    assert holders() == set()
    assert model.shown() == model.shown(2) == model.wanted()
    pulses = model.shards("pulses")["file"].item()
    assert all(pulses in info.shards for info in read_history(model.home).snapshots)
    erase(model.home, Erasure("one", None))
    del model.cohorts["one"]
    assert model.shown() == model.wanted()
    assert pulses not in model.on_disk()


def test_a_recording_that_is_taken_in_again_gets_all_its_rows_back(model):
    model.put("one", "r0", "r1")
    model.remove("one", "r1")
    model.put("one", "r1")
    assert model.shown() == model.wanted()


def test_a_table_that_is_declared_otherwise_keeps_what_means_the_same(model):
    model.put("one", *names(3))
    model.put("two", *names(3))
    model.tables["pulses"] = replace(
        PULSES, columns=(TIME, replace(VALUE, unit="mV"), number("z", "Z", "Z."))
    )
    model.publish("two")
    counted = "SELECT cohort, count(time_s), count(value) FROM pulses GROUP BY 1 ORDER BY 1"
    assert Lake(model.home.root).sql(counted).rows() == [("one", 120, 0), ("two", 120, 120)]
    model.publish("one")
    assert model.shown() == model.wanted()


@pytest.mark.parametrize("share_left", [None, 0, 0.6])
def test_a_damaged_shard_is_named_and_the_next_run_publishes_anew(model, share_left):
    model.put("one", *names(3))
    shard = model.home.snapshots / model.shards("pulses")["file"].item()
    shard.unlink() if share_left is None else os.truncate(shard, int(shard.stat().st_size * share_left))
    with pytest.raises(WarehouseError, match=shard.name):
        model.shown()
    assert published_digest(model.home, "one") is None
    model.publish("one")
    assert model.shown() == model.wanted()


def test_a_snapshot_of_the_first_format_is_split_only_in_its_successor(model, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(placing, "MOST_LOOSE_VALUES", 10**9)
        first = model.home.snapshots / model.put("one", *names(3)).file
    (model.home.root / "format-version").write_text("1\n")
    content, wanted = first.read_bytes(), model.wanted()
    with monkeypatch.context() as patch:
        patch.setattr(writer.SnapshotWriter, "create_views", lambda _: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            model.put("two", "r0")
    assert (model.files(), (model.home.root / "format-version").read_text()) == ([first], "1\n")
    model.publish("two")
    assert (model.home.root / "format-version").read_text() == "2\n"
    assert model.shards("pulses")["stored_rows"].to_list() == [120]
    assert (model.shown(), model.shown(1), first.read_bytes()) == (model.wanted(), wanted, content)
