"""Leaving out readings that are far from their neighbours. docs/reference/methods.md has the rule."""

from .._tally import const
from .layer import TORN, Layer, with_values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK = 16  # Readings are judged a block at a time, together with the blocks before and after.
_NEIGHBOURS = 15  # The median of so many follows a step that lasts for 8 readings, and no shorter burst.
_FEWEST = const(5)  # Readings. Fewer have no scatter to speak of.
_REACH = const(8)  # Median deviations: 5.4 standard deviations of normal noise.
_FEW = const(800)  # Over the count squared, it widens that reach for a scatter from few readings.
_COARSEST = const(20)  # A step is at most this part of the level, or near 0 it is 1, or read_u16's 16.
_HELD = 2  # In a Sieve's state.
_JUDGED = 3  # So many of those held are in the tally already.
_TALLY_BLOCK = 3  # In a Tally's state.


def _median(values: list) -> "Any":
    return sorted(values)[len(values) // 2]


def _reach(values: list, centre: float, step: "float | None") -> float:
    """How far noise may take a reading. The fewer the `values`, the less their scatter is trusted."""
    distances = [abs(x - centre) for x in values]
    scatter = _median(distances)
    if not scatter and step in (None, 0, 1):  # Most are equal. Is the smallest change likely to be the step?
        smallest = min([distance for distance in distances if distance] or [0])
        step = smallest if smallest <= max(abs(centre) / _COARSEST, 1 if smallest % 1 else 16) else 0
    return (_REACH + _FEW / len(values) ** 2) * max(scatter, (step or 0) / 2)


def _spikes(values: list, start: int, stop: int, step: "float | None") -> list:
    """The places from `start` to `stop` that are far from the median of all and from that of the nearest."""
    if len(values) < _FEWEST:
        return []
    centre = _median(values)
    reach = _reach(values, centre, step)
    found = []
    for at in range(start, stop):
        if abs(values[at] - centre) > reach:
            first = max(min(at - _NEIGHBOURS // 2, len(values) - _NEIGHBOURS), 0)
            if abs(values[at] - _median(values[first : first + _NEIGHBOURS])) > reach:
                found.append(at)
    return found


class Sieve(Layer):
    """Holds readings back until it has seen those that follow them."""

    def __init__(self, tally: "Any", step: "float | None") -> None:
        self.tally = tally
        self.step = step
        super().__init__((tally,))

    def start(self) -> list:
        return [[], 0]

    def _sifted(self, held: list, start: int, stop: int) -> list:
        """The readings from `start` to `stop`, with None for each spike."""
        values = self.tally.unwrapped(held) if hasattr(self.tally, "unwrapped") else held
        spikes = _spikes(values, start, stop, self.step)
        return [None if at in spikes else held[at] for at in range(start, stop)]

    def add(self, x: "Any") -> None:
        if not self.tally.accepts(x):
            self.reject()
            return
        if self.state[TORN]:
            self.mend()
        _, _, held, judged = self.state
        if len(held) + 1 < judged + 2 * _BLOCK:
            held.append(x)
        else:
            self._pass_on(held + [x], judged)

    def _pass_on(self, held: list, judged: int) -> None:
        self.begin()
        # A block of readings folds each tally once at most, but would overwrite what waits in it.
        for tally in getattr(self.tally, "parts", self.parts):
            tally.state[_TALLY_BLOCK] = tally.state[_TALLY_BLOCK][:]
        add = self.tally.add
        for reading in self._sifted(held, judged, judged + _BLOCK):
            add(reading)
        self.state[_HELD] = held[judged:]
        self.state[_JUDGED] = _BLOCK
        self.state[TORN] = False

    def summary(self) -> "Any":
        *states, (_, _, held, judged) = self.states()
        more = self._sifted(held, judged, len(held))
        tally = self.tally
        if hasattr(tally, "parts"):
            return tally.summary(states, more)
        return tally.summary(with_values(states[0], more))
