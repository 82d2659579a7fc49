"""A smooth path through the means of a window's batches. docs/reference/methods.md has the rule."""

from array import array

from .._evaluate import Noise, deviations, student
from .._tally import namedtuple, quotient

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .._evaluate import Average

# `noise` is that about the path. `change` is from the window's start to its end, along the best straight
# line; its u is `lever` times that of one reading. `swing` is the path's own standard deviation.
Path = namedtuple("Path", "noise change lever swing")
FEWEST = 9  # Readings. A cubic then leaves 5 degrees of freedom.
_KEPT_TERMS = 4  # A cubic's. Up to two more stay if they are significant at 1 %.
_MOST_WIDENING = 3  # Of the variance. More would be the path's own bends, not noise.
_ROUGH = 4  # Times the batches' size. Noise that is so slow cannot be told from the path.
_latest = (None, [])  # type: tuple  # The polynomials for one layout of batches: a stream needs them again.


def _dot(a: "Any", b: "Any") -> float:
    total = 0.0
    for x, y in zip(a, b):
        total += x * y
    return total


def _take_off(a: "Any", b: "Any") -> float:
    """Take from `a` its part along the unit vector `b`, and return the size of that part."""
    share = _dot(a, b)
    for at in range(len(a)):
        a[at] -= share * b[at]
    return share


def _polynomials(n: int, size: int) -> list:
    """Orthonormal ones, each as (its weighted means in the batches, its change over the window)."""
    global _latest
    layout, found = _latest
    if layout == (n, size):
        return found
    starts = list(range(0, n, size))
    powers = borders = [2 * start / n - 1 for start in starts + [n]]
    weights = [n / 2 / min(size, n - start) ** 0.5 for start in starts]
    found = []
    for degree in range(min((len(starts) - 1) // 2, 5) + 1):  # Gram and Schmidt's method, on powers of x.
        means = [(b - a) * weight / (degree + 1) for a, b, weight in zip(powers, powers[1:], weights)]
        change = degree % 2 * 6 / (degree + 2)
        for lower, its_change in found:
            change -= _take_off(means, lower) * its_change
        norm = _dot(means, means) ** 0.5
        found.append((array("d", [mean / norm for mean in means]), change / norm))
        powers = [power * x for power, x in zip(powers, borders)]
    _latest = (n, size), found
    return found


def _fit(batches: list, polynomials: list) -> tuple:
    """Return (residual variance, dof, change, lever, the path's sum of squares), for a cubic or more."""
    rest = [deviation / length**0.5 for length, deviation in batches]
    shares = []
    for means, _ in polynomials:
        shares.append(_take_off(rest, means))
    squares = _dot(rest, rest)
    dof = len(batches) - len(shares)
    while len(shares) > _KEPT_TERMS and shares[-1] ** 2 < student(0.99, dof) ** 2 * squares / dof:
        squares += shares.pop() ** 2
        dof += 1
    changes = [change for _, change in polynomials[: len(shares)]]
    return squares / dof, dof, _dot(shares, changes), _dot(changes, changes) ** 0.5, _dot(shares, shares)


def path_of(average: "Average", step: float) -> "Path | None":
    """In the value's units, as `step` is; or None, if the readings are too few or all equal."""
    _, sums, scatter, gain = average
    n, size = sums.n, sums.size
    if n < FEWEST or not scatter.spread:
        return None
    std = scatter.std * gain  # The fit is in this unit, so no square leaves the range of a float.
    variance, dof, change, lever, squares = _fit(deviations(sums, scatter.spread), _polynomials(n, size))
    # A path that fits exactly still leaves the step, and the rounding of floats.
    floor = max(step / 12**0.5, 1e-6 * size**0.5 * (scatter.below + scatter.above) * gain)
    ratio = 1  # Of the variance to that which successive differences show. White noise gives 1.
    if variance**0.5 * std > 2 * floor:
        quick = quotient(max((n - 1) * sums.steps - sums.last**2, 0) * n, 2 * (n - 2) * scatter.spread)
        ratio = max(variance / max(quick, variance / 1e6), 1)
    variance *= min(1 + (ratio - 1) * (2 / size) ** 2, _MOST_WIDENING)  # For correlation between batches.
    u = max(variance**0.5 * std, floor) / n**0.5
    noise = Noise(u, dof, n, ["unsettled"] * (ratio > _ROUGH * size))
    return Path(noise, change * std, lever, (squares / n) ** 0.5 * std)
