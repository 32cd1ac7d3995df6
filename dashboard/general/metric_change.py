"""One metric, before against after."""

import polars as pl
import streamlit as st

from dashboard.kit import Labels, View, plots, url
from dashboard.kit.store import Published
from dashboard.kit.study import study_of
from reports.kit.labels import worded
from reports.kit.selection import Selection
from warehouse.queries.diff import CohortDiff, Comparison, metrics, result_tables
from warehouse.schema import Table
from warehouse.snapshots.duck import quoted

_MOST_POINTS = 50_000
_ROWS, _MEANS = "Each row", "Each recording's mean"


def show(before: Published, after: Published, diff: CohortDiff) -> None:
    changes = {change.table: change for change in diff.tables}
    # A table of one's own is another object each time that its declaration is read.
    declared = {table.name: table for table in (*result_tables(before.snapshot, after.snapshot), *changes)}
    sizes = {table: _size(table, diff.cohort, before, after) for table in declared.values() if metrics(table)}
    tables = {table.name: table for table, size in sizes.items() if size}
    if not tables:
        st.info("No table has rows for this cohort in both snapshots, so nothing can be set side by side.")
        return
    first = _headline([change.table for change in diff.tables if change.table.name in tables], sizes)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        table = tables[
            url.choice(
                "Table",
                tables,
                "table",
                default=first.name if first else None,
                name=lambda name: worded(name) + " (changed)" * (tables[name] in changes),
                resets=("metric", "points"),
            )
        ]
        labels = Labels(table)
        moved = [move.column.name for move in changes[table].largest] if table in changes else []
        columns = [column.name for column in sorted(metrics(table), key=lambda column: not column.thresholds)]
        default = next((column for column in columns if column in moved), None)
        column = url.choice("Metric", columns, "metric", default=default, name=labels)
        ways = [_ROWS] * (sizes[table] <= _MOST_POINTS or table.per == "cohort")
        ways += [_MEANS] * (table.per == "recording" and bool(table.key))
        rows_moved = table in changes and changes[table].added > 0 and changes[table].removed > 0
        way = url.choice("A point is", ways or [_ROWS], "points", default=_MEANS if rows_moved else _ROWS)
    paths = str(before.snapshot.own_file), str(after.snapshot.own_file)
    rows = _values(paths, diff.cohort, table.name, column, way == _MEANS, (before, after, table))
    kind = after.sql("SELECT kind FROM cohorts WHERE cohort = $cohort", cohort=diff.cohort).item()
    _draw(View(after, Selection(diff.cohort), study_of(kind)), rows, table, column)


def _size(table: Table, cohort: str, *sides: Published) -> int:
    """Its rows in the snapshot that has more; 0 if either has none."""
    query = f"SELECT count(*) FROM {quoted(table.name)} WHERE cohort = $cohort"
    counts = [side.sql(query, cohort=cohort).item() if table.name in side.tables() else 0 for side in sides]
    return int(min(counts) and max(counts))


def _headline(changed: list[Table], sizes: dict[Table, int]) -> Table | None:
    """The table to show first: one with thresholds, else the shortest with rows for each recording."""

    def rank(table: Table) -> tuple[bool, bool, int]:
        return not any(column.thresholds for column in table.columns), table.per == "cohort", sizes[table]

    return min(changed, key=rank, default=None)


@st.cache_resource(max_entries=16, show_spinner=False)
def _values(
    paths: tuple[str, str],
    cohort: str,
    name: str,
    column: str,
    means: bool,
    _of: tuple[Published, Published, Table],
) -> pl.DataFrame:
    before, after, table = _of
    with Comparison(before.snapshot, after.snapshot) as comparison:
        return (comparison.means if means else comparison.paired)(table, column, cohort)


def _draw(view: View, rows: pl.DataFrame, table: Table, column: str) -> None:
    metric = Labels(table)(column)
    labels = Labels(table, before=f"{metric}, before", after=f"{metric}, after", change=f"{metric}, change")
    pairs = rows.drop_nulls(["before", "after"]).with_columns(change=pl.col("after") - pl.col("before"))
    if pairs.is_empty():
        st.info("No row has this metric in both snapshots. If the rows moved in time, compare the means.")
        return
    one_sided = rows.filter(pl.col("before").is_null() != pl.col("after").is_null()).height
    left_out = f" Not drawn: {one_sided:,} with a value in one snapshot only." * bool(one_sided)
    by = next((labels.split(c.name) for c in table.columns if c.choices and c.name in rows), None)
    left, right = st.columns(2)
    with left:
        figure = plots.scatter(pairs, "before", "after", labels, by, identity=True)
        caption = f"A point on the dashed line did not move.{left_out}"
        view.chart(figure, "After against before", rows, caption=caption, height=400)
    with right:
        figure = plots.boxes(pairs, "change", labels, by).add_hline(0, line=plots.GUIDE)
        view.chart(figure, "Size of the change", pairs, caption="After minus before.", height=400)
