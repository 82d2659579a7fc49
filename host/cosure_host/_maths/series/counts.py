"""Counts of events and of answers: telling them from a converter's codes, and their exact intervals."""

import numpy as np
from scipy import special

from . import Series

_CHANCE = 0.005  # Below this, the readings scatter too little or too much to be counts.
_MOST_DISPERSION = 2  # Of rare events. Variance over mean is 1 if they come singly and at random.
_SINGLY = 0.5  # In bursts they scatter more, but this share of the readings that are not 0 must be 1.
_FEWEST_IF_FREQUENT = 200  # Fewer readings of over one event each cannot be told from codes, and need not be.
_RARE = 0.1  # With more ones than this and nothing higher, the readings are answers.


def are_counts(numbers: Series) -> bool:
    """Whether these are whole numbers from 0 up that scatter as events do: at random, or in bursts."""
    if numbers.min() != 0 or (np.abs(numbers - np.rint(numbers)) > 0.02).any():
        return False
    n, mean = numbers.size, float(numbers.mean())
    if not mean or n < 2:
        return n > 1
    dispersion = float(numbers.var(ddof=1)) / mean
    chance = special.chdtrc(n - 1, (n - 1) * dispersion)
    if chance > 1 - _CHANCE or (numbers.max() < 1.5 and mean > _RARE):
        return False
    events, single = np.count_nonzero(numbers), np.count_nonzero(np.rint(numbers) == 1)
    if 2 * events < n and single > max(_SINGLY * events, 1):
        return True
    return dispersion <= _MOST_DISPERSION if mean < 1 else n >= _FEWEST_IF_FREQUENT and chance > _CHANCE


def poisson_interval(count: int, p: float) -> tuple[float, float]:
    """Garwood's exact interval (1936) for the expected number of events, after `count` were seen."""
    low = special.gammaincinv(count, (1 - p) / 2) if count else 0
    return float(low), float(special.gammaincinv(count + 1, (1 + p) / 2))


def binomial_interval(true: int, n: int, p: float) -> tuple[float, float]:
    """Clopper and Pearson's exact interval (1934) for a proportion."""
    low = special.betaincinv(true, n - true + 1, (1 - p) / 2) if true else 0
    high = special.betaincinv(true + 1, n - true, (1 + p) / 2) if true < n else 1
    return float(low), float(high)
