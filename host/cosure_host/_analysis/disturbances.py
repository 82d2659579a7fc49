"""Look through a series for outliers, tones and drift, each with the others out of the way."""

import math
from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from .._maths.meter.readings import far_out
from .._maths.meter.result import Settings
from .._maths.meter.spikes import spikes_in
from .._maths.series import Indices, Series
from .._maths.series.drift import Line, find_drift
from .._maths.series.tones import Tone, across_pauses, find_tone_in_rows, find_tones
from .counting import least_spread
from .intake import Intake
from .model import Drift, Periodic

_MAINS_TOLERANCE = 0.004  # The supply keeps within 0.2 Hz of 50 Hz, and a board's clock does better.
_SIGMAS_IN_A_MAD = 1.4826
_HIGHEST_DEGREE = 5  # Of a path, as on the board.
_MOST_FITTED = 20_000
_FEWEST_CYCLES = 16  # Of a sinusoid on a path. A slower one is a part of the movement.
_ROUNDING = 1e-4  # Of the readings' range. Without noise, what is left after a fit is no more.


@dataclass(frozen=True, eq=False)
class Spacing:
    """When the readings were taken. `positions` count sampling intervals, whether `even` or on average."""

    positions: Series
    rate: float | None
    even: bool = True
    stretches: Indices | None = None
    """For a log with pauses, which unbroken stretch each reading is in."""
    paused: Series | None = None
    """For such a log, the sum of the pauses before each reading; one of unknown length is endless."""
    timed: bool = True
    """Whether the positions count time all the way, with no pause of unknown length."""


@dataclass(frozen=True, eq=False)
class Parts:
    """What a series of `values` holds besides its mean and its noise, in the readings' units."""

    values: Series
    spacing: Spacing
    outliers: Indices
    tones: list[Tone]
    hum: Series | float
    """The sum of the tones at each reading."""
    drift: Line | None
    path: Series | None
    """What the movement of a quantity that moves adds to each reading."""

    @property
    def found(self) -> frozenset[str]:
        """The names of those that there are, as `remove` takes them."""
        there = {"drift": self.drift, "periodic": self.tones, "outliers": self.outliers.size}
        return frozenset(name for name, found in there.items() if found)

    def kept(self, removed: Set[str]) -> Indices | slice:
        """The places of the readings that are left."""
        return np.delete(np.arange(self.values.size), self.outliers) if "outliers" in removed else slice(None)

    def without(self, removed: Set[str]) -> Series:
        """The readings that are left."""
        values, stretches, fitted = self.values, self.spacing.stretches, 0
        if "periodic" in removed:
            phases = 1 if stretches is None else int(stretches[-1]) + 1
            values, fitted = values - self.hum, len(self.tones) * (1 + 2 * phases)
        if "drift" in removed and self.drift:
            values, fitted = values - self.drift.at(self.spacing.positions), fitted + 1
        values = values[self.kept(removed)]
        if fitted:  # Each fitted parameter took some noise with it: give that back, so that s stays unbiased.
            mean = values.mean()
            values -= mean
            values *= math.sqrt((values.size - 1) / max(values.size - 1 - fitted, values.size / 2))
            values += mean
        return values


def examine(intake: Intake, spacing: Spacing, moving: bool) -> Parts:
    """Outliers would bend a fit, and a trend hides outliers: look for them before and after."""
    values, positions, live = intake.readings.values, spacing.positions, intake.live()
    step = least_spread(values, intake.one_count) if intake.one_count else intake.step
    path = _smooth_path(values, positions) if moving else None
    rest = values if path is None else values - path
    outliers = _outliers(rest, live, step if path is None else max(step, _ROUNDING * np.ptp(values)))
    parts = Parts(values, spacing, outliers, [], 0.0, None, path)
    others = parts.kept(parts.found)
    tones, hum = _tones(rest, spacing, others, _FEWEST_CYCLES * moving) if spacing.even else ([], 0.0)
    rest = rest - hum if tones else rest
    drift = None if moving else find_drift(rest[others], positions[others])
    if tones or drift:
        step = max(step, _ROUNDING * np.ptp(values[others]))
        outliers = _outliers(rest - drift.at(positions) if drift else rest, live, step)
    return replace(parts, outliers=outliers, tones=tones, hum=hum, drift=drift)


def _smooth_path(values: Series, positions: Series) -> Series:
    some, centred = slice(0, None, 1 + values.size // _MOST_FITTED), values - values.mean()
    degree = min(_HIGHEST_DEGREE, (np.unique(positions[some]).size - 1) // 8)
    return (
        np.polynomial.Legendre.fit(positions[some], centred[some], degree)(positions)
        if degree
        else 0 * values
    )


def _outliers(values: Series, live: np.ndarray, step: float) -> Indices:
    """The spikes that `despike` would leave out, if they also lie as far out as the flag `spikes` asks."""
    values = values if live.all() else values[live]
    if not values.size:
        return np.zeros(0, np.int64)
    some = slice(0, None, 1 + values.size // _MOST_FITTED)
    distances = np.abs(values - np.median(values[some]))
    sigma = max(_SIGMAS_IN_A_MAD * np.median(distances[some]), step / 2)
    far = distances > sigma * math.sqrt(far_out(values.size))
    return np.flatnonzero(live)[far & spikes_in(values, Settings(step=step)) if far.any() else far]


def _tones(
    values: Series, spacing: Spacing, among: Indices | slice, fewest_cycles: int
) -> tuple[list[Tone], Series | float]:
    """Those of the longest unbroken stretch, or else of many together; and what they add to each reading."""
    positions, stretches = spacing.positions, spacing.stretches
    if stretches is None:
        tones = find_tones(values[among], positions[among])
        tones = [tone for tone in tones if tone.frequency * np.ptp(positions) >= fewest_cycles]
        return tones, sum((tone.at(positions) for tone in tones), 0.0)
    among, counts = np.arange(values.size)[among], np.bincount(stretches)
    among = among[stretches[among] == counts.argmax()]
    tones = find_tones(values[among], positions[among])
    size = int(np.median(counts[counts > 0]))
    starts = (np.cumsum(counts) - counts)[counts >= size][: 1 + _MOST_FITTED // size]
    if not tones and (tone := find_tone_in_rows(values[starts[:, None] + np.arange(size)])):
        tones = [tone]
    hum: Series | float = 0.0
    for tone in tones:
        hum = hum + across_pauses(values - hum, positions, stretches, tone.frequency)
    return tones, hum


def describe_drift(line: Line, span: float, scale: float, rate: float | None, removed: bool) -> Drift:
    """A drift over `span` sampling intervals, in the value's units."""
    slope = line.slope * scale
    return Drift(
        slope * span, line.u_slope * abs(scale) * span, slope, slope * rate if rate else None, removed
    )


def describe_tones(parts: Parts, scale: float, removed: bool) -> tuple[Periodic, ...]:
    """The tones in the value's units, and in hertz if the rate is known."""
    rate, stretches, described = parts.spacing.rate, parts.spacing.stretches, []
    longest = parts.values.size if stretches is None else int(np.bincount(stretches).max())
    for tone in parts.tones:
        share = min(1 / np.var(parts.values / tone.amplitude) / (1 if tone.frequency == 0.5 else 2), 1)
        frequency = tone.frequency * rate if rate else None
        mains = _mains(frequency, rate, longest) if rate and frequency else None
        amplitude = tone.amplitude * abs(scale)
        described.append(Periodic(amplitude, 1 / tone.frequency, frequency, float(share), mains, removed))
    return tuple(described)


def _mains(frequency: float, rate: float, n: int) -> int | None:
    """The supply whose harmonic folds onto this frequency, unless at this rate nearly any frequency would."""
    for harmonic in (1, 2, 3):
        for supply in (50, 60):
            hum = harmonic * supply
            tolerance = _MAINS_TOLERANCE * hum + 0.5 * rate / n
            if tolerance < 0.03 * rate and abs(abs(hum - round(hum / rate) * rate) - frequency) <= tolerance:
                return supply
    return None
