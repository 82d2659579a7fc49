"""Recomputing records, and finding the fields that disagree.

The readings must give a record's sums, and the sums its result. Each step is allowed the rounding
of the board's floats and no more, so a wrong figure cannot hide behind a loose one.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from .._maths.meter import angles
from .._maths.meter.columns import Floats
from .._maths.meter.figures import results_of
from .._maths.meter.statistics import BATCHES, batch_size
from .._maths.meter.windows import FIGURES, Rule, flag_names
from . import formula_records, sums
from .against_readings import against_readings
from .alike import Alike
from .chain import NEXT, against_the_next
from .records import FORMAT, Record
from .rounding import Finding, Mismatch, differs, epsilon, printing_error, rows_of, slacks

_STATISTICS = "mean", "min", "max", "range", "std", "half_width", "U_single", "linear"
_TYPE_B = "u_resolution", "u_tolerance", "u_calibration", "u_wander"
_Check = Callable[[Alike, Rule], Iterable[Finding]]


def _figures(records: Alike, expected: dict[str, Floats], slack: dict[str, Floats]) -> Iterator[Finding]:
    for key in filter(records.__contains__, expected):
        for at in rows_of(differs(records.first, records.numbers(key), expected[key], slack[key])):
            value = float(expected[key][at])
            yield at, Mismatch(key, records[key][at], None if math.isnan(value) else value)


def _against_sums(records: Alike, rule: Rule) -> Iterator[Finding]:
    """The results that follow from the records' sums, and from what their meter had learned."""
    windows = sums.windows_in(records)
    results = results_of(windows, records.first.settings(), rule)
    expected = {key: getattr(results, key) for key in FIGURES}
    yield from _figures(records, expected, slacks(records, windows, results))
    names = {bits: set(flag_names(bits)) for bits in set(results.flags.tolist())}
    for at, (flags, bits) in enumerate(zip(records["flags"], results.flags.tolist(), strict=True)):
        # `not-reached` says why `measure` stopped, which no sum shows.
        if (flags or bits) and set(flags) - {"not-reached"} != names[bits]:
            yield at, Mismatch("flags", flags, flag_names(bits))


def _but_for_the_noise(records: Alike, rule: Rule) -> Iterator[Finding]:
    """Older formats had other rules for the noise term, so that is taken as stated."""
    windows = sums.windows_in(records)
    results = results_of(windows, records.first.settings(), replace(rule, independent=True))
    expected = {key: getattr(results, key) for key in _STATISTICS}
    parts = {key: np.nan_to_num(getattr(results, key)) for key in _TYPE_B}
    stated = np.hypot.reduce([np.nan_to_num(records.numbers(key)) for key in ("u_noise", *_TYPE_B)])
    some = (stated > 0) | (sum(parts.values()) > 0)  # Without any term, all are null.
    expected |= {key: np.where(some, value, np.nan) for key, value in (parts | {"u": stated}).items()}
    results.u = expected["u"]
    yield from _figures(records, expected, slacks(records, windows, results))


def _product(records: Alike) -> Iterator[Finding]:
    """U = k·u, more tightly than k is known."""
    record, (u, k, expanded) = records.first, map(records.numbers, ("u", "k", "U"))
    loose = (16 * epsilon(record) + 3 * printing_error(record)) * k * u
    for at in rows_of(~np.isnan(u) & differs(record, expanded, k * u, loose)):
        yield at, Mismatch("U", records["U"][at], None if np.isnan(k[at]) else float(k[at] * u[at]))


def _layout(records: Alike) -> Iterator[Finding]:
    smallest = 16 if records.first["cosure"] == 1 else 4
    sizes = {n: batch_size(n, smallest) for n in set(records["n"])}
    moving = records.first.get("moving")  # Its batches start at 1, unless an older release began them.
    for prefix in ("", "linear_") if "linear_size" in records else ("",):
        columns = zip(records["n"], records[prefix + "size"], records[prefix + "batches"], strict=True)
        for at, (n, size, batches) in enumerate(columns):
            if size != sizes[n] and not (moving and size == batch_size(n, 1)):
                yield at, Mismatch(prefix + "size", size, sizes[n])
            if len(batches) != BATCHES or any(batches[-(-n // min(size, sizes[n])) :]):
                yield at, Mismatch(prefix + "batches", batches, "16 sums, with 0 for those not in use")
    if "period" in records:
        turn = angles.turn_of(records.first.settings())
        if not math.isclose(records.first["turn"], turn, rel_tol=1e-6):
            yield from ((at, Mismatch("turn", stated, turn)) for at, stated in enumerate(records["turn"]))
        for key in "direction", "resultant":
            for at in rows_of(np.isnan(records.numbers(key)) & (records.numbers("n") > 0)):
                yield at, Mismatch(key, None, "a number")


def _on_either_side(check: _Check, records: Alike) -> list[Finding]:
    """A statistic within rounding of a threshold may fall on either side of it."""
    rule, edge = sums.rule_of(records.first), 200 * epsilon(records.first) + 1e-9
    found = list(check(records, rule))
    degrees = (None, 3, 4, 5) if records.first.get("moving") else (None,)
    others = [(lean, degree) for degree in degrees for lean in (1, 1 - edge, 1 + edge)][1:]
    for lean, degree in others:
        if not (rows := sorted({at for at, _ in found})):
            break
        still = {rows[at] for at, _ in check(records.only(rows), replace(rule, lean=lean, degree=degree))}
        found = [each for each in found if each[0] in still]
    return found


def mismatches_in(records: Alike) -> dict[int, list[Mismatch]]:
    """By row, the fields that do not follow from the raw readings, or without them, from the sums."""
    checks: list[_Check] = [_against_sums if records.first["cosure"] == FORMAT else _but_for_the_noise]
    checks = [against_readings] * ("raw" in records) + checks + [against_the_next] * (NEXT in records)
    steps: list[Callable[[Alike], list[Finding]]] = [lambda some: list(_layout(some))]
    steps += (partial(_on_either_side, check) for check in checks)
    steps.append(lambda some: list(_product(some)))
    found: dict[int, dict[str, Mismatch]] = {}
    for step in steps:
        for rows, findings in records.by_halves(step):
            if isinstance(findings, Exception):
                findings = [
                    (0, Mismatch("squares", "sums or settings that no readings can give", str(findings)))
                ]
            for at, mismatch in findings:
                found.setdefault(rows[at], {}).setdefault(mismatch.field, mismatch)
    return {at: list(fields.values()) for at, fields in found.items()}


def compare(record: Record, raw: list[float] | None) -> list[Mismatch]:
    """The same for one record of any kind, with `raw` in place of its own."""
    if record.is_formula:
        return formula_records.check_formula(record.fields).disagreements
    fields = {key: value for key, value in record.fields.items() if key != "raw"}
    one = Record(fields if raw is None else fields | {"raw": list(raw)}, record.line)
    return mismatches_in(Alike.of(one)).get(0, [])
