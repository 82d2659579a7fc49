"""A result, and the part of it that describes the readings."""

from math import frexp, isfinite, ldexp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Result:
    """What `Meter.result` returns. What cannot be known is None, and `flags` says why.

    Fields: name, unit, n, rejected, mean, min, max, range, std, u, k, U, p, dof, n_eff,
    half_width, U_single, method, flags. docs/device.md describes them.
    """

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> "Any": ...
        def __setattr__(self, name: str, value: "Any") -> None: ...

    def __repr__(self) -> str:
        from cosure_exact import _exact_mean, _fraction
        from cosure_text import _interval, _rounded, _text

        interval = ""
        if self.U and isfinite(self.U):  # Two digits of U, and the mean to the same place.
            expanded, place = _rounded(_fraction(self.U), 2)
            mean = _exact_mean(self)
            mean = _rounded(mean, 0, place)
            interval = _interval(mean[0], expanded, place)
        return _text(self, interval)

    def budget(self) -> "dict[str, float] | None":
        """The standard uncertainty that noise, resolution, tolerance and calibration each add to u."""
        from cosure_budget import _terms

        return _terms(self)

    def conformity(self, low: "float | None" = None, high: "float | None" = None) -> "float | None":
        """The probability that the true value lies from `low` to `high`. None leaves a side open."""
        from cosure_conformity import _conformity

        return _conformity(self, low, high)


def _fixed(x: "Any", exponent: int) -> int:
    """x * 2**exponent as an integer."""
    if type(x) is not float:
        return x << exponent
    x, power = frexp(x)
    return int(ldexp(x, 60)) << max(power + exponent, 0) >> 60


def _quotient(top: int, bottom: int, exponent: int = 0, power: float = 1) -> float:
    """(top / bottom)**power * 2**-exponent, for integers that may be too large for a float."""
    up = 4 * len(hex(bottom)) + 64
    down = 4 * len(hex(top))
    return ldexp(((top << up) // (bottom << down) * 1.0) ** power, int((down - up) * power) - exponent)


def _blank(p: float, method: str, independent: bool) -> Result:
    """A result with all that is still to be found set to None."""
    result = Result()
    result.p = p
    result.method = method
    result._independent = independent
    result.flags = []
    result.mean = result.min = result.max = result.range = result.std = result.half_width = None
    result.u = result.k = result.U = result.dof = result.n_eff = result.U_single = None
    # _type_a: (u, k, dof) of the noise alone. _type_b: the other three standard uncertainties.
    # _linear: for levels in decibels, (alpha, the sums of the linear readings).
    result._type_a = result._linear = None
    result._type_b = (0, 0, 0)
    return result


def _totals(result: Result, meter: "Any", sums: list, floats: bool) -> None:
    """Hand the meter's settings and the exact sums to the result."""
    result.n, size, batches, exact = sums[7:]
    exponent, origin, squares, steps, _, _ = exact
    result._settings = settings = meter._settings
    result.name, result.unit, _, _, step = settings[:5]
    result.rejected = meter._rejected
    if step is None:
        step = 0 if floats else 1
    low, high = meter._intake[:2]
    result._sums = (exponent, _fixed(origin, exponent), batches, size, squares, steps, low, high, step)


def _describe(result: Result) -> int:
    """Fill in what needs no model of the mean. Return n times the sum of squared deviations."""
    exponent, origin, batches, _, squares, _, low, high, _ = result._sums
    scale, offset = result._settings[2:4]
    n = result.n
    total = sum(batches)
    spread = n * squares - total * total
    if n:
        result.mean = _quotient(n * origin + total, n, exponent) * scale + offset
        result.min, result.max = sorted((low * scale + offset, high * scale + offset))
        result.range = (high - low) * abs(scale)
    if n < 2:
        result.flags.append("too-few")
    else:
        result.std = _quotient(spread, n * (n - 1), exponent, 0.5) * abs(scale)
        result.n_eff = n
        result.dof = n - 1
        if not spread:
            result.flags.append("no-spread")
    return spread
