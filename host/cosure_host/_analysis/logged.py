"""The evaluation of a log's table of results: pooled if it is a steady meter's stream, or else a series."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._errors import CosureError
from .._files import plural
from .._files.logs import raw_readings
from .._maths.meter.columns import joined, stretches
from .._maths.meter.evaluation import windows_of
from .._maths.meter.result import Result, Settings
from .._records.logged_windows import Kept, LoggedWindows
from .._records.meters import MOST_RAW, MeterLog
from .advice import worded
from .evaluation import with_flags
from .history import analyse_series
from .model import Analysis
from .notes import LIMITS_DROP
from .options import ALPHAS, Options
from .pooling import analyse_sums, check_windows
from .readings import analyse_readings
from .timeline import lay_out

_JITTERED = (
    "The board delayed its readings at random, against hum. They are not evenly spaced, so they were not "
    "searched for sinusoids: for that, log with jitter=False."
)


def analyse_log(meter: MeterLog, skip: int, given: dict[str, Any]) -> Analysis:
    """With the meter's own settings, apart from those that are `given`."""
    options, own = _options(meter, given), _options(meter, {})
    windows, notes = meter.windows, list(meter.notes)
    if not meter.last.is_formula:  # A warm-up takes whole windows, unless there are readings to go by.
        windows, offered = _with_sums_for(meter, options, own), windows.offered
        windows = windows[int(np.searchsorted(np.cumsum(offered) - offered, skip)) :]
        notes += [f"Skipped {plural(offered.size - len(windows), 'window')} as a warm-up."] * bool(skip)
    alone = len(meter.windows) == 1 and not meter.last.is_formula
    pooled = (meter.streamed or alone) and not options.settings.moving
    without: dict[str, Result] = {}
    if pooled and meter.readings is not None and meter.windows.stated.n.any():
        (analysis, without), notes = _from_readings(meter, windows, options, skip), []
    elif not len(windows):
        raise CosureError(f"--skip {skip} leaves none of the windows of {meter.title}")
    else:
        analysis = (
            analyse_sums(meter, windows, options) if pooled else analyse_series(meter, windows, options, own)
        )
    if "limits" in given:
        notes.append(LIMITS_DROP)
    if meter.too_long:
        notes.append(
            f"The log has over {MOST_RAW:,} readings, so only the sums in its records were used. For a "
            "search for sinusoids and outliers, take a part with --lines."
        )
    return worded(replace(analysis, board=meter.board, notes=(*analysis.notes, *notes)), without)


def _from_readings(
    meter: MeterLog, windows: LoggedWindows, options: Options, skip: int
) -> tuple[Analysis, dict[str, Result]]:
    timeline, readings = lay_out(meter, meter.windows, options.rate), raw_readings(meter, skip)
    readings = replace(readings, positions=readings.positions + skip, rate=timeline.rate)
    analysis, without = analyse_readings(readings, options, timeline)
    # The board knew its sensor from earlier windows, and knew why a read had failed.
    known = {"stuck": windows.stated.flagged("stuck"), "clipped": windows.kept.clipped}
    if flags := [flag for flag, where in known.items() if np.any(where)]:
        analysis = replace(
            analysis, result=with_flags(analysis.result, analysis.result.flags + flags), methods=()
        )
    check = None if options.remove else check_windows(windows, options)
    notes = (*analysis.notes, *[_JITTERED] * (not timeline.even))
    return replace(analysis, windows=check, timing=timeline.timing, notes=notes), without


def _options(meter: MeterLog, given: dict[str, Any]) -> Options:
    last, own = meter.last, asdict(meter.settings)
    # Before format 4, 0 and 1 were what a board took when it was given no step.
    if last.get("step_found", own["step"] in (0, 1)):
        own["step"] = None
    settings = Settings(**{name: given.get(name, value) for name, value in own.items()})
    stated = {name: last[name] for name in ("method", "independent") if name in last}
    stated["p"] = min(max(round(last["p"], 6), 0.5), 0.999)  # Single precision left its mark on it.
    stated["db"] = next((word for word, alpha in ALPHAS.items() if alpha == meter.alpha), None)
    return Options(settings, **stated | {name: value for name, value in given.items() if name not in own})


def _with_sums_for(meter: MeterLog, options: Options, own: Options) -> LoggedWindows:
    """The table, with its sums made anew from the readings if the options would change them."""
    names = ("limits", "despike", "period") + ("scale", "offset") * bool(own.db or own.settings.period)
    changed = [name for name in names if getattr(options.settings, name) != getattr(own.settings, name)]
    changed += ["db"] * (options.db != own.db)
    if (asked := changed + ["remove"] * bool(options.remove)) and meter.readings is None:
        option, mistaken = asked[0].replace("period", "angle"), f". {LIMITS_DROP}" * ("limits" in asked)
        raise CosureError(f"--{option} needs the readings, but {meter.why_no_readings}{mistaken}")
    if not changed:
        return meter.windows
    pieces = np.split(meter.raw()[0], np.cumsum(meter.windows.offered)[:-1])
    parts = (windows_of(pieces[some], options.settings, options.alpha) for some in stretches(len(pieces)))
    return replace(
        meter.windows, sums=replace(joined(map(Kept.of, parts)), clipped=meter.windows.kept.clipped)
    )
