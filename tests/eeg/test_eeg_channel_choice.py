"""Which channels of a file are stored, and the words in which each other one is accounted for."""

import numpy as np
import pytest

from assets.eeg import ingest
from assets.eeg.channels import channel_parts, find_listed
from dsp.eeg.labels import Derivation, choose_channels, electrode_in, is_same_channel
from dsp.waveform import Waveform
from tests.handmade_job import job_of
from tests.refusal import refusal
from warehouse.readers.parts import Part

TOO_FEW = (
    "fewer than two of the 10-20 electrodes Fp1 F3 F7 C3 T3 P3 T5 O1 Fp2 F4 F8 C4 T4 P4 T6 O2 were found; "
)
BIPOLAR = (
    "the montage is bipolar ({}): connectivity needs each electrode against a common reference, so export "
    "the recording in a referential montage"
)


def test_each_channel_is_an_electrode_or_says_why_not():
    labels = ["O1-Cz", "O2-Cz", "EEG O1-Cz", "F3-LE", "POL F4", "POL O1", "ECG", "C3-Cz"]
    chosen, notes = choose_channels(labels[:-1])
    assert chosen == [Derivation(0, "O1", "Cz"), Derivation(1, "O2", "Cz")]
    assert notes == [
        "Channel 3 is a second O1; the first is used.",
        "Left out for having another reference than the rest: F3.",
    ]
    assert list(channel_parts(labels, chosen, {7: "has no samples"})) == [
        Part("channel", "O1-Cz", "electrode O1"),
        Part("channel", "O2-Cz", "electrode O2"),
        Part("channel", "EEG O1-Cz", reason="another channel gives its electrode"),
        Part("channel", "F3-LE", reason="its reference is not the others'"),
        Part("channel", "POL F4", reason="if it is F4, label it so", doubtful=True),
        Part("channel", "POL O1", reason="it is none of the 10-20 and ear electrodes"),
        Part("channel", "ECG", reason="it is none of the 10-20 and ear electrodes"),
        Part("channel", "C3-Cz", reason="it has no samples"),
    ]


def test_both_ears_are_one_montage_and_only_the_papers_electrodes_decide_between_montages():
    labels = ["Fz-AV", "Cz-AV", "Pz-AV", "F3-AV", "F4-AV", "O1-A1", "O2-A2", "T3-A1", "A2-A1"]
    chosen, notes = choose_channels(labels)
    assert [derivation.index for derivation in chosen] == [5, 6, 7, 8]
    assert notes == ["Left out for having another reference than the rest: F3, F4."]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([], f"{TOO_FEW}there is no signal channel"),
        (["O1-Cz", "ECG"], f"{TOO_FEW}the channels are O1-Cz, ECG"),
        (list("abcdefgh"), f"{TOO_FEW}the channels are a, b, c, d, e, f, g, h"),
        (list("abcdefghi"), f"{TOO_FEW}the channels are a, b, c, d, e, f, g, h, ..."),
        (["O1-O2"], BIPOLAR.format("O1-O2")),
        (["Fz-Cz", "F3-C3", "C3-P3", "P3-O1"], BIPOLAR.format("Fz-Cz, F3-C3, C3-P3")),
        (
            ["C3", "C4", " a3", "b3"],
            "the channels are named by their sockets (A1, A2, A3, ... B1, ...), among which C3 or F4 is not "
            "the 10-20 electrode: export the recording with 10-20 labels",
        ),
    ],
)
def test_labels_that_give_no_pair_are_refused_with_the_remedy(labels, message):
    assert refusal(choose_channels, labels) == message


@pytest.mark.parametrize(
    ("label", "electrode"),
    [
        ("POL Fp1", "Fp1"),
        ("02", "O2"),
        ("Fp 1", "Fp1"),
        ("03", None),
        ("Fpz-O1", None),
        ("O1 x", "O1"),
        ("", None),
    ],
)
def test_an_odd_label_may_still_seem_to_name_an_electrode(label, electrode):
    assert electrode_in(label) == electrode


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("T7", "EEGT3-Ref", True),
        ("T3", "T3-LE", True),
        ("T3-Cz", "T3-LE", False),
        ("T3", "T4", False),
        ("T3", "ECG", False),
        ("ecg 1", "ECG-1", True),
    ],
)
def test_two_spellings_are_one_channel_unless_electrode_or_reference_differs(one, other, is_same):
    assert is_same_channel(one, other) is is_same_channel(other, one) is is_same


def test_a_listed_name_means_its_own_label_before_any_other_spelling():
    found = find_listed({"T3", "T7", "O1"}, ["T3-LE", "T3"])
    assert list(found.items()) == [("O1", []), ("T3", [1]), ("T7", [0, 1])]


@pytest.fixture
def stored(tmp_path, write_edf):
    """The ingest step's output for ten seconds of three electrodes, with a channel list that names `bad`."""

    def run(*bad):
        samples = np.random.default_rng(0).normal(0, 10, 1000)
        signal = write_edf(tmp_path / "a.edf", [Waveform(n, samples, 100, "uV") for n in ("O1", "O2", "F3")])
        channels = tmp_path / "a_channels.tsv"
        channels.write_text("name\tstatus\n" + "".join(f"{name}\tbad\n" for name in bad))
        return ingest.eeg_signals.function(job_of(files={"signal": signal, "channels": channels}))

    return run


def test_a_channel_marked_bad_is_not_stored_and_an_unknown_one_is_doubtful(stored):
    output = stored("O1", "X9")
    assert [signal.name for signal in output.long_signals] == ["O2", "F3"]
    assert output.notes == ["Channel O1 is marked bad in a_channels.tsv."]
    assert output.parts["channels"][-2:] == [
        Part("channel", "O1", "a bad channel"),
        Part("channel", "X9", reason="it is marked bad, but no channel has this name", doubtful=True),
    ]
    assert output.parts["signal"][0] == Part("channel", "O1", reason="it is marked bad in a_channels.tsv")


def test_with_one_electrode_left_the_first_loss_is_named(stored):
    assert refusal(stored, "O1", "O2") == (
        "fewer than two electrodes are usable. Channel O1 is marked bad in a_channels.tsv."
    )


@pytest.mark.parametrize(
    ("second", "notes"),
    [
        ((1, 3), ["The signal was paused or cut in 1 place(s). Times leave out what is missing there."]),
        ((4 / 3, 2), ["0.333 s of signal are marked bad, and were left out."]),
    ],
)
def test_pieces_that_touch_are_a_cut_and_a_lost_sample_is_bad_time(second, notes):
    start_s, length = second
    pieces = [Waveform("O1", np.zeros(3), 3), Waveform("O1", np.zeros(length), 3, start_s=start_s)]
    assert ingest._taken_out([Waveform("O1", np.zeros(6), 3)], pieces) == notes
