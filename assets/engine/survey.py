"""Looking at a cohort without running it: for `status`, a dry run, the sensor and the schedule."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from assets.engine.hashing import Patience
from assets.engine.plan import Plan
from assets.engine.reasons import outdated
from assets.engine.scan import scan
from assets.engine.settings import Ingest
from assets.engine.standstill import stands_still
from assets.engine.studies import settings_of
from warehouse.errors import WarehouseError
from warehouse.snapshots.publish import published_digest
from warehouse.store.config import Cohort
from warehouse.store.home import Home
from warehouse.store.settings import CohortSettings, fields_of
from warehouse.store.status import Outdated, update_status

_ATTENDED_HASHING_S = 1.0
_UNATTENDED_HASHING_S = 15.0  # Dagster gives a tick a minute. What is left over is hashed by the run.


@dataclass
class Survey:
    plan: Plan
    outdated: list[Outdated]

    @property
    def has_new_inputs(self) -> bool:
        """Whether files, manifests, subjects or linked results differ from what the last run saw."""
        seen = self.plan.ledger.inputs
        is_doubtful = any(other.doubtful for other in self.plan.scan.catalogue.others)
        return self.plan.inputs_digest != seen and bool(seen or self.plan.entries or is_doubtful)

    @property
    def is_absent(self) -> bool:
        """Whether it has run, and yet the current snapshot does not have it."""
        plan = self.plan
        return bool(plan.ledger.inputs) and published_digest(plan.home, plan.cohort.name) is None

    @property
    def has_work(self) -> bool:
        has_other_keys = self.plan.as_ledger().keys != self.plan.ledger.keys
        return self.has_new_inputs or bool(self.outdated) or has_other_keys or self.is_absent


def survey(home: Home, cohort: Cohort, *, verify: bool, unattended: bool = False) -> Survey:
    """Also refreshes the status file. Unattended, it saves the catalogue, so it needs the cohort's lock."""
    try:
        settings = settings_of(cohort)
        ingest = settings[Ingest]
        settle_s, budget_s = (
            (ingest.settle_s, _UNATTENDED_HASHING_S) if unattended else (0, _ATTENDED_HASHING_S)
        )
        patience, is_glance = Patience(settle_s, budget_s=budget_s), not (verify or unattended)
        found = scan(home, cohort, ingest, patience, save=unattended, trusting=is_glance)
        plan = Plan(home, cohort, settings, found, verify=verify)
        result = Survey(plan, outdated(plan))
    except WarehouseError as error:
        with suppress(OSError):
            update_status(home, cohort.name, problem=str(error))
        raise
    broken_steps = [str(problem) for problem in plan.roster.problems]
    _record(home, cohort, ingest, result.outdated, len(found.waiting), broken_steps)
    return result


def is_plainly_up_to_date(home: Home, cohort: Cohort) -> bool:
    """Far quicker than a survey, which has the answer where this is false. Also refreshes the status file."""
    if not stands_still(home, cohort):
        return False
    written = {key: cohort.settings[key] for key in fields_of([Ingest]).keys() & cohort.settings.keys()}
    _record(home, cohort, CohortSettings([Ingest], written)[Ingest], [], 0, [])
    return True


def _record(
    home: Home, cohort: Cohort, ingest: Ingest, outdated: list[Outdated], waiting: int, broken: list[str]
) -> None:
    with suppress(OSError):  # A home that may only be read can still be looked at.
        update_status(
            home,
            cohort.name,
            checked_at=datetime.now(UTC).isoformat(timespec="seconds"),
            outdated=outdated,
            waiting=waiting,
            problem=None,
            broken_steps=broken,
            next_run_at=ingest.next_run_at(),
        )
