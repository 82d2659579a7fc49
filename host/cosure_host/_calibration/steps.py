"""The steps of a calibration: set clipped ends aside, choose the model and its degree, fit, screen."""

from typing import NamedTuple

import numpy as np

from .._errors import CosureError
from .._files import where
from .._maths.calibration.degree import fit_chosen
from .._maths.calibration.interpolation import Interpolation, through
from .._maths.calibration.models import MODELS, POLYNOMIAL, THERMISTOR, Law, Model, Stated
from .._maths.calibration.points import Table
from .._maths.calibration.polynomial import ZERO, Form, Span, can_be_checked, design, fit
from .._maths.calibration.screening import End, find_bad_points, find_ends, find_fold, unclipped
from .._maths.calibration.selection import (
    Trial,
    beats,
    is_like_thermistor,
    simplest_form,
    simplest_of_best,
    survey,
    try_model,
)
from .._maths.calibration.stated import Check, fit_stated
from .model import Calibration, Origin, Request

_LOOSEST = 1e5  # Of the fit's errors over the scatter. Beyond it, single precision loses a curve's u.


class _Fit(NamedTuple):
    curve: Law | Interpolation
    stated: Stated = Stated()
    check: Check | None = None


def _named_models(table: Table, request: Request, origin: Origin) -> list[Model]:
    """Those that the request names, and that can take the table. `auto` starts from the polynomial."""
    models = [model for model in MODELS if model.name == request.model] or [POLYNOMIAL]
    if THERMISTOR in models and origin.unit.lstrip("°º").removeprefix("deg").strip() in ("K", "F"):
        raise CosureError(f"a thermistor's reference must be in °C, not in {origin.unit}")
    if taking := [model for model in models if model.takes(table)]:
        return taking
    model = models[0]
    role, values, floor = "reading", table.readings, model.reading.floor
    if values.min() > floor:
        role, values, floor = "reference", table.references, model.reference.floor
    raise CosureError(
        f"the model {model.name} needs every {role} to be above {floor:g}, and the table has "
        f"{values.min():g} ({where(origin.lines[values <= floor])}): leave such rows out, or give no --model"
    )


def _require_points(table: Table, model: Model, request: Request, after: str = "") -> None:
    form = simplest_form(table, model, request.degree) if len(table) else Form()
    degree, count = form.lowest, table.point_count
    terms, may_state = form.terms(degree), model.is_law
    if count >= terms + (not (may_state and request.states_points)):
        if table.level_count <= degree:
            raise CosureError(f"too few points: the curve needs {degree + 1} different references{after}")
        return
    cure = "add points"
    if request.degree and count > form.terms(1):
        cure += f", or use --degree {count - form.terms(1)}"
    if count == terms and may_state:
        cure += ", or give --u-reading and --u-reference"
    what = f"degree {degree}" if model == POLYNOMIAL or request.degree else f"the model {model.name}"
    raise CosureError(
        f"too few points: {what}{' with --by' * bool(form.drifts)} needs {terms + 1} different ones, so that "
        f"its scatter can be seen, and the table has {count}{after}; {cure}"
    )


def _refuse_fold(table: Table, origin: Origin) -> None:
    if (row := find_fold(table)) is not None:
        reference = f"{table.references[row]:.6g} {origin.unit or origin.reference}"
        raise CosureError(
            f"the readings turn back at {reference} (line {origin.lines[row]}), so one reading has two "
            "values: calibrate one side of that point, with --lines"
        )


def _ends(table: Table, model: Model) -> list[End]:
    """To a model that cannot follow it, a steep end looks clipped. So a law that suits better has the say."""
    ends = find_ends(table, model, simplest_form(table, model))
    used = unclipped(table, ends)
    if not 3 <= len(used) < len(table):
        return ends
    best = simplest_of_best(used, survey(used, [model])).model
    if best == model or not (best.is_law and best.takes(table)):
        return ends
    others = find_ends(table, best, simplest_form(table, best))
    return others if try_model(unclipped(table, others), best).miss <= try_model(used, model).miss else ends


def _are_apart(table: Table) -> bool:
    """Is the second input more than the reading over again?"""
    return bool(np.linalg.svd(design(table, Form(ZERO), 1)[0], compute_uv=False).min() > 1 / _LOOSEST)


def _bunched(table: Table, degree: int) -> CosureError:
    if np.ptp(table.by):
        return CosureError(
            "the points cannot tell the second input from the reading: measure two references or more "
            "at each of two or more of its values"
        )
    return CosureError(
        f"the points are too bunched to settle a curve of degree {degree}: "
        "use a lower --degree, or spread the points over the range"
    )


def _fit_law(table: Table, trial: Trial, request: Request) -> _Fit:
    model, form, degree = trial.model, trial.form, trial.choice.degree
    scaled, check = model.scaled(table), None
    sizes = np.linalg.svd(design(scaled, form, degree)[0], compute_uv=False)
    if not sizes.min() > 1 / _LOOSEST:
        raise _bunched(table, degree)
    has_spare = scaled.point_count > form.terms(degree)
    if request.u_reading is not None or not has_spare:
        stated = Stated(request.u_reading or 0, request.u_reference)
        law, check = fit_stated(table, model, form, degree, stated)
        if check.passed or not has_spare:
            return _Fit(law, Stated(*(u * check.widening for u in stated)), check)
    if not can_be_checked(scaled, form):
        raise _bunched(table, degree)
    polynomial = fit(scaled, form, degree) if request.degree else fit_chosen(scaled, form, trial.choice)
    if not np.abs(polynomial.errors).max() <= _LOOSEST * polynomial.scatter < np.inf:
        raise _bunched(table, degree)
    return _Fit(Law(model, polynomial, Span.of(table.readings)), check=check)


def _fit(table: Table, trial: Trial, request: Request) -> _Fit:
    if trial.model.is_law:
        found = _fit_law(table, trial, request)
        if not np.isfinite(found.curve(table.readings, table.by)).all():
            raise CosureError(
                f"the model {trial.model.name} has a pole among these points: try another --model"
            )
        return found
    if not (curve := through(table)):
        raise CosureError("the model table needs references that keep rising, or falling, with the reading")
    return _Fit(curve, Stated(request.u_reading or 0))


def _refuse_other_than_ohms(calibration: Calibration) -> None:
    """With no point to spare, any readings fit a thermistor's equation."""
    used = calibration.used
    band = calibration.U(used.readings, by=used.by if calibration.origin.by else None)
    is_small = not (calibration.request.degree or calibration.trial.form.steinhart)
    if is_small or not is_like_thermistor(used, float(band.max())):
        raise CosureError(
            "these readings are not a usual thermistor's resistances: give them in ohms, not in kΩ or as a "
            "divider's codes or volts, and the references in °C; or add points"
        )


def calibrated(table: Table, request: Request, origin: Origin) -> Calibration:
    if not len(table):
        _require_points(table, POLYNOMIAL, request)
    models = _named_models(table, request, origin)
    _require_points(table, models[0], request)
    _refuse_fold(table, origin)
    ends = _ends(table, models[0])
    used = unclipped(table, ends)
    _require_points(used, models[0], request, " that are not clipped")
    if origin.by and not _are_apart(used):
        raise _bunched(table, 1)

    trials = survey(used, models, stated=request.stated)
    trial = best = simplest_of_best(used, trials)
    if request.degree or request.model != "auto":
        asked = survey(used, models, request.degree, request.stated) if request.degree else trials
        trial = simplest_of_best(used, [each for each in asked if request.model in ("auto", each.model.name)])
    # With one point to spare, some model or other fits well by chance.
    better = best if best.dof > 1 and beats(used, best, trial) else None
    # Against a curve that does not suit the sensor, good rows would look bad.
    judge = better or next((each for each in trials if each.model == trial.model), trial)

    curve, stated, check = _fit(used, trial, request)
    calibration = Calibration(
        curve=curve,
        request=request,
        table=table,
        used=used,
        trial=trial,
        trials=[each for each in trials if each.miss < np.inf],
        better=better,
        stated=stated,
        check=check,
        ends=ends,
        bad_points=find_bad_points(used, judge.model, judge.form) if judge.model.is_law else [],
        origin=origin,
    )
    if trial.model == THERMISTOR and not calibration.checks_shape:
        _refuse_other_than_ohms(calibration)
    return calibration
