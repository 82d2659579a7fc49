"""Values to first order: the exact slope with respect to each input, by the chain rule."""

import math

from .. import _part
from .._checks import INFINITY
from .budget import Input, doubts_of, norm, terms_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

ZERO = (0, 0)
_BITS = 60
_LONG = 16  # A value with more inputs is folded before more are added.
_SHORT = 12  # More than these may be the long value's own, so they fold it only at twice that length.
_MOST_STEPS = 128  # Values and operators, in an expression that is kept.
_MOST_BENDS = 4
TOLERABLE = 0.2  # The share of the spread that first order may leave out.
_FADED = 0.005  # Of the spread.
_UNBOUNDED = 2000  # Times a value and its spread: a bend that fades about when an input's flag would.


# A wide number has 60 bits, whatever the board's floats have: it is integers (m, e) that stand for m * 2**e.
# Two m multiply to less than the largest single-precision float, so a float's exponent tells their length.


def _trimmed(m: int, e: int) -> tuple:
    if not m or e < -1400:
        return ZERO
    spare = math.frexp(m * 1.0)[1] - _BITS
    return (m >> spare if spare > 0 else m << -spare), e + spare


def of_ratio(top: int, bottom: int) -> tuple:
    shift = _BITS + 8 + 4 * (len(hex(bottom)) - len(hex(top)))
    return _trimmed((top << max(shift, 0)) // (bottom << max(-shift, 0)), -shift)


def wide(x: "float | str") -> tuple:
    """A finite number, or one in decimal digits, which no float has rounded."""
    if isinstance(x, float):
        if not math.isfinite(x):
            raise OverflowError
        fraction, e = math.frexp(x)
        return _trimmed(int(math.ldexp(fraction, _BITS)), e - _BITS)
    if isinstance(x, int):
        return of_ratio(int(x), 1)
    digits, _, exponent = x.partition("e")
    whole, _, decimals = digits.partition(".")
    place = int(exponent or "0", 10) - len(decimals)
    return of_ratio(int(whole + decimals, 10) * 10 ** max(place, 0), 10 ** max(-place, 0))


def as_ratio(a: tuple) -> tuple:
    m, e = a
    return (m << e, 1) if e >= 0 else (m, 1 << -e)


def as_float(a: tuple) -> float:
    return math.ldexp(a[0] * 1.0, a[1])


def plus(a: tuple, b: tuple) -> tuple:
    if not (a[0] and b[0]):
        return a if a[0] else b
    if a[1] < b[1]:
        a, b = b, a
    gap = a[1] - b[1]
    return a if gap > _BITS + 2 else _trimmed((a[0] << gap) + b[0], b[1])


def minus(a: tuple, b: tuple) -> tuple:
    return plus(a, (-b[0], b[1]))


def times(a: tuple, b: tuple) -> tuple:
    return _trimmed(a[0] * b[0], a[1] + b[1])


def over(a: tuple, b: tuple) -> tuple:
    return _trimmed((a[0] << _BITS + 2) // b[0], a[1] - b[1] - _BITS - 2)


# The chain rule.


class Linear:
    """`value` is a wide number, or None. `inputs` is None where the uncertainty is unknown.

    `steps` is the expression, with each sign or curve after its operands. It is empty if it grew too long.
    """

    flags: "Any" = ()  # Those that stay for good. The inputs have others, which can fade.
    p = 0.0  # The highest of the results' p.
    span_ms: tuple = ()  # That of the latest result.
    curved: tuple = (None, None, None)  # The last curve that was given this, its other input and answer.
    curve_use: "Any" = None  # The Input of the curve that gave this.

    def __init__(self, value: "Any", inputs: "Any" = (), slopes: "Any" = (), steps: tuple = ()) -> None:
        self.value = value
        self.mean: Any = value and as_float(value)
        self.inputs: Any = inputs if value else None
        self.slopes = slopes
        self.steps = steps
        # What first order leaves out of the worst few steps, where the inputs are off by 2 u. Each goes
        # through the chain rule like an error of its own, and so fades in a running average.
        self.bends: dict = {}

    def bend(self) -> float:
        return max(map(abs, self.bends.values()), default=0)

    def note_step(self, sign: "Any", operands: list) -> None:
        steps = (sign,)  # type: tuple
        for x in reversed(operands):
            if not x.steps:
                return
            steps = x.steps + steps
        if self.value and len(steps) <= _MOST_STEPS and len(self.inputs or inputs_in(steps)) <= _LONG:
            self.steps = steps

    def fits_floats(self) -> bool:
        """Can they hold its value, its slopes, and its U at any coverage factor?"""
        widest = 500 * spread_at_most(self) if self.inputs else 0
        return math.isfinite(self.mean or 0) and math.isfinite(widest)

    def flagged(self, flag: str) -> "Linear":
        if flag not in self.flags:
            self.flags += (flag,)
        return self

    def all_flags(self) -> list:
        """Its own flags, after those of the inputs that could still move it by a hundredth of u."""
        flags = []
        for flag, doubt in doubts_of(self.inputs or (), self.slopes):
            # The first test is a quick one, which most pass.
            if doubt > _FADED * spread_at_most(self) or doubt > _FADED * _spread(self):
                flags.append(flag)
        return flags + [flag for flag in self.flags if flag not in flags]

    def keeping_flags(self, operands: list) -> "Linear":
        """For a step that may be flat at its operands' values, but not where their flags would put them."""
        flags = [flag for x in operands for flag in x.all_flags()]
        left = flags and self.all_flags()
        for flag in flags:
            if flag not in left:
                self.flagged(flag)
        return self

    def bent(self, bend: float) -> "Linear":
        if bend == INFINITY and self.inputs:
            bend = _UNBOUNDED * (abs(self.mean) + spread_at_most(self)) or bend
        if bend > 0:
            self.bends[object()] = bend
        return self


def inputs_in(steps: tuple) -> list:
    return [each for i, each in enumerate(steps) if isinstance(each, Input) and steps.index(each) == i]


def measured(result: "Any", own: Input, flags: list) -> Linear:
    """The mean or the slope of a result. If `own` has no errors, they are unknown."""
    x = Linear(own.value, [own] if own.size else None, [1.0], (own,))
    if not x.inputs:
        x.flags = tuple(flags)
    x.p = result.p
    x.span_ms = result._span_ms
    return x


def _shorten(long: Linear, joining: list) -> None:
    """Fold a long value where it stands, so that all its later uses share the same lumps."""
    short = len(joining) <= _SHORT
    if short:
        for each in joining:
            each.used = Input.clock
    if (short or len(long.inputs) > 2 * _LONG) and any(each not in long.inputs for each in joining):
        long.inputs, long.slopes = _part("_folding").folded(long.inputs, long.slopes, long.p or 0.95, _LONG)


def _end_ms(x: Linear) -> int:
    return x.span_ms[1] or 0 if x.span_ms else -1


def derived(value: "Any", *parts: tuple) -> Linear:
    """A `value` that depends on one or two others. Each part is (Linear, slope)."""
    if len(parts) == 2:
        (a, by_a), (b, by_b) = parts
        if a is b:
            parts = ((a, by_a + by_b),)
        elif a.inputs and b.inputs:
            if len(a.inputs) > _LONG:
                _shorten(a, b.inputs)
            if len(b.inputs) > _LONG:
                _shorten(b, a.inputs)
    inputs: list = []
    slopes: list = []
    new = Linear(value, inputs, slopes)
    for part, slope in parts:
        for flag in part.flags:
            new.flagged(flag)
        if part.p > new.p:
            new.p = part.p
        if _end_ms(part) > _end_ms(new):
            new.span_ms = part.span_ms
        for step, bend in part.bends.items():
            new.bends[step] = new.bends.get(step, 0) + slope * bend
        if part.inputs is None:
            new.inputs = None
            continue
        for each, inner in zip(part.inputs, part.slopes):
            if each in inputs:
                slopes[inputs.index(each)] += slope * inner
            else:
                inputs.append(each)
                slopes.append(slope * inner)
    while len(new.bends) > _MOST_BENDS:
        del new.bends[min(new.bends, key=lambda step: abs(new.bends[step]))]
    return new


# What first order leaves out of one step. A spread is 2 u.


def spread_at_most(x: Linear) -> float:
    return 2 * sum([abs(slope) * each.size for each, slope in zip(x.inputs, x.slopes)])


def _spread(x: Linear) -> float:
    terms = terms_of(x.inputs, x.slopes, 0.95)
    return 2 * norm((terms.noise, terms.tolerance, terms.calibration))


def _unshared_spread(x: Linear) -> float:
    return 2 * norm([slope * each.unshared for each, slope in zip(x.inputs, x.slopes)])


def departure(orders: "Callable[..., tuple]", *operands: Linear) -> float:
    """`orders` takes each operand's spread and bend, and gives what first order leaves out and what it keeps.

    Where a step is nearly linear, only the unshared errors count: shared ones may yet cancel in every order.
    """
    if not all(x.inputs for x in operands):
        return 0
    for spread in spread_at_most, _spread:
        left_out, kept = orders(*[spread(x) + x.bend() for x in operands])
        if left_out <= TOLERABLE * kept:
            return orders(*[_unshared_spread(x) for x in operands])[0]
    return left_out


def near_pole(distance: float, answer: Linear, *operands: Linear) -> float:
    """For a step that has no answer if the operands move by `distance`, as a quotient."""

    def orders(kept: float, *spreads: float) -> tuple:
        reach = norm(spreads)
        return (kept * (reach / (distance - reach)) if reach < distance else INFINITY), kept

    return departure(orders, answer, *[x for x in operands if x.inputs])


# The steps of a formula. One that has no answer raises.


def add(a: Linear, b: Linear) -> Linear:
    return derived(plus(a.value, b.value), (a, 1), (b, 1))


def subtract(a: Linear, b: Linear) -> Linear:
    return derived(minus(a.value, b.value), (a, 1), (b, -1))


def multiply(a: Linear, b: Linear) -> Linear:
    product = derived(times(a.value, b.value), (a, b.mean), (b, a.mean))
    return product.bent(departure(lambda of_a, of_b, kept: (of_a * of_b, kept), a, b, product))


def divide(a: Linear, b: Linear) -> Linear:
    value = over(a.value, b.value)
    quotient = derived(value, (a, 1 / b.mean), (b, -as_float(value) / b.mean))
    return quotient.bent(near_pole(abs(b.mean), quotient, b)) if b.inputs else quotient
