import numpy as np
import pytest

from dsp.stress import ArtifactSettings, Beats, Rhythm, clean_beats, hrv_windows, simulate_intervals
from dsp.stress.beats import flagged_stretches
from dsp.stress.fibrillation import irregularity, is_ordered
from dsp.stress.hrv import hrv_recording
from dsp.stress.medians import row_medians
from dsp.stress.rhythm import screen_rhythm
from dsp.stress.simulate import add_faults

SINUS = simulate_intervals(900, seed=1)


def fibrillation(count, spread=0.2, seed=0):
    return 700 * np.random.default_rng(seed).lognormal(0, spread, count)


def share(rr_ms, rhythm=Rhythm.FIBRILLATION):
    return np.mean(screen_rhythm(np.asarray(rr_ms, float)) == rhythm)


def ectopic_every(beats):
    rr_ms = SINUS.copy()
    rr_ms[:-1:beats] -= 280
    rr_ms[1::beats] += 280
    return rr_ms


@pytest.mark.parametrize("spread", [0.1, 0.15, 0.3])
def test_simulated_fibrillation_is_found_even_with_detector_errors(spread):
    assert share(fibrillation(2000, spread)) > 0.97
    assert share(add_faults(fibrillation(2000, spread), missed=0.01, extra=0.01)) > 0.95


@pytest.mark.parametrize(
    "rr_ms",
    [
        *(pytest.param(ectopic_every(n), id=f"ectopic every {n}") for n in (2, 3, 4, 5)),
        pytest.param(add_faults(SINUS, ectopic=0.15), id="ectopic at random"),
        pytest.param(add_faults(SINUS, missed=0.07, extra=0.07), id="detector errors"),
        *(
            pytest.param(
                simulate_intervals(900, 1000, hf_ms=180, hf_hz=hz, noise_ms=50), id=f"breaths at {hz}"
            )
            for hz in (0.1, 0.18, 0.25, 0.3)
        ),
        pytest.param(fibrillation(2000, 0.055), id="small changes with no order"),
    ],
)
def test_other_irregular_rhythms_are_not_fibrillation(rr_ms):
    assert share(rr_ms) == 0


def test_irregularity_is_the_rmssd_of_the_most_regular_lag():
    rows, runs = np.random.default_rng(0).normal(1, 0.1, (1, 100_000)), np.zeros((1, 100_000), int)
    assert irregularity(rows, runs, (1, 2)) == pytest.approx(0.1 * np.sqrt(2), rel=0.01)
    bigeminy = np.array([[0, 9, 1, 12, 5, 20]]) / 100
    assert irregularity(bigeminy, runs[:, :6], (1,)) == pytest.approx(0.09 / 0.6745)
    assert irregularity(bigeminy, runs[:, :6], (1, 2)) == pytest.approx(0.035 / 0.6745)
    assert irregularity(bigeminy, np.array([[0, 0, 1, 1, 2, 2]]), (1,)) == pytest.approx(0.11 / 0.6745)
    assert irregularity(bigeminy, np.array([[0, 0, 1, 1, 2, 3]]), (1,)) == 0


def test_the_three_tests_of_order_together_reject_a_few_in_a_hundred_random_rows():
    rows = np.random.default_rng(0).normal(1, 0.15, (5000, 64))
    assert is_ordered(rows, np.zeros(rows.shape, int)).mean() == pytest.approx(0.022, abs=0.008)


def test_a_mildly_irregular_episode_must_last_longer_than_a_very_irregular_one():
    def found(count, spread):
        return share(np.concatenate([SINUS[:200], 1.2 * fibrillation(count, spread, 1), SINUS[200:400]])) > 0

    assert [found(30, 0.25), found(80, 0.25), found(100, 0.09), found(400, 0.09)] == [
        False,
        True,
        False,
        True,
    ]


def test_two_episodes_are_not_joined_across_a_calm_minute():
    beats = clean_beats(np.concatenate([fibrillation(200), 0.8 * SINUS[:90], fibrillation(200, seed=1)]))
    assert [stretch.intervals for stretch in flagged_stretches(beats, 6)] == pytest.approx([200, 200], abs=8)


@pytest.mark.parametrize(("gap_s", "stretches"), [(5.9, 1), (6.1, 2)])
def test_a_long_gap_ends_a_stretch_and_is_no_part_of_the_share(gap_s, stretches):
    rr_ms = fibrillation(301)
    rr_ms[150] = 1000 * gap_s
    beats = clean_beats(np.where(np.arange(301) == 150, np.nan, rr_ms), np.cumsum(rr_ms) / 1000)
    assert len(flagged_stretches(beats, 6)) == stretches
    assert hrv_recording(beats).fibrillation_share == pytest.approx(1, abs=0.015)


def test_differences_across_gaps_are_no_sign_of_fibrillation():
    levels = np.repeat(fibrillation(300), 3)
    levels[2::3] = np.nan
    assert share(levels) == 0


def test_screening_needs_32_intervals():
    assert share(fibrillation(31), Rhythm.UNSCREENED) == 1
    assert share(fibrillation(32), Rhythm.FIBRILLATION) > 0.9
    assert np.isnan(hrv_recording(clean_beats(SINUS[:31])).fibrillation_share)


def test_without_screening_fibrillation_is_measured_and_its_share_unknown():
    rr_ms = fibrillation(400, 0.1)
    assert np.isnan(hrv_windows(clean_beats(rr_ms)).rmssd_ms).all()
    beats = clean_beats(rr_ms, settings=ArtifactSettings(screen_rhythm=False))
    for unscreened in (beats, Beats(beats.time_s, beats.rr_ms, beats.classes)):
        found = hrv_windows(unscreened)
        assert np.isfinite(found.rmssd_ms).all()
        assert np.isnan([found.fibrillation_share, found.paced_share]).all()
        assert flagged_stretches(unscreened, 6) == []


@pytest.mark.parametrize(("count", "is_measured"), [(290, True), (350, False)])
def test_a_recording_keeps_its_measures_with_up_to_a_fifth_in_fibrillation(count, is_measured):
    found = hrv_recording(clean_beats(np.append(SINUS, fibrillation(count, 0.12))))
    assert (found.fibrillation_share[0] <= 0.2) == is_measured == np.isfinite(found.rmssd_ms[0])


@pytest.mark.parametrize(("rr_ms", "expected"), [(599, 0), (600, 1), (1500, 1), (1501, 0)])
def test_equal_intervals_look_paced_at_resting_rates(rr_ms, expected):
    assert share(np.full(40, rr_ms), Rhythm.PACED) == expected


@pytest.mark.parametrize(("off_ms", "others", "expected"), [(5.9, 16, 1), (6.1, 12, 1), (6.1, 13, 0)])
def test_four_in_five_intervals_must_be_equal_to_within_six_thousandths(off_ms, others, expected):
    assert (
        share(np.append(np.full(64 - others, 1000), np.full(others, 1000 + off_ms)), Rhythm.PACED) == expected
    )


@pytest.mark.parametrize(
    ("beats", "wander", "expected"),
    [(240, 0, 0), (256, 0.0013, 1), (256, 0.0019, 0), (512, 0.0032, 1), (512, 0.004, 0)],
)
def test_a_rate_that_does_not_wander_looks_paced_through_jitter(beats, wander, expected):
    place = np.arange(beats)
    drift = wander * np.sqrt(2) * np.sin(2 * np.pi * place / 208) / 0.94  # a block's mean keeps 0.94 of it
    rr_ms = 850 * (1 + drift + 0.04 * np.sin(place))
    rr_ms[5::44] = 500
    assert share(rr_ms, Rhythm.PACED) == expected


@pytest.mark.parametrize("mean_rr_ms", [650, 850, 1100, 1250])
def test_a_steady_mean_is_not_paced_if_it_has_an_lf_rhythm(mean_rr_ms):
    rr_ms = simulate_intervals(900, mean_rr_ms, lf_ms=0.03 * mean_rr_ms, noise_ms=0)
    assert share(rr_ms, Rhythm.PACED) == 0


def test_only_the_paced_part_of_a_recording_is_flagged():
    rhythm = screen_rhythm(np.concatenate([SINUS[:320], np.full(160, 1000), SINUS[320:]]))
    assert np.flatnonzero(rhythm == Rhythm.PACED).tolist() == list(range(320, 480))


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's use of pandas
@pytest.mark.parametrize(
    ("record", "fibrillating", "paced"),
    [
        ("mitdb-rhythms/219", 0.79, 0),
        ("mitdb-rhythms/107", 0, 1),
        ("mitdb-rhythms/223", 0, 0),
        ("mitdb/203", 1, 0),
        ("mitdb/113", 0, 0),
        ("mitdb/100", 0, 0),
    ],
)
def test_real_records_get_about_the_shares_that_their_rhythm_marks_give(
    reference_data, record, fibrillating, paced
):
    """On the database's own beats. Its flutter, in 203, is as irregular as its fibrillation."""
    import wfdb

    marks = wfdb.rdann(str(reference_data / "ecg" / record), "atr")
    found = hrv_recording(clean_beats(np.diff(marks.sample[np.isin(marks.symbol, list("NAaVF/"))]) / 0.36))
    assert (found.fibrillation_share[0], found.paced_share[0]) == pytest.approx(
        (fibrillating, paced), abs=0.08
    )


@pytest.mark.parametrize("length", [1, 2, 13, 64])
def test_row_medians_are_numpys(length):
    rows = np.random.default_rng(0).normal(size=(5, length))
    assert row_medians(rows).tolist() == np.median(rows, axis=1).tolist()
