"""The hot path: readings wait in a block of 16, and each full block is folded into the sums.

State lives in two lists, because a list item is quicker to reach than an attribute.

intake: 0 min, 1 max, 2 block, 3 filled, 4 sums, 5 the Meter
sums:   0 origin, 1 last, 2 total, 3 squares, 4 lagged, 5 squares_high, 6 lagged_high,
        7 n, 8 size, 9 batches, 10 exact

With d = reading - origin, `squares` is the sum of d * d and `lagged` that of each d times the one
before. `batches` holds sums of d over `size` readings each; when all 16 are full they are paired
off. Sixteen squares of 8000 just fit a 31-bit small integer, and after each block all but 24 bits
move to the `_high` items. So codes within 8000 of the first allocate nothing.

From the first float on, `exact` is set, and the first five sums cover only a short run of
readings, which cosure_sums then adds to `exact`.

cosure_native has the same two functions as machine code.
"""

from cosure_seldom import _admit, _pair_off
from cosure_sums import _add_singly, _close_run, _make_room, _recentre, _start_exact

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def _adder(intake: list) -> "Callable[..., None]":
    """Make the function that stores a reading. A default argument is the quickest binding."""

    def add(x: "Any", _intake: list = intake) -> None:
        try:
            if not ((x >= _intake[0] and x <= _intake[1]) or _admit(_intake, x)):
                return
        except TypeError:  # Not a number: `_admit` counts None and refuses the rest.
            _admit(_intake, x)
            return
        _intake[2][_intake[3]] = x
        x = _intake[3]  # With one more local the frame would go on the heap, at a third more time.
        if x < 15:
            _intake[3] = x + 1
            return
        _fold(_intake)

    return add


def _fold(intake: list) -> None:
    """Move a full block to the sums. They change at the end, so Ctrl-C leaves them as they were."""
    sums = intake[4]
    block = intake[2]
    origin, last, total, squares, lagged, squares_high, lagged_high, n, size, batches, exact = sums
    for x in block:
        x -= origin
        total += x
        squares += x * x
        lagged += x * last
        last = x
    singly = False
    if not exact and type(total) is int:
        batches[n // size] += total
        sums[1] = last
        sums[3] = squares & 0xFFFFFF
        sums[4] = lagged & 0xFFFFFF
        sums[5] = squares_high + (squares >> 24)
        sums[6] = lagged_high + (lagged >> 24)
    elif exact and (1e-30 < squares < 1e30 or (block.count(origin) == 16 and not sums[1])):
        sums[1] = last
        sums[2] = total
        sums[3] = squares
        sums[4] = lagged
    else:  # The first floats, or squares that have overflowed or underflowed.
        singly = True
        _start_exact(sums)
        _make_room(sums, block)
        _add_singly(sums, block)
    sums[7] = n = n + 16
    intake[3] = 0
    if singly or (exact and not (n % size and n % 128)):  # noqa: SIM102
        if _close_run(sums) or singly:
            _recentre(sums, block)
    if n == 16 * size:
        _pair_off(sums)
