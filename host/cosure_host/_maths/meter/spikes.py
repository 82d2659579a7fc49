"""Which readings a board leaves out with `despike`. docs/reference/methods.md has the rule.

`lean` multiplies every threshold. A validator uses it to see whether a case lies on an edge.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from . import angles
from .result import Settings

_BLOCK = 16
_NEIGHBOURS = 15


def _medians(rows: NDArray) -> NDArray:
    """The upper median of each row, as a column."""
    return np.sort(rows, axis=1)[:, [rows.shape[1] // 2]]


def _among(rows: NDArray, start: int, stop: int, settings: Settings, lean: float) -> NDArray:
    """Which of the columns `start` to `stop` are spikes, each row being one block with its surroundings."""
    count = rows.shape[1]
    if settings.period:
        turn = angles.turn_of(settings)
        phases = np.exp(2j * np.pi * (rows % turn) / turn).sum(axis=1, keepdims=True)
        rows = angles.near(rows, np.angle(phases) * turn / (2 * np.pi), turn)
    centre = _medians(rows)
    distances = np.abs(rows - centre)
    scatter, step = _medians(distances), settings.step or 0
    if step in (0, 1):
        smallest = np.where(distances > 0, distances, 1e300).min(axis=1, keepdims=True)
        plausible = smallest <= np.maximum(lean * np.abs(centre) / 20, np.where(smallest % 1, 1, 16))
        step = np.where(scatter > 0, step, smallest * plausible)  # type: ignore[assignment]
    reach = lean * (8 + 800 / count**2) * np.maximum(scatter, step / 2)
    found = distances[:, start:stop] > reach
    for at in (start + np.flatnonzero(found.any(axis=0))).tolist():
        first = max(min(at - _NEIGHBOURS // 2, count - _NEIGHBOURS), 0)
        suspects = found[:, at - start].copy()
        local = _medians(rows[suspects, first : first + _NEIGHBOURS])
        found[suspects, at - start] = (np.abs(rows[suspects, at : at + 1] - local) > reach[suspects])[:, 0]
    return found.ravel()


def spikes_in(readings: NDArray, settings: Settings, lean: float = 1.0) -> NDArray[np.bool_]:
    """Which of the accepted `readings` a Meter with `despike=True` leaves out."""
    values, n = readings.astype(float), len(readings)
    if n < 5:
        return np.zeros(n, bool)
    judged = max(n // _BLOCK - 1, 0) * _BLOCK  # These have a whole block after them.
    parts = []
    if judged:
        parts.append(_among(values[None, : 2 * _BLOCK], 0, _BLOCK, settings, lean))
    if judged > _BLOCK:
        rows = sliding_window_view(values, 3 * _BLOCK)[::_BLOCK]
        for at in range(0, len(rows), 4096):
            parts.append(_among(rows[at : at + 4096], _BLOCK, 2 * _BLOCK, settings, lean))
    before = min(judged, _BLOCK)
    rest = values[None, judged - before :]
    return np.concatenate([*parts, _among(rest, before, rest.size, settings, lean)])
