"""How often an interval mean ± U holds the true mean of n independent COS² readings."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from .._maths.meter import factors
from .._maths.meter.result import Result
from .._maths.series import Series

_STEPS = 6
_POINTS = 40  # For each of the two extremes.


def coverage(result: Result) -> float | None:
    """Of the result's method, for noise alone."""
    n, p = result.n, result.p
    if n < 2 or result.method == "cos2":
        return None if n < 2 else p
    if result.method == "cos2-range":
        return coverage_of_range(n, factors.cos2_share(p))
    k = (
        factors.student(p, n - 1)
        if result.method == "student"
        else factors.cos2_share(p) / factors.COS2_SIGMA
    )
    return coverage_of_std(n, k)


def coverage_of_std(n: int, k: float) -> float:
    """The coverage of U = k·s/√n: the p for which the default method's factor is k."""
    t = k
    for _ in range(_STEPS):  # That factor is Student's t and a few percent, so this settles at once.
        p = min(2 * float(special.stdtr(n - 1, t)) - 1, 1 - 1e-12)
        t *= k / factors.cos2_studentised(p, n - 1)
    return p


@lru_cache(maxsize=16)
def coverage_of_range(n: int, k: float) -> float:
    """The coverage of U = k·X/√n, where X is the largest distance of a reading from the mean.

    It is averaged over the exact law of the two extremes, with the sum of the readings between
    them taken as normal.
    """
    shares = (np.arange(_POINTS) + 0.5) / _POINTS
    below = -np.expm1(np.log(shares) / n)[:, None]  # The probability below the lowest reading,
    above = -np.expm1(np.log(shares) / (n - 1)) * (1 - below)  # and above the highest.
    low, high = _from_the_end(below) - 1, 1 - _from_the_end(above)
    mass, first, second = _moments(high) - _moments(low)
    centre = (low + high + (n - 2) * first / mass) / n
    spread = np.sqrt((n - 2) * np.maximum(second / mass - (first / mass) ** 2, 0)) / n + 1e-12
    # The largest mean that its own interval takes back to 0. The law is symmetric, so one side will do.
    most = k * np.maximum(high / (math.sqrt(n) + k), -low / (math.sqrt(n) - k))
    return 1 - 2 * float(special.ndtr((centre - most) / spread).mean())


def _from_the_end(tails: Series) -> Series:
    """How far from its end COS² has these probabilities beyond it; its half-width is 1."""
    gaps = np.geomspace(1e-4, 2, 2000)
    return np.interp(tails, (gaps - np.sin(np.pi * gaps) / np.pi) / 2, gaps)


def _moments(x: Series) -> Series:
    """Integrals of the density (1 + cos πx)/2 times 1, x and x²."""
    sine, cosine = np.sin(np.pi * x) / np.pi, np.cos(np.pi * x) / np.pi**2
    third = x**3 / 3 + (x**2 - 2 / np.pi**2) * sine + 2 * x * cosine
    return np.array([x + sine, x**2 / 2 + x * sine + cosine, third]) / 2
