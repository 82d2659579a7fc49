"""`tune` for readings in memory, and `tune_file` for a file or a log."""

import os
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._analysis import Analysis, analyze
from .._analysis.entry import analyses_in, of_meter
from .._analysis.tables import labels
from .._errors import CosureError
from .._files import Readings
from .._maths.series.wander import hidden_wander
from . import wording
from .model import Tuning, as_typed, meter_line
from .records import FEWEST_WINDOWS, logged_window, record_of

if TYPE_CHECKING:
    from .._records.meters import MeterLog

_FEWEST_READINGS = 400
_SHORTEST_WINDOW = 32  # That is advised: a shorter one sees little of its own correlation.
_ENOUGH_WINDOWS = 20
_PLAINLY_MOVING = 10  # Times the noise of one reading.
# The record is first taken as a plain, steady meter's, whatever a log says.
_AS_A_METER: dict[str, Any] = {"independent": False, "method": "cos2", "moving": False}


def tune(
    readings: Readings | ArrayLike, *, window: int | None = None, moving: bool = False, **options: Any
) -> Tuning:
    """The Meter that a long record of a steady input calls for.

    `window` is how many readings the Meter will average; by default, as many as pay. With `moving`, the
    line is for a Meter that will follow a quantity that moves. The other options are those of `analyze`.
    """
    _check(window, options)
    return _tuned(analyze(readings, **options | _AS_A_METER), window, moving)


def tune_file(
    source: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    window: int | None = None,
    moving: bool | None = None,
    **options: Any,
) -> list[Tuning]:
    """`tune` for each series or meter that `analyze_file` finds.

    Of several, one that is too short is left out, with a note.
    Unless `moving` is given, a log's meter keeps its own.
    """
    _check(window, options)
    analyses = analyses_in(source, column, options | _AS_A_METER, partial(_of_meter, moving))
    tunings, refusals = [], []
    for label, analysis in zip(labels(analyses), analyses, strict=True):
        try:
            tunings.append(_tuned(analysis, window, bool(moving or analysis.moving)))
        except CosureError as error:
            refusals.append(f"{label if len(analyses) > 1 else analysis.source}: {error}")
    if not tunings:
        raise CosureError(refusals[0])
    left_out = (f"Left out {refusal}." for refusal in refusals)
    return [replace(tunings[0], notes=(*tunings[0].notes, *left_out)), *tunings[1:]]


def _of_meter(moving: bool | None, meter: "MeterLog", skip: int, given: dict[str, Any]) -> Analysis:
    """Pooled. For a moving meter, its options say so; without readings, its history has its own noise."""
    analysis = of_meter(meter, skip, given)
    if not (analysis.options and (meter.settings.moving if moving is None else moving)):
        return analysis
    options = replace(analysis.options, settings=replace(analysis.options.settings, moving=True))
    history = None if analysis.series else of_meter(meter, skip, given | {"moving": True}).history
    return replace(analysis, options=options, history=history)


def _check(window: int | None, options: dict[str, Any]) -> None:
    if window is not None and not (isinstance(window, int | np.integer) and window >= 2):
        raise CosureError(f"window must be a whole number from 2 up, not {window!r}")
    if options.get("remove"):
        raise CosureError("a Meter removes nothing from its readings, so tune does not take remove")


def _refuse_if_short(n: int, window: int) -> None:
    if n < (needed := max(_FEWEST_READINGS, FEWEST_WINDOWS * window)):
        raise CosureError(
            f"the record is too short: it has {n:,} readings, and tuning takes {_FEWEST_READINGS} and "
            f"{FEWEST_WINDOWS} windows at least. Record {needed:,} or more; "
            f"{max(_ENOUGH_WINDOWS * window, 10_000):,} would give a good figure"
        )


def _advised(window: int | None, n: int) -> int:
    return min(max(window or n // _ENOUGH_WINDOWS, _SHORTEST_WINDOW), n // FEWEST_WINDOWS)


def _tuned(analysis: Analysis, window: int | None, moving: bool) -> Tuning:
    result, options = analysis.result, analysis.options
    if analysis.formula or not options:
        raise CosureError("a formula has no readings: tune the meters that go into it")
    _refuse_if_short(result.n, window or 0)
    record = record_of(analysis, options)
    best, asked, logged = record.best_window, window, logged_window(analysis)
    window = asked or _advised(best or logged, result.n)
    windows = record.windows(int(window), moving)
    u_wander = float(f"{hidden_wander(windows, correlated='correlated' in result.flags):.2g}")
    about_wander = wording.about_wander(analysis, moving, windows.apart)
    if moving and u_wander > _PLAINLY_MOVING * max(record.noise, analysis.step or 0):
        about_wander = [wording.about_movement(u_wander)]
        u_wander = options.settings.u_wander
        best, window = None, asked or logged or _advised(None, result.n)  # The Allan floor is the quantity's.
    step = as_typed(options.settings.step or 0) or None
    settings = replace(
        options.settings,
        step=0 if analysis.stepless else step,
        despike=options.settings.despike or bool(record.spikes and record.spikes.harmless),
        u_wander=as_typed(u_wander),
        moving=bool(moving),
    )
    warnings = (
        *wording.about_the_record(analysis),
        *wording.about_hum(analysis),
        *wording.about_spikes(analysis, settings, record.spikes),
        *about_wander,
    )
    return Tuning(
        meter_line(settings, options.alpha),
        step,
        settings.u_wander,
        settings.despike,
        int(window),
        best,
        result.n,
        _seconds(analysis),
        result.name,
        result.unit,
        analysis.board,
        warnings,
        analysis.notes,
        settings.moving,
    )


def _seconds(analysis: Analysis) -> float | None:
    """From the first reading to the last."""
    series = analysis.series
    if analysis.timing and analysis.timing.span_seconds:
        return analysis.timing.span_seconds
    if series and series.seconds is not None and np.isfinite(series.seconds).any():
        return float(np.nanmax(series.seconds) - np.nanmin(series.seconds))
    count = float(np.ptp(series.positions)) + 1 if series else analysis.result.n + analysis.result.rejected
    return count / analysis.rate if analysis.rate else None
