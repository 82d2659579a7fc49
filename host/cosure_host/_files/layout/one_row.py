"""Readings that stand in one row: a printed list, an instrument's buffer, or a row that was picked."""

from collections import defaultdict

import numpy as np

from ..notation.names import split_heading, stem
from ..notation.numbers import is_missing, is_number
from ..table import LINE, Column, Kind, Table, as_cells
from ..text.lines import Text
from .grid import Grid, cells_in
from .header import find_header
from .roles import find_role


def turned(text: Text, number: int, delimiter: str) -> Table | None:
    """The row on a line as a column, or as one for each run of names such as A(0), A(1), A(2)."""
    row = cells_in(text.lines[number], delimiter)
    names = find_header(text, Grid(delimiter, len(row), [(number, row)])).names
    keys, found = _count_keys(text, number, delimiter), defaultdict[tuple[str, str], list[str]](list)
    for at, cell in enumerate(row[keys:], keys):
        name, unit = split_heading("".join(names[at : at + 1]))
        found[stem(name), unit] += [cell] if cell else []
    runs = {run: cells for run, cells in found.items() if len(cells) > 2}
    if not runs or not all(is_number(cell) or is_missing(cell) for cells in runs.values() for cell in cells):
        return None
    columns = [
        Column(None if names else 1, name, as_cells(cells), number * LINE + np.arange(len(cells)), unit)
        for (name, unit), cells in runs.items()
    ]
    kinds = np.where(text.kinds() == Kind.OTHER_TEXT, np.int8(Kind.NOT_SELECTED), text.kinds())
    kinds[number] = Kind.READING
    return Table(columns, kinds, delimiter=delimiter)


def _count_keys(text: Text, number: int, delimiter: str) -> int:
    """How many first cells of a row are its index or its time, as the rows round it show."""
    near = (cells_in(line, delimiter)[:4] for line in text.lines[max(0, number - 20) : number + 20])
    rows = [cells for cells in near if len(cells) == 4 and is_number(cells[2])]

    def is_key(at: int) -> bool:
        column = Column(at + 1, cells=as_cells([cells[at] for cells in rows]))
        counts = set(np.diff(column.values).tolist()) == {1}
        return counts or find_role(column, leading=True, alone=False) in ("time", "index")

    return 0 if len(rows) < 2 or is_key(3) else next((at for at in range(2) if not is_key(at)), 2)
