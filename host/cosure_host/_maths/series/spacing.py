"""Readings at uneven times: how long each one stood."""

import numpy as np

from . import Series

CLOCK_WAS_SET = 366 * 86400  # Seconds. A jump of this size is no pause.


def holding_times(seconds: Series, *, back: bool = False) -> Series | None:
    """How long each reading stood until the next, or `back` to the one before. None if times are too few.

    A logger that writes on a change holds a reading until the next, so the newest stands for no time. One
    that writes at each pulse holds it back, and the oldest then stands for as long as its neighbour.
    Readings with one time share it, and one with no time has none. The rows may be in any order.
    """
    known = np.isfinite(seconds)
    times, which, counts = np.unique(seconds[known], return_inverse=True, return_counts=True)
    if times.size < 3:
        return None
    gaps = np.diff(times)
    usual = np.median(gaps)
    gaps[gaps > max(CLOCK_WAS_SET, 1000 * usual)] = usual
    spans = np.append(gaps[0], gaps) if back else np.append(gaps, usual * (counts[-1] > 1))
    held = np.zeros(seconds.size)
    held[known] = (spans / counts)[which]
    return held
