"""From a summary of readings to the figures of a result. docs/reference/methods.md has the reasoning."""

from math import cos, exp, log, pi, sin, tan

from ._readings import at_rails, frozen, is_lively, is_proportion, outliers, resolution_in
from ._tally import Sums, const, fixed, namedtuple, quotient

try:
    from math import erfc
except ImportError:
    from ._fallbacks import erfc  # type: ignore[assignment]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._tally import Summary

# Standard uncertainties, but for `k` and `dof`: those are of the noise alone.
Terms = namedtuple("Terms", "noise k dof resolution tolerance calibration wander")
INFINITE_DOF = 1e9
NO_INTERVAL = ("clipped", "stuck", "nonlinear")  # Under these flags, any U would be false.
# In the readings' units. `below` and `above` are the distances from the mean to the extremes, `calm` is
# the std without one spike. In the sums' units: `spread` is n times the sum of squared deviations, and
# `low` and `high` are the extremes.
Scatter = namedtuple("Scatter", "mean std calm below above spread low high")
# The mean, and the sums and Scatter of what was averaged for it. `gain` takes their units to the value's.
Average = namedtuple("Average", "mean sums scatter gain")
# What the readings themselves show. `clipped` is what `at_rails` gives.
Seen = namedtuple("Seen", "summary scatter resolution clipped")
# The type A evaluation of the mean: u = s / sqrt(n_eff), in the value's units.
Noise = namedtuple("Noise", "u dof n_eff flags")
# What only some meters have: the memory of earlier windows, the module that uses it, and the fit of a path.
Parts = namedtuple("Parts", "memory learning path_of")
_COS2_SIGMA = 0.3615120551913279  # The standard deviation of COS² over its half-width.

# The rule for one window. Mean squares are over s**2, so white noise gives 1.
_FEWEST_FOR_WANDER = const(24)  # Six batches.
_WALK = const(9)  # What a random walk's mean square must be multiplied by, for its mean to be covered.
_WANDER_DOF = const(7)  # Of the fewest batches that a window of 32 readings or more has.
_EXPLAINED = 1.5  # Over von Neumann's ratio: the mean square that correlation and chance account for.
_WANDERS = 2.7  # A mean square that white noise seldom reaches.
_DRIFTS = const(3)  # Times the batches' mean square: the split of a ramp or a step has more.
_SETTLED = const(9)  # Independent readings. A run that is worth fewer has no level of its own.
_FEWEST_FOR_CALM = const(17)  # Readings. Among fewer, the farthest is too much of the noise to leave out.
_NOTICEABLE = const(3)  # A term of a third of the noise adds 5 % to u.


# Coverage factors, and the interval that the terms of a budget give together.


def _normal(z: float) -> tuple:
    """P(Z > z) and the density at z, for Z = N(0, 1)."""
    return erfc(z * 0.7071067811865476) / 2, 0.3989422804014327 * exp(-z * z / 2)


def tail(z: float, width: float) -> tuple:
    """The same for Z = N(0, 1) + U(-width, width) (Kreidik, 2017).

    Working with the tail, not the distribution function, keeps p = 0.999 within single precision.
    """
    if width < 0.01:  # The exact form would cancel; two terms of its series take over.
        upper, height = _normal(z)
        return upper + width * width / 6 * z * height, height
    near, height = _normal(z - width)
    area = height - (z - width) * near
    far, height = _normal(z + width)
    return (area - (height - (z + width) * far)) / (2 * width), (near - far) / (2 * width)


def half_width(p: float, sigma: float, width: float) -> float:
    """The half-width of the central interval of N(0, sigma) + U(-width, width) with probability p."""
    if width > 1e5 * sigma:
        return p * width
    width /= sigma
    z = p * width + 3.3
    for _ in range(8):  # The log of the tail is concave, so Newton's method closes in from above.
        upper, height = tail(z, width)
        change = log(2 * upper / (1 - p)) * upper / height
        z += change
        if abs(change) < 1e-5:  # The next change would be about its square.
            break
    return z * sigma


def student(p: float, dof: float) -> float:
    """Student's two-sided t for dof = 1 or any dof from 2, within 0.03 % for p from 0.5 to 0.999.

    Wallace's form t**2 = dof * (exp(z**2 / g) - 1), with rational functions for z**2 and g.
    """
    if dof < 2:
        return 1 / tan((1 - p) * pi / 2)
    z2 = -log((1 - p) * (1 + p))
    z2 *= 1.570531 + z2 / (26.39667 + z2 * (1.009308 + 0.0923183 * z2))
    y = (11.8699 + z2 * (1.7863 + 0.308295 * z2)) / (dof + 0.109404 * z2)
    y = z2 / (dof - 0.5 + (z2 + 3) / (24 * dof - 12 + y))
    return (dof * (exp(y) - 1 if y > 0.01 else y + y * y / 2)) ** 0.5


def cos2_student(p: float, dof: float) -> float:
    """Student's t for COS² readings: a fit to simulated quantiles, good to 0.3 %."""
    t = student(p, dof)
    share = t * t / (dof + t * t)
    return t * (1 + share * (0.0457 + 0.0379 * share) - 0.1405 * (1 - share) / (dof + 1))


def cos2_share(p: float) -> float:
    """k_PC, which solves k + sin(pi k) / pi = p. Single precision keeps 1 - k better."""
    rest = 0.5
    for _ in range(9):
        rest -= (rest - sin(pi * rest) / pi - (1 - p)) / (1 - cos(pi * rest))
    return 1 - rest


def combine(terms: Terms, p: float) -> tuple:
    """Return (u, k, dof). The larger uniform term is the uniform part of Kreidik's law."""
    noise, k, dof, resolution, tolerance, calibration, wander = terms
    if not (resolution or tolerance or calibration or wander):
        return noise, k, dof
    unit = max(noise, resolution, tolerance, calibration, wander)  # Squares in this unit cannot underflow.
    noise /= unit
    uniform = max(resolution, tolerance) / unit
    rest = (min(resolution, tolerance) / unit) ** 2 + (calibration / unit) ** 2 + (wander / unit) ** 2
    u = (noise * noise + uniform * uniform + rest) ** 0.5
    # U does not rest on Welch and Satterthwaite's dof, since that covers too little at small n: the
    # noise counts as the normal law that has the noise's own interval.
    sigma = ((noise * k / student(p, INFINITE_DOF)) ** 2 + rest) ** 0.5
    return (
        u * unit,
        half_width(p, sigma, uniform * 3**0.5) / u,
        dof / max((noise / u) ** 4, dof / INFINITE_DOF),
    )


# The readings, and what they are worth for their mean.


def scatter_of(summary: "Summary") -> Scatter:
    """For one reading or more."""
    n, exponent, origin, _, batches, squares, _, _ = summary.sums
    total = sum(batches)
    spread = n * squares - total * total
    std = calm = quotient(spread, max(n * (n - 1), 1), exponent, 0.5)
    lowest = fixed(summary.lowest, exponent) - origin
    highest = fixed(summary.highest, exponent) - origin
    below = total - n * lowest
    above = n * highest - total
    if n >= _FEWEST_FOR_CALM:
        far = lowest if below > above else highest
        rest = (n - 1) * (squares - far * far) - (total - far) ** 2
        calm = quotient(max(rest, 0), (n - 1) * (n - 2), exponent, 0.5)
    mean = quotient(n * origin + total, n, exponent)
    below, above = quotient(below, n, exponent), quotient(above, n, exponent)
    return Scatter(mean, std, calm, below, above, spread, lowest, highest)


def deviations(sums: Sums, spread: int) -> list:
    """For each batch, (count, sum of deviations from the mean). The unit is the readings' std."""
    n, size = sums.n, sums.size
    total = sum(sums.batches)
    shift = max(2 * len(hex(spread)) - 64, 0)  # What is left of the integers fits a single float.
    unit = ((spread >> 2 * shift) * (n / (n - 1))) ** 0.5
    batches = []
    for start in range(0, n, size):
        count = min(size, n - start)
        batches.append((count, (n * sums.batches[start // size] - count * total >> shift) / unit))
    return batches


def _contrasts(sums: Sums, spread: int) -> tuple:
    """Mean squares over s**2: between the batches, and between the two sides of each border of theirs."""
    n = sums.n
    batches = splits = before = start = 0  # type: Any
    count = (n - 1) // sums.size or 1
    for size, total in deviations(sums, spread):
        if start:
            splits += before * before * n / start / (n - start) / count
        batches += total * total / size / count
        before += total
        start += size
    return batches, splits


def _alone(sums: Sums, spread: int, std: float, contrasts: tuple) -> Noise:
    """The noise of a steady window, judged by itself. `spread` is above 0."""
    n = sums.n
    ratio = max(quotient(n * sums.steps, 2 * spread), 1 / n)  # Von Neumann's: 1 less the lag-1 correlation.
    if n == 2 or 1 - ratio <= 2 * ((n - 2) / (n + 1) / (n - 1)) ** 0.5:
        ratio = 1
    batches, splits = contrasts if n >= _FEWEST_FOR_WANDER else (0, 0)
    slow = (batches + splits) / 2  # White noise gives 1.

    # The two parts of the mean's variance, in units of s**2 / n.
    fast = max(2 / ratio - 1, 1 + _WALK * (1 - ratio))  # A small r is often slow noise under white.
    wander = _WALK * max(slow - _EXPLAINED / ratio, 0)
    both = fast + wander
    if both == 1:
        return Noise(std / n**0.5, n - 1, n, [])
    dof = both * both / (fast * fast / max(n / fast - 1, 2) + wander * wander / _WANDER_DOF)

    flags = []
    if ratio < 1 or slow > _WANDERS:
        flags.append("correlated")
        if n * ratio < _SETTLED * (2 - ratio) or splits > _DRIFTS * max(batches, 1):
            flags.append("unsettled")
    n_eff = max(n / both, 1)
    return Noise(std / n_eff**0.5, min(dof, n - 1), n_eff, flags)


def _noise(scale: float, seen: Seen, average: Average, parts: Parts) -> tuple:
    """Return the Noise, what the window can teach, and for a slope, its (path, u with no reading missing).

    The calls from here down are few on purpose: a Pico's second core has little stack.
    """
    summary, scatter, resolution, clipped = seen
    memory, learning, path_of = parts
    n = summary.sums.n
    std = average.scatter.std * average.gain
    path = path_of and path_of(average, resolution.step * scale)
    contrasts = (1, 1)  # Those of white noise.
    if path or not std:
        noise = path.noise if path else Noise(0, n - 1, n, [])
    else:
        contrasts = _contrasts(average.sums, average.scatter.spread)
        noise = _alone(average.sums, average.scatter.spread, std, contrasts)

    lesson = None
    if memory and (path or not path_of):
        own = noise.u * n**0.5 if path else std
        within = None if path else learning.within_of(n, contrasts)
        lively = is_lively(summary.sums, n - 1, own / scale, resolution.grain)
        length, unsettled = n + summary.rejected, "unsettled" in noise.flags
        lesson = learning.Lesson(n, length, within, own, lively, resolution.found, unsettled)
        noise = learning.recalled(memory, lesson, noise)

    distance = frozen(summary.sums, scatter, resolution.grain, clipped, memory and memory.lively > 0.5)
    if distance is not None:  # The frozen readings are worth one, and teach nothing.
        u = max(distance * scale, memory.scatter if memory else 0, noise.u)
        return Noise(u, n - 1, 1, noise.flags + ["stuck"]), None, None
    whole = path and (path, noise.u)
    if path:  # Rejected readings may all have come while the quantity was high, or low.
        missing = summary.rejected / n * path.swing
        unit = max(noise.u, missing)  # Squares in this unit cannot underflow.
        u = unit * ((noise.u / unit) ** 2 + (missing / unit) ** 2) ** 0.5
        noise = Noise(u, noise.dof, max((std / u) ** 2, 1) if u * n**0.5 > std else n, noise.flags)
    return noise, lesson, whole


# The figures and flags of a result.


def resolution_of(calm: float, step: float) -> float:
    """What averaging leaves of the step, as a standard uncertainty."""
    if calm >= step:
        return 0
    # Two neighbouring codes can show a variance of step**2 / 4 with no noise to speak of. Only what
    # exceeds that is surely noise, and it shrinks the bias as exp(-2 pi**2 variance).
    return step / 12**0.5 * exp(-19.739209 * max((calm / step) ** 2 - 0.25, 0))


def _wilson(share: float, n: float, k: float) -> float:
    """How far from a proportion of `n` truth values the far end of its interval lies (Wilson, 1927)."""
    z = k * k / n
    return (z * abs(0.5 - share) + (z * share * (1 - share) + z * z / 4) ** 0.5) / (1 + z)


def _terms(settings: "Any", seen: Seen, average: Average, noise: Noise, options: tuple) -> Terms:
    p, method, _ = options
    own = average.scatter
    if "-" in method:  # As published: the readings alone.
        k = max(own.below, own.above) / (own.std or 1) if "range" in method else 1 / _COS2_SIGMA
        return Terms(noise.u, k * cos2_share(p), noise.dof, 0, 0, 0, 0)
    k = (cos2_student if method == "cos2" else student)(p, noise.dof)
    if own is seen.scatter and is_proportion(seen.summary) and own.std:
        k = max(k, _wilson(own.mean, noise.n_eff, k) * average.gain / noise.u)
    resolution = resolution_of(seen.scatter.calm, seen.resolution.step) * abs(settings.scale)
    tolerance = (settings.tolerance + settings.rel_tolerance * abs(average.mean)) / 3**0.5
    return Terms(noise.u, k, noise.dof, resolution, tolerance, settings.u_cal, settings.u_wander)


def _interval(settings: "Any", seen: Seen, average: Average, noise: Noise, options: tuple) -> dict:
    """The figures that need two readings or more."""
    p = options[0]
    std = seen.scatter.std * abs(settings.scale)
    terms = _terms(settings, seen, average, noise, options)
    flags = (
        noise.flags + ["no-spread"] * (not std) + ["quantised"] * (_NOTICEABLE * terms.resolution > noise.u)
    )
    figures = {"std": std, "n_eff": noise.n_eff, "flags": flags}  # type: dict
    if std:
        figures.update(half_width=std / _COS2_SIGMA, U_single=std / _COS2_SIGMA * cos2_share(p))
    u, k, dof = combine(terms, p)
    if u:
        figures.update(u=u, dof=dof, _terms=terms)
        if not (seen.clipped or "stuck" in flags):
            figures.update(k=k, U=k * u)
    return figures


def evaluate(settings: "Any", summary: "Summary", options: tuple, average: "Any", parts: Parts) -> dict:
    """The fields of a Result that can be known. `average` is for a value that is not the readings' mean."""
    sums, lowest, highest, _ = summary
    _, method, independent = options
    published = ["as-published"] * ("-" in method)  # Those formulas take the readings for independent.
    n, scale, offset = sums.n, settings.scale, settings.offset
    figures = {"_step": settings.step or 0, "_memory": parts.memory, "flags": ["too-few"]}  # type: dict
    if not n:
        figures["flags"] += published
        return figures
    scatter = scatter_of(summary)
    resolution = resolution_in(summary, scatter, settings.step, parts.memory.step if parts.memory else 0)
    seen = Seen(summary, scatter, resolution, at_rails(summary, scatter, settings.rails))
    average = average or Average(scatter.mean * scale + offset, sums, scatter, abs(scale))
    low, high = sorted((lowest * scale + offset, highest * scale + offset))
    figures.update(mean=average.mean, min=low, max=high, range=(highest - lowest) * abs(scale))
    figures["_step"] = resolution.step
    if n > 1:
        noise = Noise(average.scatter.std * average.gain / n**0.5, n - 1, n, [])
        if not (independent or published):
            noise, figures["_lesson"], figures["_path"] = _noise(abs(scale), seen, average, parts)
        figures.update(_interval(settings, seen, average, noise, options))
    flags = figures["flags"]
    flags += published + ["clipped"] * bool(seen.clipped)
    if "stuck" not in flags:
        flags += outliers(summary, scatter, resolution.step, seen.clipped)
    return figures
