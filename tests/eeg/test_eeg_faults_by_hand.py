"""Flat, saturated, missing and blinking samples, and the electrodes that have too many."""

import numpy as np
import pytest

from dsp.eeg.artifacts import blink_samples, flat_samples, saturated_samples, touched
from dsp.eeg.faults import InspectedRun, bad_channels, inspect
from dsp.eeg.settings import PreparationSettings
from dsp.gaps import runs
from dsp.lazy import LazySamples, LazyWaveform
from dsp.waveform import Waveform
from tests.refusal import refusal

NAN = np.nan


def places(mask):
    return np.flatnonzero(mask).tolist()


@pytest.mark.parametrize(("flat_s", "flat"), [(0.1, [2, 3, 4, 6, 7, 8, 9]), (0.4, [6, 7, 8, 9]), (0.5, [])])
def test_a_flat_run_lasts_the_set_time_and_three_samples_at_least(flat_s, flat):
    samples = np.array([1.0, 1, 2, 2, 2, 0, 3, 3, 3, 3])
    assert places(flat_samples(samples, 10, PreparationSettings(flat_s=flat_s))) == flat


@pytest.mark.parametrize(("saturation_s", "found"), [(0.3, [0, 1, 2, 7, 8, 9, 10]), (0.4, [7, 8, 9, 10])])
def test_saturation_is_a_run_at_either_limit(saturation_s, found):
    samples = np.array([9, 9, 9, 5, 5, 5, NAN, -9, -9, -9, -9, 9])
    assert (
        places(saturated_samples(samples, (-9, 9), 10, PreparationSettings(saturation_s=saturation_s)))
        == found
    )


def test_a_window_is_touched_from_its_first_sample_to_its_last():
    assert places(touched(np.arange(9) == 4, np.arange(7), 3)) == [2, 3, 4]


@pytest.mark.parametrize(
    ("frequency_hz", "sizes_uv", "is_blink"),
    [(2, (60, 100), True), (2, (40, 100), False), (6, (155, 155), True), (6, (145, 145), False)],
)
def test_a_blink_is_75_microvolts_of_the_frontal_mean_within_its_band(frequency_hz, sizes_uv, is_blink):
    """The band keeps half of a wave at its edge."""
    frontal = np.outer(sizes_uv, np.cos(2 * np.pi * frequency_hz * np.arange(1201) / 120))
    assert set(blink_samples(frontal, 120, PreparationSettings())) == {is_blink}


@pytest.mark.parametrize("rate_hz", [10, 100])
def test_the_margin_widens_a_downward_blink_equally_on_both_sides(rate_hz):
    frontal = -160 * np.exp(-(((np.arange(10 * rate_hz) / rate_hz - 5) / 0.1) ** 2))[None]
    core, wide = (
        places(blink_samples(frontal, rate_hz, PreparationSettings(blink_margin_s=s))) for s in (0, 0.3)
    )
    assert 5 * rate_hz in core
    assert wide == list(range(core[0] - 3 * rate_hz // 10, core[-1] + 3 * rate_hz // 10 + 1))


def faults_of(run, **settings):
    found = inspect(
        {name: LazyWaveform.of(one) for name, one in run.items()},
        10,
        PreparationSettings(flat_s=0.4, **settings),
    )
    return found, {key: [at for span in spans for at in range(*span)] for key, spans in found.faults.items()}


def test_a_fault_has_one_cause_is_bridged_and_is_padding_only_if_every_electrode_shares_it():
    rows = {
        "O1": [9, 9, 9, 9, 1, NAN, 3, -9, -9, -9, 7],
        "O2": [1, 0, 0, 0, 0, 6, 3, 4, 5, 6, 7],
        "A1": range(11),
    }
    run = {name: Waveform(name, np.array(row, float), 10, start_s=2) for name, row in rows.items()}
    found, faults = faults_of(run, reject_saturation=True)
    missing, flat = {("O1", "missing"): [5]}, {("O1", "flat"): [0, 1, 2, 3], ("O2", "flat"): [1, 2, 3, 4]}
    assert faults == missing | flat | {("O1", "saturation"): [7, 8, 9]}
    assert found.channels["O1"].read().tolist() == [1, 1, 1, 1, 1, 2, 3, 4, 5, 6, 7]
    assert (found.start_s, found.live.tolist()) == (2, [[0, 1], [4, 11]])
    assert faults_of(run)[1] == missing | flat
    assert faults_of(run, reject_flat=False, reject_saturation=True)[1] == missing | {
        ("O1", "saturation"): [0, 1, 2, 3, 7, 8, 9],
        ("O2", "saturation"): [1, 2, 3, 4],
    }


@pytest.mark.parametrize(("rate_hz", "sample", "spoiled"), [(30, 8, [2]), (30, 9, [3]), (5, 2, [4, 5])])
def test_a_fault_at_another_rate_spoils_the_samples_that_span_its_time(rate_hz, sample, spoiled):
    samples = np.where(np.arange(rate_hz) == sample, NAN, np.arange(rate_hz))
    found, faults = faults_of(
        {"O1": Waveform("O1", np.arange(10.0), 10), "A1": Waveform("A1", samples, rate_hz)}
    )
    assert faults == {("A1", "missing"): spoiled}
    assert len(found.channels["A1"]) == found.length == 10


def inspected(sizes, faults=None, live=10):
    """Twenty samples, of which the first are live. A fault takes the samples from `first` to `stop`."""
    index = np.arange(20)
    channels = {name: np.where(index < live, size * (-1.0) ** index, 999) for name, size in sizes.items()}
    lazy = {name: LazySamples.of(samples) for name, samples in channels.items()}
    spans = {key: np.array([span]) for key, span in (faults or {}).items()}
    return InspectedRun(0, 20, lazy, spans, runs(index < live))


def test_an_electrode_is_bad_for_its_main_fault_when_all_take_over_a_fifth_of_the_live_time():
    sizes = {"O1": 1, "O2": 1, "F3": 1}
    runs = [
        inspected(sizes, {("O1", "flat"): (0, 2), ("O1", "missing"): (2, 4), ("O2", "flat"): (6, 20)}),
        inspected(sizes, {("O1", "missing"): (0, 1)}),
    ]
    assert bad_channels(runs, PreparationSettings()) == {"O1": "missing"}


@pytest.mark.parametrize(("reject_flat", "dead"), [(True, ["F3", "A2"]), (False, ["A2"])])
def test_an_electrode_is_dead_at_a_hundredth_of_the_median_scalp_one_in_its_liveliest_run(reject_flat, dead):
    sizes = {"F3": 1, "F4": 1.01, "O1": 100, "O2": 200, "C3": 300, "A1": 900, "Cz": 900, "A2": 0}
    runs = [inspected(sizes), inspected(dict.fromkeys(sizes, 0)), inspected(sizes, live=0)]
    assert bad_channels(runs, PreparationSettings(reject_flat=reject_flat)) == dict.fromkeys(dead, "flat")


def test_without_live_signal_no_electrode_is_judged():
    message = refusal(bad_channels, [inspected({"O1": 1}, live=0)], PreparationSettings())
    assert message == "every electrode is flat throughout"
