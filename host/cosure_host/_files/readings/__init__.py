"""Stage 3: the chosen columns as readings, with what became of every other line."""

from dataclasses import replace
from functools import reduce

import numpy as np

from ..options import Options
from ..table import LINE, Column, Kind, Table
from ..text.lines import Text
from .account import Readings, mark_unusable, sort_out
from .clock import even_rate, find_clock, stated_rate
from .edges import account
from .values import convert


def take_readings(text: Text, table: Table, columns: list[Column], options: Options) -> list[Readings]:
    """Columns side by side: a row that lacks a usable number in any of them is refused in all."""
    rows = reduce(lambda a, b: a if a is b else np.union1d(a, b), (column.rows for column in columns))
    aligned = [replace(column, cells=column.at(rows, inherit=False), rows=rows) for column in columns]
    converted = [convert(column, table, options) for column in aligned]
    for each in converted:
        mark_unusable(each.kinds, each.values)
    kinds, lines = reduce(np.maximum, (each.kinds for each in converted)), rows // LINE
    others = account(kinds, converted[0].values, aligned[0].cells, lines, table, text)
    heading, clock = " and ".join(map(str, columns)), find_clock(table, columns[0])
    found = sort_out(kinds, converted[0].values, lines, options.skip, heading, clock.seconds(rows), others)
    seconds, notes = clock.elapsed(found.seconds, found.lines)
    rate = (
        stated_rate([*table.settings, *text.lines[:100]])
        if seconds is None
        else even_rate(found.positions, seconds)
    )
    notes += [note for each in converted for note in each.notes]
    found = replace(found, seconds=seconds, rate=rate, notes=(*found.notes, *dict.fromkeys(notes)))
    return [
        replace(
            found,
            values=each.values[kinds == Kind.READING][-found.values.size :],
            name=column.name,
            unit=each.unit,
            integers=each.integers,
            truth=column.role == "truth",
        )
        for column, each in zip(columns, converted, strict=True)
    ]
