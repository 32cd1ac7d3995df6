import numpy as np
import pytest
import scipy

from dsp import UnusableInputError
from dsp.stress import ArtifactSettings, clean_beats, simulate_intervals
from dsp.stress.artifacts import BeatClass, _running_percentile
from dsp.stress.beats import corrected_runs
from dsp.stress.hrv import hrv_recording
from dsp.stress.simulate import add_faults


@pytest.fixture
def clean():
    return simulate_intervals(600, seed=1)


def faults(beats):
    return {int(i): BeatClass(beats.classes[i]).name.lower() for i in np.flatnonzero(beats.is_artifact)}


def rmssd(rr_ms):
    return np.sqrt(np.mean(np.diff(rr_ms) ** 2))


def test_a_clean_series_is_left_alone(clean):
    assert faults(clean_beats(clean)) == {}


def test_a_missed_beat_is_named_and_put_back(clean):
    beats = clean_beats(np.diff(np.delete(np.cumsum(clean), 100), prepend=0))
    assert faults(beats) == {100: "missed"}
    (run,) = corrected_runs(beats, 6)
    assert run.time_s == pytest.approx(np.cumsum(clean) / 1000, abs=0.03)
    assert list(np.flatnonzero(run.is_estimate)) == [100, 101]
    assert run.rr_ms == pytest.approx(clean, abs=40)


@pytest.mark.parametrize("place", [0.2, 0.5, 0.8])
def test_an_extra_beat_is_named_and_taken_out(clean, place):
    split = np.concatenate([clean[:100], clean[100] * np.array([place, 1 - place]), clean[101:]])
    beats = clean_beats(split)
    assert faults(beats) == {100: "extra", 101: "after_extra"}
    assert corrected_runs(beats, 6)[0].time_s == pytest.approx(np.cumsum(clean) / 1000)


def test_a_premature_beat_spoils_two_intervals(clean):
    clean[100:102] += [-250, 250]
    assert faults(clean_beats(clean)) == {100: "ectopic", 101: "after_ectopic"}


def test_a_premature_beat_with_no_pause_is_found(clean):
    clean[100] -= 300
    assert min(faults(clean_beats(clean))) == 100


def test_a_burst_of_short_intervals_is_faulty_throughout(clean):
    clean[100:104] = [560, 550, 570, 560]
    assert faults(clean_beats(clean)) == dict.fromkeys(range(100, 104), "short")


def test_faults_at_the_ends_and_beside_a_gap_are_found(clean):
    times = np.cumsum(clean) / 1000
    clean[[0, 199, 201, -1]] *= 2
    clean[200] = np.nan
    beats = clean_beats(clean, times)
    assert faults(beats) == dict.fromkeys([0, 199, 201, len(clean) - 1], "missed")
    assert beats.classes[200] == BeatClass.AFTER_GAP


def test_bigeminy_does_not_pass_for_variability(clean):
    clean[200:400] += np.tile([-280, 280], 100)
    beats = clean_beats(clean)
    assert beats.is_artifact[200:400].all()
    assert np.isnan(hrv_recording(beats).rmssd_ms[0])
    assert "faulty" in hrv_recording(beats).reason[0]


@pytest.mark.parametrize(("early_ms", "pause_ms"), [(50, 50), (120, 30), (160, 0)])
def test_bigeminy_is_found_though_its_beats_are_hardly_early(early_ms, pause_ms):
    rr_ms = simulate_intervals(600, 800, lf_ms=15, hf_ms=10, noise_ms=5)
    rr_ms[200:400] += np.tile([-early_ms, pause_ms], 100)
    found = faults(clean_beats(rr_ms))
    assert set(found) <= set(range(199, 401))
    assert [found[place] for place in range(210, 390)] == ["ectopic", "after_ectopic"] * 90


@pytest.mark.parametrize(
    ("swing_ms", "pairs", "flagged"),
    [(45, 7, 14), (45, 6, 0), (39, 50, 0)],
    ids=["sustained", "brief", "slight"],
)
def test_bigeminy_needs_twelve_turns_of_eight_percent(swing_ms, pairs, flagged):
    rr_ms = np.concatenate(
        [np.full(50, 1000), np.tile([1000 - swing_ms, 1000 + swing_ms], pairs), [1000] * 50]
    )
    assert list(faults(clean_beats(rr_ms))) == list(range(50, 50 + flagged))


def test_a_breath_every_three_beats_is_no_fault():
    assert faults(clean_beats(simulate_intervals(300, 1000, hf_ms=100, hf_hz=1 / 3))) == {}


@pytest.mark.parametrize(
    ("mean_rr_ms", "swing_ms", "seed"), [(600, 8, 1), (850, 25, 2), (850, 25, 3), (1050, 60, 4)]
)
def test_rmssd_survives_two_percent_of_each_fault(mean_rr_ms, swing_ms, seed):
    clean = simulate_intervals(900, mean_rr_ms, lf_ms=swing_ms, hf_ms=swing_ms, noise_ms=swing_ms, seed=seed)
    faulty = add_faults(clean, missed=0.02, extra=0.02, ectopic=0.02, seed=seed)
    assert rmssd(faulty) > 2 * rmssd(clean)
    assert hrv_recording(clean_beats(faulty)).rmssd_ms[0] == pytest.approx(rmssd(clean), rel=0.05)


def test_correction_can_be_turned_off(clean):
    clean[100] *= 2
    assert faults(clean_beats(clean, settings=ArtifactSettings(correct=False))) == {}


@pytest.mark.parametrize(
    ("rr_ms", "time_s", "cause"),
    [
        ([800, -5, 800], None, "negative"),
        ([800, np.nan, 800], None, "needs the time"),
        ([800, 800], [2, 1], "backwards"),
        ([800, 800], [1], "one length"),
    ],
)
def test_impossible_beats_are_refused_with_the_cause(rr_ms, time_s, cause):
    with pytest.raises(UnusableInputError, match=cause):
        clean_beats(rr_ms, time_s)


@pytest.mark.parametrize("length", [1, 5, 44, 45, 46, 200])
def test_the_running_quartile_of_a_short_series_is_that_of_its_mirrored_window(length):
    for values in np.random.default_rng(0).normal(size=(20, length)):
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 45, mode="reflect"), 91)
        assert _running_percentile(values, 25, 91).tolist() == np.sort(windows)[:, 22].tolist()


def test_holes_far_apart_are_filled_from_the_spline_through_all_the_beats():
    rr_ms = 900 + 40 * np.sin(np.arange(1000) / 3)
    time_s = np.cumsum(rr_ms) / 1000
    holes = [2, 301, 330, 700, 997]
    rr_ms[holes] = np.nan
    (run,) = corrected_runs(clean_beats(rr_ms, time_s, ArtifactSettings(correct=False)), 6)
    whole = scipy.interpolate.CubicSpline(np.delete(time_s, holes), np.delete(rr_ms, holes))
    assert run.rr_ms[run.is_estimate] == pytest.approx(whole(time_s[holes]), abs=1e-9)
