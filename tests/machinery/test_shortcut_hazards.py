"""Odd results, kills and races, where a shortcut could give another answer than the long way."""

import pytest

from assets.engine import scan
from assets.engine.hashing import Patience
from assets.engine.settings import Ingest
from warehouse.disk.durable import partial_name
from warehouse.store.config import Cohort
from warehouse.store.home import Home
from warehouse.store.inventory import Inventory
from warehouse.store.results import Record, ResultStore

HALVES = """import polars as pl
from physiolake import *

COUNTS = Table("counts", "One row a recording.", (count("beats", "Beats", "How many."),))


@recording_step("hrm", needs=("beats",), tables=(COUNTS,))
def counted(job):
    if job.recording == "cat":
        raise UnusableInputError
    return Output(long_tables={COUNTS: [pl.DataFrame({"beats": [2.5 if job.recording == "bob" else 2.0]})]})
"""


def test_a_rejection_without_words_is_still_one_in_the_inventory(tmp_path):
    result = (store := ResultStore(tmp_path)).at(None, "step", "key")
    result.write(record := Record({"linked_result": None}, "now", rejection=""), {})
    Inventory(store).save([result], {})
    assert Inventory(store).record(result) == record


def test_what_a_kill_left_of_an_inventory_goes_when_the_next_is_saved(tmp_path):
    Inventory(store := ResultStore(tmp_path)).save([], {"basis": "one"})
    (inventory,) = tmp_path.rglob("*.parquet")
    partial_name(inventory).write_bytes(b"PAR1")
    Inventory(store).save([], {"basis": "two"})
    assert list(inventory.parent.iterdir()) == [inventory]


def test_a_glance_sees_that_a_disk_is_back_which_was_away_for_part_of_a_scan(tmp_path, monkeypatch):
    (folder := tmp_path / "hearts").mkdir()
    (folder / "ann.txt").write_text("800\n")
    home, cohort, list_cohort = Home(tmp_path / "home"), Cohort("hearts", "hrm", folder), scan.list_cohort

    def missing(**how):
        return scan.scan(home, cohort, Ingest(), Patience(0), **how).catalogue.recordings["ann"].missing

    assert not missing(save=True)
    with monkeypatch.context() as patch:
        patch.setattr(scan, "list_cohort", lambda one: folder.rename(tmp_path / "away") and list_cohort(one))
        assert missing(save=True)
    (tmp_path / "away").rename(folder)
    assert not missing(save=False, trusting=True)


@pytest.mark.slow
def test_neither_a_fraction_in_a_long_tables_count_nor_a_rejection_without_words_passes(hearts):
    hearts.write("cat", 3)
    (hearts.home / "steps").mkdir()
    (hearts.home / "steps" / "mine.py").write_text(HALVES)
    assert "counts.beats is a count, but holds a fraction" in hearts.run(exit_code=1)
    assert hearts.sql("SELECT recording, beats FROM counts").rows() == [("ann", 2)]
    assert hearts.statuses() == {"ann": "ok", "bob": "failed", "cat": "rejected"}
