"""A result's table that has too many rows to hold, written and read a batch at a time."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import polars as pl

from warehouse.schema import Table
from warehouse.store.results import StoredResult

BATCH_ROWS = 2**15
_BUFFER_BYTES = 2**20


def write_batches(file: IO[bytes], table: Table, batches: Iterable[pl.DataFrame]) -> int:
    """Each has the table's stored columns. Gives the number of rows."""
    import pyarrow.parquet as pq

    schema, height = table.stored_schema.to_frame().to_arrow().schema, 0
    repeating = [name for name, type_ in table.stored_schema.items() if type_ == pl.String]
    layout = {"compression": "zstd", "compression_level": 1, "write_statistics": False, "store_schema": False}
    with pq.ParquetWriter(file, schema, use_dictionary=repeating, **layout) as writer:
        for batch in batches:
            writer.write_table(batch.to_arrow())
            height += batch.height
    return height


def read_batches(table: Table, result: StoredResult) -> Iterator[pl.DataFrame]:
    """Without `cohort` and `recording`, however the file was written."""
    import pyarrow.parquet as pq

    with result.reading(), Path(result.file(table.name)).open("rb") as file:
        parquet = pq.ParquetFile(file, buffer_size=_BUFFER_BYTES, pre_buffer=False)
        for group in range(parquet.num_row_groups):
            for batch in parquet.iter_batches(BATCH_ROWS, [group], table.schema.names(), use_threads=False):
                yield pl.DataFrame(batch)
