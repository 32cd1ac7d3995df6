"""The result store: one immutable folder of Parquet files for each step, recording and key."""

import io
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import polars as pl

from warehouse.disk.durable import digest, partial_name
from warehouse.errors import WarehouseError
from warehouse.schema import Table
from warehouse.tables.core import SIGNALS

_RECORD = "result.json"
_SCRATCH_IN_MEMORY_BYTES = 8 * 2**20
_GROUP_BYTES = 2**18


@dataclass
class Record:
    """What made a result, and what came of it. `sizes` and `rows` are by table."""

    recipe: dict[str, Any]
    computed_at: str
    rejection: str | None = None
    notes: list[str] = field(default_factory=list)
    checks: dict[str, tuple[bool, str]] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    applied: dict[str, tuple[bool, str]] = field(default_factory=dict)
    """By a correction's id, whether it changed something here, and a remark."""


@dataclass(frozen=True)
class Spooled:
    """A table's Parquet file, in a scratch file."""

    file: IO[bytes]
    height: int

    def copy_to(self, path: Path) -> int:
        self.file.seek(0)
        with path.open("wb") as stored:
            shutil.copyfileobj(self.file, stored)
            return stored.tell()


@dataclass(frozen=True, slots=True)
class StoredResult:
    """Where a result is or will be. The path is a string, since planning makes one for every result."""

    folder: str

    @property
    def name(self) -> str:
        return self.folder.rpartition(os.sep)[2]

    def file(self, table: str) -> str:
        return f"{self.folder}{os.sep}{table}.parquet"

    def record(self) -> Record | None:
        """None unless the result is there and whole."""
        try:
            with open(f"{self.folder}{os.sep}{_RECORD}", "rb", buffering=0) as file:  # noqa: PTH123
                record = Record(**json.loads(file.read()))
            whole = all(os.stat(self.file(name)).st_size == size for name, size in record.sizes.items())  # noqa: PTH116
        except (FileNotFoundError, ValueError):
            return None
        return record if whole else None

    def write(self, record: Record, frames: Mapping[Table, pl.DataFrame | Spooled]) -> None:
        """Store the frames and their record under a temporary name, then rename."""
        folder = Path(self.folder)
        partial = partial_name(folder)
        try:
            partial.mkdir(parents=True)
            for table, frame in frames.items():
                path, record.rows[table.name] = partial / f"{table.name}.parquet", frame.height
                record.sizes[table.name] = (
                    frame.copy_to(path)
                    if isinstance(frame, Spooled)
                    else path.write_bytes(_encoded(table, frame))
                )
            (partial / _RECORD).write_text(json.dumps(vars(record)), encoding="utf-8")
            if self.record() is None:
                self.discard()
                partial.rename(folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)

    def scratch(self) -> IO[bytes]:
        """A file on the store's disk. It has no name, so what it holds cannot outlive the process."""
        (root := Path(self.folder).parents[1]).mkdir(parents=True, exist_ok=True)
        return tempfile.SpooledTemporaryFile(_SCRATCH_IN_MEMORY_BYTES, dir=str(root))

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Around Arrow's reading of a file. Its errors about the content are those with no `errno`."""
        try:
            yield
        except FileNotFoundError:
            raise DamagedResultError(f"{self.folder} has gone; the next run makes it anew") from None
        except (OSError, ValueError) as error:
            if getattr(error, "errno", None):
                raise
            self.discard()
            raise DamagedResultError(f"{self.folder} was damaged; the next run makes it anew") from error

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _encoded(table: Table, frame: pl.DataFrame) -> bytes:
    """Through memory, so that a full disk is an OSError and not one of Polars' own errors."""
    content = io.BytesIO()
    if table is SIGNALS:  # In small groups with statistics, one signal can be read without the others.
        rows = max(frame.height * _GROUP_BYTES // int(frame.estimated_size() or 1), 1)
        frame.write_parquet(content, compression_level=1, row_group_size=rows)
    else:
        frame.write_parquet(content, compression_level=1, statistics=False)
    return content.getvalue()


@dataclass(frozen=True)
class ResultStore:
    """A cohort's results, a folder a recording, so that one recording can be erased whole."""

    root: Path

    def shelf(self, recording: str | None) -> str:
        """The folder of a recording's results, or of the cohort steps' for None."""
        return f"{self.root}{os.sep}{'cohort' if recording is None else digest(recording)}"

    @staticmethod
    def on(shelf: str, step: str, key: str) -> StoredResult:
        return StoredResult(f"{shelf}{os.sep}{step}-{key}")

    def at(self, recording: str | None, step: str, key: str) -> StoredResult:
        return self.on(self.shelf(recording), step, key)

    def keys(self, recording: str | None, step: str) -> list[str]:
        """The keys under which a step has results for a recording, newest first."""
        folders = [path for path in Path(self.shelf(recording)).glob(f"{step}-*") if not path.suffix]
        folders.sort(key=lambda path: path.stat().st_mtime_ns, reverse=True)
        return [path.name.removeprefix(f"{step}-") for path in folders]


class DamagedResultError(WarehouseError):
    """A stored file has its recorded size but cannot be read."""


def read_rows(table: Table, results: Iterable[StoredResult], where: pl.Expr | None = None) -> pl.DataFrame:
    """A table's rows from all of `results`, in their order, with `cohort` and `recording`."""
    stored = [(result, content) for result in results if (content := _content(table, result)) is not None]
    if not stored:
        return table.no_rows.clone()
    with suppress(pl.exceptions.PolarsError):  # One query for all, unless a file is unlike the others.
        if (rows := _decoded([content for _, content in stored], where)).schema == table.stored_schema:
            return rows.rechunk()
    frames = [table.no_rows]
    for result, content in stored:
        try:
            frames.append(_decoded([content], where))
        except pl.exceptions.PolarsError as error:
            result.discard()
            raise DamagedResultError(f"{result.folder} was damaged; the next run makes it anew") from error
    return pl.concat(frames, how="diagonal_relaxed", rechunk=True)


def _content(table: Table, result: StoredResult) -> bytes | None:
    """None if the result has no such rows."""
    try:
        return Path(result.file(table.name)).read_bytes()
    except FileNotFoundError:
        record = result.record()
        if record is None or table.name in record.rows:
            raise DamagedResultError(f"{result.folder} has gone; the next run makes it anew") from None
        return None


def _decoded(contents: list[bytes], where: pl.Expr | None) -> pl.DataFrame:
    rows = pl.scan_parquet(contents, parallel="none")
    return (rows if where is None else rows.filter(where)).collect()
