"""The one place that decodes text and reads tables, as people and spreadsheets save them.

A table is a DataFrame of trimmed strings whose index is the row number in the file. Its `attrs`
hold `source` (the file and sheet, for messages) and `notes` (what was inferred or left out).
"""

from sim.tables.names import find_column, fold, require_columns
from sim.tables.numbers import parse_numbers
from sim.tables.problems import Problems, place
from sim.tables.table import read_table
from sim.tables.text import decode_text
from sim.tables.times import parse_times

__all__ = [
    "Problems",
    "decode_text",
    "find_column",
    "fold",
    "parse_numbers",
    "parse_times",
    "place",
    "read_table",
    "require_columns",
]
