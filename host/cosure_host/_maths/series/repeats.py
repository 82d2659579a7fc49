"""Readings that repeat the one before."""

import math

import numpy as np

from . import Indices, Series

_CHANCE = 1e-4  # That a sensor which works gives such a run anywhere in the series.
_SHORTEST = 8
_NEIGHBOURS = 48  # Readings on each side.
_NOISY = 0.2  # The share of them that turn round. Noise has two thirds, and a ramp up to a plateau none.
_MOSTLY = 0.5  # A sensor that repeats more often than this is quiet, and may rest for any time.


def run_borders(readings: Series) -> Indices:
    """Where each run of equal readings begins, and where the last ends."""
    return np.flatnonzero(np.concatenate([[True], readings[1:] != readings[:-1], [True]]))


def longest_run(readings: Series) -> slice:
    """Of equal readings."""
    borders = run_borders(readings)
    at = int(np.diff(borders).argmax())
    return slice(int(borders[at]), int(borders[at + 1]))


def usual_hold(readings: Series) -> int:
    """How many times a sensor that is read faster than it converts gives each conversion."""
    return int(np.quantile(np.diff(run_borders(readings)), 0.25))


def is_beyond_chance(readings: Series, run: slice) -> bool:
    """Whether the run is too long for how often the other conversions repeat, beside it or anywhere.

    Each share is estimated by Laplace's rule of succession.
    """
    if run.stop - run.start < _SHORTEST:
        return False
    hold = usual_hold(readings)
    conversions, start, stop = readings[::hold], -(-run.start // hold), -(-run.stop // hold)
    if stop - start < 2:
        return False
    repeats = np.delete(conversions[1:] == conversions[:-1], slice(start, stop - 1))
    beside = repeats[max(start - _NEIGHBOURS, 0) : start + _NEIGHBOURS]
    alike = np.delete(conversions == conversions[start], slice(start, stop))  # As an error code may be.
    share = max((np.count_nonzero(each) + 1) / (each.size + 2) for each in (repeats, beside, alike))
    turns = sum(map(_turns, (conversions[:start][-_NEIGHBOURS:], conversions[stop:][:_NEIGHBOURS])))
    lively = repeats.size >= _SHORTEST and share < _MOSTLY and turns >= _NOISY * beside.size
    return bool(lively and (stop - start - 1) * math.log(share) < math.log(_CHANCE / conversions.size))


def _turns(readings: Series) -> int:
    """How often they change direction."""
    rises = np.diff(readings)
    return int(np.count_nonzero(np.diff(rises[rises != 0] > 0)))
