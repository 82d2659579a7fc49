"""What `calibrate` returns."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import CosureError
from .._maths import arguments
from .._maths.calibration.interpolation import Interpolation
from .._maths.calibration.models import PLAIN, Law, Stated
from .._maths.calibration.points import Floats, Table
from .._maths.calibration.polynomial import Polynomial
from .._maths.calibration.screening import BadPoint, End
from .._maths.calibration.selection import Trial
from .._maths.calibration.stated import Check
from .._maths.meter.factors import student


@dataclass(frozen=True)
class Request:
    """The options that were given."""

    model: str
    degree: int | None
    u_reference: float
    u_reading: float | None

    @property
    def stated(self) -> Stated | None:
        """The points' uncertainties, if that of the readings was given."""
        return None if self.u_reading is None else Stated(self.u_reading, self.u_reference)

    @property
    def states_points(self) -> bool:
        """May the curve have as many terms as there are points? A line must then have been asked for."""
        has_shape = self.model not in ("auto", "polynomial") or self.degree is not None
        return self.u_reading is not None or (has_shape and self.u_reference > 0)


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a table came from. Without a file, `lines` counts its rows from 1."""

    lines: NDArray[np.int64]
    reading: str = "reading"
    reference: str = "reference"
    reading_unit: str = ""
    unit: str = ""
    source: str = ""
    sha256: str = ""
    notes: tuple[str, ...] = ()
    by: str = ""
    """The second input's name, if there is one."""
    by_unit: str = ""


@dataclass(frozen=True, eq=False)
class Calibration:
    """A curve that gives the reference from the reading. Call it with readings to get values.

    `table` has every row, and `used` those that are not clipped. `trial` tells how the model predicts
    left-out points, `trials` how all of them do, and `better` is one that does much better. `stated` is
    what a row carries beside the curve's scatter, and `check` how the residuals bear that out.
    """

    curve: Law | Interpolation
    request: Request
    table: Table
    used: Table
    trial: Trial
    trials: list[Trial]
    better: Trial | None
    stated: Stated
    check: Check | None
    ends: list[End]
    bad_points: list[BadPoint]
    origin: Origin
    warnings: list[str] = field(default_factory=list)

    @property
    def model(self) -> str:
        return self.trial.model.name

    @property
    def polynomial(self) -> Polynomial | None:
        """The fit on the model's axes. A table has none."""
        return self.curve.polynomial if isinstance(self.curve, Law) else None

    @property
    def id(self) -> str:
        """A short hash of the values and the band, which the module, the report and the records share."""
        x, by = self.sweep()
        figures = np.concatenate([x, self(x, by), self.U(x, by=by)], axis=None)
        return hashlib.sha256(" ".join(f"{each:.10g}" for each in figures).encode()).hexdigest()[:8]

    @property
    def checks_shape(self) -> bool:
        """Are there more references than any curve of this degree goes through?"""
        return self.used.level_count > self.trial.choice.degree + 1

    def sweep(self) -> tuple[Floats, Floats | None]:
        """Readings evenly over the model's axis; and as a column, any second input's ends and middle."""
        axis, by = self.trial.model.reading, self.used.by
        low, high = axis.forward(self.curve.span)
        readings = axis.back(np.linspace(low, high, 201))
        return readings, np.linspace(by.min(), by.max(), 3)[:, None] if self.origin.by else None

    @property
    def u_reference(self) -> float:
        return self.request.u_reference

    @property
    def degree(self) -> int | None:
        return self.polynomial.degree if self.polynomial else None

    @property
    def residual_std(self) -> float | None:
        """On the model's axis."""
        return self.polynomial.residual_std if self.polynomial else None

    @property
    def coefficients(self) -> Floats:
        """Of rising powers of the reading, on the model's axes. Those of a second input come last."""
        return self.polynomial.in_powers(self.polynomial.terms) if self.polynomial else np.empty(0)

    @property
    def u_coefficients(self) -> Floats:
        """Their standard uncertainties. On a plain axis, the constant's includes the reference's."""
        return np.hypot.reduce(self._errors(), axis=0)

    @property
    def covariance(self) -> Floats:
        """Of the coefficients."""
        errors = self._errors()
        return errors.T @ errors

    def _errors(self) -> Floats:
        if not self.polynomial:
            return np.empty((1, 0))
        offset = (
            self.u_reference * (self.trial.model.reference == PLAIN) * np.eye(1, self.polynomial.terms.size)
        )
        return np.vstack([*map(self.polynomial.in_powers, self.polynomial.errors), offset])

    def _second(self, by: ArrayLike | None) -> ArrayLike:
        if (by is None) == bool(self.origin.by):
            raise CosureError(
                f"this curve was fitted {'with a second input: give' if by is None else 'with no'} `by`"
            )
        return 0 if by is None else by

    def __call__(self, readings: ArrayLike, by: ArrayLike | None = None) -> Floats:
        """NaN where the model has no value, as for the logarithm of a reading of 0."""
        return self.curve(readings, self._second(by))

    def _u_own(self, readings: ArrayLike, by: ArrayLike | None, scatter: bool = True) -> Floats:
        curve, at = self.curve, (readings, self._second(by))
        of_row = np.hypot(curve.scatter(*at), self.stated.at(curve.slope(*at))) if scatter else 0
        return np.hypot(curve.u_fit(*at), of_row)

    def u(self, readings: ArrayLike, scatter: bool = True, by: ArrayLike | None = None) -> Floats:
        """The standard uncertainty of a value, as on the board. Without `scatter`, of the fit alone."""
        return np.hypot(self._u_own(readings, by, scatter or not self.polynomial), self.u_reference)

    def U(self, readings: ArrayLike, p: float = 0.95, by: ArrayLike | None = None) -> Floats:
        """The half-width of the band: the board's U for readings that have no uncertainty of their own."""
        k, z = (student(arguments.probability(p), dof) for dof in (self.curve.dof, np.inf))
        return np.hypot(k * self._u_own(readings, by), z * self.u_reference)

    def as_dict(self) -> dict[str, Any]:
        """What `cosure calibrate --json` prints."""
        curve, origin, model = self.curve, self.origin, self.trial.model
        clipped = np.setdiff1d(self.table.rows, self.used.rows)
        return {
            "id": self.id,
            "model": model.name,
            "axes": [model.reading.name, model.reference.name],
            "degree": self.degree,
            "coefficients": self.coefficients.tolist(),
            "u_coefficients": self.u_coefficients.tolist(),
            "covariance": self.covariance.tolist(),
            "residual_std": self.residual_std,
            "scatter": self.polynomial.scatter if self.polynomial else None,
            "dof": curve.dof,
            "u_reference": self.u_reference,
            "u_reading": self.request.u_reading,
            "n": len(self.used),
            "points": model.scaled(self.used).point_count,
            "low": curve.span.low,
            "high": curve.span.high,
            "left_out_errors": list(self.trial.choice.errors.values()),
            "better_model": self.better.model.name if self.better else None,
            "clipped_lines": origin.lines[clipped].tolist(),
            "bad_lines": [int(origin.lines[point.row]) for point in self.bad_points],
            "warnings": self.warnings,
            "by": origin.by or None,
            **{key: getattr(origin, key) for key in ("reading", "reference", "unit", "source", "sha256")},
        }
