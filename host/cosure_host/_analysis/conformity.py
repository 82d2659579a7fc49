"""The probability that the true value lies within a specification (JCGM 106)."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from .._maths.meter import factors
from .._maths.meter.result import INFINITE_DOF, Result

if TYPE_CHECKING:
    from .._maths.propagation.combination import Combination

_TAIL = 1e-12  # Of the noise's variance: the probability that is left out at each end.
_POINTS = 400


class Law(NamedTuple):
    """What U comes from: Student's t with this scale, and a normal and a uniform term with these u."""

    noise: float
    dof: float
    normal: float
    uniform: float


def law_of(result: Result) -> Law:
    """Of a meter's result that has an interval."""
    u, noise, p = result.u or 0, result.u_noise or 0, result.p
    uniform = max(result.u_resolution or 0, result.u_tolerance or 0)
    dof = result.dof or INFINITE_DOF
    if noise >= u:
        return Law((result.U or 0) / factors.student(p, dof), dof, 0, 0)
    if dof < INFINITE_DOF:
        dof = max(dof * (noise / u) ** 4, 1)  # Welch and Satterthwaite's formula, backwards.
    widening = factors.cos2_studentised(p, dof) / factors.student(p, dof) if result.method == "cos2" else 1
    return Law(
        noise * widening, dof, u * math.sqrt(max(1 - (noise / u) ** 2 - (uniform / u) ** 2, 0)), uniform
    )


def law_of_formula(parts: "Combination", p: float) -> Law:
    normal = math.sqrt(max(parts.u**2 - parts.noise**2 - parts.uniform**2, 0))
    noise = parts.noise * parts.noise_k / factors.student(p, parts.noise_dof)
    return Law(noise, parts.noise_dof, normal, parts.uniform)


def conformity(result: Result, law: Law, spec: tuple[float, float]) -> float | None:
    """Kreidik's law, averaged over the χ² law of the noise's variance, which makes the noise a t."""
    from ..distributions import normal_uniform

    if result.U is None or result.mean is None:
        return None
    if not result.u:
        return float(spec[0] <= result.mean <= spec[1])
    least, most = np.log(special.chdtri(law.dof, [1 - _TAIL, _TAIL]) / law.dof)
    logs = np.linspace(least, most, _POINTS)
    weights = np.exp(law.dof / 2 * (logs - np.expm1(logs)))
    noise, normal, uniform = (part / result.u for part in (law.noise, law.normal, law.uniform))
    sigma = np.maximum(np.hypot(noise * np.exp(-logs / 2), normal), 1e-6)
    below, above = (
        normal_uniform.cdf((end - result.mean) / result.u / sigma, uniform / sigma) for end in spec
    )
    return float(np.average(above - below, weights=weights))
