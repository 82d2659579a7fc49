"""The overlapping Allan deviation, and the averaging beyond which nothing is gained."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from . import Indices, Series

_FEWEST_AVERAGES = 4
_SHORT_PAUSE = 0.1  # Of one average.
_BLOCK = 1 << 14  # Sums that stay in the cache.


@dataclass(frozen=True, eq=False)
class Allan:
    """How much neighbouring averages of 1, 2, 4, … readings differ."""

    sizes: Indices
    deviations: Series
    dof: Series
    """Of each deviation, if the noise is white."""

    def bounds(self, p: float) -> tuple[Series, Series]:
        """The interval that holds each true deviation with probability p."""
        low, high = (special.chdtri(self.dof, (1 + side) / 2) for side in (-p, p))
        return self.deviations * np.sqrt(self.dof / low), self.deviations * np.sqrt(self.dof / high)

    @property
    def best_size(self) -> int | None:
        """The size past which the curve has stopped falling; None if it still falls at its end."""
        if self.sizes.size < 3:
            return None
        low, high = self.bounds(0.68)
        # Filtered noise rises to a hump and then averages down like any other: look only beyond that.
        hump = int(np.argmax(low))
        start = hump if high[max(hump, high.size - 2) :].min() < 0.9 * low[hump] else 0
        best = start + int(np.argmin(high[start:]))
        if_white = high[best] * np.sqrt(self.sizes[best] / self.sizes)
        above = (self.bounds(0.99)[0] > 1.2 * if_white)[best + 1 :]
        if not above[-2:].any():
            return None
        near = self.deviations[start : best + 1] <= 1.1 * self.deviations[best]
        return int(self.sizes[start + int(np.argmax(near))])


def allan_deviation(readings: Series, paused: Series | None = None) -> Allan:
    """σ(m) for m = 1, 2, 4, … up to a quarter of the readings, which are taken as evenly spaced.

    `paused` is the sum of the pauses before each reading, in sampling intervals. Two averages are then
    compared only if the pauses within them are short beside them, and a size with too few is left out.
    """
    n = readings.size
    sizes = 2 ** np.arange((n // _FEWEST_AVERAGES).bit_length())
    scale = float(np.ptp(readings)) or 1.0
    sums = np.zeros(n + 1)
    np.subtract(readings, readings[0], out=sums[1:])
    sums /= scale
    sums[1:] -= sums[1:].mean()
    np.cumsum(sums, out=sums)
    squares, counts = np.array([_second_differences(sums, m, paused) for m in sizes.tolist()]).T
    # Howe, Allan and Barnes, 1981.
    dof = (3 * n / (2 * sizes) - 2 * (n - 1) / (n + 1)) / (1 + 1.25 / sizes**2)
    dof *= counts / (n + 1 - 2 * sizes)
    enough = dof >= 1
    deviations = np.sqrt(squares[enough] / counts[enough] / 2) / sizes[enough] * scale
    return Allan(sizes[enough], deviations, dof[enough])


def _second_differences(sums: Series, m: int, paused: Series | None) -> tuple[float, int]:
    """The sum of their squares, and how many there are."""
    end, total, count = sums.size - 2 * m, 0.0, 0
    for start in range(0, end, _BLOCK):
        stop = min(start + _BLOCK, end)
        middle = sums[start + m : stop + m]
        second = sums[start + 2 * m : stop + 2 * m] - middle
        second -= middle
        second += sums[start:stop]
        if paused is not None:
            second = second[
                paused[start + 2 * m - 1 : stop + 2 * m - 1] - paused[start:stop] <= _SHORT_PAUSE * m
            ]
        total, count = total + float(second @ second), count + second.size
    return total, count
