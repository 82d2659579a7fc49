"""What a line can be, what wraps it, and the sample of lines from which a file's layout is worked out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum

from .._errors import CosureError
from .cells import is_bracketed, is_missing, is_number
from .clock import STAMP
from .source import Source, tidy

Line = tuple[int, str]

# What the Arduino monitor, PlatformIO, minicom and ESP-IDF put before each line.
_PREFIX = re.compile(rf"{STAMP}(?: *-?> *|: +)|\[{STAMP}\]:? +|[IWED] +\([0-9]+\) +")
_WRAPPED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\],?|b'([^'\\]*)(?:\\r)?(?:\\n)?'")
_HEAD_LINES = 1000
_HEAD_CHARACTERS = 120_000
_BLOCKS = 25
_BLOCK_LINES = 20


class Kind(IntEnum):
    """What became of a line."""

    READING = 0
    DOUBTFUL = 1  # A number in a row that differs from the others: a reading only in the table's midst.
    MISSING = 2
    OVERLOAD = 3
    UNREADABLE = 4
    EMPTY_CELL = 5
    BLANK = 6
    COMMENT = 7
    HEADER = 8
    FOOTER = 9
    OTHER = 10
    MISFIT = 11
    SUMMARY = 12
    CUT = 13
    EXCLUDED = 14


def unwrap(line: str) -> tuple[str, str]:
    """A monitor's time stamp, and the rest of the line without the brackets of a tuple, a list or bytes."""
    prefix = match[0] if (match := _PREFIX.match(line)) else ""
    line = line[len(prefix) :]
    inner = line.strip()
    if (match := _WRAPPED.fullmatch(inner)) and (not is_bracketed(inner) or "," in inner):
        return prefix, match[match.lastindex or 0].removesuffix(",")
    if inner.count('"') == 2 and inner[0] == inner[-1] == '"' and not is_number(inner[1:-1]):
        return prefix, inner[1:-1]  # A spreadsheet took the whole row for one cell, and saved it again.
    return prefix, line


def is_comment(line: str) -> bool:
    """Whether a line is a comment. #DIV/0! is a cell."""
    line = line.lstrip()
    return line.startswith(("#", "//", "%", "!", "; ")) and not is_missing(re.split("[,;\t]", line)[0] or "x")


@dataclass(frozen=True)
class Selection:
    """The lines that the user asked for."""

    first: int = 1
    last: int | None = None
    only: str | None = None

    def __post_init__(self) -> None:
        if self.first < 1 or (self.last is not None and self.last < self.first):
            raise CosureError("lines must be FIRST:LAST, counted from 1, such as 4: or 10:500")

    def keeps(self, number: int, line: str) -> bool:
        """Whether a line is in the range and holds the text, as whole words."""
        if number < self.first or (self.last is not None and number > self.last):
            return False
        if not self.only:
            return True
        before = r"(?<![\w.])" if self.only[0].isalnum() else ""
        after = r"(?![\w.])" if self.only[-1].isalnum() else ""
        return self.only in line and re.search(before + re.escape(self.only) + after, line) is not None


@dataclass
class Sample:
    """The start of the selected lines, blocks from all through them, and their end."""

    lines: list[Line] = field(default_factory=list)
    top: list[Line] = field(default_factory=list)  # Where a header may be, selected or not.
    last: Line = (0, "")


def numbered_chunks(source: Source) -> Iterator[tuple[int, str]]:
    """Tidy chunks, each with the number of its first line."""
    number = 1
    for chunk in source.chunks():
        yield number, tidy(chunk)
        number += chunk.count("\n")


def take_sample(source: Source, selection: Selection) -> Sample:
    """Read through the source once, and keep a bounded number of its lines."""
    span = min(selection.last or source.line_count, source.line_count) - selection.first
    stride = max(span // _BLOCKS, _BLOCK_LINES)
    head_lines = max(30, min(_HEAD_LINES, _HEAD_CHARACTERS * source.line_count // max(source.size, 1)))
    sample = Sample()
    kept: dict[int, str] = {}
    tail: list[Line] = []
    for start, chunk in numbered_chunks(source):
        lines = chunk.split("\n")[:-1]
        end = start + len(lines)
        for low, high in ((1, _HEAD_LINES), (selection.first - 100, selection.first + _HEAD_LINES)):
            sample.top += [(n, lines[n - start]) for n in range(max(low, start), min(high, end))]
        stop = min(end, (selection.last or end) + 1)
        blocks = [(selection.first, head_lines)]
        blocks += [(selection.first + stride * block, _BLOCK_LINES) for block in range(1, _BLOCKS + 1)]
        for low, count in blocks:
            kept.update((n, lines[n - start]) for n in range(max(low, start), min(low + count, stop)))
        tail += [(n, lines[n - start]) for n in range(max(start, stop - _BLOCK_LINES), stop)]
        tail = tail[-_BLOCK_LINES:]
        sample.last = (end - 1, lines[-1])
    sample.top = sorted(set(sample.top))
    budget = 20 * _HEAD_CHARACTERS
    for number, line in sorted((kept | dict(tail)).items()):
        if budget > 0 and line.strip() and selection.keeps(number, line):
            sample.lines.append((number, line))
            budget -= len(line)
    return sample
