"""From readings to windows, and the result of a single window."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import angles, spikes
from .columns import Counts, Mask, joined, places_by
from .figures import results_of
from .result import Result, Settings
from .statistics import kind_of, of_rows
from .windows import Rule, Windows

LEVEL_LIMIT = 300  # dB. Levels beyond it are rejected.


def acceptable(readings: NDArray, settings: Settings, alpha: int | None = None, lean: float = 1.0) -> Mask:
    """Which readings a Meter takes; with `alpha`, which a LevelMeter takes."""
    values = readings.astype(float, copy=False)
    good = np.isfinite(values)
    if settings.limits is not None:
        comparable = np.where(good, readings, 0)
        good &= (settings.limits[0] <= comparable) & (comparable <= settings.limits[1])
    if alpha:
        good &= np.abs(values * settings.scale + settings.offset) <= lean * LEVEL_LIMIT
    return good


def accepted(readings: NDArray, settings: Settings, alpha: int | None = None) -> NDArray:
    """Those readings."""
    good = acceptable(readings, settings, alpha)
    return readings if good.all() else readings[good]


def kept(readings: NDArray, settings: Settings, alpha: int | None = None) -> NDArray:
    """The accepted readings, without the spikes if the settings say `despike`."""
    taken = accepted(readings, settings, alpha)
    return taken[~spikes.spikes_in(taken, settings)] if settings.despike else taken


def linear_readings(levels: NDArray, settings: Settings, alpha: int) -> NDArray:
    """10**(level / alpha) for each accepted reading."""
    return 10.0 ** ((levels.astype(float) * settings.scale + settings.offset) / alpha)


def _of_rows(taken: NDArray, rejected: Counts, settings: Settings, alpha: int | None) -> Windows:
    table = partial(of_rows, smallest=1 if settings.moving else 4)
    if not settings.period:
        return Windows(
            table(taken), rejected, table(linear_readings(taken, settings, alpha)) if alpha else None
        )
    if not taken.size:
        return Windows(table(taken), rejected, table(taken), angles.Vectors(*np.zeros((3, len(taken)))))
    turn = angles.turn_of(settings)
    moved = angles.near(taken.astype(float), taken[:, :1], turn)
    own = replace(table(moved), kind=np.int8(kind_of(taken)) * (moved % 1 == 0).all(axis=1))
    vectors = angles.vectors_of(moved, turn)
    return Windows(own, rejected, table(angles.across(moved, vectors, turn)), vectors)


def windows_of(pieces: Sequence[NDArray], settings: Settings, alpha: int | None = None) -> Windows:
    """What a meter makes of each piece of readings, if it is reset between them."""
    taken = [kept(piece, settings, alpha) for piece in pieces]
    rejected = np.array([len(piece) - len(rest) for piece, rest in zip(pieces, taken, strict=True)])
    groups = places_by((len(rest), rest.dtype) for rest in taken)
    parts = [
        _of_rows(np.stack([taken[at] for at in rows]), rejected[rows], settings, alpha) for rows in groups
    ]
    return joined(parts)[np.argsort(np.concatenate(groups))] if len(parts) > 1 else parts[0]


def evaluate(readings: ArrayLike, settings: Settings | None = None, **rule: Any) -> Result:
    """What a Meter gives for `readings`. The `rule` is any of `p`, `method`, `independent` and `alpha`.

    NaN, infinities, readings outside the limits and any spikes that are left out count as rejected.
    With `alpha` (10 or 20) it is what a LevelMeter gives, and with a `period` in the settings, an AngleMeter.
    """
    settings, how = settings or Settings(), Rule(**rule)
    return results_of(windows_of([np.asarray(readings)], settings, how.alpha), settings, how).one(
        0, settings, how
    )
