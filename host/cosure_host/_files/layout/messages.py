"""A monitor's lines, or JSON's, as a table: a column for each label that recurs with a value."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import reduce
from operator import itemgetter

import numpy as np

from ..._errors import CosureError
from ..notation.names import split_heading
from ..notation.numbers import is_code, is_missing
from ..notation.wrapping import is_comment
from ..table import BLOCK, LINE, MAX_COLUMNS, Cells, Column, Kind, Places, Role, Table, as_cells, in_blocks
from ..text.lines import Text
from ..text.objects import OPENING, objects_in
from .fields import CLOCK, Field, Key, fields_in, label_in, number_style
from .records import find_vectors, rows_of

_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_PREPOSITION = re.compile(r"(?:.* )?(?:with|of|over|at|from|in|on|to|for|per|by|every|after|[/*×])")
_OBJECT = "{"  # Starts the key of a value in JSON, before the topic and the path.


class _Gathered:
    """The rows and cells under each key, and how often the wording gave it each role."""

    def __init__(self, text: Text, decimal: str | None) -> None:
        sample = [line for _, line in text.sample]
        self._style, self._vectors = number_style(sample, decimal), find_vectors(sample)
        self.kinds = text.kinds()
        self.parts: dict[Key, list[tuple[Places, Cells]]] = defaultdict(list)
        self.roles: dict[Key, Counter[Role]] = defaultdict(Counter)
        numbers = np.flatnonzero(text.filled)
        for start, lines in zip(
            range(0, numbers.size, BLOCK), in_blocks(text.lines[text.filled]), strict=True
        ):
            self._found: dict[Key, tuple[list[int], list[str]]] = defaultdict(lambda: ([], []))
            self._add_block(lines, (numbers[start : start + BLOCK] * LINE).tolist())
            for key, (rows, cells) in self._found.items():
                order = np.argsort(rows, kind="stable")
                self.parts[key].append((np.array(rows)[order], as_cells(cells)[order]))

    def _add_block(self, lines: list[str], rows: list[int]) -> None:
        """Lines that differ only in the digits of their values are parsed once, and then only cut."""
        shapes = defaultdict(list)
        for at, shape in enumerate("\n".join(lines).encode().translate(_ZEROS).split(b"\n")):
            shapes[shape].append(at)
        for places in shapes.values():
            first = lines[places[0]]
            if is_comment(first) and not re.match(" *#[0-9]+[ :]", first):  # "#3 U=4.8" is numbered.
                self.kinds[[rows[at] // LINE for at in places]] = Kind.COMMENT
            elif (len(places) < 9 and OPENING.search(first)) or (fields := self._fields(first)) is None:
                for at in places:
                    self._add_objects(lines[at], rows[at])
            else:
                for alike in _by_wording(lines, places, fields):
                    own = fields if alike[0] == places[0] else self._fields(lines[alike[0]]) or []
                    self._add_fields([lines[at] for at in alike], [rows[at] for at in alike], own)

    def _fields(self, line: str) -> list[Field] | None:
        """Where a line's values stand; None if that cannot be said, as of a batch or an escaped text."""
        fields, batch = self._parts(line)
        at = max((field.span.stop for field in fields), default=0)
        for key, cell in batch[0] if batch else []:
            found = re.compile(rf"""(?i)[:,\[(] *["']?({re.escape(cell)})["']? *[,\])}}]""").search(line, at)
            if not found or len(batch) > 1:
                return None
            fields.append(Field(key, slice(*found.span(1))))
            at = found.end(1)
        return fields if len(batch) < 2 else None

    def _parts(self, line: str) -> tuple[list[Field], list[list[tuple[Key, str]]]]:
        """The values before a line's objects, and the rows of those."""
        objects = objects_in(line)
        before = OPENING.split(line, 1)[0] if objects else line
        fields = fields_in(before, self._style) if before else []
        start = (_OBJECT, label_in(before[max((field.span.stop for field in fields), default=0) :]))
        batch = (cells for found in objects for cells in rows_of(found, (), self._vectors))
        return fields, [[((*start, *path), cell) for path, cell in cells] for cells in batch]

    def _add_fields(self, lines: list[str], rows: list[int], fields: list[Field]) -> None:
        for key, span, role in fields:
            self._found[key][0].extend(rows)
            self._found[key][1].extend([line[span] for line in lines])
            self.roles[key][role] += len(rows)

    def _add_objects(self, line: str, row: int) -> None:
        fields, batch = self._parts(line)
        self._add_fields([line], [row], fields)
        for place, cells in enumerate(batch):
            for key, cell in cells:
                self._found[key][0].append(row + place)
                self._found[key][1].append(cell)


def _by_wording(lines: list[str], places: list[int], fields: list[Field]) -> Iterable[list[int]]:
    """Lines of one shape may still differ in a label's digits, as "sensor1" and "sensor2" do."""
    valued = {at for field in fields for at in range(field.span.start, field.span.stop)}
    digits = [
        match.start() for match in re.finditer("[0-9]", lines[places[0]]) if match.start() not in valued
    ]
    wording, groups = itemgetter(slice(0), *digits), defaultdict(list)
    for at in places:
        groups[wording(lines[at])].append(at)
    return groups.values()


def read_messages(text: Text, decimal: str | None) -> Table:
    """The values that come twice or more. They have numbers only if they are all in one kind of message."""
    gathered = _Gathered(text, decimal)
    found: dict[Key, Column] = {}
    for key, parts in gathered.parts.items():
        if sum(rows.size for rows, _ in parts) > 1:
            rows, cells = map(np.concatenate, zip(*parts, strict=True))
            role = max(gathered.roles[key], key=gathered.roles[key].__getitem__, default="readings")
            found[key] = Column(
                None, "", cells, rows, message=" ".join(key[: 1 + (_OBJECT in key)]), role=role
            )
    clock = found.pop(CLOCK, None)
    often = max((column.rows.size for column in found.values()), default=0) / 4
    keys = [key for key, column in found.items() if key[-1] or column.rows.size >= often]
    if len(keys) > MAX_COLUMNS:
        raise CosureError(f"it has over {MAX_COLUMNS} kinds of value: keep the lines of one with --only TEXT")
    keys.sort(key=lambda key: (_is_wordy(found[key]), found[key].role == "index", found[key].rows[0]))
    lines = [found[key].rows // LINE for key in keys]
    one_kind = bool(keys) and reduce(lambda a, b: a[np.isin(a, b)], (each[:1000] for each in lines)).size > 0
    for numbers in lines:
        gathered.kinds[numbers] = Kind.READING
    columns = _named(_with_constants({key: found[key] for key in keys}))
    columns = [replace(column, position=at) for at, column in enumerate(columns, 1)] if one_kind else columns
    return Table(columns, gathered.kinds, clock)


def _is_wordy(column: Column) -> bool:
    return column.role == "tag" or not (column.numbers or any(map(is_missing, column.sample)))


def _label(key: Key, columns: dict[Key, Column]) -> str:
    """A value's label, or one made from the label before: those of "Acc=(1, 2, 3)" are Acc, Acc 2, Acc 3."""
    own = key[-1].removeprefix("… ")
    if key[-1].startswith("…") and any(other[:-1] == key and other[-1].startswith(own) for other in columns):
        return ""  # The word after it labels the next number.
    head = key
    while len(head) > 1 and not head[-1]:
        head = head[:-1]
    if head == key or head not in columns or not any(map(str.isalpha, head[-1])):
        return own
    if columns[head].role != "index":
        return f"{split_heading(_label(head, columns))[0]} {len(key) - len(head) + 1}"
    tags = set(columns[head].sample)
    return f"{head[-1]} {tags.pop()}" if len(tags) == 1 and head == key[:-1] else ""  # "CH 1: 4.87"


def _named(columns: dict[Key, Column]) -> list[Column]:
    """Each value with a heading of its own. Its line's first words, or its path, tell like labels apart."""
    labels = {key: _label(key, columns) for key in columns}
    valued = [key for key, column in columns.items() if column.role == "readings" and not _is_wordy(column)]
    taken, seen, found = Counter(labels[key] for key in valued), Counter[str](), []
    for key, label in labels.items():
        opening = key[0].lstrip("…").split()
        context = list(key[1:-1]) if key[0] == _OBJECT else (opening[:-1] or opening) * (len(key) > 1)
        heading = " ".join([*context, label]).strip() if taken[label] > 1 and label else label
        if key in valued and len(valued) > 1:
            seen[heading] += 1
            heading = f"{heading} #{seen[heading]}" if heading and seen[heading] > 1 else heading
            heading = heading or f"value {seen['']}"
        parts = " ".join([*context, split_heading(label)[0]]).split()
        aliases = [f"{label} 1", *(" ".join(parts[at:]) for at in range(len(parts)))] if label else []
        unit = split_heading(label)[1]
        found.append(replace(columns[key], heading=heading, unit=unit, aliases=aliases, made_up=not label))
    return found


def _with_constants(columns: dict[Key, Column]) -> dict[Key, Column]:
    """An address, the 256 of "/256" and the 1 of "with 1 decimals" are wording, if beside a reading."""
    numeric = {key: c for key, c in columns.items() if c.role == "readings" and c.numbers}
    steady = {key: column for key, column in numeric.items() if len(set(column.sample)) == 1}
    wording = [key for key, c in steady.items() if _PREPOSITION.fullmatch(key[-1]) or is_code(c.sample[0])]
    valued = {column.message for key, column in numeric.items() if key not in wording}
    return columns | {
        k: replace(columns[k], role="constant") for k in wording if columns[k].message in valued
    }
