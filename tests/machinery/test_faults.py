import os
import signal
from collections import Counter

import dagster as dg
import psutil
import pytest

from warehouse import open_warehouse
from warehouse.store.home import Home
from warehouse.store.status import read_status

pytestmark = pytest.mark.slow


def held_at_w3(project, wait_until, **options):
    """A run with one worker that has finished w1 and w2."""
    (project.faults / "w3").write_text("hang")
    run = project.start("run", "--workers", 1, **options)
    wait_until(lambda: "w3" in dict(project.calls()))
    return run, psutil.Process(int(dict(project.calls())["w3"]))


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def dagster_runs(project):
    with dg.DagsterInstance.from_config(str(project.home / "dagster")) as instance:
        return [run.status.name for run in reversed(instance.get_runs())]


def test_a_killed_run_leaves_no_worker_lock_or_started_run_and_redoes_nothing(
    project, undisturbed, wait_until
):
    run, worker = held_at_w3(project, wait_until)
    assert read_status(Home(project.home), "walks").last_run.in_progress
    run.kill()
    wait_until(lambda: is_gone(worker))
    assert "it was killed" in project.cli("status")
    (project.faults / "w3").unlink()
    project.run()
    assert project.tables() == undisturbed
    assert Counter(name for name, _ in project.calls()) == {"w1": 1, "w2": 1, "w3": 2, "w4": 1}
    assert dagster_runs(project) == ["FAILURE", "SUCCESS"]


def test_ctrl_c_stops_the_workers_and_keeps_what_was_finished(project, undisturbed, wait_until):
    run, worker = held_at_w3(project, wait_until, start_new_session=True)
    os.killpg(run.pid, signal.SIGINT)
    output = run.communicate(timeout=120)[0]
    assert run.returncode == 130
    assert "Traceback" not in output
    assert is_gone(worker)
    (project.faults / "w3").unlink()
    project.run()
    assert project.tables() == undisturbed
    assert [name for name, _ in project.calls()].count("w1") == 1


def test_a_second_run_waits_for_the_first(project, undisturbed, wait_until):
    first, _ = held_at_w3(project, wait_until)
    second = project.start("run", "--workers", 0)
    assert "waiting for another run" in second.stdout.readline()
    (project.faults / "w3").unlink()
    assert "up to date" in second.communicate(timeout=120)[0]
    assert (first.wait(), second.wait()) == (0, 0)
    assert project.tables() == undisturbed
    assert len(project.calls()) == 4


def test_a_killed_worker_costs_nothing(project, undisturbed):
    (project.faults / "w2").write_text("die once")
    project.cli("run", "--workers", 2)
    assert not (project.faults / "w2").exists()
    assert project.tables() == undisturbed


def test_a_bug_or_a_crash_fails_one_recording_and_the_next_run_tries_it_again(project, undisturbed):
    (project.faults / "w2").write_text("die")
    (project.faults / "w4").write_text("raise")
    said = project.cli("run", "--workers", 1, exit_code=1)
    assert "failed w4: distances: ZeroDivisionError: a bug (dsp/gait.py, line" in said
    assert project.rows("SELECT recording FROM recordings WHERE status = 'failed' ORDER BY 1") == [
        ("w2",),
        ("w4",),
    ]
    assert project.rows("SELECT recording FROM distances ORDER BY 1") == [("w1",), ("w3",)]
    assert dagster_runs(project) == ["FAILURE"]
    for name in ("w2", "w4"):
        (project.faults / name).unlink()
    assert "computed 3 results" in project.run()
    assert project.tables() == undisturbed


def test_truncated_files_are_made_anew(project, undisturbed):
    project.run()
    for pattern in ("walks-*/signals.parquet", "paces-*/result.json"):
        os.truncate(next(project.home.glob(f"cohorts/walks/results/*/{pattern}")), 20)
    assert "the stored result is damaged" in project.cli("run", "--dry-run")
    assert "computed 2 results" in project.run()
    assert project.tables() == undisturbed

    with open_warehouse(project.home) as snapshot:
        path = snapshot.own_file
    os.truncate(path, 100)
    assert "computed 0 results" in project.run()
    assert project.tables() == undisturbed


def test_a_reader_sees_the_old_rows_or_the_new_throughout_a_run(project):
    project.run()
    project.cli("set", "walks", "gait.scale=2")
    with open_warehouse(project.home) as held:
        run, seen = project.start("run", "--workers", 0), set()
        query = "SELECT sum(pace), (SELECT value FROM settings) FROM paces"
        while run.poll() is None:
            seen.update(project.rows(query))
        assert run.returncode == 0
        assert seen | set(project.rows(query)) == {(40, "1.0"), (80, "2.0")}
        assert held.sql(query).rows() == [(40, "1.0")]


def test_a_worker_with_other_code_is_refused(project, wait_until):
    run, worker = held_at_w3(project, wait_until)
    project.edit("dsp/gait.py", "STRIDE_M = 0.7", "STRIDE_M = 0.75")
    worker.kill()
    assert "A worker was refused" in run.communicate(timeout=120)[0]
    assert run.returncode == 1


def test_workers_that_cannot_start_stop_the_run_and_blame_no_recording(project):
    project.edit(
        "assets/engine/worker_start.py", "    signal.signal(signal.SIGINT, signal.SIG_IGN)", "    os._exit(1)"
    )
    assert "Worker processes die as they start" in project.cli("run", "--workers", 1, exit_code=1)
