"""Columns of words beside a table's numbers: the unit of the one before, or the name of the one after."""

import re
from dataclasses import replace

import numpy as np

from ..notation.names import is_unit
from ..table import Column


def with_words_beside(columns: list[Column], *, may_name: bool) -> list[Column]:
    """The columns, with their units in their cells; and with names, if there is no header to give any."""
    numeric = [at for at, column in enumerate(columns) if 2 * len(column.numbers) > len(column.sample)]
    words = {at: _word(column) for at, column in enumerate(columns) if _word(column)}
    # In "CPS,1,CPM,13" the words are names, in "21,C,40,%" units, and in "PT1,1084,Ohm,21,GradC" who knows.
    all_follow_words = may_name and len(numeric) > 1 and all(at - 1 in words for at in numeric)
    are_names = all_follow_words and (numeric[-1] + 1 not in words or is_unit(words[numeric[0] - 1]))
    columns = list(columns)
    for at in numeric:
        if all_follow_words and (are_names or at - 2 not in numeric):
            columns[at] = replace(columns[at], heading=words[at - 1])
        place = at + 1 + (at + 1 < len(columns) and set(columns[at + 1].sample) <= {"AC", "DC"})
        in_doubt = all_follow_words and place in words and place + 1 in numeric
        if place < len(columns) and _holds_units(columns[place]) and not in_doubt:
            cells, units = columns[at].cells, columns[place].cells
            joined = np.where((cells == "") | (units == ""), cells, cells + " " + units)
            columns[at], columns[place] = (
                replace(columns[at], cells=joined),
                replace(columns[place], role="unit"),
            )
    return columns


def _word(column: Column) -> str:
    """The word that fills a column, if one does."""
    levels = set(column.sample)
    return levels.pop() if len(levels) == 1 and not column.numbers else ""


def _holds_units(column: Column) -> bool:
    units = [re.sub(" [AD]C$", "", cell) for cell in column.sample if cell]
    if not units or 10 * sum(map(is_unit, units)) < 9 * len(units):
        return False
    short = all(len(unit) == 1 for unit in units)  # A, C and F may be the names of sensors.
    return "unit" in column.heading.lower() or not (short and column.heading)
