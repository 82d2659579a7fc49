"""A calibration as one self-contained HTML file."""

import base64
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from .._documents import render, write_whole
from .._documents.writing import File, report_of
from . import wording
from .model import Calibration

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REPORT = report_of("calibrate", "calibration report")


def write_calibration_report(calibration: Calibration, path: File, *, force: bool = False) -> None:
    """Write an HTML report with the curve, its residuals and its band.

    Only with `force` is a file replaced that is no earlier report.
    """
    from .._documents.figures import svg
    from . import plots

    painters: dict[str, Callable[[Calibration, Axes], str]] = {
        "Residuals and the band": plots.residuals,
        "The curve": plots.curve,
    }
    if calibration.origin.by:
        painters["Residuals against the second input"] = plots.second_input
    figures = []
    for title, paint in painters.items():
        drawing, caption = svg(partial(paint, calibration), (8.2, 2.9))
        figures.append((title, base64.b64encode(drawing).decode(), caption))
    makers = (wording.headline, wording.basis, wording.coefficients, wording.models)
    parts = {make.__name__: make(calibration) for make in makers}
    axes = wording.axes(calibration, calibration.trial)
    page = render(__package__, "report.html", calibration=calibration, figures=figures, axes=axes, **parts)
    write_whole(path, page, REPORT, force=force, reading=[calibration.origin.source])
