import dataclasses
import time

import numpy as np
import polars as pl
import pytest

from warehouse.calibration.live import LiveTrace, write_live_trace
from warehouse.store.home import Home


def test_every_tab_of_a_full_warehouse_shows_something(bench_lake, open_page):
    page = open_page(bench_lake, "calibration")
    shown = {tab: {*page.charts, *page.tables} for tab in page.each_tab()}
    assert shown["Factors and errors"] == {"Factors", "Amplitude error", "Heart-rate error"}
    assert "Amplitude error against heart rate" in shown["Diagnostics"]
    assert "Time factor over time" in shown["Drift"]
    assert shown["Captures"] == {"Left out", "Captures"}
    assert "2026-01-15" in page.app.get("iframe")[0].proto.srcdoc


def test_the_four_maps_hold_the_chosen_dates_errors_on_one_scale(bench_lake, open_page):
    page = open_page(bench_lake, "calibration", session="2025-01-15")
    assert page.metrics["Time factor"] == "1.01200"
    maps = [trace for trace in page.charts["Amplitude error"]["data"] if trace["type"] == "heatmap"]
    stored = bench_lake.sql(
        "SELECT amplitude_error_pct FROM calibration_error_history WHERE session = '2025-01-15' "
        "ORDER BY method DESC, stage DESC, rate_bpm, amplitude_v"
    )
    np.testing.assert_allclose(np.ravel([trace["z"] for trace in maps]), stored.to_series())
    assert {trace["coloraxis"] for trace in maps} == {"coloraxis"}


def test_a_captures_marks_give_its_reading(bench_lake, open_page):
    page = open_page(bench_lake, "calibration-capture", recording="2026-01-15/2-100-0.01")
    for chart, reading_mv in zip(
        ("Capture", "Mean beat"), page.tables["Readings"]["measured_mv"], strict=True
    ):
        marks = {trace["name"]: np.mean(trace["y"]) for trace in page.charts[chart]["data"]}
        assert marks["R"] - marks["S"] == pytest.approx(reading_mv)
    assert "flat" in open_page(bench_lake, "calibration-capture", recording="3-60-0.01").text


def test_a_partial_warehouse_says_what_is_missing(lone_lake, open_page):
    page = open_page(lone_lake, "calibration", cohort="once")
    assert page.metrics["Verification"] == "Not verified"
    assert [tab for tab in page.each_tab() if "Drift takes two calibrations" in page.text] == ["Drift"]
    assert "differ in nominal" in open_page(lone_lake, "calibration", cohort="mixed").text
    readings = open_page(lone_lake, "calibration-capture", cohort="mixed").tables["Readings"]
    assert readings["rate_error_pct"].isna().all()


@pytest.mark.parametrize(
    ("path", "advice"),
    [
        ("calibration", "add NAME"),
        ("calibration-capture", "add NAME"),
        ("calibration-live", "capture COHORT"),
    ],
)
def test_an_empty_home_says_how_to_start(new_lake, open_page, path, advice):
    assert f"physiolake {advice}" in open_page(new_lake(), path).text


def test_the_live_page_shows_a_capture_and_notices_its_silence(new_lake, open_page):
    lake = new_lake()
    trace = LiveTrace("walk", "known factors", 2.0, 30.0, [0.0, 1.2, -0.3], 61.24, time.time() + 600, None)
    write_live_trace(Home.find(lake.home), trace)
    page = open_page(lake, "calibration-live")
    assert (page.metrics["Recording"], page.metrics["Heart rate"]) == ("Running", "61.2 bpm")
    drawn = pl.read_ipc_stream(page.app.get("vega_lite_chart")[0].proto.data.data)
    assert drawn.select("time_s", "voltage_mv").rows() == [(30, 0), (30.5, 1.2), (31, -0.3)]
    assert "known factors" in page.text

    write_live_trace(Home.find(lake.home), dataclasses.replace(trace, written_at=time.time() - 60))
    assert page.run().metrics["Recording"] == "Stopped"


def test_the_methods_paragraph_gives_the_settings_used(lone_lake, open_page):
    assert "a 60 Hz notch" in open_page(lone_lake, "data", cohort="once", tab="Methods").text
