"""Units, rates, gaps and crops on the way to a prepared recording, and the words for what goes wrong."""

from dataclasses import replace

import numpy as np
import pytest

from dsp.eeg.alignment import crop, extent, gather
from dsp.eeg.preparation import Exclusion, prepare
from dsp.eeg.resampling import at_rate
from dsp.eeg.settings import PreparationSettings
from dsp.lazy import LazyWaveform
from dsp.waveform import Waveform
from tests.refusal import refusal

GAPS = "the channels must have the same gaps, and one waveform for each stretch"
BLINKS = "eeg.reject_blinks takes a usable Fp1 or Fp2 electrode in a known unit"


def noise(name, duration_s=2, rate_hz=100, unit="uV", start_s=0):
    samples = np.random.default_rng(list(name.encode())).normal(size=round(duration_s * rate_hz))
    return Waveform(name, samples, rate_hz, unit, start_s)


def pair(*arguments, **given):
    return [noise(name, *arguments, **given) for name in ("O1", "O2")]


@pytest.mark.parametrize(("unit", "factor"), [(" Volts ", 1e6), ("mV", 1e3), ("microvolt", 1), ("nV", 1e-3)])
def test_a_voltage_is_converted_however_it_is_spelled(unit, factor):
    montage = gather(pair(unit=unit))
    assert (montage.in_microvolts, montage.notes, montage.runs[0]["O1"].unit) == (True, [], "uV")
    assert montage.runs[0]["O1"].samples.read() == pytest.approx(factor * noise("O1").samples)


def test_one_unknown_unit_is_named_and_leaves_only_shares():
    montage = gather([noise("O1"), noise("O2", unit="words")])
    assert montage.in_microvolts is False
    assert montage.notes == ["The unit 'words' is not a known voltage, so power is given only as a share."]


def test_stretches_are_sorted_and_may_start_under_half_a_millisecond_apart():
    montage = gather([*pair(start_s=5), noise("O1", 3), noise("O2", start_s=0.0004)])
    assert [extent(run) for run in montage.runs] == [(0.0004, 2.0004), (5, 7)]


@pytest.mark.parametrize(
    ("spans_s", "longest_s", "parts"),
    [
        (None, 5, [(0, 4), (10, 11)]),
        ([(3, 11)], None, [(3, 4), (10, 11)]),
        ([(2, 3), (0.5, 2), (1, 1.5), (12, 99)], 3, [(0.5, 3), (12, 12.5)]),
        ([(1, 1.01), (2, 2.02), (5, 9)], None, [(2, 2.02)]),
    ],
)
def test_spans_are_merged_cut_to_the_runs_and_limited_in_sum(spans_s, longest_s, parts):
    runs = [{"O1": Waveform("O1", start + np.arange(400) / 100, 100, start_s=start)} for start in (0, 10)]
    cropped = crop([{"O1": LazyWaveform.of(run["O1"])} for run in runs], spans_s, longest_s)
    assert [extent(run) for run in cropped] == parts
    assert [run["O1"].samples.read()[0] for run in cropped] == [start_s for start_s, _ in parts]


def test_a_channel_is_cut_or_held_to_the_length_and_keeps_its_level_when_resampled():
    ramp = LazyWaveform.of(Waveform("O1", np.arange(3.0), 10))
    assert [at_rate(ramp, 10, length).read().tolist() for length in (2, 5)] == [[0, 1], [0, 1, 2, 2, 2]]
    assert at_rate(ramp, 10, 5)[4:].read().tolist() == [2]
    level = LazyWaveform.of(Waveform("O1", np.full(30, 7.0), 30))
    assert at_rate(level, 20, 20).read() == pytest.approx(np.full(20, 7))


def test_electrodes_go_to_their_lowest_rate_whatever_the_ears_is():
    eeg = prepare([noise("O1", rate_hz=200), noise("O2", rate_hz=100.0), noise("A1", rate_hz=50)])
    assert (eeg.rate_hz, eeg.stretches[0].samples.shape) == (100, (2, 200))
    assert eeg.notes == ("The electrodes have different rates; all were brought to the lowest, 100 Hz.",)


@pytest.mark.parametrize(
    ("spans_s", "gaps"), [(None, [(2, 5), (7, 9)]), ([(5, 7)], []), ([(6, 10)], [(7, 9)])]
)
def test_only_gaps_within_the_used_time_are_listed(spans_s, gaps):
    eeg = prepare([*pair(), *pair(start_s=5), *pair(start_s=9)], spans_s=spans_s)
    assert eeg.exclusions == tuple(Exclusion("gap", *gap) for gap in gaps)


def test_each_end_of_a_stretch_that_is_cut_in_parts_is_judged_and_timed():
    loudness = np.repeat([0, 10, 1, 10], [40, 10, 2580, 10])
    samples = loudness * (-1.0) ** np.arange(2640)
    waveforms = [Waveform(name, samples, 20, "uV", 1000) for name in ("O1", "O2")]
    eeg = prepare(waveforms, PreparationSettings(max_stretch_s=60))
    spans = ("flat", 1000, 1002), ("edge", 1002, 1003), ("edge", 1131, 1132)
    assert eeg.exclusions == tuple(Exclusion(*span) for span in spans)
    assert [(part.start_s, len(part.spoiled)) for part in eeg.stretches] == [
        (1003, 1200),
        (1063, 1200),
        (1123, 160),
    ]


@pytest.mark.parametrize(
    ("duration_s", "high_pass_hz", "is_noted"), [(1, None, True), (0.99, None, False), (1, 5, False)]
)
def test_an_offset_is_noted_from_a_second_on_unless_a_high_pass_is_set(duration_s, high_pass_hz, is_noted):
    waveforms = [replace(one, samples=one.samples + 100) for one in pair(duration_s)]
    notes = prepare(waveforms, PreparationSettings(high_pass_hz=high_pass_hz)).notes
    assert notes == ("A large offset was subtracted, as a DC-coupled amplifier has.",) * is_noted


@pytest.mark.parametrize("name", ["Fp1", "Fp2"])
def test_one_frontal_pole_is_enough_to_time_a_blink(name):
    frontal = noise(name, 10, start_s=20)
    frontal.samples[490:510] += 200
    eeg = prepare([frontal, noise("O1", 10, start_s=20)], PreparationSettings(reject_blinks=True))
    assert eeg.exclusions == (
        Exclusion("blink", pytest.approx(24.7, abs=0.03), pytest.approx(25.3, abs=0.03)),
    )


def filled(name, value):
    return Waveform(name, np.full(200, value, float), 100, "uV")


@pytest.mark.parametrize(
    ("waveforms", "settings", "message"),
    [
        ([noise("O1"), noise("O2", start_s=0.001)], {}, GAPS),
        (pair() + pair(), {}, GAPS),
        ([noise("O1"), noise("O2", rate_hz=0)], {}, "O2 must be one row of samples at a rate above 0 Hz"),
        (pair(0.01), {}, "there are no samples"),
        (pair(), {"reject_blinks": True}, BLINKS),
        ([noise("Fp1", unit=""), noise("O1")], {"reject_blinks": True}, BLINKS),
        (
            [noise("O1"), filled("O2", np.nan), filled("F3", 0)],
            {},
            "fewer than two electrodes are usable; the others' signal is: flat or missing",
        ),
        (
            [noise("O1"), filled("A1", np.nan), filled("F3", 0)],
            {},
            "fewer than two electrodes are usable; the others' signal is: flat",
        ),
    ],
)
def test_what_cannot_be_prepared_is_refused_with_its_cause(waveforms, settings, message):
    assert refusal(prepare, waveforms, PreparationSettings(**settings)) == message
