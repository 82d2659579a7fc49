"""The plots of a log's results: each with its interval."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._documents.figures import BLUE, GREY, ORANGE, RED
from .._maths.series import Series
from .._text import printable
from .axes import MOST_POINTS, add_legend, draw_blocks, draw_levels, label_of, origin_of
from .model import Analysis, History
from .tables import slope_unit, time_unit

_MOST_BARS = 80
_DOUBTFUL = ("unsettled", "stuck", "clipped", "spikes", "two-levels", "nonlinear", "extrapolated")


def windows_in_turn(axes: Axes, analysis: Analysis) -> str:
    """Draw the means of windows that were pooled, and return the caption."""
    windows = analysis.windows
    assert windows is not None
    y = _values(axes, analysis, windows.means)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="window")
    caption = _draw(axes, np.arange(1.0, y.size + 1), y, 2 * windows.u, windows.restarts, "windows")
    return caption or "Each window's mean, with twice the standard uncertainty of its noise."


def values_in_time(axes: Axes, analysis: Analysis) -> str:
    """Draw each value of a series, and return the caption."""
    assert analysis.history is not None
    course = analysis.history.course
    return _in_time(axes, analysis.history, _values(axes, analysis, course.mean), course.U, analysis.result.p)


def slopes_in_time(axes: Axes, analysis: Analysis) -> str:
    """Draw each window's slope, and return the caption."""
    assert analysis.history is not None
    course = analysis.history.course
    axes.axhline(0, color=GREY, lw=0.6)
    axes.set(ylabel=printable(slope_unit(analysis))[-24:])
    return _in_time(axes, analysis.history, course.slope, course.U_slope, analysis.result.p)


def _values(axes: Axes, analysis: Analysis, values: Series) -> Series:
    """Set up the axis for them, and return where they lie on it."""
    known = values[np.isfinite(values)]
    origin = origin_of(known) if known.size else 0.0
    axes.set(ylabel=label_of(analysis, origin=origin))
    draw_levels(axes, analysis, origin)
    return values - origin


def _in_time(axes: Axes, history: History, y: Series, expanded: Series, p: float) -> str:
    if history.seconds is None:
        x, across = np.arange(1.0, y.size + 1), history.noun
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        unit, length = time_unit(history.seconds[-1])
        x, across = history.seconds / length, f"time / {unit}"
    axes.set(xlabel=across)
    if (doubtful := np.flatnonzero(history.course.flagged(*_DOUBTFUL))).size:
        shown = doubtful[:: 1 + doubtful.size // 300]
        axes.plot(x[shown], y[shown], "o", mfc="none", color=RED, ms=7, label="flagged")
    caption = _draw(axes, x, y, expanded, history.restarts, f"{history.noun}s")
    return caption or f"Each {history.noun}, with its {p * 100:g} % interval."


def _draw(axes: Axes, x: Series, y: Series, reach: Series, restarts: tuple[int, ...], label: str) -> str:
    """With bars, or with a band if they are many. Returns a caption if they are too many for either."""
    caption, known = "", np.isfinite(y)
    if y.size <= _MOST_BARS:
        axes.errorbar(x, y, np.nan_to_num(reach), fmt="o", color=BLUE, ms=3, elinewidth=0.8, label=label)
    elif np.count_nonzero(known) <= MOST_POINTS:
        breaks = np.flatnonzero(np.diff(x) > 3 * np.median(np.diff(x))) + 1
        at, middle, reach = (np.insert(each, breaks, np.nan) for each in (x, y, reach))
        axes.fill_between(
            at, middle - reach, middle + reach, color=ORANGE, alpha=0.35, lw=0, label="interval"
        )
        axes.plot(at, middle, color=BLUE, lw=0.8, label=label)
    else:
        draw_blocks(axes, x[known], y[known])
        caption = f"The {label} are too many to draw each with its interval."
    for number, start in enumerate(restarts[:100]):
        axes.axvline(
            x[start - 1 : start + 1].mean(), color=GREY, ls=":", lw=1, label=None if number else "restart"
        )
    add_legend(axes)
    return caption
