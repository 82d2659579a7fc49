"""Counts of events in an analysis. They have no step, and few of them get Poisson's exact interval."""

import math
import re

from .._files import Readings, words
from .._maths.meter.result import Settings
from .._maths.series import Series
from .._maths.series.counts import are_counts, poisson_interval
from .model import Counts
from .options import Options

_FEW = 100  # From this many counts on, the usual interval covers within a point of what it claims.
_COUNT_NAME = re.compile(r"\b(count|cnt|(im)?pulse?|event|tip|click|hit|decay|photon|cp[smh])s?\d*\b")
_CODE_NAME = re.compile(r"\b(adc|raw)")  # A converter's codes are called counts too.


def one_count(readings: Readings, settings: Settings) -> float | None:
    """The reading that one event makes, if the readings are counts.

    Unless a `step` of 0 says that they are no codes, that must be 1, or make a rate a minute or an hour.
    Zeros alone may be a tared scale's, so they need that step, or a name that says counts.
    """
    values = readings.values
    if settings.step or settings.rails or readings.truth or values.min() != 0:
        return None
    if not values.any():
        name = words(settings.name)
        said = settings.step == 0 or (_COUNT_NAME.search(name) and not _CODE_NAME.search(name))
        return 1.0 if said and are_counts(values) else None
    least = float(values.min(initial=math.inf, where=values > 0))
    if settings.step == 0:
        sizes = [1.0, least]
    else:
        per_time = least % 1 == 0 and 3600 % least == 0 and least not in (2, 4, 8, 16)
        sizes = [least] * per_time
    return next((size for size in sizes if are_counts(values / size)), None)


def least_spread(values: Series, one: float) -> float:
    """A step that keeps the long upper tail of Poisson's law from passing for outliers."""
    return one * (2 * math.sqrt(values.mean() / one) + 1.4)


def counted(values: Series, one: float, options: Options) -> Counts:
    """What readings count, if each event adds `one` to them."""
    total, settings = round(values.sum() / one), options.settings
    if total >= _FEW:
        return Counts(total, None, None)
    means = (end * one / values.size for end in poisson_interval(total, options.p))
    return Counts(total, *sorted(mean * settings.scale + settings.offset for mean in means))
