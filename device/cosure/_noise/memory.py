"""What a meter learns from its earlier windows. docs/reference/methods.md has the rule.

A steady meter learns how many independent readings a window is worth. A moving one has few degrees of
freedom in each window, and pools their variances (JCGM 100, 4.2.4).
"""

from .._evaluate import Noise
from .._tally import const, namedtuple, quotient

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# `windows` of `length` readings were learned from, after `waited` of warm-up. `between` and `within` are
# variances over those of white noise: of successive windows' means, and of a window's earlier and later
# parts. `scatter` is the last window's s, or a moving meter's pooled one. `lively` is the share of windows
# that were, `step` the last that was found, and `mean` the last window's, as integers (top, bottom).
Memory = namedtuple("Memory", "windows waited length between within scatter lively step mean")
BLANK = Memory(0, 0, 0, 0, 0, 0, 0, 0, None)
# The same of one window. `length` counts its rejected readings too, and a moving meter has no `within`.
Lesson = namedtuple("Lesson", "n length within scatter lively step unsettled")

_FIRST = const(6)  # So many windows are judged alone: fewer leave under 3 degrees of freedom.
_SPAN = const(32)  # Windows in a running mean. That leaves about 40 degrees of freedom.
_FEWEST = const(16)  # Readings. With fewer, a window's s is too rough a yardstick.
_REAL = const(16)  # Times a variance. Four standard deviations are a real change, not noise.
_RANDOM_WALK = const(5)  # About its `between` over its `within`. No noise grows faster.
_POOLED = const(8)  # A moving meter's span. Each window gives 4 degrees of freedom or more.
_LOUDER = const(2)  # Times the pooled scatter. White noise seldom reaches that, even with 4 dof.
_FARTHEST = 1e3  # Standard errors between two means. More says nothing more, and might overflow.


def within_of(n: int, contrasts: tuple) -> float:
    _, splits = contrasts
    return splits if n >= _FEWEST else 1


def _out_of_line(memory: Memory, lesson: Lesson) -> bool:
    if memory.windows < _FIRST:
        return False
    if lesson.within is None:
        return lesson.scatter > _LOUDER * memory.scatter
    return lesson.within > _REAL * max(memory.within, 1)


def recalled(memory: Memory, lesson: Lesson, alone: Noise) -> Noise:
    """The noise term with what was learned. `alone` is that of the window by itself."""
    n = lesson.n
    if memory.windows < _FIRST or memory.length != lesson.length or _out_of_line(memory, lesson):
        return alone
    if lesson.within is None:
        return Noise(memory.scatter / n**0.5, _pooled(memory.windows) * alone.dof, alone.n_eff, alone.flags)
    if n < _FEWEST:
        return alone
    if memory.between > _REAL * memory.within:
        n_eff = n / max(memory.within, 1)
    else:  # Hum can cancel, but leaves the sum at least one reading's scatter.
        n_eff = n / max(min(memory.between, _RANDOM_WALK * memory.within), 1 / n)
    dof = 2 / 3 * min(memory.windows, 2 * _SPAN) - 1  # Successive differences overlap.
    return Noise(lesson.scatter / n_eff**0.5, min(dof, n - 1), n_eff, alone.flags)


def _pooled(windows: int) -> int:
    return min(windows, _POOLED)


def _running(mean: float, term: float, count: int) -> float:
    return mean + (term - mean) / min(count, _SPAN)


def _between(memory: "Any", lesson: Lesson, mean: tuple, period: "float | None") -> float:
    top, bottom = memory.mean
    change = quotient(abs(mean[0] * bottom - top * mean[1]), mean[1] * bottom)
    if period:
        change = min(change, period - change)
    less, more = sorted((memory.scatter, lesson.scatter))
    return min(change / more * lesson.n**0.5, _FARTHEST) ** 2 / (1 + (less / more) ** 2) if more else 1


def taught(memory: Memory, lesson: Lesson, mean: "Any", period: "float | None") -> Memory:
    """`memory` after one more window, with this exact `mean`. Angles have a `period`."""
    step = lesson.step or memory.step
    if lesson.length != memory.length:
        memory = BLANK
    windows, waited, _, between, within, scatter, lively, _, _ = memory
    if lesson.unsettled and not windows and waited < _FIRST:
        return Memory(0, waited + 1, lesson.length, 0, 0, 0, 0, step, None)
    windows += 1
    out_of_line = _out_of_line(memory, lesson)
    if lesson.within is None:
        own = _LOUDER * scatter if out_of_line and scatter else lesson.scatter
        unit = max(scatter, own) or 1  # Squares in this unit cannot underflow.
        square = (scatter / unit) ** 2
        scatter = unit * _running(square, (own / unit) ** 2, _pooled(windows)) ** 0.5
        mean = None
    else:
        within = _running(within, _REAL * max(within, 1) if out_of_line else lesson.within, windows)
        scatter = lesson.scatter
        if out_of_line:
            mean = None
        elif memory.mean:
            between = _running(between, _between(memory, lesson, mean, period), windows - 1)
    lively = _running(lively, lesson.lively, windows)
    return Memory(windows, waited, lesson.length, between, within, scatter, lively, step, mean)
