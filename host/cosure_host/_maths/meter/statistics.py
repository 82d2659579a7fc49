"""What a result rests on: the few statistics that a board keeps, from readings or from its sums.

All the mathematics works on a `Table`, with a row for each window. `Statistics` is one such row.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from operator import rshift
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .columns import Columns, Counts, Floats, Mask, Ratios, unrounded

BATCHES = 16
FLOATS, INTEGERS, TRUTHS = range(3)  # The kinds of readings.


def batch_size(n: int, smallest: int = 4) -> int:
    """The board's batches double whenever 16 of them are full. A moving meter's `smallest` is 1."""
    return max(smallest, 1 << max(n.bit_length() - 4, 0))


@dataclass(frozen=True)
class Statistics:
    """Statistics of the accepted readings, in the readings' units.

    `mean`, `lowest` and `highest` are fractions, so that their differences keep every digit.
    `ratio` is von Neumann's: the sum of squared successive differences over twice the sum of squared
    deviations, which is 1 for white noise. `batch_means` are those of the full batches of `size`
    readings, from the mean.
    """

    n: int
    mean: Fraction = Fraction(0)
    lowest: Fraction = Fraction(0)
    highest: Fraction = Fraction(0)
    std: float = 0.0
    ratio: float = 1.0
    batch_means: tuple[float, ...] = ()
    size: int = 4
    kind: int = FLOATS


@dataclass(frozen=True, eq=False)
class Scatter(Columns):
    """How each window's readings lie about its mean. `batches` are 16 sums of that, in units of `std`."""

    n: Counts
    size: Counts
    std: Floats
    ratio: Floats
    batches: Floats

    def borders(self) -> Floats:
        """How many readings come before each batch, and after the last."""
        return np.minimum(self.size[:, None] * np.arange(BATCHES + 1.0), self.n[:, None])

    def squared_step(self) -> Floats:
        """The mean square of successive differences, in units of the variance."""
        return np.where(self.std > 0, 2 * self.ratio, 0)


@dataclass(frozen=True, eq=False)
class Table(Scatter):
    """`below` and `above` are how far the extremes are from the mean.

    `first` and `last` are those readings, from the mean and in units of `std`; NaN if not known.
    """

    mean: Ratios
    lowest: NDArray
    highest: NDArray
    below: Floats
    above: Floats
    first: Floats
    last: Floats
    kind: NDArray[np.int8]

    @classmethod
    def of(
        cls, scatter: Scatter, mean: Ratios, extremes: Sequence, kind: Any, ends: Sequence = ()
    ) -> "Table":
        """`extremes` are the lowest and the highest readings, and `ends` are `first` and `last`."""
        lowest, highest = map(unrounded, extremes)
        below, above = (mean - Ratios.of(extremes[0])).floats(), (Ratios.of(extremes[1]) - mean).floats()
        first, last = ends or np.full((2, len(mean)), np.nan)
        spread = scatter.n, scatter.size, scatter.std, scatter.ratio, scatter.batches
        return cls(
            *spread, mean, lowest, highest, below, above, first, last, np.full(len(mean), kind, np.int8)
        )

    @property
    def range(self) -> Floats:
        return self.below + self.above

    def row(self, at: int) -> Statistics:
        n, size, std = int(self.n[at]), int(self.size[at]), float(self.std[at])
        mean = Fraction(self.mean.top[at], self.mean.bottom[at])
        means = tuple((self.batches[at, : n // size] / size * std).tolist())
        extremes = Fraction(self.lowest[at]), Fraction(self.highest[at])
        return Statistics(n, mean, *extremes, std, float(self.ratio[at]), means, size, int(self.kind[at]))


@dataclass(frozen=True, eq=False)
class Brief(Scatter):
    """A Table in a third of the memory, to keep a long log in. The mean is `mean` + `rest`."""

    mean: Floats
    rest: Floats
    lowest: NDArray
    highest: NDArray
    first: Floats
    last: Floats
    kind: NDArray[np.int8]

    @classmethod
    def of(cls, table: Table) -> "Brief":
        mean = table.mean.floats()
        batches: NDArray = table.batches.astype(np.float32)
        spread = table.n, table.size, table.std, table.ratio, batches
        rest = (table.mean - Ratios.of(mean)).floats()
        return cls(*spread, mean, rest, table.lowest, table.highest, table.first, table.last, table.kind)

    def table(self) -> Table:
        scatter = Scatter(self.n, self.size, self.std, self.ratio, self.batches.astype(float))
        mean = Ratios.of(self.mean) + Ratios.of(self.rest)
        return Table.of(scatter, mean, (self.lowest, self.highest), self.kind, (self.first, self.last))

    def means_from(self, centre: Fraction) -> Floats:
        return self.mean - float(centre) + (self.rest - float(centre - Fraction(float(centre))))


def scatter_of(one: Statistics) -> Scatter:
    """With that one row."""
    batches = np.zeros((1, BATCHES))
    if one.std and one.batch_means:
        batches[0, : len(one.batch_means)] = np.array(one.batch_means) / one.std * one.size
        batches[0, len(one.batch_means)] = -batches.sum()
    std, ratio = np.array([[one.std], [one.ratio]], float)
    return Scatter(np.array([one.n]), np.array([one.size]), std, ratio, batches)


def table_of(one: Statistics) -> Table:
    """With that one row."""
    return Table.of(scatter_of(one), Ratios.of(one.mean), ([one.lowest], [one.highest]), one.kind)


def of_readings(readings: NDArray) -> Statistics:
    """From finite readings: floats, integers, or Python integers of any size as objects."""
    return of_rows(readings[None]).row(0)


def kind_of(readings: NDArray) -> int:
    if readings.dtype == object:
        return FLOATS if float in map(type, readings.flat) else INTEGERS
    return {"f": FLOATS, "b": TRUTHS}.get(readings.dtype.kind, INTEGERS)


def of_rows(rows: NDArray, smallest: int = 4) -> Table:
    """From windows of equally many such readings, in batches of the `smallest` size or more."""
    count, n = rows.shape
    if n == 0:
        return table_of(Statistics(0))[np.zeros(count, int)]
    kind = kind_of(rows)
    rows = rows.astype(int) if kind == TRUTHS else rows
    lowest, highest = rows.min(axis=1), rows.max(axis=1)
    # Measure from a reading, in a power of two near the range: then nothing cancels or overflows.
    if rows.dtype.kind == "f":
        rows, some = rows.astype(float, copy=False), np.sort(rows[:, :: max(n // 99, 1)][:, :99], axis=1)
        centre = some[:, some.shape[1] // 2].astype(float)
        unit = _power_of_two(highest.astype(float) / 2 - lowest.astype(float) / 2, lowest < highest)
        deviations = rows / unit[:, None]
        deviations -= (centre / unit)[:, None]
    else:
        centre, spans = lowest, highest.astype(object) - lowest.astype(object)
        if rows.dtype.kind in "iu" and spans.max() >= np.iinfo(rows.dtype).max // 2:
            rows, centre = rows.astype(object), centre.astype(object)
        unit = _power_of_two(spans.astype(float), lowest < highest)
        deviations = (rows - centre[:, None]).astype(float) / unit[:, None]
    shifts = []
    for _ in range(2):
        shifts.append(deviations.mean(axis=1))
        deviations -= shifts[-1][:, None]
    mean = Ratios.of(centre) + (Ratios.of(shifts[0]) + Ratios.of(shifts[1])) * Ratios.of(unit)

    size, steps = batch_size(n, smallest), np.diff(deviations, axis=1)
    squares = np.vecdot(deviations, deviations)
    std = np.sqrt(squares / max(n - 1, 1))
    ratio = np.divide(np.vecdot(steps, steps), 2 * squares, out=np.ones(count), where=squares > 0)
    per_std, batches = 1 / np.where(std > 0, std, np.inf), np.zeros((count, BATCHES))
    batches[:, : -(-n // size)] = (
        np.add.reduceat(deviations, np.arange(0, n, size), axis=1) * per_std[:, None]
    )
    scatter = Scatter(np.full(count, n), np.full(count, size), std * unit, ratio, batches)
    return Table.of(
        scatter, mean, (lowest, highest), kind, (deviations[:, 0] * per_std, deviations[:, -1] * per_std)
    )


def _power_of_two(sizes: Floats, spread: Mask) -> Floats:
    return np.where(spread, np.ldexp(0.5, np.frexp(np.maximum(sizes, 5e-324))[1]), 1)


@dataclass(frozen=True)
class Sums:
    """The exact sums of some records, under their keys (docs/reference/records.md)."""

    exponent: Sequence[int]
    origin: Sequence[int]
    size: Sequence[int]
    batches: Sequence[list[int]]
    squares: Sequence[int]
    steps: Sequence[int]
    last: Sequence[int] | None = None


_isqrt: Any = np.frompyfunc(math.isqrt, 1, 1)
_bit_length: Any = np.frompyfunc(int.bit_length, 1, 1)


def of_sums(n: Counts, sums: Sums, extremes: Sequence, kind: Any = FLOATS) -> Table:
    """Raise ValueError or OverflowError if any of them are impossible."""
    if set(map(len, sums.batches)) != {BATCHES}:
        raise ValueError(f"there must be {BATCHES} batches")
    size = np.array(sums.size)
    if ((n // BATCHES >= size) | (size > 2**53)).any():
        raise ValueError("the batches' size does not fit the count")
    filled, count = n > 0, np.maximum(n, 1).astype(object)
    unit = 1 << np.array(sums.exponent, object)
    total, squares = np.array([list(map(sum, sums.batches)), sums.squares], object)
    spread = np.where(filled, count * squares - total * total, 0)
    if (spread < 0).any():
        raise ValueError("the sum of squares is too small for the total")
    flat = spread == 0
    root = _isqrt((spread << 256) // (count * np.maximum(count - 1, 1)))  # The std, times 2**128.
    steps = np.array(sums.steps, object) * count
    ratio = np.where(flat, 1, steps / np.where(flat, 1, 2 * spread)).astype(float)

    # The rest is in units of the std, and floats will do. Sums too large for them first lose bits.
    coarser = np.maximum(_bit_length(squares).astype(int) // 2 - 800, 0).astype(object)
    batches: Any = chain.from_iterable(sums.batches)
    if coarser.any():
        batches = map(rshift, batches, coarser.repeat(BATCHES))
    per_std = 1 / np.where(flat, np.inf, np.ldexp((root >> coarser).astype(float), -128))
    first = -((total >> coarser) / count).astype(float) * per_std
    last = np.full(n.size, np.nan)
    if sums.last is not None:
        last = (np.array(sums.last, object) >> coarser).astype(float) * per_std + first
    std = (root / (unit << 128)).astype(float)
    scatter = Scatter(
        n, size, std, ratio, np.fromiter(batches, float).reshape(-1, BATCHES) * per_std[:, None]
    )
    scatter.batches[:] += np.diff(scatter.borders()) * first[:, None]
    mean = Ratios(np.where(filled, np.array(sums.origin, object) * count + total, 0), count * unit)
    return Table.of(scatter, mean, extremes, kind, (first, last))
