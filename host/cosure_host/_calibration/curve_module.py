"""A calibration as a module for the board."""

from collections.abc import Iterable
from pathlib import PurePath

from .._documents.writing import File, Output, write_whole
from .._maths.calibration.interpolation import Interpolation
from .._maths.calibration.models import POLYNOMIAL, Law
from .._text import printable
from . import wording
from .model import Calibration

_MODULE = """\
# Written by cosure calibrate.
#
{comments}
from cosure.formula import Curve

# Numbers in quotes keep all their digits on a board with single precision.
curve = Curve(
{arguments}
)
"""
# The whole of it, so that a program which begins with a pasted curve is not taken for one.
MODULE = Output(
    "a curve that cosure calibrate wrote",
    r"# Written by cosure calibrate\.\r?\n(?:(?:#|from cosure).*\n|\r?\n)*"
    r"curve = Curve\(\r?\n(?: .*\n)*\)\s*\Z",
)


def _exact(number: float) -> str:
    return f'"{float(number)!r}"'


def _rounded(number: float) -> str:
    return f"{number + 0:.12g}"


def _row(items: Iterable[str]) -> str:
    return f"({', '.join(items)})"


def _column(items: Iterable[str]) -> str:
    return "(\n" + "".join(f"        {item},\n" for item in items) + "    )"


def _of_law(law: Law) -> dict[str, str]:
    fit, model = law.polynomial, law.model
    series, drifts = fit.split(fit.terms)
    arguments = {
        "series": _column(map(_exact, series)),
        "errors": _column(_row(map(_rounded, error)) for error in fit.errors),
        "scatter": _rounded(fit.scatter),
    }
    if model != POLYNOMIAL:
        arguments["axes"] = f'("{model.reading.name}", "{model.reference.name}")'
    if drifts.size:
        arguments |= {"by": _row(map(_exact, fit.by_span)), "drifts": _column(map(_exact, drifts))}
    return arguments


def _of_table(curve: Interpolation) -> dict[str, str]:
    x, y = curve.spline.readings, curve.spline.references
    columns = (
        map(_exact, x),
        map(_exact, y),
        map(_rounded, curve.spline.slope(x)),
        map(_rounded, curve.scatters),
    )
    return {"series": "()", "points": _column(map(_row, zip(*columns, strict=True)))}


def write_curve(calibration: Calibration, path: File, *, force: bool = False) -> None:
    """Write a module that defines `curve`, a `cosure.formula.Curve`.

    Only with `force` is a file replaced that is no such module.
    """
    curve, origin = calibration.curve, calibration.origin
    comments = [wording.headline(calibration), wording.basis(calibration)[0], *calibration.warnings]
    if origin.source:
        comments.append(f"From {PurePath(origin.source).name}, SHA-256 {origin.sha256}.")
    arguments = {
        "low": _exact(curve.span.low),
        "high": _exact(curve.span.high),
        **(_of_law(curve) if isinstance(curve, Law) else _of_table(curve)),
        **({"u_row": _row(map(_rounded, calibration.stated))} if any(calibration.stated) else {}),
        "dof": _rounded(curve.dof),
        "u_reference": _rounded(calibration.u_reference),
        "name": ascii(origin.reference),
        "unit": ascii(origin.unit),
        "id": ascii(calibration.id),
    }
    text = _MODULE.format(
        comments="\n".join(f"# {printable(line)}" for line in comments),
        arguments="\n".join(f"    {name}={value}," for name, value in arguments.items()),
    )
    write_whole(path, text, MODULE, force=force, reading=[origin.source])
