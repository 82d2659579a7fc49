"""What the readings of a steady quantity are worth for their mean, by the board's rules for one window."""

from dataclasses import dataclass

import numpy as np

from .columns import Columns, Floats, Mask
from .statistics import Scatter

_FEWEST_FOR_WANDER = 24
_WALK = 9
_WANDER_DOF = 7
_EXPLAINED = 1.5
_WANDERS = 2.7
_DRIFTS = 3
_SETTLED = 9


@dataclass(frozen=True, eq=False)
class Worth(Columns):
    """For each window: u = std / sqrt(n_eff), with `dof` degrees of freedom."""

    n_eff: Floats
    dof: Floats
    correlated: Mask
    unsettled: Mask


def white(scatter: Scatter) -> Worth:
    """Of independent readings."""
    return Worth(scatter.n.astype(float), scatter.n.astype(float) - 1, *np.zeros((2, len(scatter)), bool))


def _or_white(scatter: Scatter, coloured: Mask, worth: Worth) -> Worth:
    coloured, n = coloured & (scatter.std > 0), scatter.n
    n_eff, dof = np.where(coloured, worth.n_eff, n), np.where(coloured, worth.dof, n - 1)
    return Worth(n_eff, dof, coloured & worth.correlated, coloured & worth.unsettled)


@np.errstate(all="ignore")
def steady(scatter: Scatter, lean: float = 1.0) -> Worth:
    """The board's rule for correlation, wander and drift (docs/reference/methods.md).

    `lean` multiplies every threshold. A validator uses it to see whether a case lies on an edge.
    """
    n = scatter.n * 1.0
    r = np.minimum(1 - scatter.ratio, 1 - 1 / n)
    r = np.where((n > 2) & (r > lean * 2 * np.sqrt((n - 2) / (n * n - 1))), r, 0)
    batches, splits = np.where(n >= _FEWEST_FOR_WANDER, contrasts(scatter), 0)
    slow = (batches + splits) / 2

    # The two parts of the mean's variance, in units of s²/n.
    first_order = (1 + r) / (1 - r)
    fast = np.maximum(first_order, 1 + _WALK * r)
    wander = _WALK * np.maximum(slow - _EXPLAINED / (1 - r), 0)
    dof = (fast + wander) ** 2 / (fast**2 / np.maximum(n / fast - 1, 2) + wander**2 / _WANDER_DOF)

    correlated = (r > 0) | (slow > lean * _WANDERS)
    unsettled = (lean * n / first_order < _SETTLED) | (splits > lean * _DRIFTS * np.maximum(batches, 1))
    worth = Worth(
        np.maximum(n / (fast + wander), 1), np.minimum(dof, n - 1), correlated, correlated & unsettled
    )
    return _or_white(scatter, (r > 0) | (wander > 0), worth)


def contrasts(scatter: Scatter) -> tuple[Floats, Floats]:
    """Mean squares over s²: between the batches, and between the two sides of each border of batches."""
    borders, n = scatter.borders(), scatter.n[:, None]
    batches = (scatter.batches**2 / np.maximum(np.diff(borders), 1)).sum(axis=1)
    borders = borders[:, 1:]
    inner = borders < n
    splits = np.where(inner, np.cumsum(scatter.batches, axis=1) ** 2 * (1 / borders + 1 / (n - borders)), 0)
    count = inner.sum(axis=1)
    return batches / count, splits.sum(axis=1) / count
