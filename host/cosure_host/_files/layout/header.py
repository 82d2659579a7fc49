"""The names and units above a table. Those that may stand over another column are left out."""

import re
from dataclasses import dataclass, field

from ..notation.dates import epoch_scale, is_stamp
from ..notation.names import is_greeting, is_unit, names_a_key, split_heading
from ..notation.numbers import is_number, rough_values
from ..notation.wrapping import is_comment, unwrap
from ..options import NONE, SPACE
from ..table import Cells, Column, Places
from ..text.lines import Line, Text
from .grid import Grid, cells_in, is_data, is_value

_RULE = re.compile(r"[-=_*+|~#:`\s,;\"]*|```.*")
_NAME_WITH_UNIT = re.compile(r'"[^"]*"|[^\s"]+(?: [(\[][^)\]]{0,20}[)\]])?')
_PROSE = re.compile(r"""(?<![\w(])[0-9]+[.:][0-9]|\w '|: .*[,;\t]| (?:a|by|the|with|from|for) """)


@dataclass
class Header:
    """What stands above a table, down to `line`. Without names, `problem` may say why."""

    line: int = 0
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    other_rows: list[list[str]] = field(default_factory=list)
    problem: str = ""

    def column(self, at: int, cells: Cells, rows: Places) -> Column:
        """The column in a place, from 0. It also goes by the names in the header's other rows."""
        heading, unit, *others = (
            "".join(row[at : at + 1]) for row in (self.names, self.units, *self.other_rows)
        )
        unit = "" if is_number(unit) or unit == "-" else unit.strip("()[]")
        aliases = [name for other in others if other for name in (other, f"{other} {heading}")]
        return Column(at + 1, heading, cells, rows, unit or split_heading(heading)[1], aliases)


def find_header(text: Text, grid: Grid) -> Header:
    """Look upwards from the first row, past rules and rows, at the four nearest lines."""
    body = Grid(grid.delimiter, grid.width, grid.rows[_first_row(text, grid) :])
    above = text.above(body.rows[0][0])
    lines = (line for line in reversed(above) if not _RULE.fullmatch(line[1]) and not _is_row(line[1], body))
    rows: list[tuple[int, list[str]]] = []
    problem = ""
    for looked, (number, line) in zip(range(4 if grid.width > 1 else 1), lines, strict=False):
        names = [] if looked and is_comment(line) and not rows else _names(line, body)
        if any(is_number(names[at]) for at in body.numeric if at < len(names)):
            continue
        if rows and (number < rows[-1][0] - 1 or _filled(names) > max(grid.width, _filled(rows[0][1]))):
            break
        if _filled(names) >= body.needed or (_filled(names) and len(names) >= grid.width):
            rows.append((number, names + [""] * (grid.width - len(names))))
        elif not looked and _filled(names) > 1:
            problem = f"the header on line {number} has {_filled(names)} names for {body.needed} columns"
    if rows and not problem:
        header = _stacked(rows, above, body)
        while _RULE.fullmatch(text.lines[header.line + 1]) and header.line + 1 < body.rows[0][0]:
            header.line += 1  # A rule, or dashes for "no unit".
        return header
    return Header(
        body.rows[0][0] - 1 if len(grid.rows) - len(body.rows) in range(1, 6) else 0, problem=problem
    )


def _first_row(text: Text, grid: Grid) -> int:
    """The first of the grid's rows that has all its numbers, and is no setting such as "Fs,100"."""
    captions, start = grid.column(0), 0
    for at, (number, _) in enumerate(grid.rows[1 : min(100, len(captions) // 2 + 2)], 1):
        if not captions[at - 1][:1].isalpha() or captions.count(captions[at - 1]) > 1:
            break
        between = text.lines[grid.rows[at - 1][0] + 1 : number][-50:]
        start = at if any(grid.are_names(cells_in(line, grid.delimiter)) for line in between) else start
    numbers = ([cells[at] for at in grid.numeric] for _, cells in grid.rows)
    whole = (
        at
        for at, cells in enumerate(numbers)
        if "".join(cells[:1]).strip("-") and all(map(is_data, filter(None, cells)))
    )
    return next((at for at in whole if at >= start), start)


def _stacked(rows: list[tuple[int, list[str]]], above: list[Line], body: Grid) -> Header:
    """Which of the rows, from the lowest up, has the names, and which the units."""
    at = max((at for at, (_, row) in enumerate(rows[:-1][:2]) if _are_units(row[: body.width])), default=None)
    number, names = rows[0 if at is None else at + 1]
    units = _stated_units(above, body) if at is None else rows[at][1]
    if not units and len(names) > 1 and all(len(name) > 2 and is_unit(name) for name in names):
        units = names  # Keysight's "second,Volt", under the channels' numbers.
    if _are_shifted(names, body):
        problem = f"the header on line {number} has {_filled(names)} names for {body.width} columns"
        return Header(rows[0][0], problem=problem)
    return Header(rows[0][0], names, units, [row for _, row in rows if row is not names])


def _are_shifted(names: list[str], body: Grid) -> bool:
    """Whether too few names put a reading's name over a time or an index, or too many do the opposite."""
    timed = [is_stamp(cell) or bool(epoch_scale(rough_values([cell]))) for cell in body.rows[0][1]]
    firsts = rough_values(body.column(0)[:8])
    timed[0] |= bool((firsts[1:] > firsts[:-1]).all())
    if _filled(names) > body.width:
        return names_a_key(names[0]) and not timed[0] and bool(body.rows[0][1][0])
    misnamed = (
        name and is_time and not names_a_key(name) for name, is_time in zip(names, timed, strict=False)
    )
    return _filled(names) < body.needed and any(misnamed)


def _filled(cells: list[str]) -> int:
    """How many cells there are, up to the last that is filled."""
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def _names(line: str, body: Grid) -> list[str]:
    """The line as a name for each column, however it has to be split; or else as it splits like a row."""
    content = re.sub(r"^ *(?:#+(?! ?[,;\t])|//|% |!) *", "", unwrap(line)[1]).removeprefix("Data: ")
    if is_comment(line) and not content.startswith("#") and _PROSE.search(content):
        return []
    if body.delimiter == NONE:
        name = content.strip(' \t,;"').removesuffix(":")
        fits = len(name) <= 100 and len(name.split()) <= 6 and not is_greeting(name)
        return [name] if fits and not re.search(r"[,;\t=:] *[0-9]", name) else []
    ways = [cells_in(content, other) for other in (body.delimiter, "\t", ";", ",") if other != SPACE]
    if body.delimiter == SPACE:
        words = [word.strip('"') for word in _NAME_WITH_UNIT.findall(content)]
        ways += [re.split(r"\s{2,}", content.strip()), words, [w for w in words if w.lower() != "unit"]]
        if line.startswith(('"', " ")) and body.column(0)[:2] in (["0", "1"], ["1", "2"]):
            ways.append(["", *words])  # R and pandas give the row numbers no name.
        ways.append(cells_in(line, SPACE))  # Where # is the name of the index.
    ways = [_over_date_and_time(names, body.rows[0][1]) for names in ways]
    fitting = (names for names in ways if max(body.needed, 2) <= _filled(names) <= body.width)
    names = next(fitting, [] if body.delimiter == SPACE else ways[0])
    clause = " ".join(names if body.delimiter == SPACE else names[:1])
    telling = any(names_a_key(name) or split_heading(name)[1] for name in names)
    return [] if len(clause.split()) > 2 and is_greeting(clause, alone=False) and not telling else names


def _over_date_and_time(names: list[str], row: list[str]) -> list[str]:
    """A header that is a name short may have one name for a date and the time of day beside it."""
    for at in range(1, min(len(names), len(row)) if _filled(names) == _filled(row) - 1 else 0):
        if is_stamp(row[at - 1]) and is_stamp(row[at]) and not names_a_key(names[at]):
            return [*names[:at], "", *names[at:]]
    return names


def _are_units(names: list[str]) -> bool:
    filled = [name for name in names if name not in ("", "-") and not is_number(name)]
    known = sum(is_unit(name) or (name[0] in "([" and name[-1] in ")]") for name in filled)
    return names[0] == "TS" or (2 * known >= len(filled) if filled else "-" in names)  # TS is Campbell's.


def _is_row(line: str, body: Grid) -> bool:
    """Whether a line is a row all the same: of another width, or with a word for its reading."""
    cells = cells_in(line, body.delimiter)
    found = [(cells[at], body.rows[0][1][at]) for at in body.numeric if at < len(cells) and cells[at]]
    timed = len(cells) == body.width and any(is_stamp(cell) and is_stamp(below) for cell, below in found)
    return timed or (bool(found) and all(is_value(cell) and cell != "-" for cell, _ in found))


def _stated_units(above: list[Line], body: Grid) -> list[str]:
    """The units from LabVIEW's setting, whose own name stands over the times."""
    settings = (cells_in(line, body.delimiter) for _, line in above[-30:] if line.startswith("Y_Unit_Label"))
    return next((["", *cells[1:]] for cells in settings), [])
