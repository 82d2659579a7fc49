"""Every line of a file, as a kind and a value."""

import re

import numpy as np
from numpy.typing import NDArray

from .._errors import CosureError
from .columns import Column, shorten
from .convert import Converter
from .layout import Layout
from .lines import Kind, Selection, numbered_chunks
from .source import Source

Kinds = NDArray[np.int8]
Values = NDArray[np.float64]


def scan(
    source: Source,
    layout: Layout,
    column: Column,
    convert: Converter,
    selection: Selection,
    ordinary: re.Pattern[str] | None,
) -> tuple[Kinds, Values]:
    """One entry for each line. Lines that `ordinary` knows are converted in bulk, the rest one by one."""
    all_kinds, all_values = [], []
    for first, chunk in numbered_chunks(source):
        lines = chunk.split("\n")[:-1]
        kinds = np.full(len(lines), Kind.READING, np.int8)
        values = np.zeros(len(lines))
        pending = np.ones(len(lines), bool)
        if selection.only:
            pending[:] = [selection.keeps(number, line) for number, line in enumerate(lines, first)]
        pending[: max(0, selection.first - first)] = False
        if selection.last is not None:
            pending[max(0, selection.last + 1 - first) :] = False
        kinds[~pending] = Kind.EXCLUDED
        above = max(0, layout.header.line + 1 - first)
        kinds[:above][pending[:above]] = [
            Kind.HEADER if lines[at].strip() else Kind.BLANK for at in np.flatnonzero(pending[:above])
        ]
        pending[:above] = False
        if ordinary and pending.any():
            found = ordinary.findall(chunk)
            cells = np.array(found if ordinary.groups == 1 else list(map("".join, found)), object)
            known = pending & cells.astype(bool)
            values[known] = _convert_plain(cells[known].tolist(), convert)
            pending &= ~known
        for at in np.flatnonzero(pending).tolist():
            try:
                kinds[at], values[at] = _convert_line(lines[at], layout, column, convert)
            except CosureError as error:
                raise CosureError(f"line {first + at}: {error}") from None
        for at in np.flatnonzero(kinds[:-2] == Kind.OTHER).tolist():
            if kinds[at + 1] == kinds[at + 2] == Kind.READING:
                _refuse_second_table(first + at, lines[at], lines[at - 1], layout, column, selection)
        all_kinds.append(kinds)
        all_values.append(values)
    return np.concatenate(all_kinds), np.concatenate(all_values)


def _convert_plain(cells: list[str], convert: Converter) -> Values:
    text = " ".join(cells)
    if convert.integers and re.search("[.,eE]", text):
        convert.integers = False
    if convert.mark == ",":
        cells = text.replace(",", ".").split()
    return np.fromiter(map(float, cells), np.float64, len(cells))


def _convert_line(line: str, layout: Layout, column: Column, convert: Converter) -> tuple[Kind, float]:
    if not line.strip():
        return Kind.BLANK, 0.0
    row, cell = layout.cell(line, column)
    if row > Kind.DOUBTFUL:
        return row, 0.0
    kind, value = convert(cell)
    if row == Kind.DOUBTFUL:
        return (
            Kind.DOUBTFUL if kind <= Kind.DOUBTFUL else kind if kind < Kind.UNREADABLE else Kind.OTHER,
            value,
        )
    return kind, value


def _refuse_second_table(
    number: int, line: str, before: str, layout: Layout, column: Column, selection: Selection
) -> None:
    """A new header with another name over our column means that the rows below are something else."""
    names, known = layout.names_in(line), layout.header.names
    if not names or not known or number <= column.lines[0] or names[column.position - 1] == column.heading:
        return
    if set(names) & set(known) - {""} or not before.strip(" \t,;"):
        raise CosureError(
            f"another table starts on line {number} ({shorten(line)}): "
            f"choose one with --lines {selection.first}:{number - 1} or --lines {number}:"
        )
