"""From a read function to a meter, for a stream and for `measure`."""

from array import array

from .._checks import CPYTHON, Clipped, builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def attempt(read: "Callable[[], Any]") -> "Any":
    """A reading, or the exception that came in its place."""
    try:
        return read()
    except Exception as error:
        return error


def cause_of(error: Exception) -> str:
    return ("%s: %s" % (type(error).__name__, error)).rstrip(": ")[:100]


class Shelf:
    """Places for readings to wait in.

    Many floats, kept as objects, would lie all over the heap and leave no stretch of it free. So if it is
    `packed` they go in an array, and in the list `float` stands for the one at that place.
    """

    def __init__(self, size: int, packed: bool) -> None:
        self._places = [None] * size  # type: list
        self._floats = array("d" if 1 + 1e-9 > 1 else "f", range(size if packed else 0))  # type: Any

    def put(self, at: int, x: "Any") -> None:
        if type(x) is float and self._floats:
            self._floats[at] = x
            x = float
        self._places[at] = x

    def take(self, at: int) -> "Any":
        x = self._places[at]
        self._places[at] = None  # Let it be collected.
        return self._floats[at] if x is float else x


class Channel:
    """A meter, with what its window's reads raised, and a shelf of `raw` readings if it is given `room`."""

    def __init__(self, meter: "Any", room: int = 0) -> None:
        self.meter = meter
        self.raw = Shelf(room, True) if room else None

    def reset(self) -> None:
        self.meter.reset()
        self.count = 0
        self.error = None  # type: str | None  # The first.
        self._clipped = False

    def add(self, x: "Any") -> None:
        """Take what `attempt` gave."""
        if isinstance(x, Exception):
            self.error = self.error or cause_of(x)
            self._clipped = self._clipped or isinstance(x, Clipped)
            x = None
        elif CPYTHON:
            x = builtin(x)
        self.meter.add(x)
        if self.raw:
            self.raw.put(self.count, x)
        self.count += 1

    def flagged(self, result: "Any") -> "Any":
        """The meter's `result`. If some reads clipped, it is of the smaller ones alone."""
        if self._clipped and result.rejected:  # A Window may have dropped them since.
            result._flag("clipped")
        return result
