"""The sum of a normal and a uniform law (Kreidik, 2017): Z = N(mean, sigma) + U(low, high)."""

from math import exp, isfinite, log

from ._checks import INFINITY, check_number, refuse
from ._evaluate import half_width, student, tail
from ._tally import fraction, quotient

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _beyond(z: float, sigma: float, width: float) -> float:
    """P(Z > z) for Z = N(0, sigma) + U(-width, width). `z` may be infinite, the others zero."""
    if abs(z) > width + 40 * sigma or not (sigma or width):
        upper = 0.0
    elif width > 1e5 * sigma:
        upper = max(0.5 - abs(z) / width / 2, 0)
    else:
        upper = tail(abs(z) / sigma, width / sigma)[0]
    return 1 - upper if z < 0 else upper


def _above(name: str, z: float, sigma: float, low: float, high: float, mean: float, side: int) -> float:
    """P(Z > z) for side = 1, and P(Z < z) for side = -1."""
    if z not in (INFINITY, -INFINITY):
        check_number(name, z)
    check_number("sigma", sigma, 0)
    check_number("mean", mean)
    check_number("high", high, check_number("low", low))
    if not sigma and low == high:
        refuse("sigma", sigma, "above 0 when low equals high")
    width = (high - low) / 2
    return _beyond(side * (z - mean - low - width), sigma, width)


def cdf(z: float, sigma: float, low: float, high: float, mean: float = 0) -> float:
    """The probability that Z is below `z`."""
    return _above("z", z, sigma, low, high, mean, -1)


def probability(start: float, end: float, sigma: float, low: float, high: float, mean: float = 0) -> float:
    """The probability that Z lies from `start` to `end`."""
    side = 1 if _above("start", start, sigma, low, high, mean, 1) < 0.5 else -1  # The smaller tails.
    inside = _above("start", start, sigma, low, high, mean, side)
    inside -= _above("end", end, sigma, low, high, mean, side)
    if end < start:
        refuse("end", end, "at least start")
    return abs(inside)


def factor(p: float, c: float) -> float:
    """t_p(C): the half-width of the central interval, in standard deviations of Z.

    `c` is the standard deviation of the uniform part over that of the normal part.
    """
    check_number("p", p, 0.5, 0.999)
    check_number("c", c, 0, 1e18)
    return half_width(p, 1, c * 3**0.5) / (1 + c * c) ** 0.5


def short_factor(p: float, c: float) -> float:
    """The paper's short formula for t_p(C), good to between 0.3 % (p = 0.9) and 5 % (p = 0.999)."""
    check_number("p", p, 0.5, 0.999)
    level = 2.718281828 * log(check_number("c", c, 0.01, 1000)) / log(10)
    for listed, middle, swing, slope, shift in (
        (0.9, 1.6, 0.045, 1.15, 1),
        (0.95, 1.8, 0.16, 0.8, 0.8),
        (0.99, 2.148, 0.43, 0.62, 0.62),
        (0.9973, 2.38, 0.65, 0.53, 0.53),
        (0.999, 2.511, 0.78, 0.46, 0.46),
    ):
        if abs(p - listed) < 1e-6:
            erf = 1 - 2 * _beyond(slope * level - shift, 0.5**0.5, 0)
            return middle - swing * erf
    raise ValueError("p must be 0.9, 0.95, 0.99, 0.9973 or 0.999, not %r" % p)


def _distance(result: "Any", limit: float) -> float:
    """From the exact mean to `limit`, in units of u."""
    if not isfinite(limit):
        return limit
    top, bottom = fraction(limit)
    mean, per = result._exact_mean()
    return quotient(top * per - mean * bottom, bottom * per) / result.u


def _within(low: float, high: float, noise: float, dof: float, rest: float, width: float) -> float:
    """Average Kreidik's law over the chi-squared law of the noise's variance: that makes the noise a t."""
    spacing = min(dof**-0.5, 0.5)
    inside = weights = 0.0
    for index in range(-40, 11):
        v = index * spacing  # The log of chi-squared over dof.
        weight = exp(dof / 2 * (1 + v - exp(v) if abs(v) > 0.05 else -v * v * (0.5 + v / 6)))
        if weight > 1e-6:
            sigma = (noise * noise * exp(-v) + rest) ** 0.5
            inside += weight * (_beyond(low, sigma, width) - _beyond(high, sigma, width))
            weights += weight
    return inside / weights


def _conformity(result: "Any", low: "float | None", high: "float | None") -> "float | None":
    """The probability that the true value lies within limits (JCGM 106).

    `result` has u, U, p, `_terms` and `_exact_mean()`.
    """
    low = -INFINITY if low in (None, -INFINITY) else check_number("low", low)
    high = INFINITY if high in (None, INFINITY) else check_number("high", high)
    if low > high:
        refuse("high", high, "at least low")
    if result.U is None:
        return None
    u = result.u
    noise, k, dof, resolution, tolerance, calibration, wander = result._terms
    noise *= k / student(result.p, dof) / u  # The t law that has this method's interval.
    rest = (min(resolution, tolerance) / u) ** 2 + (calibration / u) ** 2 + (wander / u) ** 2
    width = max(resolution, tolerance) / u * 3**0.5
    return _within(_distance(result, low), _distance(result, high), noise, dof, rest, width)
