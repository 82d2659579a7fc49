"""What the sums show of single readings: their step, spikes, two levels and a freeze.

docs/reference/methods.md has the rules.
"""

from math import frexp, log

from ._tally import const, fixed, namedtuple, quotient

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._evaluate import Scatter
    from ._tally import Summary, Sums

# In the readings' units, and 0 for none. `step` is the one in use, and `found` the one that these readings
# show. `grain` is the least by which they can differ, whether or not that is a step.
Resolution = namedtuple("Resolution", "step found grain")

_FEWEST = const(5)  # Fewer readings fit some pattern by chance.
_MOST_STEPS = const(64)  # Across the range. A finer step changes nothing.
_COARSEST = 0.05  # Of the mean. Two levels that lie further apart are a pulse, not neighbouring codes.
_LARGEST_CODE = const(4095)  # Larger whole numbers are often scaled codes, as read_u16's and read_uv's are.
_FLICKER = 2.5  # Steps. A quiet converter's readings reach no further.
_AT_EXTREMES = 0.8  # Of the greatest variance. A sine has half of it, and noise far less.
_BY_CHANCE = 1e-5
_FAR_OUT = const(13)  # A squared z-score. With 2 ln n more, under 1 run of white noise in 1,000 has it.
_LOPSIDED = 0.4  # Standard deviations from the mean to the near extreme, if an eighth of the readings jump.
_ONE_ALONE = 0.75  # Of a sum of squares. Two equal spikes have half of it each.
_LIVELY = const(2)  # Steps from one reading to the next. A quieter sensor repeats itself by nature.
_SMOOTH = const(2)  # Readings that scatter by so many times their change follow a path, or are held.
_STILL_BATCHES = const(3)  # A lively sensor's match one reading in under 1 window of 2,000.
_STILL_READINGS = const(16)  # The same, for small batches. Half as many do if they are the whole window.


def _steps_across(summary: "Summary", scatter: "Scatter", whole: bool) -> int:
    """The fewest steps across the range of which every sum is a multiple, but for rounding; or 0."""
    sums, lowest, highest, _ = summary
    span = blur = scatter.high - scatter.low
    if not (whole or frexp(lowest)[0] * (1 << 24) % 1 or frexp(highest)[0] * (1 << 24) % 1):
        blur += fixed(max(-lowest, highest), sums.exponent)  # They were rounded to single precision.
    blur *= sums.size
    count = 1
    for total in [scatter.low, sums.last] + sums.batches:
        coarser = count
        while min(rest := total * count % span, span - rest) > min(blur * count >> 22, span >> 4):
            count += coarser
            if count > _MOST_STEPS:
                return 0
    return count


def _at_extremes(scatter: "Scatter", n: int) -> float:
    """The variance over the most that the extremes allow: 1 if all lie at those (Bhatia and Davis)."""
    return scatter.std / scatter.below * (scatter.std / scatter.above) * (n - 1) / n


def _is_one_step(span: float, mean: float, whole: bool) -> bool:
    """Near 0, a step is at most 1, or that of `read_u16` on a converter of 12 or 10 bits."""
    return span <= max(_COARSEST * abs(mean), 1) or (whole and span in (16, 64))


def resolution_in(summary: "Summary", scatter: "Scatter", given: "float | None", known: float) -> Resolution:
    """`known` is the step that earlier windows have shown, or 0."""
    sums, lowest, highest, _ = summary
    whole = not sums.exponent and type(lowest) is not float
    grain = found = 0  # type: float
    if scatter.below and scatter.above and sums.n >= _FEWEST:
        count = _steps_across(summary, scatter, whole)
        grain = count and quotient(scatter.high - scatter.low, count, sums.exponent)
        if count != 1 or (
            _at_extremes(scatter, sums.n) > _AT_EXTREMES and _is_one_step(grain, scatter.mean, whole)
        ):
            found = grain
        # `read_u16` repeats a code's top four bits below it, so across a multiple of 4,096 its step is 17.
        if whole and lowest & 15 == lowest >> 12 == (highest >> 12) - 1 == highest % 16 - 1:
            grain = found = 16
    if given is not None:
        step = given
    elif is_proportion(summary):
        step = 0
    elif lowest == highest:
        step = known or int(whole and abs(lowest) <= _LARGEST_CODE)
    else:
        step = found or int(whole)
    return Resolution(step, found, max(step, grain))


def is_proportion(summary: "Summary") -> bool:
    return type(summary.lowest) is type(summary.highest) is bool and not summary.sums.exponent


def at_rails(summary: "Summary", scatter: "Scatter", rails: "tuple | None") -> list:
    """The extremes that are, in the sums' units."""
    if not rails:
        return []
    return [scatter.low] * (summary.lowest <= rails[0]) + [scatter.high] * (summary.highest >= rails[1])


def outliers(summary: "Summary", scatter: "Scatter", step: float, clipped: list) -> list:
    """The flags `spikes` and `two-levels`. `clipped` is what `at_rails` gives."""
    sums, lowest, highest, _ = summary
    n, std = sums.n, scatter.std
    near, far = sorted((scatter.below, scatter.above))
    flicker = _FLICKER * max(step, 0 if lowest % 1 or highest % 1 else 1)
    if not (near and std) or (scatter.low if scatter.below < scatter.above else scatter.high) in clipped:
        return []  # Readings that pile up at a rail make the others look odd.
    z_squared = (far / std) ** 2
    smooth = _SMOOTH**2 * n * sums.steps <= scatter.spread  # A step in the value, or a warm-up.
    if far > flicker and not smooth and (z_squared > _FAR_OUT + 2 * log(n) or near < _LOPSIDED * std):
        flags = ["spikes"]
        if z_squared > _ONE_ALONE * (n - 1):
            return flags
    else:
        flags = []
    share = _at_extremes(scatter, n)
    if n >= _FEWEST and near + far > flicker and share > _AT_EXTREMES:
        flags += ["two-levels"] * (max(1 - share, 0) ** (n - 2) < _BY_CHANCE)
    return flags


def is_lively(sums: "Sums", count: int, scatter: float, grain: float) -> bool:
    """Do readings that change in `count` places show noise that is well above their grain?"""
    change = quotient(sums.steps, count, sums.exponent, 0.5)
    return min(change, 2**0.5 * scatter) > _LIVELY * grain and _SMOOTH * change > scatter


def frozen(sums: "Sums", scatter: "Scatter", grain: float, clipped: list, lively: bool) -> "float | None":
    """The rms distance of the live readings from the frozen ones, or None if the sensor is not stuck.

    `lively` says whether it was that in most earlier windows. If not, this window has to show it.
    """
    n, size = sums.n, sums.size
    if scatter.low == scatter.high:
        return 0 if lively and 2 * n >= _STILL_READINGS and not clipped else None
    blur = size * (scatter.high - scatter.low) >> 20  # The rounding of sums of floats.
    starts = list(range(0, n, size))
    for level, order in (sums.last, starts[::-1]), (0, starts):
        still = 0
        for start in order:
            count = min(size, n - start)
            if abs(sums.batches[start // size] - count * level) > blur:
                break
            still += count
        if level in clipped or not max(_STILL_BATCHES * size, _STILL_READINGS) <= still < n:
            continue
        squares = max(sums.squares - level * (2 * sum(sums.batches) - n * level), 1)
        distance = quotient(squares, n - still, sums.exponent, 0.5)
        spike = quotient(max(level - scatter.low, scatter.high - level) ** 2, squares) > _ONE_ALONE
        if lively or (not spike and is_lively(sums, n - still, distance, grain)):
            return distance
    return None
