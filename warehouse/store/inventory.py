"""The records of a cohort's results in one file, so that a run need not open thousands of them."""

import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl
from pyarrow.fs import LocalFileSystem

from warehouse.disk.durable import PARTIAL_SUFFIX, write_bytes
from warehouse.store.results import Record, ResultStore, StoredResult

INVENTORY = "inventory"
"""Its folder. That lies among the cohort steps' results, so that `remove` erases it."""

_RECEIPT = "receipt"
_THREADS = 2
_FILES_AT_ONCE = 10_000
# One row a file. `folder` is from the store's root, since a home can move. One row of each has the record.
_SCHEMA = pl.Schema(
    {"folder": pl.String, "file": pl.String, "size": pl.Int64, "written_ns": pl.Int64, "record": pl.String}
)


class Inventory:
    """It answers for a result only while each of its files has the size and time that were listed.

    So it may be old, missing or damaged at no cost but time. Hold the cohort's lock to save it.
    """

    def __init__(self, store: ResultStore) -> None:
        self._root = f"{store.root}{os.sep}"
        self._path = Path(store.shelf(None), INVENTORY, "results.parquet")
        self._touched: set[str] | None = None
        self.receipt: dict[str, Any] = {}
        """What the run that saved it had to say of itself."""
        try:
            content = self._path.read_bytes()
            self._rows = pl.read_parquet(content, schema=_SCHEMA)
            self.receipt = json.loads(pl.read_parquet_metadata(content)[_RECEIPT])
        except (OSError, KeyError, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            self._rows = _SCHEMA.to_frame()

    @contextmanager
    def looking(self) -> Iterator[None]:
        """Look at the files while the block does other work. Otherwise that is done at the first question."""
        threads = ThreadPoolExecutor(_THREADS)
        try:
            found = threads.map(self._touched_among, self._rows.iter_slices(_FILES_AT_ONCE))
            yield
            self._touched = set().union(*found)
        finally:
            threads.shutdown(cancel_futures=True)

    @property
    def is_untouched(self) -> bool:
        """Whether all the results that it lists are as they were."""
        return self._untouched.height == self._rows.height

    def record(self, result: StoredResult) -> Record | None:
        """What `result.record()` gives, but that a recipe may have only its `linked_result`."""
        listed = self._records.get(result.folder)
        return Record(**json.loads(listed)) if listed else result.record()

    def save(self, results: Iterable[StoredResult], receipt: Mapping[str, Any]) -> None:
        """List just these results. The receipt is kept only if all of them are whole."""
        folders = {result.folder: result for result in results}
        kept = self._untouched.filter((self._root + pl.col("folder")).is_in(list(folders)))
        unlisted = (result for folder, result in folders.items() if folder not in self._records)
        added = [row for result in unlisted for row in self._rows_of(result)]
        rows = pl.concat([kept, pl.DataFrame(added, _SCHEMA, orient="row")])
        text = json.dumps(receipt if rows["record"].count() == len(folders) else {})
        if added or rows.height != self._rows.height or text != json.dumps(self.receipt):
            rows.write_parquet(content := io.BytesIO(), compression_level=1, metadata={_RECEIPT: text})
            with suppress(OSError):
                for left_by_a_kill in self._path.parent.glob(f"*{PARTIAL_SUFFIX}"):
                    left_by_a_kill.unlink()
                write_bytes(self._path, content.getvalue())

    def _rows_of(self, result: StoredResult) -> Iterator[tuple[str, str, int, int, str | None]]:
        """The record is read after the look at the files, so that no later change passes for listed."""
        try:
            with os.scandir(result.folder) as entries:
                found = {entry.name: entry.stat() for entry in entries}
        except OSError:
            return
        if record := result.record():
            record.recipe = {"linked_result": record.recipe.get("linked_result")}
            brief = json.dumps({name: v for name, v in vars(record).items() if v not in (None, [], {})})
            folder = result.folder.removeprefix(self._root)
            for place, (file, status) in enumerate(found.items()):
                yield folder, file, status.st_size, status.st_mtime_ns, None if place else brief

    def _touched_among(self, rows: pl.DataFrame) -> set[str]:
        """The folders with a file that differs. Arrow looks at many without holding up other threads."""
        paths = (self._root + rows["folder"] + os.sep + rows["file"]).to_list()
        try:
            found = [(info.size, info.mtime_ns) for info in LocalFileSystem().get_file_info(paths)]
        except (OSError, ValueError):
            return set(rows["folder"])
        now = pl.DataFrame(found, {"size": pl.Int64, "written_ns": pl.Int64}, orient="row")
        differs = rows["size"].ne_missing(now["size"]) | rows["written_ns"].ne_missing(now["written_ns"])
        return set(rows["folder"].filter(differs))

    @cached_property
    def _untouched(self) -> pl.DataFrame:
        if self._touched is None:
            with self.looking():
                pass
        return self._rows.filter(~pl.col("folder").is_in(self._touched)) if self._touched else self._rows

    @cached_property
    def _records(self) -> dict[str, str]:
        listed = self._untouched.drop_nulls("record")
        return dict(listed.select(self._root + pl.col("folder"), "record").iter_rows())
