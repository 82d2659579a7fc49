"""Whether a meter should drop its spikes: only if that calms the readings and leaves their mean alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._maths.meter.result import Settings
from .._maths.meter.spikes import spikes_in
from .._maths.series import Series

_GAIN = 0.9  # Despiking must leave less than this share of the scatter.
_LOPSIDED = 2.5  # Standard errors by which the spikes may lean to one side by chance.
_ABSURD = 1e4  # Times the noise. No signal comes back to exactly the same value from so far out:
_MOST_CODES = 3  # that is an error code.


@dataclass(frozen=True, eq=False)
class Spikes:
    """What the board's despiking would keep, and how far that would move the mean.

    `harmless` is whether they fall on both sides alike, or are error codes. Others may be part of the
    quantity, as a radio's bursts are of a current.
    """

    kept: NDArray[np.bool_]
    shift: float
    harmless: bool

    @property
    def share(self) -> float:
        """Of the readings, that would be dropped."""
        return 1 - float(self.kept.mean())


def find_spikes(values: Series, step: float | None) -> Spikes | None:
    """None unless despiking calms the readings, and takes their spikes whole and not part of a long tail.

    Both are judged from successive differences, which wander does not add to.
    """
    kept = ~spikes_in(values, Settings(step=step))
    before, after = np.abs(np.diff(values)), np.abs(np.diff(values[kept]))
    if kept.all() or np.hypot.reduce(after) >= _GAIN * np.hypot.reduce(before):
        return None
    large = np.median(before[kept[1:] != kept[:-1]]) / 2
    if np.count_nonzero(after > large) >= np.count_nonzero(before > large) / 4:
        return None
    dropped = np.flatnonzero(~kept)
    heights = values[dropped] - np.interp(dropped, np.flatnonzero(kept), values[kept])
    absurd = np.abs(heights) > _ABSURD * max(float(np.median(after)), step or 0)
    signal = heights[~absurd] if np.unique(values[dropped[absurd]]).size <= _MOST_CODES else heights
    harmless = abs(signal.sum()) <= _LOPSIDED * np.hypot.reduce(signal, initial=0)
    return Spikes(kept, -float(heights.sum()) / values.size, bool(harmless))
