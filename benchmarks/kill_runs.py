"""Kill runs at seeded moments, and check that nothing is lost: `python -m benchmarks.kill_runs`.

Each round starts a first run, a backfill, or the first run in a home of format 1, and kills it or one of its
workers. Half of the kills wait until it writes its snapshot, which has shards. The current snapshot must then
hold the rows of before or after the change. The next run must end with the tables of an undisturbed one, and
must leave alone every result that was finished.
"""

import argparse
import random
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

from benchmarks.commands import as_of, physiolake, start
from benchmarks.daily import write_intervals
from orchestration.runner import Runner
from warehouse import WarehouseError, open_warehouse
from warehouse.snapshots.history import read_history
from warehouse.store.home import Home

_FORMAT_1 = "b1a2506"
_PUBLISHING_S = 0.8
_TIMES = ("computed_at", "published_at")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chance, outcomes = random.Random(options.seed), Counter[str]()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        home = scratch / "home"
        scenarios = list(_scenarios(home, scratch))
        while outcomes.total() < options.rounds:
            if outcome := (scenario := chance.choice(scenarios)).disturb(chance):
                outcomes[outcome] += 1
                print(f"{outcomes.total():3}: {scenario.saved.name}, {outcome}", flush=True)
    print(f"Nothing was lost in {options.rounds} kills: {dict(outcomes)}")


def _scenarios(home: Path, scratch: Path) -> Iterator["_Scenario"]:
    for number in range(8):
        write_intervals(scratch / "hearts", number, 12_000)
    write_intervals(scratch / "few", 0, 2_000)

    def add(cohort: str) -> None:
        physiolake(home, "add", cohort, scratch / cohort, "--kind=hrm", "--set=ingest.settle_s=0")

    add("hearts")
    yield _Scenario(home, "hearts", scratch / "first run")
    physiolake(home, "set", "hearts", "hrv.window_s=120")
    yield _Scenario(home, "hearts", scratch / "backfill")
    shutil.rmtree(home)
    with as_of(_FORMAT_1):
        add("hearts")
        physiolake(home, "run")
    add("few")
    yield _Scenario(home, "few", scratch / "upgrade")


class _Scenario:
    """A home with work to do, and the tables that an undisturbed run makes of it."""

    def __init__(self, home: Path, cohort: str, saved: Path) -> None:
        self.home, self.cohort, self.saved = home, cohort, shutil.copytree(home, saved)
        self.before = _tables(home)
        self.seconds = physiolake(home, "run", cohort, "--workers", 1).seconds
        self.after = _tables(home)
        _require(self.after != self.before, "the run changed nothing")
        _require(any(home.glob("snapshots/shards/*")), "the snapshot has no shards")

    def disturb(self, chance: random.Random) -> str | None:
        """Returns where the kill fell, or None if the run had ended by then."""
        shutil.rmtree(self.home)
        shutil.copytree(self.saved, self.home)
        had = _finished(self.home)
        run = start(self.home, "run", self.cohort, "--workers", 1)
        if is_aimed := chance.random() < 0.5:
            while run.poll() is None and not _is_publishing(self.home):
                time.sleep(0.005)
        with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
            run.wait(chance.uniform(0, _PUBLISHING_S if is_aimed else self.seconds))
            return None
        children: list[psutil.Process] = []
        with suppress(psutil.NoSuchProcess):
            children = run.children()
            workers = [child for child in children if "spawn_main" in " ".join(child.cmdline())]
            if workers and not is_aimed and chance.random() < 0.2:
                chance.choice(workers).kill()
                _require(run.wait() == 0 and _tables(self.home) == self.after, "a dead worker spoilt the run")
                return "a worker"
        run.kill()
        run.wait()
        _await_end(children)
        left, finished, was_publishing = _tables(self.home), _finished(self.home), _is_publishing(self.home)
        _require(left in (self.before, self.after), "the snapshot is neither the old nor the new")
        # Here, to spare each round a start-up. With more threads than a worker, long sums round otherwise.
        with threadpool_limits(1), Runner(Home.find(self.home), workers=0) as runner:
            runner.run(self.cohort, lambda *_: None)
        ended = _tables(self.home) or {}
        differing = [name for name, rows in (self.after or {}).items() if ended.get(name) != rows]
        _require(ended == self.after, f"{self.saved.name}: the next run ended with other {differing}")
        _require(finished.items() <= _finished(self.home).items(), "a finished result was redone")
        if left == self.after:
            return "after publishing"
        if was_publishing:
            _require(not read_history(Home(self.home)).debris(Home(self.home)), "the kill's files stayed")
            return "while publishing"
        return "before any result" if finished == had else "among the results"


def _is_publishing(home: Path) -> bool:
    return any(home.glob("snapshots/*.partial"))


def _tables(home: Path) -> dict[str, str] | None:
    try:
        snapshot = open_warehouse(home)
    except WarehouseError as error:
        _require("Nothing is published" in str(error), str(error))
        return None
    with snapshot:
        frames = {name: snapshot.sql(f"FROM {name} ORDER BY ALL") for name in snapshot.tables()}
        return {name: frame.drop(_TIMES, strict=False).write_json() for name, frame in frames.items()}


def _finished(home: Path) -> dict[Path, int]:
    records = home.glob("cohorts/*/results/*/*/result.json")
    return {path: path.stat().st_mtime_ns for path in records if not path.parent.suffix}


def _await_end(processes: list[psutil.Process]) -> None:
    deadline = time.monotonic() + 30
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            while process.status() != psutil.STATUS_ZOMBIE:
                _require(time.monotonic() < deadline, "a worker outlived its run")
                time.sleep(0.05)


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {complaint}")


if __name__ == "__main__":
    main()
