"""An analysis as rows of text, for the terminal and the report alike. The first row is the heading."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._files import plural, where
from .._maths.meter.result import INFINITE_DOF
from .._text import statement
from .model import Analysis, History
from .options import as_typed
from .wording import size

if TYPE_CHECKING:
    from .._records.formula_records import BudgetLine

Rows = list[list[str]]

_MOST_OUTLIERS = 10
_MOST_WINDOWS, _SOME_WINDOWS = 50, 21  # A longer history is shown in part.
_TIME_UNITS = (("d", 86400), ("h", 3600), ("min", 60))
_UNKNOWN = "-"
_NO_EXPRESSION = "The record has no expression: it came from a long loop, or from cosure before 0.4.0."


def _percent(fraction: float | None, decimals: int = 1) -> str:
    return _UNKNOWN if fraction is None else f"{fraction * 100:.{decimals}f} %"


def _short(value: float | None, digits: int = 3) -> str:
    return _UNKNOWN if value is None else f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}"


def _digits(value: float | None, spread: float | None) -> int:
    """Enough to show a ten-thousandth of the spread."""
    return min(int(math.log10(max(abs(value or 0) / spread, 1))) + 6, 15) if spread else 15


def _beside(value: float | None, spread: float | None) -> str:
    return _short(value, _digits(value, spread))


def labels(analyses: list[Analysis]) -> list[str]:
    """Each one's name, after its board if there are several; its number if it has neither."""
    several = len({analysis.board for analysis in analyses}) > 1
    names = ["/".join(filter(None, (each.board if several else "", each.result.name))) for each in analyses]
    return [name or (f"#{at}" if len(names) > 1 else "") for at, name in enumerate(names, 1)]


def headlines(analyses: list[Analysis]) -> list[str]:
    """Each result's statement."""
    return [_headline(label, analysis) for label, analysis in zip(labels(analyses), analyses, strict=True)]


def _headline(label: str, analysis: Analysis) -> str:
    if analysis.ambiguous:
        why = f"the readings lie in {len(analysis.groups) or 2} groups"
        why = "the times are uneven" if analysis.uneven and analysis.uneven.beyond_interval else why
        return f"{label or 'There'} {'has' if label else 'is'} no single value: {why}"
    stated = str(replace(analysis.result, name=label, flags=[]))
    if not (history := analysis.history) or len(history.course) == 1:
        return stated
    return stated + (
        ", in the last window" if history.streamed else f", the last of {len(history.course)} results"
    )


def summary(analyses: list[Analysis]) -> Rows:
    """One row for each analysis."""
    rows = [
        [headline, str(each.result.n or _UNKNOWN), _short(each.result.std), ", ".join(each.result.flags)]
        for headline, each in zip(headlines(analyses), analyses, strict=True)
    ]
    return [["result", "n", "std", "flags"], *rows]


def basis(analysis: Analysis) -> str:
    """What the statement rests on."""
    result = analysis.result
    if analysis.history:
        return _about_the_history(analysis, analysis.history)
    mean = "Mean" if result.linear is None else "Energy mean"
    mean = "Proportion" if analysis.proportion else "Mean direction" if analysis.angle else mean
    windows = f" in {plural(analysis.windows.count, 'window')}" if analysis.windows else ""
    factor = "" if result.k is None else f", k = {result.k:.2f}"
    moving = " of a quantity that moves" * analysis.moving
    said = f"{mean} of {plural(result.n, 'reading')}{windows}{moving}; method {result.method}{factor}."
    if analysis.ambiguous:
        said = f"There are {plural(result.n, 'reading')} in all."
    if result.slope is None:
        return said
    return f"{said} Slope: {statement(result.slope, result.U_slope, slope_unit(analysis))}."


def slope_unit(analysis: Analysis) -> str:
    """The value's unit for each second, or for each reading if no time is known."""
    timed = analysis.rate or analysis.history or (analysis.series and analysis.series.seconds is not None)
    return f"{analysis.result.unit} per {'second' if timed else 'reading'}".strip()


def _about_the_history(analysis: Analysis, history: History) -> str:
    course, noun = history.course, history.noun
    kind = "a formula" if analysis.formula else "a quantity that moves" if analysis.moving else "a meter"
    said = f"{plural(len(course), noun)} of {kind}"
    if np.count_nonzero(np.isfinite(course.mean)) < 2:
        return f"{said}."
    why = f". They may share {'errors' if analysis.formula else 'readings'}" * (not analysis.moving)
    ends = np.nanargmin(course.mean), np.nanargmax(course.mean)
    low, high = (
        f"{_stated(course.mean[at], course.U[at], analysis.result.unit)} in {noun} {at + 1}" for at in ends
    )
    return f"{said}{why}, so they are not pooled. The lowest is {low}, and the highest {high}."


def conformity(analysis: Analysis) -> str:
    """What the specification's limits come to; nothing if there are none."""
    if not (spec := analysis.options.spec):
        return ""
    (low, high), unit, within = spec, analysis.result.unit, analysis.conformity
    limits = f"at most {as_typed(high)}" if math.isinf(low) else f"from {as_typed(spec)}"
    limits = f"{f'at least {as_typed(low)}' if math.isinf(high) else limits} {unit}".strip()
    if within is None:
        said = f"Without an interval, there is no probability that the true value is {limits}."
    else:
        chance = (
            "over 99.99 %" if within > 0.9999 else "under 0.01 %" if within < 1e-4 else _percent(within, 2)
        )
        said = f"The probability that the true value is {limits}: {chance}."
    if not analysis.history or len(course := analysis.history.course) == 1:
        return said
    inside = np.count_nonzero((course.mean - course.U >= low) & (course.mean + course.U <= high))
    outside = np.count_nonzero((course.mean + course.U < low) | (course.mean - course.U > high))
    counts = f"{inside} lie wholly within the limits, and {outside} wholly outside"
    return f"{said} That is for the last. Of all {len(course)} intervals, {counts}."


def groups(analysis: Analysis) -> Rows:
    """Each group's result and its lines; nothing if there are none."""
    rows = [
        [str(replace(group.result, name="")), str(group.result.n), where(np.sort(group.lines))]
        for group in analysis.groups
    ]
    return [["group", "n", "where"], *rows] if rows else []


def _stated(value: float, expanded: float, unit: str = "") -> str:
    if math.isnan(value):
        return _UNKNOWN
    return statement(float(value), None if math.isnan(expanded) else float(expanded), unit)


def history(analysis: Analysis) -> Rows:
    """The results of a series, or some at even steps; nothing for other analyses."""
    if not analysis.history:
        return []
    course, seconds = analysis.history.course, analysis.history.seconds
    count = len(course) if len(course) <= _MOST_WINDOWS else _SOME_WINDOWS
    end = 1.0 if seconds is None else float(seconds[-1])
    unit, length = time_unit(end)
    decimals = max(3 - math.floor(math.log10(end / length or 1)), 0)
    rows = [
        [
            str(at + 1),
            _UNKNOWN if seconds is None else f"{seconds[at] / length:.{decimals}f}",
            _stated(course.mean[at], course.U[at]),
            _stated(course.slope[at], course.U_slope[at]),
            course.flags[at].replace(" ", ", "),
        ]
        for at in np.linspace(0, len(course) - 1, count).round().astype(int).tolist()
    ]
    value = f"value, {analysis.result.unit}".rstrip(", ")
    heading = [analysis.history.noun, f"time, {unit}", value, f"slope, {slope_unit(analysis)}", "flags"]
    return _without_empty_columns([heading, *rows])


def _without_empty_columns(rows: Rows) -> Rows:
    columns = (column for column in zip(*rows, strict=True) if set(column[1:]) - {_UNKNOWN, ""})
    return [list(row) for row in zip(*columns, strict=True)]


def history_note(analysis: Analysis) -> str:
    """What `history` shows."""
    count = len(analysis.history.course) if analysis.history else 0
    part = f" These are {_SOME_WINDOWS} of {count}; --csv and --json have them all." * (count > _MOST_WINDOWS)
    return f"Each value has its {analysis.result.p * 100:g} % interval.{part}"


def time_unit(seconds: float) -> tuple[str, int]:
    """A unit that suits so long a time, and its length in seconds."""
    return next((pair for pair in _TIME_UNITS if seconds > 5 * pair[1]), ("s", 1))


def figures(analysis: Analysis) -> Rows:
    """The result's fields, and the few numbers found besides. There is no heading."""
    result = analysis.result
    if analysis.formula or analysis.ambiguous:
        return []
    rows = [["n", str(result.n)], ["rejected", str(result.rejected)]]
    unit = f" {result.unit}" if 0 < len(result.unit) <= 12 else ""
    sizes = {name: _beside(getattr(result, name), result.std) for name in ("mean", "min", "max")}
    sizes |= {name: _short(getattr(result, name), 8 if name == "std" else 6) for name in ("range", "std")}
    sizes |= {name: _short(getattr(result, name)) for name in ("u", "U", "half_width", "U_single")}
    sizes["step"] = _short(analysis.step, 5)
    rows += [[name, text if text == _UNKNOWN else text + unit] for name, text in sizes.items()]
    dof = "∞" if (result.dof or 0) >= INFINITE_DOF else _short(result.dof, 4)
    rows += [["k", _short(result.k, 4)], ["dof", dof], ["n_eff", _short(result.n_eff, 4)]]
    if analysis.r1 is not None:
        rows += [["r1", f"{analysis.r1:.4f}"], ["n_eff_summed", _short(analysis.n_eff_summed)]]
    if result.linear is not None:
        rows += [[name, _short(getattr(result, name), 6)] for name in ("linear", "linear_low", "linear_high")]
    if analysis.rate:
        rows.append(["rate", size(analysis.rate, "Hz")])
    if analysis.uneven:
        rows.append(["time-weighted", _beside(analysis.uneven.time_weighted_mean, result.std) + unit])
    if (timing := analysis.timing) and timing.span_seconds and timing.dead_seconds is not None:
        rows.append(["dead time", _percent(timing.dead_seconds / timing.span_seconds)])
    if timing and timing.missed is not None:
        rows.append(["missed", str(timing.missed)])
    if (allan := analysis.allan) and allan.deviations.max() > 0:
        best = allan.best_size
        span = size(best / analysis.rate, "s") if best and analysis.rate else plural(best or 0, "reading")
        rows.append(["Allan floor", span if best else "not reached"])
    return rows


def half_width(analysis: Analysis) -> str:
    """What `half_width` and `U_single` come to, and whether these readings bear it out."""
    result = analysis.result
    if analysis.moving or analysis.ambiguous or not (result.half_width and result.U_single):
        return ""
    reach = max(abs((end or 0) - (result.mean or 0)) for end in (result.min, result.max))
    beyond = f" These readings reach {size(reach, result.unit)} from the mean, further than that law allows."
    return (
        f"Here the half-width is {size(result.half_width, result.unit)}, and {result.p * 100:g} % of single "
        f"readings lie within {size(result.U_single, result.unit)} of the mean (U_single)."
    ) + beyond * (reach > result.half_width)


def budget(analysis: Analysis) -> Rows:
    """Each term's standard uncertainty and its share of u², or a formula's inputs."""
    terms, total = analysis.result.budget(), analysis.result.u
    if analysis.formula:
        lines = sorted(analysis.formula.budget, key=lambda line: -(line.share or 0))
        heading = [
            "input",
            "value",
            "u",
            "unit",
            "sensitivity",
            f"adds to u, {analysis.result.unit}".rstrip(", "),
        ]
        return _without_empty_columns([[*heading, "share"], *map(_input, lines)]) if lines else []
    if not terms or not total:
        return []
    rows = [[name, _short(u), _percent((u / total) ** 2, 0)] for name, u in terms.items()]
    return [["term", "u", "share"], *rows]


def _input(line: "BudgetLine") -> list[str]:
    name = f"{line.name} (curve {line.curve_id})" if line.curve_id else line.name
    value = _short(line.value, _digits(line.value, line.u) - 3)
    sizes = _short(line.sensitivity, 4), _short(line.contribution)
    return [name, value, _short(line.u), line.unit, *sizes, _percent(line.share, 0)]


def making(analysis: Analysis) -> list[str]:
    """How a formula's last result was made; nothing for other analyses."""
    if not (formula := analysis.formula):
        return []
    result = analysis.result
    said = [f"{result.name or 'value'} = {formula.expression}" if formula.expression else _NO_EXPRESSION]
    if formula.curves:
        said.append(f"The id of each calibration curve in these results: {', '.join(formula.curves[:20])}.")
    if result.u is not None:
        factor = "" if result.k is None else f", and k = {result.k:.2f}"
        said.append(f"The combined standard uncertainty is u = {size(result.u, result.unit)}{factor}.")
    return said


def methods(analysis: Analysis) -> Rows:
    """The four methods side by side; nothing if none gives an interval."""
    if not any(method.U for method in analysis.methods):
        return []
    rows = [["method", "k", "U", "covers", "here"]] + [
        [
            m.method,
            _UNKNOWN if m.k is None else f"{m.k:.3f}",
            _short(m.U),
            _percent(m.coverage),
            _percent(m.coverage_correlated, 0),
        ]
        for m in analysis.methods
    ]
    return rows if any(m.coverage_correlated for m in analysis.methods) else [row[:-1] for row in rows]


def coverage_note(analysis: Analysis) -> str:
    """What the last columns of `methods` mean."""
    here = (
        "; here: with the correlation found" if any(m.coverage_correlated for m in analysis.methods) else ""
    )
    flags = " and ".join(flag for flag in analysis.result.flags if flag in ("unsettled", "quantised"))
    doubt = f" These are {flags}, so the two published formulas cover far less." if flags else ""
    return (
        f"covers: how often U holds the mean of {analysis.result.n} independent COS² readings{here}.{doubt}"
    )


def outliers(analysis: Analysis) -> Rows:
    """The first outliers with their lines; nothing if there are none."""
    if not (found := analysis.outliers):
        return []
    pairs = zip(found.lines[:_MOST_OUTLIERS].tolist(), found.values.tolist(), strict=False)
    rows = [[str(line), f"{value:.12g}"] for line, value in pairs]
    more = found.lines.size - len(rows)
    return [["line", "outlier"], *rows, *([[f"{more} more", "…"]] if more else [])]
