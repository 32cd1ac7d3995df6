"""The rows of totals and means that people add below a table."""

import re
from collections.abc import Sequence

import polars as pl

_SEARCHED_ROWS = 12
_TOTALS = r"(?:grand )?totals?|totaa?le?|sum|summe|gesamt|mean|average|avg|median|mittelwert|moyenne"
# These may be names, as Max is, so they count only below a total.
_OTHERS = r"min(?:imum)?|max(?:imum)?|s\.?d|std?\.? ?dev|std|sem?|standard deviation|count|n|range"
_REST = r"\.?(?:\s*[:(=,;\t].*|\s+[-+]?\d[\d.,]*(?:\s.*)?)?"
_OPENS_FOOTER = re.compile(rf"(?:{_TOTALS}){_REST}|n ?= ?\d+", re.IGNORECASE)
_IN_FOOTER = re.compile(rf"(?:{_TOTALS}|{_OTHERS}){_REST}", re.IGNORECASE)


def count_footer_rows(columns: Sequence[pl.Series], key: int | None, has_index: bool) -> int:
    """How many of the last rows summarise those above them.

    A row is told by its first filled cell, or in a table of names by the column at `key`. If the table
    `has_index`, its first column holds pandas' row labels, which may say `Total` too.
    """
    height = len(columns[0]) if columns else 0
    count = 0
    for row in range(height - 1, max(0, height - 1 - _SEARCHED_ROWS), -1):
        first = next((place for place, column in enumerate(columns) if column[row]), 0)
        places = [first] if key is None or not columns[key][row] else [key, 0] if has_index else [key]
        column = next((columns[p] for p in places if _IN_FOOTER.fullmatch(columns[p][row] or "")), None)
        # A word that other rows have too is a label, such as a stage of exercise.
        if column is None or (column == column[row]).sum() > 1:
            break
        if _OPENS_FOOTER.fullmatch(column[row]):
            count = height - row
    return count
