"""Telling which of a snapshot's files is corrupt. DuckDB's error names only a place and its checksum."""

import re
from contextlib import suppress

import duckdb

from warehouse.snapshots.history import SnapshotInfo
from warehouse.store.home import Home

_BAD_BLOCK = re.compile(r"stored checksum (\d+) in block at location (\d+)")
_CHECKSUM_BYTES = 8


def is_corruption(error: duckdb.Error) -> bool:
    return "Corrupt database file" in str(error)


def explained(error: duckdb.Error, home: Home, info: SnapshotInfo | None) -> str:
    """The error's own words, unless it is about a corrupt block of that snapshot."""
    if info and (block := _BAD_BLOCK.search(str(error))):
        checksum, place = map(int, block.groups())
        for path in (home.snapshots / file for file in (info.file, *info.shards)):
            with suppress(OSError), path.open("rb") as file:
                file.seek(place)
                if int.from_bytes(file.read(_CHECKSUM_BYTES), "little") == checksum:
                    return f"{path} is corrupt. Delete it and run again; no result is redone."
    return str(error)
