"""Running `physiolake` as a user does, and measuring it."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_SAMPLE_EVERY_S = 0.05


@dataclass
class Cost:
    seconds: float = 0.0
    parent_mb: float = 0.0
    worker_mb: float = 0.0
    """The most resident memory that was seen in any one of its child processes."""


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
            if (looks := looks + 1) % 20 == 0:  # Finding children reads every process of the machine.
                children = process.children()
            cost.worker_mb = max([cost.worker_mb, *(child.memory_info().rss / 1e6 for child in children)])
        time.sleep(_SAMPLE_EVERY_S)
    cost.seconds = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"physiolake {' '.join(map(str, arguments))} exited with {process.returncode}")
    return cost
