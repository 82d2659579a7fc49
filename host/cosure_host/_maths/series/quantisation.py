"""The step of a converter or a display, found from the readings alone."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

_EPSILON = float(np.finfo(np.float64).eps)
_CHANCE = 1e-4  # A lattice is believed when smooth readings would fall on it less often than this.
_UNEVEN = 0.07  # A 12-bit code stretched to 16 bits rises by 16 or 17: one part in 16.
_REACH = 32  # Wider gaps, in steps, say nothing about a step that is known only roughly.
_CLOSE = 0.05  # Two levels within this share of their size are neighbours, however rare one is.
_STRAYS = 0.04  # The share of readings that may lie off the lattice, such as error codes.


def find_step(readings: ArrayLike) -> float | None:
    """The spacing of the levels that the readings take, or None if they are all equal or take any value.

    The levels may be a little uneven: 16 or 17 apart, or rounded to single precision or to a few
    decimals. With too few readings to show a coarser step, the answer is their last decimal place.

    >>> find_step([32752, 32769, 32736, 32785, 32752, 32769, 32801, 32752, 32720])
    16.0
    >>> find_step([299.85, 299.74, 299.9])
    0.01
    """
    values = np.asarray(readings, dtype=np.float64).ravel()
    if not np.isfinite(values).all():
        values = values[np.isfinite(values)]
    levels, counts = np.unique(values, return_counts=True)
    if levels.size < 2 or not math.isfinite(float(levels[-1]) - float(levels[0])):
        return None
    place = _decimal_place(levels)
    # A value held for several reads is one piece of evidence, and the first two fit any lattice.
    trials = int(np.count_nonzero(values[1:] != values[:-1])) - 1
    if levels.size == 2:
        if levels[1] - levels[0] <= _CLOSE * np.abs(levels).max():
            trials = values.size if values.size >= 8 else trials
        elif not _is_flicker(levels, counts, place):
            return place
    step = _lattice(levels, place, trials)
    common = counts > max(1, values.size / 200)
    if 2 < common.sum() < levels.size and counts[common].sum() >= (1 - _STRAYS) * values.size:
        without_strays = _lattice(levels[common], place, trials // 2)
        if without_strays and without_strays > 1.5 * (step or 0):
            return without_strays
    return step or place


def _is_flicker(levels: NDArray[np.float64], counts: NDArray[np.int64], place: float | None) -> bool:
    """Whether two levels that are far apart for their size may be neighbours, and not a level and a fault."""
    gap, rarer = float(levels[1] - levels[0]), int(counts.min())
    spare_bits = place is not None and round(gap / place) in (2, 4, 8, 16)
    return rarer > 1 and (spare_bits or 3 * gap <= np.abs(levels).max() or 3 * rarer > counts.sum())


def _decimal_place(levels: NDArray[np.float64]) -> float | None:
    """The largest power of ten, up to 1, that divides every level; None past 13 significant digits."""
    largest = float(np.abs(levels).max())
    first = max(0, -math.floor(math.log10(largest)))
    sample = levels[:: max(1, levels.size // 200)]
    for decimals in range(first, min(first + 14, 300)):
        if largest * 10.0**decimals > (1e13 if decimals else 2.0**53):
            return None
        if all(_are_whole(part * 10.0**decimals, 4 if decimals else 0) for part in (sample, levels)):
            return float(f"1e-{decimals}")
    return None


def _are_whole(values: NDArray[np.float64], ulps: int) -> bool:
    return bool(np.abs(values - np.rint(values)).max() <= ulps * _EPSILON * np.abs(values).max())


def _lattice(levels: NDArray[np.float64], place: float | None, trials: int) -> float | None:
    """The coarsest step that the levels keep to more closely than chance explains."""
    gaps = np.diff(levels) if place is None else np.diff(np.rint(levels / place)) * place
    # 0.1 + 0.2 and 0.3 are one level, and so are 0.1 + 0.2 - 0.3 and 0. A spike must not set that scale.
    sizes = np.abs(levels)
    gaps = gaps[gaps > 8 * _EPSILON * np.maximum(sizes[1:], np.median(sizes))]
    if gaps.size == 0:
        return None
    if place is not None:
        multiple = int(np.gcd.reduce(np.rint(gaps / place).astype(np.int64)))
        if multiple > 1 and _beats_chance(1 / multiple, trials):
            place = float(f"{multiple * place:.14g}")
            return _uneven_lattice(gaps, float(gaps.min()), place, trials) or place
    # Among few readings, the nearest two levels may be two or three steps apart.
    for parts in (1, 2, 3) if 4 <= gaps.size <= 100 else (1,):
        if step := _uneven_lattice(gaps, float(gaps.min()) / parts, place or 0.0, trials):
            return step
    return None


def _uneven_lattice(gaps: NDArray[np.float64], step: float, place: float, trials: int) -> float | None:
    """Refine a first guess of the step on ever wider gaps, then judge how well they keep to it."""
    if step < 1.5 * place:
        return None
    for reach in (1.55, 3.5, 8.5, _REACH + 0.5):
        near = gaps[gaps <= reach * step]
        steps = np.maximum(np.rint(near / step), 1)
        if near.size:
            step = float(near.sum() / steps.sum())
    errors = np.abs(near - steps * step)
    worst = float(errors.max())
    if worst > max(_UNEVEN * step, 1.25 * place):
        return None
    if not _beats_chance((2 * worst + place) / step, trials - 1 - 2 * (gaps.size - near.size)):
        return None
    usual = np.quantile(near / steps, 0.5, method="lower")
    even = np.abs(near - steps * usual) < 0.03 * usual
    if np.count_nonzero(~even) <= max(1, 0.02 * near.size):  # A rare 17 among the 16s.
        step = float(near[even].sum() / steps[even].sum())
        worst = float(np.abs(near - steps * step)[even].max())
    doubt = max(worst / float(steps.sum()), 1e-13 * step)
    return next(short for n in range(17) if abs((short := float(f"{step:.{n}e}")) - step) <= doubt)


def _beats_chance(chance: float, trials: int) -> bool:
    return trials > 0 and chance < 1 and chance**trials < _CHANCE
