"""The records of a cohort's results in one file, so that a run need not open thousands of them."""

import io
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.disk.durable import write_bytes
from warehouse.store.results import Record, ResultStore, StoredResult

INVENTORY = "inventory"
"""Its folder. That lies among the cohort steps' results, so that `remove` erases it."""

_RECEIPT = "receipt"
_SCHEMA = pl.Schema(
    {
        "folder": pl.String(),  # From the store's root, since a home can move.
        "files": pl.List(pl.String),
        "sizes": pl.List(pl.Int64),
        "written_ns": pl.List(pl.Int64),
        "record": pl.String(),
    }
)


class Inventory:
    """It answers for a result only while each of its files has the size and time that were listed.

    So it may be old, missing or damaged at no cost but time. Hold the cohort's lock to save it.
    """

    def __init__(self, store: ResultStore) -> None:
        self._root = f"{store.root}{os.sep}"
        self._path = Path(store.shelf(None), INVENTORY, "results.parquet")
        self.receipt: dict[str, Any] = {}
        """What the run that saved it had to say of itself."""
        try:
            content = self._path.read_bytes()
            self._rows = pl.read_parquet(content, schema=_SCHEMA)
            self.receipt = json.loads(pl.read_parquet_metadata(content)[_RECEIPT])
        except (OSError, KeyError, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            self._rows = _SCHEMA.to_frame()

    @property
    def is_untouched(self) -> bool:
        """Whether all the results that it lists are as they were."""
        return self._untouched.height == self._rows.height

    def record(self, result: StoredResult) -> Record | None:
        """What `result.record()` gives, but that a recipe may have only its `linked_result`."""
        listed = self._records.get(result.folder)
        return Record(**json.loads(listed)) if listed else result.record()

    def save(self, results: Iterable[StoredResult], receipt: Mapping[str, Any]) -> None:
        folders = {result.folder: result for result in results}
        kept = self._untouched.filter((self._root + pl.col("folder")).is_in(list(folders)))
        unlisted = (result for folder, result in folders.items() if folder not in self._records)
        added = [row for result in unlisted if (row := self._row(result))]
        rows = pl.concat([kept, pl.DataFrame(added, _SCHEMA, orient="row")], rechunk=True)
        text = json.dumps(receipt if rows.height == len(folders) else {})
        if added or rows.height != self._rows.height or text != json.dumps(self.receipt):
            rows.write_parquet(content := io.BytesIO(), compression_level=1, metadata={_RECEIPT: text})
            with suppress(OSError):
                write_bytes(self._path, content.getvalue())

    def _row(self, result: StoredResult) -> tuple[Any, ...] | None:
        """The record is read after the look at the files, so that no later change passes for listed."""
        try:
            with os.scandir(result.folder) as entries:
                found = {entry.name: entry.stat() for entry in entries}
        except OSError:
            return None
        if (record := result.record()) is None:
            return None
        brief = replace(record, recipe={"linked_result": record.recipe.get("linked_result")})
        return (
            result.folder.removeprefix(self._root),
            list(found),
            [status.st_size for status in found.values()],
            [status.st_mtime_ns for status in found.values()],
            json.dumps({name: value for name, value in vars(brief).items() if value}),
        )

    @cached_property
    def _untouched(self) -> pl.DataFrame:
        files = self._rows.drop("record").explode("files", "sizes", "written_ns", empty_as_null=False)
        touched = set()
        for folder, file, size, written_ns in files.iter_rows():
            try:
                status = os.stat(f"{self._root}{folder}{os.sep}{file}")  # noqa: PTH116
                if status.st_size != size or status.st_mtime_ns != written_ns:
                    touched.add(folder)
            except OSError:
                touched.add(folder)
        return self._rows.filter(~pl.col("folder").is_in(touched)) if touched else self._rows

    @cached_property
    def _records(self) -> dict[str, str]:
        return dict(self._untouched.select(self._root + pl.col("folder"), "record").iter_rows())
