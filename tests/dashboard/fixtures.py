"""Fixtures for the tests of any page."""

import json
import sys
from pathlib import Path

import pytest

APP = Path(__file__).parents[2] / "dashboard" / "app.py"


class Shown:
    """A page as AppTest drew it. `app` is the AppTest."""

    def __init__(self, app):
        self.app = app
        self.run()

    def run(self):
        """Draw it again, after a control was changed. An exception fails the test."""
        main = sys.modules["__main__"]
        try:
            self.app.run()
        finally:  # Streamlit leaves its script as `__main__`, which each later worker process would run.
            sys.modules["__main__"] = main
        assert not self.app.exception, "\n".join(
            [self.app.exception[0].message, *self.app.exception[0].stack_trace]
        )
        return self

    @property
    def charts(self):
        """By title, each figure as Plotly's JSON, with its arrays as lists."""
        return {
            chart.proto.alt: json.loads(chart.proto.spec, object_hook=_decoded)
            for chart in self.app.get("plotly_chart")
        }

    @property
    def tables(self):
        """By title, each table as a pandas frame."""
        prose = {table.proto.alt: table.value.map(_read).rename(columns=_read) for table in self.app.table}
        return {table.proto.alt: table.value for table in self.app.dataframe} | prose

    @property
    def metrics(self):
        return {_read(metric.label): _read(metric.value) for metric in self.app.metric}

    @property
    def text(self):
        """All its prose, without the escapes."""
        kinds = (
            "title",
            "header",
            "subheader",
            "markdown",
            "caption",
            "info",
            "warning",
            "error",
            "success",
            "code",
            "text",
        )
        return _read("\n".join(element.value for kind in kinds for element in getattr(self.app, kind)))

    def each_tab(self):
        """Draw every tab in turn, and yield its name."""
        for name in [tab.label for tab in self.app.tabs] or [None]:
            if name:
                self.app.query_params["tab"] = name
                self.run()
            yield name


def _read(markdown):
    return markdown.replace("\\", "").replace("\u2060", "")


def _decoded(item):
    if "bdata" not in item:
        return item
    import base64

    import numpy as np

    shape = [int(size) for size in item.get("shape", "-1").split(",")]
    return np.frombuffer(base64.b64decode(item["bdata"]), item["dtype"]).reshape(shape).tolist()


@pytest.fixture
def open_page(monkeypatch):
    """Call it with a lake, a page's path and the address's parameters."""
    from streamlit.testing.v1 import AppTest
    from streamlit.util import calc_hash

    def opened(lake, path="overview", **parameters):
        monkeypatch.setenv("PHYSIOLAKE_HOME", str(lake.home))
        app = AppTest.from_file(str(APP), default_timeout=120)
        app._page_hash = calc_hash(path)  # `switch_page` takes only pages that are files.
        app.query_params.update(parameters)
        shown = Shown(app)
        assert app.session_state["_path"] == path.replace("overview", ""), f"there is no page {path}"
        return shown

    return opened


@pytest.fixture(scope="session")
def demo_lake(new_lake):
    """The demo's four cohorts, after their run. Tests share it, so none may change it."""
    lake = new_lake()
    lake.cli("demo", "--no-serve")
    return lake
