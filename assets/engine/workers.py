"""Mapping tasks over processes: this one, local workers, or a Dask cluster's."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from types import ModuleType
from typing import Any, TypeVar

from assets.engine.task import Outcome, Task, execute
from assets.engine.worker_start import follow_parent, load
from warehouse.errors import WarehouseError

Tag = TypeVar("Tag")
Answer = TypeVar("Answer")

_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "POLARS_MAX_THREADS",
    ),
    "1",
)
# The limits that glibc drifts to by itself. Below them, each large NumPy temporary is paged in anew.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20)}
_DIED = Outcome(failure="its worker process died twice, which most often means too little memory")
_CONNECT_TIMEOUT_S = 30
_QUEUED_ON_CLUSTER = 2000
_MOST_ON_WINDOWS = 61
_HIDING_MAIN = threading.Lock()


class Workers:
    """Runs each task in this process."""

    def prepare(self, tasks: int, modules: Sequence[str]) -> None:
        """Get ready for that many tasks, which will import `modules`, without keeping the caller waiting."""

    def map(self, tasks: Iterable[tuple[Tag, Task]]) -> Iterator[tuple[Tag, Outcome]]:
        """Outcomes in the order that they finish. Tasks are drawn only a few ahead."""
        for tag, task in tasks:
            yield tag, execute(task)

    def close(self) -> None:
        """Stop at once. A result is written whole or not at all, so nothing is lost."""


class LocalWorkers(Workers):
    """Processes that start when there is work, and outlive neither this object nor this process."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: ProcessPoolExecutor | None = None
        self._loading: list[Future[None]] = []

    def prepare(self, tasks: int, modules: Sequence[str]) -> None:
        more = min(tasks, self._count) - len(self._loading)
        self._loading += [self._submit(load, [execute.__module__, *modules]) for _ in range(more)]

    def map(self, tasks: Iterable[tuple[Tag, Task]]) -> Iterator[tuple[Tag, Outcome]]:
        # A task would start another process beside those that are nearly ready. It meets their errors anew.
        wait(self._loading)
        pending = iter(tasks)
        running: dict[Future[Outcome], tuple[Tag, Task]] = {}
        while True:
            drawn = islice(pending, 3 * self._count - len(running))
            running.update({self._submit(execute, task): (tag, task) for tag, task in drawn})
            if not running:
                return
            finished = wait(running, return_when=FIRST_COMPLETED).done
            if any(isinstance(future.exception(), BrokenProcessPool) for future in finished):
                finished = wait(running).done
                self.close()
            for future in finished:
                tag, task = running.pop(future)
                was_lost = isinstance(future.exception(), BrokenProcessPool)
                yield tag, self._run_alone(task) if was_lost else future.result()

    def _run_alone(self, task: Task) -> Outcome:
        """A dead worker takes all running tasks with it. Alone, the one that killed it shows."""
        if record := task.result.record():
            return Outcome(record)
        for _ in range(2):
            try:
                return self._submit(execute, task).result()
            except BrokenProcessPool:
                self.close()
        if self._submit(Outcome).exception():  # It only proves that a worker answers.
            raise WarehouseError("Worker processes die as they start. `--workers 0` runs without them.")
        return _DIED

    def _submit(self, function: Callable[..., Answer], *arguments: object) -> Future[Answer]:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(self._count, multiprocessing.get_context("spawn"), follow_parent)
        try:
            # Submitting is what starts a process.
            with _environment(_ONE_THREAD | _KEEP_FREED_MEMORY), _without_main():
                return self._pool.submit(function, *arguments)
        except BrokenProcessPool as error:
            lost: Future[Answer] = Future()
            lost.set_exception(error)
            return lost

    def close(self) -> None:
        if self._pool is not None:
            for process in list(self._pool._processes.values()):  # Public as kill_workers from Python 3.14.
                process.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool, self._loading = None, []


class ClusterWorkers(Workers):
    """The workers of a Dask scheduler, which hands a dead worker's tasks to another."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None

    def map(self, tasks: Iterable[tuple[Tag, Task]]) -> Iterator[tuple[Tag, Outcome]]:
        client = self._connected()
        from distributed import KilledWorker, as_completed

        pending, running = iter(tasks), as_completed(loop=client.loop)
        tags: dict[str, Tag] = {}
        while True:
            for tag, task in islice(pending, _QUEUED_ON_CLUSTER - len(tags)):
                future = client.submit(execute, task, pure=False)
                tags[future.key] = tag
                running.add(future)
            if not tags:
                return
            future = next(running)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = _DIED
            yield tags.pop(future.key), outcome

    def _connected(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise WarehouseError("A scheduler needs the extra `cluster`: pip install '.[cluster]'") from None
        try:
            self._client = self._client or Client(
                self._address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise WarehouseError(f"No Dask scheduler answers at {self._address}: {error}") from None
        return self._client

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None


def make_workers(count: int | None, scheduler: str | None) -> Workers:
    if scheduler:
        return ClusterWorkers(scheduler)
    if count is None:
        count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    return LocalWorkers(count) if count else Workers()


@contextmanager
def _without_main() -> Iterator[None]:
    """A spawned process would run the caller's script again. No task needs it, so it needs no main guard."""
    with _HIDING_MAIN:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
