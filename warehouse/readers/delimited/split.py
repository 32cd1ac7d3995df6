"""Delimited text to rows of cells: which character separates them, and what quotes enclose."""

import csv
import re
from collections.abc import Collection
from itertools import chain, pairwise

import numpy as np
import polars as pl

from dsp.errors import UnusableInputError
from warehouse.readers import limits
from warehouse.readers.delimited.layout import SEARCHED_ROWS, header_key, typical_rows

SPACES = " "
"""The separator of columns that are aligned with any number of spaces."""

_QUOTED = re.compile(r'"[^"]*"')
_COMMA_OUTSIDE_NUMBER = re.compile(r"(?<!\d),|,(?!\d)")
_COMMA_NUMBER = re.compile(r"([-+−]?\d{1,20})(?:,(\d+)(?:[eE][-+]?\d+)?)?")
_VALUE = re.compile(r'""|[-+]?[\d.,]+(?:[eE][-+]?\d+)?')
# A unit in brackets stays with the word before it: `RR (ms)`.
_WORD = r'"[^"]*"|\S+(?: [(\[][^\s)\]]*[)\]])?'


def split_text(name: str, data: bytes, header_with: Collection[str]) -> tuple[pl.DataFrame, str | None]:
    """Return the rows that are not blank (`line`, `text`, `cells`) and their separator, if any."""
    lines = pl.read_lines(data, name="text").with_row_index("line", offset=1)
    filled = lines.filter(pl.col("text").str.contains(r'[^\s,;|"]'))
    if filled.is_empty():
        raise UnusableInputError(f"{name} is empty: it holds only separators.")
    separator = (
        _separator_of_header(filled["text"], header_with) if header_with else _find_separator(filled["text"])
    )
    text = pl.col("text")
    if separator == SPACES:
        cells = (
            text.str.strip_prefix("# ").str.extract_all(_WORD).list.eval(pl.element().str.strip_chars('"'))
        )
    elif separator is None:
        cells = pl.concat_list(text.str.strip_chars(' \t",;'))
    elif b'"' not in data:
        cells = text.str.split(separator)
    elif _quotes_are_idle(filled["text"], separator):
        cells = text.str.replace_all('"', "", literal=True).str.split(separator)
    else:
        return _split_quoted(name, lines["text"], separator), separator
    return filled.with_columns(cells=cells), separator


def _separator_of_header(lines: pl.Series, names: Collection[str]) -> str | None:
    """The separator that makes the widest row with one of `names` in it. A title may have one too."""
    typical = "".join(typical_rows(lines))
    widths: dict[str, int] = {}
    for separator in (each for each in "\t;,|" if each in typical):
        for line in lines.head(SEARCHED_ROWS):
            cells = line.split(separator, limits.MAX_COLUMNS)
            if len(cells) > widths.get(separator, 1) and any(header_key(cell) in names for cell in cells):
                widths[separator] = len(cells)
    if widths:
        return max(widths, key=lambda separator: widths[separator])
    if any(header_key(line) in names for line in lines.head(SEARCHED_ROWS)):
        return None
    return _find_separator(lines)


def _find_separator(lines: pl.Series) -> str | None:
    typical = [_QUOTED.sub('""', line) for line in typical_rows(lines)]
    opening = [_QUOTED.sub('""', line) for line in lines.head(SEARCHED_ROWS)]

    def is_usual(separator: str) -> bool:
        return 2 * sum(separator in line for line in typical) >= len(typical)

    # Commas between digits do not count against another separator: they may be decimal marks.
    counts = {each: sum(each in line for line in opening) for each in "\t;|" if is_usual(each)}
    commas = sum(bool(_COMMA_OUTSIDE_NUMBER.search(line)) for line in opening) if is_usual(",") else 0
    if counts and max(counts.values()) >= commas:
        return max(counts, key=lambda each: counts[each])
    words = [line.split() for line in typical]
    aligned = [
        len(row) == len(words[-1]) > 1
        and any(_VALUE.fullmatch(word) for word in row)
        and not any(word.endswith(",") or word.startswith(",") or word.count(",") > 1 for word in row)
        for row in words
    ]
    if sum(aligned) >= 0.9 * len(words) and not _has_comma_header(opening):
        return SPACES
    if is_usual(",") and not _commas_are_decimal(opening, typical):
        return ","
    return None


def _has_comma_header(opening: list[str]) -> bool:
    """Whether the first line is words with commas between them, as many as the last line has."""
    first, last = opening[0], opening[-1]
    return bool(re.search(r"[^\d\s],[^\d\s]", first)) and first.count(",") == last.count(",")


def _commas_are_decimal(opening: list[str], typical: list[str]) -> bool:
    """Tell one column of `0,812` from two columns of `1,812`."""
    if sum(bool(_COMMA_NUMBER.fullmatch(line.strip(" ,"))) for line in typical) < 0.5 * len(typical):
        return False
    matches = [_COMMA_NUMBER.fullmatch(line.strip(" ,")) for line in opening]
    numbers = [match for match in matches if match]
    if not numbers:
        return False
    above = opening[: matches.index(numbers[0])]
    names = above[-1].rstrip(" ,").split(",") if above else []
    if any(match[1] == "-0" or re.match(r"0\d", match[2] or "") for match in numbers):
        return True
    # `rr,hr` is a header, whereas `Subject 3, sitting` may be a title.
    if len(names) > 1 and not names[1].startswith(" "):
        return False
    if any(re.fullmatch(r"\s*[-+]?\d+,-\d+\s*", line) for line in typical):
        return False
    wholes = [int(match[1]) for match in numbers]
    return len(wholes) < 3 or not all(earlier < later for earlier, later in pairwise(wholes))


def _quotes_are_idle(lines: pl.Series, separator: str) -> bool:
    """Whether no quotes enclose a separator, a line end or a quote, so that they can just be dropped."""
    mark = f"\\x{ord(separator):02x}"
    cell = f'(?: *"[^"{mark}]*" *|[^"{mark}]*)'
    return lines.str.contains(f"^{cell}(?:{mark}{cell})*$").all()


def _split_quoted(name: str, lines: pl.Series, separator: str) -> pl.DataFrame:
    # The added line comes back as a row of its own unless a quote is still open.
    source = chain((line + "\n" for line in lines), ["\n"])
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    starts, rows = [1], []
    try:
        for row in reader:
            rows.append(row)
            starts.append(reader.line_num + 1)
    except csv.Error as error:
        raise UnusableInputError(
            f"{name}, line {starts[-1]}: a quote is not closed, or a cell is too long."
        ) from error
    if rows.pop():
        raise UnusableInputError(f"{name}, line {starts[-2]}: a quote is not closed.")
    numbers = np.array(starts[: len(rows)], dtype=np.int64)
    frame = pl.DataFrame(
        {
            "line": numbers,
            "text": lines.gather(numbers - 1),
            "cells": pl.Series(rows, dtype=pl.List(pl.String)),
        }
    )
    return frame.filter(pl.Series([any(cell.strip() for cell in row) for row in rows]))
