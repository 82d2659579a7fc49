"""Results that cannot be pooled, as a series: a moving meter's, those from `emit`, and a formula's."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import CosureError
from .._files import plural
from .._maths.meter.columns import appended, stretches
from .._maths.meter.replay import played
from .._maths.meter.result import Result
from .._maths.meter.windows import NO_INTERVAL, Windows, flag_names
from .._records.formula_records import budget_of, combination_of, terms_of
from .._records.logged_windows import FIGURES, LoggedWindows, Stated
from .._records.meters import MeterLog
from .conformity import conformity, law_of_formula
from .evaluation import with_flags
from .model import Analysis, Formula, History
from .options import Options
from .timeline import lay_out, seconds_of


def analyse_series(meter: MeterLog, windows: LoggedWindows, options: Options, own: Options) -> Analysis:
    """The results are the board's, unless the `options` differ from the meter's `own`."""
    if options.remove and not meter.last.is_formula:
        raise CosureError("nothing can be removed from a series of results: leave out --remove")
    labels: dict[str, Any] = {"name": options.settings.name, "unit": options.settings.unit}
    own = replace(own.with_settings(**labels), pool=options.pool, spec=options.spec)
    timeline = lay_out(meter, windows, options.rate) if meter.streamed else None
    if timeline:
        seconds = timeline.middles / timeline.rate if timeline.rate else None
        history = History(windows.stated, seconds, timeline.restarts, streamed=True)
    else:
        history = History(windows.stated, seconds_of(windows), (), streamed=False)
    counted, formula = f"{plural(len(windows), history.noun)} of {meter.title}", meter.last.is_formula
    if options == own or formula:
        last, notes = replace(meter.last.result(), **labels), [f"Took the {counted} as the board gave them."]
        if options.with_settings(moving=False) != own and formula:
            notes.append("Options that change a meter's settings do not change a formula's results.")
        options = own
    else:
        course, last = _worked_out(windows, options, timeline.rate if timeline else None, meter.streamed)
        history, notes = replace(history, course=course), [f"Worked out the {counted} anew from their sums."]
    false = history.course.flagged(*NO_INTERVAL)  # Boards of earlier releases sent an interval all the same.
    history.course.U[false] = history.course.U_slope[false] = np.nan
    step = meter.step if options.settings.step is None else options.settings.step
    analysis = Analysis(
        with_flags(last, last.flags),
        step=(step or 0) * abs(options.settings.scale) or None,
        rate=timeline.rate if timeline else None,
        notes=tuple(notes),
        timing=timeline.timing if timeline else None,
        angle=options.settings.period,
        options=options,
        history=history,
    )
    return _with_budget(analysis, meter) if formula else analysis


def _with_budget(analysis: Analysis, meter: MeterLog) -> Analysis:
    record, spec = meter.last, analysis.options.spec
    expression = record.get("expression")
    formula = Formula(expression if type(expression) is str else None, budget_of(record), tuple(meter.curves))
    terms: dict[str, Any] = terms_of(record)
    result, combination = replace(analysis.result, **terms), combination_of(record)
    within = conformity(result, law_of_formula(combination, result.p), spec) if spec and combination else None
    return replace(analysis, result=result, formula=formula, conformity=within)


def _worked_out(
    windows: LoggedWindows, options: Options, rate: float | None, learn: bool
) -> tuple[Stated, Result]:
    """What a meter with these options would have sent, and in full its last result that has a value."""
    course = last = None
    for results in played(_parts(windows, options, rate), options.settings, options.rule, learn):
        flags = np.array([sys.intern(" ".join(flag_names(bits))) for bits in results.flags.tolist()], object)
        figures = {name: getattr(results, name).astype(float) for name in FIGURES}
        course = appended(course, Stated(**figures, flags=flags))
        if (valued := np.flatnonzero(np.isfinite(results.mean))).size or last is None:
            last = results.one(valued[-1] if valued.size else -1, options.settings, options.rule)
    assert course is not None
    assert last is not None
    return course, last


def _parts(windows: LoggedWindows, options: Options, rate: float | None) -> Iterator[Windows]:
    for some in stretches(len(windows)):
        part = windows[some]
        sums, offered = part.kept, part.offered
        spans = offered / options.rate if options.rate else part.duration
        spans = np.where(spans > 0, spans, offered / (rate or np.nan))
        linear = None if sums.linear is None else sums.linear.table()
        whole = Windows(sums.own.table(), offered - sums.own.n, linear, sums.vectors, clipped=sums.clipped)
        yield whole.timed(spans, part.duration, part.period)
