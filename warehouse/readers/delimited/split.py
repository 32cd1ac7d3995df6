"""Delimited text to blocks of rows, each with its `line`, `text` and `cells`."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import polars as pl

from dsp.errors import UnusableInputError
from warehouse.readers import limits
from warehouse.readers.delimited.layout import SEARCHED_ROWS, typical_rows
from warehouse.readers.delimited.separator import SPACES, find_separator
from warehouse.readers.text import long_lines, read_blocks

# A unit in brackets stays with the word before it: `RR (ms)`.
_WORD = r'"[^"]*"|\S+(?: [(\[][^\s)\]]*[)\]])?'
_GAP = re.compile(rb" +")
_FENCE = r'^[\s"]*(?:```|~~~)[\w\s,;"`~-]*$'
_IS_FILLED = pl.col("text").str.contains(r'[^\s,;|"]') & ~pl.col("text").str.contains(_FENCE)
_QUOTED_BATCH_ROWS = 100_000
_ROW_SCHEMA = pl.Schema({"line": pl.UInt32(), "text": pl.String(), "cells": pl.List(pl.String)})
# Memory beyond the text itself: for a cell, and for a row while its columns become numbers.
_CELL_BYTES, _ROW_BYTES = 20, 25


def split_text(path: Path, header_with: Collection[str]) -> tuple[Iterator[pl.DataFrame], str | None]:
    """Return the rows that are not blank, and their separator if any. The first block holds the header."""
    line_count, text_bytes = _survey(path, bool(header_with))
    blocks = _numbered(read_blocks(path, limits.MAX_TEXT_BYTES))
    opening, filled = [], 0
    for block in blocks:
        opening.append(block)
        if (filled := filled + block.select(_IS_FILLED.sum()).item()) > 2 * SEARCHED_ROWS:
            break
    if not filled:
        raise UnusableInputError(f"{path.name} is empty: it holds only separators.")
    first = pl.concat(opening)
    lines = first.filter(_IS_FILLED)["text"]
    separator = find_separator(path.name, lines, header_with)
    typical = typical_rows(lines)[-1]
    width = 1 if separator is None else len(typical.split(None if separator == SPACES else separator))
    limits.check_memory(path.name, text_bytes + line_count * (width * _CELL_BYTES + _ROW_BYTES))
    return _split(path.name, chain([first], blocks), separator), separator


def _survey(path: Path, holds_names: bool) -> tuple[int, int]:
    """Count lines and bytes. This pass keeps nothing, so a file is refused before memory is spent on it."""
    count, size = 1, 0
    for block in read_blocks(path, limits.MAX_TEXT_BYTES, holds_names):
        for start, end in long_lines(block, limits.MAX_COLUMNS):
            line = block[start:end].rstrip(b" \t,;|")
            separators = max(map(line.count, b"\t,;|")) or sum(1 for _ in _GAP.finditer(line.lstrip()))
            limits.check_limit(path.name, separators + 1, limits.MAX_COLUMNS, "columns")
        count, size = count + block.count(b"\n"), size + len(block)
        limits.check_limit(path.name, count, limits.MAX_CHANNEL_SAMPLES, "lines")
    return count, size


def _numbered(blocks: Iterable[bytes]) -> Iterator[pl.DataFrame]:
    line = 1
    for block in blocks:
        yield pl.read_lines(block, name="text").with_row_index("line", offset=line)
        line += block.count(b"\n")


def _split(name: str, blocks: Iterator[pl.DataFrame], separator: str | None) -> Iterator[pl.DataFrame]:
    text = pl.col("text").str
    for block in blocks:
        filled = block.filter(_IS_FILLED)
        if separator == SPACES:
            cells = (
                text.strip_prefix("# ").str.extract_all(_WORD).list.eval(pl.element().str.strip_chars('"'))
            )
        elif separator is None:
            cells = pl.concat_list(text.strip_chars(' \t",;'))
        elif not block["text"].str.contains('"', literal=True).any():
            cells = text.split(separator)
        elif _quotes_are_idle(filled["text"], separator):
            cells = text.replace_all('"', "", literal=True).str.split(separator)
        else:
            yield from _split_quoted(name, chain([block], blocks), separator)
            return
        yield filled.with_columns(cells=cells)


def _quotes_are_idle(lines: pl.Series, separator: str) -> bool:
    """Whether no quotes enclose a separator, a line end or a quote, so that they can just be dropped."""
    mark = f"\\x{ord(separator):02x}"
    cell = f'(?: *"[^"{mark}]*" *|[^"{mark}]*)'
    return lines.str.contains(f"^{cell}(?:{mark}{cell})*$").all()


def _split_quoted(name: str, blocks: Iterable[pl.DataFrame], separator: str) -> Iterator[pl.DataFrame]:
    rows = (row for row in _quoted_rows(name, blocks, separator) if any(cell.strip() for cell in row[2]))
    while batch := list(islice(rows, _QUOTED_BATCH_ROWS)):
        columns = dict(zip(_ROW_SCHEMA, map(list, zip(*batch, strict=True)), strict=True))
        yield pl.DataFrame(columns, _ROW_SCHEMA).filter(~pl.col("text").str.contains(_FENCE))


def _quoted_rows(
    name: str, blocks: Iterable[pl.DataFrame], separator: str
) -> Iterator[tuple[int, str, list[str]]]:
    """Yield each row's first line number, the text of that line, and the cells."""
    taken: list[tuple[int, str]] = []

    def source() -> Iterator[str]:
        for line in chain.from_iterable(block.iter_rows() for block in blocks):
            taken.append(line)
            yield line[1] + "\n"
        if taken:
            raise UnusableInputError(f"{name}, line {taken[0][0]}: a quote is not closed.")

    try:
        for cells in csv.reader(source(), delimiter=separator, skipinitialspace=True):
            yield *taken[0], cells
            taken.clear()
    except csv.Error as error:
        raise UnusableInputError(
            f"{name}, line {taken[0][0]}: a quote is not closed, or a cell is too long."
        ) from error
