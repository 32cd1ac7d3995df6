"""The capture in progress, as `physiolake capture` and `sweep` report it."""

from datetime import UTC, datetime

import numpy as np
import polars as pl
import streamlit as st

from dashboard.kit import cards, clock, colours, live, md, metrics, plots
from dashboard.kit.labels import moment
from warehouse.calibration.live import read_live_trace
from warehouse.home import Home

_REFRESH_S = 1.0


def show_live_trace(home: Home) -> None:
    live(lambda: _draw(home), _REFRESH_S)


def _draw(home: Home) -> None:
    trace = read_live_trace(home)
    if trace is None:
        st.info("Nothing is being captured. Connect the device, and its trace appears here once you run:")
        st.code("physiolake capture COHORT --port PORT", language="bash")
        return
    times_s = trace.start_s + np.arange(len(trace.samples_mv)) / trace.rate_hz
    rows = pl.DataFrame({"time_s": times_s, "voltage_mv": trace.samples_mv})
    last_seen = moment(datetime.fromtimestamp(trace.written_at, UTC))
    metrics(
        ("Recording", "Running" if trace.is_running else "Stopped", trace.name),
        (
            "Heart rate",
            None if trace.heart_rate_bpm is None else f"{trace.heart_rate_bpm:.1f} bpm",
            "too few beats found" if trace.heart_rate_bpm is None else "median of the beats shown",
        ),
        ("Recorded", clock(float(times_s[-1])), f"at {trace.rate_hz:.2f} Hz"),
    )
    if not trace.is_running:
        st.info(
            f"This is the end of the last capture, on {last_seen}. {md(trace.ended or 'It fell silent.')}"
        )
    figure = plots.axes("Time (s)", "At the electrodes (mV)", showlegend=False)
    figure.add_trace(plots.line(rows, "ECG", colours.BLUE, y="voltage_mv"))
    applied = f"corrected with {md(trace.calibration)}" if trace.calibration else "**not calibrated**"
    cards.chart(
        figure, "Live trace", rows, name="live trace", caption=f"Filtered, and {applied}.", height=420
    )
