import os
from pathlib import Path

import pytest
from typer.testing import CliRunner

pytest_plugins = ["tests.dashboard.fixtures"]


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("PHYSIOLAKE_REFERENCE_DATA")
    if not folder:
        pytest.skip("needs the real recordings: set PHYSIOLAKE_REFERENCE_DATA")
    return Path(folder)


class Lake:
    """A home folder, driven through the command line in this process."""

    def __init__(self, home):
        self.home = home

    def cli(self, *arguments, exit_code=0, typed=None):
        """Run a command, insist on its exit code, and return what it printed."""
        from orchestration.cli import app

        environment = {"PHYSIOLAKE_HOME": str(self.home), "COLUMNS": "200"}
        words = [str(argument) for argument in arguments]
        result = CliRunner().invoke(app, words, input=typed, env=environment, catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        return result.output

    def add(self, name, folder, kind, *settings):
        return self.cli("add", name, folder, "--kind", kind, *(f"--set={setting}" for setting in settings))

    def set(self, name, *settings):
        return self.cli("set", name, *settings)

    def run(self, *arguments, workers=0, exit_code=0):
        return self.cli("run", "--workers", workers, *arguments, exit_code=exit_code)

    def sql(self, query, *parameters):
        from warehouse import open_warehouse

        with open_warehouse(self.home) as snapshot:
            return snapshot.sql(query, parameters)


@pytest.fixture(scope="session")
def new_lake(tmp_path_factory):
    """Call it for an empty home. Its scope lets a module share one run between tests."""
    return lambda: Lake(tmp_path_factory.mktemp("home"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where the real recordings are given, nothing has a reason to skip."""
    report = yield
    if report.skipped and os.environ.get("PHYSIOLAKE_REFERENCE_DATA"):
        report.outcome = "failed"
        report.longrepr = f"skipped although PHYSIOLAKE_REFERENCE_DATA is set: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The demo's four cohorts take each worker a minute to run."""
    for item in items:
        if "demo_lake" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
