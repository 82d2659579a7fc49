"""Sensor readings in; a mean with an uncertainty that is true out, in constant memory.

    meter = Meter(name="vbat", unit="V", scale=3.3 / 65535, step=16, tolerance=0.002)
    for _ in range(200):
        meter.add(adc.read_u16())
    print(meter.result())

The device modules run on MicroPython 1.9.2 and later, and on CPython. A name with a leading
underscore is private to the package. Parts load on first use, so some imports stand in functions.
"""

from array import array
from sys import implementation

from cosure_check import _check_limits, _check_options, _check_settings, _refuse
from cosure_correlation import _batch_view, _correlation
from cosure_factor import _expand, _single_reading
from cosure_result import Result, _blank, _describe, _totals
from cosure_sums import _add_singly, _close_run, _make_room, _snapshot, _start_exact
from cosure_type_b import _calm_std, _find_type_b

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

_CPYTHON = implementation.name == "cpython"
if _CPYTHON:
    from cosure_check import _builtin

try:
    _native = implementation._mpy >> 10  # The processor that this firmware has machine code for.
    from cosure_native import _adder
except (AttributeError, ImportError, SyntaxError, MemoryError):  # The last: no room for machine code.
    _native = 0
    from cosure_plain import _adder


class Meter:
    """Accumulates readings of one quantity.

    value = reading * scale + offset. `step` (the resolution; 1 for integers unless given) and
    `limits` (low, high) are in the readings' units. The data sheet's bound is
    ±(tolerance + rel_tolerance * abs(value)); it and `u_cal`, a standard uncertainty from a
    calibration, are in the value's units.
    """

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
    ) -> None:
        if limits is not None:
            limits = _check_limits(limits)
        self._settings = _check_settings(
            name, unit, scale, offset, step, limits, tolerance, rel_tolerance, u_cal
        )
        self._intake = [0, 0, 0, 0, 0, self]  # type: list
        self._store = _adder(self._intake)
        if type(self) is Meter and not _CPYTHON:
            self.add = self._store  # type: ignore[method-assign]  # One call less for each reading.
        self._rejected = 0
        _clear(self)

    def reset(self) -> None:
        """Forget all readings; keep the settings."""
        _clear(self)

    def add(self, x: "float | None") -> None:
        """Take one reading. None, NaN, infinities and readings outside `limits` are only counted."""
        if _CPYTHON:
            x = _builtin(x)
        self._store(x)

    def extend(self, readings: "Iterable[float | None]") -> None:
        """Take many readings. An array('H') or array('h') goes through machine code where possible."""
        if _native and type(readings) is array and type(self) is Meter:
            try:
                from cosure_viper import _take
            except (ImportError, SyntaxError, MemoryError):
                pass
            else:
                readings = _take(self, readings)
        try:
            readings = iter(readings)
        except TypeError:
            _refuse("readings", readings, "a list, an array or another iterable")
        add = self.add
        for x in readings:
            add(x)

    def result(self, p: float = 0.95, method: str = "cos2", independent: bool = False) -> Result:
        """Evaluate the readings so far, at coverage probability `p`, and change nothing.

        `method` is "cos2", "student", or one of Warsza and Korczyński's formulas as published,
        "cos2-std" and "cos2-range". `independent=True` skips the search for correlation.
        """
        _check_options(p, method, independent)
        # The stages are short and called in turn, so that the smallest boards have room for each.
        sums, block, floats = _snapshot(self._intake)
        _start_exact(sums)
        if floats:
            _close_run(sums)
            _make_room(sums, block)
        _add_singly(sums, block)
        result = _blank(p, method, independent)
        _totals(result, self, sums, floats)
        del sums, block
        spread = _describe(result)
        view = _batch_view(result, spread)
        _correlation(result, spread, view)
        _single_reading(result)
        if "-" in method:
            from cosure_published import _publish

            _publish(result)
        elif result.n > 1:
            _expand(result)
            calm = _calm_std(result)
            if _find_type_b(result, calm):
                from cosure_budget import _combine

                _combine(result)
        return result


def _clear(meter: Meter) -> None:
    meter._rejected = 0
    # cosure_plain describes both lists. A minimum above the maximum means "no reading yet".
    meter._intake[:5] = [1, 0, [0] * 16, 0, [0, 0, 0, 0, 0, 0, 0, 0, 16, [0] * 16, None]]
