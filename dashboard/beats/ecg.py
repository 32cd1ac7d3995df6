"""A stretch of the stored ECG, with the beats that were found in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import streamlit as st
from numpy.typing import NDArray

from dashboard.kit import View, colours, md, plots, signal_rows, url
from warehouse.tables.beats import BEAT_SOURCES, ECG_LEADS, ECG_SIGNAL, RR_INTERVALS


@dataclass(frozen=True)
class _Stretch:
    samples: NDArray[np.floating]
    rate_hz: float
    start_s: float
    unit: str


def ecg_chart(view: View, start_s: float, end_s: float) -> None:
    """The best lead, or the one that the reader picks, calibrated but not filtered."""
    leads = {
        row["lead"]: row
        for row in view.rows(ECG_LEADS).sort("quality", descending=True).iter_rows(named=True)
    }
    if not leads:
        if any(name.startswith(ECG_SIGNAL) for name in view.signal_names()):
            view.missing("The ECG with its peaks", "rr_intervals")
        else:
            st.caption("This recording has no ECG to show: its beats are the monitor's own.")
        return
    name = url.choice("ECG lead", leads, "lead", width=240) if len(leads) > 1 else next(iter(leads))
    lead, source = leads[name], view.rows(BEAT_SOURCES).row(0, named=True)
    alpha_t = source["alpha_t"] or 1.0
    stretches = [
        _Stretch(stored.samples, stored.rate_hz * alpha_t, stored.start_s / alpha_t, stored.unit)
        for stored in view.signal(ECG_SIGNAL + name)
    ]
    trace = signal_rows(stretches, start_s, end_s).with_columns(pl.col("value") * (lead["scale_mv"] or 1.0))
    if trace.is_empty():
        st.caption("The ECG has a gap here.")
        return
    if source["calibration"]:  # The converter's offset is no voltage at the electrodes.
        trace = trace.with_columns(pl.col("value") - pl.col("value").fill_nan(None).median())
    beats = view.rows(RR_INTERVALS).filter(pl.col("time_s").is_between(start_s, end_s))

    figure = plots.axes(
        "Time (s)", "ECG (mV)" if lead["scale_mv"] else "ECG (the file's unit)", showlegend=True
    )
    figure.add_trace(plots.line(trace, name.replace("ecg", "ECG"), colours.BLUE))
    figure.add_scatter(
        x=beats["time_s"].to_numpy(),
        y=np.interp(beats["time_s"].to_numpy(), trace["time_s"].to_numpy(), trace["value"].to_numpy()),
        customdata=["none" if rr_ms is None else f"{rr_ms:.0f} ms" for rr_ms in beats["rr_ms"]],
        mode="markers",
        name=f"R peaks (n = {beats.height:,})",
        marker={"color": colours.VERMILION, "size": 9, "symbol": "circle-open", "line": {"width": 2}},
        hovertemplate="Beat at %{x:.3f} s<br>Interval before it: %{customdata}<extra></extra>",
    )
    figure.update_xaxes(range=[start_s, min(end_s, trace["time_s"][-1])])
    view.chart(figure, "ECG with its peaks", trace, caption=_caption(lead, source, len(leads)), height=300)


def _caption(lead: dict[str, Any], source: dict[str, Any], lead_count: int) -> str:
    sentences = [
        f"Unfiltered, at {lead['rate_hz']:.5g} Hz. Its beats stand {lead['quality']:.1f} times as high as "
        "the waves and noise between them, in the QRS band."
    ]
    if lead_count > 1:
        sentences.append(f"Beats were found in the {lead_count} leads together, and timed on the best.")
    if source["calibration"]:
        sentences.append(f"Calibrated by {md(source['calibration'])}.")
    return " ".join(sentences)
