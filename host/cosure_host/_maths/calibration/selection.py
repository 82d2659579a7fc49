"""Trying the models on a table, and choosing among them by how well they predict left-out points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .degree import Choice, choose, tie
from .interpolation import through
from .models import MODELS, POLYNOMIAL, RECIPROCAL, THERMISTOR, Model, Stated
from .points import Table, rms
from .polynomial import GAIN, ZERO, Form, can_be_checked, design, fit, rounding
from .screening import find_bad_points
from .stated import fit_stated

_SHOWN = 0.05  # The level of the test for a drift of the gain.
_LOOSE = 3  # A drift of the gain that is this many scatters uncertain needs far more evidence.
_SETTLED = 0.1  # The least singular value of a design whose points settle that drift.
_LEAST_OHMS = 200  # A lower median is of other units, for which the cube does not stand in for the square.
_BETAS = (1500, 7000)  # Of thermistors, in K.
_BETA_DRIFT = 0.0025  # The most that their β changes, as a share per K. About 0.001 is usual.
_HOTTEST = 500
_MOST_BEND = 2
_LEAST_TABLE = 5  # Points, for a table to be among the rivals.
_NEAR_POLE = 0.08  # The relative u from which the board calls a divisor nonlinear.
_MUCH_BETTER = 2  # The ratio of two misses.


@dataclass(frozen=True)
class Trial:
    """A model at the degree that suits it. `miss` is its typical error, in the reference's units."""

    model: Model
    form: Form
    choice: Choice
    terms: int
    dof: int = 0
    miss: float = math.inf
    inner_miss: float = math.inf
    """The same without the two end points."""
    checks_gain: bool = False
    """Would the table have shown a drift of the gain?"""


def simplest_form(table: Table, model: Model, degree: int | None = None) -> Form:
    drifts = ZERO if np.ptp(table.by) else 0
    if degree:
        return Form(drifts, lowest=degree, highest=degree)
    if model == THERMISTOR:
        return Form(drifts, lowest=2, steinhart=bool(np.median(table.readings) > _LEAST_OHMS))
    return Form(drifts)


def _with_gain(scaled: Table, form: Form) -> tuple[Form, bool]:
    """The form, with a drift of the gain if the table shows one; and whether it could."""
    wider = replace(form, drifts=GAIN)
    if not (form.drifts and can_be_checked(scaled, wider)):
        return form, False
    curve = fit(scaled, wider, choose(scaled, wider).degree)
    gain, u = abs(curve.terms[-1]), math.hypot(*curve.errors[:, -1])
    is_seen = u <= _LOOSE * curve.scatter
    level = _SHOWN if is_seen else _SHOWN / 50
    if gain > max(u * special.stdtrit(curve.dof, 1 - level / 2), rounding(scaled)):
        return wider, True
    return form, is_seen


def _with_stated_gain(table: Table, model: Model, form: Form, stated: Stated) -> tuple[Form, bool]:
    """As `_with_gain`, but judged by the stated uncertainties, so that no point need be to spare."""
    wider, scaled = replace(form, drifts=GAIN), model.scaled(table)
    degree = choose(scaled, form).degree
    sizes = np.linalg.svd(design(scaled, wider, degree)[0], compute_uv=False)
    if scaled.point_count < wider.terms(degree) or scaled.level_count <= degree or sizes.min() < _SETTLED:
        return form, False
    law, check = fit_stated(table, model, wider, degree, stated)
    if not check.passed:
        return form, False
    gain, u = abs(law.polynomial.terms[-1]), math.hypot(*law.polynomial.errors[:, -1])
    return wider if gain > u * special.ndtri(1 - _SHOWN / 2) else form, True


def try_model(
    table: Table, model: Model, degree: int | None = None, named: bool = True, stated: Stated | None = None
) -> Trial:
    """The misses are infinite if no point can be left out.

    A law that was not `named` may bend only a little, or one of the many would suit any table by chance.
    """
    form, scaled = simplest_form(table, model, degree), model.scaled(table)
    untried = Trial(model, form, Choice(form.lowest, {}), form.terms(form.lowest))
    if not can_be_checked(scaled, form):
        return untried
    if not model.is_law:
        curve, count = through(table), table.point_count
        miss = max(rms(curve.misses[curve.is_inner]), rounding(table)) if curve else math.inf
        return replace(untried, terms=count, dof=count - 2, miss=miss, inner_miss=miss)
    if not (named or degree or model in (POLYNOMIAL, THERMISTOR)):
        form = replace(form, highest=_MOST_BEND)
    form, checks_gain = _with_gain(scaled, form)
    if stated is not None and form.drifts == ZERO:
        form, by_stated = _with_stated_gain(table, model, form, stated)
        checks_gain |= by_stated
        if not can_be_checked(scaled, form):
            return replace(untried, form=form, terms=form.terms(form.lowest), checks_gain=True)
    choice = choose(scaled, form)
    terms, unit, error = form.terms(choice.degree), model.unit(table), choice.errors[choice.degree]
    if model.reference == RECIPROCAL:  # Near the pole of 1/y, an error is far more than its typical worth.
        unit *= max(error / scaled.references.min() / _NEAR_POLE, 1)
    miss, inner_miss = (max(unit * each, rounding(table)) for each in (error, choice.inner))
    return Trial(model, form, choice, terms, scaled.point_count - terms, miss, inner_miss, checks_gain)


def _could_be(model: Model, table: Table) -> bool:
    if not model.takes(table):
        return False
    if model != THERMISTOR:
        return model.is_law or (table.point_count >= _LEAST_TABLE and not np.ptp(table.by))
    return table.level_count > 3 and _has_thermistors_beta(table)


def _has_thermistors_beta(table: Table) -> bool:
    scaled = THERMISTOR.scaled(table)
    least, most = (beta * np.ptp(scaled.references) for beta in _BETAS)
    return bool(least < np.ptp(scaled.readings) < most and table.references.max() < _HOTTEST)


def is_like_thermistor(table: Table, U: float) -> bool:
    """Could these be an NTC's resistances: is their β usual, and nearly steady? `U` is that of a point."""
    scaled, celsius = THERMISTOR.scaled(table), table.references
    ends = [celsius.argmax(), celsius.argmin()]
    (hot, cold), inverses = scaled.readings[ends], scaled.references[ends]
    by_beta = THERMISTOR.reference.back(np.interp(scaled.readings, (hot, cold), inverses))
    bow = _BETA_DRIFT * (celsius - celsius.min()) * (celsius.max() - celsius) / 2
    return bool(hot < cold and _has_thermistors_beta(table) and np.all(np.abs(by_beta - celsius) <= bow + U))


def survey(
    table: Table, named: Sequence[Model] = (), degree: int | None = None, stated: Stated | None = None
) -> list[Trial]:
    """The `named` models, and all others that could describe the table."""
    models = [
        each for each in MODELS if each in named or (_could_be(each, table) and (each.is_law or not degree))
    ]
    return [try_model(table, model, degree, model in named, stated) for model in models]


def misses(one: Trial, other: Trial) -> tuple[float, float]:
    """Those that can be compared. A table says nothing beyond its points, so it is judged between them."""
    if one.model.is_law and other.model.is_law:
        return one.miss, other.miss
    return one.inner_miss, other.inner_miss


def _loses(one: Trial, other: Trial, least: float = 1) -> bool:
    """Is `one` worse by more than chance, and by at least the factor `least`?"""
    own, others = misses(one, other)
    return own < math.inf and own > others * max(tie(one.dof, other.dof), least)


def beats(table: Table, rival: Trial, holder: Trial) -> bool:
    """Is the rival much better, and not only because it bends to follow the holder's bad points?"""
    if not _loses(holder, rival, _MUCH_BETTER):
        return False
    if rival.model == holder.model or not holder.model.is_law:
        return True
    if not (bad := [point.row for point in find_bad_points(table, holder.model, holder.form)]):
        return True
    rest = table.where(~np.isin(table.rows, bad))
    own, rivals = misses(try_model(rest, holder.model), try_model(rest, rival.model))
    return not own <= _MUCH_BETTER * rivals < math.inf


def simplest_of_best(table: Table, trials: list[Trial]) -> Trial:
    """Of the laws that predict about as well as the best, the one with the fewest terms.

    Among so many, one often does a little better by chance, and its band is then too narrow. So that law
    must beat the polynomial, and a table must beat the winner. If nothing could be tested, it is the first
    of the trials.
    """
    laws = [trial for trial in trials if trial.model.is_law and trial.miss < math.inf]
    if not laws:
        return trials[0]
    best = min(laws, key=lambda trial: trial.miss)
    law = min((each for each in laws if not _loses(each, best)), key=lambda each: (each.terms, each.miss))
    plain = laws[0]
    if plain.model == POLYNOMIAL and not beats(table, law, plain):
        law = plain
    return next((each for each in trials if not each.model.is_law and beats(table, each, law)), law)
