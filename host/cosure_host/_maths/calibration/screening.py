"""Finding the rows that do not belong on the curve: clipped ends, a fold, and bad points."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special, stats

from .degree import choose
from .models import PLAIN, Model
from .points import Floats, Table, means, numbered
from .polynomial import Form, Polynomial, can_be_checked, fit, residuals_by_terms, rounding

# Where converters end: unsigned, signed, and 10 to 14 bits shifted into 16.
_LOWEST_CODES = {0} | {-(1 << bits - 1) for bits in (12, 16, 24, 32)}
_HIGHEST_CODES = {(1 << bits) - 1 for bits in (8, 10, 11, 12, 13, 14, 15, 16, 18, 20, 23, 24, 31)}
_HIGHEST_CODES |= {(1 << 16) - (1 << 16 - bits) for bits in (10, 12, 14)}
_END_ZONE = 0.003  # Of the readings' range: a clipped reading still has some noise.
_FALSE_ALARM = 0.01  # For a whole table.
_MOST_BAD = 5
_STRETCHES = 40  # A long sweep is searched for a fold in the medians of so many.
_DEEP = 6  # Without its largest step, a fold is so many times deeper than the readings are rough.
_MOST_TURNS = 2  # More are the noise of the references, where the curve is flat.
_SHALLOW = 0.005  # Of the readings' range: no fold.
_ROUNDED = 0.01  # Readings with coarser steps than this share of them were set, not rounded.


@dataclass(frozen=True, eq=False)
class End:
    """The rows at the lowest (`side` −1) or the highest (`side` 1) reading."""

    side: int
    reading: float
    rows: NDArray[np.intp]
    at_end_code: bool
    clipped: bool


@dataclass(frozen=True)
class BadPoint:
    """A row that is `miss` off the curve of the other rows, which is `ratio` standard uncertainties."""

    row: int
    miss: float
    ratio: float


def _misses(curve: Polynomial, table: Table) -> tuple[Floats, Floats]:
    """How far the rows are from a curve that was fitted without them, and how far they should be."""
    expected = np.maximum(curve.u_new(table.readings, table.by), rounding(table))
    return table.references - curve(table.readings, table.by), expected


def _is_dead_zone(table: Table, code: float) -> bool:
    """Does `code` stand for a far wider span of references than any reading between the ends?"""
    readings, numbers = np.unique(table.readings, return_inverse=True)
    lowest, highest = np.full(readings.size, np.inf), np.full(readings.size, -np.inf)
    np.minimum.at(lowest, numbers, table.references)
    np.maximum.at(highest, numbers, table.references)
    spans = highest - lowest
    usual = max(spans[1:-1].max(initial=0), np.ptp(table.references) * max(_END_ZONE, 1 / np.ptp(readings)))
    return bool(spans[readings == code][0] > 3 * usual)


def _leaves_curve(zone: Table, side: int, at_end_code: bool, curve: Polynomial) -> bool:
    """Does the reference go on while the reading stands still? `curve` is that of the inner rows."""
    misses, expected = _misses(curve, zone)
    outward = (
        side * np.sign(curve(curve.span.high, zone.by) - curve(curve.span.low, zone.by)) * misses / expected
    )
    if np.ptp(zone.references) and outward.max() > 2:
        # Little evidence is needed where a converter is known to end.
        chance = special.fdtri(len(zone) - 1, curve.dof, 0.9 if at_end_code else 0.999)
        if misses.var(ddof=1) > max(chance, 4) * max(curve.scatter, rounding(zone)) ** 2:
            return True
    return at_end_code and outward.max() > special.stdtrit(curve.dof, 1 - _FALSE_ALARM / 2 / len(zone))


def find_ends(table: Table, model: Model, form: Form) -> list[End]:
    """Both ends of the table, each judged against the model's curve of the rows between them."""
    x, scaled = table.readings, model.scaled(table)
    extremes = {-1: x.argmin(), 1: x.argmax()}
    near = _END_ZONE * np.ptp(scaled.readings)
    zones = {side: np.abs(scaled.readings - scaled.readings[row]) <= near for side, row in extremes.items()}
    inner = scaled.where(~zones[-1] & ~zones[1])
    curve = fit(inner, form, choose(inner, form).degree) if can_be_checked(inner, form) else None
    ends = []
    for side, codes in (-1, _LOWEST_CODES), (1, _HIGHEST_CODES):
        zone, reading = scaled.where(zones[side]), float(x[extremes[side]])
        at_end_code = reading in codes
        clipped = at_end_code and _is_dead_zone(table, reading)
        outward = side * int(np.sign(model.reading.slope(x[extremes[side]])))
        if curve and (model.is_law or at_end_code):  # A table may well be steep at its end.
            clipped = clipped or _leaves_curve(zone, outward, at_end_code, curve)
        ends.append(End(side, reading, zone.rows, at_end_code, bool(clipped)))
    return ends


def unclipped(table: Table, ends: list[End]) -> Table:
    return table.where(~np.isin(table.rows, [row for end in ends if end.clipped for row in end.rows]))


def _zigzag(order: Floats, values: Floats) -> float:
    """How far the values travel, in ranks, when they are taken in that order."""
    return float(np.abs(np.diff(stats.rankdata(values)[np.argsort(order)])).sum())


def _roughness(places: Floats, values: Floats) -> float:
    """The typical residual of a parabola through four neighbours."""
    fours = zip(sliding_window_view(places, 4), sliding_window_view(values, 4), strict=True)
    fits = (np.polyfit(four - four[0], heights, 2, full=True) for four, heights in fours)
    return float(np.median([np.sqrt(squares.sum()) for _, squares, *_ in fits]))


def find_fold(table: Table) -> int | None:
    """The row at which the readings turn back as the reference goes on, for more than one step.

    One step may be a mistake. If it is the references that turn back, as corrections do, there is no fold.
    """
    groups = numbered(table.references)
    x, y = means(groups, table.readings), means(groups, table.references)
    if x.size < 5 or _zigzag(y, x) >= _zigzag(x, y):
        return None
    stretches = np.array_split(np.argsort(y), min(x.size, _STRETCHES))
    x, y = (np.array([np.median(values[each]) for each in stretches]) for values in (x, y))
    steps = np.diff(x)
    moving = np.flatnonzero(steps)
    runs = np.split(moving, np.flatnonzero(np.diff(np.sign(steps[moving]))) + 1)
    least = max(_DEEP * _roughness(y, x), _SHALLOW * np.ptp(x))
    directions = [np.sign(steps[run[0]]) for run in runs if abs(steps[run].sum()) > least]
    if np.count_nonzero(np.diff(directions)) > _MOST_TURNS:
        return None
    deep = [run for run in runs if np.sort(np.abs(steps[run]))[:-1].sum() > least]
    for before, after in pairwise(deep):
        if steps[before[0]] * steps[after[0]] < 0:
            turn = before[0] + np.argmax(x[before[0] : after[-1]] * steps[before[0]])
            return int(table.rows[np.abs(table.references - y[turn]).argmin()])
    return None


def _suspects(table: Table, form: Form) -> set[int]:
    """For each degree, the place of the row with the largest studentised residual."""
    q, residuals = residuals_by_terms(table, form, max(choose(table, form).errors))
    freedom = np.maximum(1 - np.cumsum(q**2, axis=1), 1e-12)
    return set(np.argmax(residuals**2 / freedom, axis=0)[form.terms(form.lowest) - 1 :].tolist())


def _last_digit(readings: Floats, reading: float) -> float:
    """What the last written digit of `reading` is worth, if the table is rounded to decimals or to digits."""
    written = [Decimal(f"{each:.12g}").normalize() for each in readings[:: readings.size // 200 + 1]]
    digits = max(len(each.as_tuple().digits) for each in written)
    decimals = max(len(each.as_tuple().digits) - each.adjusted() - 1 for each in written)
    return 10.0 ** max(-decimals, Decimal(reading).adjusted() + 1 - digits)


def _rounded_by(table: Table, model: Model, curve: Polynomial, place: int) -> float:
    """How far off its last digit may put the row: a data sheet's 351 Ω is far coarser than its 9479 Ω."""
    reading = float(table.readings[place])
    if model.reading == PLAIN or (step := _last_digit(table.readings, reading)) > _ROUNDED * reading:
        return 0
    slope = curve.slope(model.reading.forward(reading), table.by[place]) * model.reading.slope(reading)
    return 1.5 * step * abs(float(slope))


def _judged(table: Table, model: Model, form: Form, place: int) -> BadPoint | None:
    """The row at `place`, if the others rule it out, also when their curve may bend once more."""
    alone, scaled = np.arange(len(table)) == place, model.scaled(table)
    others = scaled.where(~alone)
    if not can_be_checked(others, form):
        return None
    degree = choose(others, form).degree
    may_bend = others.point_count > form.terms(degree) + 3 and others.level_count > degree + 1
    found = []
    for each in range(degree, degree + 1 + may_bend):
        curve = fit(others, form, each)
        (miss,), (expected,) = _misses(curve, scaled.where(alone))
        chance = expected * special.stdtrit(curve.dof, 1 - _FALSE_ALARM / 2 / len(table))
        if abs(miss) <= chance or abs(miss) <= _rounded_by(table, model, curve, place):
            return None
        off = table.references[place] - model.reference.back(scaled.references[place] - miss)
        found.append(BadPoint(int(table.rows[place]), float(off), float(abs(miss) / expected)))
    return found[0]


def find_bad_points(table: Table, model: Model, form: Form) -> list[BadPoint]:
    """The worst few rows that the others rule out. The degree is chosen anew without each suspect."""
    found: list[BadPoint] = []
    while len(found) < _MOST_BAD and can_be_checked(scaled := model.scaled(table), form):
        judged = (_judged(table, model, form, place) for place in sorted(_suspects(scaled, form)))
        if not (bad := [point for point in judged if point]):
            break
        found.append(max(bad, key=lambda point: point.ratio))
        table = table.where(table.rows != found[-1].row)
    return found
