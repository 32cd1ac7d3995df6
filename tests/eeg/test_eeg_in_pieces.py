"""A recording that is gone over in pieces gives what it gives whole, in memory that does not grow with it."""

import gzip
import io
import tracemalloc
from dataclasses import replace

import edfio
import numpy as np
import polars as pl
import pytest
import scipy

from assets.eeg.connectivity import eeg_connectivity
from assets.eeg.power import eeg_band_power
from dsp.eeg import (
    BandSettings,
    ConnectivitySettings,
    PreparationSettings,
    measure_connectivity,
    prepare,
    spans,
)
from dsp.eeg.faults import _bridged, _spread
from dsp.eeg.preparation import Preparation
from dsp.eeg.resampling import at_rate
from dsp.gaps import bridged, runs
from dsp.lazy import LazySamples, LazyWaveform
from dsp.waveform import Waveform
from tests.handmade_job import job_of
from warehouse.readers.edf import open_edf
from warehouse.tables.eeg import EEG_CONDITIONS, EEG_WINDOWS

BLOCK = 1000
NOISE = np.random.default_rng(0).normal(0, 10, (5, 20_000)).astype(np.float32)
TWO_BANDS = BandSettings(band_edges_hz=(4, 8, 14))


@pytest.fixture
def small_blocks(monkeypatch):
    return lambda: monkeypatch.setattr("dsp.lazy._BLOCK_SAMPLES", BLOCK)


def in_pieces(samples, size):
    return np.concatenate([samples[first : first + size].read() for first in range(0, len(samples), size)])


@pytest.mark.parametrize("share", [0, 0.1, 0.6, 1])
def test_spans_behave_as_their_masks(share):
    a, b = np.random.default_rng(1).random((2, 200)) < share
    assert spans.union([runs(a), runs(b)]).tolist() == runs(a | b).tolist()
    assert spans.intersection([runs(a), runs(b)]).tolist() == runs(a & b).tolist()
    assert spans.complement(runs(a), 200).tolist() == runs(~a).tolist()
    assert spans.size(runs(a)) == a.sum()
    assert all((spans.mask(runs(a), first, first + 9) == a[first : first + 9]).all() for first in range(190))


@pytest.mark.parametrize("gaps", [[(0, 30), (31, 32), (49, 151), (180, 200)], [(50, 100)], [(0, 200)]])
def test_a_bridge_is_the_same_line_in_every_piece(gaps):
    samples, faulty = NOISE[0, :200], np.array(gaps)
    whole = bridged(samples, spans.mask(faulty, 0, 200))
    assert (in_pieces(_bridged(LazySamples.of(samples), faulty), 25) == whole).all()


@pytest.mark.parametrize(("up", "down"), [(1, 2), (4, 5), (2, 1), (64, 125), (125, 64), (1, 8)])
def test_pieces_are_resampled_as_the_whole_is(up, down, small_blocks):
    small_blocks()
    samples = NOISE[0, :3501] + np.linspace(0, 100, 3501, dtype=np.float32)
    whole = scipy.signal.resample_poly(samples, up, down, padtype="mean")
    lazy = at_rate(LazyWaveform.of(Waveform("O1", samples, down)), up, len(whole))
    assert in_pieces(lazy, 199) == pytest.approx(whole, abs=1e-4)


def test_the_spread_counts_the_differences_between_blocks(small_blocks):
    small_blocks()
    samples, live = NOISE[0] + np.arange(20_000), np.array([[10, 900], [3500, 9001]])
    assert _spread(LazySamples.of(samples), live) == pytest.approx(samples[spans.mask(live, 0, 20_000)].std())


def faulty_recording():
    """Each fault lies across a border of blocks, and is too short on either side to count alone."""
    fp1, o1, o2, c3, c4 = NOISE.copy()
    o1[985:1015] = 1
    o1[1999:2002] = 99
    o1[4500:4503] = o1[4000:5000].max()  # The highest of its block, and no limit.
    o2[2990:5010] = np.nan
    fp1[11_990:12_010] += 300
    for row in fp1, o1, o2, c3:
        row[14_980:15_020] = 0
    c4[:] = c4[0]
    rows = {"Fp1": fp1, "O1": o1, "O2": o2, "C3": c3 + 500, "C4": c4}
    return [Waveform(name, row, 100, "uV") for name, row in rows.items()]


SETTINGS = PreparationSettings(
    max_stretch_s=60, reject_saturation=True, reject_blinks=True, saturation_s=0.03
)


def test_faults_across_the_borders_of_blocks_are_found_and_mended_as_in_one_block(small_blocks):
    whole = prepare(faulty_recording(), SETTINGS)
    small_blocks()
    pieced = Preparation(faulty_recording(), SETTINGS, None)
    assert [(one.cause, one.electrode, round(one.start_s)) for one in whole.exclusions] == [
        ("flat", "O1", 10),
        ("saturation", "O1", 20),
        ("missing", "O2", 30),
        ("blink", None, 120),
        ("blink", None, 120),
        ("flat", None, 150),
    ]
    assert (pieced.exclusions, pieced.notes) == (whole.exclusions, whole.notes)
    assert pieced.unused_electrodes == whole.unused_electrodes
    for one, other in zip(pieced.stretches, whole.stretches, strict=True):
        assert one.start_s == other.start_s
        assert (one.samples == other.samples).all()
        assert (one.spoiled == other.spoiled).all()


def test_the_rows_of_windows_and_their_extremes_are_those_of_the_whole_arrays(monkeypatch):
    monkeypatch.setattr("assets.eeg.courses.BATCH_ROWS", 100)
    settings = ConnectivitySettings(measures=("wpli",), surrogates=2)
    output = eeg_connectivity.function(job_of(SETTINGS, settings, TWO_BANDS, signals=faulty_recording()))
    windows = pl.concat(output.long_tables[EEG_WINDOWS])
    for (_, scale), whole in measure_connectivity(
        prepare(faulty_recording(), SETTINGS), settings, TWO_BANDS
    ).items():
        rows, is_there = windows.filter(scale=scale), ~np.isnan(whole.window_value)
        band, window, _ = np.nonzero(is_there)
        assert rows["band_lo_hz"].to_list() == [whole.bands_hz[index][0] for index in band]
        assert rows["start_s"].to_numpy() == pytest.approx(whole.starts_s[window])
        assert (rows["value"].to_numpy() == whole.window_value[is_there]).all()
        assert (rows["surrogate"].to_numpy() == whole.window_surrogate[is_there]).all()
        groups = output.tables[EEG_CONDITIONS].filter(scale=scale)
        np.testing.assert_array_equal(groups["min_value"], whole.window_value.min(axis=1).ravel())
        corrected = whole.window_value - whole.window_surrogate
        np.testing.assert_array_equal(groups["max_corrected"], corrected.max(axis=1).ravel())
        assert set(groups["windows"]) == {len(whole.starts_s)}


@pytest.mark.parametrize("name", ["a.edf", "a.edf.gz"])
def test_pieces_of_a_files_channels_can_be_read_in_any_order(name, tmp_path, monkeypatch):
    monkeypatch.setattr("warehouse.readers.edf.records._WINDOW_BYTES", 1300)
    content = edfio.Edf([edfio.EdfSignal(row[:2000].astype(float), 100) for row in NOISE[:2]]).to_bytes()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    expected, edf = edfio.read_edf(io.BytesIO(content)).signals, open_edf(tmp_path / name)
    for index, first, stop in (0, 0, 300), (0, 300, 301), (0, 1250, 2000), (0, 10, 950), (1, 940, 1200):
        piece = edf.read_lazily(index)[0].samples[first:stop].read()
        assert piece == pytest.approx(expected[index].data[first:stop], abs=1e-5)


@pytest.mark.parametrize("step", [eeg_connectivity, eeg_band_power], ids=lambda step: step.name)
def test_ten_times_the_signal_takes_a_step_little_more_memory(step, tmp_path, monkeypatch):
    monkeypatch.setattr("dsp.lazy._BLOCK_SAMPLES", 20_000)
    settings = PreparationSettings(max_stretch_s=200), ConnectivitySettings(measures=("splv",), surrogates=0)

    def peak(length):
        def endless(row):
            return LazySamples(lambda first, stop: row.take(np.arange(first, stop), mode="wrap"), length)

        job = job_of(*settings, TWO_BANDS)
        first = LazyWaveform("O1", endless(NOISE[0]), 100, "uV")
        job.long_signals = lambda: [first, replace(first, name="O2", samples=endless(NOISE[1]))]
        with (tmp_path / "scratch").open("w+b") as scratch:
            job.scratch = lambda: scratch
            tracemalloc.start()
            try:
                step.function(job)
                return tracemalloc.get_traced_memory()[1]
            finally:
                tracemalloc.stop()

    peak(20_000)  # Libraries load.
    # One byte a sample, as a mask of one channel takes, would be over this.
    assert peak(600_000) - peak(60_000) < 300_000
