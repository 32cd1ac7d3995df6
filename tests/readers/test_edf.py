import datetime

import edfio
import numpy as np
import pytest

from assets.eeg import discovery as eeg
from assets.sleep import discovery as sleep
from dsp.errors import UnusableInputError
from warehouse.readers.edf import Annotation, is_annotations_only, open_edf
from warehouse.readers.edf import records as edf_records

FAST = 90 * np.sin(np.arange(400) / 7)
SLOW = np.array([95.0, 94.0, 91.0, 96.0])
STEP = 200 / 65535


def recording(annotations=None):
    """Four records of one second, with two channels of one label."""
    signals = [
        edfio.EdfSignal(FAST, 100, label="Flow", physical_dimension="uV", physical_range=(-100, 100)),
        edfio.EdfSignal(SLOW, 1, label="Flow", physical_range=(0, 100)),
    ]
    patient = edfio.Patient(name="Name_In_Header", birthdate=datetime.date(1961, 8, 2))
    return edfio.Edf(signals, patient=patient, annotations=annotations).to_bytes()


PLAIN = recording()
RECORD_BYTES = 202
UNIT, PHYSICAL_MIN, PHYSICAL_MAX, SAMPLES = (256 + 2 * offset for offset in (96, 104, 112, 216))


def patch(data, offset, value, width=8):
    return data[:offset] + value.ljust(width) + data[offset + width :]


def with_stamps(entries, kind=b"EDF+D"):
    """The recording as EDF+, with the annotation bytes of each record replaced."""
    data = recording([edfio.EdfAnnotation(0, None, "x" * 60)])
    size = (len(data) - 1024) // 4
    records = [
        data[1024 + number * size :][:RECORD_BYTES] + entry.ljust(size - RECORD_BYTES, b"\0")
        for number, entry in enumerate(entries)
    ]
    return patch(data[:1024], 192, kind) + b"".join(records)


def stamps(*onsets):
    return [f"+{onset}\x14\x14".encode() for onset in onsets]


def test_channels_of_one_label_are_read_by_index(write):
    edf = open_edf(write(PLAIN))
    assert [(each.index, each.label, each.rate_hz) for each in edf.channels] == [
        (0, "Flow", 100),
        (1, "Flow", 1),
    ]
    np.testing.assert_allclose(edf.read(0)[0].samples, FAST, atol=STEP)
    np.testing.assert_allclose(edf.read(1)[0].samples, SLOW, atol=STEP)
    assert (edf.duration_s, edf.warnings, edf.annotations()) == (4, (), [])


def test_a_file_larger_than_one_window_reads_the_same(write, monkeypatch):
    monkeypatch.setattr(edf_records, "_WINDOW_BYTES", 3 * RECORD_BYTES)
    (waveform,) = open_edf(write(PLAIN)).read(0, dtype=np.float32)
    assert waveform.samples.dtype == np.float32
    np.testing.assert_allclose(waveform.samples, FAST, atol=STEP)


@pytest.mark.parametrize("indices", [[], [1], [1, 0, 1]])
def test_channels_read_in_one_pass_are_those_read_one_by_one(write, monkeypatch, indices):
    monkeypatch.setattr(edf_records, "_WINDOW_BYTES", 1)
    edf = open_edf(write(with_stamps(stamps(0, 1, 7, 8))))
    for index, stretches in zip(indices, edf.read_each(indices), strict=True):
        for found, alone in zip(stretches, edf.read(index, dtype=np.float32), strict=True):
            np.testing.assert_equal(vars(found), vars(alone))


def test_bdf_keeps_24_bits_and_their_sign(write):
    data = edfio.Bdf([edfio.BdfSignal(FAST, 100, physical_range=(-100, 100))]).to_bytes()
    np.testing.assert_allclose(open_edf(write(data, "a.edf")).read(0)[0].samples, FAST, atol=STEP / 256)


def test_an_inverted_range_flips_the_signal(write):
    data = patch(patch(PLAIN, PHYSICAL_MIN, b"100,0"), PHYSICAL_MAX, b"-100")
    np.testing.assert_allclose(open_edf(write(data)).read(0)[0].samples, -FAST, atol=STEP)


def test_the_patient_is_not_exposed(write):
    assert b"Name_In_Header" in PLAIN
    exposed = repr(open_edf(write(PLAIN)))
    assert "Name_In_Header" not in exposed
    assert "AUG-1961" not in exposed


@pytest.mark.parametrize(
    ("unit", "in_mv"),
    [(b"V", 1e3), (b"mv", 1), (b"UV", 1e-3), (b"\xb5V", 1e-3), ("µV".encode(), 1e-3), ("μV".encode(), 1e-3)],
)
def test_voltages_are_converted(write, unit, in_mv):
    (waveform,) = open_edf(write(patch(PLAIN, UNIT, unit))).read(0, "mV")
    assert waveform.unit == "mV"
    np.testing.assert_allclose(waveform.samples / in_mv, FAST, atol=STEP)


def test_a_missing_unit_is_not_guessed(write):
    with pytest.raises(UnusableInputError, match="'Flow' has no unit"):
        open_edf(write(PLAIN)).read(1, "uV")


@pytest.mark.parametrize(
    ("data", "seconds", "warning"),
    [
        (patch(PLAIN, 168, b"00.00.00"), 4, "start date or time is impossible"),
        (patch(PLAIN, 176, b"25.61.00"), 4, "start date or time is impossible"),
        (patch(PLAIN, 184, b"256"), 4, "misstates its own length"),
        (patch(PLAIN, 236, b"-1"), 4, "no record count"),
        (patch(PLAIN, 236, b"0"), 4, "longer"),
        (patch(PLAIN, 236, b"3"), 4, "longer"),
        (patch(PLAIN, 236, b"99999999"), 4, "shorter"),
        (PLAIN[:-5], 3, "shorter"),
        (PLAIN + b"\r\n", 4, "longer"),
        (PLAIN + bytes(3 * RECORD_BYTES), 4, "longer"),
        (with_stamps(stamps(0, 1, 2, 3)) + bytes(range(256)) * 3, 4, "longer"),
        (patch(PLAIN, PHYSICAL_MAX + 8, b"0"), 4, "empty range"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_fault_is_worked_around_with_a_warning(write, data, seconds, warning):
    edf = open_edf(write(data))
    (sentence,) = edf.warnings
    assert warning in sentence
    np.testing.assert_allclose(edf.read(0)[0].samples, FAST[: seconds * 100], atol=STEP)


def test_a_channel_with_an_empty_range_is_refused_when_read(write):
    with pytest.raises(UnusableInputError, match="'Flow' has an empty range"):
        open_edf(write(patch(PLAIN, PHYSICAL_MAX + 8, b"0"))).read(1)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_accents_are_read_in_labels_and_annotations(write, encoding):
    entries = stamps(0.25, 1.25, 2.25, 3.25)
    entries[0] += "\0+2.25\x1510\x14Apnée\x14Éveil\x14".encode(encoding)
    entries[1] += b"+1.25\x14Lights\x14"
    edf = open_edf(write(patch(with_stamps(entries), 256, "Débit".encode(encoding))))
    assert edf.channels[0].label == "Débit"
    assert edf.annotations() == [
        Annotation(1, None, "Lights"),
        Annotation(2, 10, "Apnée"),
        Annotation(2, 10, "Éveil"),
    ]


@pytest.mark.parametrize(
    "data",
    [with_stamps(stamps(0.5, 1.5, 2.501, 3.5)), with_stamps(stamps(0, 0, 0, 0), b"EDF+C")],
    ids=["EDF+D with no gap", "EDF+C with idle stamps"],
)
def test_continuous_records_are_joined(write, data):
    edf = open_edf(write(data))
    (waveform,) = edf.read(0)
    assert (waveform.start_s, waveform.duration_s, edf.warnings) == (0, 4, ())


@pytest.mark.parametrize("kind", [b"EDF+D", b"EDF+C"])
def test_gaps_split_a_channel(write, kind):
    edf = open_edf(write(with_stamps(stamps(0, 1, 10, 11.01), kind)))
    waveforms = edf.read(0)
    assert [(each.start_s, each.duration_s) for each in waveforms] == [(0, 2), (10, 1), (11.01, 1)]
    np.testing.assert_allclose(waveforms[1].samples, FAST[200:300], atol=STEP)
    assert edf.warnings == ("The recording has 2 gaps, of 8.01 s in all.",)


def test_annotations_beside_a_recording_are_known_by_their_content(write, tmp_path):
    def events(text):
        return edfio.Edf([], annotations=[edfio.EdfAnnotation(1, 10, text)]).to_bytes()

    files = {"n1.edf": PLAIN, "n1_a.edf": events("Door shut"), "n1_kb.edf": events("Hypopnea")}
    for name, content in files.items():
        write(content, name)
    assert [source.recording for source in eeg.discover(tmp_path, list(files)).sources] == ["n1"]
    night = sleep.discover(tmp_path, list(files)).sources[0]
    assert night.files == {"signal": "n1.edf", "annotations": "n1_kb.edf"}


def test_an_annotations_only_file_is_told_from_a_recording(write):
    events = write(edfio.Edf([], annotations=[edfio.EdfAnnotation(30, 10, "Apnea")]).to_bytes(), "events.edf")
    assert is_annotations_only(events)
    assert not is_annotations_only(write(with_stamps(stamps(0, 1, 2, 3))))
    assert not is_annotations_only(write("<html>"))
    assert open_edf(events).annotations() == [Annotation(30, 10, "Apnea")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"<!doctype html><title>Sign in</title>", "login page"),
        (b"time,ecg\n" * 100, "not an EDF or BDF file"),
        (PLAIN[:500], "ends within its header"),
        (PLAIN[:768], "no data records"),
        (patch(PLAIN, 244, b"0"), "sampling rates are unknown"),
        (patch(PLAIN, SAMPLES, b"-4"), "no number of samples"),
        (patch(PLAIN, 252, b"9999", 4), "9,999 channels, over the limit"),
        (patch(PLAIN, 244, b"99999999"), "seconds of recording, over the limit"),
        (with_stamps(stamps(0, 1, 2, 10**9)), "seconds of recording, over the limit"),
        (patch(PLAIN, 192, b"EDF+D"), "no time stamps"),
        (with_stamps(stamps(0, 1, 1.5, 3)), "record 3 starts before"),
        (with_stamps([*stamps(0), b"", *stamps(2, 3)]), "record 2 has no time stamp"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_an_unusable_file_is_rejected_with_its_cause(write, data, cause):
    with pytest.raises(UnusableInputError, match=rf"night\.edf .*{cause}"):
        open_edf(write(data, "night.edf")).require_signals()


def test_real_files_equal_edfio(reference_data):
    paths = [
        path for path in sorted(reference_data.rglob("*.?df")) if not path.name.startswith(("shhs", "resmed"))
    ]
    assert len(paths) > 30
    for path in paths:
        edf = open_edf(path)
        peer = edfio.read_bdf(path) if path.suffix == ".bdf" else edfio.read_edf(path)
        for channel, signal in zip(edf.channels, peer.signals, strict=True):
            (waveform,) = edf.read(channel.index)
            assert (waveform.name, waveform.rate_hz) == (
                signal.label,
                pytest.approx(signal.sampling_frequency),
            )
            assert np.abs(waveform.samples - signal.data).max() < 1e-8, (path.name, channel.label)
        assert sorted(each.text for each in edf.annotations()) == sorted(
            each.text for each in peer.annotations
        )


def test_real_files_with_no_samples_say_why(reference_data):
    folder = reference_data / "edf-quirks"
    for name in ("shhs-header-invalid-date.edf", "shhs-header-zero-data-records.edf"):
        edf = open_edf(folder / name)
        assert (len(edf.channels), edf.channels[12].label) == (14, "NEW AIR")
        with pytest.raises(UnusableInputError, match="no data records"):
            edf.read(12)
    events = open_edf(folder / "resmed-events-only.edf")
    assert Annotation(7199, 10, "Central Apnea") in events.annotations()
    with pytest.raises(UnusableInputError, match="only annotations"):
        events.require_signals()
