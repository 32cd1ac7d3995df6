"""A monitor against its ECG: the two series, their differences and their spectra."""

from typing import Any

import polars as pl
import streamlit as st

from dashboard.kit import Labels, View, colours, counted, figure_text, md, metrics, plots, reduce_series, url
from warehouse.tables.beats import MONITOR_AGREEMENT, PAIRED_INTERVALS

_LABELS = Labels(
    MONITOR_AGREEMENT,
    PAIRED_INTERVALS,
    mean="Mean of the two intervals (ms)",
    difference="Monitor less reference (ms)",
    lower_limit_ms="Lower limit (ms)",
    upper_limit_ms="Upper limit (ms)",
)
_SIDES = (("reference", "Reference", colours.of("reference")), ("monitor", "Monitor", colours.PURPLE))
_MOST_POINTS = 20_000
_HOW = (
    "It takes one file with both an ECG and the monitor's intervals, or two files that the manifest gives "
    "the same `subject` and `session` and different values of `device`."
)


def agreement_section(view: View) -> None:
    """All of the cohort's comparisons as a table, and one of them in full."""
    pairs = view.sql(
        "FROM monitor_agreement SEMI JOIN chosen USING (cohort, recording) ORDER BY recording, reference"
    )
    if pairs.is_empty():
        view.missing("Monitor against ECG", "monitor_agreement", hint=_HOW)
        return
    compared = {_title(row): row for row in pairs.filter(pl.col("reason").is_null()).iter_rows(named=True)}
    if compared:
        title = (
            url.choice("Comparison", compared, "pair", width=420)
            if len(compared) > 1
            else next(iter(compared))
        )
        _one_pair(view, compared[title])
    shown = [
        "recording",
        "reference",
        "paired_pct",
        "correlation",
        "bias_ms",
        "lower_limit_ms",
        "upper_limit_ms",
    ]
    shown += ["reason"] * (len(compared) < pairs.height)
    view.table(pairs.select(shown), "All comparisons", _LABELS, formats={"correlation": "%.5f"})


def _title(pair: dict[str, Any]) -> str:
    reference = "its own ECG" if pair["reference"] == pair["recording"] else pair["reference"]
    return f"{pair['recording']} against {reference}"


def _one_pair(view: View, pair: dict[str, Any]) -> None:
    limits = f"{figure_text(pair['lower_limit_ms'], 2)} to {figure_text(pair['upper_limit_ms'], 2)} ms"
    metrics(
        ("Correlation", figure_text(pair["correlation"], 5), "of the paired intervals"),
        ("Bias", f"{figure_text(pair['bias_ms'], 2)} ms", "monitor less reference"),
        ("Limits of agreement", limits, "95% of differences"),
        (
            "Paired",
            f"{pair['paired_pct']:.1f}%",
            f"{counted(pair['missed_count'], 'beat')} missed, {pair['extra_count']:,} extra",
        ),
    )
    intervals = (
        view.published.rows(PAIRED_INTERVALS.name, view.cohort, None)
        .filter(recording=pair["recording"], reference=pair["reference"])
        .select("time_s", "monitor_ms", "reference_ms")
    )
    _series(
        view,
        intervals,
        f"{md(_title(pair))}, on one clock. Only intervals whose two beats both devices saw are shown.",
    )
    left, right = st.columns(2)
    with left:
        _spectra(view, pair)
    with right:
        _differences(view, intervals, pair)


def _series(view: View, intervals: pl.DataFrame, caption: str) -> None:
    """Points and no lines: a dot inside its ring shows agreement, also where the rhythm alternates."""
    figure = plots.axes(_LABELS("time_s"), "R-R interval (ms)", showlegend=True)
    for (side, name, colour), symbol, size in zip(_SIDES, ("circle-open", "circle"), (8, 4), strict=True):
        trace = plots.line(reduce_series(intervals, "time_s", f"{side}_ms"), name, y=f"{side}_ms")
        figure.add_trace(
            trace.update(mode="markers", marker={"color": colour, "symbol": symbol, "size": size})
        )
    view.chart(figure, "Intervals from both devices", intervals, caption=caption, height=320)


def _spectra(view: View, pair: dict[str, Any]) -> None:
    if not pair["frequency_hz"]:
        st.info(
            "The spectra need a run of paired intervals as long as `agreement.segment_s`, and there is none."
        )
        return
    rows = pl.DataFrame(
        {key: pair[key] for key in ("frequency_hz", "monitor_psd_ms2_hz", "reference_psd_ms2_hz")}
    )
    figure = plots.axes(_LABELS("frequency_hz"), "Power (ms²/Hz)", showlegend=True)
    for (side, name, colour), dash in zip(_SIDES, ("solid", "dot"), strict=True):
        line = plots.line(rows, name, colour, x="frequency_hz", y=f"{side}_psd_ms2_hz")
        figure.add_trace(line.update(line={"width": 2.2, "dash": dash}))
    view.chart(
        figure,
        "Spectra from both devices",
        rows,
        caption="Of the paired intervals, before artifact correction.",
    )


def _differences(view: View, intervals: pl.DataFrame, pair: dict[str, Any]) -> None:
    """Of very many pairs a sample is drawn, so the lines come from the stored figures."""
    step = -(-intervals.height // _MOST_POINTS)
    monitor, reference = pl.col("monitor_ms"), pl.col("reference_ms")
    points = intervals.gather_every(step).select(
        mean=(monitor + reference) / 2, difference=monitor - reference
    )
    figure = plots.scatter(points, "mean", "difference", _LABELS)
    for column, dash in (("bias_ms", "solid"), ("lower_limit_ms", "dash"), ("upper_limit_ms", "dash")):
        figure.add_hline(pair[column], line=plots.GUIDE | {"dash": dash})
    caption = "The lines are the bias and the limits of agreement." + f" One pair in {step} is drawn." * (
        step > 1
    )
    view.chart(figure, "Bland-Altman plot", intervals, caption=caption)
