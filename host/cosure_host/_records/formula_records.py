"""The record of a formula: its budget, and its check. docs/reference/formulas.md has its keys."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from operator import itemgetter
from typing import Any, NamedTuple

from .._errors import CosureError
from .._maths.meter.windows import NO_INTERVAL
from .._maths.propagation.combination import Combination, Input, by_kind, combine, own_u
from .._maths.propagation.expression import BadExpression, CurveUse, Unresolved, evaluate
from .rounding import Mismatch

_INPUT_KEYS = itemgetter(*(each.name for each in fields(Input)))
_FIGURES = ("u", "k", "U", "dof")
_FACTOR_ERROR = 8e-4  # The board's formula for Student's t is good to 3e-4, and enters more than once.
_MALFORMED = (ValueError, ArithmeticError, LookupError, TypeError, AttributeError)


@dataclass(frozen=True)
class BudgetLine:
    """One input of a formula, as a line of the GUM's budget. What the record does not say is None.

    `value` and `u` are in the input's `unit`. `contribution` is what it adds to the formula's u, and `share`
    what it adds to u², from 0 to 1. The contribution is |sensitivity|·u, unless inputs share an error.
    A use of a curve is an input too: its value is what the curve gave, and its u the curve's own there.
    """

    name: str
    value: float | None
    unit: str
    u: float | None
    sensitivity: float | None
    contribution: float | None
    share: float | None
    is_curve: bool
    curve_id: str | None


class FormulaCheck(NamedTuple):
    """`basis` is what the record was recomputed from:

    "expression"  its value, slopes and uncertainty, from the expression and the inputs
    "curve"       the same, but with what its curves gave taken as stated
    "inputs"      its uncertainty alone, from the stated slopes: the record has no expression to go by
    "checksum"    nothing: it has neither an uncertainty nor an expression
    """

    basis: str
    disagreements: list[Mismatch]


def _typed(value: Any, *kinds: type) -> Any:
    if value is not None and type(value) not in kinds:
        raise TypeError
    return value


def _input(item: Mapping[str, Any]) -> Input:
    """Raises if the item is not what a board sends."""
    each = Input(*_INPUT_KEYS(item))
    if len(each.bounds) != 2 or len(each.peaks) != 2 or len(each.shared) < 2 or each.dof < 0.999:
        raise ValueError
    if min(item["u"], each.noise, each.k, each.normal, *each.bounds, *each.peaks) < 0:
        raise ValueError
    return each


def _line(item: Mapping[str, Any], u: float | None) -> BudgetLine:
    value = _typed(item.get("value"), int, float)
    each = None if u is None else _input(item)
    return BudgetLine(
        name=_typed(item["name"], str) or "",
        value=None if value is None else float(value),
        unit=_typed(item.get("unit"), str) or "",
        u=own_u(each) if each else None,
        sensitivity=float(_typed(each.slope, int, float)) if each else None,
        contribution=float(item["u"]) if each else None,
        share=(item["u"] / u) ** 2 if u else None,
        is_curve=bool(item["curve"]),
        curve_id=_typed(item.get("id"), str),
    )


@contextmanager
def _trusting(record: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except _MALFORMED:
        raise CosureError(
            f"the record of {record['name']!r} has inputs that no board sends: run cosure validate on its log"
        ) from None


def budget_of(record: Mapping[str, Any]) -> list[BudgetLine]:
    """The inputs of a formula's record, of any format, in the record's order."""
    with _trusting(record):
        return [_line(item, record["u"]) for item in record["inputs"]]


def combination_of(record: Mapping[str, Any]) -> Combination | None:
    """The uncertainty that follows from the inputs of a formula's record. None if it has no u."""
    with _trusting(record):
        return None if record["u"] is None else combine(list(map(_input, record["inputs"])), record["p"])


def terms_of(record: Mapping[str, Any]) -> dict[str, float]:
    """The u of a formula's record under the keys of a result's: `u_noise` and so on. Empty if it has no u."""
    with _trusting(record):
        terms = {} if record["u"] is None else by_kind(list(map(_input, record["inputs"])))
    return {f"u_{kind}": u for kind, u in terms.items()}


def _against_inputs(record: Mapping[str, Any]) -> Iterator[Mismatch]:
    """The uncertainty, within the rounding of the board's floats."""
    inputs, rounding = [_input(item) for item in record["inputs"]], 2.0 ** (6 - record["bits"])
    found = combine(inputs, record["p"])
    # Shared errors cancel, so what is left of them is known only as well as the largest was.
    largest = sum(abs(x.slope) * math.hypot(x.noise, x.normal, *x.bounds, *x.shared) for x in inputs)
    blur = (rounding + 1e-13) * largest
    share = blur / found.u if found.u else math.inf if blur else 0
    widest = max([found.k, *(each.k for each in inputs)])
    slacks = {
        "u": blur,
        "k": _FACTOR_ERROR * found.k + 2 * widest * share,
        "U": _FACTOR_ERROR * found.U + widest * blur,
        "dof": (8 * share + 1e-6) * found.dof,
    }
    withheld = ("k", "U") if record["cosure"] > 3 and set(record["flags"]).intersection(NO_INTERVAL) else ()
    for key, slack in slacks.items():
        stated, own = record[key], None if key in withheld else getattr(found, key)
        if stated is not own and (stated is None or own is None or not abs(stated - own) <= slack):
            yield Mismatch(key, stated, own)
    if None not in (record["k"], record["U"]):
        product = record["k"] * record["u"]
        if not abs(record["U"] - product) <= rounding * abs(product):
            yield Mismatch("U", record["U"], product)
    for place, (item, u) in enumerate(zip(record["inputs"], found.budget, strict=True)):
        if not abs(item["u"] - u) <= blur:
            yield Mismatch(f"inputs[{place}].u", item["u"], u)


def _against_expression(record: Mapping[str, Any]) -> Iterator[Mismatch]:
    """The value and the slopes."""
    items = record["inputs"]
    values = {item["name"]: float(_typed(item["value"], int, float)) for item in items}
    curves = {item["name"]: CurveUse(item["at"], item["slopes"]) for item in items if item["curve"]}
    if len(values) < len(items):
        raise ValueError
    try:
        value, slopes = evaluate(record["expression"], values, curves, record["bits"])
    except BadExpression as error:
        yield Mismatch("expression", str(record["expression"])[:200], str(error))
        return
    if not value.admits(record["mean"]):
        yield Mismatch("mean", record["mean"], value.value)
    for place, item in enumerate(items):
        slope = slopes.get(item["name"])
        if slope is None and not item["name"].startswith("rounding"):  # That of a step, and not of a name.
            yield Mismatch(f"inputs[{place}].name", item["name"], "a name that is in the expression")
        elif slope and record["u"] is not None and not slope.admits(item["slope"]):
            yield Mismatch(f"inputs[{place}].slope", item["slope"], slope.value)


def check_formula(record: Mapping[str, Any]) -> FormulaCheck:
    """Recompute as much of a formula's record as it allows."""
    basis = "checksum"
    found: list[Mismatch] = []
    try:
        budget = budget_of(record)
        if record["u"] is not None or any("u" in item for item in record["inputs"]):
            basis = "inputs"
            found += [Mismatch(key, None, "a number") for key in ("mean", "u") if record[key] is None]
            found += [] if found else _against_inputs(record)
        else:
            found += [Mismatch(key, record[key], None) for key in _FIGURES if record[key] is not None]
        if record.get("expression") is not None and record["mean"] is not None:
            with suppress(Unresolved):
                found += _against_expression(record)
                basis = "curve" if any(line.is_curve for line in budget) else "expression"
    except _MALFORMED:
        found = [Mismatch("inputs", "inputs that no formula can have", "those that a board sends")]
    return FormulaCheck(basis, list({each.field: each for each in found}.values()))
