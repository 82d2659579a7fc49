"""cosure_plain as machine code, where the firmware can compile it: about twice as fast.

The decorator is a syntax error on other firmware, so `_fold` has to stand twice. Read and change it
in cosure_plain; a test holds the two the same.
"""

import micropython

from cosure_seldom import _admit, _pair_off
from cosure_sums import _add_singly, _close_run, _make_room, _recentre, _start_exact

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def _adder(intake: list) -> "Callable[..., None]":
    @micropython.native
    def add(x: "Any", _intake: list = intake) -> None:
        low, high, block, filled, _, _ = _intake  # In machine code, locals are cheap.
        try:
            if not ((x >= low and x <= high) or _admit(_intake, x)):
                return
        except TypeError:
            _admit(_intake, x)
            return
        block[filled] = x
        if filled < 15:
            _intake[3] = filled + 1
            return
        _fold(_intake)

    return add


@micropython.native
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
