"""The model `table`: a monotone curve through the points, with a band from leaving each out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import interpolate, optimize

from .points import Floats, Table, means
from .polynomial import Span

MOST_KNOTS = 128  # A board holds them all.
_FOLDS = 4  # Knots so far apart have no say in each other's miss, and are left out together.
_NEAR = 13  # So many misses make the scatter at a knot.


@dataclass(frozen=True, eq=False)
class Spline:
    """Fritsch and Butland's monotone cubics between the knots, and straight lines beyond them."""

    readings: Floats
    references: Floats

    @cached_property
    def _cubics(self) -> interpolate.PchipInterpolator:
        return interpolate.PchipInterpolator(self.readings, self.references)

    def slope(self, readings: ArrayLike) -> Floats:
        return self._cubics(np.clip(readings, self.readings[0], self.readings[-1]), 1)[()]

    def __call__(self, readings: ArrayLike) -> Floats:
        inside = np.clip(readings, self.readings[0], self.readings[-1])
        return self._cubics(inside) + self.slope(inside) * (readings - inside)


@dataclass(frozen=True, eq=False)
class Interpolation:
    """It answers as a `Law` does, but has no use for `by`."""

    spline: Spline
    scatters: Floats
    """At each knot."""
    dof: float
    misses: Floats
    """How far each row is from the curve that lacks its knot."""
    is_inner: NDArray[np.bool_]
    """For each row. The misses of the end knots come from extrapolating, and are not in the band."""
    out_of_order: NDArray[np.intp]
    """The rows that go against the curve's direction. They share a knot with their neighbours."""

    @property
    def span(self) -> Span:
        return Span.of(self.spline.readings)

    def __call__(self, readings: ArrayLike, by: ArrayLike) -> Floats:
        return self.spline(readings)

    def slope(self, readings: ArrayLike, by: ArrayLike) -> Floats:
        return self.spline.slope(readings)

    def u_fit(self, readings: ArrayLike, by: ArrayLike) -> Floats:
        return np.zeros_like(readings, float)

    def scatter(self, readings: ArrayLike, by: ArrayLike) -> Floats:
        return np.interp(np.asarray(readings, float), self.spline.readings, self.scatters)


def _in_order(groups: NDArray[np.intp], table: Table) -> NDArray[np.intp]:
    """The groups, numbered anew by their mean reading. Those of one reading become one."""
    return np.unique(means(groups, table.readings), return_inverse=True)[1][groups]


def _thinned(groups: NDArray[np.intp], table: Table) -> NDArray[np.intp]:
    """At most MOST_KNOTS groups, spread evenly along the curve. The two ends stay apart."""
    if groups.max() < MOST_KNOTS:
        return groups
    x, y = means(groups, table.readings), means(groups, table.references)
    furthest = np.maximum.accumulate((y - y[0]) * np.sign(y[-1] - y[0]))
    along = (x - x[0]) / np.ptp(x) + furthest / np.ptp(y)
    stretches = np.floor(along / along[-1] * (MOST_KNOTS - 2))
    stretches[0] = -1
    return np.unique(stretches, return_inverse=True)[1][groups]


def _monotone(groups: NDArray[np.intp], table: Table) -> NDArray[np.intp]:
    """Neighbours that go against the table's direction become one group."""
    y, counts = means(groups, table.references), np.bincount(groups)
    rises = np.cov(groups, table.references)[0, 1] > 0
    fitted = optimize.isotonic_regression(y, weights=counts, increasing=rises)
    blocks = np.repeat(np.arange(fitted.blocks.size - 1), np.diff(fitted.blocks))
    is_flat = np.bincount(blocks, np.abs(y - y[fitted.blocks[blocks]])) == 0
    return np.cumsum(np.append(False, (np.diff(blocks) > 0) | is_flat[blocks[1:]]))[groups]


def _misses(spline: Spline, knots: NDArray[np.intp], table: Table) -> Floats:
    misses = np.empty(len(table))
    for fold in range(min(_FOLDS, spline.readings.size)):
        kept, own = np.arange(spline.readings.size) % _FOLDS != fold, knots % _FOLDS == fold
        without = Spline(spline.readings[kept], spline.references[kept])
        misses[own] = table.references[own] - without(table.readings[own])
    return misses


def through(table: Table) -> Interpolation | None:
    """None if the table has no three points in order."""
    has_repeats = np.median(np.bincount(table.points)) >= 2
    # Otherwise rows with one reference are a flat stretch, as a full battery's.
    points = _thinned(_in_order(table.points if has_repeats else np.arange(len(table)), table), table)
    knots = _monotone(points, table)
    if knots.max() < 2:
        return None
    spline = Spline(means(knots, table.readings), means(knots, table.references))
    misses = _misses(spline, knots, table)
    inner = means(knots, misses**2)[1:-1]
    near = min(_NEAR, inner.size)
    pooled = np.convolve(inner, np.ones(near) / near, "valid")
    pooled = np.pad(pooled, (near // 2, (near - 1) // 2), "edge")
    scatters = np.pad(np.sqrt(np.maximum(pooled, inner / 4)), 1, "edge")
    within = np.sqrt(means(knots, (table.references - spline(table.readings)) ** 2))
    scatters = np.maximum(scatters, within)  # At an end, only this shows rows that went against the curve.
    merged = np.bincount(knots[np.unique(points, return_index=True)[1]]) > 1
    is_inner = (knots > 0) & (knots < knots.max())
    return Interpolation(spline, scatters, _dof(near), misses, is_inner, table.rows[merged[knots]])


def _dof(misses: int) -> float:
    """Neighbouring misses have two points in common, so they are worth fewer."""
    return max(2 * misses / 3, 2) if misses > 1 else 1
