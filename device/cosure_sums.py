"""The exact sums, in big integers. Floats reach them as they come, integers only for a result.

Floats are first summed in runs of at most 128, measured from a typical reading. So a run's rounding
error is small beside the spread, and no error builds up from run to run. The integers count in units
of 2**-exponent. exact = (exponent, origin, squares, steps, entry, start), where `steps` is the sum of
squared successive differences, and the open run began at reading `start` with `last` = `entry`.
cosure_plain describes the rest of `sums`.
"""

from gc import collect
from math import frexp

from cosure_result import _fixed

_SMALL_HEAP = False  # `cosure deploy` makes this True for a small board.


def _snapshot(intake: list) -> tuple:
    """Copies of the sums and of the readings that wait, and whether there is a float among them all."""
    _, _, block, filled, sums, _ = intake
    block = block[:filled]
    sums = sums[:]
    sums[9] = sums[9][:]
    return sums, block, sums[10] or type(sum(block)) is float


def _start_exact(sums: list) -> None:
    """Set up `exact` from the sums of the integers so far, unless it is there."""
    origin, last, _, squares, lagged, squares_high, lagged_high, n, _, _, exact = sums
    if not exact:
        squares += squares_high << 24
        lagged += lagged_high << 24
        sums[3] = sums[4] = 0
        sums[10] = (0, origin, squares, 2 * (squares - lagged) - last * last, last, n)


def _make_room(sums: list, block: list) -> None:
    """Make the unit of the exact sums fine enough for the floats of `block`."""
    # 60 bits of any large reading are enough: the others are like it, or the spread is as large.
    largest = max(map(abs, block + sums[:1])) or 1e-15
    exponent, origin, squares, steps, entry, start = sums[10]
    # Doubles get more, so that a sum is a big integer from the start and the heap does not grow later.
    shift = (60 if 1 + 1e-9 == 1 else 144) - exponent - frexp(largest)[1]
    if shift > 0:
        sums[9] = [batch and batch << shift for batch in sums[9]]
        sums[10] = (exponent + shift, origin, squares << 2 * shift, steps << 2 * shift, entry, start)


def _add_singly(sums: list, block: list) -> None:
    """Add readings to `exact` one by one, unrounded. That is slow, but holds for any numbers."""
    exponent, origin, all_squares, all_steps, entry, start = sums[10]
    zero = _fixed(origin, exponent)
    before = _fixed(sums[0], exponent) + _fixed(sums[1], exponent) - zero
    total = squares = steps = 0
    for x in block:
        x = _fixed(x, exponent) - zero
        total += x
        squares += x * x
        steps += (x - before) ** 2
        before = x
    if _SMALL_HEAP:
        collect()
    sums[9][sums[7] // sums[8]] += total
    sums[10] = (exponent, origin, all_squares + squares, all_steps + steps, entry, start + len(block))
    sums[7] += len(block)


def _close_run(sums: list) -> bool:
    """Move the open run into `exact`. Return whether its origin was far from its readings."""
    centre, last, total, squares, lagged, _, _, n, size, batches, exact = sums
    exponent, origin, all_squares, all_steps, entry, count = exact
    count = n - count
    astray = 3 * total * total > squares * count
    centre = _fixed(centre, exponent) - _fixed(origin, exponent)
    steps = _fixed(2 * (squares - lagged) + entry * entry - last * last, 2 * exponent)
    total = _fixed(total, exponent) + centre * count
    squares = _fixed(squares, 2 * exponent) + centre * (2 * total - centre * count)
    if _SMALL_HEAP:
        collect()  # What lasts is made next, and must not end up in the middle of the free space.
    batches[(n - 1) // size] += total
    sums[2] = sums[3] = sums[4] = 0
    sums[10] = (exponent, origin, all_squares + squares, all_steps + steps, last, n)
    return astray


def _recentre(sums: list, block: list) -> None:
    """Measure the run that has just been opened from a typical reading of the block before it."""
    last = block[-1]
    centre = sorted(block)[8] * 1.0
    if abs(last - centre) > 1e15:
        centre = last * 1.0
    if not centre % 1:
        centre = int(centre)  # Integers among the floats then keep all their bits.
    last -= centre
    sums[:2] = [centre, last]
    sums[10] = sums[10][:4] + (last, sums[7])
