"""Open snapshots and cached reads. A snapshot never changes, so its file's name keys all that it gave."""

from dataclasses import dataclass
from typing import Any

import polars as pl
import streamlit as st

from reports.kit.source import Source
from warehouse.snapshots.history import SnapshotInfo, read_history
from warehouse.snapshots.snapshot import Snapshot, open_warehouse
from warehouse.store.home import Home

_KEEP_S = 3600


@dataclass(frozen=True)
class Published(Source):
    """A source whose answers are kept."""

    def sql(self, query: str, **parameters: Any) -> pl.DataFrame:
        return _query(str(self.snapshot.own_file), query, parameters, self.snapshot).clone()

    def rows(self, table: str, cohort: str, recording: str | None = None) -> pl.DataFrame:
        return _rows(str(self.snapshot.own_file), table, cohort, recording, self.snapshot).clone()


def current_file(home: Home) -> str | None:
    info = read_history(home).current
    return info.file if info else None


def current(home: Home) -> Published | None:
    info = read_history(home).current
    if info is None:
        return None
    _forget_earlier(info.file)
    return opened(home, info)


def opened(home: Home, info: SnapshotInfo) -> Published:
    return Published(home, info, _snapshot(str(home.root), info.number, info.file))


@st.cache_resource(max_entries=1, show_spinner=False)
def _forget_earlier(current_file: str) -> None:
    """Runs once for each new snapshot, so that pruned files are let go and erased rows leave the memory."""
    for cached in (_snapshot, _query, _rows):
        cached.clear()


@st.cache_resource(max_entries=4, ttl=_KEEP_S, show_spinner=False)
def _snapshot(root: str, number: int, file: str) -> Snapshot:
    return open_warehouse(root, number)


@st.cache_resource(max_entries=512, ttl=_KEEP_S, show_spinner=False)
def _query(path: str, query: str, parameters: dict[str, Any], _snapshot: Snapshot) -> pl.DataFrame:
    return _snapshot.sql(query, parameters)


@st.cache_resource(max_entries=24, ttl=_KEEP_S, show_spinner=False)
def _rows(path: str, table: str, cohort: str, recording: str | None, _snapshot: Snapshot) -> pl.DataFrame:
    return _snapshot.table(table, cohort, recording)
