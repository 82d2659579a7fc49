"""The report's figures, as SVG. Labels from files are drawn as plain text, never as mathematics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from scipy import stats

from .._documents.figures import BLUE, GREEN, GREY, ORANGE, RED, svg
from .._errors import CosureError
from .._maths.fitting.ranking import fit
from .._maths.meter.statistics import of_readings
from .._maths.series import Series
from .._maths.series.correlation import autocorrelation
from ..distributions import cos2
from .axes import BLOCKS, MOST_POINTS, add_legend, draw_blocks, draw_levels, label_of, origin_of
from .model import Analysis, Trace
from .result_plots import slopes_in_time, values_in_time, windows_in_turn
from .tables import time_unit

_MOST_FITTED = 20_000
_FEWEST_IN_A_STRETCH = 10


@dataclass(frozen=True)
class Plot:
    """A figure, and the words under it."""

    title: str
    caption: str
    svg: bytes
    wide: bool


def draw(analysis: Analysis) -> list[Plot]:
    """Every figure that the analysis has the data for."""
    plots = []
    if (series := analysis.series) is not None:
        plots.append(_plot("Readings in time", _in_time, analysis, wide=True))
        if np.ptp(series.evaluated) > 0 and series.evaluated.size >= 5 and not analysis.ambiguous:
            plots += [] if analysis.proportion else [_plot("Histogram", _histogram, analysis, wide=True)]
            plots.append(_plot("Autocorrelation", _correlation, analysis))
            if analysis.allan and analysis.allan.sizes.size > 1 and analysis.allan.deviations.max() > 0:
                plots.append(_plot("Allan deviation", _allan, analysis))
    if analysis.windows and analysis.windows.count > 1:
        plots.append(_plot("Windows", windows_in_turn, analysis, wide=True))
    if analysis.history:
        plots.append(_plot("Value in time", values_in_time, analysis, wide=True))
        if np.isfinite(analysis.history.course.slope).any():
            plots.append(_plot("Slope in time", slopes_in_time, analysis, wide=True))
    return plots


def _plot(title: str, paint: Callable[[Axes, Analysis], str], analysis: Analysis, wide: bool = False) -> Plot:
    drawing, caption = svg(lambda axes: paint(axes, analysis), (8.2, 2.6) if wide else (4.0, 2.6))
    return Plot(title, caption, drawing, wide)


def _in_time(axes: Axes, analysis: Analysis) -> str:
    series, result = analysis.series, analysis.result
    assert series is not None
    x, across = _abscissa(analysis, series)
    origin = origin_of(series.values)
    y = series.values - origin
    caption = (
        f"The band is the result with its {result.p * 100:g} % interval." if result.U else "All the readings."
    )
    if y.size <= MOST_POINTS:
        breaks = np.flatnonzero([] if series.stretches is None else np.diff(series.stretches)) + 1
        style = ".-" if y.size < 500 or 3 * len(breaks) > y.size else "-"
        line = np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)
        axes.plot(*line, style, color=BLUE, ms=4, lw=0.5, alpha=0.75, label="readings")
    else:
        draw_blocks(axes, x, y)
    level = y.mean() if result.mean is None else result.mean - origin
    draw_levels(axes, analysis, origin)
    if analysis.drift and not analysis.ambiguous:
        ends = analysis.drift.per_reading * (series.positions[[0, -1]] - series.positions.mean())
        axes.plot(x[[0, -1]], level + ends, "--", color="black", label="drift")
    if series.path is not None:
        some = slice(0, None, 1 + y.size // BLOCKS)
        axes.plot(x[some], series.path[some] - origin, "--", color="black", label="path")
        caption += " The figures below are of the scatter about the path."
    if analysis.outliers:
        shown = analysis.outliers.indices[:: 1 + analysis.outliers.indices.size // 300]
        axes.plot(x[shown], y[shown], "o", mfc="none", color=RED, ms=7, label="outliers")
    if analysis.uneven:
        axes.axhline(
            analysis.uneven.time_weighted_mean - origin, color=GREEN, lw=1, ls="-.", label="time-weighted"
        )
    axes.set(xlabel=across, ylabel=label_of(analysis, origin=origin))
    add_legend(axes)
    return caption + " The readings are shown before anything was removed." * bool(analysis.options.remove)


def _abscissa(analysis: Analysis, series: Trace) -> tuple[Series, str]:
    """Where each reading is drawn, and the axis's label."""
    if series.seconds is not None:
        seconds = series.seconds
    elif analysis.rate:
        seconds = series.positions / analysis.rate
    else:
        return series.positions + 1, "reading"
    unit, length = time_unit(seconds.max())
    untimed = (
        ", without pauses of unknown length" if analysis.timing and analysis.timing.unknown_pauses else ""
    )
    return seconds / length, f"time / {unit}{untimed}"


def _bin_edges(values: Series, step: float | None) -> Series:
    """Each bin holds a whole number of steps, so that the bars show no false comb."""
    low, high = float(values.min()), float(values.max())
    count = int(np.clip(2 * values.size ** (1 / 3), 5, 60))
    if not step or (high - low) / step > 100 * count:
        return np.linspace(low, high, count + 1)
    width = step * max(1, round((high - low) / step / count))
    return low - step / 2 + width * np.arange(int((high - low + step / 2) / width) + 2)


def _histogram(axes: Axes, analysis: Analysis) -> str:
    series = analysis.series
    assert series is not None
    values, captions = series.evaluated, []
    if analysis.outliers and not analysis.outliers.dropped:
        others = np.delete(values, analysis.outliers.indices)
        if 0 < 1.3 * np.ptp(others) < np.ptp(values):
            values, captions = others, ["The outliers are left out of this figure."]
    origin = origin_of(values)
    step = None if series.smoothed else analysis.step
    edges = _bin_edges(values, step)
    counts, _ = np.histogram(values, edges)
    width, mean, std = edges[1] - edges[0], values.mean(), of_readings(values).std
    axes.bar(edges[:-1] - origin, counts, width, align="edge", color=BLUE, alpha=0.3, ec="white", lw=0.6)
    std *= np.sqrt(max(1 - ((step or 0) / std) ** 2 / 12, 0.01))  # Sheppard: the bins add the steps again.
    x = np.linspace(edges[0] - width, edges[-1] + width, 400)
    curves = [
        ("COS²", cos2(mean, std / cos2.std()), ORANGE, "-"),
        ("normal", stats.norm(mean, std), GREY, "--"),
    ]
    captions.append("COS² and the normal law are matched to the readings' mean and spread.")
    try:
        report = fit(values[:: 1 + values.size // _MOST_FITTED], step=step or 0, quick=True)
    except CosureError as error:
        captions.append(f"There is no best fit: {error}.")
    else:
        curves.append((f"best fit: {report.best.family}", report.best.distribution, GREEN, ":"))
        captions.append(report.summary)
    for name, law, colour, dashes in curves:
        expected = values.size * (law.cdf(x + width / 2) - law.cdf(x - width / 2))
        axes.plot(x - origin, expected, dashes, color=colour, lw=2 if dashes == ":" else 1.3, label=name)
    axes.set(xlabel=label_of(analysis, origin=origin), ylabel="readings in a bin", ylim=(0, None))
    add_legend(axes)
    return " ".join(captions)


def _correlation(axes: Axes, analysis: Analysis) -> str:
    assert analysis.series is not None
    values, stretches = analysis.series.evaluated, analysis.series.stretches
    period = max((tone.period for tone in analysis.periodic if not tone.removed), default=0)
    n = values.size
    lags = int(min(n // 2, max(40, 4 * n / (analysis.result.n_eff or n), 3 * period)))
    if stretches is not None and n >= _FEWEST_IN_A_STRETCH * (stretches[-1] + 1):
        if analysis.outliers and analysis.outliers.dropped:
            stretches = np.delete(stretches, analysis.outliers.indices)
        lags = min(lags, n // (2 * int(stretches[-1]) + 2))
        # With the mean in each pause, no product reaches across it.
        values = np.insert(values, np.repeat(np.flatnonzero(np.diff(stretches)) + 1, lags), values.mean())
    r = autocorrelation(values)
    shown = np.arange(1, lags + 1, 1 + lags // 600)
    band = 1.96 / np.sqrt(n)
    axes.axhspan(-band, band, color=GREY, alpha=0.2, lw=0)
    axes.axhline(0, color=GREY, lw=0.6)
    if lags <= 80:
        axes.vlines(shown, 0, r[shown], color=BLUE, lw=1.6)
    else:
        axes.plot(shown, r[shown], color=BLUE)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(xlabel="lag / readings", ylabel="r", xlim=(0, lags + 1))
    return "Independent readings stay in the grey band at 19 lags of 20."


def _allan(axes: Axes, analysis: Analysis) -> str:
    allan = analysis.allan
    assert allan is not None
    shown = allan.deviations > 0
    x, y = (allan.sizes / (analysis.rate or 1))[shown], allan.deviations[shown]
    low, high = (bound[shown] for bound in allan.bounds(0.68))
    axes.errorbar(x, y, np.array([y - low, high - y]), fmt="o-", color=BLUE, ms=3.5, elinewidth=0.8)
    axes.loglog(x, y[0] * np.sqrt(x[0] / x), "--", color=GREY, lw=1)
    if allan.best_size:
        axes.axvline(allan.best_size / (analysis.rate or 1), color=ORANGE, lw=1)
    for axis, (least, most) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        some = FuncFormatter(lambda value, _: f"{value:g}" if f"{value:.0e}"[0] in "235" else "")
        axis.set_minor_formatter(some if most < 30 * least else NullFormatter())
    axes.set(
        xlabel="averaging time / s" if analysis.rate else "readings averaged", ylabel=label_of(analysis, "σ")
    )
    best = " Nothing is gained beyond the upright line." if allan.best_size else ""
    return f"White noise follows the dashed line.{best}"
