"""Checks of the numbers that callers pass."""

import math
from numbers import Real
from typing import Any

from .._errors import CosureError


def finite(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value`, if it is a finite number from `low` to `high`."""
    if not (isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
        upper = "up" if high == math.inf else f"to {high:g}"
        bounds = "" if low == -math.inf else f" from {low:g} {upper}"
        raise CosureError(f"{name} must be a finite number{bounds}, not {value!r}")
    return float(value)


def not_negative(name: str, value: Any) -> float:
    if finite(name, value) < 0:
        raise CosureError(f"{name} must be 0 or more, not {value!r}")
    return float(value)


def probability(p: Any) -> float:
    if not 0 < finite("p", p) < 1:
        raise CosureError(f"p must be a fraction between 0 and 1, such as 0.95, not {p!r}")
    return float(p)


def law(name: str, value: Any) -> Any:
    """A continuous scipy distribution that needs no more parameters."""
    try:
        usable = hasattr(value, "pdf") and math.isfinite(value.median())
    except (AttributeError, TypeError):
        usable = False
    if not usable:
        raise CosureError(f"{name} must be a continuous scipy law with valid parameters, such as norm(0, 2)")
    return value
