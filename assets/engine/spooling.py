"""Writing the part of a step's output that is too long to hold to scratch files, which are then stored."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import IO

import polars as pl

from assets.step import Output
from warehouse.schema import Table
from warehouse.store.batches import BATCH_ROWS, write_batches
from warehouse.store.results import Spooled
from warehouse.store.signal_pages import write_pages
from warehouse.tables.core import SIGNALS


def with_owner(rows: pl.DataFrame, owner: Mapping[str, str]) -> pl.DataFrame:
    columns = (pl.Series(name, [value], pl.String) for name, value in owner.items())
    return pl.DataFrame([*(column.new_from_index(0, rows.height) for column in columns), *rows])


def spool(
    output: Output, owner: Mapping[str, str], scratch: Callable[[], IO[bytes]]
) -> tuple[dict[Table, Spooled], list[str]]:
    """Also gives what breaks a table's declaration. Keys are compared within a batch."""
    spooled, breaches = {}, list[str]()

    def checked(table: Table, batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        for rows in _gathered(map(table.conform, batches)):
            breaches.extend(table.violations(rows))
            yield with_owner(rows, owner)

    for table, batches in output.long_tables.items():
        file = scratch()
        spooled[table] = Spooled(file, write_batches(file, table, checked(table, batches)))
    if signals := output.long_signals:
        write_pages(file := scratch(), owner, signals)
        spooled[SIGNALS] = Spooled(file, len(signals))
        heads = {name: [getattr(one, name) for one in signals] for name in (*SIGNALS.key, "rate_hz")}
        breaches.extend(SIGNALS.violations(SIGNALS.conform(heads)))
    return {table: one for table, one in spooled.items() if one.height}, list(dict.fromkeys(breaches))


def _gathered(batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Each becomes a row group, and small ones are slow to read."""
    held: list[pl.DataFrame] = []
    for batch in batches:
        held.append(batch)
        if sum(map(len, held)) >= BATCH_ROWS:
            yield pl.concat(held, rechunk=True)
            held = []
    if sum(map(len, held)):
        yield pl.concat(held, rechunk=True)
