"""A converter's rail, found from readings that pile up at an end of their range."""

import math

import numpy as np
from scipy import special

from . import Series

# Where common converters end. 255 and 2047 are left out: they are as often the middle of a range.
_FULL_SCALES = (1023, 4095, 32767, -32768, 65520, 65535, 8388607, -8388608, 16777215)
_BITS = range(8, 33)
_END_CODES = {
    *(2**bits - 1 for bits in range(7, 33)),
    *(-(2 ** (bits - 1)) for bits in _BITS),
    *(top - 2**spare for top in (2**15, 2**16) for spare in range(1, 9)),  # Shifted left to 16 bits.
    0,
}
_FEWEST_VISITS = 3


def find_rails(readings: Series, step: float) -> tuple[float, float] | None:
    """(low, high), if the readings pile up at an end of their range. An end that is free is infinite."""
    lowest, highest = float(readings.min()), float(readings.max())
    rails = (
        lowest if _piles_up(readings, lowest, step, outward=lowest <= 0) else -math.inf,
        highest if _piles_up(readings, highest, step, outward=highest > 0) else math.inf,
    )
    return None if rails == (-math.inf, math.inf) else rails


def _piles_up(readings: Series, end: float, step: float, *, outward: bool) -> bool:
    """Whether the readings come to `end` far more often than to the levels beside it.

    A value held for several reads counts once. An end code needs less evidence than any other value,
    if it is `outward`: at the end of the range where a converter has it.
    """
    count = int(np.count_nonzero(readings == end))
    if count < _FEWEST_VISITS:
        return False
    if outward and end in _FULL_SCALES and 2 * count > readings.size:
        return True
    distances = np.abs(readings[np.append(True, readings[1:] != readings[:-1])] - end)
    others = np.sort(distances[distances > 0])
    visits = distances.size - others.size
    if min(visits, others.size) < _FEWEST_VISITS:
        return False
    near = others[others <= others[min(max(visits, 8), others.size) - 1]]
    if 2 * near[0] > near[-1]:
        return False  # What a rail cuts off begins right beside it. These are spikes, or a second level.
    if outward and end in _END_CODES and step:
        if np.median(others) < 1.5 * step:
            return False  # A quiet converter, or a count of rare events.
        levels = float(near[-1]) / step
        allowance, doubt = (1, 0.02) if end in _FULL_SCALES else (2, 1e-3)
    else:
        levels, allowance, doubt = len(set(near.tolist())), 4, 1e-6  # A sinusoid lingers at its ends too.
        if levels < 5 or count > 0.9 * readings.size:
            return False
    # The binomial chance of so many visits, if the end were `allowance` times as likely as a level beside it.
    return bool(special.bdtrc(visits - 1, visits + near.size, allowance / (allowance + levels)) < doubt)
