"""Sinusoids: finding them against noise of any colour, and taking them out.

`positions` count the sampling instants, with a gap wherever a reading is missing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from . import Indices, Series

_FALSE_ALARM = 1e-3  # For the search as a whole.
_FEWEST = 24
_FEWEST_CYCLES = 3  # Anything slower cannot be told from drift.
_MOST_TONES = 6
_MOST_MISSES = 3
_LONG = 20_000  # From this many readings on, a fit takes time, and only clear peaks get one.
_BLOCK = 1 << 14  # Readings that a fit takes at a time, so that it needs little memory.
_FINER = 16  # Times as many frequencies as a short stretch resolves.
_NEIGHBOURS = 64  # Frequencies on each side that show the noise under a peak.


@dataclass(frozen=True)
class Tone:
    """amplitude·cos(2π·frequency·position + phase)."""

    frequency: float
    """Cycles per reading, up to 0.5."""
    amplitude: float
    phase: float

    def at(self, positions: Series) -> Series:
        """What the tone adds to the readings."""
        wave = 2 * np.pi * self.frequency * positions
        wave += self.phase
        return np.multiply(np.cos(wave, out=wave), self.amplitude, out=wave)


def find_tones(readings: Series, positions: Series) -> list[Tone]:
    """The sinusoids that stand out from the noise at neighbouring frequencies, strongest first."""
    scale = float(np.ptp(readings)) if readings.size >= _FEWEST else 0.0
    if not scale:
        return []
    rest = _without_line((readings - readings[0]) / scale, positions)
    tones: list[Tone] = []
    tried: list[int] = []
    spectrum, size = _spectrum(rest, positions)
    while len(tones) < _MOST_TONES and len(tried) - len(tones) < _MOST_MISSES and rest.std() > 1e-6:
        peak = _highest_peak(np.abs(spectrum) ** 2, tried)
        if peak is None:
            break
        tried.append(peak)
        # A tone leaks into its neighbours, so it is judged against the noise that is left without it.
        tone = _fit_tone(rest, positions, _between_bins(spectrum, peak) / size)
        before, spectrum = float(rest @ rest), np.zeros(0, complex)  # A long series has no room for two.
        rest -= tone.at(positions)
        rest = _without_line(rest, positions)
        spectrum, _ = _spectrum(rest, positions)
        gain = (before - float(rest @ rest)) * rest.size / 2
        white = abs(rest[1:] @ rest[:-1]) * np.sqrt(rest.size) < 2 * (rest @ rest)
        if _chance(gain, np.abs(spectrum) ** 2, peak, white=white) * spectrum.size < _FALSE_ALARM / 2:
            tones.append(tone)
        else:
            rest = _without_line(rest + tone.at(positions), positions)
            spectrum, _ = _spectrum(rest, positions)
    if len(tones) > 1 and readings.size < _LONG:  # Each tone disturbed the fit of the others.
        for at, tone in enumerate(tones):
            rest += tone.at(positions)
            tones[at] = _fit_tone(rest, positions, tone.frequency)
            rest -= tones[at].at(positions)
    scaled = (Tone(tone.frequency, tone.amplitude * scale, tone.phase) for tone in tones)
    return sorted(scaled, key=lambda tone: -tone.amplitude)


def find_tone_in_rows(rows: Series) -> Tone | None:
    """The strongest sinusoid in short stretches of one length, from their mean periodogram (Welch, 1967)."""
    count, size = rows.shape
    scale, taper = float(np.ptp(rows)), np.hanning(size)
    if size < _FEWEST or not scale:
        return None
    centred = (rows - rows.mean(axis=1, keepdims=True)) / scale * taper
    power = np.mean(np.abs(fft.rfft(centred, _FINER * size)) ** 2, axis=0)
    peaks = np.arange(_FEWEST_CYCLES * _FINER, power.size)
    floors = np.maximum(power[peaks - 2 * _FINER], power[np.minimum(peaks + 2 * _FINER, power.size - 1)])
    clear = power[peaks] > floors * special.fdtri(2 * count, 2 * count, 1 - _FALSE_ALARM / size) + 1e-12
    if not clear.any():
        return None
    at = int(np.argmax(power[peaks] * clear))
    amplitude = 2 * scale * float(np.sqrt(power[peaks[at]] - floors[at]) / taper.sum())
    return Tone(int(peaks[at]) / _FINER / size, amplitude, 0.0)


def across_pauses(readings: Series, positions: Series, stretches: Indices, frequency: float) -> Series:
    """What a tone adds to readings that were taken in numbered `stretches`, with pauses between them.

    No clock times a pause to a fraction of a cycle, so the tone is fitted anew in each stretch.
    """
    angle = 2 * np.pi * frequency * positions
    basis = np.cos(angle), np.sin(angle), np.ones(angle.size)
    products = np.array([[np.bincount(stretches, a * b) for a in basis] for b in basis]).T
    sums = np.array([np.bincount(stretches, a * (readings - readings[0])) for a in basis]).T
    a, b, _ = (np.linalg.pinv(products, 1e-3, hermitian=True) @ sums[:, :, None])[:, :, 0].T
    long_enough = np.bincount(stretches) >= max(_FEWEST, _FEWEST_CYCLES / frequency)
    return (a[stretches] * basis[0] + b[stretches] * basis[1]) * long_enough[stretches]


def _without_line(values: Series, positions: Series) -> Series:
    x = positions - positions.mean()
    x *= -(x @ values) / (x @ x)
    x += values
    x -= values.mean()
    return x


def _spectrum(values: Series, positions: Series) -> tuple[NDArray[np.complex128], int]:
    span = round(float(positions[-1] - positions[0])) + 1
    if span > values.size:
        grid = np.zeros(span)
        grid[np.rint(positions - positions[0]).astype(np.int64)] = values
        values = grid
    size = fft.next_fast_len(span, real=True) if span > _LONG else span
    return fft.rfft(values, size), size


def _sides(power: Series, peak: int) -> list[Series]:
    """The neighbours of a peak. Few at the low end, where the noise may rise steeply."""
    reach = min(_NEIGHBOURS, max(peak // 2, 8))
    sides = power[max(1, peak - reach - 1) : peak - 1], power[peak + 2 : peak + reach + 2]
    return [side for side, fewest in zip(sides, (1, 8), strict=True) if side.size >= fewest]


def _highest_peak(power: Series, taken: list[int]) -> int | None:
    """The strongest frequency among those well above their neighbours."""
    blocks = power[: power.size // _NEIGHBOURS * _NEIGHBOURS].reshape(-1, _NEIGHBOURS)
    floors = np.append(np.sort(blocks, axis=1)[:, _NEIGHBOURS // 2], np.median(power[-_NEIGHBOURS:]))
    rising = np.append(True, power[1:] >= power[:-1]) & np.append(power[:-1] >= power[1:], True)
    peaks = np.flatnonzero(rising)
    # At the low end, a tone's own leakage raises its neighbours.
    needed = np.where(peaks < _NEIGHBOURS // 2, 14, np.log(power.size / _FALSE_ALARM) / np.log(2))
    needed *= 0.6 if 2 * power.size < _LONG else 1.2
    high = np.flatnonzero(power[peaks] > 0.7 * needed * floors[peaks // _NEIGHBOURS])
    for at in high[np.argsort(-power[peaks[high]])][:200].tolist():
        peak = int(peaks[at])
        new = peak >= _FEWEST_CYCLES and all(abs(peak - other) > 2 for other in taken)
        if new and power[peak] > needed[at] * max(map(np.median, _sides(power, peak))):
            return peak
    return None


def _chance(height: float, power: Series, peak: int, *, white: bool) -> float:
    """How often noise alone is this far above the median of its neighbours, all exponentially distributed."""
    flat = white and peak >= 8  # Slow noise can hide in the lowest frequencies of what looks white.
    sides = [power[max(1, peak - _NEIGHBOURS) : peak + _NEIGHBOURS]] if flat else _sides(power, peak)
    floor, count = max((np.median(side), max(side.size, 8)) for side in sides)
    ranks = np.arange(count, count // 2, -1)
    return float(np.prod(ranks * floor / (ranks * floor + height))) if height > 0 else 1.0


def _between_bins(spectrum: NDArray[np.complex128], peak: int) -> float:
    """Jacobsen's interpolation of a peak from its two neighbours."""
    if peak + 1 == spectrum.size:
        return peak - 0.1  # At exactly half the sampling rate, the fit could not move.
    before, top, after = spectrum[peak - 1 : peak + 2]
    return peak + float(np.clip(((before - after) / (2 * top - before - after)).real, -0.5, 0.5))


def _fit_tone(values: Series, positions: Series, frequency: float) -> Tone:
    """Least squares beside a straight line, with Gauss-Newton steps in frequency."""
    middle, span = float(positions.mean()), float(np.ptp(positions))
    for remaining in range(8, -1, -1):
        if (0.5 - frequency) * span < 0.25:  # Too near to tell from readings that simply alternate.
            signs = _without_line(1 - 2 * (np.rint(positions) % 2), positions)
            height = float(signs @ values / (signs @ signs))
            return Tone(0.5, abs(height), 0.0 if height > 0 else np.pi)
        products = np.zeros((7, 7))
        for block in (slice(at, at + _BLOCK) for at in range(0, values.size, _BLOCK)):
            products += _products(values[block], (positions[block] - middle) / span, frequency * span)
        a, b = np.linalg.lstsq(products[:4, :4], products[:4, 6], rcond=None)[0][:2]
        height = np.hypot(a, b) or 1
        terms = np.eye(5, 7)  # The fifth is the tone's derivative by its number of cycles.
        terms[4, 4:6] = 2 * np.pi * b / height, -2 * np.pi * a / height
        cycles = np.linalg.lstsq(terms @ products @ terms.T, terms @ products[6], rcond=None)[0][4] / height
        if not remaining or abs(cycles) < 1e-7 + 0.01 / np.sqrt(values.size):
            break
        frequency += float(np.clip(cycles, -0.25, 0.25)) / span
    phase = (np.arctan2(-b, a) - 2 * np.pi * frequency * middle) % (2 * np.pi)
    return Tone(frequency, float(np.hypot(a, b)), float(phase))


def _products(values: Series, x: Series, cycles: float) -> Series:
    """The sums of products of cos, sin, 1, x, x·cos, x·sin and the values."""
    cos, sin = np.cos(2 * np.pi * cycles * x), np.sin(2 * np.pi * cycles * x)
    rows = np.array([cos, sin, np.ones(x.size), x, x * cos, x * sin, values])
    return rows @ rows.T
