"""One run of one cohort. The command line, Dagster's UI, sensors and schedules all come through here."""

import shutil
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from time import monotonic

from filelock import Timeout

from assets.engine.fingerprint import all_fingerprints
from assets.engine.hashing import Patience
from assets.engine.jobs import make_task
from assets.engine.own.memory import write_memory
from assets.engine.plan import Item, Plan
from assets.engine.receipt import Receipt
from assets.engine.release import OK, Verdict, release, release_digest, verdicts
from assets.engine.scan import Progress, scan
from assets.engine.settings import Ingest
from assets.engine.standstill import note_standstill
from assets.engine.studies import all_steps, enabled_steps, settings_of
from assets.engine.workers import Workers
from assets.step import Step
from warehouse.disk.durable import PARTIAL_SUFFIX, digest
from warehouse.disk.full_disk import DISK_IS_FULL, has_no_room, is_disk_full
from warehouse.snapshots.history import SnapshotInfo
from warehouse.snapshots.publish import publish, published_digest
from warehouse.snapshots.trials import clear_early_keys
from warehouse.store.config import read_config
from warehouse.store.home import Home
from warehouse.store.inventory import Inventory
from warehouse.store.ledger import Ledger, write_ledger
from warehouse.store.status import RunStatus, mark_full_disk, read_status, this_process, update_status

WAITING = "waiting for another run"
_STATUS_EVERY_S = 2.0
_MOST_OF_SCIPY = "scipy.signal"  # It imports the other parts that steps use, which SciPy loads on first use.


@dataclass
class Summary:
    cohort: str
    verdicts: dict[str, Verdict]
    computed: Counter[str]
    """By step."""
    waiting: set[str]
    snapshot: SnapshotInfo | None
    """None if the current one was up to date."""
    found_damage: bool = False
    """The last snapshot could not be read, so the new one lacks the other cohorts."""
    failed_steps: dict[str, str] = field(default_factory=dict)
    """The errors of steps on the whole cohort."""
    failed_checks: list[tuple[str, str | None, str]] = field(default_factory=list)
    """Check, recording and detail."""
    broken_steps: list[str] = field(default_factory=list)
    """The files of one's own that do not load, each with its line and the cause."""

    @property
    def failures(self) -> int:
        return len(self.failed_steps) + sum(verdict.status == "failed" for verdict in self.verdicts.values())


class CohortRun:
    """Holds the cohort's lock from `start` to `close`, so that runs of one cohort never overlap."""

    plan: Plan

    def __init__(self, home: Home, name: str, workers: Workers, progress: Progress, batch: str) -> None:
        self._home, self._name, self._batch = home, name, batch
        self._workers, self._progress = workers, progress
        self._lock = home.cohort_lock(name)
        self._status: RunStatus | None = None
        self._reported_at = 0.0
        self._is_idle = False
        self.computed: Counter[str] = Counter()
        self.summary: Summary | None = None

    def start(self, *, attended: bool, meanwhile: Callable[[], object] = lambda: None) -> None:
        """`meanwhile` is called if a fresh file has to be watched for a moment, so that work is likely."""
        self._acquire()
        cohort = read_config(self._home).cohort(self._name)  # Only now: it may have changed during the wait.
        last = read_status(self._home, self._name).last_run
        if last and (last.error or not last.finished_at):
            self._sweep()
        self._status = RunStatus(_now(), this_process())
        update_status(self._home, self._name, last_run=self._status)
        settings = settings_of(cohort)

        def get_ready() -> None:
            self._prepare(1, enabled_steps(cohort.kind, settings))
            meanwhile()

        patience = Patience(settings[Ingest].settle_s, attended, meanwhile=get_ready)
        inventory = Inventory(self._home.store(self._name))
        with inventory.looking():
            found = scan(self._home, cohort, settings[Ingest], patience, save=True, progress=self._report)
        self.plan = Plan(self._home, cohort, settings, found, verify=True, inventory=inventory)

    def is_needed(self) -> bool:
        """Whether there is anything to compute or to publish."""
        if not self._is_idle and not self._first_work():
            self._is_idle = published_digest(self._home, self._name) == self._release_digest
        return not self._is_idle

    def prepare_workers(self) -> None:
        """Have them load their libraries now, for a caller that has its own to load before the first step."""
        if todo := self._first_work():
            self._prepare(len(todo), self.plan.steps)

    def ensure(self, step: Step) -> list[Item]:
        """Compute what is outdated, up to `step`. The order is fixed, so a rejection stops the same steps."""
        # By name: a step of one's own may have been loaded anew since its asset was made.
        if (known := self.plan.roster.steps.get(step.name)) is None or (step := known) not in self.plan.steps:
            return []
        for due in self.plan.steps[: self.plan.steps.index(step) + 1]:
            if todo := self._outdated(due):
                self._compute(due, todo)
        return list(self.plan.items(step).values())

    def finish(self) -> Summary:
        """Compute all that is left, and publish. So a snapshot never mixes old and new results."""
        if self.summary is None:
            if self._first_work():
                self.ensure(self.plan.steps[-1])
            snapshot, was_damaged = None, False
            if self.computed or self.is_needed():
                self._report("publishing", 0, 1)
                snapshot, was_damaged = publish(self._home, release(self.plan), self._batch)
                self._report("publishing", 1, 1)
            if (ledger := self.plan.as_ledger()) != self.plan.ledger:
                write_ledger(self._home, self._name, ledger)
            self._remember()
            clear_early_keys(self._home, self._name)
            receipt = self.plan.receipt if self.plan.repeats_last_run else self._take_stock(ledger)
            if receipt.basis:
                note_standstill(self.plan, self._release_digest)
            self.summary = self._summarised(snapshot, receipt)
            self.summary.found_damage = was_damaged
        return self.summary

    def close(self, error: BaseException | None = None) -> None:
        if self._status:
            self._status.finished_at = _now()
            if error and not self.summary:
                # Dagster ends a run whose log it cannot write without saying why.
                is_full = is_disk_full(error, self._home.root) or has_no_room(self._home.root)
                self._status.error = DISK_IS_FULL if is_full else str(error) or "It was interrupted."
            try:
                update_status(self._home, self._name, last_run=self._status, **self._settled_status())
            except OSError as fault:  # With another cause, the run shows as killed.
                if is_disk_full(fault):
                    mark_full_disk(self._home, self._name)
        self._status = None
        self._lock.release(force=True)

    @cached_property
    def _release_digest(self) -> str:
        """Once there is nothing left to compute."""
        return release_digest(self.plan)

    def _prepare(self, tasks: int, steps: Iterable[Step]) -> None:
        ours = [step for step in steps if step.name in all_steps()]
        modules, fingerprints = [step.function.__module__ for step in ours], all_fingerprints(self._home)
        if any("scipy" in fingerprints[step.name] for step in ours):
            modules.append(_MOST_OF_SCIPY)
        self._workers.prepare(tasks, modules)

    def _outdated(self, step: Step) -> list[Item]:
        return [item for item in self.plan.items(step).values() if item.state == "outdated"]

    def _first_work(self) -> list[Item]:
        """Of the first step that has any. No step may be planned before those above it have run."""
        steps = () if self.plan.repeats_last_run else self.plan.steps
        return next(filter(None, map(self._outdated, steps)), [])

    def _settled_status(self) -> dict[str, object]:
        if self.summary is None:
            return {}
        settled: dict[str, object] = {"checked_at": _now(), "outdated": [], "problem": None}
        settled["broken_steps"] = self.summary.broken_steps
        next_run_at = self.plan.settings[Ingest].next_run_at()
        return {**settled, "waiting": len(self.summary.waiting), "next_run_at": next_run_at}

    def _acquire(self) -> None:
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            self._progress(WAITING, 0, 1)
            self._lock.acquire()
            self._progress(WAITING, 1, 1)

    def _remember(self) -> None:
        plan, roster = self.plan, self.plan.roster
        memory = roster.remembered(plan.cohort.kind, plan.cohort.settings, plan.settings, plan.fingerprints)
        if digest(memory) != digest(roster.memory):
            write_memory(self._home, self._name, memory)

    def _compute(self, step: Step, todo: list[Item]) -> None:
        self._report(step.name, 0, len(todo))
        outcomes = self._workers.map((item, make_task(self.plan, item)) for item in todo)
        for done, (item, outcome) in enumerate(outcomes, 1):
            if outcome.record:
                self.plan.accept(item, outcome.record)
                self.computed[step.name] += 1
            elif outcome.failure:
                item.state, item.message = "failed", outcome.failure
            else:
                item.state = "blocked"
                self.plan.scan.waiting.add(item.recording or "")
            self._report(step.name, done, len(todo))

    def _report(self, title: str, done: int, total: int) -> None:
        self._progress(title, done, total)
        if self._status and monotonic() - self._reported_at > _STATUS_EVERY_S:
            self._status.step, self._status.done, self._status.total = title, done, total
            update_status(self._home, self._name, last_run=self._status)
            self._reported_at = monotonic()

    def _take_stock(self, ledger: Ledger) -> Receipt:
        plan, items = self.plan, list(self.plan.all_items())
        is_settled = not (plan.scan.waiting or plan.roster.dormant or ledger.stranded)
        receipt = Receipt(
            plan.basis(ledger) if is_settled and all(item.exists for item in items) else None,
            {name: (one.status, one.reason) for name, one in verdicts(plan).items() if one != OK},
            [
                (f"{item.step.name}.{name}", item.recording, detail)
                for item in items
                if item.record
                for name, (passed, detail) in item.record.checks.items()
                if not passed
            ],
        )
        if plan.inventory:
            plan.inventory.save((item.result for item in items if item.exists), vars(receipt))
        return receipt

    def _summarised(self, snapshot: SnapshotInfo | None, receipt: Receipt) -> Summary:
        plan = self.plan
        trouble = {name: Verdict(*verdict) for name, verdict in receipt.trouble.items()}
        judged = dict.fromkeys(plan.entries, OK) | trouble if receipt.basis else verdicts(plan)
        summary = Summary(self._name, judged, self.computed, plan.scan.waiting, snapshot)
        summary.broken_steps = [str(problem) for problem in plan.roster.problems]
        summary.failed_checks = [(check, name, detail) for check, name, detail in receipt.failed_checks]
        for item in () if receipt.basis else plan.all_items():
            if item.recording is None and item.state == "failed":
                summary.failed_steps[item.step.name] = item.message or ""
        return summary

    def _sweep(self) -> None:
        """Delete what an interrupted run was writing."""
        for path in self._home.store(self._name).root.glob(f"*/*{PARTIAL_SUFFIX}"):
            shutil.rmtree(path, ignore_errors=True)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
