"""Values as exact fractions. Single-precision firmware prints six digits, the last of them wrong."""

from math import frexp

from cosure_result import Result, _fixed


def _fraction(x: float) -> tuple:
    """x as integers (top, bottom)."""
    exponent = max(60 - frexp(x)[1], 0)
    return _fixed(x, exponent), 1 << exponent


def _exact_mean(result: Result) -> tuple:
    """The mean as integers (top, bottom), with all the digits that a float would lose."""
    if result._linear:
        return _fraction(result.mean)
    exponent, origin, batches = result._sums[:3]
    top, bottom = _fraction(result._settings[2])
    top *= result.n * origin + sum(batches)
    bottom *= result.n << exponent
    offset, per = _fraction(result._settings[3])
    return top * per + offset * bottom, bottom * per
