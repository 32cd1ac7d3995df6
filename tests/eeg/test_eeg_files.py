"""One signal in every format and layout gives one result."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from dsp.eeg import simulate_eeg
from dsp.errors import UnusableInputError
from warehouse.readers.eeg.bids import bids_entities, read_bad_channels
from warehouse.readers.eeg.mne_formats import open_with_mne

RATE_HZ = 128
SIGNAL = simulate_eeg(0, 20, RATE_HZ, conduction=0.5)
NAMES = [w.name for w in SIGNAL]
VOLTS = np.stack([w.samples for w in SIGNAL]).astype(float) * 1e-6
BIDS = "bids/sub-01/ses-2/eeg/sub-01_ses-2_task-rest_run-1"


def write_brainvision(folder, name, **options):
    import pybv

    pybv.write_brainvision(
        data=VOLTS, sfreq=RATE_HZ, ch_names=NAMES, fname_base=name, folder_out=folder, **options
    )


def as_discontinuous(path, gap_s):
    """Mark an EDF+ file as EDF+D, with its last ten records `gap_s` later."""
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(19, 9, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + gap_s))
    path.write_bytes(content)


@pytest.fixture(scope="module")
def lake(new_lake, tmp_path_factory, write_edf):
    import edfio
    from eeglabio.raw import export_set

    folder = tmp_path_factory.mktemp("formats")
    write_edf(folder / "plain.edf", SIGNAL)
    edfio.Edf([], annotations=[edfio.EdfAnnotation(1, None, "eyes closed")]).write(
        folder / "plain-events.edf"
    )
    write_edf(folder / "biosemi.bdf", SIGNAL)
    write_edf(folder / "Vendor é.EDF", [replace(w, name=f"EEG {w.name.upper()}-REF") for w in SIGNAL[::-1]])
    write_edf(folder / "millivolts.edf", [replace(w, samples=w.samples / 1000, unit="mV") for w in SIGNAL])
    write_edf(folder / "twice.edf", [*SIGNAL, simulate_eeg(1, 20, RATE_HZ)[0]])
    as_discontinuous(write_edf(folder / "unbroken.edf", SIGNAL), 0)
    as_discontinuous(write_edf(folder / "gaps.edf", SIGNAL), 30)
    write_brainvision(folder, "vision")
    export_set(str(folder / "lab.set"), VOLTS, RATE_HZ, NAMES)
    export_set(
        str(folder / "cut.set"),
        VOLTS,
        RATE_HZ,
        NAMES,
        annotations=[["boundary"], np.array([10.0]), np.zeros(1)],
    )

    write_edf(folder / f"{BIDS}_eeg.edf", simulate_eeg(2, 20, RATE_HZ))
    write_edf(folder / "bids/derivatives/clean/sub-01_task-rest_eeg.edf", simulate_eeg(3, 20, RATE_HZ))
    (folder / f"{BIDS}_channels.tsv").write_text("name\ttype\tstatus\nO1\tEEG\tbad\nO2\tEEG\tgood\n")
    (folder / "bids/dataset_description.json").write_text("{}")
    (folder / "bids/participants.tsv").write_text("participant_id\tage\nsub-01\t34\n")

    hum = 20 * np.sin(2 * np.pi * 50 * np.arange(20 * RATE_HZ) / RATE_HZ)
    write_edf(folder / "hum.edf", [replace(w, samples=w.samples + hum) for w in SIGNAL])
    write_edf(folder / "marked.edf", simulate_eeg(4, 20, RATE_HZ))
    write_edf(folder / "overlap.edf", simulate_eeg(5, 20, RATE_HZ))
    (folder / "manifest.csv").write_text(
        "file,condition,start_s,end_s\nmarked.edf,rest,0,8\nmarked.edf,task,8,\nmarked.edf,late,,\n"
        "overlap.edf,rest,0,10\noverlap.edf,task,5,20\n"
    )
    lake = new_lake()
    lake.add("formats", folder, "eeg", "eeg.surrogates=0", "eeg.measures=coherence")
    lake.run()
    return lake


@pytest.mark.parametrize(
    "recording", ["biosemi", "Vendor é", "millivolts", "twice", "unbroken", "vision", "lab"]
)
def test_an_ordinary_file_gives_the_plain_files_result(lake, recording):
    for query in (
        "SELECT value FROM eeg_connectivity WHERE recording = ? ORDER BY scale, pair_group, band_lo_hz",
        "SELECT power_uv2 FROM eeg_band_power WHERE recording = ? ORDER BY electrode, band_lo_hz",
    ):
        actual, expected = (lake.sql(query, name).to_series().to_numpy() for name in (recording, "plain"))
        assert actual == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("recording", "resumes_s"), [("gaps", 40), ("cut", 10)])
def test_no_window_reaches_across_a_gap_or_a_cut(lake, recording, resumes_s):
    windows = (
        "SELECT DISTINCT scale, start_s FROM eeg_windows WHERE recording = ? AND scale < 'M3' ORDER BY ALL"
    )
    assert lake.sql(windows, recording).rows() == [("M2", 0), ("M2", resumes_s)]
    gaps = lake.sql("SELECT cause, start_s, end_s FROM eeg_exclusions WHERE recording = ?", recording)
    assert gaps.rows() == [("gap", 10, resumes_s)]


def test_bids_gives_subject_session_task_fields_and_bad_channels(lake):
    described = lake.sql(
        "SELECT subject, session, r.condition, number, "
        "unused_electrodes FROM recordings r JOIN subject_fields "
        "USING (subject) JOIN eeg_preparation USING (recording, condition)"
    )
    assert described.rows() == [("sub-01", "2", "rest", 34, "O1 (absent)")]


def test_events_files_and_bids_derivatives_are_not_recordings(lake):
    assert lake.sql("FROM recordings WHERE recording SIMILAR TO '.*(events|derivatives).*'").is_empty()


def test_marked_stretches_are_measured_apart_and_pooled_by_their_windows(lake):
    cell = "WHERE recording = 'marked' AND scale = 'M4' AND pair_group = 'sym' AND band_lo_hz = 8"
    apart = lake.sql(f"SELECT condition, windows FROM eeg_conditions {cell} ORDER BY ALL")
    assert apart.rows() == [("rest", 4), ("task", 6)]
    mean = lake.sql(f"SELECT avg(value) FROM eeg_windows {cell}").item()
    assert lake.sql(f"SELECT value FROM eeg_connectivity {cell}").item() == pytest.approx(mean)


def test_only_the_recording_with_overlapping_conditions_is_rejected(lake):
    ((recording, reason),) = lake.sql("SELECT recording, reason FROM recordings WHERE status <> 'ok'").rows()
    assert recording == "overlap"
    assert "rest and task overlap at 5 s" in reason


def test_hum_is_flagged_in_its_band_alone(lake):
    flagged = lake.sql("SELECT DISTINCT recording, band_lo_hz FROM eeg_band_power WHERE is_hum_dominated")
    assert flagged.rows() == [("hum", 45)]


def test_a_paused_brainvision_recording_is_not_joined(tmp_path):
    write_brainvision(tmp_path, "paused")
    with (tmp_path / "paused.vmrk").open("a") as markers:
        markers.write(
            "Mk1=New Segment,,1,1,0,20200101000000000000\nMk2=New Segment,,257,1,0,20200101000100000000\n"
        )
    stretches = open_with_mne(tmp_path / "paused.vhdr", tmp_path / "paused.eeg").read(0)
    assert [(w.start_s, w.duration_s) for w in stretches] == [(0, 2), (2, 18)]


def test_a_header_that_names_another_data_file_is_refused(tmp_path):
    write_brainvision(tmp_path, "old")
    header = (tmp_path / "old.vhdr").rename(tmp_path / "new.vhdr")
    with pytest.raises(UnusableInputError, match=r"keeps its samples in old\.eeg"):
        open_with_mne(header, header)


def test_without_the_extra_the_rejection_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(UnusableInputError, match=r"physiolake\[eeg-formats\]"):
        open_with_mne(tmp_path / "a.set", tmp_path / "a.set")


@seed(1)
@settings(max_examples=40, deadline=None, database=None)
@given(
    content=st.binary(max_size=200),
    opening=st.sampled_from(
        [b"", b"name\tstatus\n", b"Brain Vision Data Exchange Header File Version 1.0\n"]
    ),
)
def test_any_bytes_give_a_result_or_a_named_rejection(tmp_path_factory, content, opening):
    for name in "any.vhdr", "any.set", "channels.tsv":
        path = tmp_path_factory.getbasetemp() / name
        path.write_bytes(opening + content)
        try:
            outcome = read_bad_channels(path) if name.endswith("tsv") else open_with_mne(path, path).labels
        except UnusableInputError as error:
            outcome = str(error)
        assert not isinstance(outcome, str) or name in outcome


def test_only_bids_names_have_entities():
    assert bids_entities("sub-07_task-eyes-open_eeg") == {"sub": "07", "task": "eyes-open"}
    assert bids_entities("subject_07_eeg") == {}
