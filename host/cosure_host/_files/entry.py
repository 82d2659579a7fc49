"""What the rest of cosure calls: from a path to Readings, or to the meters of a log."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from .._errors import CosureError
from .options import Options
from .readings.account import Readings
from .source import open_source
from .stages import read_series

if TYPE_CHECKING:
    from .._records.meters import MeterLog

READING_OPTIONS = [option.name for option in fields(Options) if option.name != "column"]


@dataclass(frozen=True)
class Contents:
    """What was read from a file: series of readings, or the meters of a log."""

    series: list[Readings]
    meters: list["MeterLog"]
    name: str
    sha256: str


def read_readings(
    source: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    skip: int = 0,
    lines: tuple[int | None, int | None] | None = None,
    only: str | Sequence[str] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    pool: bool = False,
    hexadecimal: bool = False,
) -> Readings:
    """Read one column of a table, a workbook or a monitor's lines; "-" is standard input.

    From a log of `cosure read` it takes the raw readings of one meter, which `column` names.

    `column` is a name, or a number from 1. `skip` drops that many readings as a warm-up, refused ones
    included. `lines` is (first, last), from 1, with None for an open end; `only` keeps the lines that
    hold a text, or each of several, and `pool` takes sensors that share a column together. The other
    arguments settle what a file leaves in doubt: `delimiter` is "comma", "semicolon", "tab", "space",
    "bar" or "none", `decimal` is "point" or "comma", and `hexadecimal` is for codes with no 0x.

    Raises CosureError, and does not guess, where the file can be read in more than one way.
    """
    options = Options(column, skip, lines, only, delimiter, decimal, encoding, sheet, pool, hexadecimal)
    found = _read(source, options)
    with naming(found.name):
        if found.meters:
            from .logs import only_readings

            return replace(only_readings(found.meters, skip), source=found.name, sha256=found.sha256)
        if len(found.series) > 1:
            names = ", ".join(readings.name for readings in found.series[:40])
            raise CosureError(f"only one column can be taken here; choose with --column from: {names}")
    return found.series[0]


def read_columns(
    source: str | os.PathLike[str], columns: Sequence[str | int], **options: Any
) -> list[Readings]:
    """Read columns side by side, with the options of `read_readings`.

    A row that lacks a usable number in any of them is refused in all, so they have the same lines.
    """
    found = read_contents(source, [str(column) for column in columns], **options)
    if found.meters:
        raise CosureError(f"{found.name}: it is a log of cosure, which has no columns: give a table")
    return found.series


def read_contents(
    source: str | os.PathLike[str], column: str | int | list[str] | None, **options: Any
) -> Contents:
    """A file's readings or a log's meters: each of them for "all", and side by side for a list."""
    return _read(source, Options(column, **options))


def _read(source: str | os.PathLike[str], options: Options) -> Contents:
    with open_source(source) as opened, naming(opened.name):
        if options.sheet is None and opened.is_log:
            from .logs import meters_of

            return Contents([], meters_of(opened, options), opened.name, opened.sha256)
        return Contents(read_series(opened, options), [], opened.name, opened.sha256)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the input's name before any message about it."""
    try:
        yield
    except CosureError as error:
        raise CosureError(f"{name}: {error}") from error.__cause__
