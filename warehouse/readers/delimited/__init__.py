"""Tables in delimited text or .xlsx, from one number a line to a subject list with a thousand columns."""

from warehouse.readers.delimited.layout import header_key
from warehouse.readers.delimited.numbers import parse_number
from warehouse.readers.delimited.reading import read_delimited
from warehouse.readers.delimited.table import Table

__all__ = ["Table", "header_key", "parse_number", "read_delimited"]
