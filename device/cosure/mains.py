"""Readings over whole cycles of the mains: a mean with no hum in it, an RMS, and real power.

    clamp = Meter(name="kettle", unit="A", scale=30 * 3.3 / 65535, rel_tolerance=0.03)
    run(mains.rms(ADC(26).read_u16, rails=(0, 65535)), clamp, window=20, period_ms=50)

Each function takes read functions and gives one back. A call of that is a burst: it reads as fast as it
can for `cycles` cycles of `hz`, and gives one reading. It keeps none of them, but it allocates floats, so
it is not for a hard interrupt. docs/guides/mains.md shows the use.
"""

from math import cos, pi

from ._checks import CPYTHON, INFINITY, Clipped, builtin, check_ends, check_number, refuse
from ._parts import check_count
from ._streams.clock import ticks_diff, ticks_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    Read = Callable[[], Any]

__all__ = ("mean", "power", "rms")
_FEWEST = 8  # No two readings may be further apart than a cycle over this.
_HARMLESS = 20  # A pause of less than a cycle over this is not worth taking the cycle again.
_TRIES = 8  # So many spoilt cycles in a row end a burst. One pause spoils three at most.
_ITSELF = True


def mean(read: "Read", hz: float = 50, cycles: int = 1, rails: "tuple | None" = None) -> "Read":
    """A read function for the mean of `read` over whole cycles, which has no hum and no harmonics in it.

    It raises if a reading is at or beyond the `rails`, or if the readings keep coming too far apart.
    """
    burst = _Burst(_function("read", read), None, hz, cycles, rails)
    return lambda: burst.take()[0]


def rms(read: "Read", hz: float = 50, cycles: int = 1, rails: "tuple | None" = None) -> "Read":
    """The same for the RMS about that mean. A bias voltage is not in it, and the converter's noise is."""
    burst = _Burst(_function("read", read), _ITSELF, hz, cycles, rails)
    return lambda: max(burst.take()[1], 0.0) ** 0.5


def power(
    read_voltage: "Read", read_current: "Read", hz: float = 50, cycles: int = 1, rails: "tuple | None" = None
) -> "Read":
    """The same for the mean product of two channels, each about its mean. The `rails` hold for both."""
    read_voltage = _function("read_voltage", read_voltage)
    burst = _Burst(_function("read_current", read_current), read_voltage, hz, cycles, rails)
    return lambda: burst.take()[1]


def _function(name: str, read: "Read") -> "Read":
    if not callable(read):
        refuse(name, read, "a function that returns a reading")
    return read


class _Burst:
    """Averages over whole cycles of x, which `read` gives, and of its product with y.

    `partner` gives y. It is None for no product, _ITSELF for x again, or a read function. That is called
    before and after `read`, so that the mean of the two is of the same moment as x.
    """

    def __init__(self, read: "Read", partner: "Any", hz: float, cycles: int, rails: "Any") -> None:
        check_count("cycles", cycles)
        self._read = read
        self._partner = partner
        self._cycle_us = round(1000000 / check_number("hz", hz, 1, 1000))
        self._cycles = cycles
        turn = max(round(hz / 10), 1)  # The cycles in 100 ms, after which both 50 and 60 Hz repeat.
        self._turn = 1 if cycles % turn else turn
        self._low, self._high = check_ends("rails", rails) or (-INFINITY, INFINITY)

    def take(self) -> tuple:
        """Return the mean of x, and the mean product of x and y, each about its mean."""
        # The sums are about a first reading, or a large offset would cost a single float its digits.
        x_zero = self._checked(self._read())
        y_zero = self._checked(self._partner()) if callable(self._partner) else None
        x = y = product = 0.0
        for x_mean, y_mean, product_mean in self._whole_cycles(x_zero, y_zero):
            x += x_mean
            y += y_mean
            product += product_mean
        x /= self._cycles
        y /= self._cycles
        return x_zero + x, product / self._cycles - x * y

    def _checked(self, reading: "Any") -> "Any":
        if reading is not None and self._low < reading < self._high:
            return builtin(reading) if CPYTHON else reading
        if reading is None or not -INFINITY < reading < INFINITY:
            raise ValueError("a read gave %s" % reading)
        raise Clipped("a reading of %s is at or beyond the rails" % reading)

    def _whole_cycles(self, x_zero: "Any", y_zero: "Any") -> "Iterator[list]":
        """Give (mean x, mean y, mean product) for each of the burst's cycles.

        The steps between readings are uneven, so the sums go by the clock, with the trapezoid rule.
        A pause, such as a garbage collection, can hide a whole peak. So a cycle with one is taken again,
        at the same place in a later turn: there it meets the same part of any hum.
        Each float brings the next collection nearer, so only the product of a cycle that can count has them.
        """
        read, partner, checked = self._read, self._partner, self._checked
        left = cycle_us = self._cycle_us
        widest = cycle_us // _FEWEST
        wanted = [self._cycles // self._turn] * self._turn  # For each place in a turn.
        x = y = x_area = y_area = area = 0  # type: Any  # The areas are doubled.
        product = None  # type: Any
        carried = [0.0, 0.0, 0.0]
        place = spoilt = step = steps = longest = apart = 0
        now = ticks_us()
        while True:
            then, step_last = now, step
            x_last, y_last, last = x, y, product
            if y_zero is None:
                x = read()
                now = ticks_us()
                x = y = checked(x) - x_zero
            else:  # Exactly as much happens before `read` as after it. Even 5 µs more would shift the phase.
                before = partner()
                between = ticks_us()
                x = read()
                now = ticks_us()
                after = partner()
                apart += ticks_diff(now, between)
                x = checked(x) - x_zero
                y = checked(before) - y_zero + checked(after) - y_zero
            step = ticks_diff(now, then)
            steps += 1
            if step > longest:
                longest = step
            if last is None:  # The first cycle begins with this reading.
                product = float(x) * y
                continue
            if longest <= widest and wanted[place]:
                x_area += (x_last + x) * step
                if partner:
                    product = float(x) * y
                    y_area += (y_last + y) * step
                    area += (last + product) * step
            left -= step
            if left > 0:
                continue

            # The cycle ended within this step. What lies beyond its end belongs to the next.
            product = float(x) * y
            ends = (x_last, x), (y_last, y), (float(x_last) * y_last, product)
            beyond = [_last_part(first, second, step, -left) for first, second in ends]
            if wanted[place]:
                spoilt = spoilt + 1 if _is_spoilt(cycle_us, steps, longest, spoilt) else 0
                if not spoilt:
                    # Two points of a sine add up to a little less than twice the point between them.
                    gain = 1 if y_zero is None else 2 * cos(2 * pi * apart / steps / cycle_us)
                    parts = zip(carried, (x_area, y_area, area), beyond, (1, gain, gain))
                    yield [(head + whole - tail) / (2 * cycle_us * by) for head, whole, tail, by in parts]
                    wanted[place] -= 1
                    if not any(wanted):
                        return
            passed = 1 + -left // cycle_us
            place = (place + passed) % len(wanted)
            left += passed * cycle_us
            carried = beyond
            longest = max(step_last, step)  # The reading that ends a pause may have been taken before it.
            x_area = y_area = area = steps = apart = 0


def _is_spoilt(cycle_us: int, steps: int, longest_us: int, spoilt: int) -> bool:
    """Whether to take a cycle again, after so many `spoilt` ones. Short pauses that persist are borne."""
    if longest_us <= cycle_us // _FEWEST:
        return spoilt < 2 and longest_us > max(3 * cycle_us // steps, min(cycle_us // _HARMLESS, 2000))
    if spoilt + 1 < _TRIES:
        return True
    if steps > _FEWEST:
        raise RuntimeError("a gap of %.1f ms between two readings, again and again" % (longest_us / 1000))
    raise RuntimeError("too few readings: %.1f ms apart, and a cycle needs %d" % (longest_us / 1000, _FEWEST))


def _last_part(first: float, second: float, step: int, part: int) -> float:
    """Twice the area under the last `part` of a straight `step` from `first` to `second`."""
    return part * (2 * second - (second - first) * part / step)
