import itertools

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from assets.calibration.demo import TRUE_FACTORS
from dsp.calibration import Device, simulate_capture
from dsp.calibration.filters import RunningFilter
from dsp.calibration.generator import reference_beat
from dsp.calibration.settings import DisplayFilter
from orchestration.bench.electrocardiograph import VOLTS_A_COUNT, CountDecoder
from orchestration.bench.folder_manifest import FolderManifest
from warehouse import WarehouseError
from warehouse.calibration.live import read_live_trace
from warehouse.readers.capture import read_capture
from warehouse.readers.manifest import read_manifest
from warehouse.store.home import Home

pytestmark = pytest.mark.slow

DEVICE = Device()


def endless(volts):
    counts = itertools.cycle(np.round(volts / VOLTS_A_COUNT).astype(int).tolist())
    return lambda: list(itertools.islice(counts, 200))


def test_the_firmwares_quirks_are_decoded():
    volts = CountDecoder().feed(b"67\n\r32767\n\r\x0013\x00200\n\r65535\n\r0\n\r132")
    assert volts == pytest.approx([4.096, 13200 * 4.096 / 32767, -4.096 / 32767, 0])


def test_a_garbled_line_keeps_its_place_in_time_and_is_counted():
    decoder = CountDecoder()
    assert decoder.feed(b"\n5\n\r6?\n\r99999\n\r7\n\r") == [VOLTS_A_COUNT * count for count in (5, 5, 5, 7)]
    assert decoder.unreadable == 2


@seed(7)
@settings(database=None, deadline=None)
@given(st.lists(st.binary(max_size=40) | st.from_regex(rb"[0-9\n\r\x00 ]{0,30}", fullmatch=True)))
def test_any_bytes_decode_the_same_however_they_are_cut(pieces):
    decoder = CountDecoder()
    volts = [value for piece in pieces for value in decoder.feed(piece)]
    assert volts == CountDecoder().feed(b"".join(pieces))
    assert all(abs(value) < 4.1 for value in volts)


def test_an_unplugged_cable_loses_nothing_that_was_sent(new_lake, serial_device, tmp_path):
    path, sent = tmp_path / "walk.txt", [0]

    def ramp():
        if path.exists() and path.stat().st_size > 20_000:
            return None
        sent[0] += 100
        return [count % 30_000 for count in range(sent[0] - 100, sent[0])]

    lake = new_lake()
    said = lake.cli("capture", tmp_path, "--port", serial_device(ramp).port, "--name", "walk", exit_code=1)
    counts = np.round(read_capture(path) / VOLTS_A_COUNT)
    np.testing.assert_array_equal(counts, np.arange(sent[0] - len(counts), sent[0]) % 30_000)
    assert f"Saved {len(counts):,} samples" in said
    assert "was lost" in read_live_trace(Home.find(lake.home)).ended
    (row,) = read_manifest(tmp_path / "manifest.csv")
    assert (row.file, row.sample_rate_hz) == ("walk.txt", 500)


def test_the_live_trace_is_filtered_and_calibrated(bench_lake, serial_device, tmp_path):
    alpha_t, alpha_a = TRUE_FACTORS[max(TRUE_FACTORS)]
    volts = simulate_capture(
        60, 0.002, DEVICE, alpha_t=alpha_t, alpha_a=alpha_a, duration_s=60, mains_v=0.001, noise_v=0
    )
    options = ("--port", serial_device(endless(volts)).port, "--seconds", 20, "--subject", "007")
    bench_lake.cli("capture", tmp_path, *options, "--calibration", "bench")

    trace = read_live_trace(Home.find(bench_lake.home))
    assert (trace.ended, trace.is_running) == ("It ran to its end.", False)
    assert trace.heart_rate_bpm == pytest.approx(60, abs=0.06)
    assert trace.rate_hz == pytest.approx(500 * alpha_t, abs=0.05)
    true_mv = reference_beat(np.arange(10_000) / 500, 60)
    filtered_mv = RunningFilter(500, 0, DisplayFilter())(true_mv)[5000:]
    assert np.ptp(trace.samples_mv) == pytest.approx(np.ptp(filtered_mv), rel=0.01)
    (row,) = read_manifest(tmp_path / "manifest.csv")
    assert (row.subject, row.device, row.sample_rate_hz) == ("007", "simulated-ecg", 500)
    assert read_capture(tmp_path / row.file).mean() == pytest.approx(1.65, abs=0.02)


def test_captures_named_for_their_setting_calibrate_the_device(new_lake, serial_device, tmp_path):
    lake = new_lake()
    lake.add("own", tmp_path, "calibration")
    port = serial_device(
        endless(simulate_capture(100, 0.05, DEVICE, alpha_t=1.03, alpha_a=0.9, duration_s=90))
    ).port
    for repeat in (1, 2):
        lake.cli("capture", "own", "--port", port, "--seconds", 5, "--name", f"{repeat}-100-0.05")
    lake.run()
    factors = lake.sql("SELECT alpha_t, alpha_a FROM calibration_factors WHERE method = 'averaged'").row(0)
    assert factors == pytest.approx((1.03, 0.9), rel=0.001)


def test_a_silent_port_is_named_and_leaves_no_file(new_lake, serial_device, tmp_path):
    port = serial_device(list).port
    said = new_lake().cli("capture", tmp_path, "--port", port, "--timeout", 0.2, exit_code=1)
    assert f"{port} sent nothing" in said
    assert list(tmp_path.iterdir()) == []


def test_an_absent_port_is_named(new_lake, tmp_path):
    assert "cannot be opened" in new_lake().cli("capture", tmp_path, "--port", tmp_path / "tty", exit_code=1)


def test_an_earlier_capture_is_never_overwritten(new_lake, serial_device, tmp_path):
    (tmp_path / "a.txt").write_text("1.5\n")
    said = new_lake().cli("capture", tmp_path, "--port", serial_device(list).port, "--name", "a", exit_code=1)
    assert "exists already" in said
    assert (tmp_path / "a.txt").read_text() == "1.5\n"


def test_a_row_joins_the_owners_manifest_and_keeps_what_it_held(tmp_path):
    (tmp_path / "Manifest.csv").write_bytes('File;Subject;Note\r\na.txt;José;"1,5; ok"\r\n'.encode("cp1252"))
    FolderManifest(tmp_path).add({"file": "b.txt", "subject": "007", "sample_rate_hz": 500, "device": None})
    old, new = read_manifest(tmp_path / "Manifest.csv")
    assert (old.subject, old.extra, old.sample_rate_hz) == ("José", {"note": "1,5; ok"}, None)
    assert (new.file, new.subject, new.sample_rate_hz) == ("b.txt", "007", 500)


def test_a_capture_keeps_the_sampling_rate_of_its_cohort(new_lake, serial_device, tmp_path):
    lake = new_lake()
    lake.add("people", tmp_path, "hrm", "ecg.sample_rate_hz=1000")
    lake.cli("capture", "people", "--port", serial_device(lambda: [7] * 200).port, "--seconds", 1)
    (row,) = read_manifest(tmp_path / "manifest.csv")
    assert (row.sample_rate_hz, len(read_capture(tmp_path / row.file))) == (1000, 1000)


def test_a_capture_does_not_inherit_the_row_of_a_deleted_one(new_lake, serial_device, tmp_path):
    (tmp_path / "manifest.csv").write_text("file,subject\na.txt,007\n")
    options = ("--port", serial_device(lambda: [7] * 200).port, "--seconds", 1, "--name", "a")
    said = new_lake().cli("capture", tmp_path, *options, "--subject", "008", exit_code=1)
    assert "gives a.txt the subject 007, not 008" in said
    assert not (tmp_path / "a.txt").exists()


def test_a_row_that_was_planned_is_completed(tmp_path):
    (tmp_path / "manifest.csv").write_text("file;gain;device\na.txt;10,0;\n")
    manifest, cells = FolderManifest(tmp_path), {"file": "a.txt", "gain": 10, "device": "A", "subject": "7"}
    manifest.refuse_conflict(cells)
    manifest.add(cells)
    assert (tmp_path / "manifest.csv").read_text() == "file;gain;device;subject\na.txt;10,0;A;7\n"


def test_a_row_goes_to_the_manifest_that_runs_read_and_to_its_own_columns(tmp_path):
    for name in "manifest.bak", "manifest.csv":
        (tmp_path / name).write_text("file,participant\na.txt,1\n")
    FolderManifest(tmp_path).add({"file": "b.txt", "subject": "2"})
    rows = read_manifest(tmp_path / "manifest.csv")
    assert [(row.file, row.subject) for row in rows] == [("a.txt", "1"), ("b.txt", "2")]


def test_a_manifest_that_rewriting_could_damage_is_left_alone(tmp_path):
    (tmp_path / "manifest.csv").write_text("Spring study\nfile,subject\na.txt,1\n")
    with pytest.raises(WarehouseError, match="No row can be added"):
        FolderManifest(tmp_path)


def test_a_new_calibration_corrects_and_outdates_only_its_devices_recordings(
    new_lake, serial_device, write_capture, tmp_path
):
    def calibrate(device, date, alpha_t):
        folder = tmp_path / "bench" / device / date
        write_capture(folder / "1-100-0.02.txt", alpha_t=alpha_t)
        (folder / "manifest.csv").write_text(f"file,device,date\n1-100-0.02.txt,{device},{date}\n")

    def results():
        lake.run()
        return lake.sql(
            "SELECT mean_rate_bpm, result_key FROM beat_sources JOIN provenance USING (cohort, recording) "
            "WHERE step = 'rr_intervals' ORDER BY recording"
        ).rows()

    calibrate("A", "2020-01-01", 1.02)
    calibrate("B", "2020-01-01", 1.0)
    lake = new_lake()
    lake.add("bench", tmp_path / "bench", "calibration")
    lake.run()
    (tmp_path / "people").mkdir()
    lake.add("people", tmp_path / "people", "hrm", "ecg.calibration=bench")
    for device, alpha_t in (("A", 1.02), ("B", 0.97)):
        port = serial_device(
            endless(simulate_capture(60, 0.002, DEVICE, alpha_t=alpha_t, duration_s=100))
        ).port
        lake.cli("capture", "people", "--port", port, "--seconds", 12, "--device", device, "--name", device)
    first_a, first_b = results()
    assert (first_a[0], first_b[0]) == pytest.approx((60, 60 / 0.97), abs=0.06)

    before = lake.sql("SELECT max(computed_at) FROM provenance").item()
    calibrate("B", "2021-01-01", 0.97)
    second_a, second_b = results()
    assert second_a == first_a
    assert second_b[0] == pytest.approx(60, abs=0.06)
    rerun = lake.sql("SELECT step FROM provenance WHERE cohort = 'people' AND computed_at > ?", before)[
        "step"
    ]
    assert "rr_intervals" in rerun
    assert "heart_files" not in rerun
