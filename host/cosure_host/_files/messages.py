"""Lines from a serial monitor, such as "Sample 3/20: 4.87 mV" or "t=21.5 rh=40", among other messages.

A value is known by its label and by the labels before it on its line, so that the y of "Accel x=1 y=2"
is never mixed with the y of "Gyro x=3 y=4".
"""

import re
from collections import Counter
from typing import NamedTuple

from .cells import MISSING, parse_number
from .clock import STAMP
from .columns import Column, assign_roles
from .header import Header
from .lines import Kind, Sample, is_comment, unwrap
from .units import UNIT, is_unit, split_heading

_MAX_FIELDS = 64
_MAX_LENGTH = 4000
_NUMBERS = {
    ".": r"[0-9]+(?:\.[0-9]+)?|\.[0-9]+",
    ",": r"[0-9]+(?:\.[0-9]{3})*,[0-9]+|[0-9]+(?:\.[0-9]+)?",
    "grouped": r"[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])(?:\.[0-9]+)?|[0-9]+(?:\.[0-9]+)?",
}
# A balance pads between sign and digits; "temp - 21.5" only has a dash.
_SIGN = r"[-+](?: {2,8})?|(?:(?<=[:=])|(?<=[:=] ))[-+] "
_TOKENS = {
    style: re.compile(
        rf"(?P<stamp>{STAMP})"
        r"|(?P<word>0[xX][0-9a-fA-F]+|[0-9a-fA-F]{2}(?:[-:][0-9a-fA-F]{2}){5,}|v?[0-9]+(?:\.[0-9]+){2,}"
        r"|[0-9a-fA-F]{2}-[0-9a-fA-F]{12}\b|(?=[0-9]+[a-dfA-DF]+[0-9])[0-9a-fA-F]{6,}\b)"
        r"|(?P<counter>[0-9]+(?: ?/ ?| of )[0-9]+(?![.,]?[0-9]))"
        rf"|(?P<number>(?:{_SIGN})?(?:{number})(?:[eE][-+]?[0-9]+)?)"
        rf"|(?P<missing>(?<![\w])(?:{MISSING}|--+)(?![\w]))"
        r"|[^\W\d]+(?:[0-9]+(?![0-9]*\.[0-9])[^\W\d]*)*"
    )
    for style, number in _NUMBERS.items()
}
_UNIT = re.compile(rf"( *)({UNIT})(?![\w]| *[:=])")
_QUOTED_OR_WORD = re.compile(
    r"""=[^\W\d][\w.-]*|(?<=["']): *(?:"[^"0-9-][^"]*"|'[^'0-9-][^']*'|true|false|True|False)"""
)
_LOG_LEVEL = re.compile(r"\b(?:INFO|DEBUG)\b(?::root)?")
_PUNCTUATION = re.compile(r"""[\s"'{}|,;:=<>#]+|(?<!\w)[-.]+(?!\w)""")
_NEXT_WORD = re.compile(r" *([^\W\d]+)")
_ANOTHER_NUMBER = re.compile(r" *:[^0-9]*[0-9]| *: *(?i:nan|none)")
_COMMA_NUMBER = re.compile(r"(?<![0-9.,:])[0-9]+(?:\.[0-9]{3})*,[0-9]+(?![.,]?[0-9])")
_POINT_NUMBER = re.compile(r"[0-9]\.[0-9]+(?![0-9,])")
_GROUPED_NUMBER = re.compile(r"[:=] *-?[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])(?:\.[0-9]+)?(?![.,]?[0-9])")

Key = tuple[str, ...]


class _Field(NamedTuple):
    key: Key
    text: str
    counts: bool  # The 3 of "3/20", or of "Sample 3: 4.87".


def _label(text: str) -> str:
    label = " ".join(_PUNCTUATION.sub(" ", _LOG_LEVEL.sub("", _QUOTED_OR_WORD.sub(" ", text))).split())
    if label.count("(") != label.count(")") or label.count("[") != label.count("]") or label[:1] in "([":
        return " ".join(re.sub(r"[()\[\]]", " ", label).split())
    return label


def _fields(line: str, style: str) -> tuple[str, list[_Field]]:
    """The line's first time stamp, and its values."""
    stamp, content = unwrap(line)
    fields: list[_Field] = []
    key: Key = ()
    at = start = 0
    if len(content) > _MAX_LENGTH:
        return stamp, fields
    while len(fields) < _MAX_FIELDS and (token := _TOKENS[style].search(content, at)):
        at, kind, text = token.end(), token.lastgroup, token[0]
        before = content[start : token.start()]
        if kind == "stamp":
            stamp, start = stamp or text, at
        if kind == "missing" and not before.rstrip(" \"'").endswith(("=", ":", ",")):
            kind = kind if text.lower() in ("nan", "none", "inf", "-inf") else None
        if kind not in ("number", "missing", "counter"):
            continue
        if text[0] == "-" and before[-1:].isalpha() and _ANOTHER_NUMBER.match(content, at):
            text = text[1:]  # sensor-1: 21.5
        tag = text.isdigit() or before[-1:].isalpha()  # "Sensor 2: 4.87" or "PM2.5: 12"
        counts = kind == "counter" or (tag and bool(_ANOTHER_NUMBER.match(content, at)))
        label = _label(before)
        if (unit := _UNIT.match(content, at)) and (is_unit(unit[2]) or not unit[1]):
            text, at = f"{text} {unit[2]}", unit.end()
        elif not label and not key and kind == "number" and (word := _NEXT_WORD.match(content, at)):
            label = f"… {word[1]}"  # "3 devices found" is not a bare reading.
        key, start = (*key, label), at
        fields.append(_Field(key, re.split("[ /]", text)[0] if kind == "counter" else text, counts))
    return stamp, fields


def _number_style(lines: list[str], decimal: str | None) -> str:
    """A comma between digits is a decimal mark only where no number has a point."""
    texts = [re.sub(STAMP, " ", line[:_MAX_LENGTH]) for line in lines[-300:]]
    commas = sum(bool(_COMMA_NUMBER.search(text)) for text in texts)
    if decimal == "," or (not decimal and commas > sum(bool(_POINT_NUMBER.search(text)) for text in texts)):
        return ","
    grouped = [match[0] for text in texts if (match := _GROUPED_NUMBER.search(text))]
    listed = sum(bool(re.search(r"[0-9],-?[0-9]", text)) for text in texts)
    return "grouped" if grouped and len(grouped) == listed else "."


def _is_comment(line: str) -> bool:
    return is_comment(line) and not re.match(r" *#[0-9]+[ :]", line)


class Messages:
    """The labelled values of a monitor's lines, as columns."""

    delimiter = " "

    def __init__(self, sample: Sample, decimal: str | None) -> None:
        self.header = Header()
        self.clock = Column(0, role="time")
        lines = [(number, line) for number, line in sample.lines if not _is_comment(line)]
        self._style = _number_style([line for _, line in lines], decimal)
        found: dict[Key, Column] = {}
        counting: Counter[Key] = Counter()
        for number, line in lines:
            stamp, fields = _fields(line, self._style)
            if stamp and fields:
                self.clock.cells.append(stamp)
                self.clock.lines.append(number)
            for key, text, counts in fields:
                column = found.setdefault(key, Column(0, key[-1].removeprefix("… ")))
                column.cells.append(text)
                column.lines.append(number)
                counting[key] += counts
        most = max((len(c.cells) for c in found.values() if any(map(parse_number, c.cells))), default=0)
        common = [key for key, column in found.items() if len(column.cells) >= max(2, most / 4)]
        rare = [key for key, column in found.items() if 2 <= len(column.cells) < most / 4 and column.heading]
        counters = {key for key in found if 2 * counting[key] > len(found[key].cells)}
        self._keys = sorted(common + rare, key=lambda key: key in counters)  # So that 1 is the first value.
        for key in self._keys:
            if not key[-1] and key[:-1] in counters and len(set((tag := found[key[:-1]]).cells)) == 1:
                found[key].heading = f"{tag.heading} {tag.cells[0]}".strip()
        self.columns = [found[key] for key in self._keys]
        self._name_columns()
        for first in {key[0] for key in common}:
            family = [found[key] for key in common if key[0] == first]
            assign_roles(family, min(len(column.cells) for column in family))
        for key in self._keys:
            if key in counters:
                found[key].role = "index"
            elif key in rare:
                found[key].role = "sparse"

    def _name_columns(self) -> None:
        taken = Counter(column.heading for column in self.columns)
        for position, (key, column) in enumerate(zip(self._keys, self.columns, strict=True), 1):
            column.position = position
            column.unit = split_heading(column.heading)[1]
            words = column.name.split()
            column.aliases = [" ".join(words[at:]) for at in range(1, len(words))]
            if column.heading and taken[column.heading] > 1 and len(key) > 1:
                column.aliases.append(column.heading)
                column.heading = " ".join([*key[0].lstrip("…").split()[:-1], column.heading])
            if not column.heading:
                column.aliases += [unit for unit in column.units() if unit]

    def names_in(self, line: str) -> list[str]:
        """Messages have no header."""
        return []

    def cell(self, line: str, column: Column) -> tuple[Kind, str]:
        """The column's value in a line."""
        if _is_comment(line):
            return Kind.COMMENT, ""
        key = self._keys[column.position - 1]
        if all(max(label.lstrip("… ").split(), key=len, default="") in line for label in key[:1] + key[-1:]):
            for field in _fields(line, self._style)[1]:
                if field.key == key:
                    return Kind.READING, field.text
        return Kind.OTHER, ""
