"""The recordings and steps that gave no result, each with what to do about it."""

from typing import Any

import polars as pl
import streamlit as st

from dashboard.kit import Labels, cards
from dashboard.kit.labels import worded
from dashboard.kit.store import Published

_LABELS = Labels(advice="What to do", reason="Why")
_BUG = "The fault is in physiolake, not in your files. Report the message. The next run tries again."


def show(published: Published, cohorts: list[str]) -> None:
    steps = published.sql(
        "SELECT cohort, step, note[9:] AS reason FROM notes WHERE list_contains($cohorts, cohort) "
        "AND recording IS NULL AND note ^@ 'failed: ' ORDER BY ALL",
        cohorts=cohorts,
    )
    recordings = published.sql(
        "SELECT cohort, recording, status, reason, duplicate_of FROM recordings "
        "WHERE list_contains($cohorts, cohort) AND status <> 'ok' "
        "ORDER BY list_position(['failed', 'rejected', 'missing'], status), cohort, recording",
        cohorts=cohorts,
    )
    if steps.height:
        rows = steps.with_columns(step=pl.Series([worded(step) for step in steps["step"]]))
        labels = _LABELS.also(step="Step")
        cards.prose_table(
            rows, "Steps that failed on a whole cohort", labels, name="failed steps", caption=_BUG
        )
    if recordings.height:
        advice = pl.Series([_advice(row) for row in recordings.iter_rows(named=True)])
        rows = recordings.drop("duplicate_of").with_columns(advice=advice)
        caption = "`physiolake remove COHORT RECORDING` leaves a recording out for good."
        cards.prose_table(
            rows, "Recordings that need attention", _LABELS, name="needs attention", caption=caption
        )
    if not steps.height and not recordings.height:
        st.success("No recording is rejected, failed or missing.")


def _advice(row: dict[str, Any]) -> str:
    if row["status"] == "failed":
        return _BUG
    if row["status"] == "missing":
        return "Put the file back, or connect its disk. Its stored results stand meanwhile."
    if row["duplicate_of"]:
        return "Nothing, if it is a copy. If it should be another recording, export that again."
    return "Mend the cause, in the file, the manifest or the settings. The next run takes it."
