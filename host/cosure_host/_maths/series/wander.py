"""The wander that a single window cannot see, from the many windows of one long record."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from . import Indices, Series
from .correlation import autocorrelation

FEWEST_TO_ACQUIT = 10  # Windows. Among fewer, a wander as large as their noise may well not show.
MOST_WINDOWS = 1000
_LEAST_DOF = 6  # About those of the variance of a random walk.
_CHANCE = 0.05


def window_starts(count: int, size: int) -> Indices:
    """Where windows of `size` begin among `count` items: evenly, and overlapping by half at most."""
    windows = min(2 * count // size - 1, count - size + 1, MOST_WINDOWS)
    return np.linspace(0, count - size, windows).astype(int)


@dataclass(frozen=True, eq=False)
class Windows:
    """The means of a record's windows in order, and the standard uncertainty that a meter gives each."""

    means: Series
    own: float
    apart: int
    """How many would fit in the record without overlapping."""


def hidden_wander(windows: Windows, *, correlated: bool) -> float:
    """What the means scatter beyond their own noise, as a standard uncertainty.

    Slow wander leaves the scatter few degrees of freedom, so it is first widened by Student's t over the
    normal quantile. It is 0 if chance explains the scatter, unless the record is known to be `correlated`.
    """
    unit = float(np.ptp(windows.means))
    if not unit:
        return 0
    z = special.ndtri(0.975)
    scatter = float(((windows.means - windows.means[0]) / unit).var(ddof=1))
    own = (windows.own / unit) ** 2
    apart = min(windows.apart, windows.means.size)
    if (
        own
        and not correlated
        and apart >= FEWEST_TO_ACQUIT
        and special.chdtrc(apart - 1, (apart - 1) * scatter / own) > _CHANCE
    ):
        return 0
    r = autocorrelation(windows.means)
    dof = max(r.size / (2 * float(r @ r) - 1), _LEAST_DOF)  # Bartlett, 1946.
    return unit * math.sqrt(max(scatter * (special.stdtrit(dof, 0.975) / z) ** 2 - own, 0))
