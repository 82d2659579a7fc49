"""A steady meter's windows: their sums pooled into one, and their means checked against their own noise."""

import math
from fractions import Fraction

import numpy as np
from scipy import special

from .._files import plural
from .._maths.meter.columns import joined, stretches
from .._maths.meter.noise import steady
from .._maths.meter.result import Result
from .._maths.meter.statistics import Brief, Statistics, batch_size, table_of
from .._maths.meter.windows import Windows
from .._maths.series import Indices, Series
from .._maths.series.drift import find_drift
from .._maths.series.groups import are_rare, find_cuts
from .._records.logged_windows import Kept, LoggedWindows
from .._records.meters import MeterLog
from .directions import aligned, directions_of
from .disturbances import describe_drift
from .evaluation import Whole, with_flags, without_uncertainty
from .grouping import places_of_groups
from .model import Analysis, Group, WindowCheck
from .options import Options
from .timeline import lay_out

_DISAGREE_BELOW = 0.005  # The p-value at which the windows are said to disagree.
_MOST_FITTED = 100_000  # Windows.
_APART = 3  # Standard deviations.
_OFTEN_SPIKY = 0.1  # Of the windows. Noise alone has the flag on one in a hundred at most.


def analyse_sums(meter: MeterLog, windows: LoggedWindows, options: Options) -> Analysis:
    """The result that one long window would have had."""
    if options.settings.step is None:  # Pooled sums no longer show it.
        options = options.with_settings(step=meter.step)
    whole, check = _pooled(windows, options), check_windows(windows, options)
    settings, timeline = options.settings, lay_out(meter, windows, options.rate)
    result, step = _flagged(whole.result(), windows), (settings.step or 0) * abs(settings.scale)
    groups: tuple[Group, ...] = ()
    drift = None
    if check:
        filled = np.flatnonzero(windows.stated.n)
        parts = [] if meter.truth else _parted(windows, filled, check.means, options)
        groups = tuple(Group(_flagged(_pooled(part, options).result(), part), part.line) for part in parts)
        middles, some = timeline.middles, slice(0, None, 1 + filled.size // _MOST_FITTED)
        if line := find_drift(check.means[some], middles[filled[some]]):
            span = float(middles[-1] + timeline.counts[-1] / 2 - 1)
            rate = None if timeline.timing.unknown_pauses else timeline.rate
            drift = describe_drift(line, span, 1, rate, removed=False)
    if (groups or _has_two_levels(result)) and not options.pool:
        result = without_uncertainty(with_flags(result, [*result.flags, "two-levels"]))
    return Analysis(
        result,
        whole.methods(result),
        step=step or None,
        rate=timeline.rate,
        drift=drift,
        windows=check,
        notes=(f"Pooled {plural(len(windows), 'window')} of {meter.title}, from their sums.",),
        timing=timeline.timing,
        proportion=meter.truth and not settings.step,
        angle=settings.period,
        options=options,
        groups=groups,
    )


def _parted(windows: LoggedWindows, filled: Indices, means: Series, options: Options) -> list[LoggedWindows]:
    """The `filled` windows in groups, if their means lie further apart than their readings scatter."""
    scale = abs(options.settings.scale)
    stds = windows.kept.own.std[filled] * scale
    usual = float(np.median(stds))
    # A window that holds a spike, or the change itself, owes its mean to a part of its readings.
    whole = stds <= np.maximum(_APART * usual, np.abs(means - np.median(means)) / _APART)
    cuts = find_cuts(means[whole], max((options.settings.step or 0) * scale, usual), are_means=True)
    return [windows[filled[places]] for places in places_of_groups(means, cuts)]


def _has_two_levels(result: Result) -> bool:
    """Within the windows, where their sums cannot part them. The mean shows how many lie at each."""
    if "two-levels" not in result.flags or not result.range or result.mean is None or result.min is None:
        return False
    upper = (result.mean - result.min) / result.range
    return not are_rare(round(min(upper, 1 - upper) * result.n), result.n)


def _flagged(result: Result, windows: LoggedWindows) -> Result:
    """Pooled sums cannot show a freeze, or tell a spike from a change of level, but each window could."""
    count = np.count_nonzero(windows.stated.flagged("spikes"))
    often = count > 1 + _OFTEN_SPIKY * len(windows) or count == len(windows)
    found = {
        "spikes": often or (count > 0 and "spikes" in result.flags),
        "stuck": windows.stated.flagged("stuck").any(),
    }
    return with_flags(result, [flag for flag in {*result.flags, *found} if found.get(flag, True)])


def _pooled(windows: LoggedWindows, options: Options) -> Whole:
    sums = windows.kept
    own, linear, vectors = sums.own, sums.linear, sums.vectors and sums.vectors[:1]
    if linear is not None and sums.vectors is not None and own.n.any():
        own, linear, vectors = aligned(own, linear, sums.vectors, options.settings)
    rejected = np.array([windows.offered.sum() - own.n.sum()])
    averaged = None if linear is None else table_of(_end_to_end(linear))
    clipped = np.array([sums.clipped.any()])
    return Whole(Windows(table_of(_end_to_end(own)), rejected, averaged, vectors, clipped=clipped), options)


def _end_to_end(parts: Brief) -> Statistics:
    """The statistics that one meter would have had from all the readings."""
    filled = parts.n > 0
    first = parts[np.flatnonzero(filled)[:1]]
    if np.count_nonzero(filled) <= 1:
        return first.table().row(0) if len(first) else Statistics(0)
    n, centre = int(parts.n.sum()), Fraction(first.mean[0]) + Fraction(first.rest[0])
    mean = centre + Fraction(math.fsum(parts.means_from(centre) * parts.n)) / n
    extremes = Fraction(parts.lowest[filled].min()), Fraction(parts.highest[filled].max())
    kind = int(parts.kind[filled].min())
    unit = float(extremes[1] - extremes[0])  # Squares in this unit cannot overflow.
    if not unit:
        return Statistics(n, mean, *extremes, size=batch_size(n), kind=kind)
    levels, stds = np.where(filled, parts.means_from(mean), 0) / unit, parts.std / unit
    squares = float(stds**2 @ (parts.n - filled) + levels**2 @ parts.n)
    steps = 2 * float((parts.ratio * stds**2) @ (parts.n - filled))
    rows = np.flatnonzero(filled)
    for some in stretches(rows.size - 1):
        # From a window's last reading to the next one's first. Where a record lacks the last, any stands in.
        earlier, later = rows[:-1][some], rows[1:][some]
        last, entry = parts.last[earlier] * stds[earlier], np.nan_to_num(parts.first[later]) * stds[later]
        steps += float(np.sum((levels[later] + entry - levels[earlier] - np.nan_to_num(last)) ** 2))
        steps += float(stds[earlier] ** 2 @ np.isnan(last))
    size, before = batch_size(n), np.cumsum(parts.n) - parts.n
    totals = []  # Of the deviations, up to each border of the whole's batches.
    for border in range(0, n + 1, size):
        at = int(np.searchsorted(before, border, side="right")) - 1
        part, into = parts[at : at + 1], border - before[at]
        inside = np.interp(into, part.borders()[0], np.append(0, np.cumsum(part.batches, dtype=float)))
        totals.append(levels[:at] @ parts.n[:at] + levels[at] * into + stds[at] * inside)
    batch_means = tuple((np.diff(totals) / size * unit).tolist())
    std = unit * math.sqrt(squares / (n - 1))
    return Statistics(n, mean, *extremes, std, steps / (2 * squares), batch_means, size, kind)


def check_windows(windows: LoggedWindows, options: Options) -> WindowCheck | None:
    """An analysis of variance of those that have readings, each allowing for its own correlation."""
    sums = windows.kept
    filled = sums.own.n > 0
    if not filled.any():
        return None
    u, dof = _own_noise(sums.averaged, options.independent)
    means, gain = _values(sums, filled, options)
    counts, u, unit = sums.own.n[filled].astype(float), u * gain, float(np.ptp(means))
    ratio = p_value = None
    if dof and means.size > 1 and (unit or u.any()):
        # Two estimates of n times the variance of the pooled mean.
        unit = max(unit, float(u.max()))
        within = float(np.sum((counts * u / unit) ** 2) / counts[counts > 1].sum())
        between = float(counts @ ((means - np.average(means, weights=counts)) / unit) ** 2) / (means.size - 1)
        ratio = math.sqrt(between / within) if within else None
        p_value = float(special.fdtrc(means.size - 1, dof, between / within)) if within else 0.0
    restarts = tuple((np.flatnonzero(np.diff(windows.run[filled])) + 1).tolist())
    consistent = None if p_value is None else p_value >= _DISAGREE_BELOW
    return WindowCheck(means, u, restarts, ratio, p_value, consistent)


def _own_noise(parts: Brief, independent: bool) -> tuple[Series, float]:
    """The u of each window that has readings, and all their degrees of freedom."""
    filled = parts.n > 0
    worth = None if independent else joined(steady(parts[some]) for some in stretches(len(parts)))
    # A few that seem correlated are chance.
    if worth is None or np.count_nonzero(worth.correlated) <= max(np.count_nonzero(filled) / 4, 1):
        return parts.std[filled] / np.sqrt(parts.n[filled]), float(np.sum(parts.n - filled))
    return parts.std[filled] / np.sqrt(worth.n_eff[filled]), float(worth.dof[filled].sum())


def _values(sums: Kept, filled: np.ndarray, options: Options) -> tuple[Series, Series | float]:
    """The windows' values, and the factor that takes their uncertainties along."""
    settings, means = options.settings, sums.averaged.mean[filled]
    if options.alpha:
        means = np.maximum(means, np.finfo(float).tiny)
        return options.alpha * np.log10(means), options.alpha / math.log(10) / means
    gain: Series | float = abs(settings.scale)
    if sums.vectors is not None and settings.period:
        vectors = sums.vectors[filled]
        means, gain = (
            directions_of(vectors, settings),
            settings.period / math.tau / vectors.resultant.clip(0.01),
        )
    return means * settings.scale + settings.offset, gain
