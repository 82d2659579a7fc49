"""Several sensors in one column: the labels that tell them apart, and the options that choose one."""

import re
import shlex
from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np

from ..._errors import CosureError
from ..notation.dates import is_period
from ..notation.names import SENSOR_NAME, words
from ..notation.numbers import is_number
from ..table import Column, Marks, Places, Table, find, in_blocks, spread
from ..wording import shorten
from .clock import find_clock

Choices = dict[tuple[str, ...], int]  # The texts of --only that choose each series, and its count of rows.

MAX_SENSORS = 100
_REMARK = re.compile(  # These describe a reading or its moment, and may well follow its size.
    r"\b(status|state|flags?|notes?|comments?|remarks?|quality|alarm|alert|level|range|units?|class|category"
    r"|result|conditions?|weather|description|ok|good|pass|valid|normal|stable|high|low|(week)?day|mon(day)?)\b"
)
_SENSOR = re.compile(r"(?i)(?:[0-9a-f]{2}[-:]?){6,8}|(?:sensor|node|probe|device)\S+|\w+(?:/[\w-]+)+")
_WORDED = ("text", "label", "tag", "codes")


def _folded(label: str) -> str:
    """Shed is shed, but T is not t."""
    return label.lower() if len(label) > 2 else label


def _levels(column: Column) -> set[str]:
    return {cell for block in in_blocks(column.cells) for cell in block}


def _labels(column: Column, rows: Places) -> list[str]:
    """The label of each row, as it is first written."""
    first: dict[str, str] = {}
    return [first.setdefault(_folded(cell), cell) for block in in_blocks(column.at(rows)) for cell in block]


def labelled(table: Table, text: str) -> Table | None:
    """The rows where COLUMN=CELL, or in which a column of labels has this cell; None if there are none."""
    name, equals, cell = text.partition("=")
    tests = [(column, cell) for column in find(table.columns, name) if equals]
    for column, wanted in tests + [(column, text) for column in table.columns if column.role in _WORDED]:
        if spellings := [level for level in _levels(column) if _folded(level) == _folded(wanted)]:
            tag = replace(column, role="tag")
            table = replace(table, columns=[tag if other is column else other for other in table.columns])
            return table.where(tag, np.any([column.cells == level for level in spellings], axis=0))
    return None


def find_labels(table: Table, chosen: list[Column], *, side_by_side: bool) -> tuple[list[Column], list[str]]:
    """The columns that tell series apart, those that say most first; and a note on one that might."""
    others = [column for column in table.columns if chosen != [column] and _can_label(column)]
    if side_by_side:  # Up and down, or run 1 and run 2, belong to one table of pairs.
        return [column for column in others if _names_sensors(column) and column not in chosen], []
    verdicts = {
        c: {_parts_series(c, readings, table) for readings in chosen[:8] if readings is not c} for c in others
    }
    sure = [column for column in others if True in verdicts[column]]
    sure.sort(key=lambda c: (c.name == "table", not _names_sensors(c), bool(c.numbers)))  # InfluxDB's count.
    notes = [
        f"Check the file: the readings are taken together, whatever {column} holds: "
        f"{shorten(', '.join(dict.fromkeys(filter(None, column.sample))))}. "
        "If these are different sensors, keep one with --only TEXT."
        for column in others
        if None in verdicts[column] and column not in sure
    ]
    return sure, notes[:1]


def _names_sensors(column: Column) -> bool:
    """Whether a column is called what a column of sensors would be called, or holds what one would."""
    named = SENSOR_NAME.fullmatch(words(column.name)) or all(map(_SENSOR.fullmatch, column.sample))
    return column.role == "tag" or (column.role != "readings" and bool(named))


def _can_label(column: Column) -> bool:
    levels = set(column.sample)
    if column.role in _WORDED:
        return _names_sensors(column) or not all(map(is_period, levels))
    digits = 12 if SENSOR_NAME.fullmatch(words(column.name)) else 2
    short = all(
        number.unit or (number.is_integer and len(number.digits) <= digits) for number in column.numbers
    )
    return column.role in ("readings", "index") and short and 1 < len(levels) <= 16


def _parts_series(column: Column, readings: Column, table: Table) -> bool | None:
    """Labels do by their name, or if they take turns, share a time or set the level. None: they may."""
    if _names_sensors(column) and len(_levels(column)) <= max(1, column.cells.size / 2):
        return True
    rows = readings.rows[spread(readings.rows.size)]
    labels = _labels(column, rows)
    counts = Counter(filter(None, labels))
    usable = np.array([counts[label] > 1 for label in labels]) & (np.abs(readings.values) < 1e30)
    names, groups = np.unique(list(compress(labels, usable)), return_inverse=True)
    if names.size < 2 or len(counts) > groups.size / 3:
        return False
    values, in_turn = readings.values[usable], np.mean(groups[1:] != groups[:-1]) > 0.9
    means = np.bincount(groups, values) / np.bincount(groups)
    set_level = np.var(values - means[groups]) < 0.1 * np.var(values)
    seconds = find_clock(table, readings).seconds(rows)
    steps = np.zeros(groups.size - 1) if seconds is None else np.sign(np.diff(seconds[usable]))
    start_again = np.all(steps[np.diff(groups) != 0] * np.nansum(steps) < 0)
    if SENSOR_NAME.fullmatch(words(column.name)):
        return bool(in_turn or start_again or (set_level and np.count_nonzero(np.diff(groups)) < names.size))
    if column.role in ("text", "codes") and not _REMARK.search(words(" ".join([column.name, *names]))):
        return True if in_turn or start_again or set_level else None
    is_quantity = column.heading and column.numbers and not column.numbers[0].unit
    if in_turn and set_level:
        return None if is_quantity else True
    return None if in_turn and column.role == "index" and column.name and names.size <= 8 else False


def find_series(labels: list[Column], column: Column) -> tuple[Choices, Marks]:
    """The series in a column, if there are several; and the rows whose label is a stray, as it comes once."""
    keys = list(zip(*(_labels(label, column.rows) for label in labels), strict=True))
    counts = Counter(keys)
    once = {key for key, count in counts.items() if count == 1 and any(key)}
    once = once if 10 * len(once) <= len(keys) else set()
    series = [key for key in counts if key not in once]
    needed = [at for at in range(len(labels)) if len({key[at] for key in series} - {""}) > 1]
    for at in reversed(needed[1:]):  # The fewest labels that tell all apart.
        if len({tuple(key[other] for other in needed if other != at) for key in series}) == len(series):
            needed.remove(at)

    def text(key: tuple[str, ...], at: int) -> str:
        plain = not is_number(key[at]) and not any(key[at] in other[:at] for other in series[:MAX_SENSORS])
        return key[at] if plain else f"{labels[at].heading or labels[at].position}={key[at]}"

    choices: Choices = Counter()
    for key in series if needed else ():
        choices[tuple(text(key, at) for at in needed if key[at])] += counts[key]
    return choices, np.array([key in once for key in keys])


def sharing(choices: Choices, *, offer_all: bool) -> CosureError:
    """The refusal that lists the options that choose each series."""
    shown = [
        " ".join(f"--only {shlex.quote(shorten(text, 100))}" for text in texts) + f" ({count})"
        for texts, count in choices.items()
        if texts
    ]
    more = f" and {len(shown) - 40} more" if len(shown) > 40 else ""
    advice = "--column all takes each in turn, and " * (offer_all and len(shown) <= MAX_SENSORS)
    return CosureError(
        f"{len(shown)} series share the column; choose one (rows in brackets): "
        f"{', '.join(shown[:40])}{more}. {advice}--pool takes them as one"
    )
