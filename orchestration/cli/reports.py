"""What `run`, `status` and `set` print about a cohort."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import rich.progress as bars

from assets.engine.release import Verdict, release_digest
from assets.engine.run import WAITING
from assets.engine.scan import Progress
from assets.engine.survey import survey
from orchestration.cli.output import console, counted, local_time, say
from warehouse.config import Cohort
from warehouse.errors import WarehouseError
from warehouse.home import Home
from warehouse.publish import published_digest
from warehouse.snapshot import open_warehouse
from warehouse.status import RunStatus, read_status

if TYPE_CHECKING:
    from orchestration.runner import Runner

_MOST_LINES = 10
_STYLES = {"failed": "red", "rejected": "yellow", "missing": "yellow"}


def run_and_report(runner: "Runner", name: str) -> bool:
    """Returns whether nothing failed."""
    started = time.monotonic()
    with _progress_bars(name) as progress:
        summary = runner.run(name, progress)
    say(f"{name}: {_tally(summary.verdicts)}", "bold")
    _list_trouble(summary.verdicts)
    for step, error in summary.failed_steps.items():
        say(f"  failed {step}: {error}", "red")
    for check, recording, detail in summary.failed_checks[:_MOST_LINES]:
        say(f"  check {check} does not hold{f' for {recording}' if recording else ''}: {detail}", "yellow")
    _say_more(len(summary.failed_checks), "checks")
    if summary.found_damage:
        say("  the last snapshot was damaged; each other cohort is back after its next run", "yellow")
    if summary.waiting:
        say(
            f"  {counted(len(summary.waiting), 'recording')} still being written, left for a later run",
            "yellow",
        )
    if summary.snapshot is None:
        say("  up to date")
    else:
        computed = counted(summary.computed.total(), "result")
        say(
            f"  computed {computed} in {time.monotonic() - started:.1f} s; snapshot {summary.snapshot.number}"
        )
    return summary.failures == 0


def report_outdated(home: Home, cohort: Cohort, *, verify: bool) -> None:
    found = survey(home, cohort, verify=verify)
    for item in found.outdated:
        scope = counted(item.recordings, "recording") if item.recordings else "cohort"
        say(f"  outdated: {item.step} ({scope}): {item.reason}", "yellow")
    any_missing = any(entry.missing for entry in found.plan.entries.values())
    stranded = {item.recording for item in found.plan.all_items() if item.stranded} if any_missing else set()
    if stranded:
        say(
            f"  {counted(len(stranded), 'recording')} cannot be ingested anew until the files are back",
            "yellow",
        )
    if not found.outdated:
        is_published = published_digest(home, cohort.name) == release_digest(found.plan)
        say(
            "  up to date"
            if is_published
            else "  nothing to compute; `physiolake run` publishes what is stored"
        )


def report_status(home: Home, cohort: Cohort) -> None:
    say(f"{cohort.name} ({cohort.kind}{', simulated' * cohort.simulated}): {cohort.folder}", "bold")
    if not cohort.folder.is_dir():
        say("  the folder is not there; its recordings keep their results", "yellow")
    with suppress(WarehouseError), open_warehouse(home.root) as snapshot:
        rows = snapshot.table("recordings", cohort.name).select("recording", "status", "reason").iter_rows()
        verdicts = {recording: Verdict(status, reason) for recording, status, reason in rows}
        say(f"  published: {_tally(verdicts)}")
        _list_trouble(verdicts)
        failed_steps = (
            "SELECT step, note FROM notes WHERE cohort = ? AND recording IS NULL AND note ^@ 'failed: '"
        )
        for step, note in snapshot.sql(failed_steps, [cohort.name]).iter_rows():
            say(f"  {step} {note}", "red")
    if cohort.excluded:
        say(f"  removed and kept out: {', '.join(cohort.excluded)}")
    try:
        report_outdated(home, cohort, verify=False)
    except WarehouseError as error:
        say(f"  cannot run. {error}", "red")
    status = read_status(home, cohort.name)
    if status.last_run:
        say(f"  {_describe(status.last_run)}")
    if status.next_run_at:
        say(f"  next scheduled run, under `physiolake serve`: {local_time(status.next_run_at)}")


def _describe(run: RunStatus) -> str:
    if run.in_progress:
        return f"running since {local_time(run.started_at)}: {run.step} {run.done} of {run.total}"
    ending = "it was killed" if run.finished_at is None else run.error
    return f"last run: {local_time(run.started_at)}{f', unfinished: {ending}' if ending else ''}"


def _tally(verdicts: Mapping[str, Verdict]) -> str:
    counts = Counter(verdict.status for verdict in verdicts.values())
    return (
        ", ".join(f"{counts[status]:,} {status}" for status in ("ok", *_STYLES) if counts[status])
        or "no recordings"
    )


def _list_trouble(verdicts: Mapping[str, Verdict]) -> None:
    trouble = [
        (status, name) for status in _STYLES for name, verdict in verdicts.items() if verdict.status == status
    ]
    for status, name in trouble[:_MOST_LINES]:
        say(f"  {status} {name}: {verdicts[name].reason}", _STYLES[status])
    _say_more(len(trouble), "recordings")


def _say_more(count: int, table: str) -> None:
    if count > _MOST_LINES:
        say(f"  and {count - _MOST_LINES:,} more, in the table `{table}`")


@contextmanager
def _progress_bars(cohort: str) -> Iterator[Progress]:
    screen = console(stderr=True)
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
    )
    tasks: dict[str, bars.TaskID] = {}
    with bars.Progress(
        *columns, bars.TimeRemainingColumn(), console=screen, transient=True, disable=not screen.is_terminal
    ) as display:

        def progress(title: str, done: int, total: int) -> None:
            if title not in tasks:
                if title == WAITING and not screen.is_terminal:
                    screen.print(f"{cohort}: {title}")
                tasks[title] = display.add_task(f"{cohort}: {title}")
            display.update(tasks[title], completed=done, total=total)

        yield progress
