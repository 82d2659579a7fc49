"""The one reader of files of readings. `stages` shows the way of a file through the folders."""

from .entry import read_columns, read_readings
from .notation.names import words
from .readings.account import Readings, sort_out
from .table import Kind
from .wording import plural, where

__all__ = ["Kind", "Readings", "plural", "read_columns", "read_readings", "sort_out", "where", "words"]
