"""Many lines at once: one regular expression for the lines that differ from sampled ones only in their digits.

The expression is learnt from the layout, by putting a known number in each place of a line and
seeing where the layout finds it. Whatever it does not match goes to the layout, line by line.
"""

import re
from collections import Counter

from .cells import parse_number, plain_number
from .clock import STAMP
from .columns import Column
from .convert import Converter
from .layout import Layout
from .lines import Kind, Sample
from .table import Table

_MAX_SHAPES = 24
_MAX_LENGTH = 4000
_APART = r"""(?:(?<![^\s,;|=(\["'>])|(?<=[^0-9]:)){}(?![0-9]|[-+:/.'][0-9]|[eEdDxX][-+0-9]| ?/| of )"""


def _shape(
    line: str, pieces: re.Pattern[str], in_table: bool
) -> tuple[tuple[str, ...], dict[int, tuple[int, int]]]:
    """The line as a series of expressions, and for each that is a free-standing number, its span."""
    parts: list[str] = []
    numbers = {}
    for piece in pieces.finditer(line):
        if piece.lastgroup == "number":
            numbers[len(parts)] = piece.span()
            parts.append("")
        elif piece.lastgroup == "stamp":
            parts.append(re.sub("[0-9]+", _digits_of_a_stamp, re.escape(piece[0])))
        elif piece.lastgroup == "digits" or (piece.lastgroup == "word" and in_table):
            parts.append(re.sub("[0-9]+", "[0-9]+", re.escape(piece[0])))
        else:
            parts.append(" +" if piece.lastgroup == "spaces" else re.escape(piece[0]))
    return tuple(parts), numbers


def _digits_of_a_stamp(digits: re.Match[str]) -> str:
    if digits.string[: digits.start()].endswith(".") and len(digits[0]) != 4 and ":" in digits.string:
        return "[0-9]{1,9}"
    return f"[0-9]{{{len(digits[0])}}}" if len(digits[0]) > 2 else "[0-9][0-9]?"


def learn(layout: Layout, column: Column, convert: Converter, sample: Sample) -> re.Pattern[str] | None:
    """An expression that matches any one line; some group holds the reading if the line is ordinary."""
    mark = convert.mark
    any_number = plain_number("." if layout.delimiter == "," else mark)
    number = _APART.format(plain_number(mark) if mark == "," and layout.delimiter != "," else any_number)
    quoted = rf'(?<="){plain_number(mark)}(?=")'
    pieces = re.compile(
        rf"(?P<stamp>{STAMP})|(?P<number>{quoted}|{number})|(?P<word>[^\W\d]\w*)|(?P<digits>[0-9]+)|(?P<spaces> +)|."
    )
    texts = dict(sample.lines)
    shapes: Counter[tuple[str, ...]] = Counter()
    examples = {}
    for at in column.lines[:: max(1, len(column.lines) // 300)]:
        if len(texts[at]) <= _MAX_LENGTH:
            shape, numbers = _shape(texts[at], pieces, isinstance(layout, Table))
            shapes[shape] += 1
            examples[shape] = texts[at], numbers
    probe = f"-73{mark}0625"
    choices = []
    for shape, _ in shapes.most_common(_MAX_SHAPES):
        line, numbers = examples[shape]
        for place, (start, end) in numbers.items():
            kind, cell = layout.cell(line[:start] + probe + line[end:], column)
            if kind == Kind.READING and parse_number(cell) == ("-", probe[1:], None, convert.cell_unit):
                parts = list(shape)
                for other, (before, _) in numbers.items():
                    parts[other] = plain_number(mark) if line[before - 1 : before] == '"' else any_number
                parts[place] = f"({plain_number(mark)})"
                choices.append("".join(parts))
                break
    return re.compile(rf"(?:{'|'.join(choices)})\n|.*\n") if choices else None
