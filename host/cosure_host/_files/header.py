"""The names and units above a table."""

import re
from dataclasses import dataclass, field

from .cells import is_missing, is_number
from .clock import is_stamp
from .dialect import NONE, SPACE, is_greeting, split
from .lines import Line, unwrap
from .units import is_unit

_RULE = re.compile(r"[-=_*+|~#:`\s,;\"]*")
_NAME_WITH_UNIT = re.compile(r'"[^"]*"|[^\s"]+(?: [(\[][^)\]]{0,20}[)\]])?')
_LOOKED_AT = 4


@dataclass
class Header:
    """What stands above a table. Without names, `problem` may say why."""

    line: int = 0
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    other_rows: list[list[str]] = field(default_factory=list)
    problem: str = ""


def _content(line: str) -> str:
    content = unwrap(line)[1]
    return re.sub(r"^ *(?:#+(?! ?[,;\t])|//|% |!) *", "", content)


def _names(line: str, delimiter: str, needed: int, width: int) -> list[str] | None:
    """The line as one name for each column, however it has to be split for that."""
    content = _content(line)
    if delimiter == NONE:
        name = content.strip(' \t,;"').removesuffix(":").removeprefix("Data: ")
        fits = len(name) <= 100 and len(name.split()) <= 6 and not is_greeting(name)
        return [name] if fits and not re.search(r"[,;\t=:] *[0-9]", name) else None
    ways = [split(content, other) for other in (delimiter, "\t", ";", ",") if other != SPACE]
    if delimiter == SPACE:
        words = [word.strip('"') for word in _NAME_WITH_UNIT.findall(content)]
        ways += [re.split(r"\s{2,}", content.strip()), words, [w for w in words if w.lower() != "unit"]]
        ways.append(split(unwrap(line)[1], SPACE))  # Where # is the name of the index.
    else:
        ways.append(split(unwrap(line)[1], delimiter))
    for names in ways:
        if len(names) >= max(needed, 2) and not any(names[width:]):
            return [*names, *[""] * width][:width]
    return None


def _is_units(names: list[str]) -> bool:
    filled = [name for name in names if name not in ("", "-")]
    known = sum(is_unit(name) or (name[0] in "([" and name[-1] in ")]") for name in filled)
    return 2 * known >= len(filled) if filled else "-" in names


def _is_data(cells: list[str], numeric: list[int]) -> bool:
    found = [cells[at] for at in numeric if at < len(cells) and cells[at]]
    return bool(found) and all(is_number(c) or is_stamp(c) or is_missing(c) for c in found)


def find_header(
    above: list[Line], delimiter: str, width: int, numeric: list[int], *, first_counts: bool
) -> Header:
    """Look upwards from the first row. `numeric` lists the columns that hold numbers or times."""
    needed = max(numeric, default=0) + 1
    rows: list[tuple[int, list[str]]] = []
    nearest: Line | None = None
    looked = 0
    for number, line in reversed(above):
        cells = split(unwrap(line)[1], delimiter)
        if _RULE.fullmatch(line) or line.startswith("```") or _is_data(cells, numeric):
            if rows and not line.strip(' \t,;"'):
                break
            continue
        nearest = nearest or (number, line)
        names = _names(line, delimiter, needed, width)
        if names and not any(is_number(names[at]) for at in numeric[1:] if not names[at].isdigit()):
            if not any(is_number(names[at]) for at in numeric) or not rows:
                rows.append((number, names))
        elif rows:
            break
        looked += 1
        if looked == _LOOKED_AT or (width == 1 and not rows):
            break
    rows = [row for row in rows if not any(is_number(row[1][at]) for at in numeric)]
    if not rows:
        return _misfit(nearest, delimiter, width, needed, first_counts) if nearest and width > 1 else Header()
    at = next((at for at, row in enumerate(rows[: min(2, len(rows) - 1)]) if _is_units(row[1])), None)
    if at is not None and width == 1 and at > 0:
        at = None
    names = rows[0 if at is None else at + 1][1]
    units = [] if at is None else [unit.strip("()[]").strip("-") for unit in rows[at][1]]
    return Header(rows[0][0], names, units, [row[1] for row in rows if row[1] is not names])


def _misfit(nearest: Line, delimiter: str, width: int, needed: int, first_counts: bool) -> Header:
    number, line = nearest
    names = split(_content(line), delimiter)
    while names and not names[-1]:
        names.pop()
    if len(names) < 2 or any(map(is_number, names)) or (delimiter == SPACE and abs(len(names) - width) > 1):
        return Header()
    if first_counts and len(names) == width - 1 and line.startswith(('"', " ")):
        return Header(number, ["", *names])  # R and pandas give the row numbers no name.
    return Header(problem=f"the header on line {number} has {len(names)} names for {needed} columns")
