"""The way of a file: bytes → text → a table → the chosen rows and columns → readings.

`text`, `layout` and `readings` each hand their result on. No stage imports from a later one.
"""

from contextlib import suppress
from dataclasses import replace
from functools import reduce

from .._errors import CosureError
from .layout import find_table
from .layout.one_row import turned
from .layout.roles import with_roles
from .notation.names import words
from .notation.numbers import rough_values
from .options import Options
from .readings import take_readings
from .readings.account import Readings
from .readings.choice import asks_for_all, choose_columns
from .readings.edges import is_far
from .readings.sensors import MAX_SENSORS, Choices, find_labels, find_series, labelled, sharing
from .source import Source
from .table import LINE, Column, Marks, Table, find, spread
from .text import as_text
from .text.lines import Text
from .wording import plural, shorten, where


def read_series(source: Source, options: Options) -> list[Readings]:
    """The columns asked for. Sensors that share one are listed in an error, unless all are asked for."""
    text = as_text(source.read(), options)
    options = replace(options, decimal=options.decimal or text.decimal)
    table = _selected(text, options)
    is_a_name = len(options.columns) == 1 and words(options.name).strip("0123456789")
    if is_a_name and not find(table.columns, options.name):
        table, options = _narrowed(text, table, options)
    return [
        replace(readings, notes=(*text.notes, *readings.notes), source=source.name, sha256=source.sha256)
        for readings in _read(text, table, options)
    ]


def _selected(text: Text, options: Options) -> Table:
    """The rows that `only` keeps. A text that is no cell of theirs keeps the lines that hold it."""
    if not options.texts:
        return find_table(text, options)
    try:
        table = find_table(text, options)
    except CosureError:  # The lines that are left out may be what is wrong.
        return find_table(reduce(Text.holding, options.texts, text), options)
    for wanted in options.texts:
        if not (narrower := labelled(table, wanted)):
            rest = [other for other in options.texts if other != wanted]
            return _selected(text.holding(wanted), replace(options, only=rest))
        table = with_roles(narrower)
    rows = table.columns[0].rows
    if rows.size == 1 and table.delimiter:
        return turned(text, rows[0] // LINE, table.delimiter) or table
    return table


def _narrowed(text: Text, table: Table, options: Options) -> tuple[Table, Options]:
    """A name that no column has may be a sensor's label, or that of a message among a table's rows."""
    if narrower := labelled(table, options.name):
        return with_roles(narrower), replace(options, column=None)
    if table.delimiter is not None:
        with suppress(CosureError):
            other = _selected(text.holding(options.name), options)
            if other.delimiter is None and find(other.columns, options.name):
                return other, options
    return table, options


def _read(text: Text, table: Table, options: Options) -> list[Readings]:
    every, side_by_side = asks_for_all(table, options), len(options.columns) > 1
    columns, notes = choose_columns(table, options)
    labels, doubts = ([], []) if options.pool else find_labels(table, columns, side_by_side=side_by_side)
    columns = [column for column in columns if column not in labels] or columns
    if labels := [label for label in labels if (label.cells != label.cells[0]).any()]:
        choices, strays = find_series(labels, columns[0])
        if choices and (not every or len(choices) > MAX_SENSORS):
            raise sharing(choices, offer_all=not side_by_side)
        if choices:
            return _each_sensor(text, table, options, choices)
        if strays.any():
            return _without_strays(text, table, options, columns[0], strays)
    if not every:
        return _noted(take_readings(text, table, columns, options), notes + doubts)
    found, failures = [], []
    for column in columns:
        try:
            (readings,) = take_readings(text, table, [column], options)
            found.append(replace(readings, name=_distinct_name(column, columns)))
        except CosureError as error:
            failures.append(error)
    if not found:
        raise failures[0]
    return _noted(found, [*notes, *doubts, *(f"Left out: {str(error).rstrip('.')}." for error in failures)])


def _without_strays(
    text: Text, table: Table, options: Options, column: Column, strays: Marks
) -> list[Readings]:
    """A label that comes only once is a remark or a slip; or, if its reading is far off, another sensor's."""
    usual, far = column.values[~strays[spread(strays.size)]], strays.copy()
    far[strays] = [is_far(value, usual) for value in rough_values(list(column.cells[strays]))]
    fates = {"Took": strays & ~far, "Left out": far}
    notes = [
        f"{fate} {where(column.rows[rows] // LINE)}, whose label comes only once."
        for fate, rows in fates.items()
        if rows.any()
    ]
    return _noted(_read(text, table.where(column, ~far), replace(options, pool=True)), notes)


def _each_sensor(text: Text, table: Table, options: Options, choices: Choices) -> list[Readings]:
    """Each sensor's rows are read as a table of their own: one may hold volts, and the next on or off."""
    found = []
    notes = [f"Left out {plural(choices[()], 'row')} with no label."] if () in choices else []
    for texts in filter(None, choices):
        own, label = table, " ".join(texts)
        for wanted in texts:
            own = labelled(own, wanted) or own
        try:
            series = _read(text, with_roles(own), replace(options, pool=True))
            found += [replace(readings, name=f"{label} {readings.name}".strip()) for readings in series]
        except CosureError as error:
            notes.append(f"Left out {shorten(label, 80)}: {error}.")
    if not found:
        raise CosureError(" ".join(notes[:3]))
    return _noted(found, notes)


def _distinct_name(column: Column, columns: list[Column]) -> str:
    if len(columns) == 1 or (column.name and sum(other.name == column.name for other in columns) == 1):
        return column.name
    unique = column.heading and sum(other.heading == column.heading for other in columns) == 1
    return column.heading if unique else str(column)


def _noted(series: list[Readings], notes: list[str]) -> list[Readings]:
    return [replace(readings, notes=(*readings.notes, *notes)) for readings in series]
