"""Angles in an analysis: unwrapped about their mean direction, and then nearly like any other readings."""

import cmath
import math
from dataclasses import replace

import numpy as np

from .._maths.meter import angles
from .._maths.meter.result import Settings
from .._maths.meter.statistics import Brief
from .._maths.series import Series


def _centre(reading: float, settings: Settings) -> float:
    """The reading for the same direction whose value is from 0 up to the period."""
    value = (reading * settings.scale + settings.offset) % (settings.period or math.inf)
    return (value - settings.offset) / settings.scale


def unwrapped(readings: Series, settings: Settings) -> Series:
    """Each reading moved by whole turns to within half a turn of the mean direction."""
    turn = angles.turn_of(settings)
    vector = angles.vector_of(readings, turn)
    centre = _centre(vector.first + vector.direction * turn / math.tau, settings)
    within = np.fmod(readings, turn)
    return within - turn * np.rint((within - centre) / turn)


def directions_of(vectors: angles.Vectors, settings: Settings) -> Series:
    """The mean directions of an AngleMeter's windows, as readings that are `unwrapped`."""
    return unwrapped(vectors.first + vectors.direction * angles.turn_of(settings) / math.tau, settings)


def aligned(
    own: Brief, across: Brief, vectors: angles.Vectors, settings: Settings
) -> tuple[Brief, Brief, angles.Vectors]:
    """An AngleMeter's windows as if measured from their common direction, and that direction."""
    turn = angles.turn_of(settings)
    phases, lengths = vectors.first / turn * math.tau + vectors.direction, vectors.resultant
    mean = complex(np.average(lengths * np.exp(1j * phases), weights=own.n))
    centre, apart = _centre(cmath.phase(mean) / math.tau * turn, settings), phases - cmath.phase(mean)
    shifts = turn * np.rint((centre - own.mean) / turn)
    own = replace(own, mean=own.mean + shifts, lowest=own.lowest + shifts, highest=own.highest + shifts)
    # Turned by `apart`, some of the scatter along the window's direction comes to lie across.
    along = np.maximum((1 - lengths**2) * own.n / np.maximum(own.n - 1, 1) - across.std**2, 0)
    std = np.sqrt((across.std * np.cos(apart)) ** 2 + along * np.sin(apart) ** 2)
    gain = np.divide(std, across.std, out=np.ones(std.size), where=across.std > 0)
    means = lengths * np.sin(apart)
    lowest, highest = (means + gain * (end - across.mean) for end in (across.lowest, across.highest))
    across = replace(across, mean=means, rest=0 * means, lowest=lowest, highest=highest, std=std)
    return own, across, angles.Vectors(*np.array([[centre], [0], [min(abs(mean), 1)]]))
