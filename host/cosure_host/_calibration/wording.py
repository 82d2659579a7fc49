"""A calibration in words and tables, for the terminal and for the report."""

from collections.abc import Iterator

import numpy as np

from .._maths.calibration.interpolation import Interpolation
from .._maths.calibration.models import LOG, PER_KELVIN, PLAIN, POLYNOMIAL, RECIPROCAL, Law
from .._maths.calibration.polynomial import GAIN, Polynomial
from .._maths.calibration.selection import Trial, misses
from .model import Calibration

_AXES = {PLAIN: "{}", LOG: "ln({})", RECIPROCAL: "1/{}", PER_KELVIN: "1/({} + 273.15)"}


def amount(calibration: Calibration, value: float, unit: str | None = None) -> str:
    """Two digits and the unit, with no exponent for 120."""
    return f"{float(f'{value:.2g}'):g} {calibration.origin.unit if unit is None else unit}".rstrip()


def is_relative(calibration: Calibration) -> bool:
    return calibration.trial.model.reference == LOG


def _on_axis(calibration: Calibration, value: float) -> str:
    """An amount on the fitted scale, in per cent or as it typically is in the reference's units."""
    if is_relative(calibration):
        return amount(calibration, 100 * value, "%")
    return amount(calibration, value * calibration.trial.model.unit(calibration.used))


def headline(calibration: Calibration) -> str:
    origin, (x, by) = calibration.origin, calibration.sweep()
    band = calibration.U(x, by=by) / (calibration(x, by) if is_relative(calibration) else 1)
    scale, unit = (100, "% of the value") if is_relative(calibration) else (1, origin.unit)
    widths = dict.fromkeys(
        amount(calibration, scale * each, "") for each in (np.nanmin(band), np.nanmax(band))
    )
    inputs = origin.reading + f" and {origin.by}" * bool(origin.by)
    return f"{origin.reference} from {inputs}: ± {' to '.join(widths)} {unit}".rstrip() + ", 95 %"


def axes(calibration: Calibration, trial: Trial) -> tuple[str, str]:
    model, origin = trial.model, calibration.origin
    return _AXES[model.reading].format(origin.reading), _AXES[model.reference].format(origin.reference)


def _title(calibration: Calibration, trial: Trial) -> str:
    if not trial.model.is_law:
        return "table"
    x, y = axes(calibration, trial)
    degree = trial.choice.degree
    shape = "Steinhart and Hart's equation" if trial.form.steinhart and degree == 2 else f"degree {degree}"
    return (
        f"polynomial of {shape}"
        if trial.model == POLYNOMIAL
        else f"{trial.model.name} ({y} from {x} by {shape})"
    )


def basis(calibration: Calibration) -> list[str]:
    """What was fitted, why, and what its U rests on."""
    curve, used = calibration.curve, calibration.trial.model.scaled(calibration.used)
    rows = f" in {len(used)} rows" * (len(used) > used.point_count)
    lines = [
        f"Curve {calibration.id}: {_title(calibration, calibration.trial)}, fitted to {used.point_count} "
        f"points{rows}, for readings from {curve.span.low:.10g} to {curve.span.high:.10g}.",
        *_why(calibration),
    ]
    if isinstance(curve, Interpolation):
        widths = dict.fromkeys(amount(calibration, u) for u in (curve.scatters.min(), curve.scatters.max()))
        lines.append(
            f"Every value carries the misses of the points near it, {' to '.join(widths)} rms, "
            f"with dof = {round(curve.dof, 1):g}."
        )
    else:
        lines += [*_drifts(calibration, curve), *_scatter(calibration, curve.polynomial)]
    if u := calibration.u_reference:
        return [*lines, f"The reference adds u = {amount(calibration, u)} to every value."]
    return [*lines, "The reference is taken as exact; --u-reference gives its standard uncertainty."]


def _why(calibration: Calibration) -> Iterator[str]:
    own, request = calibration.trial, calibration.request
    if own.miss == np.inf or request.degree or request.model == "table":
        return
    others = [each for each in calibration.trials if each is not own and each.model.is_law]
    rivals = sorted((misses(each, own)[0], each.model.name) for each in others if request.model == "auto")
    yield (
        f"No other {'curve' if rivals else 'degree'} predicts left-out points much better: it typically "
        f"misses them by {amount(calibration, own.miss)}"
        + "".join(f"; {name} by {amount(calibration, miss)}" for miss, name in rivals[:3])
        + "."
    )


def _drifts(calibration: Calibration, law: Law) -> Iterator[str]:
    origin, by = calibration.origin, law.polynomial.by_span
    if not origin.by:
        return
    low, high = (amount(calibration, float(law(x, by.high) - law(x, by.low))) for x in law.span)
    drifts = "The zero and the gain both drift" if law.polynomial.form.drifts == GAIN else "The zero drifts"
    yield (
        f"{drifts}: as {origin.by} goes from {by.low:.6g} to {by.high:.6g}, the value moves by {low} at the "
        f"lowest reading and {high} at the highest."
    )


def _scatter(calibration: Calibration, fit: Polynomial) -> Iterator[str]:
    check = calibration.check
    if check and any(calibration.stated):
        yield "U rests on the stated uncertainties of the points, and every value carries those of one row."
        if check.dof:
            yield (
                f"The residuals are {check.ratio:.2g} times as large as stated, with dof = {check.dof}"
                + (", so U is widened by as much." if check.ratio > 1 else ".")
            )
        return
    yield (
        f"The residual standard deviation is {_on_axis(calibration, fit.residual_std)}. Every value carries "
        f"a scatter of {_on_axis(calibration, fit.scatter)}, with dof = {round(fit.dof, 1):g}."
    )


def coefficients(calibration: Calibration) -> list[list[str]]:
    """With all their digits, since the terms of a polynomial cancel."""
    if not (fit := calibration.polynomial):
        return []
    powers = [*map(str, range(fit.degree + 1)), *(f"{i} × by" for i in range(fit.form.drifts))]
    rows = zip(powers, calibration.coefficients, calibration.u_coefficients, strict=True)
    return [["power", "coefficient", "u"], *([power, f"{c:.15g}", f"{u:.3g}"] for power, c, u in rows)]


def models(calibration: Calibration) -> list[list[str]]:
    rows = [
        [
            _title(calibration, trial) + " (used)" * (trial is calibration.trial),
            amount(calibration, trial.miss) if trial.model.is_law else "",
            amount(calibration, trial.inner_miss) if trial.inner_miss < np.inf else "",
        ]
        for trial in sorted(calibration.trials, key=lambda trial: trial.miss)
    ]
    return rows and [["model", "left-out points missed by", "inner ones by"], *rows]
