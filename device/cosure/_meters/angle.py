"""The mean direction of headings and phases: that of the sum of their unit vectors."""

from math import atan2, cos, floor, log, pi, sin

from .. import Meter, Result
from .._checks import check_number, refuse
from .._evaluate import Average, scatter_of
from .._tally import EMPTY, Summary, Sums, Tally, fixed, fraction, prepared, quotient
from .layer import TORN, Layer, with_values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RAYLEIGH = 4.6  # n R**2 of readings that point every way stays under it in 99 runs of 100.
_TOGETHER = 0.6  # R**2 of a few readings that have a direction all the same.
_FIRST_READING = 2  # In the state of _Angles.


class _Angles(Layer):
    """Tallies of the readings, moved to within half a turn of the first, and of their unit vectors.

    The vectors are turned so that the first is (1, 0). Their three tallies are of the sine, of the
    cosine less 1, and of both added, which gives the products of the two.
    """

    def __init__(self, turn: float, limits: "tuple | None", moving: bool) -> None:
        self.turn = turn  # The period, in the readings' units.
        self.limits = limits
        super().__init__(tuple([Tally(None, moving) for _ in range(4)]))

    def start(self) -> list:
        return [None]

    def accepts(self, x: "Any") -> bool:
        limits = self.limits
        return self.parts[0].accepts(x) and (not limits or limits[0] <= x <= limits[1])

    def _near(self, x: float, centre: float) -> float:
        """The cut is a little off the opposite point, which is often a reading: rounding must not decide."""
        turns = floor((x - centre) / self.turn + 0.499)
        return x - turns * self.turn if turns else x

    def unwrapped(self, readings: list) -> list:
        """`readings` within half a turn of their own direction, for a Sieve."""
        phases = [x % self.turn / self.turn * 2 * pi for x in readings]
        centre = atan2(sum(map(sin, phases)), sum(map(cos, phases))) * self.turn / (2 * pi)
        return [self._near(x, centre) for x in readings]

    def _split(self, x: float, first: float) -> tuple:
        """What each of the four tallies takes for a reading."""
        x = self._near(x, first)
        phase = (x - first) / self.turn * 2 * pi
        sine = sin(phase)
        cosine = -2 * sin(phase / 2) ** 2
        return x, sine, cosine, sine + cosine

    def add(self, x: "Any") -> None:
        if not self.accepts(x):
            self.reject()
            return
        self.begin()
        state = self.state
        if state[_FIRST_READING] is None:
            state[_FIRST_READING] = x
        self._feed(self._split(x, state[_FIRST_READING]))
        state[TORN] = False

    def _feed(self, row: tuple) -> None:
        for at in range(4):
            self.parts[at].add(row[at])

    def summary(self, states: "list | None" = None, more: "Any" = ()) -> tuple:
        """The Summary of the readings and `more`, and the Sums of the other three tallies in one unit."""
        *states, (_, _, first) = states or self.states()
        good = [x for x in more if x is not None]
        rows = [self._split(x, good[0] if first is None else first) for x in good]
        moved, *vectors = [
            tally.summary(with_values(states[at], [row[at] for row in rows]))
            for at, tally in enumerate(self.parts)
        ]
        rejected = moved.rejected + len(more) - len(good)
        readings = Summary(moved.sums, moved.lowest, moved.highest, rejected)
        exponent = max([part.sums.exponent for part in vectors])
        return readings, [prepared(part.sums, 0, exponent) for part in vectors]


def _across(direction: float, sines: Sums, cosines: Sums, both: Sums) -> Sums:
    """The sums of sin(phase - direction): the part of each vector that moves the direction."""
    a = fixed(cos(direction), 53)
    b = fixed(-sin(direction), 53)
    batches = [a * sine + b * cosine for sine, cosine in zip(sines.batches, cosines.batches)]
    squares = (a - b) * (a * sines.squares - b * cosines.squares) + a * b * both.squares
    steps = (a - b) * (a * sines.steps - b * cosines.steps) + a * b * both.steps
    squares = max(squares, -(-(sum(batches) ** 2) // sines.n))  # Rounding must not leave a spread below 0.
    origin = b << sines.exponent
    last = a * sines.last + b * cosines.last
    return Sums(sines.n, sines.exponent + 53, origin, sines.size, batches, squares, max(steps, 0), last)


class _AngleResult(Result):
    """`vector` is (direction in radians from the first reading, length) of the mean of the unit vectors."""

    def __init__(self, period: float, turn: float, vector: tuple, averaged: Sums, *parts: "Any") -> None:
        super().__init__(*parts)
        self._circle = (period, turn) + vector
        self._averaged = averaged
        _, length = vector
        if not self.n:
            return
        if self.range > 0.499 * period:  # Such readings have no ends, and only a circular std.
            self.min = self.max = self.range = self.half_width = self.U_single = None
            self.std = (-2 * log(length)) ** 0.5 * period / (2 * pi) if length else None
        else:
            turns = round((self.mean - (self.min + self.max) / 2) / period)
            self.min += turns * period
            self.max += turns * period
        if length * length < min(_RAYLEIGH / self.n, _TOGETHER):
            self.mean = self.u = self.k = self.U = self.dof = self._terms = None
            self.flags.append("no-direction")

    def _exact_mean(self) -> tuple:
        return fraction(self.mean)

    def _further(self) -> list:
        return list(zip(("period", "turn", "direction", "resultant"), self._circle))


class AngleMeter(Meter):
    """A Meter for values that repeat every `period`, which is in the value's units."""

    def __init__(self, period: float = 360, **settings: "Any") -> None:
        self._period = check_number("period", period, 1e-30)
        if settings.get("rails") is not None:
            refuse("rails", settings["rails"], "None, since a circle has no ends")
        super().__init__(**settings)

    def _new_tally(self) -> _Angles:
        settings = self._settings
        turn = self._period / abs(settings.scale)
        whole = turn < 1e6 and abs(turn - round(turn)) < 5e-7 * turn  # Then codes stay integers.
        self._turn = round(turn) if whole else turn
        return _Angles(self._turn, settings.limits, settings.moving)

    def _average(self, readings: Summary, vectors: list) -> tuple:
        """Return the mean vector, and the Average that `evaluate` takes."""
        sums = readings.sums
        sines, cosines, both = vectors
        sine, cosine = [quotient(sum(part.batches), sums.n, part.exponent) for part in (sines, cosines)]
        direction = atan2(sine, 1 + cosine)
        length = min((sine * sine + (1 + cosine) ** 2) ** 0.5, 1)
        radian = self._turn / (2 * pi)
        centre = quotient(sums.origin, 1, sums.exponent) + direction * radian
        mean = (centre * self._settings.scale + self._settings.offset) % self._period
        ends = readings.lowest, readings.highest
        lowest, highest = [sin(min(max((x - centre) / radian, -pi / 2), pi / 2)) for x in ends]
        across = _across(direction, sines, cosines, both)
        scatter = scatter_of(Summary(across, lowest, highest, 0))
        gain = self._period / (2 * pi) / (length or 1)
        return (direction, length), Average(mean if mean < self._period else 0.0, across, scatter, gain)

    def _conclude(self, summary: tuple, options: tuple) -> Result:
        """The mean is from 0 up to `period`, or None if the readings show no direction."""
        readings, vectors = summary
        vector, average = self._average(readings, vectors) if readings.sums.n else ((None, None), None)
        parts = self._evaluated(readings, options, average)
        return _AngleResult(self._period, self._turn, vector, average.sums if average else EMPTY, *parts)
