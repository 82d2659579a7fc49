"""A result as an uncertain number of GTC or of uncertainties, for further propagation."""

from importlib import import_module
from typing import Any

from ._errors import CosureError
from ._maths.propagation.budget import field, known


def _optional(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise CosureError(f"{module} is not installed; run: pip install {module}") from None


def _value_and_u(result: Any) -> tuple[float, float]:
    """A result that withholds its interval still has a u, but the flag that says why would be lost."""
    mean, u, _ = (known(result, name) for name in ("mean", "u", "U"))
    return mean, u


def to_ureal(result: Any) -> Any:
    """GTC's `ureal` with the result's mean, u, degrees of freedom and name.

    `result` is a parsed record or a result object. Each call makes a new, independent input.
    """
    (mean, u), dof = _value_and_u(result), known(result, "dof")
    if dof < 0.999:
        raise CosureError(f"the result's dof is {dof:g}, and GTC needs at least 1; take more readings")
    # A single-precision board may round one degree of freedom to a little less.
    return _optional("GTC").ureal(mean, u, max(dof, 1.0), label=field(result, "name") or None)


def to_ufloat(result: Any) -> Any:
    """uncertainties' `ufloat` with the result's mean, u and name. It has no degrees of freedom."""
    mean, u = _value_and_u(result)
    return _optional("uncertainties").ufloat(mean, u, tag=field(result, "name") or None)
