"""Running cohorts from this process, as Dagster runs that its UI shows like any other."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Self

from assets.engine.run import CohortRun, Summary
from assets.engine.scan import Progress
from assets.engine.settings import Run
from assets.engine.studies import linked_cohorts, settings_of
from assets.engine.workers import Workers, make_workers
from orchestration.log_noise import without_log_noise
from warehouse.disk.full_disk import DiskFullError, is_disk_full
from warehouse.errors import WarehouseError
from warehouse.store.config import Config, read_config
from warehouse.store.home import Home
from warehouse.store.status import read_status

if TYPE_CHECKING:
    import dagster as dg


class Runner:
    """The cohorts of one runner share its workers and leave one snapshot."""

    def __init__(self, home: Home, workers: int | None = None, scheduler: str | None = None) -> None:
        self._home, self._count, self._scheduler = home, workers, scheduler
        self._batch = uuid.uuid4().hex
        self._workers: dict[tuple[int | None, str | None], Workers] = {}
        self._stack = ExitStack()

    def run(self, name: str, progress: Progress) -> Summary:
        was_killed = (last := read_status(self._home, name).last_run) and not last.finished_at
        run = CohortRun(self._home, name, self.workers_for(name), progress, self._batch)
        try:
            run.start(attended=True, meanwhile=lambda: import_module("orchestration.jobs"))  # It has Dagster.
            if was_killed or run.is_needed():  # Otherwise the seconds that Dagster takes to load are spared.
                run.prepare_workers()
                with without_log_noise():
                    self._materialize(run)
            summary = run.finish()
        except BaseException as error:
            run.close(error)
            if isinstance(error, Exception) and is_disk_full(error, self._home.root):
                raise DiskFullError from error
            raise
        run.close()
        return summary

    def workers_for(self, name: str) -> Workers:
        how = settings_of(read_config(self._home).cohort(name))[Run]
        wanted = (self._count, self._scheduler)
        if wanted == (None, None):
            wanted = (how.workers, how.scheduler)
        if wanted not in self._workers:
            self._workers[wanted] = self._stack.enter_context(closing(make_workers(*wanted)))
        return self._workers[wanted]

    def _materialize(self, run: CohortRun) -> None:
        import dagster as dg

        from assets.graph import RESOURCE, Materialization
        from orchestration.instance import close_dead_runs, process_tags
        from orchestration.jobs import asset_definitions, job_name

        cohort, shared = run.plan.cohort, Materialization(run)
        close_dead_runs(self._instance, cohort.name)
        definitions = asset_definitions(self._home, list(read_config(self._home).cohorts))
        try:
            result = definitions.resolve_job_def(job_name(cohort.kind)).execute_in_process(
                run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
                instance=self._instance,
                partition_key=cohort.name,
                raise_on_error=False,
                tags=process_tags(),
                resources={RESOURCE: shared},
            )
            if not result.success and not run.summary:
                raise shared.error or _failure(result)
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None

    @cached_property
    def _instance(self) -> "dg.DagsterInstance":
        from orchestration.instance import open_instance

        return self._stack.enter_context(open_instance(self._home))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()


def _failure(result: "dg.ExecuteInProcessResult") -> BaseException:
    """For a run that ended outside any asset's own code."""
    errors = [
        getattr(event.event_specific_data, "error", None) for event in result.all_events if event.is_failure
    ]
    causes = [
        error.message.strip() for error in errors if error and "Interrupt" not in (error.cls_name or "")
    ]
    return WarehouseError(f"Dagster stopped the run: {causes[0]}") if causes else KeyboardInterrupt()


def run_order(config: Config, names: Sequence[str]) -> list[str]:
    """The named cohorts, or all, each after the cohorts whose results it uses.

    Of cohorts that use each other, the one that has to go first comes a second time.
    """

    def after_its_links(name: str, above: frozenset[str]) -> Iterator[str]:
        for other in sorted(_used_by(config, name) - above):
            yield from after_its_links(other, above | {name})
        yield name

    wanted = [config.cohort(name).name for name in names] or list(config.cohorts)
    order = list(dict.fromkeys(other for name in wanted for other in after_its_links(name, frozenset())))
    return order + [name for place, name in enumerate(order) if _used_by(config, name) & set(order[place:])]


def users_of(config: Config, name: str) -> list[str]:
    return [other for other in config.cohorts if name in _used_by(config, other)]


def _used_by(config: Config, name: str) -> set[str]:
    cohort = config.cohort(name)
    try:
        linked = linked_cohorts(cohort.kind, settings_of(cohort)).values()
    except WarehouseError:  # Running the cohort reports what is wrong with it.
        return set()
    return {other for other in linked if other != name and other in config.cohorts}
