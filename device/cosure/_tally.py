"""From readings to exact sums, quickly and in constant memory.

Big integers are slow, so a reading reaches them in three steps:

1. It waits in a block of 16.
2. A full block is folded into the open run, whose sums are small integers or floats. They are of
   d = reading - centre: `batches`, `squares`, and `lagged`, the sum of each d times the one before.
3. The run joins the `closed` exact sums. Floats do that after 256 readings, and are measured from a
   median, so their rounding stays small beside their spread and does not build up. Integers never need to.

Steps 1 and 2 are the hot path: _plain.py, or _native.py as machine code.

Ctrl-C or a MemoryError can come between any two bytecodes. So all that a meter knows is in one list,
its `state`, and that only ever changes by one store: of one item, or of a whole draft worked out aside.

The exact sums are integers of any size, in units of 2**-exponent. With d = reading - origin:

    batches  16 sums of d, over `size` readings each. `size` doubles when all are full
    squares  the sum of d * d
    steps    the sum of (d - the d before) ** 2
    last     the latest d
"""

from math import frexp, isfinite, ldexp

from ._checks import refuse

try:  # The core takes namedtuple from here. Under its usual name, each import searches the flash first.
    from micropython import const
    from ucollections import namedtuple
except ImportError:
    from collections import namedtuple  # type: ignore[assignment]

    const = int  # type: ignore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

Sums = namedtuple("Sums", "n exponent origin size batches squares steps last")
EMPTY = Sums(0, 0, 0, 4, [0] * 16, 0, 0, 0)
# `lowest` and `highest` are readings as they came.
Summary = namedtuple("Summary", "sums lowest highest rejected")
_KEPT_BITS = 60 if 1 + 1e-9 == 1 else 120  # Of the largest float: well beyond what it has.

# Places in a Tally's state. The first has the meter's mark, and the last a spare list for the next run.
_LOWEST = const(1)
_HIGHEST = const(2)
_BLOCK = const(3)
_FILLED = const(4)  # So many wait in the block. What lies beyond them does not count.
_REJECTED = const(5)
_RUN = const(6)
# Places in a run. `sums_of` names them all.
_FLOATS = const(0)
_CLOSED = const(1)
_N = const(2)
_SIZE = const(3)
_CENTRE = const(4)
_FIRST = const(5)
_SQUARES = const(7)
_LAGGED = const(8)
_BATCHES = const(11)


class _Index:
    def __getitem__(self, index: slice) -> slice:
        return index


ALL = _Index()[:]  # `a[ALL] = b` is `a[:] = b`, but allocates nothing. MicroPython has no slice().
del _Index


def fixed(x: "Any", exponent: int) -> int:
    """x * 2**exponent as an integer."""
    if type(x) is not float:
        return x << exponent
    x, power = frexp(x)
    power += exponent - 53
    x = int(ldexp(x, 53))
    return x << power if power > 0 else x >> -power


def fraction(x: "Any") -> tuple:
    """x as integers (top, bottom)."""
    exponent = max(53 - frexp(x)[1], 0) if type(x) is float else 0
    return fixed(x, exponent), 1 << exponent


def quotient(top: int, bottom: int, exponent: int = 0, power: float = 1) -> float:
    """(top / bottom)**power * 2**-exponent, for integers that may be too large for a float."""
    up = 4 * len(hex(bottom)) + 64
    down = 4 * len(hex(top))
    return ldexp(((top << up) // (bottom << down) * 1.0) ** power, int((down - up) * power) - exponent)


def batch_size(n: int, size: int) -> int:
    while n >= 16 * size:
        size *= 2
    return size


def prepared(sums: Sums, first: "Any", exponent: int) -> Sums:
    """`sums` in a unit at least as fine as 2**-exponent, and measured from `first` if they are empty."""
    if not sums.n:
        return Sums(0, exponent, fixed(first, exponent), sums.size, sums.batches, 0, 0, 0)
    n, old, origin, size, batches, squares, steps, last = sums
    shift = exponent - old
    if shift <= 0:
        return sums
    batches = [batch << shift for batch in batches]
    twice = 2 * shift
    return Sums(n, exponent, origin << shift, size, batches, squares << twice, steps << twice, last << shift)


def joined(sums: Sums, n: int, batches: list, squares: int, steps: int, first: int, last: int) -> Sums:
    """`sums` and the stretch of readings that brings their count to `n`. This is how all sums grow.

    The stretch's own sums, and its first and last d, are in the same units. Its `batches` are laid
    out as those of all `n` readings are, and that list becomes the result's.
    """
    size = batch_size(n, sums.size)
    for slot in range((sums.n + sums.size - 1) // sums.size):
        batches[slot * sums.size // size] += sums.batches[slot]
    steps += sums.steps + (first - sums.last) ** 2
    return Sums(n, sums.exponent, sums.origin, size, batches, sums.squares + squares, steps, last)


def with_readings(sums: Sums, readings: list, exponent: int) -> Sums:
    """`sums` and `readings`, taken one by one and unrounded. That is slow, but holds for any numbers."""
    if not readings:
        return sums
    sums = prepared(sums, readings[0], exponent)
    n = sums.n
    exponent = sums.exponent
    size = batch_size(n + len(readings), sums.size)
    batches = [0] * 16
    squares = steps = 0
    first = last = fixed(readings[0], exponent) - sums.origin
    for x in readings:
        d = fixed(x, exponent) - sums.origin
        batches[n // size] += d
        squares += d * d
        steps += (d - last) * (d - last)
        last = d
        n += 1
    return joined(sums, n, batches, squares, steps, first, last)


def _exponent(state: list) -> int:
    """The unit that the exact sums need for floats between the extremes."""
    largest = max(-state[_LOWEST], state[_HIGHEST])
    return max(_KEPT_BITS - frexp(largest)[1], 0) if largest else 0


def widen(draft: list, x: "Any") -> None:
    first = draft[_LOWEST] > draft[_HIGHEST]
    if first or x < draft[_LOWEST]:
        draft[_LOWEST] = x
    if first or x > draft[_HIGHEST]:
        draft[_HIGHEST] = x


def new_run(closed: Sums, floats: bool) -> list:
    """A run that goes on from `closed`, and is not yet open."""
    return [floats, closed, closed.n, closed.size, None, None] + [0] * 21


def sums_of(run: list, state: list) -> Sums:
    """The closed sums with the open run."""
    floats, sums, n, size, centre, first, last, squares, lagged, squares_high, lagged_high = run[:_BATCHES]
    start = sums.n
    if n == start:
        return sums
    sums = prepared(sums, first, _exponent(state) if floats else 0)
    exponent = sums.exponent
    squares += squares_high << 24
    lagged += lagged_high << 24
    d = first - centre
    steps = fixed(max(2 * (squares - lagged) - d * d - last * last, 0), 2 * exponent)

    # From the run's centre to the origin of the exact sums.
    shift = fixed(centre, exponent) - sums.origin
    batches = [0] * 16
    for slot in range(start // size, (n + size - 1) // size):
        count = min(n, (slot + 1) * size) - max(start, slot * size)
        batches[slot] = fixed(run[_BATCHES + slot], exponent) + shift * count
    squares = fixed(squares, 2 * exponent) + shift * (2 * sum(batches) - shift * (n - start))
    first = fixed(first, exponent) - sums.origin
    return joined(sums, n, batches, squares, steps, first, fixed(last, exponent) + shift)


class Tally:
    """Takes readings with `add`, and gives the `summary` of a state.

    For a quantity that is `moving`, batches start at one reading: a path through them needs eight.
    """

    def __init__(self, limits: "tuple | None" = None, moving: bool = False) -> None:
        self.limits = limits
        self.empty = Sums(0, 0, 0, 1, EMPTY.batches, 0, 0, 0) if moving else EMPTY
        self.whole = ALL  # For `fold`.
        run = new_run(self.empty, False)
        # Nothing lies from 1 to 0, so the first reading meets `admit`.
        self.state = [None, 1, 0, [0] * 16, 0, 0, run, run[:]]  # type: list
        self.draft = self.state[:]
        self.add = adder(self)

    def reset(self, mark: "Any") -> None:
        _, _, _, block, _, _, old, run = self.state
        run[ALL] = new_run(self.empty, False)
        self.state[ALL] = mark, 1, 0, block, 0, 0, run, old

    def accepts(self, x: "Any") -> bool:
        limits = self.limits
        try:
            return x is not None and isfinite(x) and (not limits or limits[0] <= x <= limits[1])
        except TypeError:
            refuse("x", x, "a number")

    def admit(self, x: "Any") -> None:
        """Take what is not a number between the extremes so far."""
        state = self.state
        if not self.accepts(x):
            state[_REJECTED] += 1
            return
        draft = self.draft
        draft[ALL] = state
        widen(draft, x)
        if draft[_FILLED] < 15:
            draft[_FILLED] += 1
            state[ALL] = draft
        else:
            fold(self, draft)

    # The rest of `fold`, which is seldom needed.

    def open_run(self, run: list, block: list) -> None:
        """Choose the centre of the run that the full block begins."""
        run[_FIRST] = centre = block[0]
        if run[_FLOATS] or type(centre) is float:
            run[_FLOATS] = True
            centre = sorted(block)[8]
            centre = centre if centre % 1 else int(centre)  # Integers among floats keep all their bits.
        elif run[_N]:
            centre = run[_CLOSED].origin
        run[_CENTRE] = centre

    def take_floats(self, run: list, squares: float, lagged: float) -> None:
        """Add a block's sums to a run of floats, and close a long run; or else take the block another way."""
        draft = self.draft
        block = draft[_BLOCK]
        if not run[_FLOATS]:  # The first among integers: sum the block again, in a run of its own.
            draft[_RUN] = new_run(sums_of(draft[_RUN], draft), True)
            fold(self, draft)
        elif 1e-30 < squares < 1e30 or block.count(run[_CENTRE]) == 16:
            run[_SQUARES] += squares
            run[_LAGGED] += lagged
            if not run[_N] % 256:
                run[:] = new_run(sums_of(run, draft), True)
        else:  # The squares may have overflowed or underflowed.
            run[:] = new_run(with_readings(sums_of(draft[_RUN], draft), block, _exponent(draft)), True)

    def fill_small_batches(self, run: list, block: list) -> None:
        """For as long as a block is several batches."""
        centre = run[_CENTRE]
        if run[_SIZE] < 4:
            for at in range(16):
                run[_BATCHES + (run[_N] + at) // run[_SIZE]] += block[at] - centre
            return
        for at in range(0, 16, 4):
            total = (block[at] - centre) + (block[at + 1] - centre)
            total += (block[at + 2] - centre) + (block[at + 3] - centre)
            run[_BATCHES + (run[_N] + at) // run[_SIZE]] += total

    def pair_off(self, run: list) -> None:
        """Make 8 batches of the 16."""
        for slot in range(16):
            at = _BATCHES + 2 * slot
            run[_BATCHES + slot] = run[at] + run[at + 1] if slot < 8 else 0
        run[_SIZE] *= 2

    def summary(self, state: "list | None" = None) -> Summary:
        state = state or self.state
        _, lowest, highest, block, filled, rejected, run, _ = state
        waiting = block[:filled]
        floats = run[_FLOATS] or float in map(type, waiting)
        sums = with_readings(sums_of(run, state), waiting, _exponent(state) if floats else 0)
        return Summary(sums, lowest, highest, rejected)


try:  # Machine code must first give the known sums of a few readings: compilers have had faults.
    from ._native import adder, fold

    tally = Tally()
    tally.state[_RUN][_SIZE] = 16  # As in a long run.
    for x in [0, None, 8000, -7999] + list(range(-7000, 7000, 999)):
        tally.add(x)
    if sum(tally.state[_RUN][_N:]) != 13649361:
        raise ValueError
    del tally, x
except Exception:  # Or this is CPython, or firmware that takes no machine code or has no room for it.
    from ._plain import adder, fold
