"""What `correct` prints, and what `run` says of corrections."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from assets.engine.corrections import STEP
from dsp.errors import UnusableInputError
from orchestration.cli.output import counted, local_time, say, show_table
from orchestration.cli.status_report import report_outdated
from orchestration.cli.verdicts import MOST_LINES
from orchestration.correcting import enter_file
from warehouse.corrections.file import read_corrections, undo
from warehouse.corrections.sheet import read_sheet
from warehouse.errors import WarehouseError
from warehouse.snapshots.snapshot import Snapshot, open_warehouse
from warehouse.store.config import Cohort
from warehouse.store.home import Home


def enter_and_report(home: Home, cohort: Cohort, path: Path) -> None:
    try:
        entered, unread = enter_file(home, cohort, path)
    except (UnusableInputError, WarehouseError) as error:
        raise WarehouseError(f"{error}\nNothing was changed.") from None
    if unread:
        say(f"Not read from {path.name}: {', '.join(unread)}.", "yellow")
    parts = [f"Added {counted(len(entered.added), 'correction')} to {cohort.name}"]
    parts += [f"{len(entered.renewed):,} got a new reason or source file"] * bool(entered.renewed)
    parts += [f"{len(entered.repeated):,} there already"] * bool(entered.repeated)
    say(f"{'; '.join(parts)}.")
    if entered.added or entered.renewed:
        _report_due(home, cohort)


def undo_and_report(home: Home, cohort: Cohort, asked: Sequence[str]) -> None:
    """`asked` are ids, and files."""
    ids, present = [], {one.id for one in read_corrections(home, cohort.name)}
    for word in asked:
        if word in present or not Path(word).is_file():
            ids.append(word)
        else:
            ids += [one.id for one in read_sheet(Path(word), cohort.name).rows.values() if one.id in present]
    undone = undo(home, cohort.name, ids)
    say(f"Undid {counted(len(undone), 'correction')} of {cohort.name}.")
    for one in undone:
        say(f"  {one.recording}: {one}{f' ({one.reason})' if one.reason else ''}")
    if undone:
        _report_due(home, cohort)


def list_corrections(home: Home, name: str) -> None:
    if not (listed := read_corrections(home, name)):
        say(f"{name} has no corrections.")
        return
    states = {}
    with suppress(WarehouseError), open_warehouse(home.root) as snapshot:
        query = (
            "SELECT correction, concat_ws('. ', if(applied, 'applied', 'not applied'), note) "
            "FROM corrections WHERE cohort = ?"
        )
        states = dict(snapshot.sql(query, [name]).iter_rows())
    rows = [
        (
            one.id,
            one.recording,
            str(one),
            one.reason,
            one.author,
            one.made_at and local_time(one.made_at),
            states.get(one.id, "waits for a run"),
        )
        for one in listed
    ]
    show_table(("id", "recording", "correction", "reason", "author", "made", "state"), rows, unbroken=True)


def list_noted_corrections(snapshot: Snapshot, name: str) -> None:
    """After a run, those that have a note."""
    query = "SELECT recording, note FROM notes WHERE cohort = ? AND step = ? ORDER BY ALL"
    notes = snapshot.sql(query, [name, STEP]).rows()
    for recording, note in notes[:MOST_LINES]:
        say(f"  {recording}: {note}", "yellow")
    if len(notes) > MOST_LINES:
        say(f"  and {len(notes) - MOST_LINES:,} more: `physiolake correct {name}` lists them", "yellow")


def _report_due(home: Home, cohort: Cohort) -> None:
    try:
        report_outdated(home, cohort, verify=False)
        say(f"`physiolake run {cohort.name}` publishes the change.")
    except WarehouseError as error:
        say(f"Saved, but the cohort cannot run yet. {error}", "yellow")
