"""Starting, watching and stopping the dashboard, Dagster's UI and Dagster's daemon."""

import errno
import json
import os
import signal
import socket
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path

import psutil
from filelock import Timeout

from assets.engine.source import source_files
from orchestration.instance import open_instance
from warehouse.catalogue import stamp_of
from warehouse.config import flattened, read_config
from warehouse.durable import write_bytes
from warehouse.errors import WarehouseError
from warehouse.home import HOME_VARIABLE, Home

LOOPBACK = "127.0.0.1"
_ROOT = Path(__file__).parents[1]
_LONGEST_START_S = 180
_LONGEST_STOP_S = 10
_LARGEST_LOG_BYTES = 20_000_000


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @property
    def reachable_host(self) -> str:
        return {"0.0.0.0": LOOPBACK, "::": "::1"}.get(self.host, self.host)

    @property
    def url(self) -> str:
        host = self.reachable_host
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}"

    def check_free(self, option: str) -> None:
        try:
            family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
            socket.create_server((self.host, self.port), family=family).close()
        except OSError as error:
            busy = error.errno == errno.EADDRINUSE
            cause = (
                f"is in use. Choose another with {option}" if busy else f"cannot be used: {error.strerror}"
            )
            raise WarehouseError(f"Port {self.port} on {self.host} {cause}.") from None

    def answers(self, path: str, body: str | None = None) -> bool:
        try:
            with closing(HTTPConnection(self.reachable_host, self.port, timeout=60)) as connection:
                connection.request(
                    "POST" if body else "GET", path, body, {"Content-Type": "application/json"}
                )
                return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False


def serve(home: Home, dashboard: Address, dagster: Address, on_ready: Callable[[], None]) -> None:
    """Returns on Ctrl-C or SIGTERM, with every process that it started gone."""
    read_config(home)
    dashboard.check_free("--port")
    dagster.check_free("--dagster-port")
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        try:
            stack.enter_context(home.lock("serve").acquire(blocking=False))
        except Timeout:
            raise WarehouseError(f"{home.root} is being served already.") from None
        for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        open_instance(home).dispose()
        processes: dict[str, psutil.Popen] = {}
        started: set[psutil.Process] = set()
        stack.callback(_stop, processes, started)
        for name, arguments in _commands(home, dashboard, dagster).items():
            processes[name] = _start(home, name, arguments)
        loaded, deadline = _what_dagster_loads(home), time.monotonic() + _LONGEST_START_S
        while not (dashboard.answers("/_stcore/health") and dagster.answers("/server_info")):
            _watch(home, processes, started, 0.5)
            if time.monotonic() > deadline:
                raise WarehouseError(f"The servers do not answer. Their logs are in {_log(home, '').parent}.")
        on_ready()
        while True:
            _watch(home, processes, started, 2)
            # The daemon loads the definitions anew every minute. The UI has to be told.
            if (now := _what_dagster_loads(home)) != loaded:
                dagster.answers(
                    "/graphql", json.dumps({"query": "mutation { reloadWorkspace { __typename } }"})
                )
                loaded = now


def _commands(home: Home, dashboard: Address, dagster: Address) -> dict[str, list[str]]:
    # With this as its working directory, Dagster imports our `assets`, whatever the user's folder holds.
    module = {
        "module_name": "orchestration.definitions",
        "working_directory": str(_ROOT),
        "location_name": "physiolake",
    }
    workspace = home.dagster / "workspace.yaml"
    write_bytes(workspace, json.dumps({"load_from": [{"python_module": module}]}).encode())
    ours = tomllib.loads((_ROOT / "dashboard" / "streamlit.toml").read_text(encoding="utf-8"))
    options = {
        **{key: value if isinstance(value, str) else json.dumps(value) for key, value in flattened(ours)},
        "server.address": dashboard.host,
        "server.port": str(dashboard.port),
        "server.headless": "true",
        "server.fileWatcherType": "none",
        "browser.gatherUsageStats": "false",
    }
    flags = [f"--{option}={value}" for option, value in options.items()]
    return {
        "dashboard": ["streamlit", "run", str(_ROOT / "dashboard" / "app.py"), *flags],
        "dagster-ui": [
            "dagster_webserver",
            "-w",
            str(workspace),
            "-h",
            dagster.host,
            "-p",
            str(dagster.port),
        ],
        "dagster-daemon": ["dagster._daemon", "run", "-w", str(workspace), "--log-level", "warning"],
    }


def _start(home: Home, name: str, arguments: list[str]) -> psutil.Popen:
    log = _log(home, name)
    log.parent.mkdir(exist_ok=True)
    ours = {HOME_VARIABLE: str(home.root), "DAGSTER_HOME": str(home.dagster), "PYTHONSAFEPATH": "1"}
    with log.open("wb" if log.exists() and log.stat().st_size > _LARGEST_LOG_BYTES else "ab") as output:
        return psutil.Popen(
            [sys.executable, "-m", *arguments],
            env={**os.environ, **ours},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )


def _log(home: Home, name: str) -> Path:
    return home.root / "logs" / f"{name}.log"


def _what_dagster_loads(home: Home) -> list[object]:
    return [stamp_of(path) for path in (home.config_file, *source_files().values())]


def _watch(
    home: Home, processes: dict[str, psutil.Popen], started: set[psutil.Process], pause_s: float
) -> None:
    """Also notes their descendants, which are hard to find once a parent has gone."""
    time.sleep(pause_s)
    started -= {process for process in started if not process.is_running()}
    started |= _descendants(processes)
    for name, process in processes.items():
        if process.poll() is not None:
            raise WarehouseError(
                f"The {name} stopped with code {process.returncode}. See {_log(home, name)}."
            )


def _descendants(processes: dict[str, psutil.Popen]) -> set[psutil.Process]:
    found = set()
    for process in processes.values():
        with suppress(psutil.Error):
            found.update(process.children(recursive=True))
    return found


def _stop(processes: dict[str, psutil.Popen], started: set[psutil.Process]) -> None:
    """A run in progress is stopped too. It keeps what it has finished."""
    alive = [*processes.values(), *started, *_descendants(processes)]
    try:
        for process in alive:
            with suppress(psutil.Error):
                process.terminate()
        _, alive = psutil.wait_procs(alive, _LONGEST_STOP_S)
    finally:  # A second Ctrl-C ends the wait.
        for process in alive:
            with suppress(psutil.Error):
                process.kill()
        for process in processes.values():
            process.wait()
