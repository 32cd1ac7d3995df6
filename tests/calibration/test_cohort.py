import shutil

import polars as pl
import pytest

from assets.calibration.demo import TRUE_FACTORS
from dsp.calibration import Device
from dsp.errors import UnusableInputError
from warehouse.calibration.lookup import choose_calibration


def checks(lake):
    return {
        name: (passed, detail)
        for name, passed, detail in lake.sql("SELECT name, passed, detail FROM checks").rows()
    }


def test_each_dates_known_errors_are_recovered(bench_lake):
    rows = bench_lake.sql(
        "SELECT date, alpha_t, alpha_a FROM calibration_history WHERE method = 'averaged'"
    ).rows()
    assert {row[0] for row in rows} == set(TRUE_FACTORS)
    for date, alpha_t, alpha_a in rows:
        assert alpha_t == pytest.approx(TRUE_FACTORS[date][0], abs=5e-5)
        assert alpha_a == pytest.approx(TRUE_FACTORS[date][1], abs=0.004)


def test_one_device_keeps_one_row_a_method_its_latest(bench_lake):
    latest = max(TRUE_FACTORS)
    rows = bench_lake.sql("SELECT method, date FROM calibration_factors ORDER BY 1").rows()
    assert rows == [("averaged", latest), ("paper", latest)]
    assert bench_lake.sql("SELECT session, count(*) FROM calibration_errors GROUP BY 1").rows() == [
        (latest, 36)
    ]


def test_drift_and_noise_are_recovered(bench_lake):
    query = "SELECT * FROM calibration_diagnostics WHERE method = 'averaged' ORDER BY session"
    first, _, last = bench_lake.sql(query).to_dicts()
    (first_t, first_a), _, (last_t, last_a) = TRUE_FACTORS.values()
    assert first["clock_drift_pct"] is None
    assert last["clock_drift_pct"] == pytest.approx(100 * (last_t / first_t - 1), abs=0.005)
    assert last["gain_drift_pct"] == pytest.approx(100 * (first_a / last_a - 1), abs=0.4)
    assert last["noise_v"] == pytest.approx(40e-6, rel=0.1)


def test_a_capture_left_out_has_its_reason(bench_lake):
    ((recording, reason),) = bench_lake.sql(
        "SELECT recording, reason FROM recordings WHERE status <> 'ok'"
    ).rows()
    assert recording == "3-60-0.01"
    assert "flat" in reason


def test_a_recording_takes_the_latest_calibration_before_it(bench_lake):
    history = bench_lake.sql("SELECT * FROM calibration_history")
    assert choose_calibration(history).date == "2026-01-15"
    assert choose_calibration(history, date="2026-01-14").date == "2025-07-15"
    with pytest.raises(UnusableInputError, match="before the first calibration"):
        choose_calibration(history, date="2024-12-31")
    with pytest.raises(UnusableInputError, match="'other' has no calibration"):
        choose_calibration(history, device="other")
    with pytest.raises(UnusableInputError, match="several"):
        choose_calibration(pl.concat([history, history.with_columns(device=pl.lit("other"))]))


def test_a_manifest_describes_devices_under_any_file_names(new_lake, write_capture, tmp_path):
    rows = ["file;device;Rate (bpm);Amplitude (V);sample_rate_hz;gain"]
    for number in (1, 2):
        write_capture(tmp_path / f"a{number}.txt", alpha_t=1.02, alpha_a=0.9)
        write_capture(tmp_path / f"b{number}.txt", alpha_t=0.99, device=Device(sample_rate_hz=1000, gain=20))
        rows += [f"a{number}.txt;A;100;0,02;;", f"b{number}.txt;B;100;0,02;1000;20"]
    write_capture(tmp_path / "unlisted.txt")
    (tmp_path / "manifest.csv").write_text("\n".join(rows))
    lake = new_lake()
    lake.add("two", tmp_path, "calibration")
    lake.run()
    query = "SELECT true_rate_hz, alpha_a FROM calibration_factors WHERE method = 'averaged' ORDER BY device"
    assert lake.sql(query).rows() == [
        pytest.approx((510, 0.9), rel=0.003),
        pytest.approx((990, 1), rel=0.003),
    ]
    assert "REPEAT-BPM-VOLTS" in lake.sql("SELECT reason FROM recordings WHERE status = 'rejected'").item()
    assert "--device" in lake.cli("certificate", "two", "--to", tmp_path / "c.html", exit_code=1)


def test_verification_is_held_to_the_tolerance_and_never_shapes_the_factors(
    new_lake, write_capture, tmp_path
):
    write_capture(tmp_path / "1-100-0.02.txt")
    write_capture(tmp_path / "2-100-0.02.txt", alpha_t=1.003, alpha_a=1.03)
    lake = new_lake()
    lake.add("drifting", tmp_path, "calibration")
    lake.run()
    found = lake.sql(
        "SELECT alpha_t, alpha_a, alpha_a_u95 FROM calibration_factors WHERE method = 'averaged'"
    )
    assert found.row(0) == (pytest.approx(1, abs=1e-4), pytest.approx(1, abs=0.003), None)
    assert not checks(lake)["rate_within_tolerance"][0]
    assert checks(lake)["amplitude_within_tolerance"][0]

    made = "SELECT result_key FROM provenance WHERE step = 'calibration_factors'"
    before = lake.sql(made).item()
    lake.set("drifting", "calibration.rate_tolerance_pct=0.5", "calibration.amplitude_tolerance_pct=2")
    lake.run()
    assert checks(lake)["rate_within_tolerance"][0]
    assert not checks(lake)["amplitude_within_tolerance"][0]
    assert lake.sql(made).item() == before


def test_one_repeat_gives_factors_but_passes_no_verification(lone_lake):
    assert lone_lake.sql("SELECT passed FROM calibration_verdicts")["passed"].to_list() == [None, None]
    query = "SELECT passed, detail FROM checks WHERE cohort = 'once' AND name = 'rate_within_tolerance'"
    passed, detail = lone_lake.sql(query).row(0)
    assert not passed
    assert "not verified" in detail


def test_a_misnamed_capture_is_pointed_out(new_lake, write_capture, tmp_path):
    for repeat, amplitude_v in enumerate((0.02, 0.01, 0.02, 0.02), start=1):
        write_capture(tmp_path / f"{repeat}-100-0.02.txt", amplitude_v=amplitude_v)
    lake = new_lake()
    lake.add("slip", tmp_path, "calibration")
    lake.run()
    passed, detail = checks(lake)["repeats_agree"]
    assert not passed
    assert ": 2-100-0.02." in detail


def test_captures_at_two_nominal_gains_give_no_factors(lone_lake):
    assert lone_lake.sql("SELECT * FROM calibration_factors WHERE cohort = 'mixed'").is_empty()
    assert "differ in nominal" in lone_lake.sql("SELECT note FROM notes WHERE cohort = 'mixed'").item()


def test_a_new_gain_is_backfilled_without_the_files(new_lake, write_capture, tmp_path):
    write_capture(tmp_path / "disk/1-100-0.02.txt")
    lake = new_lake()
    lake.add("away", tmp_path / "disk", "calibration")
    lake.run()
    shutil.rmtree(tmp_path / "disk")
    lake.set("away", "calibration.gain=17.262")
    lake.run()
    alpha_a = lake.sql("SELECT alpha_a FROM calibration_factors WHERE method = 'averaged'").item()
    assert alpha_a == pytest.approx(2, abs=0.005)
