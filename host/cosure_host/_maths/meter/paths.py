"""A moving quantity's smooth path through the batches, and the noise about it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from . import factors
from .columns import Floats, Mask, places_by
from .statistics import BATCHES, FLOATS, Table
from .windows import Rule

_HIGHEST_DEGREE, _KEPT_DEGREE = 5, 3
FEWEST = 9  # Readings.
_ROUGH = 4
_T_ERROR = 1e-3  # The board's formula for Student's t is good to 3e-4.


@dataclass(frozen=True, eq=False)
class Paths:
    """In the value's units. The rest means nothing where no path was `fitted`.

    `change` is from end to end, and `lever` its standard deviation for a `scatter` of 1. A `rough` path is
    `unsettled`. `doubt` is the share by which a board's rounding may move `scatter`.
    """

    fitted: Mask
    change: Floats
    lever: Floats
    scatter: Floats
    dof: Floats
    rough: Mask
    doubt: Floats
    swing: Floats  # The path's own standard deviation.


@lru_cache(1024)
def _basis(n: int, size: int) -> tuple[Floats, Floats]:
    """Orthonormal polynomials over the batches, weighted by their counts, and the change of each."""
    borders = np.append(np.arange(0, n, size)[:BATCHES], n)
    counts, x = np.diff(borders), 2 * borders[:, None] / n - 1
    powers = np.arange(min(_HIGHEST_DEGREE, (counts.size - 1) // 2) + 1)
    means = np.diff(x ** (powers + 1), axis=0) / (powers + 1) * n / (2 * counts[:, None])
    orthonormal, triangle = np.linalg.qr(means * np.sqrt(counts)[:, None])
    basis, changes = np.zeros((BATCHES, _HIGHEST_DEGREE + 1)), np.zeros(_HIGHEST_DEGREE + 1)
    basis[: counts.size, : powers.size] = orthonormal
    changes[: powers.size] = np.linalg.solve(triangle.T, powers % 2 * 6 / (powers + 2))
    return basis, changes


def _terms(table: Table, fitted: Mask) -> tuple[Floats, Floats, Floats]:
    """The size of each polynomial in the batches, the change of each, and the sum of squares that is left."""
    rests = table.batches / np.sqrt(np.maximum(np.diff(table.borders()), 1))
    terms, changes = np.zeros((2, len(table), _HIGHEST_DEGREE + 1))
    for rows in places_by(zip(table.n.tolist(), table.size.tolist(), fitted.tolist(), strict=True)):
        if fitted[rows[0]]:
            basis, changes[rows] = _basis(int(table.n[rows[0]]), int(table.size[rows[0]]))
            terms[rows] = rests[rows] @ basis
            rests[rows] -= terms[rows] @ basis.T
    return terms, changes, (rests**2).sum(axis=1)


def paths_of(table: Table, gain: Floats | float, step: Floats, rule: Rule) -> Paths:
    """`gain` takes `table` to the value's units, which `step` has. Until the end, the unit is the std."""
    n, size, used = table.n, table.size, -(-table.n // table.size)
    fitted = (n >= FEWEST) & (table.std > 0)
    unit, reach = gain * table.std, table.range / table.std
    blur = (4 * rule.rounding + 1e-14) * np.sqrt(size) * reach
    terms, changes, squares = _terms(table, fitted)

    degree = np.minimum(_HIGHEST_DEGREE, (used - 1) // 2)
    for highest in range(_HIGHEST_DEGREE, _KEPT_DEGREE, -1):
        dof, term = np.maximum(used - 1.0 - highest, 1), np.abs(terms[:, highest])
        side = 0 if rule.degree is None else 1 if highest > rule.degree else -1
        bound = factors.students(0.99, dof) * (1 + side * _T_ERROR) * (np.sqrt(squares / dof) + side * blur)
        dropped = (degree == highest) & (term - side * blur < bound)
        degree, squares = degree - dropped, squares + dropped * term**2
    changes *= np.arange(_HIGHEST_DEGREE + 1) <= degree[:, None]
    change, dof = np.vecdot(terms, changes), used - 1.0 - degree
    floor = np.maximum(step / math.sqrt(12) / unit, 1e-6 * np.sqrt(size) * reach)
    # Half the variance of successive differences.
    quick = (table.squared_step() - ((table.last - table.first) / (n - 1)) ** 2) * (n - 1) / (n - 2) / 2
    summed = table.squared_step() + reach**2 * (table.kind == FLOATS)  # A board's floats round at this size.

    def judged(side: int) -> tuple[Floats, Floats]:
        """The scatter and the roughness, at their least or their most for a `side` of -1 or 1."""
        rest = np.maximum(np.sqrt(squares / dof) + side * blur, 0)
        least = np.maximum(quick - side * (16 * rule.rounding + 1e-15) * summed, rest**2 / 1e6)
        roughness = np.where(rest > 2 * floor, np.maximum(rest**2 / least, 1), 1)
        widening = np.minimum(1 + (roughness - 1) * (2 / size) ** 2, 3)
        return np.maximum(rest * np.sqrt(widening), floor), roughness

    scatter, roughness = judged(-rule.side)
    doubt = np.abs(judged(1)[0] - judged(-1)[0]) / scatter if rule.rounding else 0
    lever = np.sqrt(np.vecdot(changes, changes))
    swing = np.sqrt((terms**2 * (np.arange(_HIGHEST_DEGREE + 1) <= degree[:, None])).sum(axis=1) / n) * unit
    doubt = np.where(fitted, doubt, 0)
    rough = roughness > rule.lean * _ROUGH * size
    return Paths(fitted, change * unit, lever, scatter * unit, dof, rough, doubt, swing)
