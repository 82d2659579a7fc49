"""Choosing the degree by how well each one predicts points that were left out of its fit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .points import Floats, Table, rms
from .polynomial import Form, Polynomial, fit, residuals_by_terms, rounding

_MOST_FOLDS = 100
_NO_GAIN = 1.1  # Errors within this ratio are as good as each other, however many points there are.
_CHANCE = 0.9  # With few points the ratio is wider: this quantile of the ratio of two such estimates.
_RELIABLE = 0.9  # The share of curves whose own band should hold 95 % of the later values.
_MOST_ALLOWANCE = 1.2  # Below 18 degrees of freedom, Student's t is wide already.


@dataclass(frozen=True)
class Choice:
    """`errors` has the rms error on left-out points for each degree.

    `inner` is that of `degree` without the two end points, which are predicted by extrapolation.
    """

    degree: int
    errors: dict[int, float]
    inner: float = math.inf


def _left_out_misses(table: Table, form: Form, highest: int) -> dict[int, Floats]:
    """Each point is left out in turn, with all its repeats; in a long table, every 100th point at once."""
    q, residuals = residuals_by_terms(table, form, highest)
    folds = table.points % _MOST_FOLDS
    members = [np.flatnonzero(folds == fold) for fold in range(folds.max() + 1)]
    weights = np.array([q[rows].T @ q[rows] for rows in members])
    pulls = np.array([q[rows].T @ residuals[rows] for rows in members])
    misses = {}
    for degree in range(1, highest + 1):
        n = form.terms(degree)
        try:
            shifts = np.linalg.solve(np.eye(n) - weights[:, :n, :n], pulls[:, :n, n - 1, None])
        except np.linalg.LinAlgError:  # The other points do not settle a curve of this degree.
            misses[degree] = np.full(len(table), math.inf)
        else:
            misses[degree] = residuals[:, n - 1] + np.sum(q[:, :n] * shifts[folds, :, 0], axis=1)
    return misses


def tie(dof: float, best_dof: float) -> float:
    """An error that is within this ratio of the best is as good."""
    return max(math.sqrt(special.fdtri(dof, best_dof, _CHANCE)), _NO_GAIN)


def choose(table: Table, form: Form) -> Choice:
    """The lowest degree that predicts about as well as the best. The table needs to pass `can_be_checked`."""
    spare = table.point_count - form.terms(0)
    highest = max(min(spare - 1, table.level_count - 2, form.highest), form.lowest)
    misses = _left_out_misses(table, form, highest)
    errors = {degree: rms(missed) for degree, missed in misses.items()}
    degrees = range(form.lowest, highest + 1)
    best = min(degrees, key=errors.__getitem__)

    def as_good(degree: int) -> bool:
        return errors[degree] <= max(errors[best] * tie(spare - degree, spare - best), rounding(table))

    degree = next(filter(as_good, degrees))
    is_inner = (table.levels > 0) & (table.levels < table.level_count - 1)
    return Choice(degree, errors, rms(misses[degree][is_inner]) if is_inner.any() else math.inf)


def _allowance(dof: float) -> float:
    """The half-width of a tolerance interval over that of a prediction interval.

    Student's t covers on average over calibrations. But a curve is fitted once, and if its scatter came
    out too small, every later value suffers. A tolerance interval rests on the scatter's upper limit.
    """
    upper_limit = math.sqrt(dof / special.chdtri(dof, _RELIABLE))
    return min(float(upper_limit * special.ndtri(0.975) / special.stdtrit(dof, 0.975)), _MOST_ALLOWANCE)


def fit_chosen(table: Table, form: Form, choice: Choice) -> Polynomial:
    """The fit of the chosen degree, with a scatter that allows for the choosing or for its own error.

    The residuals are too small, since the degree was picked to suit them. The errors on left-out points
    are too large, since the end points are predicted by extrapolation. Their geometric mean covers.
    """
    curve = fit(table, form, choice.degree)
    for_choosing = math.sqrt(curve.scatter * choice.errors[choice.degree])
    return replace(curve, scatter=max(for_choosing, curve.scatter * _allowance(curve.dof)))
