"""Lines that a delimiter parts into rows, as a table."""

import re
from collections import Counter

import numpy as np

from ..._errors import CosureError
from ..notation.dates import is_stamp
from ..notation.names import is_unit, split_heading
from ..notation.numbers import is_number, is_truth
from ..notation.wrapping import is_comment, unwrap
from ..options import NONE, SPACE
from ..table import LINE, Cells, Column, Kind, Kinds, Marks, Places, Table, as_cells, in_blocks
from ..text.lines import Text
from .grid import PADDING, Grid, cells_in, is_data, split
from .header import Header
from .labels import with_words_beside

_CAPTION = re.compile(
    r"(?i)(?:(?:grand |sub)?total|sum|summe|mean|average|avg|mittelwert|moyenne|median|min(?:imum)?"
    r"|max(?:imum)?|count|variance|sigma|sd|std|st(?:andar)?d?[ ._]*dev(?:iation)?)[ :.=]*"
)
_MOST_SUMMARIES = 15


def read_rows(text: Text, grid: Grid, header: Header) -> Table:
    """All the chosen lines below the header. Only those that look odd are judged one by one."""
    kinds, below = text.kinds(), text.filled.copy()
    below[: header.line + 1] = False
    kinds[text.filled & ~below] = Kind.HEADER
    numbers, stamps, cells = _split(text, below, grid)
    kinds[numbers[_are_usual(cells, grid)]] = Kind.READING
    odd = below & (kinds != Kind.READING)
    kinds[odd] = [_kind(line, grid, header) for block in in_blocks(text.lines[odd]) for line in block]
    kinds[_summaries(text, grid)] = Kind.TOTAL_OR_MEAN
    _refuse_other_tables(text.lines, kinds, grid, header.names)
    if not (taken := kinds[numbers] == Kind.READING).any():
        raise CosureError("found no readings: no line is a whole row")
    rows = numbers[taken] * LINE
    columns = [header.column(at, cells[:, at][taken], rows) for at in range(grid.width)]
    columns = with_words_beside(columns, may_name=not header.names and grid.delimiter != SPACE)
    clock = Column(None, "", stamps[taken], rows) if stamps.size else None
    settings = [f"{name} {unit}" for name, unit in zip(header.names, header.units, strict=False)]
    return Table(columns, kinds, clock, grid.delimiter, settings, header.problem)


def _split(text: Text, chosen: Marks, grid: Grid) -> tuple[Places, Cells, Cells]:
    """The numbers of the lines that fit the table, their monitor's stamps if any, and their cells."""
    numbers, lines, width = np.flatnonzero(chosen), text.lines[chosen], grid.width
    sampled = [text.lines[number] for number, _ in grid.rows]
    if grid.delimiter == NONE and sampled == grid.column(0):
        return numbers, as_cells([]), lines[:, None]
    wrapped = any(unwrap(line)[1] != line for line in sampled)
    fitting, stamps, blocks = [], [], []
    for block in in_blocks(lines):
        prefixes, contents = zip(*map(unwrap, block), strict=True) if wrapped else ((), block)
        flat, fits = [], np.ones(len(block), bool)
        for at, content in enumerate(contents):
            cells = split(content, grid.delimiter)
            if len(cells) == width:
                flat += cells
            elif _fits([cell.strip(PADDING) for cell in cells], grid):
                flat += [*cells, *[""] * width][:width]
            else:
                fits[at] = False
        fitting.append(fits)
        stamps.append(as_cells(list(prefixes))[fits[: len(prefixes)]])
        blocks.append(as_cells([cell.strip(PADDING) for cell in flat]).reshape(-1, width))
    return numbers[np.concatenate(fitting)], np.concatenate(stamps), np.concatenate(blocks)


def _fits(cells: list[str], grid: Grid) -> bool:
    """A row of another width fits if only its last words differ. Otherwise it lost or gained a field."""
    in_place = len(cells) >= grid.needed and all(not cells[at] or is_data(cells[at]) for at in grid.numeric)
    return len(cells) == grid.width or (in_place and not any(map(is_number, cells[grid.needed :])))


def _are_usual(cells: Cells, grid: Grid) -> Marks:
    """The rows whose first number starts like one, and that have neither a caption nor a comment's mark."""
    first = [*grid.numeric, 0][0]
    starts = np.ascontiguousarray(cells[:, first].astype("U2")).view(np.uint32).reshape(-1, 2)
    digits = (starts >= ord("0")) & (starts <= ord("9"))
    usual = digits[:, 0] | (digits[:, 1] & np.isin(starts[:, 0], list(b"-+.")))
    words = {cell for block in in_blocks(cells[:, 0]) for cell in set(block)} if first else set()
    captions = [word for word in words if is_comment(word) or _CAPTION.fullmatch(word)]
    return usual & ~np.isin(cells[:, 0], as_cells(captions[:100]))


def _kind(line: str, grid: Grid, header: Header) -> Kind:
    """READING here only means that the line is a row."""
    cells = cells_in(line, grid.delimiter)
    if is_comment(line) or not any(cells):
        return Kind.COMMENT if any(cells) else Kind.EMPTY
    if cells[: grid.needed] == header.names[: grid.needed]:
        return Kind.HEADER
    at, first = next((at, cell) for at, cell in enumerate(cells) if cell)
    if _CAPTION.fullmatch(first) and not any(map(is_stamp, cells)):
        return Kind.TOTAL_OR_MEAN
    valued = [is_data(cell) or is_truth(cell) for cell in cells]
    if any(valued) and not _fits(cells, grid):
        return Kind.WRONG_NUMBER_OF_FIELDS if any(map(is_number, cells)) else Kind.OTHER_TEXT
    worded = [at] == grid.numeric[:1] and not valued[at] and not any(map(is_stamp, cells))
    return Kind.OTHER_TEXT if worded or not any(valued) else Kind.READING


def _summaries(text: Text, grid: Grid) -> list[int]:
    """The last lines, from a caption or a gap on, if they start unlike the rows and unlike each other."""
    known = {
        re.sub("[-+0-9.,]+", "0", cell)
        for cell in grid.column(0)[: -min(_MOST_SUMMARIES, len(grid.rows) // 3) or None]
    }
    tail: list[tuple[int, str]] = []
    for number, line in reversed(text.sample[-_MOST_SUMMARIES:]):
        if any(cells := cells_in(line, grid.delimiter)):
            if re.sub("[-+0-9.,]+", "0", cells[0]) in known or (cells[0] and cells[0] in dict(tail).values()):
                break
            tail.insert(0, (number, cells[0]))
    for at, (number, caption) in enumerate(tail if grid.width > 1 else []):
        apart = not any(cells_in(text.lines[number - 1], grid.delimiter)) and len(known) <= len(grid.rows) / 4
        if (
            _CAPTION.fullmatch(caption)
            or (apart and not is_data(caption))
            or (known == {""} and len(tail) > 1)
        ):
            return [number for number, _ in tail[at:]]
    return []


def _refuse_other_tables(lines: Cells, kinds: Kinds, grid: Grid, names: list[str]) -> None:
    """Rows under other names, or many of another width, are neither this table's nor to be dropped."""
    rows = np.flatnonzero(kinds == Kind.READING)
    for number in np.flatnonzero(kinds == Kind.OTHER_TEXT)[:1000] if names and rows.size > 2 else ():
        cells = cells_in(lines[number], grid.delimiter)
        telling = any(cell and (cell in names or is_unit(split_heading(cell)[1])) for cell in cells)
        apart = kinds[number - 1] == Kind.EMPTY and grid.are_names(cells)
        if rows[0] < number < rows[-2] and len(cells) == grid.width and (telling or apart):
            raise CosureError(
                f"another table starts on line {number}: give --lines :{number - 1} or {number}:"
            )
    misfits = np.flatnonzero(kinds == Kind.WRONG_NUMBER_OF_FIELDS)[:5000]
    forms = [re.sub(r"-?[0-9][0-9.]*", "0", line) for line in lines[misfits]]
    for form, count in Counter(forms).most_common(1):
        alike = [number for number, own in zip(misfits, forms, strict=True) if own == form]
        if count >= max(5, rows.size / 10) or 20 <= count == alike[-1] - alike[0] + 1:
            raise CosureError(
                f"{count} rows from line {alike[0]} to {alike[-1]} do not have the {grid.width} cells "
                "of the others: choose one kind with --lines FIRST:LAST, or with --only TEXT"
            )
