"""`calibrate` and `calibrate_file`: their arguments are checked here."""

import os
from dataclasses import replace
from itertools import combinations
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import CosureError
from .._maths import arguments
from .._maths.calibration.models import MODELS
from .._maths.calibration.points import Floats, Table
from . import cautions, steps
from .model import Calibration, Origin, Request

HIGHEST_DEGREE = 12
_LARGEST = 1e30  # The board's floats end at 3e38.


def calibrate(
    readings: ArrayLike,
    references: ArrayLike,
    degree: int | None = None,
    *,
    u_reference: float = 0,
    model: str | None = None,
    by: ArrayLike | None = None,
    u_reading: float | None = None,
) -> Calibration:
    """Fit a curve that gives the reference from the reading. Points may repeat.

    `model` is "auto" for the one that predicts best, or "polynomial", "thermistor", "power", "exponential",
    "log", "reciprocal" or "table". It is "auto" by default, and "polynomial" if only `degree` is given.
    Without `degree`, take the lowest that predicts left-out points about as well as any. `by` has a second
    input for each row, such as the temperature.

    `u_reference` is the standard uncertainty of the references; more points do not reduce it. With
    `u_reading`, that of each reading, the band rests on those two, and so a few points will do.

    >>> scale = calibrate([1002, 2001, 2997, 4003], [0, 100, 200, 300])
    >>> print(f"{scale(2500):.1f} ± {scale.U(2500):.1f}")
    149.9 ± 1.9
    """
    request = _request(model, degree, u_reference, u_reading, by is not None)
    table = _table(readings, references, by)
    return _calibrate(table, request, Origin(table.rows + 1, by="" if by is None else "by"))


def calibrate_file(
    source: str | os.PathLike[str],
    reading: str | int,
    reference: str | int,
    degree: int | None = None,
    *,
    u_reference: float = 0,
    model: str | None = None,
    by: str | int | None = None,
    u_reading: float | None = None,
    **options: Any,
) -> Calibration:
    """`calibrate` for columns of a file, each a name or a number from 1.

    `options` are those of `read_readings`.
    """
    from .._files import read_columns

    request = _request(model, degree, u_reference, u_reading, by is not None)
    x, y, *second = read_columns(source, [reading, reference] + ([] if by is None else [by]), **options)
    columns = zip(("reading", "reference", "second input"), (x, y, *second), strict=False)
    for (role, one), (other_role, other) in combinations(columns, 2):
        if one.name == other.name and np.array_equal(one.values, other.values):
            raise CosureError(f"the {role} and the {other_role} are the same column")
    names = (x.name or "reading", y.name or "reference")
    origin = Origin(x.lines, *names, x.unit, y.unit, x.source, x.sha256, x.notes)
    for z in second:
        origin = replace(origin, by=z.name or "by", by_unit=z.unit)
    return _calibrate(_table(x.values, y.values, *(z.values for z in second)), request, origin)


def _request(
    model: str | None, degree: int | None, u_reference: float, u_reading: float | None, by: bool
) -> Request:
    if model is None:
        model = "auto" if degree is None else "polynomial"
    names = ["auto", *dict.fromkeys(each.name for each in MODELS)]
    if model not in names:
        raise CosureError(f"model must be one of {', '.join(names)}, not {model!r}")
    if degree is not None and not (isinstance(degree, Integral) and 1 <= degree <= HIGHEST_DEGREE):
        raise CosureError(f"degree must be a whole number from 1 to {HIGHEST_DEGREE}, not {degree!r}")
    if model == "table" and (degree or by):
        raise CosureError(
            f"the model table goes through the points, and takes no --{'by' if by else 'degree'}"
        )
    u_reference = arguments.finite("u_reference", u_reference, 0, _LARGEST)
    if u_reading is not None:
        u_reading = arguments.finite("u_reading", u_reading, 0, _LARGEST)
        if not (u_reading or u_reference):
            raise CosureError("no point is exact: --u-reading or --u-reference must be above 0")
    return Request(model, degree and int(degree), u_reference, u_reading)


def _table(readings: ArrayLike, references: ArrayLike, by: ArrayLike | None = None) -> Table:
    x, y = _column("readings", readings), _column("references", references)
    if x.size != y.size:
        raise CosureError(f"there are {x.size} readings but {y.size} references: they must come in pairs")
    z = np.zeros(x.size) if by is None else _column("values of the second input", by)
    if x.size != z.size:
        raise CosureError(f"there are {x.size} readings but {z.size} values of the second input")
    return Table(x, y, np.arange(x.size), z)


def _column(name: str, values: ArrayLike) -> Floats:
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise CosureError(f"the {name} must be numbers") from None
    if column.ndim != 1:
        raise CosureError(f"the {name} must be one list of numbers")
    if (unusable := np.flatnonzero(~(np.abs(column) < _LARGEST))).size:
        row = unusable[0]
        raise CosureError(
            f"the {name} must be finite and below {_LARGEST:g}; row {row + 1} has {column[row]}"
        )
    if column.size > 1 and np.ptp(column) < 1 / _LARGEST:
        raise CosureError(f"the {name} are all {column[0]:g}: a calibration needs points that differ")
    return column


def _calibrate(table: Table, request: Request, origin: Origin) -> Calibration:
    calibration = steps.calibrated(table, request, origin)
    return replace(calibration, warnings=cautions.warnings(calibration))
