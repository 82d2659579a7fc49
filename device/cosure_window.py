"""The last N readings."""

from math import isfinite

from cosure import Meter
from cosure_check import _check_count, _refuse
from cosure_result import Result

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any


class Window:
    """Gives the result that `meter` would give for the last `size` readings alone.

    It keeps the readings and sums them afresh for each result. Nothing is ever subtracted, so
    rounding errors cannot build up. Rejected readings take a place too: a dead sensor ends in
    `too-few`, not in an old value. The window owns `meter`, which only lends its settings.
    """

    def __init__(self, size: int, meter: "Any" = None) -> None:
        _check_count("size", size)
        if meter is not None and not hasattr(meter, "add"):
            _refuse("meter", meter, "a Meter")
        self._meter = Meter() if meter is None else meter
        self._ring = [None] * size  # type: list
        self.reset()

    def reset(self) -> None:
        """Forget all readings."""
        self._next = self._held = 0

    def add(self, x: "float | None") -> None:
        """Take one reading, and drop the oldest if the window is full."""
        try:
            isfinite(0 if x is None else x)
        except TypeError:
            _refuse("x", x, "a number")
        size = len(self._ring)
        self._ring[self._next] = x
        self._next = (self._next + 1) % size
        self._held = min(self._held + 1, size)

    def extend(self, readings: "Iterable[float | None]") -> None:
        """Take many readings."""
        for x in readings:
            self.add(x)

    def result(self, p: float = 0.95, method: str = "cos2", independent: bool = False) -> Result:
        """As Meter.result. It takes as long as adding `size` readings."""
        self._meter.reset()
        for index in range(self._next - self._held, self._next):
            self._meter.add(self._ring[index])
        return self._meter.result(p, method, independent)
