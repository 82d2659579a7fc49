"""A stream's `out`."""

from sys import maxsize

from .channels import attempt, cause_of
from .record import BITS, Place, in_turn, send

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

_CAUSES = 8  # So many of a sink's failures are remembered as printed.


class Sink:
    """If `out` raises, the record is lost, and `unsent` says why until one gets through.

    A record is long, above all with `raw` readings. By the time it is joined, small objects lie all over the
    heap, and may leave no stretch of it free. So one is set aside, and given up only for that moment.
    """

    def __init__(self, out: "Any", raw: int) -> None:
        self._out = lambda record: attempt(lambda: out(record))
        self.unsent = None  # type: str | None
        self._printed = []  # type: list[str]
        longest = 2000 + raw * (25 if BITS > 24 else 16)
        self._words = longest // (8 if maxsize >> 32 else 4)
        self._spare = []  # type: list  # Unlike a buffer, a list can give its memory back at once.

    def set_aside(self) -> None:
        """It may fail while the collector still sees the last record, so it is tried more than once."""
        for eighths in 8, 7:  # Something may have moved in meanwhile.
            try:
                self._spare = self._spare or [None] * (self._words * eighths // 8)
            except MemoryError:
                continue

    def send(self, result: "Any", place: Place, pieces: "Iterable[str]") -> object:
        """Return what `out` gave, or the exception that came in its place. That is for `settle`."""
        return in_turn(send, result, self._out, place, self._making_room(pieces))

    def _making_room(self, pieces: "Iterable[str]") -> "Iterator[str]":
        yield from pieces
        self._spare.clear()
        self._spare = []

    def settle(self, outcome: object) -> None:
        self.set_aside()
        if not isinstance(outcome, Exception):
            self.unsent = None
            return
        cause = cause_of(outcome)
        self.unsent = self.unsent or cause
        if cause not in self._printed:
            self._printed = self._printed[1 - _CAUSES :] + [cause]
            in_turn(print, "cosure: a record is lost, since out raised", cause)
