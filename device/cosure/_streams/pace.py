"""Keeping time by the board's clock: when the next reading is due, and where a window lies.

All times are in microseconds unless they say otherwise.
"""

import os

from .. import _now_ms
from .._tally import const
from .clock import sleep_ms, sleep_us, ticks_diff, ticks_ms, ticks_us

_LONG_MS = const(100000)  # Longer times are taken in milliseconds, since microseconds wrap within minutes.
_LONGEST_WAIT = const(60000000)
_HUM_HZ = (50, 100, 200), (60, 120)  # Of each mains: its hum, and a rectifier's or a lamp's ripple.


def _locking(period_ms: int) -> list:
    """For each mains, the longest cycle of its hum that readings this far apart could all meet at one phase.

    That takes a whole number of cycles, to a tenth of one and the 0.05 % by which the mains strays.
    """
    cycles = []
    for harmonics in _HUM_HZ:
        for hz in harmonics:
            thousandths = period_ms * hz
            off = abs((thousandths + 500) % 1000 - 500)
            if thousandths > 500 and off <= 100 + thousandths // 2000:
                cycles.append(1000000 // hz)
                break
    return cycles


def nap(wait: int) -> None:
    """Sleep for `wait`, or a little less."""
    if wait < 2000:
        sleep_us(wait)
    else:  # This one is coarser, but lets callbacks and Ctrl-C through on every port.
        sleep_ms(wait // 1000 - 1)


class Pace:
    """A grid of ticks, one every `period_ms`. `wait` and `begin` allocate nothing, for a hard interrupt.

    With `jitter`, each reading is due a random time after its tick: up to one cycle of each hum that could
    lock, which leaves its phase wholly to chance. Where that would reach the next tick, it is up to one
    period. The readings then sample the whole window evenly, and any hum averages out as it does in time.
    """

    def __init__(self, period_ms: int, jitter: bool) -> None:
        self.period = 1000 * period_ms
        cycles = _locking(period_ms) if jitter else []
        self._spans = cycles if sum(cycles) <= self.period else [self.period]
        self._parts = [0] * len(self._spans)  # Of the last delay, one from each span.
        self.longest_delay = sum(self._spans)
        # A generator of its own leaves the program's `random` alone.
        seed = int.from_bytes(os.urandom(3), "little") if hasattr(os, "urandom") else ticks_us()
        self._chance = seed % 0xFFFFFF + 0x10000000

    def start(self) -> None:
        """The first tick is now."""
        self._us = ticks_us()
        self._ms = ticks_ms()
        self._late = 0  # How long after the next tick it is. Before the tick, it is negative.
        self._delay = 0  # How late the next reading is meant to be.
        self._drawn = self._outlasted = False

    def _draw(self, slack: int) -> None:
        """Choose the next delay. It is less than the last by at most `slack`, so a slow read is over in time.

        Each part steps round its span, which keeps all phases equally likely.
        """
        for at in range(len(self._spans)):
            # Marsaglia's multiply-with-carry, within a board's small integers.
            self._chance = 32730 * (self._chance & 32767) + (self._chance >> 15)
            span = self._spans[at]
            reach = slack // len(self._spans)
            step = self._chance % (reach if 0 < reach < span else span)
            self._parts[at] = (self._parts[at] - step) % span

    def wait(self) -> int:
        """How long to wait before asking again. With 0 or less, the next reading is due."""
        us = ticks_us()
        ms = ticks_ms()
        step = ticks_diff(ms, self._ms)
        step = ticks_diff(us, self._us) if step < _LONG_MS else 1000 * step
        self._late += step
        self._us = us
        self._ms = ms
        if self._spans and not self._drawn:  # Only now is it known how long the last reading took.
            self._drawn = True
            self._draw(self.period - step)
            self._delay = max(self._delay, sum(self._parts))
            if (
                self._outlasted and step >= self.period
            ):  # Back to back, such reads could lock by their length.
                self._delay = self._late + sum(self._parts)
            self._outlasted = step >= self.period
        return min(self._delay - self._late, _LONGEST_WAIT)

    def begin(self, bound: bool = False) -> int:
        """The reading that is due begins. Return the time that was lost before it, which is not made up.

        A reading that is a whole period late starts a new grid, unless a timer is `bound` to the old one.
        """
        behind = self._late - self.longest_delay >= self.period
        lost = self._late - self.longest_delay // 2 if behind else 0
        if bound:
            lost -= lost % self.period
        self._late -= lost + self.period
        # Catching up may halve an interval, and no more.
        self._delay = 0 if bound else max(self._late - self.longest_delay + self.period // 2, 0)
        self._drawn = False
        return lost


class Timeline:
    """Where a stream's windows lie. Its first tick is now."""

    def __init__(self, period_ms: int) -> None:
        self._period = 1000 * period_ms
        self._first_ms = ticks_ms()
        self._origin_ms = None  # type: int | None  # The same by the calendar clock.
        self._ended = 0  # The last window's end, from the first tick.
        self._uncounted = 0  # Lost time that has not yet made a whole tick.

    def close(self, ticks: int, pause: int, lost: int) -> tuple:
        """End a window of so many ticks with readings. Return (start_ms, duration_ms, missed).

        It lasts from the first of them to the tick after the last. Of the time `lost`, `pause` was before it.
        """
        start_ms = (self._ended + pause) // 1000
        self._ended += lost + ticks * self._period
        missed = 0
        if self._period:
            missed, self._uncounted = divmod(self._uncounted + lost, self._period)
        origin_ms = self._origin()
        return None if origin_ms is None else origin_ms + start_ms, self._ended // 1000 - start_ms, missed

    def _origin(self) -> "int | None":
        """It stays the same until the calendar clock is set or drifts away, so that windows join exactly."""
        calendar_ms = _now_ms()
        if calendar_ms is not None:
            ended_ms = self._ended // 1000
            # The ticks may have wrapped many times, but that end is within 2**28 ms of now.
            since_ms = (ticks_ms() - self._first_ms - ended_ms + (1 << 28)) % (1 << 29) - (1 << 28)
            origin_ms = calendar_ms - since_ms - ended_ms
            slack_ms = 50 if calendar_ms % 1000 else 1050  # Some clocks count whole seconds.
            if self._origin_ms is None or abs(origin_ms - self._origin_ms) > slack_ms:
                self._origin_ms = origin_ms
        return self._origin_ms
