"""Arithmetic on results, with their uncertainty.

    mass = (load - empty) / (span - empty) * known(500, tolerance=0.05)
    print(mass.named("mass", "g"))

Results, formulas and plain numbers mix in `+ - * / **`, `abs` and these functions. Angles are in radians.
"""

import gc
from math import isfinite

from . import _now_ms, _part
from ._checks import CPYTHON, builtin, check_number, refuse
from ._evaluate import NO_INTERVAL, Terms, combine
from ._formulas import itemised, linear
from ._formulas.budget import ROOT_3, Input, has_overlap, of_result, terms_of, unshared
from ._formulas.linear import Linear
from ._statement import statement

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

__all__ = ("Curve", "atan2", "cos", "exp", "known", "log", "sin", "sqrt")  # noqa: F822
_FIGURES = ("u", "k", "U", "dof", "flags", "_terms")

# A long loop needs this part only after many passes. Where no such loop would fit, others need the room.
if CPYTHON or gc.mem_free() > 20_000:
    _part("_folding")


def _figures(x: Linear, p: float) -> tuple:
    flags = x.all_flags()
    if x.inputs is None:
        return None, None, None, None, flags, None
    terms = terms_of(x.inputs, x.slopes, p)
    u, k, dof = combine(terms, p)
    if x.bend() > linear.TOLERABLE * 2 * u and "nonlinear" not in flags:
        flags.append("nonlinear")
    if "overlap" not in flags and has_overlap(zip(x.inputs, x.slopes)):
        flags.append("overlap")
    if terms.dof < 2:  # For `conformity`: the board has Student's t for 1 degree of freedom, and from 2 up.
        terms = Terms(terms.noise, terms.k, 1, 0, terms.tolerance, terms.calibration, 0)
    if any(flag in NO_INTERVAL for flag in flags):
        return u, None, None, dof, flags, terms
    return u, k, k * u, dof, flags, terms


def _operators(step: "Callable[..., Linear]", sign: str) -> tuple:
    """An operator, and the same with its operands swapped."""
    return (lambda a, b: _attempt(step, sign, a, b)), (lambda b, a: _attempt(step, sign, a, b))


class Formula:
    """What arithmetic on results gives. What cannot be known is None, and `flags` says why.

    It has `name`, `unit`, `mean`, `u`, `k`, `U`, `p`, `dof` and `flags`: see docs/reference/formulas.md.
    """

    def __init__(self, x: Linear, name: str = "", unit: str = "") -> None:
        self._linear = x
        self.name = name
        self.unit = unit
        self.mean = x.mean
        self.p = x.p or 0.95

    def __getattr__(self, name: str) -> "Any":
        """The uncertainty is worked out when it is first asked for, so the steps on the way are cheap."""
        if name not in _FIGURES:
            raise AttributeError("a formula has no " + name)
        for key, figure in zip(_FIGURES, _figures(self._linear, self.p)):
            setattr(self, key, figure)
        return getattr(self, name)

    def named(self, name: str, unit: str = "") -> "Formula":
        """The same formula under a name. A lone input that has no name takes this one in budgets too."""
        for label, text in ("name", name), ("unit", unit):
            if not isinstance(text, str):
                refuse(label, text, "a string")
        x = self._linear
        if len(x.steps) == 1 and isinstance(x.steps[0], Input) and not x.steps[0].name:
            x.steps[0].name = name
            x.steps[0].unit = unit
        return Formula(x, name, unit)

    def budget(self) -> "dict[str, float] | None":
        """The standard uncertainty that each input adds to u. Inputs of one name are numbered."""
        x = self._linear
        return (
            None if self.u is None else dict(zip(itemised.labels_of(x.inputs), itemised.by_input(x, self.p)))
        )

    def conformity(self, low: "float | None" = None, high: "float | None" = None) -> "float | None":
        """The probability that the true value lies from `low` to `high`. None leaves a side open."""
        from .law import _conformity

        if self.U == 0:
            return float((low is None or low <= self.mean) and (high is None or self.mean <= high))
        return _conformity(self, low, high)

    @property
    def _span_ms(self) -> tuple:
        """That of the latest result. Known values alone, such as counts, have the time of their record."""
        return self._linear.span_ms or (_now_ms(),) * 2

    def _exact_mean(self) -> tuple:
        return linear.as_ratio(self._linear.value)

    def _record_fields(self) -> "Iterator[str]":
        return itemised.record_fields(self)

    def __repr__(self) -> str:
        return statement(self, self.mean)

    if CPYTHON:  # With any __float__, MicroPython would take `0.5 * formula` for a product of floats.

        def __float__(self) -> float:
            raise TypeError("a float has no uncertainty: take .mean, or use the functions of cosure.formula")

    __add__, __radd__ = _operators(linear.add, "+")
    __sub__, __rsub__ = _operators(linear.subtract, "-")
    __mul__, __rmul__ = _operators(linear.multiply, "*")
    __truediv__, __rtruediv__ = _operators(linear.divide, "/")
    __pow__, __rpow__ = _operators(lambda a, b: _part("_functions").power(a, b), "**")

    def __neg__(self) -> "Formula":
        return _attempt(linear.subtract, "-", 0, self)

    def __abs__(self) -> "Formula":
        return _attempt(_part("_functions").absolute, "abs", self)


def _formula(x: "Any") -> Formula:
    """A result is always the same formula, so that it counts once however often it is used."""
    if isinstance(x, Formula):
        return x
    if not hasattr(x, "_formula"):
        value = linear.of_ratio(*x._exact_mean()) if x.mean is not None and isfinite(x.mean) else None
        x._formula = Formula(linear.measured(x, of_result(x, value), x.flags))
    return x._formula


def _as_linear(x: "Any") -> Linear:
    if CPYTHON and not hasattr(x, "_exact_mean"):
        x = builtin(x)
    if isinstance(x, (int, float)):
        try:
            return Linear(linear.wide(x), steps=(x + 0,))  # True is written as 1.
        except (ValueError, OverflowError):  # No float can hold it.
            return Linear(None).flagged("nonlinear")
    if not hasattr(x, "_exact_mean"):
        raise TypeError("a formula takes results, formulas and numbers, not %r" % (x,))
    return _formula(x)._linear


def _only_weighs(sign: str, values: list, answer: Linear) -> bool:
    """Do the step's slopes hold however wrong its operands are? Only such a step can make a flag fade."""
    if answer.inputs is None:
        return False
    if sign == "*":
        return not (values[0].inputs and values[1].inputs)
    return sign in ("+", "-") or (sign == "/" and not values[1].inputs)


def _no_value(values: list) -> Linear:
    return linear.derived(None, *[(x, 0) for x in values]).keeping_flags(values)


def _attempt(step: "Callable[..., Linear]", sign: str, *operands: "Any") -> Formula:
    """Take one step of a formula, which is written `sign`. Where it has no answer, there is no value."""
    values = [_as_linear(x) for x in operands]
    if not (values[0].value and values[-1].value):
        return Formula(_no_value(values))
    try:
        answer = step(*values)
        if answer.fits_floats():
            answer.note_step(answer.curve_use or sign, values)
            return Formula(answer if _only_weighs(sign, values, answer) else answer.keeping_flags(values))
    except (ValueError, ArithmeticError):
        pass
    return Formula(_no_value(values).flagged("nonlinear"))


def known(value: float, u: float = 0, tolerance: float = 0) -> Formula:
    """A value from a certificate or a data sheet. `u` is a standard uncertainty, `tolerance` a ± bound."""
    exact = _as_linear(check_number("value", value))
    errors = unshared(check_number("u", u, 0), check_number("tolerance", tolerance, 0) / ROOT_3)
    own = Input("", exact.value, "", None, errors)
    return Formula(Linear(own.value, [own], [1.0], (own,)) if own.size else exact)


def __getattr__(name: str) -> "Any":
    """The functions and Curve take heap only in a program that imports them."""
    if name not in __all__:
        raise AttributeError("cosure.formula has no " + name)
    return getattr(_part("_curve" if name == "Curve" else "_functions"), name)
