"""Writing the part of a step's output that is too long to hold to scratch files, which are then stored."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import IO

import numpy as np
import polars as pl

from assets.step import Output
from dsp.waveform import Waveform
from warehouse.schema import Table
from warehouse.store.batches import BATCH_ROWS, write_batches
from warehouse.store.results import Spooled
from warehouse.store.signal_codes import coded
from warehouse.store.signal_pages import write_coded, write_pages
from warehouse.tables.core import SIGNALS

_WORTH_CODING = 2**16  # samples in a signal, on average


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
    if file_of_signals := _signals_file(output, owner, scratch):
        signals = output.long_signals or output.signals
        spooled[SIGNALS] = Spooled(file_of_signals, len(signals))
        heads = {name: [getattr(one, name) for one in signals] for name in (*SIGNALS.key, "rate_hz")}
        breaches.extend(SIGNALS.violations(SIGNALS.conform(heads)))
    return {table: one for table, one in spooled.items() if one.height}, list(dict.fromkeys(breaches))


def _signals_file(
    output: Output, owner: Mapping[str, str], scratch: Callable[[], IO[bytes]]
) -> IO[bytes] | None:
    """Held signals are left to be stored as any rows, unless they are long and mostly of eight bits."""
    if output.long_signals:
        write_pages(file := scratch(), owner, output.long_signals)
        return file
    total = sum(len(one.samples) for one in output.signals)
    if total <= _WORTH_CODING * len(output.signals) or not all(map(_is_regular, output.signals)):
        return None
    samples = [coded(one.samples) if len(one.samples) else None for one in output.signals]
    if 2 * sum(len(one.codes) for one in samples if one) <= total:
        return None
    write_coded(file := scratch(), owner, output.signals, samples)
    return file


def _is_regular(signal: Waveform) -> bool:
    """A step of one's own may give None for a unit, or samples in columns. Pages have no place for either."""
    return isinstance(signal.name, str) and isinstance(signal.unit, str) and np.ndim(signal.samples) == 1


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
