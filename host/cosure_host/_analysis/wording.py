"""Findings as warnings, in plain words."""

import math

import numpy as np

from .._files import plural, where
from .._maths.series.counts import binomial_interval
from .._maths.series.groups import Wrap
from .._text import statement
from .model import Analysis, Clipping, Counts, History, Periodic, Stuck, Timing, Uneven
from .options import Options

_MUCH_DEAD_TIME = 0.1
_MANY_MISSED = 0.01
_PLAINLY_CORRELATED = 0.3  # A smaller r1 hardly explains why the readings are worth less.
FAINT = 0.01  # A sinusoid with less of the variance than this is no warning.
_FEWEST_OF_EACH = 10  # Of a proportion's two answers, for its mean to be near enough to normal.
_IN_A_SERIES = {
    "stuck": "the sensor froze, so there is no interval",
    "clipped": "the true value may lie further out, so there is no interval",
    "nonlinear": "the formula bends too much over its inputs' uncertainty, so there is no interval",
    "no-direction": "the angles point every way",
    "too-few": "fewer than two readings were usable",
    "two-levels": "the readings lie in two groups, as with error codes, and the value is the mean of both",
    "extrapolated": "a curve was used beyond its calibration",
    "overlap": "inputs share readings, or are too many to tell apart, so U may be too narrow",
    "not-reached": "the uncertainty that was asked for was not reached",
    "unsettled": "the value did not hold still or follow a smooth path, so U is rough",
    "spikes": "some readings lie far from the rest",
}


def size(value: float, unit: str = "", digits: int = 3) -> str:
    """A magnitude to a few digits, with its unit."""
    return f"{float(f'{value:.{digits}g}'):g} {unit}".strip()


def _to_its_doubt(value: float, doubt: float, unit: str) -> str:
    """A value to the second digit of its doubt."""
    digits = (
        2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(doubt))) if value and doubt else 6
    )
    digits = min(max(digits, 3), 15)
    return f"{float(f'{value:.{digits}g}'):.15g} {unit}".strip()


def rounded_count(value: float) -> str:
    """A count to two digits."""
    return f"{float(f'{value:.2g}'):,.0f}"


def warnings(analysis: Analysis) -> tuple[str, ...]:
    """What is wrong with the measurement, from what spoils the value to what only widens its interval."""
    result, timing = analysis.result, analysis.timing
    if history := analysis.history:
        n, rejected = (int(np.nansum(counts)) for counts in (history.course.n, history.course.rejected))
        return (*_about_the_series(history), *_about_the_sampling(n + rejected, rejected, timing))
    return (
        *_about_the_value(analysis),
        *([] if analysis.ambiguous else _about_the_run(analysis)),  # What else was found may come from that.
        *_about_the_sampling(result.n + result.rejected, result.rejected, timing),
        *_dead_time(timing),
    )


def _about_the_series(history: History) -> list[str]:
    found = []
    for flag, meaning in _IN_A_SERIES.items():
        if (numbers := np.flatnonzero(history.course.flagged(flag)) + 1).size:
            share = f"{numbers.size} of {plural(len(history.course), history.noun)}"
            found.append(
                f"{share} had the flag {flag} ({where(numbers).replace('line', history.noun)}): {meaning}."
            )
    return found


def _about_the_value(analysis: Analysis) -> list[str]:
    result, found = analysis.result, []
    flags, unit = result.flags, result.unit
    if "two-levels" in flags and not (analysis.groups or analysis.outliers):
        found.append("The readings lie at two levels, as with error codes, a wrap or a load that switches.")
    if "stuck" in flags or analysis.stuck:
        found.append(frozen(analysis.stuck))
    if "no-direction" in flags:
        found.append("The angles point every way: they have no mean direction, and so no interval.")
    if "clipped" in flags:
        found.append(_clipped(analysis.clipping, result.n))
    if analysis.uneven:
        found.append(_uneven(analysis.uneven, result.mean or 0, unit))
    if analysis.proportion and result.mean is not None and result.n > 1:
        found += _few_of_one_answer(result.mean, result.n, analysis.options)
    if analysis.counts and analysis.counts.high is not None:
        found.append(_few_counts(analysis.counts, result.p, unit))
    if "too-few" in flags:
        found.append("It takes two readings to give an uncertainty, and there are fewer.")
    if "no-spread" in flags and not analysis.stepless and not {"clipped", "stuck"} & set(flags):
        found.append("All the readings are equal: the sensor is stuck, or its step hides the noise.")
    return found


def grouped(analysis: Analysis) -> str:
    """The warning for readings in groups, without their cause."""
    consequence = "so they have no single value" if analysis.ambiguous else "and were pooled as asked"
    return f"The readings lie in {len(analysis.groups)} separate groups, {consequence}."


def _uneven(uneven: Uneven, mean: float, unit: str) -> str:
    longest, doubt = uneven.share_of_longest, (uneven.time_weighted_mean - mean) / 10
    means = (mean, uneven.time_weighted_mean, uneven.held_back_mean)
    by_readings, ahead, back = (_to_its_doubt(each, doubt, unit) for each in means)
    pause = f" One gap makes {_share(longest)} of the time." * (longest > 0.5)
    return (
        f"The times are uneven. The mean of the readings is {by_readings}. The time-weighted mean is {ahead} "
        f"if each holds until the next, as when a logger writes on a change, and {back} if each holds back "
        f"to the one before, as when it writes at each pulse.{pause}"
    )


def wrapped(wrap: Wrap, unit: str) -> str:
    """Why readings seem to be angles, or a register that wraps round."""
    if wrap.bits is None:
        return (
            f"The readings look like angles that wrap round at {wrap.period:.4g}. If they are, their mean "
            f"direction is about {size(wrap.mean, unit)}."
        )
    mean = _to_its_doubt(wrap.mean, wrap.period / 2 ** (wrap.bits or 12) / 2, unit)
    register = f"a {wrap.bits}-bit register" if wrap.bits else "a register"
    return (
        f"The readings jump by {size(wrap.period, unit, 5)}, as if {register} wraps round, or is read with "
        f"the wrong sign. If so, the unwrapped mean is about {mean}."
    )


def unwrapping(wrap: Wrap) -> str:
    """What to do about readings that wrap round."""
    if wrap.bits is None:
        return f"If the readings are angles, give --angle {wrap.period:.7g}."
    return (
        "See in the data sheet whether the register is signed, and read it so. If it overflows, choose a "
        f"wider range. If it holds an angle, give --angle {wrap.period:.10g}."
    )


def frozen(stuck: Stuck | None) -> str:
    """The warning for a sensor that froze. A log without its readings says only that it did."""
    if stuck is None:
        return "The board found its sensor stuck: it was noisy, and then froze. So there is no interval."
    first, last = stuck.first_line, stuck.last_line
    lines = f"lines {first} to {last}" if last > first else f"line {first}"
    return (
        f"The sensor is noisy, but was stuck at {stuck.reading:.12g} for {stuck.count} readings, on {lines}. "
        "Frozen readings measure nothing."
    )


def _few_counts(counts: Counts, p: float, unit: str) -> str:
    exact = (
        f"Poisson's exact {100 * p:g} % interval is {size(counts.low or 0)} to {size(counts.high or 0, unit)}"
    )
    if counts.total:
        return f"With only {plural(counts.total, 'count')}, the interval is lopsided: {exact}. U takes it in."
    return f"Every reading is 0. If that is no counts, {exact}. Check that the sensor is alive."


def _share(fraction: float) -> str:
    return size(100 * fraction, "%", 2 if fraction < 0.99 else 4)


def _clipped(clipping: Clipping | None, n: int) -> str:
    if clipping is None:
        return "Readings reached a rail, and the true mean lies further that way: there is no interval."
    ends = [(clipping.at_low, clipping.low, "lower"), (clipping.at_high, clipping.high, "higher")]
    ends = [end for end in ends if end[0]]
    piles = " and ".join(f"{count} of {n} at {rail:.10g}" for count, rail, _ in ends)
    doubt = f"the true mean is probably {ends[0][2]}, and " if len(ends) == 1 else ""
    if not clipping.found:
        return f"The readings are clipped, {piles}: {doubt}there is no interval."
    return (
        f"The readings pile up at the end of their range, {piles}, as if clipped: {doubt}there is no "
        "interval. If the range ends elsewhere, give it with --rails."
    )


def _few_of_one_answer(mean: float, n: int, options: Options) -> list[str]:
    scale, offset = options.settings.scale, options.settings.offset
    true = round((mean - offset) / scale * n)
    if not 0 <= true <= n or min(true, n - true) >= _FEWEST_OF_EACH:
        return []
    low, high = sorted(end * scale + offset for end in binomial_interval(true, n, options.p))
    return [
        f"With {true} of {n} true, the interval is lopsided. For independent readings, Clopper and "
        f"Pearson's exact one is {low:.3g} to {high:.3g}."
    ]


def _about_the_run(analysis: Analysis) -> list[str]:
    result, found = analysis.result, []
    flags, unit = result.flags, result.unit
    if "unsettled" in flags and analysis.moving:
        found.append("The readings follow no smooth path, as at a sudden step, so U is wide and rough.")
    elif "unsettled" in flags:
        found.append(
            "The run has not settled, so the interval may not hold: there is no steady value in it yet."
        )
    if (drift := analysis.drift) and not drift.removed:
        pace = f", or {size(drift.per_second, unit)} a second" if drift.per_second else ""
        found.append(f"The readings drift by {size(drift.total, unit)} from the first to the last{pace}.")
    found += [periodic(tone, unit) for tone in analysis.periodic if not tone.removed and tone.share >= FAINT]
    if "correlated" in flags and result.n_eff:
        wander = analysis.r1 is not None and analysis.r1 < _PLAINLY_CORRELATED
        why = (
            "wander slowly"
            if wander
            else "are correlated" + (f" (r1 = {analysis.r1:.2f})" if analysis.r1 else "")
        )
        found.append(
            f"The readings {why}: {result.n} of them are worth about {rounded_count(result.n_eff)} "
            f"independent one{'s' * (result.n_eff >= 1.05)}. U allows for that."
        )
    if "quantised" in flags and analysis.step:
        found.append(f"There is too little noise to average away the step of {size(analysis.step, unit)}.")
    if (outliers := analysis.outliers) and not outliers.dropped:
        shift = size((outliers.excluded.mean or 0) - (result.mean or 0), unit, 2)
        them = "it" if outliers.lines.size == 1 else "them"
        found.append(
            f"{plural(outliers.lines.size, 'outlier')}, on {where(outliers.lines)}. "
            f"Without {them} the mean moves by {shift}, "
            f"to {statement(outliers.excluded.mean, outliers.excluded.U, unit)}."
        )
    elif "spikes" in flags:
        found.append("There are spikes: readings far from the rest, which move the mean and widen U.")
    if (windows := analysis.windows) and windows.consistent is False:
        scatter = f"{size(windows.ratio)} times as much as" if windows.ratio else "more than"
        found.append(f"The {windows.count} windows disagree: their means scatter {scatter} noise explains.")
    if "as-published" in flags:
        found.append(f"{result.method} is the paper's formula as published. It covers less than it claims.")
    return found


def _about_the_sampling(offered: int, rejected: int, timing: Timing | None) -> list[str]:
    """Readings that were refused, failed or missed."""
    found = []
    if rejected > 0.05 * offered:
        found.append(
            f"{rejected} of {offered} readings were refused. "
            "If they were the highest or the lowest, the mean is biased."
        )
    if timing is None:
        return found
    if timing.error:
        found.append(
            f"Reading the sensor failed. The first cause, on line {timing.error_line}: {timing.error}"
        )
    if (missed := timing.missed_within) > _MANY_MISSED * offered:
        found.append(
            f"The board missed {missed} of {offered + missed} ticks within its windows, so the readings are "
            "not evenly spaced, and frequencies are that much in doubt."
        )
    return found


def _dead_time(timing: Timing | None) -> list[str]:
    dead, span = (timing.dead_seconds, timing.span_seconds) if timing else (None, None)
    if not (dead and span and dead > _MUCH_DEAD_TIME * span):
        return []
    return [
        f"The board was not sampling for {_share(dead / span)} of the time ({size(dead, 's')} of "
        f"{size(span, 's')}): the mean is that of the rest."
    ]


def periodic(tone: Periodic, unit: str) -> str:
    """The warning for a sinusoid."""
    frequency = f" ({tone.frequency:.4g} Hz)" if tone.frequency else ""
    mains = f" {tone.mains} Hz mains hum would show at this frequency." if tone.mains else ""
    return (
        f"A periodic oscillation of amplitude {size(tone.amplitude, unit)} every {tone.period:.4g} "
        f"readings{frequency} makes {size(100 * tone.share, '%', 2)} of the variance.{mains}"
    )
