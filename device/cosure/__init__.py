"""Sensor readings in; a mean with an uncertainty that is true out, in constant memory.

    meter = Meter(name="vbat", unit="V", scale=3.3 / 65535, step=16, tolerance=0.002)
    for _ in range(200):
        meter.add(adc.read_u16())
    print(meter.result())

For MicroPython 1.20 and later, and CPython. A module whose name starts with an underscore is private.
"""

from ._checks import CPYTHON, builtin, check_ends, check_number, check_options, check_switch, refuse
from ._evaluate import NO_INTERVAL, Parts, evaluate
from ._statement import statement
from ._tally import Tally, fraction, namedtuple

try:
    from time import time_ns
except ImportError:  # A board with no calendar clock.
    time_ns = None  # type: ignore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from ._tally import Summary

__all__ = ("Meter", "Result")
_Settings = namedtuple(
    "_Settings",
    "name unit scale offset step limits tolerance rel_tolerance u_cal rails despike u_wander moving",
)
_take = None  # type: Any


def _now_ms() -> "int | None":
    """The board's calendar clock."""
    return time_ns() // 1000000 if time_ns else None  # type: ignore[truthy-function]


def _part(name: str) -> "Any":
    """All that is not in the core is loaded on first use. _parts.py says from where."""
    from ._parts import load

    return load(name)


__getattr__ = _part


def _operator(name: str) -> "Any":
    """An operator that works on the result as a formula."""

    def apply(result: "Result", other: "Any" = (), name: str = name) -> "Any":  # Smaller than a closure.
        method = getattr(_part("_formula")(result), name)
        return method() if name in ("__neg__", "__abs__") else method(other)

    return apply


class Result:
    """What `Meter.result` returns. What cannot be known is None, and `flags` says why.

    docs/reference/device.md describes the fields.
    """

    mean = min = max = range = std = half_width = U_single = None  # type: Any
    u = k = U = dof = n_eff = flags = None  # type: Any
    _step = _terms = _memory = _lesson = _path = None  # type: Any

    def __init__(
        self,
        settings: "Any",
        summary: "Summary",
        options: tuple,
        figures: dict,
        span_ms: tuple,
        readings: object,
    ) -> None:
        self.name = settings.name
        self.unit = settings.unit
        self.n = summary.sums.n
        self.rejected = summary.rejected
        self.p, self.method, self._independent = options
        self._settings = settings
        self._summary = summary
        self._span_ms = span_ms  # When the meter was reset, and when it gave this result.
        self._readings = readings
        for name, value in figures.items():
            setattr(self, name, value)

    def _exact_mean(self) -> tuple:
        """The mean as integers (top, bottom), with all the digits that a float would lose."""
        sums = self._summary.sums
        top, bottom = fraction(self._settings.scale)
        top *= sums.n * sums.origin + sum(sums.batches)
        bottom *= sums.n << sums.exponent
        offset, per = fraction(self._settings.offset)
        return top * per + offset * bottom, bottom * per

    def _flag(self, word: str) -> None:
        """Add a flag that the readings cannot show."""
        if word not in self.flags:
            self.flags.append(word)
        if word in NO_INTERVAL:
            self.k = self.U = None

    def __repr__(self) -> str:
        text = statement(self, self.min if self.range == 0 else self.mean)
        if self.rejected > self.n:
            text += " (%d of %d readings rejected)" % (self.rejected, self.rejected + self.n)
        return text

    def budget(self) -> "dict[str, float] | None":
        """The standard uncertainty that noise, resolution, tolerance, calibration and any wander add to u."""
        terms = self._terms
        names = ("noise", "resolution", "tolerance", "calibration", "wander")
        return terms and {name: getattr(terms, name) for name in names if terms.wander or name != "wander"}

    def conformity(self, low: "float | None" = None, high: "float | None" = None) -> "float | None":
        """The probability that the true value lies from `low` to `high`. None leaves a side open."""
        return _part("_conformity")(self, low, high)

    def named(self, name: str, unit: str = "") -> "Any":
        """The result as a formula under this name."""
        return _part("_formula")(self).named(name, unit or self.unit)

    def slope(self, period_ms: float) -> "Any":
        """The change in a second, as a formula, for readings that are `period_ms` apart."""
        return _part("_slope")(self, period_ms)

    if CPYTHON:  # It only names the cure. Formula says why a board has none.

        def __float__(self) -> float:
            return float(self + 0)

    __add__ = _operator("__add__")
    __radd__ = _operator("__radd__")
    __sub__ = _operator("__sub__")
    __rsub__ = _operator("__rsub__")
    __mul__ = _operator("__mul__")
    __rmul__ = _operator("__rmul__")
    __truediv__ = _operator("__truediv__")
    __rtruediv__ = _operator("__rtruediv__")
    __pow__ = _operator("__pow__")
    __rpow__ = _operator("__rpow__")
    __neg__ = _operator("__neg__")
    __abs__ = _operator("__abs__")


class Meter:
    """Accumulates readings of one quantity.

    value = reading * scale + offset. `step` (the resolution; None finds it from the readings), `limits`
    and `rails` (low, high) are in the readings' units. The data sheet's bound is
    ±(tolerance + rel_tolerance * abs(value)); it and the standard uncertainties `u_cal` and
    `u_wander` are in the value's units. `despike` leaves out readings far from their neighbours.

    With `learn`, each `reset` ends a window, and U draws on the earlier ones; None means only under `run`.
    With `moving`, the quantity may really change, and the value is its mean over the window.
    """

    _latest = None  # type: Any  # A stream leaves a window's result here, which saves `reset` the work.

    def __init__(
        self,
        name: str = "",
        unit: str = "",
        scale: float = 1,
        offset: float = 0,
        step: "float | None" = None,
        limits: "tuple[float, float] | None" = None,
        tolerance: float = 0,
        rel_tolerance: float = 0,
        u_cal: float = 0,
        rails: "tuple[float, float] | None" = None,
        despike: bool = False,
        u_wander: float = 0,
        learn: "bool | None" = None,
        moving: bool = False,
    ) -> None:
        for key, text in ("name", name), ("unit", unit):
            if not isinstance(text, str):
                refuse(key, text, "a string")
        if scale == 0:
            refuse("scale", scale, "other than 0")
        self._settings = settings = _Settings(
            name,
            unit,
            check_number("scale", scale),
            check_number("offset", offset),
            None if step is None else check_number("step", step, 0),
            check_ends("limits", limits),
            check_number("tolerance", tolerance, 0),
            check_number("rel_tolerance", rel_tolerance, 0, 1),
            check_number("u_cal", u_cal, 0),
            check_ends("rails", rails),
            check_switch("despike", despike),
            check_number("u_wander", u_wander, 0),
            check_switch("moving", moving),
        )
        self._learns = learn if learn is None else check_switch("learn", learn)
        self._tally = self._new_tally()
        if despike:
            self._tally = _part("_sieve")(self._tally, settings.step)
        if type(self) is Meter and not CPYTHON:
            self.add = self._tally.add  # type: ignore[method-assign]  # One call less for each reading.
        # The mark: when the readings began; what stands for them, so that a formula can tell which results
        # share them; and the memory of earlier windows.
        self._tally.reset((_now_ms(), object(), None))

    def _new_tally(self) -> "Any":
        return Tally(self._settings.limits, self._settings.moving)

    def reset(self) -> None:
        """Forget all readings. Keep the settings, and what a meter that learns has learned from them."""
        _, readings, memory = self._tally.state[0]
        result, self._latest = self._latest, None
        if self._learns:
            if not (result and result._readings is readings and result._lesson):
                result = self._conclude(self._tally.summary(), (0.95, "student", False))
            if result._lesson and result.mean is not None:
                period = getattr(self, "_period", None)
                memory = _part("_memory").taught(result._memory, result._lesson, result._exact_mean(), period)
        self._tally.reset((_now_ms(), object(), memory))

    def add(self, x: "float | None") -> None:
        """Take one reading. None, NaN, infinities and readings outside `limits` are only counted."""
        self._tally.add(builtin(x) if CPYTHON else x)

    def extend(self, readings: "Iterable[float | None]") -> None:
        """Take many readings. An array or a memoryview of 16-bit codes goes through machine code."""
        global _take
        if type(readings).__name__ in ("array", "memoryview") and self.add is self._tally.add:
            if _take is None:  # Even a second import is slow.
                try:
                    _take = _part("_take")
                except (ImportError, MemoryError):  # Old firmware keeps the half of an interrupted import.
                    _take = False
            if _take and _take(self._tally, readings):
                return
        try:
            readings = iter(readings)
        except TypeError:
            refuse("readings", readings, "a list, an array or another iterable")
        add = self.add
        for x in readings:
            add(x)

    def result(self, p: float = 0.95, method: str = "cos2", independent: bool = False) -> Result:
        """Evaluate the readings so far, at coverage probability `p`, and change nothing.

        `method` is "cos2", "student", or one of Warsza and Korczyński's formulas as published,
        "cos2-std" and "cos2-range". `independent=True` skips the search for correlation and wander.
        """
        return self._conclude(self._tally.summary(), check_options(p, method, independent))

    def _conclude(self, summary: "Any", options: tuple) -> Result:
        return Result(*self._evaluated(summary, options))

    def _evaluated(self, summary: "Any", options: tuple, average: "Any" = None) -> tuple:
        """The arguments of a Result."""
        settings = self._settings
        began_ms, readings, memory = self._tally.state[0]
        learning = _part("_memory") if self._learns else None
        path_of = _part("_path_of") if settings.moving else None
        memory = learning and (memory or learning.BLANK)
        figures = evaluate(settings, summary, options, average, Parts(memory, learning, path_of))
        return settings, summary, options, figures, (began_ms, _now_ms()), readings

    def save(self) -> bytes:
        """The readings so far, for `load`."""
        return _part("_save")(self, _now_ms())

    def load(self, data: bytes) -> None:
        """Go on from what a meter with the same settings has saved."""
        _part("_load")(self, data, _now_ms())
