"""Checks of arguments. Each failure is a ValueError that names the argument."""

from sys import implementation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CPYTHON = implementation.name == "cpython"
if _CPYTHON:

    def _builtin(x: "Any") -> "Any":
        """Make an int or a float of a number: numpy's scalars wrap and round in their own type."""
        if hasattr(x, "__len__") or not hasattr(x, "__float__"):
            return x
        return x.__index__() if hasattr(x, "__index__") else float(x)


def _refuse(name: str, value: object, rule: str) -> None:
    raise ValueError("%s must be %s, not %r" % (name, rule, value))


def _check_number(name: str, value: "Any", low: float = -3e38, high: float = 3e38) -> "Any":
    """Return `value` if it is a number from `low` to `high`."""
    if _CPYTHON:
        value = _builtin(value)
    if not ((type(value) is int or type(value) is float) and low <= value <= high):
        rule = "a finite number"
        if low > -3e38:
            rule = "a number from %g %s" % (low, "to %g" % high if high < 3e38 else "up")
        _refuse(name, value, rule)
    return value


def _check_count(name: str, value: "Any", low: int = 1) -> None:
    if type(value) is not int or not low <= value <= 100000000:
        _refuse(name, value, "a whole number from %d to 100000000" % low)


def _check_limits(limits: "Any") -> tuple:
    if type(limits) not in (tuple, list) or len(limits) != 2:
        _refuse("limits", limits, "(low, high)")
    low, high = limits
    infinity = float("inf")
    if low != -infinity:
        low = _check_number("limits[0]", low)
    if high != infinity:
        high = _check_number("limits[1]", high)
    if low > high:
        _refuse("limits", limits, "(low, high)")
    return low, high


def _check_settings(
    name: str,
    unit: str,
    scale: float,
    offset: float,
    step: "float | None",
    limits: "tuple | None",
    tolerance: float,
    rel_tolerance: float,
    u_cal: float,
) -> tuple:
    """Return a Meter's settings, in the order of its arguments."""
    for label, text in ("name", name), ("unit", unit):
        if not isinstance(text, str):
            _refuse(label, text, "a string")
    if scale == 0:
        _refuse("scale", scale, "other than 0")
    return (
        name,
        unit,
        _check_number("scale", scale),
        _check_number("offset", offset),
        None if step is None else _check_number("step", step, 0),
        limits,
        _check_number("tolerance", tolerance, 0),
        _check_number("rel_tolerance", rel_tolerance, 0, 1),
        _check_number("u_cal", u_cal, 0),
    )


def _check_options(p: float, method: str, independent: bool) -> None:
    _check_number("p", p, 0.5, 0.999)
    if method not in ("cos2", "student", "cos2-std", "cos2-range"):
        _refuse("method", method, "cos2, student, cos2-std or cos2-range")
    if independent not in (True, False):
        _refuse("independent", independent, "True or False")


def _check_alpha(alpha: int) -> None:
    if alpha not in (10, 20):
        _refuse("alpha", alpha, "10 (power) or 20 (field)")
