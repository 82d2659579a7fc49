"""What a window's statistics show of single readings: their step, spikes, two levels and a freeze.

docs/reference/methods.md has the rules. `lean` multiplies every threshold: a validator uses it to see
whether a case lies on an edge.
"""

import math
from typing import NamedTuple

import numpy as np

from .columns import Counts, Floats, Mask
from .result import Settings
from .statistics import FLOATS, TRUTHS, Table

_FEWEST = 5
_MOST_STEPS = 64
_COARSEST = 0.05
_LARGEST_CODE = 4095
_FLICKER = 2.5
_AT_EXTREMES = 0.8
_BY_CHANCE = 1e-5
_FAR_OUT = 13
_LOPSIDED = 0.4
_ONE_ALONE = 0.75
_LIVELY = 2
_SMOOTH = 2
_STILL_BATCHES = 3
_STILL_READINGS = 16
_TIE = 1 + 1e-9  # Whole numbers may equal a bound, and rounding must not push them over it.


class Resolution(NamedTuple):
    """In the readings' units, and 0 for none.

    `step` is the one in use, and `found` the one that the readings show. `grain` is the least by which they
    can differ, whether or not that is a step.
    """

    step: Floats
    found: Floats
    grain: Floats


def _steps_across(own: Table, span: Floats, lean: float) -> Floats:
    """The fewest steps across the range of which every sum is a multiple, but for rounding; or 0."""
    ends = np.array([own.lowest, own.highest], float)
    single = (own.kind == FLOATS) & (np.frexp(ends)[0] * 2**24 % 1 == 0).all(axis=0)
    blur = lean * 2.0**-22 * own.size * (1 + single * np.abs(ends).max(axis=0) / span)
    from_first = own.batches - np.diff(own.borders()) * own.first[:, None]
    totals = [-own.below / own.std - own.first, own.last - own.first, *from_first.T]
    count = np.where((own.n >= _FEWEST) & (own.below > 0) & (own.above > 0), 1.0, 0)
    for share in totals * (own.std / span):
        rows, coarser = np.flatnonzero(count), count.copy()
        while rows.size:
            steps = share[rows] * count[rows]
            rows = rows[np.abs(steps - np.rint(steps)) > np.minimum(blur[rows] * count[rows], _TIE / 16)]
            count[rows] += coarser[rows]
            rows = rows[count[rows] <= _MOST_STEPS]
        count[count > _MOST_STEPS] = 0
    return count


def _at_extremes(own: Table) -> Floats:
    """The variance over the most that the extremes allow (Bhatia and Davis)."""
    return own.std / own.below * (own.std / own.above) * (own.n - 1) / own.n


def resolution_in(own: Table, settings: Settings, known: Floats | float = 0, lean: float = 1.0) -> Resolution:
    """`known` is the step that earlier windows have shown."""
    whole, span = own.kind != FLOATS, (own.highest - own.lowest).astype(float)
    count = _steps_across(own, span, lean)
    grain = np.where(count > 0, span / count, 0)
    level = np.abs(own.lowest.astype(float) + own.below)
    small = (span <= np.maximum(lean * _COARSEST * level, 1)) | (whole & np.isin(span, (16, 64)))
    found = grain * ((count != 1) | (small & (_at_extremes(own) > lean * _AT_EXTREMES)))
    (low, below), (high, above) = (np.divmod(end.astype(float), 4096) for end in (own.lowest, own.highest))
    seam = (below % 16 == low) & (above % 16 == high) & (high == low + 1)  # Where read_u16 moves by 17.
    seam &= whole & (own.n >= _FEWEST)
    found[seam] = grain[seam] = 16
    if settings.step is None:
        shown = np.where(span > 0, found, known)
        step = np.where(shown > 0, shown, whole & ((span > 0) | (level <= _LARGEST_CODE))) * (own.n > 0)
        step[own.kind == TRUTHS] = 0
    else:
        step = np.full(len(own), settings.step, float)
    return Resolution(step, found, np.maximum(step, grain))


def at_rails(own: Table, settings: Settings) -> tuple[Mask, Mask]:
    """Whether the lowest reading is at its rail, and whether the highest is."""
    low, high = settings.rails or (-math.inf, math.inf)
    return (own.n > 0) & (own.lowest <= low), (own.n > 0) & (own.highest >= high)


def far_out(n: Counts | int) -> Floats:
    """The squared z-score from which one of `n` readings is a spike."""
    return _FAR_OUT + 2 * np.log(n)


def outliers(own: Table, settings: Settings, step: Floats, lean: float = 1.0) -> tuple[Mask, Mask]:
    """The flags `spikes` and `two-levels`."""
    n, near, far = own.n, np.minimum(own.below, own.above), np.maximum(own.below, own.above)
    judged = (near > 0) & (own.std > 0) & ~np.where(own.below < own.above, *at_rails(own, settings))
    flicker = lean * _FLICKER * np.maximum(step, (own.lowest % 1 == 0) & (own.highest % 1 == 0))
    z_squared, share = (far / own.std) ** 2, _at_extremes(own)
    odd = (z_squared > lean * far_out(n)) | (lean * near < _LOPSIDED * own.std)
    spikes = judged & odd & (far > flicker) & (2 * _SMOOTH**2 * own.ratio > lean)
    two = (share > lean * _AT_EXTREMES) & (np.maximum(1 - share / lean, 0) ** (n - 2.0) < _BY_CHANCE)
    one_alone = spikes & (z_squared > lean * _ONE_ALONE * (n - 1))
    return spikes, judged & two & (n >= _FEWEST) & (near + far > flicker) & ~one_alone


def are_lively(own: Table, count: Counts, scatter: Floats, grain: Floats, lean: float = 1.0) -> Mask:
    """Do readings that change in `count` places show noise that is well above their grain?"""
    change, bound = own.std * np.sqrt(own.squared_step() * (own.n - 1) / count), lean * _TIE
    noisy = np.minimum(change, math.sqrt(2) * scatter) > bound * _LIVELY * grain
    return noisy & (_SMOOTH * change > bound * scatter)


def frozen(own: Table, settings: Settings, grain: Floats, lively: Mask | bool, lean: float = 1.0) -> Floats:
    """The rms distance of the live readings from the frozen ones, or NaN if the sensor is not stuck.

    `lively` says whether it was that in most earlier windows. If not, the window has to show it.
    """
    n, counts, (at_low, at_high) = own.n, np.diff(own.borders()), at_rails(own, settings)
    blur = lean * 2.0**-20 * own.size * own.range / own.std
    distance = np.where(lively & (own.std == 0) & (2 * n >= _STILL_READINGS) & ~at_low & ~at_high, 0, np.nan)
    for level, from_end in (own.first, slice(None)), (own.last, slice(None, None, -1)):  # The last prevails.
        differs = ~(np.abs(own.batches - counts * level[:, None]) <= blur[:, None])
        still = (counts[:, from_end] * (np.cumsum(differs[:, from_end], axis=1) == 0)).sum(axis=1)
        long = (still >= np.maximum(_STILL_BATCHES * own.size, _STILL_READINGS)) & (still < n)
        apart = np.abs(level * own.std - [-own.below, own.above])
        at_a_rail = ((apart <= 1e-12 * own.range) & [at_low, at_high]).any(axis=0)
        squares = n - 1 + n * level**2
        rms = own.std * np.sqrt(squares / (n - still))
        spike = (apart.max(axis=0) / own.std) ** 2 > _TIE * _ONE_ALONE * squares / lean
        shown = lively | (~spike & are_lively(own, n - still, rms, grain, lean))
        distance = np.where(long & shown & ~at_a_rail, rms, distance)
    return distance
