"""The Dagster instance in the home folder, and its record of runs."""

import json
import os
import shutil
import time
from pathlib import Path

import dagster as dg
import yaml

from warehouse.durable import write_bytes
from warehouse.home import Home
from warehouse.status import is_alive, this_process

PARTITION_TAG = "dagster/partition"
UNATTENDED_TAG = "physiolake/unattended"
_PROCESS_TAG = "physiolake/process"
_LONGEST_START_S = 120

_CONFIG = """\
# Written once by physiolake; yours to edit.
telemetry:
  enabled: false
# A lock keeps a cohort's runs apart. A crash cannot leave that behind, as it can a place in Dagster's queue.
run_coordinator:
  module: dagster._core.run_coordinator
  class: DefaultRunCoordinator
# Capturing output would take the terminal away from the progress bars.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
retention:
  sensor:
    purge_after_days:
      skipped: 1
"""
_OPEN = [dg.DagsterRunStatus[name] for name in ("NOT_STARTED", "QUEUED", "STARTING", "STARTED", "CANCELING")]


def open_instance(home: Home) -> dg.DagsterInstance:
    """Create the instance if need be. Dagster cannot resume making its databases, so they are made aside."""
    with home.lock("dagster"):
        if not (home.dagster / "dagster.yaml").exists():
            write_bytes(home.dagster / "dagster.yaml", _CONFIG.encode())
        if not (home.dagster / "history").exists():
            _create_databases(home.dagster)
    configured = yaml.safe_load((home.dagster / "dagster.yaml").read_bytes()) or {}
    pooled = {
        "module": "orchestration.event_log",
        "class": "PooledEventLog",
        "config": {"base_dir": f"{home.dagster / 'history' / 'runs'}{os.sep}"},
    }
    has_own_storage = any(key.endswith("storage") for key in configured)
    overrides = None if has_own_storage else {"event_log_storage": pooled}
    return dg.DagsterInstance.local_temp(str(home.dagster), overrides)


def _create_databases(folder: Path) -> None:
    aside = folder / "new"
    shutil.rmtree(aside, ignore_errors=True)
    write_bytes(aside / "dagster.yaml", _CONFIG.encode())
    with dg.DagsterInstance.from_config(str(aside)) as instance:
        _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
    shutil.rmtree(folder / "schedules", ignore_errors=True)
    for name in ("schedules", "history"):
        (aside / name).rename(folder / name)
    shutil.rmtree(aside)


def process_tags() -> dict[str, str]:
    return {_PROCESS_TAG: json.dumps(this_process())}


def close_dead_runs(instance: dg.DagsterInstance, cohort: str) -> int:
    """Mark the cohort's runs whose process is gone as failed. Returns how many live ones there are."""
    live = 0
    for record in instance.get_run_records(dg.RunsFilter(statuses=_OPEN, tags={PARTITION_TAG: cohort})):
        run = record.dagster_run
        if _PROCESS_TAG in run.tags:
            is_live = is_alive(*json.loads(run.tags[_PROCESS_TAG]))
        else:
            age_s = time.time() - record.update_timestamp.timestamp()
            is_live = run.status == dg.DagsterRunStatus.QUEUED or age_s < _LONGEST_START_S
        if is_live:
            live += 1
        else:
            instance.report_run_failed(run, "Its process is gone. What it finished is kept for the next run.")
    return live
