"""Running `physiolake` as a user does, and measuring it."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_SAMPLE_EVERY_S = 0.02


@dataclass
class Cost:
    seconds: float = 0.0
    parent_mb: float = 0.0
    worker_mb: float = 0.0
    """The most resident memory that was seen in any one of its child processes."""


@contextmanager
def as_of(commit: str | None) -> Iterator[None]:
    """Within it, commands run that commit's code with today's libraries. None is today's code."""
    root = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        if commit:
            archive = subprocess.check_output(["git", "archive", commit], cwd=root)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder, filter="data")
            subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        with chdir(folder if commit else root):
            yield


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def start(home: Path, *arguments: object) -> psutil.Popen:
    command = [sys.executable, "-m", "orchestration", *map(str, arguments)]
    # An installed package has its bytecode cached.
    environment = {**os.environ, "PHYSIOLAKE_HOME": str(home), "PYTHONDONTWRITEBYTECODE": ""}
    return psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL)


def physiolake(home: Path, *arguments: object) -> Cost:
    cost, started = Cost(), time.perf_counter()
    process, children, looks = start(home, *arguments), [], 0
    while process.poll() is None:
        with suppress(psutil.Error):
            cost.parent_mb = max(cost.parent_mb, process.memory_info().rss / 1e6)
            if (looks := looks + 1) % 50 == 0:  # Finding children reads every process of the machine.
                children = process.children()
            cost.worker_mb = max([cost.worker_mb, *(child.memory_info().rss / 1e6 for child in children)])
        time.sleep(_SAMPLE_EVERY_S)
    cost.seconds = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"physiolake {' '.join(map(str, arguments))} exited with {process.returncode}")
    return cost
