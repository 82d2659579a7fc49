"""The type B terms, combined with the noise of the mean."""

from cosure_factor import _student
from cosure_result import Result
from cosure_tails import _half_width, _tail


def _combine(result: Result) -> None:
    """Set u, k, U and dof from all the terms. The larger uniform term is the law's uniform part."""
    noise, k, dof = result._type_a
    resolution, tolerance, u_cal = result._type_b
    unit = max(noise, resolution, tolerance, u_cal)  # Squares in this unit cannot underflow.
    if not unit:
        result.u = result.k = result.U = result.dof = None
        return
    noise /= unit
    uniform = max(resolution, tolerance) / unit
    rest = (min(resolution, tolerance) / unit) ** 2 + (u_cal / unit) ** 2
    u = (noise * noise + uniform * uniform + rest) ** 0.5
    result.u = u * unit
    # Welch and Satterthwaite, with 1e9 for infinity. U does not rest on it, since that covers too
    # little at small n: the noise counts as the normal law that has the noise's own interval.
    result.dof = dof / max((noise / u) ** 4, dof / 1e9)
    sigma = ((noise * k / _student(result.p, 1e9)) ** 2 + rest) ** 0.5
    result.k = _half_width(_tail, result.p, sigma, uniform * 3**0.5) / u
    result.U = result.k * result.u


def _terms(result: Result) -> "dict[str, float] | None":
    if result.u is None:
        return None
    names = ("noise", "resolution", "tolerance", "calibration")
    terms = result._type_a[:1] + result._type_b
    return dict(zip(names, terms))
