"""Least squares for a polynomial, with its covariance.

The work is done in Chebyshev polynomials over the readings' range, where neither 24-bit codes nor
a high degree cost digits. Plain powers are worked out from those only to be shown.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import linalg, special

from .points import Floats, Table

_LACK_OF_FIT = 0.05  # The level of the test for errors that the repeats of a point share.
ZERO, GAIN = 1, 2  # Values of `Form.drifts`.


class Span(NamedTuple):
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> "Span":
        return cls(float(values.min()), float(values.max()))

    def reduced(self, values: ArrayLike) -> Floats:
        """From -1 at the low end to 1 at the high one."""
        return 2 * (np.asarray(values, float) - self.low) / (self.high - self.low or 1) - 1

    def in_powers(self, series: Floats) -> Floats:
        """A series over this span as coefficients of rising powers, as exact fractions."""
        low, high = Fraction(self.low), Fraction(self.high)
        plain = chebyshev.cheb2poly(np.array([Fraction(term) for term in series]))
        total = np.array([Fraction(0)])
        for term in plain[::-1]:
            total = np.convolve(total, np.array([(low + high) / (low - high), 2 / (high - low)]))
            total[0] += term
        return np.append(total[:-1], [Fraction(0)] * (series.size - plain.size))


@dataclass(frozen=True)
class Form:
    """The terms that a fit has, apart from its degree."""

    drifts: int = 0
    """Those of a second input: 1 for the shift of the zero, and 2 for that of the gain too."""
    lowest: int = 1
    highest: int = 10
    """The degrees that may be chosen."""
    steinhart: bool = False
    """Degree 2 stands for Steinhart and Hart's three terms, which have the cube in place of the square."""

    def terms(self, degree: int) -> int:
        return degree + 1 + self.drifts

    def basis(self, span: Span, degree: int) -> Floats:
        """Each term as a row of Chebyshev coefficients and drifts. A lower degree has the first rows."""
        size = max(degree, 3) + 1 if self.steinhart and degree > 1 else degree + 1
        basis = np.eye(size + self.drifts)
        if self.steinhart and degree > 1:
            basis[2, 3] = (span.high - span.low) / (span.high + span.low) / 6
        return basis[[0, *range(size, size + self.drifts), *range(1, degree + 1)]]


def _columns(t: Floats, s: Floats, degree: int, drifts: int) -> Floats:
    """Along the last axis, the Chebyshev polynomials of the reduced reading t, then the drifts s and s t."""
    t, s = np.broadcast_arrays(t, s)
    own = chebyshev.chebvander(t, degree).reshape(*t.shape, degree + 1)
    return np.concatenate([own, s[..., None] * own[..., :drifts]], axis=-1)


@dataclass(frozen=True, eq=False)
class Polynomial:
    """A fitted curve: a Chebyshev series over `span`, which drifts with a second input over `by_span`."""

    span: Span
    by_span: Span
    form: Form
    terms: Floats
    """The series, and then the drifts."""
    errors: Floats
    """Each row is an independent error of the curve, one standard deviation large, as such terms."""
    residual_std: float
    """The root of the residuals' squares over (rows − coefficients)."""
    scatter: float
    """How far a new row falls from the true curve, as a standard deviation."""
    dof: float

    @property
    def degree(self) -> int:
        return self.terms.size - 1 - self.form.drifts

    def split(self, terms: Floats) -> tuple[Floats, Floats]:
        """The series and the drifts in `terms`, or in a row of `errors`."""
        series, drifts = np.split(terms, [self.degree + 1])
        return series, drifts

    def _at(self, readings: ArrayLike, by: ArrayLike) -> Floats:
        return _columns(self.span.reduced(readings), self.by_span.reduced(by), self.degree, self.form.drifts)

    def __call__(self, readings: ArrayLike, by: ArrayLike) -> Floats:
        return self._at(readings, by) @ self.terms

    def slope(self, readings: ArrayLike, by: ArrayLike) -> Floats:
        series, drifts = self.split(self.terms)
        slope: Any = chebyshev.chebval(self.span.reduced(readings), chebyshev.chebder(series))
        gain = drifts[-1] if self.form.drifts == GAIN else 0
        return (slope + gain * self.by_span.reduced(by)) * 2 / (self.span.high - self.span.low)

    def u_fit(self, readings: ArrayLike, by: ArrayLike) -> Floats:
        """The standard uncertainty of the curve itself."""
        return np.hypot.reduce(self._at(readings, by) @ self.errors.T, axis=-1)

    def u_new(self, readings: ArrayLike, by: ArrayLike) -> Floats:
        """The standard uncertainty with which the curve predicts a new row."""
        return np.hypot(self.u_fit(readings, by), self.scatter)

    def in_powers(self, terms: Floats) -> Floats:
        """`terms` as coefficients of rising powers of the reading, and then of those times the second input.

        They are rounded only once.
        """
        series, drifts = self.split(terms)
        own = self.span.in_powers(series)
        if self.form.steinhart and len(self.errors) == self.form.terms(2):
            own[2] = 0
        if not drifts.size:
            return own.astype(float)
        at_zero, per_unit = self.by_span.in_powers(np.array([0.0, 1.0]))
        drift = self.span.in_powers(drifts)
        own[: drift.size] += at_zero * drift
        return np.append(own, per_unit * drift).astype(float)


def design(table: Table, form: Form, degree: int) -> tuple[Floats, Floats]:
    """The table's design matrix, and its `Form.basis`. Its first columns are those of any lower degree."""
    span = Span.of(table.readings)
    basis = form.basis(span, degree)
    t, s = span.reduced(table.readings), Span.of(table.by).reduced(table.by)
    return _columns(t, s, basis.shape[1] - form.drifts - 1, form.drifts) @ basis.T, basis


def residuals_by_terms(table: Table, form: Form, highest: int) -> tuple[Floats, Floats]:
    """An orthonormal design, and in each column the residuals of a fit to its columns so far."""
    q, _ = np.linalg.qr(design(table, form, highest)[0])
    centred = table.references - table.references.mean()
    return q, centred[:, None] - np.cumsum(q * (q.T @ centred), axis=1)


def can_be_checked(table: Table, form: Form) -> bool:
    """Do the points settle the simplest curve of this form, whichever of them is left out?"""
    if table.point_count <= form.terms(form.lowest) or table.level_count <= form.lowest:
        return False
    if not form.drifts:
        return True
    _, first_rows = np.unique(table.points, return_index=True)
    directions, sizes, _ = np.linalg.svd(design(table, form, form.lowest)[0][first_rows], full_matrices=False)
    return bool(sizes.min() > 1e-9 and np.sum(directions**2, axis=1).max() < 1 - 1e-9)


def rounding(table: Table) -> float:
    """Residuals below this size say nothing of the sensor."""
    return 1e-13 * float(np.abs(table.references).max())


def fit(table: Table, form: Form, degree: int) -> Polynomial:
    """Ordinary least squares over all rows. The table needs a point more than the curve has terms."""
    matrix, basis = design(table, form, degree)
    q, r = np.linalg.qr(matrix)
    centre = table.references.mean()
    projected = q.T @ (table.references - centre)
    residuals = table.references - centre - q @ projected
    terms = linalg.solve_triangular(r, projected) @ basis
    terms[0] += centre
    dof: float = len(table) - len(r)
    scatter = residual_std = math.sqrt(residuals @ residuals / dof)
    root = residual_std * np.eye(len(r))
    shared = _with_shared_errors(table, q, residuals)
    if shared:
        root, scatter, dof = shared
    errors = linalg.solve_triangular(r, root).T @ basis
    spans = Span.of(table.readings), Span.of(table.by)
    return Polynomial(*spans, form, terms, errors, residual_std, scatter, dof)


def _with_shared_errors(table: Table, q: Floats, residuals: Floats) -> tuple[Floats, float, float] | None:
    """A root of the covariance in Q's terms, the scatter and its dof, if repeats share an error.

    A hundred readings of one mass are not a hundred points. The variance of the shared error comes from
    the analysis of variance (Henderson's third method), and the dof is Satterthwaite's.
    """
    rows, terms = q.shape
    within_dof, between_dof = rows - table.point_count, table.point_count - terms
    if not within_dof:
        return None
    counts = np.bincount(table.points)
    means = np.bincount(table.points, residuals) / counts
    within = float(np.sum((residuals - means[table.points]) ** 2)) / within_dof
    between = float(counts @ means**2) / between_dof
    chance = special.fdtri(between_dof, within_dof, 1 - _LACK_OF_FIT)
    if between <= max(chance * within, rounding(table) ** 2):
        return None
    sums = np.stack([np.bincount(table.points, column) for column in q.T], axis=1)
    weight = between_dof / (rows - float(np.sum(sums**2)))
    variance = weight * between + (1 - weight) * within
    share = weight * between / variance
    dof = 1 / (share**2 / between_dof + (1 - share) ** 2 / within_dof)
    covariance = within * np.eye(terms) + (variance - within) * sums.T @ sums
    return np.linalg.cholesky(covariance), math.sqrt(variance), dof if dof >= 2 else 1  # As the board's t.
