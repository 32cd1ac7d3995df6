import numpy as np
import polars as pl
import pytest

from assets.job import RecordingJob
from dsp.waveform import Waveform
from warehouse.store.results import Record, ResultStore, read_rows
from warehouse.store.signals import to_rows
from warehouse.tables.core import SIGNALS


@pytest.mark.parametrize("length", [10, 100_000])
def test_signals_read_by_name_are_those_among_all_that_have_the_name(tmp_path, length):
    rows = np.random.default_rng(0).normal(size=(5, length)).astype(np.float32)
    rows[:, 3] = np.nan
    stretches = [Waveform("bcabd"[n], row, 1, start_s=n * length) for n, row in enumerate(rows)]
    results = [ResultStore(tmp_path).at("r", "step", key) for key in "xy"]
    for result, part in zip(results, (stretches[:4], stretches[4:]), strict=True):
        frame = to_rows(part).select(pl.lit("c").alias("cohort"), pl.lit("r").alias("recording"), pl.all())
        result.write(Record({}, ""), {SIGNALS: frame})
    given = {"_upstream": {"signals": {"r": results}}, "_linked": None, "_linked_device": None}
    job = RecordingJob(kind="sleep", recording="r", facts={}, manifest=(), files={}, _settings=(), **given)
    for name, places in ((None, range(5)), ("b", [0, 3]), (["d", "a"], [2, 4]), ("ab", []), ([], [])):
        found = job.signals(name)
        assert [one.start_s for one in found] == [place * length for place in places]
        np.testing.assert_array_equal([one.samples for one in found], [rows[place] for place in places])


def test_a_reader_that_changes_its_empty_rows_does_not_change_the_next_ones():
    read_rows(SIGNALS, []).drop_in_place("cohort")
    assert read_rows(SIGNALS, []).schema == SIGNALS.stored_schema
