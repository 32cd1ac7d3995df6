"""How long the Explore page takes with 10,000 nights, beside the same page with the demo's few.

    python -m benchmarks.explore_speed [--nights N] [--home DIR]

The nights are those of `dashboard_speed`, two to a subject. `first` follows a new snapshot. `next` is the
median of five more views, each of another metric. The times are the server's, with the processor's
beside them, since the clock's mean little on a busy machine.
"""

import statistics
import time
from pathlib import Path

import duckdb
import streamlit as st
from streamlit.testing.v1 import AppTest

from benchmarks.dashboard_speed import FEW, MANY, large_homes, opened, seconds
from benchmarks.manual import row
from warehouse import open_warehouse

METRICS = ("ahi_rules", "odi3_per_h", "ahi_reference", "odi4_per_h", "sleep_h", "rem_pct")
TABS = {
    "Cohort table": {"group": "age_s1"},
    "Association": {"field": "age_s1", "adjust": "session"},
    "Two cohorts": {"field": "age_s1", "adjust": "session"},
    "Change": {},
}


def pair_nights(home: Path) -> None:
    with open_warehouse(home) as snapshot:
        path = snapshot.path
    with duckdb.connect(path) as connection:
        connection.execute(
            "UPDATE recordings SET subject = format('night-{:05}', recording[7:]::INT // 2 * 2), "
            "session = 'visit ' || (recording[7:]::INT % 2 + 1) WHERE cohort = ?",
            [MANY],
        )


def timed(page: AppTest, metric: str) -> tuple[float, float]:
    page.query_params["metric"] = metric
    started = time.process_time()
    on_the_clock = seconds(page)
    if not (page.get("plotly_chart") or page.dataframe) and page.query_params["cohort"] in (MANY, [MANY]):
        raise RuntimeError(f"The page drew nothing: {[box.value for box in page.info]}")
    return on_the_clock, time.process_time() - started


def measure(tab: str) -> None:
    few, many = (opened("explore", cohort=cohort, tab=tab, **TABS[tab]) for cohort in (FEW, MANY))
    small = statistics.median(timed(few, metric)[1] for metric in METRICS)
    st.cache_resource.clear()
    first, *later = (timed(many, metric) for metric in METRICS)
    clock, processor = map(statistics.median, zip(*later, strict=True))
    row(tab, "{:.2f} ({:.2f})".format(*first), f"{clock:.2f} ({processor:.2f})", f"{processor / small:.1f}")


def main() -> None:
    for _ in large_homes(__doc__, pair_nights):
        row("tab", "first, s (processor)", "next, s (processor)", "processor, over the demo's nights")
        for tab in TABS:
            measure(tab)


if __name__ == "__main__":
    main()
