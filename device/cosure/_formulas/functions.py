"""Powers, `abs` and the functions of `cosure.formula`: each as a step, and then as the user calls it."""

import math

from .._checks import INFINITY
from .._evaluate import combine
from ..formula import Formula, _attempt
from . import linear
from .budget import Input, norm, terms_of, unshared
from .linear import ZERO, Linear, departure, derived, minus, multiply, plus, times, wide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_EPSILON = 2.0**-52 if 1 + 2.0**-30 > 1 else 2.0**-23


def _from_tangent(function: "Callable[[float], float]", x: Linear, value: float, slope: float) -> float:
    """For a function of one value, which gave `value` and `slope`."""
    rounding = 8 * _EPSILON * (abs(value) + abs(slope * x.mean))

    def orders(spread: float) -> tuple:
        try:
            worst = max([abs(function(x.mean + step) - value - slope * step) for step in (spread, -spread)])
        except (ValueError, ArithmeticError):
            return INFINITY, 0
        return worst - rounding, abs(slope) * spread

    return departure(orders, x)


def absolute(x: Linear) -> Linear:
    m, e = x.value
    answer = derived((abs(m), e), (x, -1 if m < 0 else 1))
    if x.inputs:
        p = x.p or 0.95
        u, k, _ = combine(terms_of(x.inputs, x.slopes, p), p)
        if answer.mean < k * u:  # The part of the interval beyond 0 is folded back.
            answer.bent(2 * k * u)
    return answer


def _in_floats(value: float, *parts: tuple) -> Linear:
    """`derived`, for a value that a function of floats gave. Its rounding is an input where it matters."""
    exact = wide(value)
    for x, slope in parts:
        lost = minus(x.value, wide(x.mean))
        exact = plus(exact, times(lost, wide(slope)))
    answer = derived(exact, *parts)
    rounding = _EPSILON * abs(value) / 2
    if answer.inputs and 0 < linear.spread_at_most(answer) + answer.bend() < 100 * rounding:
        answer.inputs.append(Input("rounding", ZERO, "", None, unshared(rounding)))
        answer.slopes.append(1.0)
    return answer


def _step_of(function: "Callable[[float], float]", slope_at: "Callable[[float], float]") -> "Any":
    def step(x: Linear) -> Linear:
        value = function(x.mean)
        try:
            slope = slope_at(x.mean) if x.inputs or x.mean else 0
            return _in_floats(value, (x, slope)).bent(_from_tangent(function, x, value, slope))
        except (ValueError, ArithmeticError):  # There is a value but no slope, as for a root of 0.
            answer = _in_floats(value, (x, 0))
            answer.inputs = None
            return answer.flagged("nonlinear")

    return step


logarithm = _step_of(math.log, lambda at: 1 / at)
exponential = _step_of(math.exp, math.exp)


def angle_of(y: Linear, x: Linear) -> Linear:
    radius = norm((x.mean, y.mean))
    by_y, by_x = x.mean / radius / radius, -y.mean / radius / radius
    angle = _in_floats(math.atan2(y.mean, x.mean), (y, by_y), (x, by_x))
    return angle.bent(linear.near_pole(radius, angle, y, x))


def power(a: Linear, b: Linear) -> Linear:
    if b.inputs is None or b.inputs:
        return exponential(multiply(b, logarithm(a)))
    n = b.mean
    if n in (1, 2, 3, 4):  # Products keep all the digits.
        answer = a
        for _ in range(int(n) - 1):
            answer = multiply(answer, a)
    else:
        answer = _step_of(lambda at: math.pow(at, n), lambda at: n and n * math.pow(at, n - 1))(a)
    return derived(answer.value, (answer, 1), (b, 0))


def log(x: "Any") -> Formula:
    """The natural logarithm."""
    return _attempt(logarithm, "log", x)


def exp(x: "Any") -> Formula:
    return _attempt(exponential, "exp", x)


def sqrt(x: "Any") -> Formula:
    return _attempt(_step_of(math.sqrt, lambda at: 0.5 / math.sqrt(at)), "sqrt", x)


def sin(x: "Any") -> Formula:
    return _attempt(_step_of(math.sin, math.cos), "sin", x)


def cos(x: "Any") -> Formula:
    return _attempt(_step_of(math.cos, lambda at: -math.sin(at)), "cos", x)


def atan2(y: "Any", x: "Any") -> Formula:
    """The angle of the point (x, y), from -pi to pi."""
    return _attempt(angle_of, "atan2", y, x)
