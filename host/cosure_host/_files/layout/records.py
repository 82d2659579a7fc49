"""JSON objects as rows: each value by its path, and a row for each element of a batch."""

import re
from collections.abc import Iterator
from typing import Any

from ..text.objects import objects_in
from .fields import Key

_BATCH_NAME = re.compile(r"(?i).*(samples|readings)")
_LONGEST_VECTOR = 4
_DEEPEST = 20


def find_vectors(lines: list[str]) -> set[Key]:
    """The arrays that always hold the same few numbers, such as x, y, z. The others are batches."""
    lengths: dict[Key, set[int]] = {}
    items: list[tuple[Key, Any]] = [((), found) for line in lines for found in objects_in(line)]
    for path, item in items:
        if isinstance(item, dict) and len(path) < _DEEPEST:
            items += [((*path, name), member) for name, member in item.items()]
        elif isinstance(item, list):
            nested = any(isinstance(member, dict | list) for member in item)
            is_batch = nested or len(item) > _LONGEST_VECTOR or _BATCH_NAME.fullmatch(path[-1])
            lengths.setdefault(path, set()).add(-1 if is_batch else len(item))
            items += [(path, member) for member in item[:100] if isinstance(member, dict)]
    return {path for path, found in lengths.items() if len(found) == 1 and found != {-1}}


def rows_of(value: Any, path: Key, vectors: set[Key]) -> Iterator[list[tuple[Key, str]]]:
    """The cells of a value by their paths, and then those of each element of its batches."""
    cells: list[tuple[Key, str]] = []
    elements: list[tuple[Key, Any]] = []

    def flatten(item: Any, path: Key) -> None:
        if isinstance(item, str) and item.startswith('{"'):  # A message's payload.
            item = next(iter(objects_in(item)), item)
        if not isinstance(item, dict | list):
            cells.append((path, " ".join(str(item).encode(errors="replace").decode().split())))
        elif len(path) > _DEEPEST:
            return
        elif isinstance(item, dict):
            for name, member in item.items():
                flatten(member, (*path, name))
        elif item is value or path in vectors:
            for at, member in enumerate(item, 1):
                flatten(member, (*path[:-1], f"{path[-1]} {at}"))
        else:
            elements.extend((path, member) for member in item)

    flatten(value, path)
    yield cells
    for inner, element in elements:
        yield from rows_of(element, inner, vectors)
