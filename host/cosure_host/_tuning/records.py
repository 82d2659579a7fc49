"""An analysed record cut into windows: from its readings, or from a log's windows that came without them."""

import math
from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np

from .._analysis.model import Analysis, Trace
from .._analysis.options import Options
from .._errors import CosureError
from .._maths.meter.factors import student
from .._maths.meter.replay import replay
from .._maths.meter.result import Settings
from .._maths.series import Series
from .._maths.series.allan import allan_deviation
from .._maths.series.wander import MOST_WINDOWS, Windows, window_starts
from .spikes import Spikes, find_spikes

FEWEST_WINDOWS = 4
_LEARNING, _LEARNED = 6, 32  # A meter uses its memory after so many windows, and has filled it.
_NEARLY = 0.9  # Rejected readings leave a logged window a little short.


@dataclass(frozen=True, eq=False)
class OfReadings:
    """The readings that the tuned meter would keep, in the value's units, in unbroken `stretches`."""

    stretches: list[Series]
    alpha: int | None
    spikes: Spikes | None
    best_window: int | None

    def windows(self, size: int, moving: bool) -> Windows:
        """As a board would evaluate them.

        One that spans a pause would see wander that a board's cannot. If too few stretches are long
        enough, shorter windows stand in, which errs on the safe side.
        """
        stretches = self.stretches
        lengths = np.sort([stretch.size for stretch in stretches])
        if (lengths // (_NEARLY * size)).sum() < FEWEST_WINDOWS:
            if lengths.size >= FEWEST_WINDOWS and lengths[-FEWEST_WINDOWS] > 1:
                size = int(lengths[-FEWEST_WINDOWS])
            else:
                stretches = [np.concatenate(stretches)]
        pieces = [
            stretch[start : start + size]
            for stretch in stretches
            if stretch.size >= _NEARLY * size
            for start in window_starts(max(stretch.size, size), size)
        ]
        pieces = pieces[:: -(-len(pieces) // MOST_WINDOWS)]
        settings = Settings(step=0, moving=moving)
        course = replay(pieces, settings, alpha=self.alpha, learn=False)
        alone = float(np.median(np.nan_to_num(course.U))) / student(0.95, math.inf)
        learning = replay(_stream(stretches, size), settings, alpha=self.alpha).u_noise[_LEARNING:]
        own = min(alone, float(np.median(np.nan_to_num(learning))))
        return Windows(course.mean, own, round(lengths.sum() / size))

    @property
    def noise(self) -> float:
        """The scatter from one reading to the next."""
        return _allan(np.concatenate(self.stretches))


@dataclass(frozen=True, eq=False)
class OfSums:
    """A log's windows of `size` readings each, to which the tuned meter would give a noise term of `u`."""

    means: Series
    u: float
    size: int
    best_window: int | None
    spikes = None

    @property
    def noise(self) -> float:
        """Near enough, the scatter from one reading to the next."""
        return self.u * math.sqrt(self.size)

    def windows(self, size: int, moving: bool) -> Windows:
        """The logged ones. They stand in for longer ones, which errs on the safe side."""
        if size < _NEARLY * self.size:
            raise CosureError(
                f"its windows have {self.size} readings and cannot be cut to {size}: "
                "leave out --window, or log the readings with raw=True"
            )
        return Windows(self.means, min(self.u, _allan(self.means)), self.means.size)


def _stream(stretches: list[Series], size: int) -> list[Series]:
    """Successive windows of one length. Too few for a meter to learn from are gone through to and fro."""
    long = [stretch for stretch in stretches if stretch.size >= _NEARLY * size]
    size = min(size, *(stretch.size for stretch in long))
    starts = ((stretch, start) for stretch in long for start in range(0, stretch.size - size + 1, size))
    pieces = [stretch[start : start + size] for stretch, start in islice(starts, MOST_WINDOWS)]
    return list(islice(cycle(pieces + pieces[-2:0:-1]), max(len(pieces), _LEARNED)))


def _allan(values: Series) -> float:
    """The Allan deviation of successive values. For windows, a meter learns about that for its noise."""
    return math.sqrt(float(np.mean(np.diff(values) ** 2)) / 2)


def logged_window(analysis: Analysis) -> int | None:
    """How many readings the windows of a log have, if there are enough of them to tune on."""
    if not analysis.windows or analysis.windows.count < FEWEST_WINDOWS:
        return None
    return round((analysis.result.n + analysis.result.rejected) / analysis.windows.count)


def record_of(analysis: Analysis, options: Options) -> OfReadings | OfSums:
    """What can be cut into windows."""
    if analysis.series:
        return _of_readings(analysis, analysis.series, options)
    size = logged_window(analysis)
    if not (analysis.windows and size):
        raise CosureError(
            f"the record is too short: without raw readings, tuning takes {FEWEST_WINDOWS} windows from `run`"
        )
    best = allan_deviation(analysis.windows.means).best_size
    own = np.nan_to_num(analysis.history.course.u_noise) if analysis.history else analysis.windows.u
    return OfSums(analysis.windows.means, float(np.median(own)), size, best and best * size)


def _of_readings(analysis: Analysis, series: Trace, options: Options) -> OfReadings:
    values, allan, spikes = series.values, analysis.allan, None
    numbers = np.zeros(values.size) if series.stretches is None else series.stretches
    # Fades belong to the mean of levels, and events to their count. Rails, wraps and freezes only look spiky.
    misleading = analysis.stepless or analysis.clipping or analysis.wrap or analysis.stuck
    if not (options.settings.despike or options.alpha or misleading):
        spikes = find_spikes(values, analysis.step)
    if spikes and spikes.harmless:
        values, numbers = values[spikes.kept], numbers[spikes.kept]
        allan = allan_deviation(values)
    stretches = np.split(values, np.flatnonzero(np.diff(numbers)) + 1)
    return OfReadings(stretches, options.alpha, spikes, allan.best_size if allan else None)
