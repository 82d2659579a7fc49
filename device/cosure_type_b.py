"""The terms that averaging does not remove: resolution, tolerance and calibration."""

from math import exp

from cosure_result import Result, _fixed, _quotient


def _calm_std(result: Result) -> float:
    """The std in the readings' units; from 17 readings up, without the one farthest from the mean.

    One spike, or rubbish at start-up, is not the kind of noise that averages a step away.
    """
    exponent, origin, batches, _, squares, _, low, high, _ = result._sums
    n = result.n
    total = sum(batches)
    if n > 16:
        low = _fixed(low, exponent) - origin
        high = _fixed(high, exponent) - origin
        farthest = low if n * (low + high) < 2 * total else high
        n -= 1
        total -= farthest
        squares -= farthest * farthest
    return _quotient(max(n * squares - total * total, 0), n * n - n, exponent, 0.5)


def _find_type_b(result: Result, calm: float) -> bool:
    """Set the three terms. Return whether the noise alone will not do: there is a term, or no noise."""
    _, _, scale, _, _, _, tolerance, rel_tolerance, u_cal = result._settings
    step = result._sums[8]
    resolution = 0
    if calm < step:
        # Two neighbouring codes can show a variance of step**2 / 4 with no noise to speak of. Only
        # what exceeds that is surely noise, and it shrinks the bias as exp(-2 pi**2 variance).
        calm = max((calm / step) ** 2 - 0.25, 0)
        resolution = step * abs(scale) / 12**0.5 * exp(-19.739209 * calm)
        if 3 * resolution > result.u:
            result.flags.append("quantised")
    tolerance += rel_tolerance * abs(result.mean)
    result._type_b = (resolution, tolerance / 3**0.5, u_cal)
    return any(result._type_b) or not result.u
