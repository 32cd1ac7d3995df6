from pathlib import Path

import polars as pl
import pytest

from warehouse.schema import Table, count
from warehouse.store.bundles import read_bundled
from warehouse.store.results import DamagedResultError, Record, ResultStore, read_rows

STEPS = Table("steps", "One row a step.", (count("place", "Place", "Its place."),), key=("place",))


def test_a_bundle_gives_the_rows_of_just_the_results_asked_for_in_their_order(tmp_path):
    results = [ResultStore(tmp_path).at(f"r{n}", "walk", f"key{n}") for n in range(130)]
    for n, result in enumerate(results):
        rows = pl.DataFrame({"cohort": "c", "recording": f"r{n}", "place": [2, 0, 1]})
        result.write(Record({}, ""), {STEPS: rows})
    bundle = tmp_path / "bundle.parquet"
    for wanted in (results[:110], results[:9:-1]):
        assert read_bundled(STEPS, wanted, bundle).equals(read_rows(STEPS, wanted))
    bundle.write_bytes(b"cut")
    expected = read_bundled(STEPS, results, bundle)
    assert expected.equals(read_rows(STEPS, results))
    Path(results[0].file("steps")).unlink()
    assert read_bundled(STEPS, results, bundle).equals(expected)


def test_results_of_other_columns_are_read_together_and_a_damaged_one_is_named(tmp_path):
    results = [ResultStore(tmp_path).at("r", "walk", key) for key in "abc"]
    extras = [{"place": [1]}, {"former": [7]}, {"place": pl.Series([3], dtype=pl.Int32)}]
    for result, extra in zip(results, extras, strict=True):
        result.write(Record({}, ""), {STEPS: pl.DataFrame({"cohort": "c", "recording": "r", **extra})})
    assert read_rows(STEPS, results)["place"].to_list() == [1, None, 3]
    assert read_rows(STEPS, results[::-2])["place"].to_list() == [3, 1]
    assert read_rows(STEPS, results[::-2]).schema == STEPS.stored_schema
    Path(results[2].file("steps")).write_bytes(b"cut")
    with pytest.raises(DamagedResultError, match="walk-c was damaged"):
        read_rows(STEPS, results[::2])
    assert results[0].record()
