"""Stage 2: lines as a table, whether a delimiter parts them or each value has a label."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..._errors import CosureError
from ..notation.numbers import is_number, is_truth
from ..notation.wrapping import is_comment, unwrap
from ..options import NONE, SPACE, Options
from ..table import LINE, MAX_COLUMNS, Table
from ..text.lines import Text
from ..text.objects import objects_in
from .grid import Grid, cells_in, find_grid, is_value
from .header import Header, find_header
from .messages import read_messages
from .one_row import turned
from .roles import with_roles
from .rows import read_rows

# A cell with a label and its value, or with several numbers that something else parts.
_NO_CELL = re.compile(
    r"[^0-9]*[^\W\d][^:=]*?(?:[:=]\s*|\s)[-+]?[0-9][0-9.,]*\s?\S{0,6}|.*[^\W\d]\w* ?[:=] *[(\[]?[-+]?[0-9].*"
    r"|[-+0-9.eE:/]*[0-9][,; \t|]+[-+0-9.eE:/,; \t|]*|[(\[]+[-+0-9.]+|[-+0-9.]+[)\]]+|.* ± .*"
    r"|[^\"]*[;|\t]-?[0-9][0-9.]*|.*:[0-9]{2} +-?[0-9]+\.[0-9]+ ?\D{1,3}|-?[0-9][0-9.]*\D{1,3},"
)


def find_table(text: Text, options: Options) -> Table:
    """Rows under a header are a table, whatever their cells hold. Others are, unless they have labels."""
    if not text.sample:
        raise CosureError("there is no text in it, or none in the lines chosen")
    last = text.sample[-30:]
    if options.delimiter is None and 2 * sum(bool(objects_in(line)) for _, line in last) > len(last):
        return with_roles(read_messages(text, options.decimal))
    grid = find_grid(text, options)
    if _is_one_row(grid, text) and (table := turned(text, grid.rows[0][0], grid.delimiter)):
        return table
    if grid.width > MAX_COLUMNS:
        raise CosureError(
            f"line {grid.rows[0][0]} has over {MAX_COLUMNS} columns: save one reading to a line"
        )
    header = find_header(text, grid) if grid.rows else Header()
    if not grid.rows or (options.delimiter is None and _may_be_messages(grid, header, text)):
        messages = with_roles(read_messages(text, options.decimal))
        roles = {column.role for column in messages.columns if column.rows.size > len(grid.rows) / 4}
        is_loose = not grid.rows or (grid.delimiter not in (SPACE, NONE) and not header.names)
        if roles & {"readings", "result", "truth", "codes"} or (roles - {"text"} and is_loose):
            return _without_doubtful_numbers(messages, grid)
    if not grid.rows:
        raise CosureError(
            "found no readings: no column of numbers, and no label with a number on several lines"
        )
    return with_roles(read_rows(text, grid, header))


def _is_one_row(grid: Grid, text: Text) -> bool:
    """One line of numbers, with no header and no other like it among the chosen lines."""
    others = (cells_in(line, grid.delimiter) for number, line in text.sample if number != grid.rows[0][0])
    alike = (len(cells) == grid.width or 2 * sum(map(is_number, cells)) > len(cells) for cells in others)
    return len(grid.rows) == 1 and not any(alike)


def _may_be_messages(grid: Grid, header: Header, text: Text) -> bool:
    numberless = not any(is_number(cell) for _, cells in grid.rows for cell in cells)
    return numberless or _has_labels(grid, header) or _is_outnumbered(grid, header, text)


def _has_labels(grid: Grid, header: Header) -> bool:
    """Whether the rows carry their own labels, as in "temp: 21.5", "x=1, y=2" or "Mass 99.9 Temp 21.4"."""
    columns = [grid.column(at)[:200] for at in range(min(grid.width, 64))]
    worded = {
        at: cells for at, cells in enumerate(columns) if 2 * sum(map(_is_one_value, cells)) < len(cells)
    }
    mixed = any(
        2 * sum(bool(_NO_CELL.fullmatch(c[:100])) for c in cells) > len(cells) for cells in worded.values()
    )
    if grid.delimiter != SPACE:
        bare = any(is_number(cell) and _is_one_value(cell) for cell in grid.rows[-1][1])
        return not header.names and (mixed or (bool(worded) and not bare and grid.width > 1))
    steady = [at for at, cells in worded.items() if cells.count(cells[len(cells) // 2]) >= 0.9 * len(cells)]
    paired = len(steady) > 1 and all(at - 1 in steady for at in grid.numeric[1:])
    marked = any(re.search("[:=]", cells[-1]) for cells in worded.values())
    repeated = any(len(set(cells)) <= len(cells) / 2 for cells in worded.values())
    return marked or paired or (not header.names and (repeated or mixed))


def _is_one_value(cell: str) -> bool:
    """A time before its date, and a number before E or DC, count as two, as they do in a message."""
    is_two = re.fullmatch(r"[0-9:]+ [-0-9./]{6,}|.* ([eE]|[AD]C.*)", cell)
    return (is_value(cell) or is_truth(cell)) and not is_two


def _is_outnumbered(grid: Grid, header: Header, text: Text) -> bool:
    """Whether the other lines repeat a message with a value so often that the rows may be its strays."""
    rows = {number for number, _ in grid.rows}
    others = (unwrap(line)[1] for number, line in text.sample if number not in rows and not is_comment(line))
    labels = Counter(
        match[1] for line in others if (match := re.search(r"([^\W\d]{2}\D*)[-0-9]", line[:200]))
    )
    if header.names and grid.width > 1:
        return max(labels.values(), default=0) > 3 * len(rows)
    return max(labels.values(), default=0) > max(2, min(100, len(rows) / 2))


def _without_doubtful_numbers(messages: Table, grid: Grid) -> Table:
    """In "T=20.1 Acc=(1,2,3)", the second value is not the second cell. Then only names choose."""
    for number, cells in grid.rows[-3:] if grid.delimiter != SPACE else []:
        values = (column.at(np.array([number * LINE]))[0] for column in messages.columns)
        if any(
            is_number(cell) and value not in ("", cell) for cell, value in zip(cells, values, strict=False)
        ):
            return replace(messages, columns=[replace(column, position=None) for column in messages.columns])
    return messages
