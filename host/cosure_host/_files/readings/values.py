"""The cells of a chosen column as numbers: their decimal mark and their unit."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..._errors import CosureError
from ..layout.roles import looks_hexadecimal
from ..notation.names import is_unit, power_between
from ..notation.numbers import (
    TRUTHS,
    Number,
    Values,
    is_bare_code,
    is_code,
    is_missing,
    is_overload,
    parse_number,
)
from ..options import Options
from ..table import BLOCK, LINE, Column, Kind, Kinds, Table, in_blocks

_PLAIN = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?")


class Notation(NamedTuple):
    """How a column is written. `suffix` is what follows most of its numbers."""

    mark: str
    suffix: str
    unit: str
    truth: bool
    hexadecimal: bool


class Converted(NamedTuple):
    """Each cell's value, or why it has none."""

    kinds: Kinds
    values: Values
    unit: str
    integers: bool
    notes: list[str]


def convert(column: Column, table: Table, options: Options) -> Converted:
    """Raises where the notation is in doubt. Only cells that are not plain numbers are parsed one by one."""
    if not options.hexadecimal and not options.decimal and _is_among_codes(column, table):
        raise CosureError(f"{column} looks hexadecimal: give --hexadecimal, or else --decimal point")
    suffixes = Counter("" if options.hexadecimal else number.suffix for number in column.numbers)
    suffix = max(suffixes, key=suffixes.__getitem__, default="")
    unit = next((number.unit for number in column.numbers if number.suffix == suffix), "") or column.unit
    mark = options.decimal or _decimal_mark(column, table)
    notation = Notation(mark, suffix, unit, column.role == "truth", options.hexadecimal)
    values = np.concatenate([_plain(block, notation) for block in in_blocks(column.cells)])
    kinds, odd = np.zeros(values.size, np.int8), ~np.isfinite(values)
    notes = ["Took true, on and yes as 1, and their opposites as 0."] * notation.truth
    if odd.any():
        judge = lru_cache(BLOCK)(partial(_judge, notation))
        found = (judge(cell) for block in in_blocks(column.cells[odd]) for cell in block)
        kinds[odd], values[odd], others = zip(*found, strict=True)
        if "()" in others:
            line = column.rows[odd][others.index("()")] // LINE
            raise CosureError(
                f"line {line}: brackets may mark an accountant's negative number: write its sign"
            )
        notes += _about_units(Counter(filter(None, others)), column, notation)
    if (options.hexadecimal or any(map(is_code, column.sample))) and not options.decimal:
        values, notes = _signed(values, notes)
    if all(re.match(r"- \S", cell) for cell in column.sample):
        notes.append('Read "- " before each number as a minus sign; if it is a bullet, remove it.')
    whole = values[(kinds == Kind.READING) & (np.abs(values) < 1e37)]
    decimals = (n.exponent is not None or (mark in n.digits and mark in n.marks) for n in column.numbers)
    integers = options.hexadecimal or not (any(decimals) or (whole % 1).any())
    if integers and np.abs(whole).max(initial=0) > 2**53:
        notes.append(
            "Whole numbers above 2^53 were rounded to 16 digits; subtract a constant to keep them all."
        )
    is_sure = is_unit(unit) or re.search("[/°%µΩ²³]", unit)  # Any word may follow a number.
    return Converted(kinds, values, unit if is_sure else column.unit, bool(integers), notes)


def _is_among_codes(column: Column, table: Table) -> bool:
    """Whether a column looks hexadecimal, alone or with others of its one width, as in a dump of bytes."""
    widths = set(map(len, column.sample))
    alike = [
        other for other in table.columns[:64] if len(widths) == 1 and set(map(len, other.sample)) == widths
    ]
    cells = [cell for other in alike if all(map(is_bare_code, other.sample)) for cell in other.sample]
    return looks_hexadecimal(list(filter(None, column.sample))) or (
        column.sample[0] in cells and looks_hexadecimal(cells)
    )


def _signed(codes: Values, notes: list[str]) -> tuple[Values, list[str]]:
    """Codes as two's complement, if that brings them close together, or if 32 bits only extend a sign."""
    bits = int(np.nanmax(codes, initial=0)).bit_length()
    negative = codes >= 2.0 ** (bits - 1)
    signed = codes - 2.0**bits * negative
    crossing = 1 < negative.sum() < codes.size and np.nanmax(signed) - np.nanmin(signed) < 2 ** (bits - 1)
    if bits in (16, 24, 32) and (crossing or (bits == 32 and np.nanmax(np.abs(signed)) < 2**16)):
        return signed, [
            *notes,
            f"Read the codes as signed, of {bits} bits; if they are not, give --decimal point.",
        ]
    return codes, notes


def _plain(cells: list[str], notation: Notation) -> Values:
    """The values of the cells that `float` reads once the usual unit is gone; NaN for the others."""
    if notation.hexadecimal:
        return np.array([int(cell, 16) if is_bare_code(cell) else np.nan for cell in cells], np.float64)
    if suffix := notation.suffix:
        cells = [cell[: -len(suffix)] if cell.endswith(suffix) else "" for cell in cells]
    if notation.mark == ",":
        cells = "\n".join(cells).replace(".", "?").replace(",", ".").split("\n")
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return np.array([float(cell) if _PLAIN.fullmatch(cell) else np.nan for cell in cells])


def _judge(notation: Notation, cell: str) -> tuple[Kind, float, str]:
    """A cell's kind and value, and its unit if that is not the column's."""
    cell = cell.strip(" \t\"'").rstrip(",;")
    if notation.truth and cell.lower() in TRUTHS:
        return Kind.READING, TRUTHS[cell.lower()], ""
    if not cell or is_missing(cell):
        return (
            Kind.OVERLOAD if is_overload(cell) else Kind.NOT_A_NUMBER if cell else Kind.EMPTY_CELL,
            np.nan,
            "",
        )
    if not (number := parse_number(cell)):
        return Kind.UNREADABLE, np.nan, "()" if re.fullmatch(r"\([0-9][0-9.,]*\)", cell) else ""
    power = power_between(number.unit.lstrip("°* "), notation.unit.lstrip("°* ")) if number.unit else 0
    if power is None or ("AC" in number.suffix) != ("AC" in notation.suffix):
        return Kind.UNREADABLE, np.nan, number.suffix.strip()
    return Kind.READING, number.value(notation.mark, power), number.unit if power else ""


def _about_units(others: Counter[str], column: Column, notation: Notation) -> list[str]:
    """A note on the units that were converted. A few others are refused readings; many refuse the file."""
    converted = sorted(unit for unit in others if power_between(unit, notation.unit))
    foreign = [u for u in others if u not in converted and (notation.unit or is_unit(u) or u in ("k", "M"))]
    if sum(others[unit] for unit in foreign) >= max(2, column.cells.size / 10):
        usual = notation.suffix.strip() or notation.unit or "none"
        cure = f"keep one, such as --only {foreign[0].split()[-1]}"
        raise CosureError(f"{column} mixes the units {usual} and {foreign[0]}: {cure}")
    return [f"Converted readings in {', '.join(converted)} to {notation.unit}."] if converted else []


def _decimal_mark(column: Column, table: Table) -> str:
    """What 1,234 means is settled by the column's other cells, by those beside them, or by custom."""
    own = _evidence(column.numbers)
    inside, other = (",", ".") if own["?,"] else (".", ",")
    if not (unsure := own[f"?{inside}"]):
        return "," if own[","] > own["."] else "."
    if own[inside] > own[other] or (own[other] >= unsure / 20 and not own[inside]):
        return inside if own[inside] else other
    example = next(n.digits for n in column.numbers if len(n.marks) == 2 and inside in n.digits)
    around = _evidence(number for each in table.columns[:20] for number in each.numbers)
    about_a_thousand = own["hundreds"] and len(example) == 5  # Beside 987, 1.012 is probably 1012.
    customary = around[inside] or inside == "." or table.delimiter == ";"
    if customary and not (
        own[f"?{other}"] or own[other] or around[other] > around[inside] or about_a_thousand
    ):
        return inside
    raise CosureError(
        f"{example!r} may have three decimals or a thousands separator: "
        "say which the decimal mark is, with --decimal comma or --decimal point"
    )


def _evidence(numbers: Iterable[Number]) -> Counter[str]:
    """Count the numbers that prove a mark ("." or ","), and those that hold one in doubt ("?." or "?,")."""

    def kind(number: Number) -> str:
        inside = "".join(mark for mark in number.marks if mark in number.digits)
        if len(number.marks) == 1 or not inside:
            return "hundreds" if number.digits.isdigit() and len(number.digits) == 3 else number.marks
        return f"?{inside}" if number.exponent is None else inside

    return Counter(map(kind, numbers))
