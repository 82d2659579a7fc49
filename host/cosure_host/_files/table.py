"""What every kind of file becomes: columns of cells, and an account of the lines that hold none."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .notation.names import split_heading, words
from .notation.numbers import Number, Values, parse_number, rough_values
from .wording import shorten

Cells = NDArray[Any]  # Of texts.
Places = NDArray[np.int64]
Marks = NDArray[np.bool_]
Kinds = NDArray[np.int8]
Role = str  # What a column holds: see layout.roles.

MAX_COLUMNS = 5000
LINE = 1 << 32  # A row's number is its line's times this, plus its place in the line's batch.
BLOCK = 1 << 15  # How many cells are Python's strings at a time.


class Kind(IntEnum):
    """What becomes of a line. Users see these names. Up to EMPTY_CELL it is refused, and then skipped."""

    READING = 0
    NOT_A_NUMBER = 1
    OVERLOAD = 2
    UNREADABLE = 3
    EMPTY_CELL = 4
    HEADER = 5
    EMPTY = 6
    COMMENT = 7
    WITH_OTHER_READINGS = 8
    OTHER_TEXT = 9
    WRONG_NUMBER_OF_FIELDS = 10
    TOTAL_OR_MEAN = 11
    FOOTER = 12
    CUT_SHORT = 13
    NOT_SELECTED = 14


def as_cells(texts: list[str]) -> Cells:
    """Texts in an array, where a short one takes 16 bytes."""
    return np.array(texts, np.dtypes.StringDType())


def in_blocks(cells: Cells) -> Iterator[list[str]]:
    """The cells as Python's strings, a block at a time."""
    return (cells[at : at + BLOCK].tolist() for at in range(0, cells.size, BLOCK))


def spread(count: int, head: int = 200) -> Places:
    """A sample of so many places: the first ones, and short runs from there to the end."""
    starts = np.linspace(0, count - 10, 25).astype(np.int64)
    places = np.union1d(np.arange(head), np.add.outer(starts, np.arange(10)))
    return places[(places >= 0) & (places < count)]


@dataclass(eq=False)
class Column:
    """A table's column, or a labelled value in a monitor's lines. `position` is its number, if it has one."""

    position: int | None
    heading: str = ""
    cells: Cells = field(default_factory=lambda: as_cells([]))
    rows: Places = field(default_factory=lambda: np.zeros(0, np.int64))
    unit: str = ""
    aliases: list[str] = field(default_factory=list)
    message: str = ""
    """Which kind of message it is in."""
    role: Role = "readings"
    made_up: bool = False
    """Whether the heading is only there to choose it by."""

    @property
    def name(self) -> str:
        """The heading without its unit."""
        name, unit = split_heading(self.heading)
        return "" if self.made_up else name if name and self.unit in (unit, "") else self.heading

    def __str__(self) -> str:
        if self.position is None:
            return repr(shorten(self.heading))
        return f"column {self.position}" + (f" ({shorten(self.heading)})" if self.heading else "")

    @cached_property
    def sample(self) -> list[str]:
        """Some of the cells, from which it is judged what they all are."""
        return list(self.cells[spread(self.cells.size)])

    @cached_property
    def numbers(self) -> list[Number]:
        """Those of the sample that are numbers."""
        return list(filter(None, map(parse_number, self.sample)))

    @cached_property
    def values(self) -> Values:
        """The sample as numbers, near enough to tell the column's role."""
        return rough_values(self.sample)

    def places(self, rows: Places, *, inherit: bool = True) -> Places:
        """Where the cell of each row is, or -1. With `inherit`, an element has the cell of its batch."""
        at = np.searchsorted(self.rows, rows, "right") - 1
        return np.where(self.rows[at] // LINE == rows // LINE if inherit else self.rows[at] == rows, at, -1)

    def at(self, rows: Places, *, inherit: bool = True) -> Cells:
        """The cell of each row, or an empty one."""
        if rows is self.rows:
            return self.cells
        return np.append(self.cells, "")[self.places(rows, inherit=inherit)]


@dataclass(frozen=True)
class Table:
    """`kinds` says what each line is, by its number; a row is a READING. `clock` has a monitor's stamps."""

    columns: list[Column]
    kinds: Kinds
    clock: Column | None = None
    delimiter: str | None = None
    """None if the values have labels instead."""
    settings: list[str] = field(default_factory=list)
    """Lines that may state a rate."""
    problem: str = ""
    """Why a header's names were left out."""

    def where(self, chooser: Column, chosen: Marks) -> "Table":
        """The rows in which a column's cell is chosen, with what their batches share."""
        lines = np.zeros(self.kinds.size, bool)
        lines[chooser.rows[chosen] // LINE] = True
        rows, columns = chooser.rows[chosen], []
        for column in self.columns:
            if column.rows is chooser.rows:
                columns.append(replace(column, cells=column.cells[chosen], rows=rows))
                continue
            at = chooser.places(column.rows)
            kept = np.where(at >= 0, chosen[at], lines[column.rows // LINE])
            if kept.any():
                columns.append(replace(column, cells=column.cells[kept], rows=column.rows[kept]))
        kinds = np.where((self.kinds == Kind.READING) & ~lines, np.int8(Kind.NOT_SELECTED), self.kinds)
        return replace(self, columns=columns, kinds=kinds)


def listing(columns: list[Column]) -> str:
    """Columns as a message shows them: number, name and a first value."""
    shown = []
    for column in columns[:40]:
        example = shorten(next(filter(None, column.sample), "empty"), 24)
        name = (
            f"{column.position} {shorten(column.heading)}" if column.position else repr(column.heading[:99])
        )
        shown.append(f"{name.strip()} ({example})")
    return ", ".join(shown) + (f" and {len(columns) - 40} more" if len(columns) > 40 else "")


def find(columns: list[Column], wanted: str) -> list[Column]:
    """The columns with this number, or else with this name."""
    numbered = [column for column in columns if column.position and str(column.position) == wanted.strip()]
    return numbered or named(columns, wanted)


def named(columns: list[Column], wanted: str) -> list[Column]:
    """The columns with this name: to the letter; or else apart from case and unit; or else by its start."""
    start = words(wanted)

    def is_alike(name: str) -> bool:
        return bool(start) and words(name).replace(" ", "") == start.replace(" ", "")

    def is_begun(column: Column) -> bool:
        """ "Temp" starts "Temperature", but "CH1" does not start "CH12", and "t" is too short to tell."""
        before, _, rest = words(column.heading).partition(start or " ")
        return bool(start) and not before and (rest[:1] == " " or (len(start) > 2 and rest[:1].isalpha()))

    tests: tuple[Callable[[Column], bool], ...] = (
        lambda column: wanted.strip() in (column.heading, split_heading(column.heading)[0]),
        lambda column: is_alike(column.heading) or is_alike(column.name),
        lambda column: not start.isdecimal() and any(map(is_alike, column.aliases)),
        lambda column: not start.isdecimal() and is_begun(column),
    )
    columns = [column for column in columns if column.role != "constant"]
    found = next(filter(None, (list(filter(test, columns)) for test in tests)), [])
    found = [column for column in found if column.heading == wanted.strip()] or found
    return [column for column in found if column.role not in ("rare", "text", "index")] or found
