"""The figures of a calibration's report. Each returns its caption."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from .._documents.figures import BLUE, GREEN, GREY, ORANGE, RED
from .._maths.calibration.interpolation import Interpolation
from .._maths.calibration.models import PLAIN
from .._maths.calibration.points import Floats
from .._text import printable
from .model import Calibration
from .wording import is_relative

_MOST_DRAWN = 2000


def _label(name: str, unit: str) -> str:
    return printable(name)[:24] + (f" / {printable(unit)[:12]}" if unit not in ("", name) else "")


def _rows(calibration: Calibration, axes: Axes, places: Floats, heights: Floats) -> str:
    """Draw the rows that were fitted, and ring the bad ones. Both arrays are of those rows."""
    used = calibration.used.rows
    drawn = np.linspace(0, used.size - 1, min(used.size, _MOST_DRAWN)).astype(int)
    size = 4 if drawn.size < 200 else 1.5
    axes.plot(places[drawn], heights[drawn], "o", color=BLUE, markersize=size, label="table")
    if (bad := np.isin(used, [point.row for point in calibration.bad_points])).any():
        axes.plot(places[bad], heights[bad], "o", color=RED, fillstyle="none", markersize=9, label="bad?")
        axes.plot(places[bad], heights[bad], "o", color=BLUE, markersize=size)
    return f" {drawn.size} of the {used.size} rows are drawn." * (drawn.size < used.size)


def _on_log_paper(axes: Axes, which: str, values: Floats) -> None:
    """If the values span enough. The usual labels are mathematics, which these figures do not draw."""
    if 0 < 5 * values.min() < values.max():
        axes.set(**{f"{which}scale": "log"})
        axis = getattr(axes, f"{which}axis")
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
        if values.max() < 300 * values.min():
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def _along_readings(calibration: Calibration, axes: Axes) -> None:
    axes.set_xlabel(_label(calibration.origin.reading, calibration.origin.reading_unit))
    if calibration.trial.model.reading != PLAIN:
        _on_log_paper(axes, "x", calibration.table.readings)


def _legend(axes: Axes) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0)


def _residuals(calibration: Calibration, axes: Axes, places: Floats) -> str:
    curve, used = calibration.curve, calibration.used
    values = curve(used.readings, used.by)
    heights = (
        np.where(curve.is_inner, curve.misses, np.nan)
        if isinstance(curve, Interpolation)
        else used.references - values
    )
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_ylabel(_label("reference − curve", "%" if is_relative(calibration) else calibration.origin.unit))
    return _rows(calibration, axes, places, heights * (100 / values if is_relative(calibration) else 1))


def residuals(calibration: Calibration, axes: Axes) -> str:
    (x, _), origin = calibration.sweep(), calibration.origin
    by = (calibration.used.by.min() + calibration.used.by.max()) / 2 if origin.by else None
    band = calibration.U(x, by=by) * (100 / calibration(x, by) if is_relative(calibration) else 1)
    axes.fill_between(x, -band, band, color=BLUE, alpha=0.13, linewidth=0, label="a new value, 95 %")
    caption = "The wide band is the board's U, before the uncertainty of the reading itself is added."
    if calibration.polynomial:
        alone = band * calibration.u(x, False, by) / np.maximum(calibration.u(x, by=by), np.finfo(float).tiny)
        axes.fill_between(x, -alone, alone, color=BLUE, alpha=0.25, linewidth=0, label="the curve alone")
    else:
        caption += " Each inner point is shown against the curve through the others."
    if by is not None:
        caption += f" It is drawn for {origin.by} = {by:.6g}."
    caption += _residuals(calibration, axes, calibration.used.readings)
    _along_readings(calibration, axes)
    _legend(axes)
    return caption


def second_input(calibration: Calibration, axes: Axes) -> str:
    thinned = _residuals(calibration, axes, calibration.used.by)
    axes.set_xlabel(_label(calibration.origin.by, calibration.origin.by_unit))
    return f"A bow here is a drift that is not straight. It is in the scatter, and is not corrected.{thinned}"


def curve(calibration: Calibration, axes: Axes) -> str:
    (x, _), table, used, origin = calibration.sweep(), calibration.table, calibration.used, calibration.origin
    if origin.by:
        for by, colour in (used.by.min(), GREY), (used.by.max(), GREEN):
            axes.plot(x, calibration(x, by), color=colour, label=f"{_label(origin.by, '')} = {by:.6g}")
    else:
        axes.plot(x, calibration(x), color=GREY, label="curve")
    thinned = _rows(calibration, axes, used.readings, used.references)
    clipped = np.setdiff1d(table.rows, used.rows)
    if clipped.size:
        drawn = clipped[:: clipped.size // _MOST_DRAWN + 1]
        axes.plot(table.readings[drawn], table.references[drawn], "x", color=ORANGE, label="clipped")
    axes.set_ylabel(_label(origin.reference, origin.unit))
    if is_relative(calibration):
        _on_log_paper(axes, "y", table.references)
    _along_readings(calibration, axes)
    _legend(axes)
    return f"Beyond the ends of the line, the board flags a value as extrapolated.{thinned}"
