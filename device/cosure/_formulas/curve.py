"""A calibration curve's value and errors at one reading.

Its shape, a `Series` or `Points`, gives a value on the fitted scale. `Curve` takes it to the reference's.
"""

from collections import namedtuple

from .. import _part
from .._checks import check_number, refuse
from .._evaluate import INFINITE_DOF
from ..formula import Formula, _attempt
from . import linear
from .budget import Errors, Input, norm
from .linear import ZERO, Linear, as_float, derived, divide, minus, over, plus, times, wide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# What a shape gives: a Linear, and its slope along the reading and any second input; the scatter and the
# fit's independent errors there; and whether the inputs are out of range.
_Place = namedtuple("_Place", "value slopes scatter errors is_outside")
_ONE = Linear(wide(1))
_KELVIN = Linear(wide("273.15"))
_END = 1.000002  # The table's own ends may come back rounded.


def _number(name: str, value: "Any") -> tuple:
    if not isinstance(value, str):
        return wide(check_number(name, value))
    try:
        return wide(value)
    except ValueError:
        refuse(name, value, "a number")


def _dot(a: "Any", b: "Any") -> float:
    return sum([x * y for x, y in zip(a, b)])


def _chebyshev(t: float, count: int) -> tuple:
    """The first polynomials at t, their slopes, and their second derivatives."""
    values, slopes, bends = [1.0, t], [0.0, 1.0], [0.0, 0.0]
    for _ in range(count - 2):
        bends.append(4 * slopes[-1] + 2 * t * bends[-1] - bends[-2])
        slopes.append(2 * values[-1] + 2 * t * slopes[-1] - slopes[-2])
        values.append(2 * t * values[-1] - values[-2])
    return values, slopes, bends


def _bent(answer: Linear, x: Linear, slope: float, bend: float, width: float) -> Linear:
    """`slope` and `bend` are the answer's first and second derivatives with respect to x / width."""
    left_out = linear.departure(lambda s: (abs(bend) / 2 * (s / width) ** 2, abs(slope) * s / width), x)
    return answer.bent(left_out)


class Range:
    """Takes an input to its axis, on which the calibrated range is from -1 to 1."""

    def __init__(self, low: "float | str", high: "float | str", axis: str = "plain") -> None:
        start, end = Linear(_number("low", low)), Linear(_number("high", high))
        if as_float(minus(end.value, start.value)) <= 0:
            refuse("high", high, "above low")
        if axis not in ("plain", "log", "1/x"):
            refuse("the reading's axis", axis, "plain, log or 1/x")
        self._axis = axis
        self._low = start
        if not self.takes(start):
            refuse("low", low, "above 0")
        first, last = self._on_axis(start).value, self._on_axis(end).value
        if axis == "1/x":
            first, last = last, first
        self._half = times(minus(last, first), wide(0.5))
        self._centre = plus(first, self._half)
        self.half = as_float(self._half)

    def takes(self, x: Linear) -> bool:
        return self._axis == "plain" or x.mean > 0

    def _on_axis(self, x: Linear) -> Linear:
        if self._axis == "log":  # Of a ratio, which keeps the digits of a narrow range.
            return _part("_functions").logarithm(divide(x, self._low))
        return x if self._axis == "plain" else divide(_ONE, x)

    def reduced(self, x: Linear) -> tuple:
        """The input on its axis, its place there as a wide number, and the axis's slope."""
        scaled = self._on_axis(x)
        slope = 1 if self._axis == "plain" else 1 / x.mean if self._axis == "log" else -scaled.mean / x.mean
        return scaled, over(minus(scaled.value, self._centre), self._half), slope


class Series:
    """A Chebyshev series in the reduced reading t. Its `drifts` go with a second input s, and with s t."""

    def __init__(
        self, span: Range, by: "Any", series: tuple, drifts: tuple, errors: tuple, scatter: float
    ) -> None:
        self._range = span
        self._by = by
        if not series:
            refuse("series", series, "one number or more")
        if len(drifts) not in ((1, 2) if by else (0,)):
            refuse("drifts", drifts, "one or two numbers, with by")
        self._series = [_number("series", term) for term in series]
        self._floats = [as_float(term) for term in self._series]
        self._drifts = [_number("drifts", term) for term in drifts]
        for row in errors:
            if len(row) != len(series) + len(drifts):
                refuse("each row of errors", row, "as long as series and drifts")
        self._errors = [[check_number("errors", term) for term in row] for row in errors]
        self._scatter = check_number("scatter", scatter, 0)

    def _value(self, t: tuple) -> tuple:
        """By Clenshaw's recurrence."""
        twice = plus(t, t)
        last = before = ZERO
        for term in reversed(self._series):
            last, before = plus(term, minus(times(twice, last), before)), last
        return minus(last, times(t, before))

    def at(self, reading: Linear, other: "Any") -> "Any":
        if not self._range.takes(reading):
            return None
        x, t, stretch = self._range.reduced(reading)
        terms, slopes, bends = _chebyshev(as_float(t), len(self._series))
        value, slope, half = self._value(t), _dot(self._floats, slopes), self._range.half
        furthest = abs(as_float(t))
        parts = []
        if other:
            _, s, _ = self._by.reduced(other)
            zero, gain = self._drifts if len(self._drifts) == 2 else self._drifts + [ZERO]
            drift = plus(zero, times(gain, t))
            value = plus(value, times(drift, s))
            slope += as_float(times(gain, s))
            terms = terms[: len(self._series)] + [as_float(s), as_float(times(s, t))]
            furthest = max(furthest, abs(as_float(s)))
            parts.append((other, as_float(drift) / self._by.half))
        answer = _bent(derived(value, (x, slope / half), *parts), x, slope, _dot(self._floats, bends), half)
        errors = [_dot(row, terms) for row in self._errors]
        slopes = [slope / half * stretch] + [along for _, along in parts]
        return _Place(answer, slopes, self._scatter, errors, furthest > _END)


class Points:
    """Cubics between points, and straight lines beyond. Each is (reading, value, slope, scatter).

    Only the two that are needed are turned into wide numbers, so a long table takes no more heap.
    """

    def __init__(self, points: tuple) -> None:
        last = None
        for point in points:
            if len(point) != 4 or len(points) < 2:
                refuse("points", point, "two or more of (reading, value, slope, scatter)")
            reading, value, slope, scatter = point
            x = _number("points", reading)
            if last and as_float(minus(x, last)) <= 0:
                refuse("points", point, "in the order of their readings")
            last = x
            _number("points", value)
            check_number("points", slope)
            check_number("points", scatter, 0)
        self._points = points

    def _around(self, x: tuple) -> tuple:
        left, right = 0, len(self._points) - 1
        while right - left > 1:
            middle = (left + right) // 2
            reading, _, _, _ = self._points[middle]
            left, right = (left, middle) if as_float(minus(x, wide(reading))) < 0 else (middle, right)
        return self._points[left], self._points[right]

    def at(self, x: Linear, other: None) -> "Any":
        (x0, y0, slope0, scatter0), (x1, y1, slope1, scatter1) = self._around(x.value)
        start, base = wide(x0), wide(y0)
        width, rise = as_float(minus(wide(x1), start)), as_float(minus(wide(y1), base))
        place = as_float(minus(x.value, start)) / width
        t = min(max(place, 0), 1)
        first = slope0 * width
        cubic = first + slope1 * width - 2 * rise
        square = rise - first - cubic
        slope = first + t * (2 * square + 3 * t * cubic)
        value = plus(base, wide(t * (first + t * (square + t * cubic)) + slope * (place - t)))
        bend = (2 * square + 6 * t * cubic) * (t == place)
        answer = _bent(derived(value, (x, slope / width)), x, slope, bend, width)
        is_outside = abs(place - t) * width > (_END - 1) * min(abs(x.mean), 10 * width)
        return _Place(answer, [slope / width], scatter0 + t * (scatter1 - scatter0), [], is_outside)


def _taken_back(v: Linear, axis: str) -> tuple:
    """A value on the fitted scale as a reference; its slope, and its second derivative over that."""
    if axis == "plain":
        return v, 1, 0
    if axis == "log":
        y = _part("_functions").exponential(v)
        return y, y.mean, 1
    y = divide(_ONE, v)
    return linear.subtract(y, _KELVIN) if axis == "1/K" else y, -y.mean * y.mean, 2 * y.mean


class Curve:
    """`curve(result)` is the calibrated value, as a formula. `cosure calibrate --out` writes the arguments.

    docs/reference/curves.md describes them.
    """

    def __init__(
        self,
        low: "float | str",
        high: "float | str",
        series: tuple,
        errors: tuple = (),
        scatter: float = 0,
        dof: float = INFINITE_DOF,
        u_reference: float = 0,
        name: str = "",
        unit: str = "",
        axes: "tuple[str, str]" = ("plain", "plain"),
        by: "tuple | None" = None,
        drifts: tuple = (),
        u_row: "tuple[float, float]" = (0, 0),
        points: tuple = (),
        id: "str | None" = None,
    ) -> None:
        reading_axis, self._axis = axes
        if self._axis not in ("plain", "log", "1/x", "1/K"):
            refuse("the reference's axis", self._axis, "plain, log, 1/x or 1/K")
        if points:
            self._shape: Any = Points(points)
        else:
            span, by_span = Range(low, high, reading_axis), by and Range(*by)
            self._shape = Series(span, by_span, series, drifts, errors, scatter)
        self._has_by = by is not None
        self._u_row = [check_number("u_row", u, 0) for u in u_row]
        self._u_reference = check_number("u_reference", u_reference, 0)
        self.dof = check_number("dof", dof, 1)
        self.id = id
        self.name = name
        self.unit = unit

    def __call__(self, reading: "Any", other: "Any" = None) -> Formula:
        """`other` is the second input of a curve that was fitted with `--by`."""
        if self._has_by == (other is None):
            raise TypeError(
                "this curve takes " + ("a second input too" if other is None else "no second input")
            )
        operands = (reading, other) if self._has_by else (reading,)
        return _attempt(self._step, "curve", *operands).named(self.name, self.unit)

    def _step(self, x: Linear, other: "Any" = None) -> Linear:
        last, last_other, answer = x.curved
        if last is self and last_other is other:  # One reading has one residual, however often it is used.
            return answer
        place = self._shape.at(x, other)
        if not place or (self._axis.startswith("1/") and place.value.mean <= 0):  # Beyond where the law ends.
            return derived(None, (x, 0)).flagged("extrapolated")
        y, gain, bend = _taken_back(place.value, self._axis)
        of_reading, of_reference = self._u_row
        scatter = norm((gain * place.scatter, gain * place.slopes[0] * of_reading, of_reference))
        bounds = (scatter, self._u_reference)
        common = tuple([gain * error for error in place.errors])
        errors = Errors(0, 0, INFINITE_DOF, 0, bounds, bounds, bounds, common)
        own = Input("curve", y.value, self.unit, self, errors)
        own.at = [(each.value, gain * slope) for each, slope in zip((x, other), place.slopes)]
        answer = derived(y.value, (y, 1), (Linear(ZERO, [own], [1.0]), 1))
        answer.curve_use = own
        if bend:  # A band that is wide on the fitted scale is lopsided on the reference's.
            spread = 2 * norm((scatter,) + common)
            answer.bent(bend / 2 * spread * (spread / abs(gain)))
        if place.is_outside:
            own.flagged(("extrapolated",), answer.mean)
            if answer.inputs is None:
                answer.flagged("extrapolated")
        x.curved = (self, other, answer)
        return answer
