"""From a read function to a meter, for a stream and for `measure`."""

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


class Channel:
    """A meter, with what its window's reads raised, and a shelf of `raw` readings if it is given `room`."""

    def __init__(self, meter: "Any", room: int = 0) -> None:
        self.meter = meter
        self.raw = None  # type: Any
        if room:
            from .shelf import Shelf

            self.raw = Shelf(room, True)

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
