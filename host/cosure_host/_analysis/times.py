"""What the times of a file's readings say: the means over time, and the slope."""

import math
from dataclasses import replace

import numpy as np

from .._files import Readings
from .._maths.meter.evaluation import linear_readings
from .._maths.meter.result import Result
from .._maths.series import Series
from .._maths.series.spacing import holding_times
from .disturbances import Spacing
from .model import Uneven
from .options import Options

_EVEN_WITHIN = 0.1  # Of the mean gap between readings.


def oldest_first(readings: Readings) -> Readings:
    """A file that begins with its newest reading, turned round."""
    known = np.zeros(0) if readings.seconds is None else readings.seconds[np.isfinite(readings.seconds)]
    if readings.seconds is None or not known.size or known[-1] >= known[0]:
        return readings
    return replace(
        readings,
        values=readings.values[::-1],
        lines=readings.lines[::-1],
        positions=readings.positions[-1] - readings.positions[::-1],
        seconds=readings.seconds[::-1] - known[-1],
    )


def spacing_of(readings: Readings, options: Options) -> Spacing:
    """By the times, unless they keep a steady pace. A row with no time lies between the others."""
    positions, seconds = readings.positions.astype(float), readings.seconds
    if options.rate or seconds is None or not np.nanmax(seconds) > np.nanmin(seconds):
        return Spacing(positions, options.rate or readings.rate)
    known = np.isfinite(seconds)
    seconds = np.interp(positions, positions[known], seconds[known])
    rate, gaps = float(np.ptp(positions) / np.ptp(seconds)), np.diff(seconds)
    places = (seconds - seconds.min()) * rate
    # A path shows even a short pause as a kink. A coarse clock alone is off by up to its tick.
    kinked = options.settings.moving and np.ptp(places - positions) > 2 * max(gaps[gaps > 0].min() * rate, 1)
    return (
        Spacing(positions, readings.rate)
        if readings.rate and not kinked
        else Spacing(places, rate, even=False)
    )


def evened(values: Series, positions: Series) -> tuple[Series, float]:
    """The readings slid along their least-squares line to even times, and the interval between those.

    The even times have the mean and the spread of the true ones, so the line is known as well as before.
    """
    times, order = positions - positions.mean(), np.arange(values.size) - (values.size - 1) / 2
    interval = float(times.std() / order.std())
    slope = times @ (values - values.mean()) / (times @ times)
    return values + slope * (order * interval - times), interval


def weigh_by_time(values: Series, seconds: Series, result: Result, options: Options) -> Uneven | None:
    """The means over time, if they differ from the mean of the readings by more than its u.

    A quantity that moves does not hold its readings: each stands for the time that is nearest to it.
    """
    gaps = np.diff(seconds[np.isfinite(seconds)])
    if not gaps.size or np.ptp(gaps) <= _EVEN_WITHIN * gaps.mean():
        return None
    ahead, back = holding_times(seconds), holding_times(seconds, back=True)
    if ahead is None or back is None or result.mean is None:
        return None
    shifts = [_shift(values, held, result.mean, options) for held in (ahead, back)]
    shift = shifts[0]
    if options.settings.moving:
        shift = _shift(values, back + np.asarray(holding_times(-seconds, back=True)), result.mean, options)
    if not result.u or abs(shift) <= result.u:
        return None
    period = options.settings.period
    until, since = ((result.mean + each) % period if period else result.mean + each for each in shifts)
    return Uneven(until, since, float(ahead.max() / ahead.sum()), abs(shift) > (result.U or 2 * result.u))


def _shift(values: Series, held: Series, mean: float, options: Options) -> float:
    settings = options.settings
    if options.alpha:
        linear = linear_readings(values, settings, options.alpha)
        return options.alpha * math.log10(np.average(linear, weights=held) / linear.mean())
    if settings.period:
        phases = math.tau / settings.period * (values * settings.scale + settings.offset - mean)
        return float(np.angle(held @ np.exp(1j * phases))) * settings.period / math.tau
    return settings.scale * float(np.average(values - values.mean(), weights=held))
