from datetime import datetime, timedelta

import numpy as np
import pytest

from dsp.ecg import simulate_beat_times
from dsp.errors import UnusableInputError
from warehouse.readers.heart.formats import read_heart_file
from warehouse.readers.heart.record import Hints

RR = np.round(1000 * np.diff(simulate_beat_times(300))).astype(int)
ENDS = np.cumsum(RR)
ROWS = list(zip(ENDS.tolist(), RR.tolist(), strict=True))
LATE_EVENING = datetime(2024, 2, 29, 23, 58)


def stamp(ms, pattern):
    return (LATE_EVENING + timedelta(milliseconds=ms)).strftime(pattern)


SPELLINGS = {
    "ms": RR,
    "s": RR / 1000,
    "one row": [",".join(map(str, RR))],
    "header": ["RR-Interval [ms]", *RR],
    "unknown header": ["Abstand", *RR],
    "time, no header": [f"{t / 1000}\t{rr / 1000}" for t, rr in ROWS],
    "time in ms, no unit": ["time,rr", *(f"{t},{rr}" for t, rr in ROWS)],
    "time of the start": ["time_s,ibi", *(f"{(t - rr) / 1000},{rr}" for t, rr in ROWS)],
    "decimal commas": ["Time;RR", *(f"{t / 1000};{rr / 1000}".replace(".", ",") for t, rr in ROWS)],
    "epoch": ["timestamp,hr,rr", *(f"{1_700_000_000_000 + t},70,{rr}" for t, rr in ROWS)],
    "elapsed clock": ["time,rr", *(f"00:{t // 60000:02}:{t % 60000 / 1000:06.3f},{rr}" for t, rr in ROWS)],
    "ISO": [
        "Phone timestamp;RR-interval [ms]",
        *(f"{stamp(t, '%Y-%m-%dT%H:%M:%S.%f')};{rr}" for t, rr in ROWS),
    ],
    "past midnight": ["time,rr", *(f"{stamp(t, '%d-%m-%y/%H:%M:%S.%f')},{rr}" for t, rr in ROWS)],
    "twelve hours": ["time,rr", *(f"{stamp(t, '%I:%M:%S.%f %p')},{rr}" for t, rr in ROWS)],
    "whole seconds": ["time,rr", *(f"{stamp(t, '%H:%M:%S')},{rr}" for t, rr in ROWS)],
    "numbered beats": ["beat,rr", *(f"{i + 7},{rr}" for i, rr in enumerate(RR))],
    "beat times": ["beat_time_s", 0, *ENDS / 1000],
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_beats(read, spelling):
    beats = read(SPELLINGS[spelling]).beats
    np.testing.assert_allclose(beats.rr_ms, [np.nan, *RR], atol=1e-5)
    np.testing.assert_allclose(beats.time_s, [0, *ENDS / 1000], atol=1e-5)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (np.round(60_000 / RR), "beats per minute"),
        (["rr_ms", *np.round(60_000 / RR)], "beats per minute"),
        (["time,Heart rate (bpm)", *(f"{i},70" for i in range(60))], "needs beat intervals"),
        (ENDS, "beat times"),
        (["rr", *ENDS / 1000], "beat times"),
        (["r_peak_time", *ENDS], "without a unit"),
        (["rr_s", *RR], "Correct the header"),
        (["rr,rr_corrected", *(f"{rr},{rr}" for rr in RR)], "rr.column"),
        (["time_s,rr_ms", *(f"{i / 4},{rr}" for i, rr in enumerate(RR))], "resampled"),
        (["time_s,rr_ms", *(f"{t / 1000},{rr}" for t, rr in ROWS * 2)], "line 351: the time runs backwards"),
        ([*RR[:5], -800, *RR], "line 6: -800 is negative"),
        ([*RR[:5], "8o0", *RR], "line 6"),
        (["age,weight,height", "31,70,180", "45,82,175"], "no column known"),
        ([800], "fewer than two"),
    ],
)
def test_what_is_not_clearly_intervals_is_named(read, lines, cause):
    with pytest.raises(UnusableInputError, match=cause) as caught:
        read(lines)
    assert "a.csv" in str(caught.value)


def test_a_setting_chooses_between_interval_columns(read):
    lines = ["rr,RR corrected", *(f"{rr},{rr + 1}" for rr in RR)]
    assert read(lines, interval_column="rr corrected").beats.rr_ms[1] == RR[0] + 1


@pytest.mark.parametrize("header", ["time_s,rr_ms", "Zeit,RR", "1644227574.000000, IBI"])
def test_a_gap_in_exact_times_stays_a_gap(read, header):
    beats = read([header, *(f"{t / 1000},{rr}" for t, rr in ROWS[:100] + ROWS[101:])]).beats
    assert np.flatnonzero(np.isnan(beats.rr_ms)).tolist() == [0, 101]
    np.testing.assert_allclose(beats.time_s, [0, *ENDS / 1000])


def test_a_gap_in_arrival_times_stays_a_gap(read):
    rows = [f"{1_700_000_000 + t // 1000},{rr}" for t, rr in ROWS[:100] + ROWS[120:]]
    beats = read(["timestamp,rr", *rows]).beats
    assert np.flatnonzero(np.isnan(beats.rr_ms)).tolist() == [0, 101]
    assert beats.time_s[-1] == pytest.approx(ENDS[-1] / 1000, abs=0.2)


def test_no_interval_bridges_a_missing_one(read):
    assert np.isnan(read([*RR[:10], "NA", *RR[11:]]).beats.rr_ms[11])


@pytest.mark.parametrize("series", ["constant", "tone", "missed beats"])
def test_a_long_regular_series_is_not_taken_for_an_ecg(read, series):
    rr = 800 + (series != "constant") * 40 * np.sin(0.5 * np.arange(3000))
    rr[::50] *= 2 if series == "missed beats" else 1
    assert len(read(rr).beats.time_s) == 3001


def test_a_polar_file_of_averages_says_how_to_record_intervals(read):
    with pytest.raises(UnusableInputError, match=r"averaged over 5 s.*switch on R-R"):
        read(["[Params]", "Interval=5", "[HRData]", 70, 72, 71], "a.HRM")


def test_a_polar_file_keeps_its_first_column_and_notes_lost_time(read):
    found = read(
        ["[Params]", "Length=00:09:00.0", "Interval=238", "[HRData]", *(f"{rr}\t120" for rr in RR)], "a.hrm"
    )
    np.testing.assert_array_equal(found.beats.rr_ms[1:], RR)
    assert "540 s" in found.notes[0]


@pytest.mark.parametrize(
    ("file", "intervals", "span_s", "has_gaps"),
    [
        ("devices/empatica_IBI.csv", 360, 2845, True),
        ("devices/garmin-fenix-5-run.fit", 113, 75, False),
        ("devices/hrv_logger.csv", 2860, 3217, True),
        ("devices/polar_14121501.hrm", 19001, 9512, False),
        ("devices/polar_noisy_rri.hrm", 3581, 2403, False),
        ("devices/vu_ams.txt", 3040, 2887, False),
        ("strap-and-ecg/polar_h10.csv", 798, 599, False),
    ],
)
def test_real_exports_keep_every_interval_and_their_length(reference_data, file, intervals, span_s, has_gaps):
    beats = read_heart_file(reference_data / "hrm" / file, Hints()).beats
    assert np.isfinite(beats.rr_ms).sum() == intervals
    assert np.ptp(beats.time_s) == pytest.approx(span_s, abs=1)
    assert np.isnan(beats.rr_ms[1:]).any() == has_gaps


def test_a_fit_file_without_intervals_says_how_to_record_them(reference_data):
    with pytest.raises(UnusableInputError, match="Log HRV"):
        read_heart_file(reference_data / "hrm/devices/garmin-fenix-5-bike-no-rr.fit", Hints())


def test_a_fit_file_that_is_cut_short_keeps_its_beats_but_a_corrupt_one_does_not(reference_data, read):
    whole = (reference_data / "hrm/devices/garmin-fenix-5-run.fit").read_bytes()
    found = read(whole[:4000], "a.fit")
    assert 20 < len(found.beats.time_s) < 114
    assert "cut short" in found.notes[0]
    with pytest.raises(UnusableInputError, match="not a readable FIT"):
        read(whole[:3500] + bytes([whole[3500] ^ 1]) + whole[3501:], "a.fit")
