"""Readings in separate groups: which is in which, and the likeliest cause with its option."""

import math
import re

import numpy as np

from .._files import words
from .._maths.series import Indices, Series
from .._maths.series.groups import Wrap, are_rare, find_cuts, find_register, find_turn
from .model import Analysis, Group, Periodic
from .options import Options, as_typed
from .wording import unwrapping, wrapped

_ANGLE_NAME = re.compile(
    r"direction|richtung|heading|bearing|azimuth|compass|\b(w|wind)?dir(\b|[0-9])|\b(wd|yaw)\b"
)
_SIGN_BITS = (7, 11, 15, 23, 31)
_ALL_HUM = 0.85  # Of the variance. A square wave's first harmonic has 0.81.
_SHORTEST_HUM = 3.5  # Readings. Two or three sensors in turn make a perfect sinusoid too.


def find_wrap(values: Series, step: float, options: Options) -> Wrap | None:
    """The angle or the register that wraps round, in the value's units."""
    settings = options.settings
    scale, offset = settings.scale, settings.offset
    if settings.period or options.db or values.size < 4:
        return None
    named = bool(_ANGLE_NAME.search(words(settings.name)))
    scaled = values if (scale, offset) == (1, 0) else values * scale + offset
    if turn := find_turn(scaled, step * abs(scale), likely=named):
        return turn
    found = find_register(values, step)
    return found and Wrap(found.period * abs(scale), found.mean * scale + offset, found.bits)


def places_of_groups(values: Series, cuts: list[float]) -> list[Indices]:
    """The places of each group's readings, from the lowest group up; none if there are no cuts."""
    numbers = np.searchsorted(cuts, values) if cuts else np.zeros(0)
    return [np.flatnonzero(numbers == number) for number in range(len(cuts) + bool(cuts))]


def cuts_of(values: Series, outliers: Indices, step: float, tones: tuple[Periodic, ...]) -> list[float]:
    """Between the groups. Rare spikes are no group, nor are the few phases at which hum is met."""
    hum = next((tone for tone in tones if tone.share > _ALL_HUM and not tone.removed), None)
    if hum and (hum.mains or hum.period > _SHORTEST_HUM):
        return []
    rare = outliers.size and are_rare(outliers.size, values.size)
    return find_cuts(np.delete(values, outliers) if rare else values, step)


def likeliest_cause(analysis: Analysis) -> tuple[str, str]:
    """Why the readings lie in groups, and what to do."""
    groups, settings = analysis.groups, analysis.options.settings
    if analysis.wrap:
        return wrapped(analysis.wrap, analysis.result.unit), unwrapping(analysis.wrap)
    if _has_sign_bit(groups, analysis.step or 0):
        return (
            "The likeliest cause is a sign bit that is read as a part of the number, so that small negative "
            "values lie far off.",
            "Mask the sign bit in the driver, and negate the value where it is set.",
        )
    largest = max(groups, key=lambda group: (group.result.min != group.result.max, group.result.n))
    in_order = sorted(groups, key=lambda group: group.lines.min())
    if (np.diff(np.concatenate([np.sort(group.lines) for group in in_order])) >= 0).all():
        return (
            "One follows the other, so the likeliest cause is a change: a switch-on, a new load, a failure.",
            f"--lines {largest.lines.min()}:{largest.lines.max()} takes one part alone, and --moving takes "
            "the change for the quantity's own.",
        )
    low, high = sorted((end - settings.offset) / settings.scale for end in _room_of(largest, groups))
    limits = f"--limits {as_typed(low)} {as_typed(high)}"
    codes = [group for group in groups if group.result.min == group.result.max]
    if len(codes) == len(groups) - 1:
        code = as_typed(((codes[0].result.mean or 0) - settings.offset) / settings.scale)
        return (
            f"The likeliest cause is that {code} is an error code, or a load that is off.",
            f"If it is an error code, {limits} leaves it out, as limits= does on a Meter.",
        )
    return (
        "The likeliest cause is two sensors in one column, a load that switches, or a register that is read "
        "with the wrong sign.",
        f"--only takes one sensor by its label, and {limits} one group by its values.",
    )


def _has_sign_bit(groups: tuple[Group, ...], step: float) -> bool:
    """Whether one group begins near 0, and the other as near to a sign bit's worth of steps."""
    if len(groups) != 2 or not step:
        return False
    near, far = sorted(abs(group.result.min or 0) / step for group in groups)
    reach = 2 + max(group.result.range or 0 for group in groups) / step
    return near <= reach and any(abs(far - 2**bit) <= min(reach, 2**bit / 16) for bit in _SIGN_BITS)


def _room_of(group: Group, groups: tuple[Group, ...]) -> tuple[float, float]:
    """Round values that hold this group and no other."""
    low, high = group.result.min or 0, group.result.max or 0
    ends = (
        end or 0 for other in groups if other is not group for end in (other.result.min, other.result.max)
    )
    gap = min(abs(end - side) for end in ends for side in (low, high)) or 1
    unit = 10.0 ** math.floor(math.log10(gap / 3))
    return math.floor((low - gap / 3) / unit) * unit, math.ceil((high + gap / 3) / unit) * unit
