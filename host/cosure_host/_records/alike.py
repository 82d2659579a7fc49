"""Records with the same keys and settings, gathered into columns: numpy then works on many at once."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._maths.meter.columns import Floats, unrounded
from .records import LARGEST_SINGLE, Record

_Found = TypeVar("_Found")
_SHARED = (
    *("cosure", "bits", "p", "method", "independent", "alpha", "period", "turn", "moving"),
    *("scale", "offset", "step_found", "tolerance", "rel_tolerance", "u_cal", "despike", "wander"),
)
# Bytes of lines. What is made of them takes a few times as much.
_MOST_ALIKE = 1_500_000
_MOST_WAITING = 10_000_000


@dataclass(frozen=True, eq=False)
class Alike:
    """The `first` stands for all in its settings. `tags` has what came with each."""

    first: Record
    columns: dict[str, Sequence[Any]]
    tags: Sequence[Any]

    @classmethod
    def of(cls, record: Record) -> "Alike":
        return cls(record, {key: [value] for key, value in record.fields.items()}, [None])

    def __len__(self) -> int:
        return len(self.tags)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def __getitem__(self, key: str) -> Sequence[Any]:
        return self.columns[key]

    def only(self, rows: Sequence[int]) -> "Alike":
        columns: dict[str, Any] = {key: [column[at] for at in rows] for key, column in self.columns.items()}
        return Alike(self.first, columns, [self.tags[at] for at in rows])

    def numbers(self, key: str) -> Floats:
        """NaN stands for null, and for a key that these records lack."""
        return np.array(self.columns[key], float) if key in self else np.full(len(self), np.nan)

    def exact(self, numbers: Sequence[Any]) -> NDArray:
        """`Record.exact` for many numbers."""
        values = unrounded(numbers)
        if self.first["bits"] <= 24:
            floats = values.astype(float)
            short = are_floats(numbers) & (np.abs(floats) <= LARGEST_SINGLE)
            values[short] = floats[short].astype(np.float32)
        return values

    def by_halves(self, work: Callable[["Alike"], _Found]) -> Iterator[tuple[range, _Found | Exception]]:
        """What `work` makes of some rows after others. A record that no board could send gets its error."""
        waiting = [range(len(self))]
        while waiting:
            rows = waiting.pop()
            try:
                with np.errstate(all="ignore"):
                    found = work(self if len(rows) == len(self) else self.only(rows))
            except (ValueError, ArithmeticError) as error:
                if len(rows) == 1:
                    yield rows, error
                else:
                    waiting += rows[len(rows) // 2 :], rows[: len(rows) // 2]
            else:
                yield rows, found


def are_floats(numbers: Sequence[Any]) -> NDArray[np.bool_]:
    return np.fromiter(map(isinstance, numbers, repeat(float)), bool, len(numbers))


@dataclass
class _Heap:
    first: Record
    values: list[Any] = field(default_factory=list)  # Those of one record after another.
    tags: list[Any] = field(default_factory=list)
    size: int = 0

    def alike(self) -> Alike:
        keys = self.first.fields
        return Alike(
            self.first, {key: self.values[at :: len(keys)] for at, key in enumerate(keys)}, self.tags
        )


def sorted_alike(records: Iterable[tuple[Record, Hashable, Any]]) -> Iterator[Alike]:
    """Of records, each with what else must be the same, and with its tag. Memory is bounded."""
    heaps: dict[Hashable, _Heap] = {}
    waiting = 0
    for record, same, tag in records:
        fields = record.fields
        ends = tuple(fields.get("limits") or ()), tuple(fields.get("rails") or ())
        step = None if fields.get("step_found") else fields.get("step")
        key = same, ends, step, tuple(fields), tuple(map(fields.get, _SHARED))
        heap = heaps.get(key) or heaps.setdefault(key, _Heap(record))
        heap.values += fields.values()
        heap.tags.append(tag)
        heap.size += len(record.line)
        waiting += len(record.line)
        if heap.size > _MOST_ALIKE:
            waiting -= heap.size
            yield heaps.pop(key).alike()
        elif waiting > _MOST_WAITING:
            yield from (heap.alike() for heap in heaps.values())
            heaps, waiting = {}, 0
    yield from (heap.alike() for heap in heaps.values())
