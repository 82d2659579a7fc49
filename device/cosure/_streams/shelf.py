"""Where readings wait: for a record with `raw`, or between a timer and the main loop."""

from array import array

from .record import BITS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Shelf:
    """Many floats, kept as objects, would lie all over the heap and leave no stretch of it free.

    So if it is `packed` they go in an array, and in the list `float` stands for the one at that place.
    """

    def __init__(self, size: int, packed: bool) -> None:
        self._places = [None] * size  # type: list
        self._floats = array("d" if BITS > 24 else "f", range(size if packed else 0))  # type: Any

    def put(self, at: int, x: "Any") -> None:
        if type(x) is float and self._floats:
            self._floats[at] = x
            x = float
        self._places[at] = x

    def take(self, at: int) -> "Any":
        x = self._places[at]
        self._places[at] = None  # Let it be collected.
        return self._floats[at] if x is float else x
