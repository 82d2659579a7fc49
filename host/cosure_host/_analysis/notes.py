"""What was done to the readings, and what else a reader of the result should know."""

import math

from .._files import plural, where
from .._text import statement
from .model import Analysis
from .wording import FAINT, rounded_count, size

LIMITS_DROP = "--limits drops the readings outside it. To judge the value against limits, use --spec."


def notes_on(analysis: Analysis) -> list[str]:
    """What was done to the readings, and what a log says of its windows."""
    result, said = analysis.result, _removals(analysis)
    if analysis.counts:
        said.append(
            f"The readings are taken as counts of events, {analysis.counts.total} in all, which have no "
            "step. If they are a converter's codes, give their step with --step."
        )
    if analysis.options.settings.limits and not analysis.options.spec and not analysis.board:
        said.append(LIMITS_DROP)
    if faint := [tone for tone in analysis.periodic if not tone.removed and tone.share < FAINT]:
        mains = next(
            (f", and {tone.mains} Hz mains hum may be among them" for tone in faint if tone.mains), ""
        )
        said.append(
            f"Found {plural(len(faint), 'faint sinusoid')}, with under {100 * FAINT:g} % of the variance "
            f"each{mains}. --json lists them."
        )
    explained = "correlated" in result.flags or analysis.moving or analysis.history
    if result.U and result.n_eff and result.n_eff < 0.9 * result.n and not explained:
        worth = rounded_count(result.n_eff)
        said.append(f"The readings may wander, so U counts the {result.n} of them as {worth}.")
    return [*said, *_about_the_windows(analysis), *analysis.options.notes()]


def _removals(analysis: Analysis) -> list[str]:
    unit, said = analysis.result.unit, []
    if analysis.drift and analysis.drift.removed:
        total = size(analysis.drift.total, unit)
        said.append(f"Removed a drift of {total}; the value is that at the middle of the run.")
    for tone in analysis.periodic:
        if tone.removed:
            amplitude = size(tone.amplitude, unit)
            said.append(f"Removed an oscillation of amplitude {amplitude} every {tone.period:.4g} readings.")
    if (outliers := analysis.outliers) and outliers.dropped:
        before = statement(outliers.included.mean, outliers.included.U, unit)
        dropped = f"{plural(outliers.lines.size, 'outlier')} ({where(outliers.lines)})"
        said.append(f"Dropped {dropped}; before that, the result was {before}.")
    absent = [name for name in analysis.options.remove if not getattr(analysis, name)]
    return said + [f"Found nothing to remove as {name}." for name in absent]


def _about_the_windows(analysis: Analysis) -> list[str]:
    windows, history, timing, said = analysis.windows, analysis.history, analysis.timing, []
    if windows and windows.count > 1 and windows.consistent and not analysis.drift:
        said.append("The windows agree within their noise.")
    if (rows := windows or history) and rows.restarts:
        said.append(f"The board restarted {plural(len(rows.restarts), 'time')}.")
    if history and analysis.result.mean is not None and math.isnan(history.course.mean[-1]):
        said.append(f"The last {history.noun} has no value, so the last that has one stands for it.")
    if timing and timing.asked_rate and analysis.rate and abs(analysis.rate / timing.asked_rate - 1) > 0.002:
        rates = size(analysis.rate, "Hz", 4), size(timing.asked_rate, "Hz", 4)
        said.append("The true rate is {}, where the program asked for {}.".format(*rates))
    if timing and timing.unknown_pauses and analysis.rate:
        said.append(
            f"The log does not say how long the board paused at {plural(timing.unknown_pauses, 'place')} "
            "between windows, so the times leave that out."
        )
    return [" ".join(said)] if said else []
