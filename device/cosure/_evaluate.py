"""From a summary of readings to the figures of a result. docs/reference/methods.md has the reasoning."""

from math import cos, exp, log, pi, sin, tan

from ._tally import Sums, fixed, namedtuple, quotient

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
# the std without one spike, and `spread` is n times the sum of squared deviations, in the sums' units.
Scatter = namedtuple("Scatter", "mean std calm below above spread")
# The mean, and the sums and Scatter of what was averaged for it. `gain` takes their units to the value's.
Average = namedtuple("Average", "mean sums scatter gain")
_COS2_SIGMA = 0.3615120551913279  # The standard deviation of COS² over its half-width.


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
    if n > 16:
        far = lowest if below > above else highest
        rest = (n - 1) * (squares - far * far) - (total - far) ** 2
        calm = quotient(max(rest, 0), (n - 1) * (n - 2), exponent, 0.5)
    mean = quotient(n * origin + total, n, exponent)
    return Scatter(mean, std, calm, quotient(below, n, exponent), quotient(above, n, exponent), spread)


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


def _worth(sums: Sums, spread: int) -> tuple:
    """How many independent readings the run is worth: (n_eff, dof, flags).

    `spread` is n times the sum of squared deviations, and above 0.
    """
    n = sums.n
    ratio = max(quotient(n * sums.steps, 2 * spread), 1 / n)  # Von Neumann's: 1 less the lag-1 correlation.
    if n < 5 or 1 - ratio <= 2 * ((n - 2) / (n + 1) / (n - 1)) ** 0.5:
        ratio = 1
    # Mean squares between the batches, and between the parts before and after each border of theirs.
    batches = splits = before = start = 0  # type: Any
    count = (n - 1) // sums.size
    for size, total in deviations(sums, spread) if n >= 24 else ():
        if start:
            splits += before * before * n / start / (n - start) / count
        batches += total * total / size / count
        before += total
        start += size
    slow = (batches + splits) / 2  # White noise gives 1.

    # The two parts of the mean's variance, in units of s**2 / n.
    fast = max(2 / ratio - 1, 10 - 9 * ratio)
    wander = 9 * max(slow - 1.5 / ratio, 0)
    both = fast + wander
    if both == 1:
        return n, n - 1, []
    dof = both * both / (fast * fast / max(n / fast - 1, 2) + wander * wander / 7)

    flags = []
    if ratio < 1 or slow > 2.7:
        flags.append("correlated")
        if n * ratio < 9 * (2 - ratio) or splits > 3 * max(batches, 1):
            flags.append("unsettled")
    return max(n / both, 1), min(dof, n - 1), flags


def may_be_frozen(sums: Sums) -> bool:
    """Do the last full batches sum to what the last reading would give? Then a part looks closer."""
    n, _, _, size, batches, squares, _, last = sums
    rest = sum(batches[n // size - 2 : n // size]) - 2 * size * last
    return n > 16 and (rest << 13) ** 2 < size * size * squares


# The figures and flags of a result.


def resolution_of(calm: float, step: float) -> float:
    """What averaging leaves of the step, as a standard uncertainty."""
    if calm >= step:
        return 0
    # Two neighbouring codes can show a variance of step**2 / 4 with no noise to speak of. Only what
    # exceeds that is surely noise, and it shrinks the bias as exp(-2 pi**2 variance).
    return step / 12**0.5 * exp(-19.739209 * max((calm / step) ** 2 - 0.25, 0))


def _spiky(summary: "Summary", scatter: Scatter, step: float) -> bool:
    """Is an extreme too far out for noise, or are nearly all the readings at the other one?"""
    sums, lowest, highest, _, _ = summary
    near, far = sorted((scatter.below, scatter.above))
    if far <= 2.5 * max(step, 0 if lowest % 1 or highest % 1 else 1) or not scatter.std:
        return False
    if 4 * sums.n * sums.steps <= scatter.spread:  # Smooth: a step in the value, or a warm-up.
        return False
    return (far / scatter.std) ** 2 > 13 + 2 * log(sums.n) or near < 0.4 * scatter.std


def _warnings(summary: "Summary", scatter: Scatter, step: float, rails: "tuple | None") -> list:
    """The flags `clipped` and `spikes`. Readings that pile up at a rail make the others look like spikes."""
    low = rails and summary.lowest <= rails[0]
    high = rails and summary.highest >= rails[1]
    flags = ["clipped"] if low or high else []
    if not (low if scatter.below < scatter.above else high) and _spiky(summary, scatter, step):
        flags.append("spikes")
    return flags


def _interval(
    settings: "Any", scatter: Scatter, step: float, average: Average, options: tuple, worth: tuple
) -> dict:
    """The figures that need two readings or more. `worth` is the noise's (u, dof, n_eff, flags)."""
    p, method, _ = options
    noise, dof, n_eff, flags = worth
    gain = abs(settings.scale)
    std = scatter.std * gain
    figures = {"std": std, "n_eff": n_eff, "flags": flags}  # type: dict
    share = cos2_share(p)
    if std:
        figures.update(half_width=std / _COS2_SIGMA, U_single=std / _COS2_SIGMA * share)
    else:
        flags.append("no-spread")
    if "-" in method:  # As published: the readings alone.
        own = average.scatter
        k = max(own.below, own.above) / (own.std or 1) if "range" in method else 1 / _COS2_SIGMA
        figures["dof"] = dof
        terms = Terms(noise, k * share, dof, 0, 0, 0, 0)
    else:
        k = (cos2_student if method == "cos2" else student)(p, dof)
        resolution = resolution_of(scatter.calm, step) * gain
        tolerance = (settings.tolerance + settings.rel_tolerance * abs(average.mean)) / 3**0.5
        terms = Terms(noise, k, dof, resolution, tolerance, settings.u_cal, settings.u_wander)
        if 3 * resolution > noise:
            flags.append("quantised")
    u, k, dof = combine(terms, p)
    if u:
        figures.update(u=u, k=k, U=k * u, dof=dof, _terms=terms)
    return figures


def evaluate(settings: "Any", summary: "Summary", options: tuple, average: "Any", judge: "Any") -> dict:
    """The fields of a Result that can be known.

    `average` is for a value that is not the readings' mean. `judge` may revise the noise: see _noise/rule.py.
    """
    sums, lowest, highest, _, floats = summary
    _, method, independent = options
    scale, offset, step = settings.scale, settings.offset, settings.step
    if step is None:  # Truth values give a proportion, which has no step.
        step = 0 if floats or type(lowest) is type(highest) is bool else 1
    figures = {"_step": step, "flags": ["too-few"]}  # type: dict
    if sums.n:
        scatter = scatter_of(summary)
        average = average or Average(scatter.mean * scale + offset, sums, scatter, abs(scale))
        low, high = sorted((lowest * scale + offset, highest * scale + offset))
        figures.update(mean=average.mean, min=low, max=high, range=(highest - lowest) * abs(scale))
    if sums.n > 1:
        independent = independent or "-" in method  # The published formulas take the readings for that.
        own = average.scatter
        n_eff, dof, flags = sums.n, sums.n - 1, []  # type: Any, Any, list
        if own.spread and not independent:
            n_eff, dof, flags = _worth(average.sums, own.spread)
        worth = own.std * average.gain / n_eff**0.5, dof, n_eff, flags
        if judge and not independent:
            worth, figures["_evidence"] = judge(step, average, worth)
        figures.update(_interval(settings, scatter, step, average, options, worth))
    flags = figures["flags"]
    if "-" in method:
        flags.append("as-published")
    if sums.n:
        flags += _warnings(summary, scatter, step, settings.rails)
    return figures
