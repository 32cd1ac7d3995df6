"""The inventory, the receipt and the folder's outline spare work, and none of them outlives its truth."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import pytest

from assets.engine import fingerprint, hashing, listing, plan, scan, source, standstill
from assets.engine.hashing import Patience
from assets.engine.settings import Ingest
from assets.engine.standstill import stands_still
from assets.engine.studies import find_kind
from assets.kind import Found, Source
from assets.sleep.shhs_files import write_shhs_night
from dsp.breathing import simulate_night
from orchestration.cli import status_report
from orchestration.upkeep import remove_recordings
from warehouse.disk.durable import digest, digests
from warehouse.store.config import Cohort, read_config
from warehouse.store.home import Home
from warehouse.store.results import StoredResult

PROVENANCE = "FROM provenance ORDER BY ALL"
COUNTED = """from assets.step import Check
from physiolake import *

COUNTS = Table("counts", "One row a recording.", (count("beats", "Beats", "How many."),))


@recording_step("hrm", needs=("beats",), tables=(COUNTS,), checks=("enough",))
def counted(job):
    return Output({COUNTS: [{"beats": job.read("beats").height}]}, checks={"enough": Check(False, "too few")})
"""


def stored(hearts, pattern):
    return next(hearts.home.glob(f"cohorts/hearts/results/*/{pattern}"))


def test_a_run_with_nothing_to_do_makes_no_key_and_says_what_the_last_did(hearts, monkeypatch):
    (hearts.home / "steps").mkdir()
    (hearts.home / "steps" / "mine.py").write_text(COUNTED)
    (hearts.folder / "empty.txt").touch()
    *said, _ = hearts.run().partition("  computed")[0].split("\n")
    assert any("rejected empty" in line for line in said)
    assert any("counted.enough does not hold for bob: too few" in line for line in said)
    with monkeypatch.context() as patch:
        patch.setattr(plan.Plan, "items", Mock(side_effect=AssertionError))
        assert hearts.run().splitlines()[: len(said) + 1] == [*said, "  up to date"]

    # A declaration is no part of a step's fingerprint, and yet decides its keys.
    (hearts.home / "steps" / "mine.py").write_text(COUNTED.replace('"beats",)', '"beats", "hrv_windows")'))
    assert "computed 2 results" in hearts.run()


def test_a_new_recording_opens_no_record_of_another_and_publishes_what_reading_them_would(
    hearts, monkeypatch
):
    hearts.run()
    hearts.write("cat", 3)
    opened, record = [], StoredResult.record
    with monkeypatch.context() as patch:
        patch.setattr(StoredResult, "record", lambda self: opened.append(self.folder) or record(self))
        hearts.run()
    store = Home(hearts.home).store("hearts")
    planned = [folder for folder in opened if Path(folder).name.startswith("hrv_windows-")]
    assert {str(Path(folder).parent) for folder in planned} == {store.shelf("cat")}
    before = hearts.sql(PROVENANCE)
    stored(hearts, "inventory/results.parquet").write_bytes(b"cut")
    shutil.rmtree(hearts.home / "snapshots")
    assert "computed 0 results" in hearts.run()
    assert hearts.sql(PROVENANCE).equals(before)


def test_each_kind_of_damage_is_mended_by_a_run_that_had_nothing_else_to_do(hearts):
    hearts.run()
    for pattern, damage in (
        ("hrv_recordings-*/hrv_recordings.parquet", Path.unlink),
        ("hrv_recordings-*/hrv_recordings.parquet", lambda path: os.truncate(path, 20)),
        ("hrv_recordings-*/result.json", lambda path: path.write_bytes(bytes(path.stat().st_size))),
        ("hrv_recordings-*", shutil.rmtree),
    ):
        assert "up to date" in hearts.run()
        damage(stored(hearts, pattern))
        assert "the stored result is damaged" in hearts.run("--dry-run")
        assert "computed 1 result " in hearts.run()


def test_a_copy_of_a_home_is_judged_by_its_own_files(hearts, tmp_path):
    hearts.run()
    hearts.home = shutil.copytree(hearts.home, tmp_path / "copy")
    shutil.rmtree(stored(hearts, "hrv_recordings-*"))
    assert "computed 1 result " in hearts.run()


def test_remove_erases_the_inventory_and_prune_keeps_it(hearts):
    hearts.run()
    inventory = stored(hearts, "inventory/results.parquet")
    assert " 0 results" in hearts.cli("prune")
    assert inventory.exists()
    remove_recordings(Home(hearts.home), "hearts", {"ann": ""})  # Without the run that follows it.
    assert not inventory.exists()


def test_status_surveys_nothing_at_a_standstill_and_sees_each_way_that_it_ends(hearts, monkeypatch):
    home = Home(hearts.home)

    def is_still():
        return stands_still(home, read_config(home).cohort("hearts"))

    def ends_with(change, undo):
        change()
        has_ended = not is_still()
        undo()
        return has_ended and is_still()

    assert not is_still()
    hearts.run()
    with monkeypatch.context() as patch:
        patch.setattr(status_report, "survey", Mock(side_effect=AssertionError))
        assert "up to date" in hearts.cli("status")

    new, mine, corrections = (
        hearts.folder / "cat.txt",
        home.root / "steps/mine.py",
        home.corrections_file("hearts"),
    )
    config, index = home.config_file.read_text(), home.snapshots / "index.json"
    for path in (mine, corrections):
        path.parent.mkdir()

    (sheet := home.root / "sheet.csv").write_text(
        "recording,action,start_s,end_s,reason\nann,exclude,10,20,noise\n"
    )

    def edited():
        return source.Source({**source.project_source().files, "dsp.new": b""})

    def reset():
        home.config_file.write_text(config)

    assert ends_with(lambda: hearts.write("cat", 3), new.unlink)
    assert ends_with(lambda: mine.write_text(COUNTED), mine.unlink)
    assert ends_with(lambda: hearts.cli("correct", "hearts", sheet), corrections.unlink)
    assert ends_with(lambda: hearts.set("hearts", "hrv.window_s=120"), reset)
    assert ends_with(lambda: hearts.add("user", hearts.folder, "hrm"), reset)
    assert ends_with(lambda: index.rename(home.root / "aside"), lambda: (home.root / "aside").rename(index))
    assert ends_with(lambda: monkeypatch.setattr(standstill, "source_on_disk", edited), monkeypatch.undo)
    with monkeypatch.context() as patch:  # Steps that are imported after an edit would get the old keys.
        patch.setattr(fingerprint, "project_source", Mock(side_effect=AssertionError))
        assert is_still()
    (home.cohort("hearts") / "ledger.json").unlink()
    assert not is_still()


def test_a_file_that_grows_while_the_run_gets_ready_is_left_for_later(tmp_path):
    (path := tmp_path / "ann.txt").write_text("800\n")
    patience = Patience(2, attended=True, meanwhile=lambda: path.write_text("800\n810\n"))
    assert hashing.hash_files(tmp_path, ["ann.txt"], {}, patience, lambda *_: None).unsettled == {"ann.txt"}


class Looker:
    """Scans a cohort as a run does, and as `status` does."""

    def __init__(self, root, cohort):
        self.home, self.cohort = Home(root / "home"), cohort

    def scan(self, **how):
        ingest = Ingest(include=self.cohort.settings.get("ingest.include", ()))
        return scan.scan(self.home, self.cohort, ingest, Patience(0), **how).catalogue

    def sees(self, change):
        saved = self.scan(save=True)
        change()
        glanced, scanned = self.scan(save=False, trusting=True), self.scan(save=False)
        assert glanced.content_digest() == scanned.content_digest()
        return glanced.content_digest() != saved.content_digest()


@pytest.fixture
def looker(tmp_path):
    (folder := tmp_path / "hearts").mkdir()
    for number, name in enumerate(("ann", "bob")):
        (folder / f"{name}.txt").write_text(f"80{number}\n")
    return Looker(tmp_path, Cohort("hearts", "hrm", folder))


def test_a_glance_at_an_unchanged_folder_discovers_nothing(looker, monkeypatch):
    saved = looker.scan(save=True)
    monkeypatch.setattr(scan, "list_cohort", Mock(side_effect=AssertionError))
    assert looker.scan(save=False, trusting=True).content_digest() == saved.content_digest()


def test_a_glance_sees_each_change_to_the_files_or_to_the_cohorts_entry(looker):
    folder = looker.cohort.folder

    def rewrite_in_place():
        before = (path := folder / "ann.txt").stat()
        while path.stat().st_ctime_ns == before.st_ctime_ns:  # The file system's clock is coarse.
            path.write_text("809\n")
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def change_entry(**changes):
        return lambda: setattr(looker, "cohort", replace(looker.cohort, **changes))

    assert not looker.sees(lambda: None)
    assert looker.sees(rewrite_in_place)
    assert looker.sees(lambda: (folder / "cat.txt").write_text("803\n"))
    assert looker.sees(lambda: (folder / "cat.txt").rename(folder / "dan.txt"))
    assert looker.sees((folder / "dan.txt").unlink)
    assert looker.sees(lambda: (folder / "manifest.csv").write_text("file,subject\nann.txt,a\n"))
    assert looker.sees(lambda: (folder / "manifest.csv").write_text("file,subject\nann.txt,anna\n"))
    assert looker.sees(change_entry(excluded={"bob": ""}))
    assert looker.sees(change_entry(settings={"ingest.include": ("ann",)}))
    assert looker.sees(lambda: shutil.rmtree(folder))


def test_a_glance_sees_that_a_file_can_be_read_again(looker, monkeypatch):
    monkeypatch.setattr(hashing, "_sha256", Mock(side_effect=OSError("the server is away")))
    assert looker.sees(monkeypatch.undo)


def test_a_glance_sees_a_scoring_arrive_above_the_folder(tmp_path):
    edf = write_shhs_night(tmp_path / "tree", "shhs1-200001", simulate_night(0.1, 5, seed=1), forms=("nsrr",))
    scoring = next(tmp_path.rglob("*.xml"))
    aside = scoring.rename(tmp_path / "aside")
    assert Looker(tmp_path, Cohort("nights", "sleep", edf.parent)).sees(lambda: aside.rename(scoring))


def test_a_glance_sees_a_change_to_an_outside_file_that_the_kind_does_not_tell_of(looker, monkeypatch):
    (outside := looker.cohort.folder.parent / "eve.txt").write_text("800\n")
    kind = replace(find_kind("hrm"), discover=lambda *_: Found([Source("eve", {"signal": "../eve.txt"})]))
    monkeypatch.setattr(listing, "find_kind", lambda _: kind)
    assert looker.sees(lambda: outside.write_text("800\n810\n"))


@pytest.mark.parametrize("value", [None, {"b": [1.5, 'é"', ()], "a": {}}, Source("ann", {})])
def test_two_digests_made_at_once_are_those_made_apart(value):
    assert digests('a "head"', value) == (digest(['a "head"', value]), digest(value))


def test_provenance_hashes_the_inputs_that_each_result_was_stored_with(hearts):
    hearts.run()
    hearts.write("cy", 3)
    # Ann's stored result stands in for one with other inputs.
    (hearts.folder / "ann.txt").unlink()
    (hearts.folder / "manifest.csv").write_text("file,sample_rate_hz\nann.txt,250\n")
    assert "heart_files waits for it" in hearts.run()
    published = hearts.sql("SELECT step, result_key, input_hash FROM provenance").rows()
    assert len(published) > 20
    for step, key, input_hash in published:
        record = json.loads(stored(hearts, f"{step}-{key}/result.json").read_text())
        assert digest(record["recipe"]["inputs"]) == input_hash
