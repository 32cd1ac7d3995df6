"""Running cohorts, with what `run` prints about each."""

import time
from collections.abc import Sequence
from contextlib import suppress

from assets.engine.run import Summary
from orchestration.cli.correction_report import list_noted_corrections
from orchestration.cli.doubts import list_doubts
from orchestration.cli.output import complain, counted, say
from orchestration.cli.progress import showing_progress
from orchestration.cli.status_report import report_entries
from orchestration.cli.verdicts import MOST_LINES, list_trouble, say_more, tally
from orchestration.runner import Runner, run_order
from warehouse.disk.full_disk import DiskFullError
from warehouse.errors import WarehouseError
from warehouse.snapshots.snapshot import open_warehouse
from warehouse.store.config import read_config
from warehouse.store.home import Home


def run_cohorts(
    home: Home, names: Sequence[str], workers: int | None, scheduler: str | None, *, narrate: bool = False
) -> tuple[list[Summary], list[str]]:
    """The named cohorts, or all. Returns the runs' summaries, and what went wrong, which is printed too."""
    config = read_config(home)
    summaries, faults = [], report_entries(config, names)
    with Runner(home, workers, scheduler) as runner:
        for name in run_order(config, names):
            try:
                summaries.append(_run(runner, name, narrate=narrate))
                faults += _faults(summaries[-1])
                with suppress(WarehouseError), open_warehouse(home.root) as snapshot:
                    list_doubts(snapshot, name)
                    list_noted_corrections(snapshot, name)
            except WarehouseError as error:
                complain(str(error))
                faults.append(str(error))
                if isinstance(error, DiskFullError):
                    break
    return summaries, list(dict.fromkeys(faults))


def run_and_report(runner: Runner, name: str) -> bool:
    """Returns whether nothing failed."""
    return not _faults(_run(runner, name, narrate=False))


def _faults(summary: Summary) -> list[str]:
    errors = [f"{name}: {v.reason}" for name, v in summary.verdicts.items() if v.status == "failed"]
    errors += [f"{step}: {error}" for step, error in summary.failed_steps.items()]
    failed = [f"{summary.cohort} is published, with {len(errors):,} failed. {first}" for first in errors[:1]]
    return [*failed, *(f"Not loaded: {problem}" for problem in summary.broken_steps)]


def _run(runner: Runner, name: str, *, narrate: bool) -> Summary:
    started = time.monotonic()
    with showing_progress(name, narrate=narrate) as progress:
        summary = runner.run(name, progress)
    say(f"{name}: {tally(summary.verdicts)}", "bold")
    list_trouble(summary.verdicts)
    for step, error in summary.failed_steps.items():
        say(f"  failed {step}: {error}", "red")
    for problem in summary.broken_steps:
        say(f"  not loaded: {problem}", "red")
    for check, recording, detail in summary.failed_checks[:MOST_LINES]:
        say(f"  check {check} does not hold{f' for {recording}' if recording else ''}: {detail}", "yellow")
    say_more(len(summary.failed_checks), "checks")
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
    return summary
