"""What `status`, `set` and a dry run print about a cohort."""

from collections.abc import Sequence
from contextlib import suppress

from assets.engine.plan import Plan
from assets.engine.release import Verdict, release_digest
from assets.engine.survey import is_plainly_up_to_date, survey
from orchestration.cli.doubts import list_doubts
from orchestration.cli.output import complain, counted, local_time, say
from orchestration.cli.verdicts import list_trouble, tally
from orchestration.runner import run_order
from orchestration.upkeep import orphans
from warehouse.errors import WarehouseError
from warehouse.snapshots.publish import published_digest
from warehouse.snapshots.snapshot import open_warehouse
from warehouse.store.config import Cohort, Config, read_config
from warehouse.store.home import Home
from warehouse.store.status import Outdated, RunStatus, read_status

NO_COHORTS = "There are no cohorts yet. Try `physiolake demo`, or `physiolake add NAME FOLDER --kind KIND`."


def report_entries(config: Config, names: Sequence[str]) -> list[str]:
    """For a command on all cohorts, say if there are none, and which entries are unusable. Returns those."""
    if names:
        return []
    if not config.cohorts and not config.broken:
        say(NO_COHORTS)
    for fault in config.broken.values():
        complain(fault)
    return list(config.broken.values())


def report_home(home: Home, names: Sequence[str]) -> dict[str, list[Outdated]]:
    """The named cohorts, or all. Returns what is outdated in each."""
    config = read_config(home)
    cohorts = [config.cohort(name) for name in names or config.cohorts]
    if cohorts:
        say(f"Home: {home.root}")
    report_entries(config, names)
    outdated = {}
    for cohort in cohorts:
        say("")
        outdated[cohort.name] = report_status(home, cohort)
    for name in orphans(home):
        say(
            f"\n{name} is stored, but not in physiolake.toml. `physiolake remove {name}` erases it.", "yellow"
        )
    return outdated


def report_dry_run(home: Home, names: Sequence[str]) -> list[str]:
    """Returns what would keep cohorts from running."""
    config = read_config(home)
    faults = report_entries(config, names)
    for name in dict.fromkeys(run_order(config, names)):
        say(name, "bold")
        try:
            report_outdated(home, config.cohort(name), verify=True)
        except WarehouseError as error:
            complain(str(error))
            faults.append(str(error))
    return faults


def report_outdated(home: Home, cohort: Cohort, *, verify: bool) -> list[Outdated]:
    if not verify and is_plainly_up_to_date(home, cohort):
        say("  up to date")
        return []
    found = survey(home, cohort, verify=verify)
    _report_own_steps(found.plan)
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
    return found.outdated


def _report_own_steps(plan: Plan) -> None:
    for problem in plan.roster.problems:
        say(f"  not loaded: {problem}", "red")
    if plan.roster.dormant:
        say(f"  kept meanwhile: the results of {', '.join(plan.roster.dormant)}", "yellow")
    for step in plan.roster.of_kind(plan.cohort.kind):
        if step.name in plan.roster.own and step not in plan.steps:
            say(f"  off: {step.name}, since a setting switches it off, or a step that it needs")
    for key in plan.settings.unread:
        command = f"physiolake set {plan.cohort.name} {key}=default"
        say(f"  {key} is set, but no loaded step reads it. `{command}` drops it", "yellow")


def report_status(home: Home, cohort: Cohort) -> list[Outdated]:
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
        list_doubts(snapshot, cohort.name)
    if cohort.excluded:
        say(f"  removed and kept out: {', '.join(cohort.excluded)}")
    outdated = []
    try:
        outdated = report_outdated(home, cohort, verify=False)
    except WarehouseError as error:
        say(f"  cannot run. {error}", "red")
    status = read_status(home, cohort.name)
    if status.last_run:
        say(f"  {_describe(status.last_run)}")
    if status.next_run_at:
        say(f"  next scheduled run, under `physiolake serve`: {local_time(status.next_run_at)}")
    return outdated


def _describe(run: RunStatus) -> str:
    if run.in_progress:
        return f"running since {local_time(run.started_at)}: {run.step} {run.done} of {run.total}"
    ending = "it was killed" if run.finished_at is None else run.error
    return f"last run: {local_time(run.started_at)}{f', unfinished: {ending}' if ending else ''}"
