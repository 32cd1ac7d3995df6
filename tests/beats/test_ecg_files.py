import edfio
import numpy as np
import pytest
import wfdb

from assets.beats.discovery import discover
from dsp.ecg import detect_beats, simulate_beat_times, simulate_ecg
from dsp.errors import UnusableInputError
from warehouse.readers.heart.formats import read_heart_file
from warehouse.readers.heart.record import Hints

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's use of pandas

TIMES = simulate_beat_times(20)
ECG = simulate_ecg(TIMES, 360, duration_s=20).samples.round(3)
CLOCK = np.arange(len(ECG)) / 360
COUNTS = np.round(ECG * 200 + 1024).astype(int)


def rows(pattern, *columns):
    return [pattern.format(*row) for row in zip(*columns, strict=True)]


def assert_true_beats(found, times=TIMES):
    np.testing.assert_allclose(detect_beats(found.leads).time_s, times, atol=0.002)


SPELLINGS = {
    "seconds": (["time,ECG", *rows("{:.3f},{}", CLOCK, ECG)], {}),
    "ms without a unit": (["t;EKG", *rows("{:.0f};{}", CLOCK * 1000, ECG)], {}),
    "epoch in ns": (["time,ecg", *rows("{},{}", 17 * 10**17 + (CLOCK * 1e9).astype(int), ECG)], {}),
    "clock": (["'Elapsed time','MLII'", *rows("0:{:06.3f},{}", CLOCK, ECG)], {}),
    "packets": (["time_s,ecg", *rows("{:.4f},{}", np.arange(len(ECG)) // 36 / 10, ECG)], {}),
    "no header": (rows("{:.5f} {}", CLOCK, COUNTS), {}),
    "volts": (["Time (s),Voltage (mV)", *rows("{:.5f},{}", CLOCK, ECG)], {}),
    "rate of the file": (COUNTS, {"file_rate_hz": 360}),
    "rate of the cohort": (COUNTS, {"cohort_rate_hz": 360}),
    "sample numbers": (["time,ecg", *rows("{},{}", range(5, len(ECG) + 5), ECG)], {"cohort_rate_hz": 360}),
    "named lead": (["resp,chest", *rows("{},{}", CLOCK, ECG)], {"cohort_rate_hz": 360, "leads": ("Chest",)}),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_true_beats(read, spelling):
    lines, hints = SPELLINGS[spelling]
    assert_true_beats(read(lines, **hints))


@pytest.mark.parametrize(
    "lines", [ECG, COUNTS, ECG / 100 + 1.65, ["ecg", *ECG]], ids=["mV", "counts", "volts", "named"]
)
def test_an_ecg_without_a_rate_is_never_read_as_intervals(read, lines):
    with pytest.raises(UnusableInputError, match="no sampling rate"):
        read(lines)


def test_a_column_that_could_be_either_is_named(read):
    intervals = np.diff(simulate_beat_times(1500))
    with pytest.raises(UnusableInputError, match="could be beat intervals or an ECG"):
        read(intervals, cohort_rate_hz=360)
    assert read(["rr", *intervals], cohort_rate_hz=360).beats


def test_a_manifest_that_contradicts_the_time_column_is_named(read):
    with pytest.raises(UnusableInputError, match="500 Hz by the manifest"):
        read(SPELLINGS["seconds"][0], file_rate_hz=500)


def test_lost_samples_do_not_shift_later_beats(read):
    kept = (TIMES[8] + 0.4 > CLOCK) | (TIMES[12] + 0.4 < CLOCK)
    found = read(["time_s,ecg_uV", *rows("{:.5f},{:.0f}", CLOCK[kept], 1000 * ECG[kept])])
    assert_true_beats(found, np.delete(TIMES, range(9, 13)))
    assert (found.leads[0].unit, found.leads[0].samples[0]) == ("mV", pytest.approx(ECG[0]))


def test_a_wandering_sample_clock_is_followed(read):
    clock = CLOCK + 0.1 * (1 - np.cos(CLOCK * np.pi / 10))
    found = read(["time_s,ecg", *rows("{:.5f},{}", clock, ECG)])
    np.testing.assert_allclose(detect_beats(found.leads).time_s, np.interp(TIMES, CLOCK, clock), atol=0.005)


def test_an_edf_gives_its_ecg_leads_in_millivolts_and_nothing_else(tmp_path):
    labels = ("EEG C3", "ECG", "ECG", "ECG rate")
    signals = [edfio.EdfSignal(ECG * 1000, 360, label=label, physical_dimension="uV") for label in labels]
    edfio.Edf(signals).write(tmp_path / "a.EDF")
    found = read_heart_file(tmp_path / "a.EDF", Hints())
    assert [lead.name for lead in found.leads] == ["ECG", "ECG (2)"]
    np.testing.assert_allclose(found.leads[1].samples, ECG, atol=1e-3)
    with pytest.raises(UnusableInputError, match="It has: EEG C3"):
        read_heart_file(tmp_path / "a.EDF", Hints(leads=("II",)))


@pytest.fixture
def record(tmp_path):
    signals = np.column_stack([CLOCK, ECG])
    wfdb.wrsamp("r", 360, ["mmHg", "mV"], ["ABP", "II"], signals, fmt=["16", "16"], write_dir=str(tmp_path))
    return tmp_path / "r.hea", tmp_path / "r.dat"


def test_a_wfdb_record_is_read_in_any_letter_case(record):
    header, samples = (path.rename(path.with_name(path.name.upper())) for path in record)
    found = read_heart_file(header, Hints(), samples)
    assert [lead.name for lead in found.leads] == ["II"]
    assert_true_beats(found)


def test_half_a_wfdb_record_is_named(record):
    header, samples = record
    with pytest.raises(UnusableInputError, match=r"needs its samples in r\.dat"):
        read_heart_file(header, Hints())
    with pytest.raises(UnusableInputError, match=r"\.hea file beside it"):
        read_heart_file(samples, Hints())
    samples.write_bytes(samples.read_bytes()[:1000])
    with pytest.raises(UnusableInputError, match="shorter than its header says"):
        read_heart_file(header, Hints(), samples)


def test_discovery_joins_a_wfdb_record_and_passes_over_annotations(tmp_path):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(1, None, "start")]).write(tmp_path / "marks.edf")
    paths = ["a/100.atr", "a/100.dat", "a/100.hea", "b.FIT", "c.dat", "marks.edf", "photo.jpg"]
    assert {source.recording: dict(source.files) for source in discover(tmp_path, paths).sources} == {
        "a/100": {"signal": "a/100.hea", "samples": "a/100.dat"},
        "b": {"signal": "b.FIT"},
        "c": {"signal": "c.dat"},
    }
