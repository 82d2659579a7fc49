"""What a column holds: "readings", or the same but "rare"; "truth" values or bare hexadecimal "codes";
a "time", an "index", a numeric "label", or "text".
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from ..notation import names
from ..notation.dates import epoch_scale, is_stamp
from ..notation.numbers import Values, is_bare_code, is_code, is_missing, is_number, is_truth
from ..table import Column, Role, Table

_GIVEN = ("tag", "unit", "constant", "result")  # By the layout, which knows more than the cells show.


def with_roles(table: Table) -> Table:
    """The table with a role for each column. A message far rarer than the commonest is seldom meant."""
    widths = Counter(column.message for column in table.columns)
    often = max((column.rows.size for column in table.columns if column.numbers), default=0) / 4
    columns, begun = [], set()
    for column in table.columns:
        role = column.role
        if role not in _GIVEN and not (role == "index" and table.delimiter is None):
            role = find_role(column, leading=column.message not in begun, alone=widths[column.message] == 1)
        if role == "readings":
            begun.add(column.message)
        columns.append(
            replace(column, role="rare" if role == "readings" and column.rows.size < often else role)
        )
    return replace(table, columns=columns)


def find_role(column: Column, *, leading: bool, alone: bool) -> Role:
    """`leading`: no readings stand to its left."""
    filled = list(filter(None, column.sample))
    if 2 * sum(map(is_stamp, filled)) > len(filled):
        return "time"
    if 2 * sum(map(is_truth, filled)) > len(filled):
        return "truth"
    name = names.words(column.name)
    levels = {cell for cell in filled if is_number(cell)}
    if looks_hexadecimal(filled) and not names.SENSOR_NAME.fullmatch(name):
        return "codes"
    valued = sum(cell in levels or (is_missing(cell) and (bool(levels) or cell != "-")) for cell in filled)
    units = Counter(number.unit for number in column.numbers)
    odd = sum(count for unit, count in units.items() if unit and not names.is_unit(unit))
    if 3 * valued < len(filled) or (2 * odd > valued and (len(units) > 3 or name[-2:] == "id")):
        return "text"
    if not filled or (not column.heading and valued < 0.3 * len(column.sample)):
        return "rare"
    if (
        names.SENSOR_NAME.fullmatch(name)
        and not alone
        and "" not in units
        and 1 < len(levels) <= min(16, valued / 2)
    ):
        return "label"  # Such as the rails 5V and 12V.
    unit = column.unit or max(units, key=units.__getitem__, default="")
    if names.is_unit(unit) and not names.seconds_in(unit):
        return "readings"
    if names.QUANTITY_NAME.search(name) and "time" not in name and " for " not in name:
        return "readings"
    values = column.values[np.abs(column.values) < 1e300]
    if role := _counting_role(values, name, unit, leading=leading, alone=alone):
        return role
    return "label" if levels and not alone and _are_labels(levels, name, values) else "readings"


def looks_hexadecimal(filled: list[str]) -> bool:
    """Whether the cells are codes with no 0x: too many have letters that no exponent or one unit explains."""
    lettered = [cell for cell in filled if is_bare_code(cell) and not cell.isdigit()]
    if 10 * len(lettered) < len(filled) or len(set(lettered)) < 2:
        return False
    letters = {cell.strip("0123456789") for cell in lettered}
    explained = len(letters) == 1 and all(map(is_number, lettered)) and len(lettered) > 0.8 * len(filled)
    coded = [cell for cell in filled if is_bare_code(cell)]
    return not explained and len(coded) > 0.8 * len(filled) and not all(map(str.isalpha, coded))


def _are_labels(levels: set[str], name: str, values: Values) -> bool:
    """Serial numbers with leading zeros, or a few small numbers under a name such as "channel"."""
    if all(len(cell) > 6 and cell.startswith("0") and cell.isdigit() for cell in levels):
        return len(levels) == 1 or min(map(len, levels)) >= 12
    coded = all(map(is_code, levels))
    few = len(levels) <= 16 and values.max(initial=0) <= (255 if coded else 16)
    whole = coded or all(map(str.isdigit, levels))
    return bool(names.LABEL_NAME.fullmatch(name)) and whole and (few or name.endswith(("id", "table")))


def _counting_role(values: Values, name: str, unit: str, *, leading: bool, alone: bool) -> Role | None:
    """A name alone proves nothing: `t` may be a temperature, and `time` a pendulum's period."""
    steps = np.diff(values)
    steps = -steps if np.sum(steps < 0) > np.sum(steps > 0) else steps  # Newest first.
    rises, usual = np.sum(steps > 0), np.sort(steps)[steps.size // 2] if steps.size else 0
    regular = usual > 0 and np.mean(np.abs(steps - usual) <= 0.02 * usual) >= 0.75
    counts, onward = regular and usual == 1, np.sum(steps < 0) <= rises / 10
    steady = regular or (onward and rises >= max(4, 0.9 * steps.size))
    if names.CALENDAR_NAME.fullmatch(name) and not alone and (name != "min" or onward or regular):
        return "time"
    timed = names.TIME_NAME.search(name) or names.seconds_in(unit)
    if timed and (steady or (onward and leading and name != "t" and not alone)):
        return "time"
    if names.INDEX_NAME.fullmatch(name) and (
        steady or (onward and rises > 1 and "count" not in name and leading)
    ):
        return "index"
    if epoch_scale(values) and onward and rises >= (5 if alone else 2 if name else 0):
        return "time"
    if alone:
        return "index" if counts and values.size >= 20 and not name else None
    if regular and (values.size >= 8 or (leading and (values.size >= 4 or (counts and values[0] in (0, 1))))):
        return "index" if counts else "time"
    return "time" if not name and onward and (rises >= 5 if leading else steady and rises >= 20) else None
