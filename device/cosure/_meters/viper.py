"""Buffers of 16-bit codes, summed in machine code, with exactly the results of `add`.

Viper's words may have 32 bits and wrap silently. So signed codes are moved to 0..65535, where a
product of two just fits a word, and a chunk is short enough for the sums of the products' upper
and lower halves to stay below 2**30.
"""

from array import array

import micropython
from micropython import const

from .._tally import batch_size, joined, new_run, prepared, sums_of, widen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from _mpy_shed import ptr16, ptr32, uint  # type: ignore

    from .._tally import Tally

_CHUNK = const(16384)
# Places in a Tally's state, and in a run.
_FILLED = const(4)
_RUN = const(6)
_FLOATS = const(0)
# `_scan` gives back 16 batches, and then these words.
_OUT_LOWEST = const(16)
_OUT_HIGHEST = const(17)
_OUT_SQUARES = const(18)  # The lower halves, and in the next word the upper ones.
_OUT_LAGGED = const(20)
_WORDS = const(22)


@micropython.viper
def _scan(
    x: int, last: int, stop: int, at: int, codes: ptr16, flip: int, zero: int, n: int, size: int, out: ptr32
) -> int:
    """Sum the codes from `at` to `stop`, which follow `n` readings. Batches are measured from `zero`.

    Return the place of the highest. `x` and `last` come as 0: the first arguments live in registers.
    `at` must not be one of those: MicroPython 1.26 and 1.27 overwrite a register that holds an index.
    """
    lowest = 65535
    highest = highest_at = -1
    squares = squares_high = lagged = lagged_high = 0
    end = at - n
    for slot in range(16):
        end += size
        if end > stop:
            end = stop
        total = (at - end) * zero if at < end else 0
        while at < end:
            x = codes[at] ^ flip
            if x < lowest:
                lowest = x
            if x > highest:
                highest = x
                highest_at = at
            total += x
            last *= x
            lagged += last  # This may wrap: only its difference from the upper halves is used.
            lagged_high += int(uint(last) >> 16)
            last = x
            x *= x
            squares += x
            squares_high += int(uint(x) >> 16)
            at += 1
        out[slot] = total
    out[_OUT_LOWEST] = lowest - flip
    out[_OUT_HIGHEST] = highest - flip
    out[_OUT_SQUARES] = squares - (squares_high << 16)
    out[_OUT_SQUARES + 1] = squares_high
    out[_OUT_LAGGED] = lagged - (lagged_high << 16)
    out[_OUT_LAGGED + 1] = lagged_high
    return highest_at


def _take_chunk(tally: "Tally", readings: "Any", start: int, stop: int, flip: int) -> bool:
    """Add whole blocks of codes to the closed sums. Do nothing, and say so, if they need `add`."""
    draft = tally.state[:]
    if draft[_RUN][_FLOATS]:
        return False
    sums = prepared(sums_of(draft[_RUN], draft), readings[start], 0)
    zero = sums.origin + flip
    if not 0 <= zero <= 65535 or sums.n >> 29:
        return False
    n = sums.n + stop - start
    work = array("i", bytes(4 * _WORDS))
    highest_at = _scan(0, 0, stop, start, readings, flip, zero, sums.n, batch_size(n, sums.size), work)
    batches = list(work)
    lowest, highest, squares, squares_high, lagged, lagged_high = batches[_OUT_LOWEST:]
    del batches[_OUT_LOWEST:]
    if readings[highest_at] != highest:  # They are signed after all.
        return not flip and _take_chunk(tally, readings, start, stop, 32768)
    limits = tally.limits
    if limits and not (limits[0] <= lowest and highest <= limits[1]):
        return False
    widen(draft, lowest)
    widen(draft, highest)

    first = readings[start] + flip
    last = readings[stop - 1] + flip
    steps = 2 * (squares - lagged + (squares_high - lagged_high << 16)) - first * first - last * last
    squares += (squares_high << 16) - zero * (2 * sum(batches) + (stop - start) * zero)
    draft[_RUN] = new_run(joined(sums, n, batches, squares, steps, first - zero, last - zero), False)
    tally.state[:] = draft
    return True


def take(tally: "Tally", readings: "Any") -> bool:
    """Take an array or a memoryview if it holds 16-bit codes, and say whether it did."""
    head = readings[:8]
    length = len(readings)
    if not length or len(bytes(head)) != 2 * len(head):
        return False
    flip = 32768 if min(head) < 0 else 0  # A guess: a memoryview does not tell its type.
    start = 0
    while start < length:
        filled = tally.state[_FILLED]
        count = min(length - start, 16 - filled if filled else _CHUNK)
        stop = start + (count if count < 16 else count - count % 16)
        if count < 16 or not _take_chunk(tally, readings, start, stop, flip):
            for at in range(start, stop):
                tally.add(readings[at])
        start = stop
    return True
