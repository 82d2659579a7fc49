"""Checks of arguments. Each failure is a ValueError that names the argument."""

from sys import implementation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

CPYTHON = implementation.name == "cpython"
INFINITY = float("inf")
builtin = None  # type: Any
if CPYTHON:
    from ._fallbacks import builtin


class Clipped(ValueError):
    """A read has no reading to give, since its converter was at a rail."""


def refuse(name: str, value: object, rule: str) -> "NoReturn":
    raise ValueError("%s must be %s, not %r" % (name, rule, value))


def check_number(name: str, value: "Any", low: float = -3e38, high: float = 3e38) -> "Any":
    """Return `value` if it is a number from `low` to `high`."""
    if CPYTHON:
        value = builtin(value)
    if not (isinstance(value, (int, float)) and low <= value <= high):
        rule = "a finite number"
        if low > -3e38:
            rule = "a number from %g %s" % (low, "to %g" % high if high < 3e38 else "up")
        refuse(name, value, rule)
    return value


def check_switch(name: str, value: "Any") -> bool:
    if value not in (True, False):
        refuse(name, value, "True or False")
    return bool(value)


def check_ends(name: str, ends: "Any") -> "tuple | None":
    """Return None, or (low, high). An infinite end leaves that side open."""
    if ends is None:
        return None
    if type(ends) not in (tuple, list) or len(ends) != 2:
        refuse(name, ends, "(low, high)")
    low, high = ends
    low = low if low == -INFINITY else check_number(name + "[0]", low)
    high = high if high == INFINITY else check_number(name + "[1]", high)
    if low > high:
        refuse(name, ends, "(low, high)")
    return low, high


def check_options(p: float, method: str, independent: bool) -> tuple:
    """Return the arguments of `result`."""
    if method not in ("cos2", "student", "cos2-std", "cos2-range"):
        refuse("method", method, "cos2, student, cos2-std or cos2-range")
    return check_number("p", p, 0.5, 0.999), method, check_switch("independent", independent)
