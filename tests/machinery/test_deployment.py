"""Our definitions beside a user's own, bad schedules, and what we assume of Dagster."""

import random
from datetime import datetime
from unittest.mock import patch

import dagster as dg
import pytest
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage
from dagster._utils.schedules import is_valid_cron_string, schedule_execution_time_iterator

from assets.engine.settings import Ingest
from orchestration.definitions import definitions_of
from orchestration.event_log import PooledEventLog
from orchestration.instance import PARTITION_TAG, close_dead_runs, open_instance, released_tags
from warehouse.store.home import Home
from warehouse.store.status import read_status


@pytest.mark.parametrize("schedule", ["0 2 * * 5L", "0 2 LW * *"])
def test_a_schedule_that_dagster_refuses_is_refused_and_stops_no_other_cohort(hearts, schedule):
    assert "Dagster" in hearts.cli("set", "hearts", f"ingest.schedule={schedule}", exit_code=1)
    home = Home(hearts.home)
    with home.config_file.open("a") as file:
        file.write(f"[cohorts.odd]\nkind = 'hrm'\nfolder = 'x'\nsettings.ingest.schedule = '{schedule}'\n")
    schedules = definitions_of(home).get_repository_def().schedule_defs
    assert [one.name for one in schedules] == ["hearts_schedule"]
    assert "ingest.schedule" in read_status(home, "odd").problem


def test_every_schedule_that_is_accepted_is_one_that_dagster_takes():
    pick, accepted = random.Random(0).choice, 0
    for _ in range(1500):
        fields = []
        for top in (59, 23, 31, 12, 7):
            a, b = (pick([0, 1, 2, top - 1, top]) for _ in "ab")
            odd = pick(["L", "LW", f"{a}L", f"{a}#{b}", "FRI", "FEB", f"{a}/{b}", f"{a}-{b}/2"])
            fields.append(pick(["*", "*", "*", f"*/{a}", f"{a}", f"{a}-{b}", f"{a},{b}", odd]))
        try:
            schedule = Ingest(schedule=" ".join(fields)).schedule
        except ValueError:
            continue
        accepted += 1
        assert is_valid_cron_string(schedule), schedule
    assert accepted > 200


@pytest.mark.parametrize("schedule", ["30 4 * * 1-5", "0 2 */9 * 1", "0 2 L * *", "0 2 * * FRI"])
def test_the_next_run_that_is_shown_is_dagsters(schedule):
    zone = "Europe/Copenhagen"
    tick = next(schedule_execution_time_iterator(datetime.now().timestamp(), schedule, zone))
    assert Ingest(schedule=schedule, timezone=zone).next_run_at() == tick.isoformat()


class Unusable(dg.IOManager):
    def handle_output(self, context, obj):
        assert context.step_key == "mine", "our assets must not use the deployment's IO manager"

    def load_input(self, context):
        raise AssertionError("nothing is loaded")


def test_ours_merge_with_definitions_that_have_an_io_manager_and_an_executor(hearts):
    @dg.asset(deps=["snapshot"])
    def mine():
        return hearts.statuses()

    theirs = dg.Definitions(
        assets=[mine],
        resources={"io_manager": Unusable(), "materialization": "theirs"},
        executor=dg.multiprocess_executor,
    )
    merged = dg.Definitions.merge(theirs, definitions_of(Home(hearts.home)))
    assert merged.resolve_job_def("run_hrm").executor_def.name == "in_process"
    hearts.set("hearts", "run.workers=0")
    job = merged.resolve_implicit_global_asset_job_def()
    picked = [dg.AssetKey("snapshot"), dg.AssetKey("mine")]
    result = job.execute_in_process(partition_key="hearts", asset_selection=picked)
    assert result.output_for_node("mine") == {"ann": "ok", "bob": "ok"}


def test_only_our_own_runs_whose_process_died_are_closed(monkeypatch):
    monkeypatch.setattr("orchestration.instance._LONGEST_START_S", 0)
    dead = {"physiolake/process": "[1, 0.0]"}
    with dg.DagsterInstance.ephemeral() as instance:

        def add(tags, status="STARTED", **more):
            tags = {PARTITION_TAG: "hearts", **tags}
            run = dg.DagsterRun("job", tags=tags, status=dg.DagsterRunStatus[status], **more)
            return instance.add_run(run).run_id

        theirs, between_steps, died = add({}), add(released_tags()), add(dead)
        assert close_dead_runs(instance, "hearts") == 0
        monkeypatch.setattr("orchestration.instance._LONGEST_START_S", 120)
        again = add(dead, "STARTING", parent_run_id=died, root_run_id=died)
        close_dead_runs(instance, "hearts")
        statuses = [instance.get_run_by_id(run).status.name for run in (theirs, between_steps, died, again)]
    assert statuses == ["STARTED", "STARTED", "FAILURE", "STARTING"]


def test_the_pooled_log_is_used_only_while_dagsters_private_method_is_as_we_know_it(tmp_path, monkeypatch):
    def log_type():
        with open_instance(Home(tmp_path)) as instance:
            assert not instance.nux_enabled
            return type(instance.event_log_storage)

    assert log_type() is PooledEventLog
    original = SqliteEventLogStorage._connect
    with patch.object(SqliteEventLogStorage, "_connect", lambda self, shard, mode=0: original(self, shard)):
        assert log_type() is SqliteEventLogStorage
    monkeypatch.setattr("orchestration.event_log.SqliteEventLogStorage", object)
    assert log_type() is SqliteEventLogStorage


def test_the_pooled_log_sees_a_table_that_is_added_after_it_asked(tmp_path):
    with open_instance(Home(tmp_path)) as instance:
        log = instance.event_log_storage
        assert log.has_table("event_logs")
        assert not log.has_table("later")
        with log.index_connection() as connection:
            connection.exec_driver_sql("CREATE TABLE later (n INTEGER)")
        assert log.has_table("later")
