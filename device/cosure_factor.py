"""Coverage factors, and the expanded uncertainty that follows from them."""

from math import cos, exp, log, pi, sin, tan

from cosure_result import Result


def _student(p: float, dof: float) -> float:
    """Student's two-sided t for dof = 1 or any dof from 2, within 0.03 % for p from 0.5 to 0.999.

    Wallace's form t**2 = dof * (exp(z**2 / g) - 1), with rational functions for z**2 and g.
    """
    if dof < 2:
        return 1 / tan((1 - p) * pi / 2)
    z2 = -log((1 - p) * (1 + p))
    z2 *= 1.570531 + z2 / (26.39667 + z2 * (1.009308 + 0.0923183 * z2))
    y = (11.8699 + z2 * (1.7863 + 0.308295 * z2)) / (dof + 0.109404 * z2)
    y = z2 / (dof - 0.5 + (z2 + 3) / (24 * dof - 12 + y))
    return (dof * (exp(y) - 1 if y > 0.01 else y + y * y / 2)) ** 0.5


def _single_reading(result: Result) -> None:
    """Set the COS² half-width, and the interval in which one reading falls."""
    if result.std:
        # k_PC solves k + sin(pi k) / pi = p. It is found as 1 - k, which single precision keeps better.
        rest = 0.5
        for _ in range(9):
            rest -= (rest - sin(pi * rest) / pi - (1 - result.p)) / (1 - cos(pi * rest))
        result.half_width = result.std / (1 / 3 - 2 / pi / pi) ** 0.5
        result.U_single = result.half_width * (1 - rest)


def _expand(result: Result) -> None:
    """Set u, k and U from the noise alone."""
    dof = result.dof
    k = _student(result.p, dof)
    if result.method == "cos2":
        # From normal to COS² readings: a fit to simulated quantiles, good to 0.3 %.
        share = k * k / (dof + k * k)
        k *= 1 + share * (0.0457 + 0.0379 * share) - 0.1405 * (1 - share) / (dof + 1)
    result.u = u = result.std / result.n_eff**0.5
    result.k = k
    result.U = k * u
    result._type_a = (u, k, dof)
