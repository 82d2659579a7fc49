"""What a calibration warns of."""

from collections.abc import Iterator

import numpy as np

from .._files import plural, where
from .._maths.calibration.interpolation import Interpolation
from .._maths.calibration.polynomial import rounding
from .._maths.calibration.screening import BadPoint, End
from .._maths.calibration.selection import misses
from .._maths.meter.factors import student
from .model import Calibration
from .wording import amount

_FEW_DOF = 3


def _about_better(calibration: Calibration) -> Iterator[str]:
    if better := calibration.better:
        own, others = (amount(calibration, miss) for miss in misses(calibration.trial, better))
        degree = f" of degree {better.choice.degree}" * (better.model == calibration.trial.model)
        yield (
            f"Without --model and --degree, you get the {better.model.name} model{degree}, which misses "
            f"left-out points by {others} where this curve misses them by {own}."
        )


def _about_end(calibration: Calibration, end: End) -> Iterator[str]:
    references = calibration.table.references[end.rows]
    lines, side = where(calibration.origin.lines[end.rows]), "low" if end.side < 0 else "high"
    if end.clipped:
        reach = " to ".join(dict.fromkeys(f"{each:.6g}" for each in (references.min(), references.max())))
        yield (
            f"The {side} end is clipped: the reading stops at {end.reading:.10g} while the reference goes on "
            f"({reach}). Left out {plural(end.rows.size, 'row')} ({lines})."
        )
    elif end.at_end_code and (end.reading or calibration.ends[-1].at_end_code):  # A lone 0 may be a tare.
        yield (
            f"The {side} end may be clipped: converters end at {end.reading:.10g}. The table cannot show it, "
            "so those rows were kept; give the Meter its rails."
        )


def _about_bad_point(calibration: Calibration, point: BadPoint) -> str:
    reading, reference = calibration.table.readings[point.row], calibration.table.references[point.row]
    miss = amount(calibration, abs(point.miss))
    at_end = reading in calibration.curve.span
    return (
        f"Bad point? Line {calibration.origin.lines[point.row]} (reading {reading:.10g}, reference "
        f"{reference:.10g}) is an outlier, {miss} off the curve of the others. "
        "It was kept: correct or delete it if it is a mistake"
        + (", or add points near it if the sensor bends there." if at_end else ".")
    )


def _about_gain(calibration: Calibration) -> str:
    used = calibration.used
    levels = used.levels[np.unique(used.points, return_index=True)[1]]
    cure = f"Measure both a low and a high reference as {calibration.origin.by} changes."
    if np.count_nonzero(np.bincount(levels) > 1) > 1:  # That was done.
        cure = "More points would test it" + ", or --u-reading" * (calibration.request.stated is None) + "."
    return f"The gain is unchecked, and U holds only if it does not drift. {cure}"


def _about_check(calibration: Calibration) -> Iterator[str]:
    check, origin = calibration.check, calibration.origin
    if not calibration.checks_shape:
        yield (
            "The shape is unchecked: any curve of this kind goes through so few points, and U holds only "
            "if the sensor follows the model. One more reference would test that."
        )
    if origin.by and not calibration.trial.checks_gain:
        yield _about_gain(calibration)
    if check and calibration.request.u_reading is None:
        yield "The readings are taken as exact; --u-reading gives their standard uncertainty."
    if check and not check.passed:
        yield (
            f"The residuals are {check.ratio:.2g} times as large as --u-reading and --u-reference allow: "
            "those are too small, or the sensor does not follow the model. So U rests on the residuals."
        )


def _about_scatter(calibration: Calibration) -> Iterator[str]:
    curve, used = calibration.curve, calibration.used
    if curve.scatter(used.readings, used.by).max() <= rounding(used) and not any(calibration.stated):
        yield "The points lie exactly on the curve. If the references were computed, this measures nothing."
    elif curve.dof < _FEW_DOF:
        factor = student(0.95, curve.dof)
        yield (
            f"So few points say little of the scatter, and U is {factor:.1f} times u. More would narrow it."
            + " So would --u-reading, if you know it."
            * bool(calibration.polynomial and not calibration.check)
        )


def _about_order(calibration: Calibration, curve: Interpolation) -> Iterator[str]:
    if curve.out_of_order.size:
        yield (
            f"The references turn back among {plural(curve.out_of_order.size, 'row')} "
            f"({where(calibration.origin.lines[curve.out_of_order])}), so the curve goes through their means."
        )


def warnings(calibration: Calibration) -> list[str]:
    curve = calibration.curve
    return [
        *_about_better(calibration),
        *(line for end in calibration.ends for line in _about_end(calibration, end)),
        *(_about_bad_point(calibration, point) for point in calibration.bad_points),
        *(
            _about_order(calibration, curve)
            if isinstance(curve, Interpolation)
            else _about_check(calibration)
        ),
        *_about_scatter(calibration),
    ]
