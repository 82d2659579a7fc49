"""The energy mean of levels in decibels, such as RSSI or sound: convert, average, convert back."""

from math import log

from .. import Meter, Result, _Settings
from .._checks import refuse
from .._evaluate import Average, scatter_of
from .._tally import Tally, fraction
from .layer import TORN, Layer, with_values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Levels(Layer):
    """A Tally of the readings, and one of the linear quantities that they stand for."""

    def __init__(self, settings: _Settings, alpha: int) -> None:
        self.settings = settings
        self.alpha = alpha
        self.readings = Tally(settings.limits, settings.moving)
        self.linear = Tally(None, settings.moving)
        super().__init__((self.readings, self.linear))

    def _level(self, x: "Any") -> "float | None":
        """None if a Tally would reject `x`, or if it is beyond ±300 dB."""
        if not self.readings.accepts(x):
            return None
        level = x * self.settings.scale + self.settings.offset
        return level if -300 <= level <= 300 else None

    def accepts(self, x: "Any") -> bool:
        return self._level(x) is not None

    def add(self, x: "Any") -> None:
        level = self._level(x)
        if level is None:
            self.reject()
            return
        self.begin()
        self.readings.add(x)
        self.linear.add(10.0 ** (level / self.alpha))
        self.state[TORN] = False

    def summary(self, states: "list | None" = None, more: "Any" = ()) -> tuple:
        """Of the readings and `more`, in which None is a rejected one, and of their linear quantities."""
        readings, linear, _ = states or self.states()
        values = [10.0 ** (level / self.alpha) for level in map(self._level, more) if level is not None]
        return self.readings.summary(with_values(readings, more)), self.linear.summary(
            with_values(linear, values)
        )


class _LevelResult(Result):
    """It also has the interval `low` to `high` in dB, and `linear`, `linear_low` and `linear_high`."""

    def __init__(self, alpha: int, linear: "float | None", averaged: "Any", *parts: "Any") -> None:
        super().__init__(*parts)
        self._alpha = alpha
        self._averaged = averaged
        self.flags = [flag for flag in self.flags if flag != "spikes"]  # Fades and peaks belong to the mean.
        self.linear = linear
        self._set_ends()

    def _flag(self, word: str) -> None:
        super()._flag(word)
        self._set_ends()

    def _set_ends(self) -> None:
        alpha = self._alpha
        self.low = self.high = self.linear_low = self.linear_high = None
        if self.U is not None:
            self.low = low = self.mean - self.U
            self.high = high = self.mean + self.U
            if max(high, -low) < 37 * alpha:  # Beyond that, single precision ends.
                self.linear_low = 10.0 ** (low / alpha)
                self.linear_high = 10.0 ** (high / alpha)

    def _exact_mean(self) -> tuple:
        return fraction(self.mean)

    def _further(self) -> list:
        keys = ("low", "high", "linear", "linear_low", "linear_high")
        return [("alpha", self._alpha)] + [(key, getattr(self, key)) for key in keys]


class LevelMeter(Meter):
    """A Meter for levels: reading * scale + offset is in dB, and so are tolerance, u_cal and u_wander.

    What is averaged is 10**(level / alpha): powers for 10, amplitudes for 20. A result is in dB.
    """

    def __init__(self, alpha: int = 10, **settings: "Any") -> None:
        if alpha not in (10, 20):
            refuse("alpha", alpha, "10 (power) or 20 (field)")
        self._alpha = int(alpha)
        super().__init__(**settings)

    def _new_tally(self) -> _Levels:
        return _Levels(self._settings, self._alpha)

    def _conclude(self, summary: tuple, options: tuple) -> Result:
        """The interval is symmetric in dB, so it leans upward in linear units."""
        readings, linear = summary
        average = mean = None
        if linear.sums.n:
            scatter = scatter_of(linear)
            mean = scatter.mean
            gain = self._alpha / log(10)
            average = Average(gain * log(mean), linear.sums, scatter, gain / mean)
        return _LevelResult(self._alpha, mean, linear.sums, *self._evaluated(readings, options, average))
