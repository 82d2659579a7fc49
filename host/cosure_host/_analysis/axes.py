"""What the report's plots have in common."""

import numpy as np
from matplotlib.axes import Axes

from .._documents.figures import BLUE, ORANGE, RED
from .._maths.series import Series
from .._text import printable
from .model import Analysis

MOST_POINTS = 3000  # That are drawn one by one.
BLOCKS = 600


def label_of(analysis: Analysis, quantity: str = "", origin: float = 0.0) -> str:
    """The label of an axis in the value's units, from which `origin` was subtracted."""
    name = quantity or printable(analysis.result.name)[:24] or "value"
    name += f" {'−' if origin > 0 else '+'} {abs(origin):.15g}" if origin else ""
    return name + (f" / {printable(analysis.result.unit)[:12]}" if analysis.result.unit else "")


def origin_of(values: Series) -> float:
    """A round number to subtract, where the ticks would otherwise need many digits."""
    centre, spread = float(np.median(values)), float(np.ptp(values))
    return round(centre, -int(np.ceil(np.log10(spread))) - 1) if 0 < spread < 1e-4 * abs(centre) else 0.0


def add_legend(axes: Axes) -> None:
    """In one row above the plot."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, borderaxespad=0.1, columnspacing=1.4)


def draw_blocks(axes: Axes, x: Series, y: Series) -> None:
    """The range and the mean of each block of readings, with nothing drawn across a long pause."""
    pauses = np.flatnonzero(np.abs(np.diff(x)) > np.ptp(x) / 200) + 1
    starts = np.union1d(np.linspace(0, y.size, BLOCKS, endpoint=False).astype(int), pauses)
    means = np.add.reduceat(y, starts) / np.diff(starts, append=y.size)
    at, low, high, means = (
        np.insert(each, np.searchsorted(starts, pauses), np.nan)
        for each in (x[starts], np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts), means)
    )
    axes.fill_between(at, low, high, color=BLUE, alpha=0.25, lw=0, label="range")
    axes.plot(at, means, color=BLUE, lw=0.7, label=f"means of about {y.size / BLOCKS:.0f}")


def draw_levels(axes: Axes, analysis: Analysis, origin: float) -> None:
    """The value with its interval, or each group's, and the specification's limits."""
    results = [group.result for group in analysis.groups] if analysis.ambiguous else [analysis.result]
    for at, result in enumerate(() if analysis.history else results):
        if result.mean is not None:
            level, name = result.mean - origin, "groups" if analysis.ambiguous else "result"
            axes.axhspan(level - (result.U or 0), level + (result.U or 0), color=ORANGE, alpha=0.2, lw=0)
            axes.axhline(level, color=ORANGE, lw=1, label=None if at else name)
    for at, limit in enumerate(filter(np.isfinite, analysis.options.spec or ())):
        axes.axhline(limit - origin, color=RED, lw=1, ls="--", label=None if at else "specification")
