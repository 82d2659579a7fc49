"""Many lines at once: one regular expression for lines that differ from sampled ones only in digits.

The expression is learnt from the layout, by changing the digits of a line and seeing what the layout
makes of it. Whatever the expression does not match goes to the layout, line by line.
"""

import re
from collections import Counter
from collections.abc import Callable

from .cells import Number, parse_number, plain_number
from .clock import STAMP
from .columns import Column
from .convert import Converter
from .layout import Layout
from .lines import Kind, Sample

_MAX_SHAPES = 24
_MAX_LENGTH = 4000
_APART = r"""(?:(?<![^\s,;|=(\["'>])|(?<=[^0-9]:)){}(?![0-9]|[-+:/.'][0-9]|[eEdDxX][-+0-9]| ?/| of )"""

Piece = tuple[str, str, str]  # Its kind, its text in one line, and an expression for its like.


def learn(layout: Layout, column: Column, convert: Converter, sample: Sample) -> re.Pattern[str] | None:
    """An expression that matches any one line; some group holds the reading if the line is ordinary."""
    quoted = plain_number(convert.mark)
    bare = plain_number("." if layout.delimiter == "," else convert.mark)
    splitter = re.compile(
        rf'(?P<stamp>{STAMP})|(?P<quoted>(?<="){quoted}(?="))|(?P<bare>{_APART.format(bare)})'
        r"|(?P<digits>[0-9]+)|(?P<spaces> +)|."
    )
    general = {"quoted": quoted, "bare": bare, "digits": "[0-9]+", "spaces": " +"}

    def piece(match: re.Match[str]) -> Piece:
        kind, text = match.lastgroup or "", match[0]
        return kind, text, general.get(kind) or re.sub("[0-9]+", _digits_of_a_stamp, re.escape(text))

    def reading(texts: list[str]) -> Number | None:
        kind, cell = layout.cell("".join(texts), column)
        number = parse_number(cell) if kind == Kind.READING else None
        return number if number and number.unit == convert.cell_unit else None

    lines = dict(sample.lines)
    shapes: Counter[tuple[str, ...]] = Counter()
    examples = {}
    for at in column.lines[:: max(1, len(column.lines) // 200)]:
        if len(lines[at]) <= _MAX_LENGTH:
            pieces = [piece(match) for match in splitter.finditer(lines[at])]
            shapes[shape := tuple(like for _, _, like in pieces)] += 1
            examples[shape] = pieces
    found = (
        _expression(examples[shape], reading, convert.mark) for shape, _ in shapes.most_common(_MAX_SHAPES)
    )
    choices = "|".join(filter(None, found))
    return re.compile(rf"(?:{choices})\n|.*\n") if choices else None


def _digits_of_a_stamp(digits: re.Match[str]) -> str:
    before = digits.string[: digits.start()]
    if before.endswith(".") and ":" in before:
        return "[0-9]{1,9}"
    return f"[0-9]{{{len(digits[0])}}}" if len(digits[0]) > 2 else "[0-9][0-9]?"


def _expression(pieces: list[Piece], reading: Callable[[list[str]], Number | None], mark: str) -> str:
    """Capture the piece that is the reading, and free the digits that make no difference to it."""
    texts = [text for _, text, _ in pieces]
    if not (original := reading(texts)):
        return ""

    def comes_back(at: int, probe: str) -> bool:
        found = reading([*texts[:at], probe, *texts[at + 1 :]])
        return found is not None and (found.sign + found.digits, found.exponent) == (probe, None)

    numbers = (
        at
        for at, (kind, text, _) in enumerate(pieces)
        if kind in ("quoted", "bare") and original.digits in text
    )
    place = next((at for at in numbers if comes_back(at, f"-73{mark}0625") and comes_back(at, "91")), None)
    if place is None:
        return ""

    def is_free(places: list[int]) -> bool:
        changed = [
            re.sub("[0-9]+", r"71\g<0>", text, count=1) if at in places else text
            for at, text in enumerate(texts)
        ]
        return reading(changed) == original

    variable = [
        at for at, (kind, _, _) in enumerate(pieces) if kind in ("quoted", "bare", "digits") and at != place
    ]
    fixed = [] if is_free(variable) else [at for at in variable if not is_free([at])]
    parts = [re.escape(text) if at in fixed else like for at, (_, text, like) in enumerate(pieces)]
    parts[place] = f"({parts[place]})"
    return "".join(parts)
