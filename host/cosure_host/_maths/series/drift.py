"""A straight line through readings, and whether it is more than their noise."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..meter.evaluation import evaluate
from ..meter.result import Settings
from . import Series

_FALSE_ALARM = 1e-3
_FEWEST = 6
_FEWEST_DOF = 3  # Slow noise leaves few, and more are not needed to see a steep line.


@dataclass(frozen=True)
class Line:
    """It passes through zero in the middle of the run. `slope` is for one unit of the positions."""

    slope: float
    u_slope: float
    middle: float

    def at(self, positions: Series) -> Series:
        """What the drift adds to the readings."""
        return self.slope * (positions - self.middle)


def find_drift(readings: Series, positions: Series) -> Line | None:
    """The least-squares line, if its slope is more than the noise and its correlation explain."""
    n = readings.size
    scale = float(np.ptp(readings)) if n >= _FEWEST and np.ptp(positions) else 0.0
    if not scale:
        return None
    middle = float(positions.mean())
    x, y = positions - middle, (readings - readings[0]) / scale
    spread = float(x @ x)
    slope = float(x @ y) / spread
    y -= y.mean()
    y -= np.multiply(x, slope, out=x)
    u_slope = float(np.sqrt(y @ y / (n - 2) / spread))
    if abs(slope) <= u_slope * special.stdtrit(n - 2, 1 - _FALSE_ALARM / 2):
        return None  # Correlation could only add to the doubt.
    if y.std() > 1e-9:
        noise = evaluate(y, Settings(step=0))
        u_slope *= float(np.sqrt(n / (noise.n_eff or n)))
        if abs(slope) <= u_slope * special.stdtrit(max(noise.dof or 0, _FEWEST_DOF), 1 - _FALSE_ALARM / 2):
            return None
    return Line(slope * scale, u_slope * scale, middle)
