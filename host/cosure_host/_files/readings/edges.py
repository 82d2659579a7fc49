"""Where the readings begin and end: settings above them, totals below, and lines cut short."""

import re

import numpy as np

from ..notation.numbers import Values, is_number
from ..options import NONE
from ..table import Cells, Kind, Kinds, Places, Table, spread
from ..text.lines import Text

_FEW = 6  # Up to this many numbers, set apart from the rest and far from them, are settings or totals.


def account(kinds: Kinds, values: Values, cells: Cells, lines: Places, table: Table, text: Text) -> Kinds:
    """Settle, in place, the kinds of a column's first and last cells. Returns the kind of every line."""
    alone = table.delimiter == NONE
    unread = np.flatnonzero(kinds == Kind.UNREADABLE)
    kinds[unread[(np.strings.find(cells[unread], " ") >= 0) & alone]] = Kind.OTHER_TEXT  # "3 devices found"
    if lines[0] == 1 < lines[-1] and text.lines[1].startswith(cells[0]) and _is_cut(cells, values, 0):
        kinds[0] = Kind.CUT_SHORT
    open_end = text.ends_in_mid_line and lines[0] < lines[-1] == text.lines.size - 1
    if open_end and text.lines[-1].endswith(cells[-1]) and _is_cut(cells, values, -1):
        kinds[-1] = Kind.CUT_SHORT
    others = np.where(table.kinds == Kind.READING, np.int8(Kind.WITH_OTHER_READINGS), table.kinds)
    if (good := np.flatnonzero(kinds == Kind.READING)).size:
        head, tail = _strays(values[good], lines[good]) if alone else (0, 0)
        first, last = good[head], good[-1 - tail]
        kinds[good[:head]] = Kind.HEADER
        kinds[last + 1 :][np.isin(kinds[last + 1 :], [Kind.READING, Kind.EMPTY_CELL])] = Kind.FOOTER
        loose = (others >= Kind.OTHER_TEXT) & (others <= Kind.TOTAL_OR_MEAN)
        others[: lines[first]][loose[: lines[first]]] = Kind.HEADER
        others[lines[last] :][loose[lines[last] :]] = Kind.FOOTER
    others[lines] = kinds
    return others


def _is_cut(cells: Cells, values: Values, end: int) -> bool:
    """Whether the first or last number is shorter than all the others, and unlike them."""
    others = [cell.lstrip("+-") for cell in cells[spread(cells.size)[1:-1]] if is_number(cell)]
    cell = cells[end].lstrip("+-")
    if len(others) < 3 or not is_number(cell) or len(cell) >= min(map(len, others)):
        return False
    endings = [re.sub("[-+0-9]", "0", text.lstrip("0123456789")) for text in (cell, *others)]
    padded = len(others) >= 30 or any(other.endswith("0") for other in others)
    misshapen = len(set(endings[1:])) == 1 and endings[0] != endings[1] and (padded or not end)
    far = is_far(values[end], values[1:-1])
    lost_unit = cell[-1].isdigit() and not any(other[-1].isdigit() for other in others)
    return (misshapen or far or lost_unit) if end else (misshapen and far)


def _strays(values: Values, lines: Places) -> tuple[int, int]:
    """How many first and last numbers of a single column are a baud rate, a count, a sum or a mean."""
    gaps = np.flatnonzero(np.diff(lines) > 1) + 1
    few = min(_FEW, lines.size // 4) if gaps.size <= lines.size / 4 else 0
    head, end, body = 0, lines.size, values[few:-few]
    for gap in gaps[gaps <= few]:
        head = gap if np.mean([is_far(value, body) for value in values[head:gap]]) > 0.5 else head
    for gap in gaps[gaps >= lines.size - few][::-1]:
        is_mean = (
            abs(values[gap] - values[:gap].mean()) <= 0.01 * body.std() and values[gap] not in values[:gap]
        )
        end = gap if is_mean or all(is_far(value, body) for value in values[gap:end]) else end
    return head, lines.size - end


def is_far(value: float, others: Values) -> bool:
    """Whether a value lies several times the others' range away from them."""
    others = others[np.abs(others) < 1e37]
    if others.size < 3 or not abs(value) < 1e37:
        return False
    margin = max(3 * np.ptp(others), 0.05 * np.abs(others).max())
    return not others.min() - margin <= value <= others.max() + margin
