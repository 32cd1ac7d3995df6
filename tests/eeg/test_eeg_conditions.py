"""Which signal of a recording belongs to each condition, after the manifest and the exclusions."""

import numpy as np
import pytest

from assets.eeg.conditions import measured_conditions
from assets.step import Check
from dsp.eeg.preparation import Preparation
from dsp.waveform import Waveform
from tests.handmade_job import job_of, manifest_of
from tests.refusal import refusal
from warehouse.corrections.record import Edit

NOISE = np.random.default_rng(0).normal(0, 20, (3, 1000))
SIGNALS = [Waveform(name, row, 100, "uV") for name, row in zip(("O1", "O2", "EEG T7"), NOISE, strict=True)]


def job(*rows, **given):
    return job_of(signals=SIGNALS, manifest=manifest_of(*rows), **given)


def prepared_conditions(job):
    return measured_conditions(job, Preparation.whole)


def spans(prepared):
    return {
        condition: [(part.start_s, part.start_s + part.samples.shape[1] / 100) for part in eeg.stretches]
        for condition, eeg in prepared.items()
    }


@pytest.mark.parametrize(
    ("rows", "facts", "expected"),
    [
        ([], {}, {"unspecified": [(0, 10)]}),
        ([{}], {"task": "nback"}, {"nback": [(0, 10)]}),
        ([{"label": "rest"}], {"task": "nback"}, {"rest": [(0, 10)]}),
        ([{"label": "rest", "condition": "open"}], {}, {"open": [(0, 10)]}),
        ([{"condition": "a"}, {"start_s": 2, "end_s": 5}], {}, {"a": [(2, 5)]}),
        (
            [{"start_s": 4, "label": "stress"}, {"end_s": 4, "condition": "a", "label": "rest"}],
            {},
            {"a": [(0, 4)], "stress": [(4, 10)]},
        ),
        (
            [{"start_s": 1, "end_s": 3}, {"start_s": 2, "end_s": 4}, {"start_s": 8}],
            {"task": "a"},
            {"a": [(1, 4), (8, 10)]},
        ),
    ],
)
def test_a_stretch_takes_its_condition_then_its_label_then_the_files(rows, facts, expected):
    prepared, notes, applied = prepared_conditions(job(*rows, facts=facts))
    assert (spans(prepared), notes, applied) == (expected, [], {})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [{"condition": "b"}, {"condition": "a"}],
            "the manifest calls the whole file both a and b: add start_s and end_s",
        ),
        (
            [{"condition": "b", "start_s": 2.5}, {"condition": "a", "end_s": 3}],
            "the manifest's stretches of a and b overlap at 2.5 s",
        ),
        ([{"start_s": 20}], "there is no signal in the marked time"),
        (
            [{"condition": "a", "start_s": 20, "end_s": 30}, {"condition": "b", "start_s": 30}],
            "Condition a: there is no signal in the marked time. "
            "Condition b: there is no signal in the marked time.",
        ),
    ],
)
def test_a_manifest_that_leaves_no_clear_condition_is_refused(rows, message):
    assert refusal(prepared_conditions, job(*rows)) == message


def test_a_condition_with_no_signal_gets_a_note_and_spares_the_other():
    rows = {"condition": "a", "end_s": 5}, {"condition": "b", "start_s": 20}
    prepared, notes, _ = prepared_conditions(job(*rows))
    assert (spans(prepared), notes) == (
        {"a": [(0, 5)]},
        ["Condition b: there is no signal in the marked time."],
    )


def test_an_exclusion_is_a_gap_in_all_electrodes_or_missing_samples_in_one():
    edits = [
        Edit("all", "exclude", 2, 3, ""),
        Edit("late", "exclude", 20, 30, ""),
        Edit("by_label", "exclude_channel", 5, 5.5, "O2"),
        Edit("by_electrode", "exclude_channel", 7, 7.5, "T3"),
        Edit("elsewhere", "exclude_channel", 8, 9, "F3"),
    ]
    prepared, _, applied = prepared_conditions(job(edits=edits))
    assert spans(prepared) == {"unspecified": [(0, 2), (3, 10)]}
    assert [tuple(vars(span).values()) for span in prepared["unspecified"].exclusions] == [
        ("gap", 2, 3, None),
        ("missing", 5, 5.5, "O2"),
        ("missing", 7, 7.5, "T3"),
    ]
    assert applied == {
        **dict.fromkeys(("all", "by_label", "by_electrode"), Check(True)),
        "late": Check(False, "Nothing was recorded in that time."),
    }


def test_excluding_everything_rejects_the_recording():
    everything = job(edits=[Edit("all", "exclude", 0, 10, "")])
    assert refusal(prepared_conditions, everything) == "corrections exclude all of the signal"
