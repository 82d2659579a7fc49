"""A calibration's rows, and which of them repeat one point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_NEAR = 0.002  # Of the range: rows this close together may be repeats of one point.


@dataclass(frozen=True, eq=False)
class Table:
    """Pairs of a reading and a reference. `rows` has each pair's place in the table as it was given.

    `by` is a second input, such as the temperature. It is all 0 in a table that has none.
    """

    readings: Floats
    references: Floats
    rows: NDArray[np.intp]
    by: Floats

    def __len__(self) -> int:
        return self.rows.size

    def where(self, kept: NDArray[np.bool_]) -> "Table":
        return Table(self.readings[kept], self.references[kept], self.rows[kept], self.by[kept])

    @cached_property
    def levels(self) -> NDArray[np.intp]:
        """For each row, the number of its level, from 0 and in order of size.

        Repeats share the column that was set, such as the mass, and differ in the one that was observed.
        """
        return min(numbered(self.readings), numbered(self.references), key=np.max)

    @cached_property
    def points(self) -> NDArray[np.intp]:
        """For each row, the number of its point: one level at one value of the second input."""
        if not np.ptp(self.by):
            return self.levels
        return np.unique(self.levels * len(self) + numbered(self.by), return_inverse=True)[1]

    @property
    def level_count(self) -> int:
        return int(self.levels.max()) + 1 if len(self) else 0

    @property
    def point_count(self) -> int:
        return int(self.points.max()) + 1 if len(self) else 0


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def means(groups: NDArray[np.intp], values: Floats) -> Floats:
    """The mean of `values` in each of the groups, which are numbered from 0."""
    return np.bincount(groups, values) / np.bincount(groups)


def numbered(values: Floats) -> NDArray[np.intp]:
    """Equal values get one number. So do those of a tight cluster, if the table is made of such."""
    distinct, numbers = np.unique(values, return_inverse=True)
    near = _NEAR * np.ptp(distinct)
    starts = np.diff(distinct, prepend=-np.inf) > near
    widths = distinct[np.roll(starts, -1)] - distinct[starts]
    clusters = (np.cumsum(starts) - 1)[numbers]
    mostly_repeated = np.median(np.bincount(clusters)) >= 2
    return clusters if mostly_repeated and widths.max() <= near else numbers
