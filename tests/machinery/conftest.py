import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path

import numpy as np
import psutil
import pytest

from orchestration.runner import Runner
from warehouse import open_warehouse

ROOT = Path(__file__).parents[2]
GAIT = Path(__file__).parent / "gait"


class Project:
    """A copy of the source whose only study is `gait`, with a home, driven through real processes.

    Its cohort `walks` has the recordings w1 to w4, where wN takes 2N, 4N and 6N steps.
    """

    def __init__(self, root):
        self.root = root
        self.code, self.home, self.folder, self.faults = (
            root / n for n in ("code", "home", "walks", "faults")
        )
        self.processes = []

    def create(self):
        for package in ("assets", "dashboard", "dsp", "orchestration", "physiolake", "reports", "warehouse"):
            shutil.copytree(ROOT / package, self.code / package)
        for study in self.code.glob("assets/*/study.py"):
            study.unlink()
        (self.code / "assets/gait").mkdir()
        (self.code / "assets/gait/__init__.py").touch()
        shutil.copy(GAIT / "study.py", self.code / "assets/gait/study.py")
        shutil.copy(GAIT / "science.py", self.code / "dsp/gait.py")
        shutil.copy(GAIT / "tables.py", self.code / "warehouse/tables/gait.py")
        # So that faults meet shards, as in a large home.
        self.edit("warehouse/snapshots/placing.py", "VALUES = 500_000", "VALUES = 150")
        self.faults.mkdir()
        self.folder.mkdir()
        for number in range(1, 5):
            self.write_walk(number)
        self.cli("add", "walks", self.folder, "--kind", "gait", "--set", "ingest.settle_s=0")
        return self

    def write_walk(self, number):
        (self.folder / f"w{number}.txt").write_text(f"{2 * number}\n{4 * number}\n{6 * number}\n")

    def write_own_step(self, factor):
        (self.home / "steps").mkdir(exist_ok=True)
        text = (GAIT / "mine.py").read_text().replace("1 * distance_m", f"{factor} * distance_m")
        (self.home / "steps" / "mine.py").write_text(text)

    def edit(self, file, old, new):
        text = (self.code / file).read_text()
        assert old in text
        (self.code / file).write_text(text.replace(old, new))
        # Python would trust its bytecode after an edit of the same size within the same second.
        Path(cache_from_source(self.code / file)).unlink(missing_ok=True)

    def start(self, *arguments, module="orchestration", **options):
        environment = {
            **os.environ,
            "PYTHONPATH": str(self.code),
            "PHYSIOLAKE_HOME": str(self.home),
            "GAIT_FAULTS": str(self.faults),
        }
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "cwd": self.root, **options}
        command = [sys.executable, "-m", module, *map(str, arguments)]
        self.processes.append(psutil.Popen(command, env=environment, text=True, **options))
        return self.processes[-1]

    def cli(self, *arguments, exit_code=0, **options):
        process = self.start(*arguments, **options)
        output = process.communicate(timeout=300)[0]
        assert process.returncode == exit_code, output
        return output

    def run(self, **options):
        return self.cli("run", "--workers", 0, **options)

    def rows(self, query):
        with open_warehouse(self.home) as snapshot:
            return snapshot.sql(query).rows()

    def tables(self):
        names = ("recordings", "distances", "paces", "league", "signals", "notes", "checks")
        provenance = "SELECT * EXCLUDE computed_at FROM provenance ORDER BY ALL"
        return [*(self.rows(f"FROM {name} ORDER BY ALL") for name in names), self.rows(provenance)]

    def calls(self):
        """Recording and process id, for each call of the step `distances`."""
        log = self.faults / "calls"
        return [tuple(line.split()) for line in log.read_text().splitlines()] if log.exists() else []

    def stop(self):
        for process in self.processes:
            if process.poll() is None:
                for member in (*process.children(recursive=True), process):
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
            process.wait()
            if process.stdout:
                process.stdout.close()


@pytest.fixture
def project(tmp_path):
    made = Project(tmp_path).create()
    yield made
    made.stop()


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The tables of a first run that nothing went wrong in."""
    made = Project(tmp_path_factory.mktemp("undisturbed")).create()
    made.run()
    return made.tables()


@pytest.fixture
def wait_until():
    def wait(condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not (outcome := condition()):
            assert time.monotonic() < deadline, "it did not happen in time"
            time.sleep(0.1)
        return outcome

    return wait


@pytest.fixture
def free_port():
    def find():
        with socket.create_server(("127.0.0.1", 0)) as server:
            return server.getsockname()[1]

    return find


@pytest.fixture
def hearts(new_lake, tmp_path, monkeypatch):
    """A home with the `hrm` cohort `hearts`, not yet run: ann and bob, five minutes each.

    Its runs leave out Dagster's bookkeeping, which takes most of their time. Those of `project` have it.
    """
    monkeypatch.setattr(Runner, "_materialize", lambda self, run: None)
    lake = new_lake()
    lake.folder = tmp_path / "hearts"
    lake.folder.mkdir()

    def write(name, seed):
        intervals = 800 + 30 * np.sin(np.arange(400) * 1.2) + np.random.default_rng(seed).normal(0, 8, 400)
        np.savetxt(lake.folder / f"{name}.txt", intervals, fmt="%.0f")

    def statuses():
        return dict(lake.sql("SELECT recording, status FROM recordings").rows())

    lake.write, lake.statuses = write, statuses
    write("ann", 1)
    write("bob", 2)
    lake.add("hearts", lake.folder, "hrm", "ingest.settle_s=0")
    return lake
