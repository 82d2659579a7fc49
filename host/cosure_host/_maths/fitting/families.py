"""The families that `fit` ranks, each stretched over −1 to 1 so that one search serves them all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special, stats

from ... import distributions as laws
from ...distributions._antimodal import antimodal, antimodal_tail
from ...distributions._base import ShapeAxis
from ...distributions._cosine import RATIO_AXIS, cosine_tail
from ...distributions._jordan import EPS_AXIS, angle_std, angle_tail
from ...distributions._normal_uniform import C_AXIS, sum_tail

# A normal tail underflows this many σ out, so the unbounded laws can be given ends as well.
_REACH = 37.0


@dataclass(frozen=True)
class Family:
    """A location-scale family with at most one shape parameter.

    `cdf(z, shape)` is its distribution function; a symmetric family gives it only for z ≤ 0.
    `freeze(shape, centre, half)` is the scipy law whose ends are centre ± half.
    `contains` names the families that are its special cases or limits.
    A family with `linear_image` is fitted to the logarithms of the readings.
    """

    name: str
    cdf: Callable[[Any, float], Any]
    freeze: Callable[[float, float, float], Any]
    axis: ShapeAxis | None = None
    shape_name: str | None = None
    contains: tuple[str, ...] = ()
    bounded: bool = True
    symmetric: bool = True
    linear_image: Any = None

    @property
    def parameter_count(self) -> int:
        return 3 if self.axis else 2


def _trapezoid_tail(z: Any, top: float) -> Any:
    slope = max(1 - top, 1e-300)
    rise = np.minimum(1 + z, slope)
    return (rise * (rise / slope) / 2 + (1 + z - rise)) / (1 + top)


def _truncated_normal_tail(z: Any, cut: float) -> Any:
    outside = special.ndtr(-cut)
    return (special.ndtr(z * cut) - outside) / (1 - 2 * outside)


def _antimodal(name: str, gap: float) -> Family:
    return Family(
        name,
        lambda z, _: antimodal_tail(z, gap),
        lambda _, centre, half: antimodal(gap=gap, loc=centre, scale=half),
    )


_NORMAL = Family(
    "normal",
    lambda z, _: special.ndtr(z * _REACH),
    lambda _, centre, half: stats.norm(loc=centre, scale=half / _REACH),
    bounded=False,
)
_UNIFORM = Family(
    "uniform",
    lambda z, _: (1 + z) / 2,
    lambda _, centre, half: stats.uniform(loc=centre - half, scale=2 * half),
)
_ALL = (
    _NORMAL,
    Family("cos2", lambda z, _: cosine_tail(z), lambda _, centre, half: laws.cos2(loc=centre, scale=half)),
    Family(
        "shifted_cos",
        cosine_tail,
        lambda ratio, centre, half: laws.shifted_cos(ratio=ratio, loc=centre, scale=half),
        RATIO_AXIS,
        "ratio",
        ("uniform", "cos2"),
    ),
    Family(
        "jordan",
        lambda z, eps: angle_tail(z * (np.pi / 2), eps),
        lambda eps, centre, half: laws.jordan(eps=eps, loc=centre, scale=half * angle_std(eps) * 2 / np.pi),
        EPS_AXIS,
        "eps",
        ("uniform",),
    ),
    Family(
        "normal_uniform",
        lambda z, c: sum_tail(z * (_REACH + np.sqrt(3) * c), c),
        lambda c, centre, half: laws.normal_uniform(c=c, loc=centre, scale=half / (_REACH + np.sqrt(3) * c)),
        C_AXIS,
        "c",
        ("normal", "uniform"),
        bounded=False,
    ),
    Family(
        "truncated_normal",
        _truncated_normal_tail,
        lambda cut, centre, half: stats.truncnorm(a=-cut, b=cut, loc=centre, scale=half / cut),
        ShapeAxis(1e-4, 49.0, np.sqrt),
        "cut",
        ("normal", "uniform"),
    ),
    Family(
        "triangular",
        lambda z, _: (1 + z) ** 2 / 2,
        lambda _, centre, half: stats.triang(c=0.5, loc=centre - half, scale=2 * half),
    ),
    _UNIFORM,
    Family(
        "trapezoidal",
        _trapezoid_tail,
        lambda top, centre, half: stats.trapezoid(
            c=(1 - top) / 2, d=(1 + top) / 2, loc=centre - half, scale=2 * half
        ),
        ShapeAxis(0.0, 1.0),
        "top",
        ("triangular", "uniform"),
    ),
    Family(
        "truncated_rayleigh",
        lambda z, cut: np.expm1(-((cut * (1 + z)) ** 2) / 8) / np.expm1(-(cut**2) / 2),
        lambda cut, centre, half: stats.truncweibull_min(  # Rayleigh's law is Weibull's with c = 2.
            c=2, a=0, b=cut / np.sqrt(2), loc=centre - half, scale=np.sqrt(8) * half / cut
        ),
        ShapeAxis(1e-2, 49.0, np.sqrt),
        "cut",
        symmetric=False,
    ),
    _antimodal("antimodal_1", 0.0),
    _antimodal("antimodal_2", 0.5),
    replace(_NORMAL, name="db_normal", linear_image=laws.db_normal),
    replace(_UNIFORM, name="db_uniform", linear_image=laws.db_uniform),
)
FAMILIES = {family.name: family for family in _ALL}
