"""Buffers of 16-bit codes, summed in machine code, with exactly the results of `add`.

Viper's words may have 32 bits and wrap silently. So signed codes are moved to 0..65535, where a
product of two just fits a word, and a chunk is short enough for the sums of the products' upper
and lower halves to stay below 2**30.
"""

from array import array

import micropython

from cosure_seldom import _admit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from _mpy_shed import ptr16, ptr32  # type: ignore


@micropython.viper
def _scan(readings: object, work: object):  # type: ignore[no-untyped-def]  # noqa: ANN202
    """work comes as (start, stop, flip, end of the first batch, size) and leaves as
    (min, max, squares low, squares high, lagged low, lagged high, one total for each batch).

    It has no return annotation because viper does not know None as a type.
    """
    x = last = at = 0  # The first three locals live in registers.
    codes = ptr16(readings)
    out = ptr32(work)
    at = out[0]
    stop = out[1]
    flip = out[2]
    end = out[3]
    size = out[4]
    low = 65535
    high = squares = squares_high = lagged = lagged_high = 0
    slot = 6
    while at < stop:
        if end > stop:
            end = stop
        total = 0
        while at < end:
            x = codes[at] ^ flip
            if x < low:
                low = x
            if x > high:
                high = x
            total += x
            last *= x
            lagged += last  # This may wrap: only its difference from the upper halves is used.
            lagged_high += (last >> 16) & 0xFFFF
            last = x
            x *= x
            squares += x
            squares_high += (x >> 16) & 0xFFFF
            at += 1
        out[slot] = total
        slot += 1
        end += size
    out[0] = low
    out[1] = high
    out[2] = squares - (squares_high << 16)
    out[3] = squares_high
    out[4] = lagged - (lagged_high << 16)
    out[5] = lagged_high


def _small(value: int) -> int:
    """Older firmware leaves a big integer big when it shrinks, and `add` would then allocate."""
    return int(str(value))


def _fold_chunk(meter: "Any", readings: array, start: int, count: int, flip: int) -> bool:
    """Add whole blocks of codes to the sums. Do nothing, and say so, if one is outside the limits."""
    sums = meter._intake[4]
    _, last, _, squares, lagged, squares_high, lagged_high, n, old_size, old_batches, _ = sums
    size = old_size
    while n + count >= 16 * size:
        size *= 2
    room = min(size - n % size, count)  # What goes to the first batch.
    work = array("i", bytes(88))
    work[0] = start
    work[1] = start + count
    work[2] = flip
    work[3] = start + room
    work[4] = min(size, count)
    _scan(readings, work)
    low = work[0] - flip
    high = work[1] - flip
    limits = meter._settings[5]
    if limits and not (limits[0] <= low and high <= limits[1]):
        return False
    first = readings[start]
    _admit(meter._intake, first)
    _admit(meter._intake, low)
    _admit(meter._intake, high)

    batches = [0] * 16
    for slot in range((n + old_size - 1) // old_size):
        batches[slot // (size // old_size)] += old_batches[slot]
    origin = sums[0]
    zero = origin + flip
    slot = n // size
    total = 0
    left = count
    for part in work[6 : 7 + (count - room + size - 1) // size]:
        part -= room * zero
        total += part
        batches[slot] += part
        slot += 1
        left -= room
        room = size if size < left else left

    # From sums of the moved codes to sums of their distances from the origin.
    first -= origin
    final = readings[start + count - 1] - origin
    common = zero * (2 * total + count * zero)
    squares += work[2] + (work[3] << 16) - common
    lagged += work[4] + (work[5] << 16) - common + zero * (first + final + zero) + last * first
    squares_high = _small(squares_high + (squares >> 24))
    lagged_high = _small(lagged_high + (lagged >> 24))
    squares = _small(squares & 0xFFFFFF)
    lagged = _small(lagged & 0xFFFFFF)
    sums[1:10] = [final, 0, squares, lagged, squares_high, lagged_high, n + count, size, batches]
    return True


def _take(meter: "Any", readings: array) -> "Any":
    """Take `readings` if they are 16-bit codes. Return what is left for `add`: nothing, or all."""
    kind = str(readings[:0])
    if kind != "array('H')" and kind != "array('h')":
        return readings
    flip = 0 if kind == "array('H')" else 32768
    intake = meter._intake
    at = 0
    while at < len(readings):
        left = len(readings) - at
        count = min(left, 16 - intake[3] if intake[3] else 16384)
        if count >= 16:
            count -= count % 16
        if count < 16 or intake[4][10] or not _fold_chunk(meter, readings, at, count, flip):
            for index in range(at, at + count):
                meter.add(readings[index])
        at += count
    return ()
