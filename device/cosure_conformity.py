"""The probability that the true value lies within limits (JCGM 106)."""

from math import exp, isfinite

from cosure_check import _check_number, _refuse
from cosure_exact import _exact_mean, _fraction
from cosure_factor import _student
from cosure_result import Result, _quotient
from cosure_tails import _beyond


def _distance(result: Result, limit: float) -> float:
    """From the exact mean to `limit`, in units of u."""
    if not isfinite(limit):
        return limit
    top, bottom = _fraction(limit)
    mean, per = _exact_mean(result)
    return _quotient(top * per - mean * bottom, bottom * per) / result.u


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


def _conformity(result: Result, low: "float | None", high: "float | None") -> "float | None":
    infinity = float("inf")
    low = -infinity if low in (None, -infinity) else _check_number("low", low)
    high = infinity if high in (None, infinity) else _check_number("high", high)
    if low > high:
        _refuse("high", high, "at least low")
    u = result.u
    if u is None:
        return None
    below = _distance(result, low)
    above = _distance(result, high)
    noise, k, dof = result._type_a
    resolution, tolerance, u_cal = result._type_b
    noise *= k / _student(result.p, dof) / u  # The t law that has this method's interval.
    rest = (min(resolution, tolerance) / u) ** 2 + (u_cal / u) ** 2
    return _within(below, above, noise, dof, rest, max(resolution, tolerance) / u * 3**0.5)
