"""Python modules run as child processes, each with a log, that are watched and stopped together."""

import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from warehouse.errors import WarehouseError

_LONGEST_STOP_S = 10
_LARGEST_LOG_BYTES = 20_000_000


class Processes:
    """Descendants are tracked one by one, since Windows has no process group that a signal reaches."""

    def __init__(self, logs: Path, environment: Mapping[str, str]) -> None:
        self.logs = logs
        self._environment = environment
        self._children: dict[str, psutil.Popen] = {}
        self._seen: set[psutil.Process] = set()

    def start(self, name: str, arguments: list[str]) -> None:
        """`arguments` follow `python -m`."""
        log = self._log(name)
        self.logs.mkdir(exist_ok=True)
        with log.open("wb" if log.exists() and log.stat().st_size > _LARGEST_LOG_BYTES else "ab") as output:
            self._children[name] = psutil.Popen(
                [sys.executable, "-m", *arguments],
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )

    def watch(self, pause_s: float) -> None:
        """Raises if one has ended. Also notes descendants, which are hard to find once a parent has gone."""
        time.sleep(pause_s)
        self._seen = {process for process in self._seen if process.is_running()} | self._descendants()
        for name, child in self._children.items():
            if child.poll() is not None:
                raise WarehouseError(
                    f"The {name} stopped with code {child.returncode}. See {self._log(name)}."
                )

    def close(self) -> None:
        alive = [*self._children.values(), *(self._seen | self._descendants())]
        try:
            for process in alive:
                with suppress(psutil.Error):
                    process.terminate()
            _, alive = psutil.wait_procs(alive, _LONGEST_STOP_S)
        finally:  # A second Ctrl-C ends the wait.
            for process in alive:
                with suppress(psutil.Error):
                    process.kill()
            for child in self._children.values():
                child.wait()

    def _descendants(self) -> set[psutil.Process]:
        found = set()
        for child in self._children.values():
            with suppress(psutil.Error):
                found.update(child.children(recursive=True))
        return found

    def _log(self, name: str) -> Path:
        return self.logs / f"{name}.log"
