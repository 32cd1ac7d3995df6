"""Bad spans, cuts and bad channels are honoured however a program writes them."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from assets.eeg.discovery import discover
from assets.eeg.ingest import eeg_signals
from dsp.eeg import ConnectivitySettings, measure_band_power, measure_connectivity, prepare, simulate_eeg
from dsp.eeg.settings import MarkSettings
from dsp.errors import UnusableInputError
from warehouse.readers.clutter import list_files

RATE_HZ = 128
CLEAN = simulate_eeg(0, 64, RATE_HZ)
NAMES = [w.name for w in CLEAN]
TIME_S = np.arange(64 * RATE_HZ) / RATE_HZ
CHANCE = 0.34


def ingested(folder, *labels):
    """The only recording of a folder, through discovery and ingest."""
    (source,) = discover(folder, list_files(folder)).sources
    files = {role: folder / path for role, path in source.files.items()}
    return eeg_signals.function(SimpleNamespace(files=files, settings=lambda _: MarkSettings(labels=labels)))


def stretches(output, name="Fp1"):
    return [(w.start_s, w.start_s + w.duration_s) for w in output.long_signals if w.name == name]


def delta_coherence(waveforms):
    settings = ConnectivitySettings(measures=("coherence",), surrogates=0)
    return measure_connectivity(prepare(waveforms), settings)["coherence", "M1"].value[0, 0]


def export(path, waveforms, *marks):
    """Through MNE's own writers. A mark is an onset, a duration, a text and perhaps its channels."""
    import mne

    volts = np.stack([w.samples for w in waveforms]).astype(float) * 1e-6
    raw = mne.io.RawArray(
        volts, mne.create_info([w.name for w in waveforms], RATE_HZ, "eeg"), verbose="error"
    )
    for onset_s, duration_s, text, *channels in marks:
        raw.annotations.append(onset_s, duration_s, text, ch_names=[channels])
    path.parent.mkdir(parents=True, exist_ok=True)
    raw.export(path, verbose="error")


def fates(output, role):
    return {part.name: (part.meaning, part.count, part.doubtful) for part in output.parts[role]}


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set"])
def test_a_span_marked_bad_is_left_out(tmp_path, suffix):
    shared = 300 * np.random.default_rng(1).normal(size=len(TIME_S)) * (TIME_S >= 20) * (TIME_S < 40)
    moved = [replace(w, samples=w.samples + shared) for w in CLEAN]
    export(tmp_path / f"a{suffix}", moved, (20, 20, "BAD_movement"))
    output = ingested(tmp_path)
    assert stretches(output) == [(0, 20), (40, 64)]
    assert output.notes == ["20 s of signal are marked bad, and were left out."]
    assert delta_coherence(output.long_signals) == pytest.approx(CHANCE, abs=0.03)
    assert delta_coherence(moved) > 0.6


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set"])
def test_recordings_that_mne_joined_are_measured_apart(tmp_path, suffix):
    steps = np.random.default_rng(2).normal(0, 500, (16, 4))
    joined = [
        replace(w, samples=w.samples + np.repeat(s, 16 * RATE_HZ)) for w, s in zip(CLEAN, steps, strict=True)
    ]
    marks = [(at, 0, text) for at in (16, 32, 48) for text in ("BAD boundary", "EDGE boundary")]
    export(tmp_path / f"a{suffix}", joined, *marks)
    output = ingested(tmp_path)
    assert stretches(output) == [(0, 16), (16, 32), (32, 48), (48, 64)]
    assert "cut in 3 place(s)" in output.notes[0]
    assert delta_coherence(output.long_signals) == pytest.approx(CHANCE, abs=0.03)
    power, clean = (measure_band_power(prepare(w)).power_uv2[0].mean() for w in (output.long_signals, CLEAN))
    assert power == pytest.approx(clean, rel=0.05)


@pytest.mark.parametrize("label", ["boundary", "-99"])
@pytest.mark.parametrize("removed_s", [30, 300, np.nan])
def test_the_length_of_an_eeglab_boundary_is_signal_that_is_gone_already(tmp_path, label, removed_s):
    from eeglabio.raw import export_set

    marks = [[label], np.array([10 - 0.5 / RATE_HZ]), np.array([removed_s], float)]
    export_set(
        str(tmp_path / "a.set"),
        np.stack([w.samples for w in CLEAN]) * 1e-6,
        RATE_HZ,
        NAMES,
        annotations=marks,
    )
    assert stretches(ingested(tmp_path)) == [(0, 10), (10, 64)]


def test_brainvision_markers_count_by_their_type_size_and_channel(tmp_path):
    export(tmp_path / "a.vhdr", CLEAN)
    with (tmp_path / "a.vmrk").open("a") as markers:
        markers.write(
            "Mk2=Bad Interval,Userdefined,1281,256,0\nMk3=DC Correction,,3841,1,0\n"
            "Mk4=Bad Interval,Bad Min-Max,5121,128,2\n"
            "Mk5=Stimulus,S  1,99,1,0\nMk6=Comment,Mrs Smith coughs,200,1,0\n"
        )
    output = ingested(tmp_path)
    assert stretches(output) == [(0, 10), (12, 30), (30, 64)]
    missing = {
        w.name: np.flatnonzero(np.isnan(w.samples.read()))
        for w in output.long_signals
        if np.isnan(w.samples.read()).any()
    }
    assert {name: (at[0], len(at)) for name, at in missing.items()} == {NAMES[1]: (10 * RATE_HZ, RATE_HZ)}
    assert fates(output, "markers")["Stimulus/S  1"] == (None, 1, False)
    assert "Smith" not in str(output.parts) + str(output.notes)


def test_a_mark_of_one_channel_spares_the_others(tmp_path):
    export(tmp_path / "a.edf", CLEAN, (0, 60, "BAD_contact", "O2"))
    eeg = prepare(ingested(tmp_path).long_signals)
    assert eeg.unused_electrodes == {"O2": "missing"}
    assert eeg.stretches[0].samples.shape == (15, 64 * RATE_HZ)


def test_channels_of_two_rates_get_the_same_gaps(tmp_path):
    import edfio

    waveforms = [*CLEAN[:8], *simulate_eeg(1, 64, 200)[8:]]
    signals = [edfio.EdfSignal(w.samples.astype(float), w.rate_hz, label=w.name) for w in waveforms]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(20.013, 1.404, "bad")]).write(tmp_path / "a.edf")
    (gap,) = prepare(ingested(tmp_path).long_signals).exclusions
    assert (gap.start_s, gap.end_s) == pytest.approx((20.013, 21.417), abs=1 / RATE_HZ)


def test_a_label_that_may_mark_a_fault_is_doubtful_until_the_setting_gives_its_meaning(tmp_path):
    marks = (
        (5, 5, "Artifact"),
        (20, 5, "rejected"),
        (30, 5, "T1"),
        (40, 0, "artefact"),
        (50, 1, "Ann is noisy"),
    )
    export(tmp_path / "a.edf", CLEAN, *marks)
    output = ingested(tmp_path)
    assert stretches(output) == [(0, 5), (10, 64)]
    assert [part.name for part in output.parts["signal"] if part.doubtful] == ["rejected", "artefact", ""]
    output = ingested(tmp_path, "Rejected=bad", "artifact=nothing", "artefact=cut", "Ann is noisy=nothing")
    assert stretches(output) == [(0, 20), (25, 40), (40, 64)]
    assert not any(part.doubtful for part in output.parts["signal"])


def test_marks_of_faults_in_other_words_and_languages(tmp_path):
    hints = [(20 + at, 1, text) for at, text in enumerate(("Störung", "bruit", "Lead off", "discard"))]
    export(tmp_path / "a.edf", CLEAN, (5, 5, "Artéfact"), (10, 5, "artefatto"), *hints)
    output = ingested(tmp_path)
    assert stretches(output) == [(0, 5), (15, 64)]
    assert sum(part.count for part in output.parts["signal"] if part.doubtful) == len(hints)


def test_a_recording_that_is_bad_throughout_is_rejected(tmp_path):
    export(tmp_path / "a.edf", CLEAN, (0, 64, "BAD_"))
    with pytest.raises(UnusableInputError, match="all of the signal is marked bad"):
        ingested(tmp_path)


EEG = "sub-01/ses-1/eeg/sub-01_ses-1_task-rest_acq-a+b_run-01_eeg.edf"


@pytest.mark.parametrize(
    ("lists", "bad"),
    [
        ({"sub-01/ses-1/eeg/sub-01_ses-1_task-rest_channels.tsv": "O2"}, {"O2"}),
        ({"sub-01/ses-1/eeg/sub-01_ses-1_task-rest_run-1_channels.tsv": "EEG O2-Ref"}, {"O2"}),
        ({"sub-01/sub-01_channels.tsv": "t7"}, {"T3"}),
        ({"channels.tsv": "O1"}, {"O1"}),
        ({"task-rest_channels.tsv": "O1", "sub-01/ses-1/sub-01_ses-1_channels.tsv": "O2"}, {"O2"}),
        ({"task-other_channels.tsv": "O1", "sub-02/sub-02_channels.tsv": "O2"}, set()),
        ({"sub-01/ses-1/eeg/sub-01_ses-1_task-rest_run-02_channels.tsv": "O2"}, set()),
    ],
)
def test_the_nearest_channel_list_that_applies_names_the_bad_channels(tmp_path, write_edf, lists, bad):
    write_edf(tmp_path / EEG, [replace(w, name=f"EEG {w.name}-LE") for w in CLEAN])
    for path, name in lists.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"name\ttype\tstatus\n{name}\tEEG\tbad\nFp1\tEEG\tgood\n")
    assert set(prepare(ingested(tmp_path).long_signals).unused_electrodes) == bad
    found = discover(tmp_path, list_files(tmp_path))
    unread = lists.keys() - found.sources[0].files.values()
    assert [found.left[path].doubtful for path in unread] == [not bad] * len(unread)


def test_bids_events_mark_spans_and_what_fits_nothing_is_doubtful(tmp_path, write_edf):
    write_edf(tmp_path / EEG, [replace(w, name="POL O1") if w.name == "O1" else w for w in CLEAN])
    (tmp_path / "task-rest_channels.tsv").write_text("name\tstatus\nE7\tbad\nFp1\tnoisy\n")
    (tmp_path / EEG.replace("eeg.edf", "events.tsv")).write_text(
        "onset\tduration\ttrial_type\tvalue\tsample\n20.0\t5.0\tBAD_blink\t1\t2560\n"
        "40\t900\tn/a\tboundary\t5120\n50\tn/a\tgo\t2\t6400\nn/a\tn/a\tgo\t2\tn/a\n"
    )
    output = ingested(tmp_path)
    assert stretches(output) == [(0, 20), (25, 40), (40, 64)]
    assert fates(output, "events")["go"] == (None, 1, False)
    doubts = {part.name for parts in output.parts.values() for part in parts if part.doubtful}
    assert doubts == {"POL O1", "E7", "noisy"}
