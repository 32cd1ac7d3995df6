"""What `run` prints about a cohort, while it runs and after."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import rich.progress as bars

from assets.engine.run import WAITING
from assets.engine.scan import Progress
from orchestration.cli.output import console, counted, say
from orchestration.cli.verdicts import MOST_LINES, list_trouble, say_more, tally
from orchestration.runner import Runner


def run_and_report(runner: Runner, name: str) -> bool:
    """Returns whether nothing failed."""
    started = time.monotonic()
    with _progress_bars(name) as progress:
        summary = runner.run(name, progress)
    say(f"{name}: {tally(summary.verdicts)}", "bold")
    list_trouble(summary.verdicts)
    for step, error in summary.failed_steps.items():
        say(f"  failed {step}: {error}", "red")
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
    return summary.failures == 0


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
