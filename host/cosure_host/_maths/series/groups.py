"""Readings that lie in separate groups: error codes, a wrap, two sensors, a part before switch-on."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import Series
from .repeats import usual_hold

_CHANCE = 1e-4  # That evenly spread readings leave such a gap at one place.
_LEAST_GAP = 0.65  # Of the gap and the readings beside it together,
_FEWEST_STEPS = 2.5  # and in steps: a converter may miss a code.
_STRAYS = 10  # One in so many of the smaller group may lie in the gap, as when a load switches.
_FEWEST_BESIDE = 4
_ENOUGH = 20_000  # Readings, to see how they are spread.
_DEEPEST = 4  # Times that a group is parted again.
_FEW, _FEW_SHARE, _RARE_SHARE = 3, 0.2, 0.05
_SPARE_BITS = (2, 4, 8, 16, 17, 32, 64)  # The steps of codes that were moved to the top of 16 bits.
_ANGLES = (360, math.tau)
_REGISTER_BITS = (8, 10, 12, 14, 16, 18, 20, 24, 32)
_NARROW = 12  # Bits. A stray reading may well lie at the other end of so short a range.
_FEWEST_CROSSINGS = 0.5  # Of those expected.


def are_rare(count: int, n: int) -> bool:
    """Whether so many spikes among `n` readings are mishaps, and no group."""
    return count <= _FEW_SHARE * n if count <= _FEW else count < _RARE_SHARE * n


def find_cuts(readings: Series, step: float, *, are_means: bool = False) -> list[float]:
    """The values between the groups, in rising order; none if the readings are one group.

    A few readings are no group, unless they `are_means` of many.
    """
    ordered = np.sort(readings)
    if np.count_nonzero(ordered[1:] != ordered[:-1]) == 1 and not are_means:
        step = 0  # Two bare levels do not show whether they are one step apart.
    return _cuts(ordered, step, usual_hold(readings[:_ENOUGH]), _DEEPEST, are_means)


def _cuts(ordered: Series, step: float, hold: float, depth: int, are_means: bool) -> list[float]:
    """Two places are tried: where the two sides explain the most variance (Otsu), and the widest gap."""
    n, span = ordered.size, float(ordered[-1] - ordered[0])
    if not depth or n < _FEWEST_BESIDE or span <= _FEWEST_STEPS * step:
        return []
    gaps, stride = np.diff(ordered), 1 + n // _ENOUGH
    some = (ordered[::stride] - ordered[0]) / span
    counts = np.arange(1.0, some.size)
    explained = np.cumsum(some - some.mean())[:-1] ** 2 / (counts * (some.size - counts))
    near = int(explained.argmax()) * stride
    for at in near + int(gaps[near : near + stride].argmax()) + 1, int(gaps.argmax()) + 1:
        lower, upper = ordered[:at], ordered[at:]
        if _lie_apart(lower[::-1], upper, step, hold):
            few = min(at, n - at) <= max(min(_FEW, _FEW_SHARE * n), 1)
            cut = [] if few and not are_means else [float(lower[-1] / 2 + upper[0] / 2)]
            below, above = (_cuts(side, step, hold, depth - 1, are_means) for side in (lower, upper))
            return [*below, *cut, *above]
    return []


def _lie_apart(lower: Series, upper: Series, step: float, hold: float) -> bool:
    """Whether the gap is far wider than the readings beside it are spread. Both sides run away from it.

    A sensor that is read too fast repeats each conversion `hold` times, which adds no evidence.
    """
    fewer = min(lower.size, upper.size)
    strays = fewer // _STRAYS
    below, above = (side[strays : max(fewer // 2, _FEWEST_BESIDE) + 1] for side in (lower, upper))
    gap, spread = above[0] - below[0], np.ptp(below) + np.ptp(above)
    if gap <= _FEWEST_STEPS * step or gap <= max(lower, upper, key=len).std():
        return False
    if not spread:
        return not _may_be_neighbours(below[0], above[0])
    spread += step  # Rounding hides that much.
    filled, trials = spread / (spread + gap), (below.size + above.size - 2) / hold
    return bool(filled < 1 - _LEAST_GAP and filled ** max(trials, 2) < _CHANCE)


def _may_be_neighbours(low: float, high: float) -> bool:
    """Whether two levels could be a quiet converter's: close for their size, or codes with spare bits."""
    gap = high - low
    return gap <= max(1, abs(low) / 4, abs(high) / 4) or (gap in _SPARE_BITS and (low + 1) % gap <= 2)


@dataclass(frozen=True)
class Wrap:
    """The readings lie on both sides of where a turn starts again. `mean` is theirs without that jump.

    They look like angles, or like a register of so many `bits`: 0 if scaling has hidden its width.
    """

    period: float
    mean: float
    bits: int | None = None


def find_turn(values: Series, step: float, *, likely: bool) -> Wrap | None:
    """360 or 2π, if the values look like angles. If they are `likely` to be, they need only fill the turn."""
    for turn in _ANGLES:
        if (start := _start_of(values, turn)) is not None:
            mean = float(np.angle(np.exp(1j * math.tau / turn * values).sum())) * turn / math.tau
            mean = (mean - start) % turn + start
            misleading = likely and abs(mean - values.mean()) > turn / 100
            if misleading or _joined(values, turn, start, step, tighter=0.6) is not None:
                return Wrap(turn, mean)
    return None


def find_register(readings: Series, step: float) -> Wrap | None:
    """The register that overflows or is read with the wrong sign, if the readings lie at both its ends.

    Scaled readings show its range by their step or by a power of two. Once rounded, only their span does.
    """
    span, unit = float(np.ptp(readings)), step or 1
    bits = math.frexp(span / unit)[1]
    turns = {math.ldexp(unit, bits): bits} if step and bits in _REGISTER_BITS else {}
    if span > 2 ** _REGISTER_BITS[0] * step > 0:
        turns.setdefault(2.0 ** math.frexp(span)[1], 0)
        turns.setdefault(span + step, 0)
    for turn, width in sorted(turns.items(), key=lambda pair: -pair[1]):
        if (start := _start_of(readings, turn)) is None:
            continue
        upper = readings > start + turn / 2
        fewer = min(np.count_nonzero(upper), np.count_nonzero(~upper))
        joined = _joined(readings, turn, start, step, tighter=0.25)
        plausible = width > _NARROW or fewer > _FEW
        if joined is not None and plausible and (width or _is_one_bell(joined, upper, step)):
            other_start = -turn / 2 - start
            return Wrap(turn, float(joined.mean() - other_start) % turn + other_start, width)
        if width > _NARROW and (path := _followed(readings, turn)) is not None:
            return Wrap(turn, float(path.mean()), width)
    return None


def _is_one_bell(joined: Series, upper: NDArray[np.bool_], step: float) -> bool:
    """Two groups always meet at their span. A bell has no pile, and its halves 0.6 of its spread."""
    sides = joined[upper], joined[~upper]
    within = math.sqrt(sum(side.var() * side.size for side in sides) / joined.size)
    piled = np.unique(joined, return_counts=True)[1].max() > 3 + 0.8 * joined.size * step / (
        joined.std() or 1
    )
    return bool(joined.std() < 1.8 * within + step / 2 and not piled)


def _followed(readings: Series, turn: float) -> Series | None:
    """A smooth signal that is larger than the register, without its jumps."""
    path = np.unwrap(readings, period=turn)
    return path if np.ptp(path) > turn and np.abs(np.diff(path)).max() < turn / 8 else None


def _start_of(values: Series, turn: float) -> float | None:
    """0 or minus half a turn, if the values lie in such a turn and come near both its ends."""
    lowest, highest = float(values.min()), float(values.max())
    start = 0 if lowest >= 0 else -turn / 2
    within = start - 1e-3 * turn <= lowest and highest <= start + 1.001 * turn
    return start if within and highest - lowest > 6 / 7 * turn else None


def _joined(values: Series, turn: float, start: float, step: float, tighter: float) -> Series | None:
    """The values with the upper ones a turn lower, if that makes them one group, and this much tighter."""
    upper = values > start + turn / 2
    joined = values - turn * upper
    sides = values[upper], values[~upper]
    spread = max(float(side.std()) for side in sides)
    if joined.std() > tighter * values.std() or turn - np.ptp(values) > 3 * spread + 2 * step:
        return None  # Two levels do not meet.
    if spread > 1.5 * step and any(side.size >= _FEW and not np.ptp(side) for side in sides):
        return None  # An error code has no spread of its own.
    return None if _dwells(joined, int(np.count_nonzero(np.diff(upper))), start) else joined


def _dwells(joined: Series, crossings: int, seam: float) -> bool:
    """Whether they change sides far less often than noise would (Rice), as from one rail to the other."""
    angle = math.acos(max(1 - np.mean(np.diff(joined) ** 2) / (joined.var() or 1) / 2, -1))
    share = np.count_nonzero(joined < seam) / joined.size
    return bool(crossings < _FEWEST_CROSSINGS * joined.size * angle / math.pi * 4 * share * (1 - share) - 1)
