"""A result's slope as a formula."""

from .._checks import check_number
from .._noise.path import FEWEST
from .._noise.slope import slope_of
from ..formula import Formula
from .budget import ROOT_3, Errors, Input, unshared
from .linear import measured, wide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def slope(result: "Any", period_ms: float) -> Formula:
    """The same formula for the same period, so that it counts once however often it is used."""
    seconds = (result.n + result.rejected) * check_number("period_ms", period_ms, 1e-6) / 1000
    if getattr(result, "_slope", (None,))[0] != period_ms:
        result._slope = (period_ms, _formula(result, slope_of(result, seconds, result.rejected)))
    return result._slope[1]


def _formula(result: "Any", found: "tuple | None") -> Formula:
    name = result.name and result.name + " slope"
    unit = (result.unit or "1") + "/s"
    if found is None:
        flags = ["too-few" if result.n < FEWEST else "no-direction"]
        return Formula(measured(result, Input(name, None, unit, None, unshared(0)), flags), name, unit)
    value, terms, flags = found
    bounds = (terms.resolution, terms.tolerance)
    gain = (result._settings.rel_tolerance * value / ROOT_3, 0)  # The one error that the value shares.
    errors = Errors(terms.noise, terms.k, terms.dof, terms.wander, bounds, bounds, (0, 0), gain)
    own = Input(name, wide(value), unit, result._settings, errors, result.p)
    own.readings = (result._readings, "slope")  # Its noise is independent of the mean's.
    own.flagged(flags, value)
    return Formula(measured(result, own, flags), name, unit)
