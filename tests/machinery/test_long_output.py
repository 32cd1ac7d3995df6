"""Signals and rows that are stored and read in pieces are those that would have been stored whole."""

import errno
import io
from contextlib import ExitStack
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from assets.engine import spooling
from assets.engine.spooling import spool, with_owner
from assets.job import RecordingJob
from assets.step import Output
from dsp.lazy import LazyWaveform
from dsp.waveform import Waveform
from warehouse.schema import Table, number
from warehouse.store import batches, results, signal_pages
from warehouse.store.results import DamagedResultError, Record, ResultStore, read_rows
from warehouse.store.signals import to_rows
from warehouse.tables.core import SIGNALS

OWNER = {"cohort": "c", "recording": "ночь"}
NOISE = np.random.default_rng(0).normal(size=70_000)
NOISE[500:600] = np.nan
WAVEFORMS = [
    Waveform("O1", NOISE, 256, "µV"),
    Waveform("O1", NOISE[:1], 256, "µV", 300.5),
    Waveform("O1", NOISE[:0], 256, "µV", 400),
    Waveform("O1", NOISE[:300], 256, "µV", 500),
    *(Waveform(f"E{n}", NOISE[n:900], 0.5) for n in range(16)),
]
WHOLE = with_owner(to_rows(WAVEFORMS), OWNER)
LEVELS = Table("levels", "", (number("at_s", "", ""), number("level", "", "", high=1)), key=("at_s",))


@pytest.fixture
def store(tmp_path):
    def write(**long):
        result = ResultStore(tmp_path).at("r", "step", "key")
        with ExitStack() as files:
            spooled, breaches = spool(Output(**long), OWNER, lambda: files.enter_context(result.scratch()))
            result.write(Record({}, "", notes=breaches), spooled)
        return result

    return write


@pytest.fixture(params=[100, 2**15])
def paged(request, store, monkeypatch):
    monkeypatch.setattr(signal_pages, "_PAGE_SAMPLES", request.param)
    monkeypatch.setattr("dsp.lazy._BLOCK_SAMPLES", 50_001)
    return store(long_signals=list(map(LazyWaveform.of, WAVEFORMS)))


def job_on(result):
    upstream = {name: {"r": [result]} for name in (SIGNALS.name, LEVELS.name)}
    given = {"_settings": (), "_upstream": upstream, "_linked": None, "_linked_device": None}
    return RecordingJob(kind="eeg", recording="r", facts={}, manifest=(), files={}, **given)


def test_polars_arrow_and_duckdb_read_one_row_a_stretch(paged):
    path = paged.file(SIGNALS.name)
    with duckdb.connect() as connection:
        by_duckdb = connection.read_parquet(path).pl()
    for rows in read_rows(SIGNALS, [paged]), pl.DataFrame(pq.ParquetFile(path).read()), by_duckdb:
        assert_frame_equal(rows, WHOLE, check_exact=True)
    assert paged.record().rows == {SIGNALS.name: len(WAVEFORMS)}


@pytest.mark.parametrize(
    "where", [pl.col("name") == "E3", pl.col("start_s") > 350, pl.col("start_s") == 300.5]
)
def test_some_rows_can_be_read_without_the_others(paged, where):
    assert_frame_equal(read_rows(SIGNALS, [paged], where), WHOLE.filter(where), check_exact=True)


def test_any_piece_of_a_stretch_can_be_read_alone(paged):
    stored = job_on(paged).long_signals()
    assert_frame_equal(to_rows([one.read() for one in stored]), to_rows(WAVEFORMS), check_exact=True)
    for first, stop in (0, 1), (99, 101), (100, 200), (32_767, 32_769), (450, 50_002), (69_999, 80_000):
        np.testing.assert_array_equal(stored[0].samples[first:stop].read(), np.float32(NOISE[first:stop]))


def test_signals_that_were_stored_whole_are_read_too(tmp_path):
    result = ResultStore(tmp_path).at("r", "step", "key")
    result.write(Record({}, ""), {SIGNALS: WHOLE})
    assert_frame_equal(to_rows([one.read() for one in job_on(result).long_signals()]), to_rows(WAVEFORMS))


@pytest.mark.parametrize("place", [slice(200, 3000), slice(-40, None)], ids=["a page", "the footer"])
def test_a_damaged_file_is_discarded_so_that_the_next_run_makes_it_anew(paged, place):
    path = Path(paged.file(SIGNALS.name))
    content = bytearray(path.read_bytes())
    content[place] = bytes(len(content[place]))
    path.write_bytes(content)
    with pytest.raises(DamagedResultError, match="was damaged"):
        job_on(paged).long_signals()[0].read()
    assert not path.exists()


def test_batches_are_conformed_checked_and_kept_in_order(store, monkeypatch):
    monkeypatch.setattr(spooling, "BATCH_ROWS", 3)
    monkeypatch.setattr(batches, "BATCH_ROWS", 3)
    rows = pl.DataFrame({"level": [0, np.nan, 2, 0, 0, 0, 0, 0, 3], "at_s": range(9)}, strict=False)
    result = store(long_tables={LEVELS: rows.iter_slices(2)})
    assert_frame_equal(job_on(result).read(LEVELS), LEVELS.conform(rows))
    pieces = list(job_on(result).long_table(LEVELS))
    assert_frame_equal(pl.concat(pieces), LEVELS.conform(rows))
    assert max(map(len, pieces)) == 3
    assert (result.record().rows, result.record().notes) == ({"levels": 9}, ["levels.level exceeds 1"])


class FullDisk(io.BytesIO):
    def write(self, content):
        if self.tell() + len(content) > 100:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(content)


@pytest.mark.parametrize(
    "output",
    [Output(long_signals=[LazyWaveform.of(WAVEFORMS[0])]), Output(long_tables={LEVELS: [{"at_s": NOISE}]})],
    ids=["signals", "rows"],
)
def test_a_full_disk_is_the_error_that_the_run_knows(output):
    with pytest.raises(OSError, match="No space") as raised:
        spool(output, OWNER, FullDisk)
    assert raised.value.errno == errno.ENOSPC


def test_a_table_with_no_batch_has_no_file(store):
    assert store(long_tables={LEVELS: []}).record().rows == {}


def test_a_scratch_file_has_no_name(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "_SCRATCH_IN_MEMORY_BYTES", 1)
    with ResultStore(tmp_path).at("r", "step", "key").scratch() as file:
        file.write(b"samples")
        assert isinstance(file.name, int)
        assert not list(tmp_path.iterdir())
