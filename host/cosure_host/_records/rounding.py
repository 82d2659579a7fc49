"""How far a board's figure may be from the PC's: by the rounding of the board's floats, and no more."""

import math
from dataclasses import dataclass
from operator import is_not
from typing import Any

import numpy as np

from .._maths.meter.columns import Floats, Mask
from .._maths.meter.windows import FIGURES, Results, Windows
from .alike import Alike
from .records import Record

_FACTOR_ERROR = 4e-4  # The board's formula for Student's t is good to 3e-4.


@dataclass(frozen=True)
class Mismatch:
    """A field of a record, what the record says, and what the PC finds."""

    field: str
    stated: Any
    recomputed: Any


Finding = tuple[int, Mismatch]  # With its record's row.


def rows_of(wrong: Mask) -> list[int]:
    return np.flatnonzero(wrong).tolist()


def epsilon(record: Record) -> float:
    return 2.0 ** (1 - record["bits"])


def printing_error(record: Record) -> float:
    """From format 2, figures are printed by the firmware, and older firmware gets the last digit wrong."""
    return 16 * epsilon(record) if record["cosure"] > 1 else 0


def differs(record: Record, stated: Floats, expected: Floats, slack: Floats | float) -> Mask:
    """NaN stands for null, which a board like that of `record` also sends for what is too large for it."""
    largest, smallest = (3e38, 1e-44) if record["bits"] <= 24 else (1e308, 0)
    apart = ~(np.abs(stated - expected) <= slack + smallest) | np.isinf(expected)
    return np.where(np.isnan(stated), np.abs(expected) < largest, apart)


def _largest(records: Alike, *keys: str) -> Floats:
    return np.nan_to_num(np.abs([records.numbers(key) for key in keys]).max(axis=0))


def slacks(records: Alike, windows: Windows, results: Results) -> dict[str, Floats]:
    """How far each figure may be from `results`."""
    record = records.first
    eps, printing, scale = epsilon(record), printing_error(record), abs(record["scale"])
    size = {key: np.fmax(np.abs(getattr(results, key)), 0) for key in FIGURES}
    slack = {key: (32 * eps + 2 * printing + 1e-13) * value for key, value in size.items()}
    largest = _largest(records, "lowest", "highest") * scale + record.get("period", 0)
    scaling = 4 * eps * (largest + 2 * abs(record["offset"])) + printing * np.maximum(
        size["min"], size["max"]
    )
    mixed = np.fromiter(map(is_not, map(type, records["lowest"]), map(type, records["highest"])), bool)
    slack |= {"min": scaling, "max": scaling, "range": slack["range"] + mixed * scaling}
    slack["mean"] = 1e-15 * size["mean"]
    slack["U_single"] += 100 * eps * size["U_single"]
    slack["u_tolerance"] += record["rel_tolerance"] * scaling
    # The resolution term is an exponential of a variance, and is cut off where it is 1e-7 of a step.
    # Taking a huge spike out of that variance costs the PC digits.
    step = size["step"] * scale
    spike = np.fmin(1e-6 * size["std"] / step, 1) ** 2
    slack["u_resolution"] = (500 * eps + 16 * printing + 1e-6) * size["u_resolution"] + (
        1.2e-7 + spike
    ) * step
    # What was learned is sent as it is printed, and enters the noise term up to three times.
    doubt = results.doubt + (0 if windows.learned is None else 4 * printing * (windows.learned.windows > 0))
    slack["u_noise"] += doubt * size["u_noise"]
    slack["n_eff"] += 3 * doubt * size["n_eff"]
    slack["u"] += doubt * size["u_noise"]
    per_u = 1 / np.where(size["u"] > 0, size["u"], np.inf)
    for key in "u_resolution", "u_tolerance":
        slack["u"] += slack[key] * per_u * (size[key] + slack[key])
    slack["dof"] += (8 * slack["u"] * per_u + (1 + doubt) ** 4 - 1) * size["dof"]
    factor = 200 * eps + slack["u"] * per_u + (0 if "-" in record["method"] else _FACTOR_ERROR)
    slack |= {"k": factor * size["k"], "U": factor * size["U"]}
    if "slope" in records:
        per_second = 1000 / records.numbers("duration_ms")
        slack["slope"] += (16 * eps + 1e-13) * size["range"] * per_second
        slack["U_slope"] = (200 * eps + _FACTOR_ERROR + doubt + results.slope_doubt) * size["U_slope"]
        slack["U_slope"] += 4 * (slack["slope"] + 3 * slack["u_resolution"] * per_second)
    if "period" in records:
        slack["mean"] = 4 * scaling
    if "alpha" in records:
        slack["mean"] = 8 * eps * (size["mean"] + record["alpha"])
        slack["low"] = slack["high"] = 2 * slack["mean"] + slack["U"]
        for key in ("linear_low", "linear_high"):
            slack[key] += size[key] * slack["low"] * math.log(10) / record["alpha"]
    if (linear := windows.linear) is not None and record["method"] == "cos2-range":
        # The extremes of what was averaged are not sent, only worked out from other figures.
        error = (
            level_error(records) * linear.highest.astype(float)
            if "alpha" in records
            else angle_error(records)
        )
        error = np.where(size["u"] > 0, error / linear.std, 0)
        slack |= {key: slack[key] + error * size["u"] for key in ("U", "low", "high")} | {
            "k": slack["k"] + error
        }
    return slack


def angle_error(records: Alike) -> Floats:
    """The error in radians of a phase that the board has worked out from a reading."""
    return (
        8
        * epsilon(records.first)
        * (1 + math.tau * _largest(records, "lowest", "highest") / records.first["turn"])
    )


def level_error(records: Alike) -> Floats:
    """The relative error of a linear reading that the board has worked out from a level."""
    largest = _largest(records, "min", "max") + 2 * abs(records.first["offset"])
    return 8 * epsilon(records.first) * (1 + largest / records.first["alpha"] * math.log(10))
