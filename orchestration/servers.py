"""Serving: the dashboard, Dagster's UI and Dagster's daemon, their addresses and their command lines."""

import errno
import json
import os
import socket
import time
import tomllib
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from filelock import Timeout

from assets.engine.source import source_files
from orchestration.instance import open_instance
from orchestration.processes import Processes
from orchestration.stopping import interruptible
from warehouse.catalogue import stamp_of
from warehouse.config import flattened, read_config
from warehouse.durable import write_bytes
from warehouse.errors import WarehouseError
from warehouse.home import HOME_VARIABLE, Home

LOOPBACK = "127.0.0.1"
_ROOT = Path(__file__).parents[1]
_LONGEST_START_S = 180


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
    """Returns on Ctrl-C or SIGTERM, with all its processes gone. A run keeps what it has finished."""
    read_config(home)
    dashboard.check_free("--port")
    dagster.check_free("--dagster-port")
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        try:
            stack.enter_context(home.lock("serve").acquire(blocking=False))
        except Timeout:
            raise WarehouseError(f"{home.root} is being served already.") from None
        stack.enter_context(interruptible())
        open_instance(home).dispose()
        processes = stack.enter_context(closing(Processes(home.root / "logs", _environment(home))))
        for name, arguments in _commands(home, dashboard, dagster).items():
            processes.start(name, arguments)
        loaded, deadline = _what_dagster_loads(home), time.monotonic() + _LONGEST_START_S
        while not (dashboard.answers("/_stcore/health") and dagster.answers("/server_info")):
            processes.watch(0.5)
            if time.monotonic() > deadline:
                raise WarehouseError(f"The servers do not answer. Their logs are in {processes.logs}.")
        on_ready()
        while True:
            processes.watch(2)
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


def _environment(home: Home) -> dict[str, str]:
    return {
        **os.environ,
        HOME_VARIABLE: str(home.root),
        "DAGSTER_HOME": str(home.dagster),
        "PYTHONSAFEPATH": "1",
        "PYTHONIOENCODING": "utf-8",  # Of the logs, which on Windows could not hold every file's name.
    }


def _what_dagster_loads(home: Home) -> list[object]:
    return [stamp_of(path) for path in (home.config_file, *source_files().values())]
