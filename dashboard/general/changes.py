"""The Changes page: two snapshots of a cohort, and what differs between them."""

from collections.abc import Sequence

import polars as pl
import streamlit as st

from dashboard.general import metric_change
from dashboard.kit import Labels, cards, counted, figure_text, md, metrics, store, url
from dashboard.kit.pickers import pick_cohort
from dashboard.kit.store import Published
from reports.kit.labels import DASH, moment, setting_text, worded
from warehouse.errors import WarehouseError
from warehouse.queries.diff import CohortDiff, Comparison, Move
from warehouse.snapshots.history import History, SnapshotInfo, read_history
from warehouse.store.home import Home
from warehouse.tables.core import CORRECTIONS

_LABELS = Labels(
    before="Before",
    after="After",
    key="Setting",
    step="Step",
    table="Table",
    changed="Rows changed",
    added="Rows added",
    removed="Rows removed",
    metric="Metric",
    row="Row",
    threshold="Threshold",
)


def show(home: Home, published: Published | None) -> None:
    title = st.container(horizontal=True, vertical_alignment="center")
    title.title("Changes", width="content")
    history = read_history(home)
    if published is None or len(history.snapshots) < 2:
        st.info(
            "A comparison needs two snapshots. Each run that changes a result publishes one, "
            "so change a setting or add recordings, and run:"
        )
        st.code("physiolake set NAME KEY=VALUE\nphysiolake run", language="bash")
        return
    try:
        with st.sidebar:
            cohort = pick_cohort(_cohorts(published))
            if cohort is None:
                raise WarehouseError(f"There is no cohort {url.get('cohort')!r}. Pick one in the sidebar.")
            before, after = (store.opened(home, info) for info in _pick_snapshots(history, published, cohort))
    except WarehouseError as error:
        st.warning(md(error))
        return
    if after.sql("SELECT bool_or(simulated) FROM cohorts WHERE cohort = $cohort", cohort=cohort).item():
        with title:
            cards.simulated_badge()
    st.caption(f"**{md(cohort)}** · from snapshot {md(before.info.title)} to {md(after.info.title)}")
    for column, side, word in zip(
        st.columns(2, border=True), (before, after), ("Before", "After"), strict=True
    ):
        with column:
            _side(side, cohort, word)
    diff = _diff(str(before.snapshot.own_file), str(after.snapshot.own_file), cohort, before, after)
    if diff.is_empty:
        st.success("The two snapshots hold the same settings, code and results for this cohort.")
        return
    metrics(
        ("Recordings that moved", len(diff.changed_recordings), f"of {diff.recordings:,} in both snapshots"),
        ("New, gone or other status", len(diff.statuses), "recordings"),
        ("Settings that differ", len(diff.settings), f"{counted(len(diff.code), 'step')} with other code"),
        ("Thresholds crossed", len(diff.crossings), "such as the bounds of severity"),
    )
    tab = url.tabs("Before against after", "Settings and code", "Largest moves", "Recordings")
    if tab == "Before against after":
        metric_change.show(before, after, diff)
    elif tab == "Settings and code":
        _causes(before, after, diff)
    elif tab == "Largest moves":
        _moves(diff)
    else:
        _statuses(diff)


def _cohorts(published: Published) -> list[str]:
    """First the one that changed last."""
    return published.sql("SELECT cohort FROM cohorts ORDER BY published_at DESC, cohort")["cohort"].to_list()


def _pick_snapshots(history: History, published: Published, cohort: str) -> tuple[SnapshotInfo, SnapshotInfo]:
    """At first, the current one and the one before the cohort last changed."""
    infos = {info.number: info for info in reversed(history.snapshots)}
    asked = {key: url.get(key) for key in ("before", "after")}
    known = {text: info for info in infos.values() for text in (str(info.number), info.name)}
    after = known.get(asked["after"] or str(published.info.number), history.snapshots[-1])
    before = known.get(asked["before"] or "") or history.before(after, cohort) or after

    def name(number: int) -> str:
        return f"{infos[number].title} · {moment(infos[number].created_at)}"

    picked = [
        infos[url.choice(key.title(), infos, key, default=default.number, name=name)]
        for key, default in (("before", before), ("after", after))
    ]
    for text in filter(None, asked.values()):
        history.find(text)  # A link to a snapshot that is gone must not show another.
    return picked[0], picked[1]


@st.cache_resource(max_entries=8, show_spinner="Comparing the snapshots")
def _diff(before: str, after: str, cohort: str, _before: Published, _after: Published) -> CohortDiff:
    with Comparison(_before.snapshot, _after.snapshot) as comparison:
        return comparison.diff(cohort)


def _side(published: Published, cohort: str, word: str) -> None:
    counts = published.sql(
        "SELECT count(*), replace(status, 'ok', 'OK') FROM recordings WHERE cohort = $cohort "
        "GROUP BY status ORDER BY status <> 'ok', status",
        cohort=cohort,
    )
    tally = ", ".join(f"{count:,} {status}" for count, status in counts.rows()) or "none"
    st.markdown(
        f"**{word}: snapshot {md(published.info.title)}**  \n"
        f":gray[{moment(published.info.created_at)} · Recordings: {tally}]"
    )


def _causes(before: Published, after: Published, diff: CohortDiff) -> None:
    if diff.settings:
        rows = [(key, setting_text(old), setting_text(new)) for key, old, new in diff.settings]
        settings = pl.DataFrame(rows, ["key", "before", "after"], orient="row")
        cards.prose_table(
            settings, "Settings that differ", _LABELS, name=f"{diff.cohort} settings that differ"
        )
    else:
        st.info("No setting differs.")
    if diff.corrections:
        made = [(one.recording, str(one), how, one.author, one.reason) for how, one in diff.corrections]
        corrections = pl.DataFrame(
            made, ["recording", "correction", "change", "author", "reason"], orient="row"
        )
        cards.prose_table(
            corrections,
            "Corrections that differ",
            Labels(CORRECTIONS, change="Change"),
            name=f"{diff.cohort} corrections",
        )
    if not diff.code:
        st.info("No step's code or libraries differ.")
        return
    query = (
        "SELECT step, string_agg(DISTINCT code_version, ', ' ORDER BY code_version) FROM provenance "
        "WHERE cohort = $cohort GROUP BY step"
    )
    old, new = (dict(side.sql(query, cohort=diff.cohort).rows()) for side in (before, after))
    cards.prose_table(
        pl.DataFrame([{"step": worded(step), "before": old[step], "after": new[step]} for step in diff.code]),
        "Code that differs",
        _LABELS,
        name=f"{diff.cohort} code that differs",
        caption="A version is the fingerprint of all the code and libraries that the step reaches.",
    )


def _moves(diff: CohortDiff) -> None:
    if not diff.tables:
        st.info("No result differs.")
        return
    if diff.crossings:
        thresholds = pl.Series([f"{move.threshold:g}" for move in diff.crossings])
        rows = _move_rows(diff.crossings).with_columns(threshold=thresholds)
        cards.table(rows, "Thresholds crossed", _LABELS, name=f"{diff.cohort} thresholds crossed")
    tables = [
        {"table": worded(c.table.name), "changed": c.changed, "added": c.added, "removed": c.removed}
        for c in diff.tables
    ]
    cards.table(pl.DataFrame(tables), "Tables that differ", _LABELS, name=f"{diff.cohort} tables that differ")
    if largest := [move for change in diff.tables for move in _one_a_metric(change.largest)[:5]]:
        caption = "Each metric's largest, for the five metrics of a table that moved most beside their size."
        cards.table(
            _move_rows(largest), "Largest moves", _LABELS, name=f"{diff.cohort} moves", caption=caption
        )


def _one_a_metric(moves: Sequence[Move]) -> list[Move]:
    first: dict[str, Move] = {}
    for move in moves:
        first.setdefault(move.column.name, move)
    return list(first.values())


def _move_rows(moves: Sequence[Move]) -> pl.DataFrame:
    def described(move: Move) -> dict[str, str]:
        labels = Labels(move.table)
        # Digits enough to tell the two apart.
        digits = next(
            (n for n in range(3, 12) if figure_text(move.before, n) != figure_text(move.after, n)), 12
        )
        return {
            "table": worded(move.table.name),
            "metric": labels(move.column.name),
            "row": ", ".join(labels.cell(*cell) for cell in move.row.items() if cell[1] is not None) or DASH,
            "before": figure_text(move.before, digits),
            "after": figure_text(move.after, digits),
        }

    return pl.DataFrame([described(move) for move in moves])


def _statuses(diff: CohortDiff) -> None:
    if diff.statuses:
        rows = [(name, *(_LABELS.name(s or "absent") for s in statuses)) for name, *statuses in diff.statuses]
        statuses = pl.DataFrame(rows, ["recording", "before", "after"], orient="row")
        cards.table(statuses, "New, gone or with another status", _LABELS, name=f"{diff.cohort} statuses")
    else:
        st.info("Both snapshots have the same recordings, with the same status.")
    if diff.changed_recordings:
        moved = pl.DataFrame({"recording": diff.changed_recordings})
        cards.table(moved, "Recordings with a result that moved", _LABELS, name=f"{diff.cohort} moved")
