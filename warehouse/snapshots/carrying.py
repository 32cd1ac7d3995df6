"""Which rows of the last snapshot still hold."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from warehouse.schema import Table
from warehouse.snapshots.duck import literal, quoted
from warehouse.snapshots.shards import Shard
from warehouse.snapshots.slices import FILES, Slice, Slices, full_name, is_by_recording
from warehouse.snapshots.writer import SnapshotWriter
from warehouse.store.own_tables import has_same_rows, has_same_shape, shared_columns


class Carrying:
    """They are those of the other cohorts, and of this one's results that are the same.

    `were` has, by cohort, the tables of one's own in the last snapshot. Where one is now declared otherwise,
    only the columns that mean the same are carried, and each cohort's next run publishes all its rows anew.
    The new snapshot must have this cohort's rows of `internal.published`; it gets the others'.
    """

    def __init__(
        self,
        writer: SnapshotWriter,
        cohort: str,
        others: Collection[str],
        were: Mapping[str, Mapping[str, Table]],
    ) -> None:
        self._writer, self._cohort, self._others = writer, cohort, others
        self._execute = writer.connection.execute
        self._reshaped = {
            name: table
            for tables in were.values()
            for name, table in tables.items()
            if name in writer.tables and not has_same_shape(table, writer.tables[name])
        }
        self._behind = [name for name, tables in were.items() if self._reshaped.keys() & tables]
        self._old = writer.old_tables()
        self.unchanged = self._carry_published() if self._old else set()
        """This cohort's recordings whose results are all the same."""
        writer.register_names("unchanged", list(self.unchanged))

    def add_to(self, slices: Slices) -> None:
        """Give each slice its carried rows and its shards."""
        tables = {full_name(table): table for table in (*self._writer.tables.values(), FILES)}
        tables = {name: table for name, table in tables.items() if not table.bulky and name in self._old}
        tables = {name: table for name, table in tables.items() if self._columns(table)}
        for name, cohort, count in self._loose_counts(tables):
            slices[tables[name], cohort].carried_rows = count
        for shard in self._writer.old_shards:
            if shard.table in tables and (shard.cohort == self._cohort or shard.cohort in self._others):
                self._add_shard(slices[tables[shard.table], shard.cohort], shard)

    def loose_rows(self, table: Table, cohorts: Collection[str]) -> str:
        """A query for the rows of those cohorts that the last snapshot has in its own file."""
        place = self._old[full_name(table)].place
        chosen = f"cohort IN ({', '.join(map(literal, cohorts))})"
        return self._carried(table, f"(FROM {place} WHERE {chosen} AND ({self._holds(table)}))")

    def shard_rows(self, table: Table, shard: Shard) -> str:
        return self._carried(table, f"({shard.shown})")

    def unchanged_rows(self, table: Table) -> Iterator[str]:
        """A query for all the rows of this cohort's unchanged recordings, if there are any."""
        if self.unchanged and full_name(table) in self._old:
            ours = f"cohort = {literal(self._cohort)} AND recording IN (FROM unchanged)"
            yield self._carried(table, f"(FROM old.main.{quoted(table.name)} WHERE {ours})")

    def _carry_published(self) -> set[str]:
        same = "FROM internal.published JOIN old.internal.published USING (cohort, recording, digest)"
        unchanged = {name for (name,) in self._execute(f"SELECT recording {same}").fetchall()}
        self._writer.register_names("others", list(self._others))
        self._writer.register_names("behind", self._behind)
        self._execute(
            "INSERT INTO internal.published "
            "SELECT cohort, recording, if(cohort IN (FROM behind), '', digest) "
            "FROM old.internal.published WHERE cohort IN (FROM others)"
        )
        return set() if self._cohort in self._behind else unchanged

    def _columns(self, table: Table) -> list[str]:
        if table is not FILES and (was := self._reshaped.get(table.name)):
            return shared_columns(table, was) if has_same_rows(table, was) else []
        return [c.name for c in table.all_columns if c.name in self._old[full_name(table)].columns]

    def _carried(self, table: Table, rows: str) -> str:
        query = f"SELECT {', '.join(map(quoted, self._columns(table)))} FROM {rows}"
        if table is FILES and self._reshaped:
            return f"{query} WHERE name NOT IN ({', '.join(map(literal, self._reshaped))})"
        return query

    def _holds(self, table: Table) -> str:
        """A condition for loose rows of the cohorts that stay."""
        others = f"cohort <> {literal(self._cohort)}"
        return f"{others} OR recording IN (FROM unchanged)" if is_by_recording(table) else others

    def _loose_counts(self, tables: Mapping[str, Table]) -> Iterator[tuple[str, str, int]]:
        counts = defaultdict[str, list[str]](list)
        for name, table in tables.items():
            if self._old[name].loose_rows:
                counts[self._holds(table)].append(
                    f"SELECT {literal(name)} AS name, cohort{', recording' * is_by_recording(table)} "
                    f"FROM {self._old[name].place}"
                )
        for holds, queries in counts.items():
            query = f"SELECT name, cohort, count(*) FROM ({' UNION ALL '.join(queries)}) WHERE {holds}"
            for name, cohort, count in self._execute(f"{query} GROUP BY ALL ORDER BY ALL").fetchall():
                if cohort == self._cohort or cohort in self._others:
                    yield name, cohort, count

    def _add_shard(self, slice_: Slice, shard: Shard) -> None:
        table = slice_.table
        is_reshaped = shard.cohort in self._behind and (table is FILES or table.name in self._reshaped)
        if shard.cohort == self._cohort:
            if is_reshaped:
                return
            if is_by_recording(table):
                shard = self._without_outdated(slice_, shard)
            elif shard.digest == slice_.digest():
                slice_.results, slice_.frame = {}, None
            else:
                return
        if is_reshaped or shard.columns != [column.name for column in table.all_columns]:
            slice_.spent.append(shard)
        elif shard.shown_rows:
            slice_.shards.append(shard)

    def _without_outdated(self, slice_: Slice, shard: Shard) -> Shard:
        """A recording that has changed may still have the same results for this table."""
        query = f"FROM {shard.database}.main.contents WHERE recording NOT IN (FROM unchanged) ORDER BY 1"
        hidden, hidden_rows, were_hidden = list(shard.hidden), shard.hidden_rows, set(shard.hidden)
        for recording, count, digest in self._execute(query).fetchall():
            if recording in were_hidden:
                continue
            if digest == slice_.digest_of(recording):
                slice_.at_hand.add(recording)
            else:
                hidden.append(recording)
                hidden_rows += count
        return replace(shard, hidden=hidden, hidden_rows=hidden_rows)
