"""A board's results, worked out on the PC in code of its own. docs/reference/methods.md defines them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from . import angles, factors, readings
from .columns import Floats, Mask, Ratios
from .memory import Lesson
from .noise_term import NoiseTerm, lessons, noise_term
from .paths import FEWEST, paths_of
from .result import INFINITE_DOF, Settings
from .statistics import TRUTHS, Table
from .windows import Results, Rule, Windows

_PARTS = ("u_noise", "u_resolution", "u_tolerance", "u_calibration", "u_wander")


@np.errstate(all="ignore")
def results_of(windows: Windows, settings: Settings, rule: Rule) -> Results:
    results, own = Results(windows), windows.own
    known = 0 if windows.learned is None else windows.learned.step
    resolution = readings.resolution_in(own, settings, known, rule.lean)
    results.step = resolution.step
    mean, gain = values_of(windows, settings, rule)
    results.put(own.n > 0, mean=mean)
    _describe(results, own, settings, rule)
    term = noise_term(windows, gain, resolution, settings, rule)
    _type_a(results, term, windows.averaged, rule)
    if not rule.published:
        if windows.linear is None:
            _widen_proportions(results, own, abs(settings.scale))
        _type_b(results, own, settings, rule)
    clipped = np.logical_or(*readings.at_rails(own, settings))
    clipped |= False if windows.clipped is None else windows.clipped
    results.flag("clipped", clipped)
    results.put(clipped | term.stuck, k=np.nan, U=np.nan)
    spikes, two_levels = readings.outliers(own, settings, resolution.step, rule.lean)
    results.flag("spikes", spikes & ~term.stuck & (not rule.alpha))  # Fades belong to a mean of levels.
    results.flag("two-levels", two_levels & ~term.stuck)
    if rule.alpha:
        _add_levels(results, windows.averaged, rule.alpha)
    if windows.vectors is not None and settings.period:
        _put_on_the_circle(results, windows.vectors.resultant, settings.period, rule.lean)
    if settings.moving:
        _add_slope(results, windows, term, settings, rule)
        results.put(clipped | term.stuck, U_slope=np.nan)
    return results


@np.errstate(all="ignore")
def lessons_of(windows: Windows, settings: Settings, rule: Rule) -> Iterator[Lesson]:
    """What each window can teach a meter that learns."""
    values, gain = values_of(windows, settings, rule)
    if windows.vectors is not None:
        values = np.where(angles.have_direction(windows.own.n, windows.vectors.resultant), values, np.nan)
    return lessons(windows, values, gain, settings, rule)


def values_of(windows: Windows, settings: Settings, rule: Rule) -> tuple[Floats, Floats]:
    """Each window's value, and the factor that takes what was averaged to the value's units."""
    if rule.alpha:
        linear = windows.averaged.mean.floats()
        if (linear[windows.own.n > 0] <= 0).any():
            raise ValueError("the mean of linear levels must be above 0")
        return rule.alpha * np.log10(linear), rule.alpha / math.log(10) / linear
    if (vectors := windows.vectors) is not None and settings.period:
        period, radian = settings.period, settings.period / math.tau
        centre = vectors.first + vectors.direction * radian / abs(settings.scale)
        start = (rule.lean - 1) * period  # Of the turn that the mean is put in. The second % is for -1e-20.
        value = start + (centre * settings.scale + settings.offset - start) % period % period
        return value, radian / np.where(vectors.resultant != 0, vectors.resultant, 1)
    mean = windows.own.mean * Ratios.of(settings.scale) + Ratios.of(settings.offset)
    return mean.floats(), np.full(len(windows), abs(settings.scale), float)


def _describe(results: Results, own: Table, settings: Settings, rule: Rule) -> None:
    ends = [(end * settings.scale + settings.offset).astype(float) for end in (own.lowest, own.highest)]
    std, span = own.std * abs(settings.scale), np.abs(own.range * settings.scale)
    results.put(own.n > 0, min=np.minimum(*ends), max=np.maximum(*ends), range=span)
    results.put(own.n > 1, std=std)
    half_width = std / factors.COS2_SIGMA
    results.put(results.std > 0, half_width=half_width, U_single=factors.cos2_share(rule.p) * half_width)
    results.flag("too-few", own.n < 2)
    results.flag("no-spread", results.std == 0)


def _factor(method: str, p: float, dof: Floats) -> Floats:
    return (factors.cos2_factors if method == "cos2" else factors.students)(p, dof)


def _type_a(results: Results, term: NoiseTerm, averaged: Table, rule: Rule) -> None:
    """Set u, k and U from the noise alone."""
    enough = averaged.n > 1
    results.put(enough, n_eff=term.n_eff)
    for name in "correlated", "unsettled", "stuck":
        results.flag(name, enough & getattr(term, name))
    results.flag("as-published", rule.published)
    if rule.method == "cos2-range":
        k = factors.cos2_share(rule.p) * np.maximum(averaged.below, averaged.above) / averaged.std
    elif rule.method == "cos2-std":
        k = np.full(len(averaged), factors.cos2_share(rule.p) / factors.COS2_SIGMA)
    else:
        k = _factor(rule.method, rule.p, term.dof)
    parts = dict.fromkeys(_PARTS, 0.0) | {"u_noise": term.u}
    stated = enough & (averaged.std > 0) if rule.published else enough
    results.put(stated, u=term.u, k=k, U=k * term.u, dof=term.dof, **parts)
    if term.paths is not None:
        results.doubt = term.paths.doubt


def _widen_proportions(results: Results, own: Table, scale: float) -> None:
    """To the far end of Wilson's interval."""
    share, z = own.below, results.k**2 / results.n_eff
    far = scale * (z * np.abs(0.5 - share) + np.sqrt(z * share * (1 - share) + z * z / 4)) / (1 + z)
    results.put((own.kind == TRUTHS) & (own.std > 0) & (far > results.U), k=far / results.u, U=far)


def _calm_std(own: Table) -> Floats:
    """From 17 readings up, the std without the reading farthest from the mean: a spike dithers nothing."""
    n, farthest = own.n, np.maximum(own.below, own.above) / own.std
    share = np.maximum(n - 1 - farthest**2 * n / (n - 1), 0) / (n - 2)
    return np.where((n > 16) & (own.std > 0), own.std * np.sqrt(share), own.std)


class _Interval(NamedTuple):
    u: Floats
    k: Floats
    U: Floats
    dof: Floats


def _combined(noise: _Interval, resolution: Floats, tolerance: Floats, normal: float, p: float) -> _Interval:
    """The noise with two uniform terms and a normal one, which are given as standard uncertainties."""
    smaller, larger = np.minimum(resolution, tolerance), np.maximum(resolution, tolerance)
    rest = np.hypot(smaller, normal)
    u = np.hypot(noise.u, np.hypot(larger, rest))
    sigma = np.hypot(noise.U / factors.student(p, math.inf), rest)
    expanded = factors.normal_uniform_half_widths(p, sigma, larger * math.sqrt(3))
    dof = noise.dof / np.maximum((noise.u / u) ** 4, noise.dof / INFINITE_DOF)
    return _Interval(*np.where((larger > 0) | (normal > 0), (u, expanded / u, expanded, dof), noise))


def _no_interval(results: Results, where: Mask) -> None:
    results.put(where, **dict.fromkeys((*_Interval._fields, *_PARTS), np.nan))


def _type_b(results: Results, own: Table, settings: Settings, rule: Rule) -> None:
    """Combine resolution, tolerance, calibration and wander with the noise."""
    enough, step = own.n > 1, results.step
    steps = _calm_std(own) / step
    dithered = np.exp(-2 * math.pi**2 * np.maximum(steps**2 - 0.25, 0))
    resolution = np.where(steps < 1, step * abs(settings.scale) / math.sqrt(12) * dithered, 0)
    results.flag("quantised", 3 * resolution > rule.lean * results.u)
    tolerance = (settings.tolerance + settings.rel_tolerance * np.abs(results.mean)) / math.sqrt(3)
    noise = _Interval(results.u, results.k, results.U, results.dof)
    whole = _combined(noise, resolution, tolerance, math.hypot(settings.u_cal, settings.u_wander), rule.p)
    results.put(enough, **whole._asdict(), u_resolution=resolution, u_tolerance=tolerance)
    results.put(enough, u_calibration=float(settings.u_cal), u_wander=float(settings.u_wander))
    _no_interval(results, whole.u == 0)


def _add_levels(results: Results, linear: Table, alpha: int) -> None:
    results.put(linear.n > 0, linear=linear.mean.floats())
    low, high = results.low, results.high = results.mean - results.U, results.mean + results.U
    results.put(
        np.maximum(high, -low) < 37 * alpha, linear_low=10 ** (low / alpha), linear_high=10 ** (high / alpha)
    )


def _put_on_the_circle(results: Results, resultant: Floats, period: float, lean: float) -> None:
    wide = results.max - results.min > 0.499 * period
    shift = np.round((results.mean - (results.min + results.max) / 2) / period) * period
    results.min, results.max = results.min + shift, results.max + shift
    results.put(wide, **dict.fromkeys(("min", "max", "range", "half_width", "U_single"), np.nan))
    results.put(
        wide, std=np.where(resultant > 0, np.sqrt(-2 * np.log(resultant)) * period / math.tau, np.nan)
    )
    aimless = (results.n > 0) & ~angles.have_direction(results.n, resultant, lean)
    _no_interval(results, aimless)
    results.put(aimless, mean=np.nan)
    results.flag("no-direction", aimless)


def _add_slope(results: Results, windows: Windows, term: NoiseTerm, settings: Settings, rule: Rule) -> None:
    """`tolerance` and `u_cal` are offsets, and cancel."""
    own, n, scale = windows.own, windows.own.n, abs(settings.scale)
    shared = term.paths if windows.linear is None else None  # Then the noise term is about this very path.
    paths = shared or paths_of(own, scale, results.step * scale, rule)
    change = np.where(paths.fitted, math.copysign(1, settings.scale) * paths.change, 0)
    if shared and term.u_if_whole is not None:
        scatter, dof = np.sqrt(n) * term.u_if_whole, term.dof
    else:
        scatter, dof = paths.scatter, paths.dof
    k = _factor(rule.method, rule.p, dof)
    u = np.where(paths.fitted, paths.lever * scatter, 0)
    gaps = windows.rejected if windows.gaps is None else windows.gaps
    tolerance = (settings.rel_tolerance + 1.1 * gaps / n) * np.abs(change) / math.sqrt(3)
    resolution, wander = (
        3 * np.nan_to_num(results.u_resolution),
        math.sqrt(2) * settings.u_wander * (not rule.published),
    )
    whole = _combined(_Interval(u, k, np.where(u > 0, k * u, 0), dof), resolution, tolerance, wander, rule.p)
    span = n + windows.rejected if windows.span is None else windows.span
    known = (n >= FEWEST) & (span > 0) & ~np.isnan(results.mean + results.range)
    results.put(known, slope=change / span)
    results.put(known & (whole.u > 0), U_slope=whole.U / span)
    results.slope_doubt = paths.doubt
