"""Which delimiter a table has, and a line's cells under it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ..._errors import CosureError
from ..notation.dates import is_stamp
from ..notation.names import is_greeting, is_unit
from ..notation.numbers import is_bare_code, is_missing, is_number, is_truth, parse_number
from ..notation.wrapping import is_comment, unwrap
from ..options import NONE, SPACE, Options
from ..text.lines import Line, Text
from ..wording import shorten

_TRIED = ("\t", ";", "|", ",", ", ", NONE, SPACE)  # In order of preference.
_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_ONLY_NUMBERS = re.compile(r"[-+0-9.,:/eE \t]*")
_PAIR = {
    SPACE: re.compile(r"([-+]?[0-9]{1,3}) ([0-9]{3})([.,][0-9]+)?( ?[^\s0-9,.]{1,6})?"),
    ",": re.compile(
        r"([-+]?[0-9]{1,30}(?:[ '.][0-9]{3}){0,4}),([0-9]+)(\.[0-9]+)?([eE][-+]?[0-9]+| ?[^\s0-9,.]{1,6})?"
    ),
}
PADDING = " \t'"


def split(content: str, delimiter: str) -> list[str]:
    """The cells of a line, still with their PADDING. Between spaces, a unit stays with its number."""
    if delimiter == NONE:
        return [content.strip().rstrip(",;").strip('"')]
    if delimiter != SPACE:
        if '"' in content and len(delimiter) == 1 and len(content) < csv.field_size_limit():
            return next(csv.reader([content], delimiter=delimiter, skipinitialspace=True))
        return content.split(delimiter)
    if _ONLY_NUMBERS.fullmatch(content):
        return content.split()
    cells: list[str] = []
    for word in _WORD.findall(content):
        if word in ("#", "//") and cells:
            break
        if cells and is_unit(word) and cells[-1][-1:].isdigit() and is_number(cells[-1]):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return cells


def cells_in(line: str, delimiter: str) -> list[str]:
    """The cells of a line as it stands in the file, perhaps after a monitor's time stamp."""
    return [cell.strip(PADDING) for cell in split(unwrap(line)[1], delimiter)]


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a time, or a word for a missing reading."""
    return is_number(cell) or is_stamp(cell) or is_missing(cell)


def is_data(cell: str) -> bool:
    """Whether a cell is a value, or at least starts like a number or is a code."""
    return (
        bool(re.match(r"[-+]?[.,]?[0-9]", cell)) or is_value(cell) or (len(cell) > 3 and is_bare_code(cell))
    )


@dataclass
class Grid:
    """A delimiter, and the rows of the sample that make a table under it, each with its line's number."""

    delimiter: str
    width: int
    rows: list[tuple[int, list[str]]]

    def column(self, at: int) -> list[str]:
        """The cells in one place, from 0."""
        return [cells[at] for _, cells in self.rows]

    @cached_property
    def numeric(self) -> list[int]:
        """The places of the columns that hold numbers or times."""
        found = [at for at in range(self.width) if 2 * sum(map(is_data, self.column(at))) > len(self.rows)]
        return found or [at for at in range(self.width) if is_number(self.rows[-1][1][at])]

    @cached_property
    def needed(self) -> int:
        """How many cells reach the last of those."""
        return max(self.numeric, default=0) + 1

    def are_names(self, cells: list[str]) -> bool:
        """Whether cells could be the header of a table of this width."""
        wordy = all(any(map(str.isalpha, cell)) and not is_value(cell) for cell in cells if cell)
        return wordy and len(cells) == self.width and sum(map(bool, cells)) > 1


def _is_row(cells: list[str], delimiter: str, loosely: bool) -> bool:
    """Some cell is a number; or `loosely`, a truth value or a code."""
    if loosely and any(is_truth(cell) or (is_bare_code(cell) and not cell.isalpha()) for cell in cells):
        return True
    if delimiter == NONE and (number := parse_number(cells[0])):  # But not "3 devices".
        return not number.unit or is_unit(number.unit) or not number.is_integer or " " not in cells[0]
    if delimiter == SPACE and 3 * sum(any(map(str.isdigit, cell)) for cell in cells) < len(cells):
        return False  # Prose with a number in it.
    return any(is_number(cell) or (is_missing(cell) and cell.strip("-") != "") for cell in cells)


def _try(lines: list[Line], delimiter: str, *, loosely: bool = False) -> Grid:
    parted = (line for line in lines if delimiter in line[1] or (delimiter == SPACE and "\t" in line[1]))
    rows = [(number, cells_in(line, delimiter)) for number, line in parted]
    rows = [(n, c) for n, c in rows if (len(c) > 1 or delimiter == NONE) and _is_row(c, delimiter, loosely)]
    widths = Counter(len(cells) for _, cells in rows)
    width = max(reversed(widths), key=widths.__getitem__, default=0)  # Settings stand above the table.
    return Grid(delimiter, width, [row for row in rows if len(row[1]) == width])


def _weight(grid: Grid, lines: dict[int, str]) -> float:
    """Rows that start with a word may be settings or prose, and count for little against rows of numbers."""
    weight = sum(0.3 if cell[:1].isalpha() and not is_missing(cell) else 1 for cell in grid.column(0))
    if grid.delimiter != SPACE:
        return weight
    # Titles and settings have spaces in them too, so spaces count in full only under a header that fits them.
    headed = any(
        len(above.split()) == grid.width and not re.search(r"[,;|\t]|(?<!\S)[-+]?[0-9]", above)
        for above in (lines.get(number - 1, "") for number, _ in grid.rows[:3])
    )
    return weight * (2 if headed else 0.7)


def find_grid(text: Text, options: Options) -> Grid:
    """The delimiter under which most lines are rows of one width."""
    lines = [line for line in text.sample if not is_comment(line[1])]
    if options.delimiter is not None:
        grid = _try(lines, options.delimiter, loosely=options.hexadecimal)
        return grid if grid.rows else _try(lines, NONE)
    tried = {delimiter: _try(lines, delimiter, loosely=bool(options.hexadecimal)) for delimiter in _TRIED}
    if not any(grid.rows for grid in tried.values()):
        tried = {delimiter: _try(lines, delimiter, loosely=True) for delimiter in _TRIED}
    weights = {delimiter: _weight(grid, dict(lines)) for delimiter, grid in tried.items()}
    best = next(grid for grid in tried.values() if weights[grid.delimiter] >= 0.8 * max(weights.values()))
    spaced, single = tried[", "], tried[NONE]
    if best.delimiter == "," and 1 < spaced.width < best.width and weights[", "] >= 0.8 * weights[","]:
        pointless = all(
            "." not in c and ("," not in c or is_number(c)) for _, cells in spaced.rows for c in cells
        )
        return spaced if pointless or options.decimal == "," else best  # 1, 21,5
    if best.width > 2 or len(single.rows) < max(1, 0.8 * sum(not c[:1].isalpha() for c in best.column(0))):
        return best
    for joint, form in _PAIR.items():
        pairs = [(n, match) for n, line in lines if (match := form.fullmatch(unwrap(line)[1].strip()))]
        if best.delimiter in (joint, ",", NONE) and len(pairs) > 0.3 * len(best.rows):
            return single if _is_one_number(pairs, joint, single, text, options) else tried[joint]
    return best


def _is_one_number(
    pairs: list[tuple[int, re.Match[str]]], joint: str, single: Grid, text: Text, options: Options
) -> bool:
    """Whether lines such as 21,5 or 1 234 hold one number or two."""
    if joint == "," == options.decimal:
        return True
    above = [line for _, line in text.above(single.rows[0][0]) if any(map(str.isalpha, line))][-1:]
    names = [name for line in above for name in cells_in(line.lstrip("#"), joint) if name]
    left = [int(re.sub("[ '.]", "", match[1])) for _, match in pairs]
    rising = len(left) > 2 and sum(b > a for a, b in pairwise(left)) >= 0.9 * (len(left) - 1)
    unpaired = len(single.rows) - len(pairs) > max(2, len(pairs) / 50)
    joined = unpaired or any(m[1] == "-0" or (len(m[2]) > 1 and m[2][0] == "0") for _, m in pairs)
    two_names = len(names) == 2 and not is_unit(names[1].strip("()[]"))  # Unlike "Voltage, V".
    if len(options.columns) > 1 or options.name == "2" or (two_names and not joined):
        return False
    if rising and not unpaired and (len(left) > 5 or len(names) != 1):
        return False
    if not two_names and (joined or (joint == "," and any(match[4] for _, match in pairs))):
        return True
    if len(names) == 1 and len(above[0].split()) <= 3 and not is_greeting(above[0]):
        return True
    if joint == SPACE or options.decimal == "." or any(match[3] for _, match in pairs):
        return False
    number, match = pairs[0]
    raise CosureError(
        f"{shorten(match[0])!r} on line {number} may be one number with a decimal comma, or two columns: "
        "give --decimal comma, or --delimiter comma"
    )
