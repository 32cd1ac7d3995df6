"""A signal of eight bits is stored as bytes, and comes back bit for bit."""

import io

import duckdb
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from assets.engine import spooling
from assets.step import Output
from dsp.waveform import Waveform
from warehouse.store.results import Record, ResultStore, read_rows
from warehouse.store.signal_codes import coded
from warehouse.store.signal_pages import read_pages
from warehouse.store.signals import to_rows
from warehouse.tables.core import SIGNALS

OWNER = {"cohort": "c", "recording": "r"}


def recorded(levels, length=70_003):
    """The highest level comes late."""
    digital = np.random.default_rng(levels).integers(0, levels - 1, length)
    digital[-1] = levels - 1
    return (digital * 2.5 / 255 - 1.25).astype(np.float32)


def spooled(*signals):
    return spooling.spool(Output(signals=signals), OWNER, io.BytesIO)[0]


@pytest.mark.parametrize("levels", [2, 100, 255, 256])
def test_up_to_256_even_levels_are_coded_exactly(levels):
    found = coded(samples := recorded(levels))
    assert found.levels[found.codes].tobytes() == samples.tobytes()


@pytest.mark.parametrize("place", [0, 40_000])
@pytest.mark.parametrize("odd", [np.nan, np.inf, np.nextafter(np.float32(-1.25), 0)])
def test_one_sample_off_the_levels_leaves_a_signal_uncoded(place, odd):
    samples = recorded(256)
    samples[place] = odd
    assert coded(samples) is None


def test_a_level_keeps_its_first_value_even_if_that_never_returns():
    assert coded(np.repeat([0, 1, 1.0001], 2**15)) is None


def test_signals_are_coded_if_they_are_long_and_most_samples_are_of_eight_bits(monkeypatch):
    monkeypatch.setattr(spooling, "_WORTH_CODING", 1000)
    ecg = Waveform("ECG", recorded(256), 125)
    assert spooled(ecg)
    assert spooled(ecg, Waveform("other", recorded(257, 70_002), 125))
    assert not spooled(ecg, Waveform("other", recorded(257), 125))
    assert not spooled(Waveform("short", recorded(256, 1000), 125))
    assert not spooled()


def test_polars_arrow_and_duckdb_read_coded_signals_as_any_others(tmp_path, monkeypatch):
    monkeypatch.setattr(spooling, "_WORTH_CODING", 1)
    signals = [
        Waveform("ECG", recorded(256), 125, "mV"),
        Waveform("ECG", recorded(3, 5), 125, "mV", 900.5),
        Waveform("II", recorded(40, 2**15), 250),
        Waveform("Débit", np.append(recorded(1000, 40_000), np.nan), 1),
        Waveform("none", np.empty(0), 1),
    ]
    result = ResultStore(tmp_path).at("r", "step", "key")
    result.write(Record({}, ""), spooled(*signals))
    path, whole = result.file(SIGNALS.name), spooling.with_owner(to_rows(signals), OWNER)
    with duckdb.connect() as connection:
        by_duckdb = connection.read_parquet(path).pl()
        assert connection.read_parquet(path).filter("name = 'Débit'").pl().height == 1
    for rows in read_rows(SIGNALS, [result]), pl.DataFrame(pq.ParquetFile(path).read()), by_duckdb:
        assert_frame_equal(rows, whole, check_exact=True)
    for where in pl.col("name") == "II", pl.col("name").is_in(["Débit", "ECG"]), pl.col("start_s") > 0:
        assert_frame_equal(read_rows(SIGNALS, [result], where), whole.filter(where), check_exact=True)
    assert pq.read_metadata(path).row_group(3).column(2).statistics.max == "Débit"
    assert read_pages(result) is None


@pytest.mark.parametrize("given_as", [list, pl.Series])
def test_samples_that_are_no_array_are_stored_beside_coded_ones(tmp_path, monkeypatch, given_as):
    monkeypatch.setattr(spooling, "_WORTH_CODING", 1)
    signals = [Waveform("mask", given_as([0, 1] * 9), 1), Waveform("curve", given_as([0.5, np.nan]), 1)]
    result = ResultStore(tmp_path).at("r", "step", "key")
    result.write(Record({}, ""), spooled(*signals))
    assert_frame_equal(read_rows(SIGNALS, [result]), spooling.with_owner(to_rows(signals), OWNER))


def test_a_signal_that_pages_cannot_hold_leaves_all_uncoded():
    ecg = Waveform("ECG", recorded(256, 140_000), 125)
    assert spooled(ecg, Waveform("curve", np.ones(3), 1))
    assert not spooled(ecg, Waveform("curve", np.ones(3), 1, None))
    assert not spooled(ecg, Waveform("curve", np.ones((3, 2)), 1))
