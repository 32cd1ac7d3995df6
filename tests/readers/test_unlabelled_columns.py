"""Columns that no header explains: intervals, a converter's counts, or times."""

import numpy as np
import pytest

from dsp.ecg import simulate_beat_times, simulate_ecg
from dsp.errors import UnusableInputError
from warehouse.readers.heart.formats import read_heart_file
from warehouse.readers.heart.record import Hints
from warehouse.readers.heart.spikes import looks_like_ecg

COUNTS = 1024 + 200 * simulate_ecg(simulate_beat_times(30), 360, duration_s=30).samples
NOISE = np.random.default_rng(0).normal(size=len(COUNTS))
COLUMNS = {
    "hum": COUNTS + 50 * np.sin(2 * np.pi * 50 * np.arange(len(COUNTS)) / 360),
    "noise": COUNTS + 20 * NOISE,
    "lead off in the middle": np.r_[COUNTS, 1024 + NOISE, 1024 + NOISE, COUNTS],
}


def read(write, values):
    return read_heart_file(write("\n".join(f"{value:.0f}" for value in values)), Hints())


@pytest.mark.parametrize("column", COLUMNS)
def test_a_poor_ecg_in_counts_is_not_read_as_intervals(write, column):
    with pytest.raises(UnusableInputError, match="looks like an ECG, but has no sampling rate"):
        read(write, COLUMNS[column])


def test_real_intervals_do_not_look_like_an_ecg(reference_data):
    paths = [*reference_data.glob("hrm/swell/p1?.csv"), *reference_data.glob("hrm/devices/*.hrm")]
    assert len(paths) > 2
    assert not any(looks_like_ecg(read_heart_file(path, Hints()).beats.rr_ms) for path in paths)


@pytest.mark.parametrize("lacks_a_time", [False, True])
def test_times_with_thousands_separators_keep_their_gaps(write, lacks_a_time):
    rr_s = np.diff(simulate_beat_times(60)).round(3)
    rows = [f"{end_s:,.4f};{rr}" for end_s, rr in zip(2000 + np.cumsum(rr_s), rr_s, strict=True)]
    del rows[20]
    if lacks_a_time:
        rows[40] = f";{rr_s[41]}"
    beats = read_heart_file(write("\n".join(["Zeit;IBI", *rows])), Hints()).beats
    assert np.flatnonzero(np.isnan(beats.rr_ms)).tolist() == [0, 21, 42][: 2 + lacks_a_time]


def test_a_sum_below_the_intervals_is_named(write):
    intervals = np.round(1000 * np.diff(simulate_beat_times(30)))
    with pytest.raises(UnusableInputError, match="is the sum of the values above it"):
        read(write, [*intervals, intervals.sum()])
