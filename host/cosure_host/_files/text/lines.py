"""Numbered lines, without what terminals, word processors and spreadsheets do to them."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..._errors import CosureError
from ..table import Cells, Kind, Kinds, Marks, as_cells, in_blocks, spread
from ..wording import shorten

Line = tuple[int, str]

_BLOCK = 1 << 19
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;?]{0,30}[A-Za-z]|\x1a")
_LOOKALIKES = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63", "-"),
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f", ""),
    **dict.fromkeys("\u201c\u201d", '"'),
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},
}
_LOOKALIKE = re.compile(f"[{''.join(_LOOKALIKES)}]|Â(?=[°µ±²³])")  # The Â: UTF-8 among a boot's stray bytes.
_GROUPING_SPACE = re.compile("[\u00a0\u2009\u202f](?<=[0-9].)(?=[0-9]{3}(?![0-9]))")
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"[^"]*$')
_CLOSE_CELL = re.compile(r'(?:[^"]|"")*"(?:[,;\t]|$)')


@dataclass(frozen=True)
class Text:
    """Each line by its number, after an empty line 0. `chosen` marks those that are to be read."""

    lines: Cells
    notes: tuple[str, ...] = ()
    ends_in_mid_line: bool = False
    decimal: str | None = None
    """The decimal mark, where the file's format fixes it."""
    chosen: Marks = field(default_factory=lambda: np.zeros(0, bool))

    @cached_property
    def filled(self) -> Marks:
        """The chosen lines that are not blank."""
        return self.chosen & (self.lines != "") & ~np.strings.isspace(self.lines)

    @cached_property
    def sample(self) -> list[Line]:
        """Some of those, from which the layout is judged. Of long lines it has fewer."""
        numbers = np.flatnonzero(self.filled)
        lengths = np.strings.str_len(self.lines[numbers[:1000]]).cumsum()
        sampled = numbers[spread(numbers.size, head=max(30, int((lengths < 100_000).sum())))]
        sampled = sampled[np.strings.str_len(self.lines[sampled]).cumsum() < 3_000_000]
        return [(number, self.lines[number]) for number in sampled.tolist()]

    def above(self, number: int) -> list[Line]:
        """The lines that may hold a header for this one, chosen or not: the file's first, and the nearest."""
        numbers = {*range(1, min(number, 1000)), *range(max(1, number - 100), number)}
        return [(at, self.lines[at]) for at in sorted(numbers)]

    def kinds(self) -> Kinds:
        """An account of the lines, in which each that is to be read is still OTHER_TEXT."""
        kinds = np.full(self.lines.size, Kind.NOT_SELECTED, np.int8)
        kinds[self.chosen] = Kind.EMPTY
        kinds[self.filled] = Kind.OTHER_TEXT
        return kinds

    def holding(self, wanted: str) -> "Text":
        """The chosen lines that hold a text as whole words."""
        before, after = r"(?<![\w.])" * wanted[0].isalnum(), r"(?![\w.])" * wanted[-1].isalnum()
        pattern = re.compile(before + re.escape(wanted) + after)
        chosen = self.chosen & (np.strings.find(self.lines, wanted) >= 0)
        found = [bool(pattern.search(line)) for block in in_blocks(self.lines[chosen]) for line in block]
        chosen[chosen.copy()] = found
        if not chosen.any():
            raise CosureError(f"no line or row holds {shorten(wanted)!r}: check --only")
        return replace(self, chosen=chosen)


def text_of(whole: str, *notes: str) -> Text:
    """A text's lines, tidied a block at a time."""
    if "\r" in whole:
        whole = whole.replace("\r\n", "\n").replace("\r", "\n")
    blocks, start = [as_cells([""])], 0
    while start < len(whole):
        end = whole.find("\n", start + _BLOCK) + 1 or len(whole)
        blocks.append(as_cells(_tidy(whole[start:end].removesuffix("\n"))))
        start = end
    return Text(np.concatenate(blocks), notes, ends_in_mid_line=not whole.endswith("\n"))


def _tidy(block: str) -> list[str]:
    if "\x1b" in block or "\x1a" in block:
        block = _TERMINAL_CODES.sub("", block)
    if not block.isascii():
        block = _LOOKALIKE.sub(lambda match: _LOOKALIKES.get(match[0], ""), _GROUPING_SPACE.sub("'", block))
        block = block.encode(errors="replace").decode()  # JSON can spell half a character.
    lines = block.split("\n")
    # A row whose quoted cell holds line breaks is put on its first line, and the others are left empty.
    odd = [at for at, line in enumerate(lines) if line.count('"') & 1] if '"' in block else []
    for first, last in pairwise(odd):
        opened = _OPEN_CELL.search(lines[first].replace('""', ""))
        if last - first < 20 and opened and _CLOSE_CELL.match(lines[last]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
    return lines
