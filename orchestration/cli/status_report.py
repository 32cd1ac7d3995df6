"""What `status`, `set` and a dry run print about a cohort."""

from contextlib import suppress

from assets.engine.release import Verdict, release_digest
from assets.engine.survey import survey
from orchestration.cli.output import counted, local_time, say
from orchestration.cli.verdicts import list_trouble, tally
from warehouse.config import Cohort
from warehouse.errors import WarehouseError
from warehouse.home import Home
from warehouse.publish import published_digest
from warehouse.snapshot import open_warehouse
from warehouse.status import RunStatus, read_status


def report_outdated(home: Home, cohort: Cohort, *, verify: bool) -> None:
    found = survey(home, cohort, verify=verify)
    for item in found.outdated:
        scope = counted(item.recordings, "recording") if item.recordings else "cohort"
        say(f"  outdated: {item.step} ({scope}): {item.reason}", "yellow")
    any_missing = any(entry.missing for entry in found.plan.entries.values())
    if any_missing and (stranded := found.plan.as_ledger().stranded):
        say(f"  {counted(stranded, 'recording')} cannot be ingested anew until the files are back", "yellow")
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
        say(f"  published: {tally(verdicts)}")
        list_trouble(verdicts)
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
