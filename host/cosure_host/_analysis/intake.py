"""What a Meter would make of the readings before it averages them, and what their range betrays."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._files import Readings, plural, where
from .._maths.meter.evaluation import acceptable
from .._maths.meter.result import Settings
from .._maths.meter.spikes import spikes_in
from .._maths.series import Series
from .._maths.series.quantisation import find_step
from .._maths.series.rails import find_rails
from .._maths.series.repeats import is_beyond_chance, longest_run
from . import counting
from .directions import unwrapped
from .model import Clipping
from .options import Options

_PILE = 0.1  # Of the readings. So many at the rails are no spikes.
_PLAIN_PROPORTION = (
    "Every reading is 0 or 1, so their mean is taken as a proportion, which has no step. "
    "If they are a converter's codes, give --step 1."
)
_NO_DESPIKING = "Left out no spikes: among counts, the events themselves would be taken for spikes."


@dataclass(frozen=True, eq=False)
class Intake:
    """The readings that count, with angles unwrapped. `step` and `rails` are as given, or else as found."""

    readings: Readings
    step: float = 0
    rails: tuple[float, float] | None = None
    repeated: slice | None = None
    """A run of equal readings that chance does not explain."""
    proportion: bool = False
    one_count: float | None = None
    """The reading that one event makes, if the readings are counts."""

    @property
    def stepless(self) -> bool:
        return self.proportion or self.one_count is not None

    def live(self) -> NDArray[np.bool_]:
        """Where outliers may be. Beside piled or frozen readings, all the others would seem far out."""
        live = ~_at_rails(self.readings.values, self.rails)
        live |= live.mean() > 1 - _PILE
        if self.repeated:
            live[self.repeated] = False
        return live & (not self.proportion)


def _at_rails(values: Series, rails: tuple[float, float] | None) -> NDArray[np.bool_]:
    low, high = rails or (-math.inf, math.inf)
    return (values <= low) | (values >= high)


def clipping_of(values: Series, rails: tuple[float, float] | None, found: bool) -> Clipping | None:
    """How many of `values` lie at the rails, if any do."""
    if rails is None:
        return None
    counts = int(np.count_nonzero(values <= rails[0])), int(np.count_nonzero(values >= rails[1]))
    low, high = (rail if math.isfinite(rail) else None for rail in rails)
    return Clipping(low, high, *counts, found) if any(counts) else None


def take_in(readings: Readings, options: Options) -> Intake:
    """Apply the meter's limits and its despiking, and see what kind of readings are left."""
    settings = options.settings
    readings = readings.without(~acceptable(readings.values, settings, options.alpha))
    if not (settings.period or options.db) and (stepless := _stepless(readings, settings)):
        return stepless
    if settings.despike:
        readings = _despiked(readings, settings)
    step = _step(readings, settings)
    if settings.period:
        readings = replace(readings, values=unwrapped(readings.values, settings))
    values = readings.values
    rails = settings.rails or (None if settings.period else find_rails(values, step))
    run = longest_run(values)
    repeated = is_beyond_chance(values, run) and not _at_rails(values[run], rails).any()
    return Intake(readings, step, rails, run if repeated else None)


def _stepless(readings: Readings, settings: Settings) -> Intake | None:
    """Counts and truth values, if the readings are either. Despiking would take their events."""
    values, one = readings.values, counting.one_count(readings, settings)
    two_answers = values.min() == 0 and values.max() == 1 and not (values % 1).any()
    truths = settings.step is None and bool(readings.truth or two_answers)
    if one and not find_rails(values, one):  # Rare ones among zeros are a proportion too.
        notes = (*readings.notes, *[_NO_DESPIKING] * settings.despike)
        return Intake(replace(readings, notes=notes), proportion=truths, one_count=one)
    if truths:
        notes = readings.notes if readings.truth else (*readings.notes, _PLAIN_PROPORTION)
        return Intake(replace(readings, notes=notes), proportion=True)
    return None


def _step(readings: Readings, settings: Settings) -> float:
    if settings.step is not None:
        return settings.step
    steps = [find_step(readings.values)]
    if settings.period:  # A turn need not be a whole number of steps, so take the finer of the two.
        steps.append(find_step(unwrapped(readings.values, settings)))
    return min(filter(None, steps), default=float(readings.integers))


def _despiked(readings: Readings, settings: Settings) -> Readings:
    spikes = spikes_in(readings.values, settings)
    if not (count := int(spikes.sum())):
        return replace(readings, notes=(*readings.notes, "Found no spike to leave out."))
    said = f"Left out {plural(count, 'spike')} ({where(readings.lines[spikes])}), counted as rejected."
    refused = readings.refused | {"spike": count}
    return replace(readings.without(spikes), refused=refused, notes=(*readings.notes, said))
