"""Draw the README's picture: a real record's successive intervals, by s/√n and by cosure.

RECORD has one reading a line. The picture in docs/img is of a VL53L0X at a fixed distance, from
Tomás Suárez's TimeOfFlightCalibration, with the unit mm.

.venv/bin/python tools/draw_intervals.py RECORD UNIT docs/img/intervals.png
"""

import json
import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from cosure import Meter, run  # type: ignore[import-untyped]

WINDOW, SHOWN = 300, 60
WAYS: dict[str, dict[str, Any]] = {
    "s/√n with Student's t": {"method": "student", "independent": True},
    "cosure": {},
}


def intervals(readings: list[float], **options: Any) -> NDArray:
    """The mean and the U of each window, from the device's own code."""
    lines: list[str] = []
    run(iter(readings).__next__, Meter(), WINDOW, 0, count=SHOWN, out=lines.append, **options)
    return np.array([[record["mean"], record["U"]] for record in map(json.loads, lines)]).T


def main(record: str, unit: str, picture: str) -> None:
    readings = np.loadtxt(record).tolist()
    figure = Figure((9, 3.2), layout="constrained")
    for axes, (title, options) in zip(figure.subplots(1, 2, sharey=True), WAYS.items(), strict=True):
        mean, U = intervals(readings, **options)
        apart = np.append(False, np.abs(np.diff(mean)) > np.hypot(U[1:], U[:-1]))
        for chosen, colour in (~apart, "#1f5fa8"), (apart, "#d1342f"):
            axes.errorbar(1 + np.flatnonzero(chosen), mean[chosen], U[chosen], fmt=".", color=colour, lw=1)
        axes.set_title(f"{title}: {apart.sum()} of {SHOWN - 1} contradict the one before", fontsize=10)
        axes.set_xlabel(f"window of {WINDOW} readings")
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel(f"mean ± U (95 %), {unit}")
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
