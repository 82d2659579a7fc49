"""Warsza and Korczyński's U = k_PC * X / sqrt(n), as published. It covers less than it claims."""

from cosure_result import Result, _fixed, _quotient


def _publish(result: Result) -> None:
    """Set u, k and U from the readings alone: no correlation, resolution or type B term."""
    result.flags.append("as-published")
    if not result.std:
        return
    n = result.n
    reach = result.half_width
    if result.method == "cos2-range":  # X is the largest distance of a reading from the mean.
        exponent, origin, batches, _, _, _, low, high, _ = result._sums
        total = n * origin + sum(batches)
        farthest = max(n * _fixed(high, exponent) - total, total - n * _fixed(low, exponent))
        reach = _quotient(farthest, n, exponent) * abs(result._settings[2])
    result.u = result.std / n**0.5
    result.k = result.U_single / result.half_width * (reach / result.std)
    result.U = result.k * result.u
    result._type_a = (result.u, result.k, result.dof)
