"""A learning meter's memory of its earlier windows: the noise term that it gives, and how it grows.

docs/reference/methods.md has the rule. `lean` multiplies every threshold, as a validator needs.
"""

import math
from typing import NamedTuple

import numpy as np

from .columns import Floats, Mask
from .noise import contrasts
from .statistics import Scatter
from .windows import BLANK, Learned, Memory

_FIRST = 6
_SPAN = 32
_FEWEST = 16
_REAL = 16
_RANDOM_WALK = 5
_POOLED = 8
_LOUDER = 2
_FARTHEST = 1e3


class Lesson(NamedTuple):
    """What one window can teach. A moving meter's has NaN for `within`, and `length` counts the rejected."""

    n: int
    length: int
    mean: float
    within: float
    scatter: float
    lively: bool
    step: float
    unsettled: bool
    teaches: bool  # It does not if it is stuck, or has no noise term of the meter's kind.
    teaches_if_lively: bool  # The same, for a sensor that is known to be lively.


def within_of(scatter: Scatter) -> Floats:
    """The variance between each window's earlier and later parts, over that of white noise."""
    return np.where((scatter.n >= _FEWEST) & (scatter.std > 0), contrasts(scatter)[1], 1)


def is_lively(memory: Memory | Learned, lean: float = 1.0) -> Mask:
    """Was the sensor that in most of its windows? Running means round, so a tie is an edge."""
    return np.greater(memory.lively, lean / 2)


def steady(learned: Learned, own: Scatter, within: Floats, lean: float) -> tuple[Mask, Floats, Floats]:
    """Where a steady meter's memory is used, and the n_eff and the degrees of freedom that it gives."""
    n, usual = own.n, np.maximum(learned.within, 1)
    used = (learned.windows >= _FIRST) & (n >= _FEWEST) & (within <= lean * _REAL * usual)
    by_chance = np.maximum(np.minimum(learned.between, _RANDOM_WALK * learned.within), 1 / n)
    n_eff = n / np.where(learned.between > lean * _REAL * learned.within, usual, by_chance)
    return used, n_eff, np.minimum(2 / 3 * np.minimum(learned.windows, 2 * _SPAN) - 1, n - 1)


def pooled(learned: Learned, scatter: Floats, dof: Floats, lean: float) -> tuple[Mask, Floats]:
    """Where a moving meter's memory is used, and the degrees of freedom that it gives."""
    used = (learned.windows >= _FIRST) & (scatter <= lean * _LOUDER * learned.scatter)
    return used, np.minimum(learned.windows, _POOLED) * dof


def _running(mean: float, term: float, count: int) -> float:
    return mean + (term - mean) / min(count, _SPAN)


def _between(memory: Memory, lesson: Lesson, period: float | None) -> float:
    change = abs(math.remainder(lesson.mean - memory.mean, period or math.inf)) * math.sqrt(lesson.n)
    more = max(memory.scatter, lesson.scatter)
    if not more:
        return 1
    return (min(change, _FARTHEST * more) / math.hypot(memory.scatter, lesson.scatter)) ** 2


def taught(memory: Memory, lesson: Lesson, period: float | None, lean: float = 1.0) -> Memory:
    """`memory` after one more window. Angles have a `period`."""
    if not (lesson.teaches_if_lively if memory.lively > lean / 2 else lesson.teaches):
        return memory
    step = lesson.step or memory.step
    if lesson.length != memory.length:
        memory = BLANK
    if lesson.unsettled and not memory.windows and memory.waited < _FIRST:
        return BLANK._replace(waited=memory.waited + 1, length=lesson.length, step=step)
    count, settled = int(memory.windows) + 1, memory.windows >= _FIRST
    between, within, scatter, mean = memory.between, memory.within, lesson.scatter, math.nan
    if math.isnan(lesson.within):
        if settled and memory.scatter:
            scatter = min(scatter, _LOUDER * memory.scatter)
        share = 1 / min(count, _POOLED)
        scatter = math.hypot(memory.scatter * math.sqrt(1 - share), scatter * math.sqrt(share))
    elif settled and lesson.within > lean * _REAL * max(within, 1):
        within = _running(within, _REAL * max(within, 1), count)
    else:
        within, mean = _running(within, lesson.within, count), lesson.mean
        if not math.isnan(memory.mean):
            between = _running(between, _between(memory, lesson, period), count - 1)
    lively = _running(memory.lively, lesson.lively, count)
    return Memory(count, memory.waited, lesson.length, between, within, scatter, lively, step, mean)
