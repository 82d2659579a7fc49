"""The energy mean of levels in decibels, such as RSSI or sound: convert, average, convert back."""

from math import log
from sys import implementation

from cosure import Meter
from cosure_budget import _combine
from cosure_check import _check_alpha
from cosure_result import Result
from cosure_type_b import _calm_std, _find_type_b

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

_CPYTHON = implementation.name == "cpython"
if _CPYTHON:
    from cosure_check import _builtin


class LevelMeter:
    """A Meter for levels: reading * scale + offset is in dB, and so are tolerance and u_cal.

    What is averaged is 10**(level / alpha): powers for 10, amplitudes for 20. A result is in dB. It
    also has the interval `low` to `high`, and `linear`, `linear_low` and `linear_high`.
    """

    def __init__(self, alpha: int = 10, **settings: "Any") -> None:
        _check_alpha(alpha)
        self._alpha = alpha
        self._levels = Meter(**settings)
        self._powers = Meter()

    def reset(self) -> None:
        """Forget all readings; keep the settings."""
        self._levels.reset()
        self._powers.reset()

    def add(self, x: "Any") -> None:
        """Take one level. One beyond ±300 dB is rejected, like those that a Meter rejects."""
        if _CPYTHON:
            x = _builtin(x)
        levels = self._levels
        rejected = levels._rejected
        level = x * levels._settings[2] + levels._settings[3] if type(x) in (int, float, bool) else 0
        levels.add(x if abs(level) <= 300 else None)
        if levels._rejected == rejected:
            self._powers.add(10.0 ** (level / self._alpha))

    def extend(self, readings: "Iterable[float | None]") -> None:
        """Take many levels."""
        for x in readings:
            self.add(x)

    def result(self, p: float = 0.95, method: str = "cos2", independent: bool = False) -> Result:
        """As Meter.result. The interval is symmetric in dB, so it leans upward in linear units."""
        linear = _essence(self._powers.result(p, method, independent))
        result = self._levels.result(p, "cos2-std")  # The cheapest way to its description.
        result.method = method
        result._independent = independent
        _to_decibels(result, linear, self._alpha)
        if result.n > 1 and "-" not in method:
            calm = _calm_std(result)
            if _find_type_b(result, calm):
                _combine(result)
        _bounds(result, self._alpha)
        return result


def _essence(linear: Result) -> tuple:
    """What is needed of the linear result, so that a small board can free the rest."""
    return linear.mean, linear._type_a, linear.n_eff, linear.flags, linear._sums


def _to_decibels(result: Result, linear: tuple, alpha: int) -> None:
    """Replace the mean of the levels, and its noise, by those of the linear readings."""
    result.linear, type_a, result.n_eff, result.flags, sums = linear
    result._linear = (alpha, sums)
    gain = alpha / log(10)
    if result.n:
        result.mean = gain * log(result.linear)
    result._type_a = result.u = result.k = result.U = None
    if type_a:
        result._type_a = result.u, result.k, result.dof = (type_a[0] / result.linear * gain,) + type_a[1:]
        result.U = result.k * result.u


def _bounds(result: Result, alpha: int) -> None:
    result.low = result.high = result.linear_low = result.linear_high = None
    if result.U is not None:
        result.low = result.mean - result.U
        result.high = result.mean + result.U
        if max(result.high, -result.low) < 37 * alpha:  # Beyond that, single precision ends.
            result.linear_low = 10.0 ** (result.low / alpha)
            result.linear_high = 10.0 ** (result.high / alpha)
