"""Copying snapshots and their shards without what is to be erased. DELETE would leave it in free blocks."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from warehouse.snapshots.duck import literal, quoted
from warehouse.snapshots.history import SnapshotInfo
from warehouse.snapshots.shards import SHARDS, Shard, attach_shards, from_rows
from warehouse.snapshots.snapshot import Snapshot
from warehouse.snapshots.writer import SnapshotWriter, writing_snapshot
from warehouse.store.account import ACCOUNT_STEP
from warehouse.store.home import Home


@dataclass(frozen=True)
class Erasure:
    cohort: str
    recordings: Sequence[str] | None
    """None for all of the cohort."""


class Signs:
    """What tells the rows to erase in one snapshot."""

    def __init__(self, snapshot: Snapshot, erasure: Erasure, files: Sequence[str]) -> None:
        self._snapshot, self._erasure, self._files = snapshot, erasure, sorted(files)
        self._ours = f"cohort = {literal(erasure.cohort)}"
        self._erased = _among("recording", erasure.recordings or ())
        query = (
            f"SELECT subject FROM recordings WHERE {self._ours} GROUP BY 1 HAVING bool_and({self._erased})"
        )
        self._departed = sorted(snapshot.sql(query)["subject"].drop_nulls())

    def is_listed(self) -> bool:
        """Whether the snapshot has what is to be erased among its cohorts, recordings or files."""
        return bool(self._files) or self._any("recordings" if self._erasure.recordings else "cohorts")

    def condition(self, table: str, columns: Sequence[str]) -> str:
        """True of the rows that go. It names no table, so it is the same wherever the same rows go."""
        if "cohort" not in columns:
            return "false"
        return f"coalesce({self._ours} AND ({' OR '.join(self._signs(table, columns)) or 'false'}), false)"

    def _any(self, table: str) -> bool:
        condition = f"{self._ours} AND {self._erased if self._erasure.recordings else 'true'}"
        return not self._snapshot.sql(f"FROM {quoted(table)} WHERE {condition} LIMIT 1").is_empty()

    def _signs(self, table: str, columns: Sequence[str]) -> Iterator[str]:
        """Conditions, any of which makes a row of the cohort go."""
        if (recordings := self._erasure.recordings) is None:
            yield "true"
            return
        schema, name = table.split(".", 1)
        declared = self._snapshot.declarations.get(name) if schema == "main" else None
        naming = {"recording", *(c.name for c in (declared.columns if declared else ()) if c.names_recording)}
        yield from (_among(column, recordings) for column in columns if column in naming)
        if declared and declared.fitted_to and self._any(declared.fitted_to.name):
            yield "true"
        if "subject" in columns:
            yield _among("subject", self._departed)
        if table in ("main.source_files", "main.source_parts"):
            yield _among("file", self._files)
        if table == "main.notes":
            yield from (f"step = '{ACCOUNT_STEP}' AND starts_with(note, {literal(f)})" for f in self._files)
        if table == "internal.published":  # So that the next run publishes the cohort anew.
            yield "recording IS NULL"
        if prose := {"main.notes": "note", "main.checks": "detail"}.get(table):
            mention = rf"(^|[^\w-])({'|'.join(map(re.escape, recordings))})($|[^\w-])"
            yield f"recording IS NULL AND regexp_matches({prose}, {literal(mention)})"


class Eraser:
    """Snapshots that shared a shard share its copy. Hold the publishing lock."""

    def __init__(self, home: Home, erasure: Erasure) -> None:
        self._home, self._erasure = home, erasure
        self._counts: dict[tuple[str, str], int] = {}
        """By a shard's file and a condition, how many rows go."""
        self._copies: dict[tuple[str, str], str] = {}

    def rewrite(self, snapshot: Snapshot, info: SnapshotInfo, files: Sequence[str]) -> bool:
        """Give `info` new files, unless it has nothing to lose. `files` are the source files that go."""
        signs = Signs(snapshot, self._erasure, files)
        # A shard may hide rows of a recording that the snapshot no longer lists.
        shards = from_rows(snapshot.sql(f"FROM {SHARDS}")) if info.shards else []
        losing = {
            shard.file: condition
            for shard in shards
            if shard.cohort == self._erasure.cohort
            and self._count(snapshot, shard, condition := signs.condition(shard.table, shard.columns))
        }
        if not losing and not signs.is_listed():
            return False
        copies = dict(self._copies)  # A snapshot that fails takes its new shards with it.
        with writing_snapshot(self._home, info.number) as writer:
            writer.attach_old(info)
            writer.declare_as_old()
            for shard in shards:
                if shard.file not in losing:
                    writer.shards.append(shard)
                elif self._counts[key := (shard.file, losing[shard.file])] < shard.stored_rows:
                    copies[key] = copies.get(key) or self._copy(writer, shard, key[1])
                    writer.shards.append(self._as_copied(writer, shard, copies[key]))
            for name, old in writer.old_tables().items():
                kept = f"FROM {old.place} WHERE NOT {signs.condition(name, old.columns)}"
                writer.connection.execute(f"CREATE TABLE {writer.place(name)} AS {kept}")
            writer.create_views()
        info.file, info.shards, self._copies = writer.file, writer.shard_files, copies
        return True

    def _count(self, snapshot: Snapshot, shard: Shard, condition: str) -> int:
        if (key := (shard.file, condition)) not in self._counts:
            query = f"SELECT count(*) FROM {shard.database}.main.rows WHERE {condition}"
            self._counts[key] = snapshot.sql(query).item()
        return self._counts[key]

    def _copy(self, writer: SnapshotWriter, shard: Shard, condition: str) -> str:
        execute, old = writer.connection.execute, f"{shard.database}.main"
        with writer.writing_shard(shard.stored_rows * len(shard.columns)) as (file, database):
            new = f"{database}.main"
            execute(f"CREATE TABLE {new}.rows AS FROM {old}.rows WHERE NOT {condition}")
            if shard.digest is None:
                execute(
                    f"CREATE TABLE {new}.contents AS SELECT recording, left_over.rows, digest "
                    f"FROM (SELECT recording, count(*) AS rows FROM {new}.rows GROUP BY 1) left_over "
                    f"JOIN {old}.contents USING (recording)"
                )
        return file

    def _as_copied(self, writer: SnapshotWriter, shard: Shard, file: str) -> Shard:
        attach_shards(writer.connection, self._home, [file])
        copy = replace(shard, file=file, digest=shard.digest and "")  # It is not what that stood for.
        counted = f"SELECT count(*) FROM {copy.database}.main.rows"
        ((stored_rows,),) = writer.connection.execute(counted).fetchall()
        counts = {}
        if shard.hidden:
            counted = f"SELECT recording, rows FROM {copy.database}.main.contents"
            counts = dict(writer.connection.execute(counted).fetchall())
        hidden = [name for name in shard.hidden if name in counts]
        return replace(
            copy, stored_rows=stored_rows, hidden=hidden, hidden_rows=sum(counts[n] for n in hidden)
        )


def _among(column: str, values: Iterable[str]) -> str:
    listed = ", ".join(map(literal, values))
    return f"{quoted(column)} IN ({listed})" if listed else "false"
