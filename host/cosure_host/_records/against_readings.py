"""Checking records' counts and sums against their raw readings."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from .._maths.meter import angles, evaluation, spikes
from .._maths.meter.columns import Floats, Ratios, places_by
from .._maths.meter.statistics import BATCHES, Table, of_rows
from .._maths.meter.windows import Rule, Windows
from . import sums
from .alike import Alike, are_floats
from .rounding import Finding, Mismatch, angle_error, differs, epsilon, level_error, rows_of


def _batch_sums(values: NDArray, size: int) -> NDArray:
    """Of each row."""
    starts = np.arange(0, values.shape[1], min(size, values.shape[1]))[:BATCHES]
    batches = np.zeros((len(values), BATCHES), values.dtype)
    batches[:, : starts.size] = np.add.reduceat(values, starts, axis=1)
    return batches


def _against_integers(records: Alike, taken: NDArray) -> Iterator[Finding]:
    taken = taken if taken.dtype == object else taken.astype(np.int64)
    distances = taken - taken[:, :1]
    if int(np.abs(distances).max()) ** 2 * taken.shape[1] >= 2**60:
        distances = distances.astype(object)
    expected = {
        "exponent": np.zeros(len(taken), int),
        "origin": taken[:, 0],
        "batches": _batch_sums(distances, records["size"][0]),
        "squares": (distances**2).sum(axis=1),
        "steps": (np.diff(distances) ** 2).sum(axis=1),
        "last": distances[:, -1],
    }
    for key in filter(records.__contains__, expected):
        for at, (stated, value) in enumerate(zip(records[key], expected[key].tolist(), strict=True)):
            if stated != value:
                yield at, Mismatch(key, stated, value)


def _against_floats(
    records: Alike, own: Table, taken: Floats, prefix: str, error: Floats
) -> Iterator[Finding]:
    """The records' sums, which gave `own`, against float readings, each of which may be off by `error`."""
    eps, true = epsilon(records.first), of_rows(taken)
    per_unit = 1 << np.array(records[prefix + "exponent"], object)

    def in_units(key: str, at: int, value: float) -> Finding:
        return at, Mismatch(prefix + key, records[prefix + key][at], int(Fraction(value) * per_unit[at]))

    blur = error + 4 * (1 / per_unit).astype(float) * (true.std > 0)
    slack = blur + (64 * eps + 1e-14) * true.range
    origin = Ratios(np.array(records[prefix + "origin"], object), per_unit)
    for at in rows_of(np.abs((origin - Ratios.of(taken[:, 0])).floats()) > blur):
        yield in_units("origin", at, taken[at, 0])
    counts, distances = np.diff(own.borders()), taken - taken[:, :1]
    stated = own.batches * own.std[:, None] + counts * (own.mean - origin).floats()[:, None]
    expected = _batch_sums(distances, int(own.size[0]))
    for at, slot in np.argwhere(np.abs(stated - expected) > 2 * slack[:, None] * counts).tolist():
        value = int(Fraction(expected[at, slot]) * per_unit[at])
        yield at, Mismatch(prefix + "batches", records[prefix + "batches"][at][slot], value)
    if prefix + "last" in records:
        last = Ratios(np.array(records[prefix + "last"], object), per_unit).floats()
        yield from (
            in_units("last", at, distances[at, -1]) for at in rows_of(np.abs(last - distances[:, -1]) > slack)
        )
    relative = 500 * eps + 1e-11 + np.where(true.std > 0, 4 * blur / true.std, 0)
    wider = np.abs(own.std - true.std) > relative * true.std + blur
    for at in rows_of(wider):
        yield at, Mismatch(prefix + "squares", f"a std of {own.std[at]}", float(true.std[at]))
    for at in rows_of(~wider & (np.abs(own.ratio - true.ratio) > 4 * relative)):
        yield at, Mismatch(prefix + "steps", f"a ratio of {own.ratio[at]}", float(true.ratio[at]))


def _against_angles(records: Alike, windows: Windows, taken: Floats, turn: float) -> Iterator[Finding]:
    """The mean vector, and the sums across it. `taken` lie within half a turn of the first."""
    true, stated, error = angles.vectors_of(taken, turn), windows.vectors, angle_error(records)
    assert stated is not None
    turned = np.abs((stated.direction - true.direction + math.pi) % math.tau - math.pi) * true.resultant
    for key, apart in ("resultant", np.abs(stated.resultant - true.resultant)), ("direction", turned):
        for at in rows_of(apart > 8 * error):
            yield at, Mismatch(key, records[key][at], float(getattr(true, key)[at]))
    across = angles.across(taken, stated, turn)
    # The board finds their variance as a difference of sums, which round as the vectors' whole variance does.
    lost = 500 * epsilon(records.first) * (1 - true.resultant**2)
    blur = np.fmin(np.sqrt(lost), lost / across.std(axis=1))
    yield from _against_floats(records, windows.averaged, across, "linear_", error + blur)


def _against_taken(records: Alike, taken: NDArray, whole: bool) -> Iterator[Finding]:
    """The records' extremes and sums, against the readings that count. Each row has equally many."""
    record, eps = records.first, epsilon(records.first)
    moved = np.zeros(len(taken))  # How far a reading may be off once the board has moved it by whole turns.
    if turn := record.exact(record.get("turn")):
        moved = 4 * eps * (np.abs(taken).max(axis=1).astype(float) + turn)
        taken, whole = angles.near(taken, taken[:, :1], turn), whole and type(turn) is int
    for key, values in ("lowest", taken.min(axis=1)), ("highest", taken.max(axis=1)):
        slack = 0 if whole else eps * np.abs(values) + moved
        for at in rows_of(np.abs(records.exact(records[key]) - values) > slack):
            yield at, Mismatch(key, records[key][at], (int if whole else float)(values[at]))
    if whole:
        yield from _against_integers(records, taken)
        if "linear_size" not in records:
            return
    windows, taken = sums.windows_in(records), taken.astype(float)
    if not whole:
        yield from _against_floats(records, windows.own, taken, "", moved)
    if "alpha" in records:
        linear = evaluation.linear_readings(taken, record.settings(), record["alpha"])
        error = level_error(records) * linear.max(axis=1)
        yield from _against_floats(records, windows.averaged, linear, "linear_", error)
    if turn:
        yield from _against_angles(records, windows, taken, turn)


def _what_people_read(records: Alike, at: int, taken: NDArray) -> Iterator[Finding]:
    """What wrong sums mean for the mean and the std."""
    settings = records.first.settings()
    result = evaluation.evaluate(taken, replace(settings, despike=False), alpha=records.first.get("alpha"))
    for key, value in ("mean", result.mean), ("std", result.std):
        stated, expected = np.array([records[key][at], value], float)
        if differs(records.first, stated, expected, 1e-9 * abs(result.std or 0)):
            yield at, Mismatch(key, records[key][at], value)


def against_readings(records: Alike, rule: Rule) -> Iterator[Finding]:
    """What does not follow from the column `raw`."""
    settings, raw = records.first.settings(), list(chain.from_iterable(records["raw"]))
    offered, lengths = records.exact(raw), np.array(list(map(len, records["raw"])))
    good = evaluation.acceptable(offered, settings, rule.alpha, rule.lean)
    if settings.despike:
        for part, counted in zip(
            *(np.split(x, np.cumsum(lengths)[:-1]) for x in (offered, good)), strict=True
        ):
            counted[counted.copy()] = ~spikes.spikes_in(part[counted], settings, rule.lean)
    row_of = np.repeat(np.arange(len(records)), lengths)[good]
    n, floats = (np.bincount(row_of, weights, len(records)) for weights in (None, are_floats(raw)[good]))
    for key, counts in ("n", n), ("rejected", lengths - n):
        for at in rows_of(np.array(records[key]) != counts):
            yield at, Mismatch(key, records[key][at], int(counts[at]))

    readings, starts = offered[good], np.cumsum(n) - n
    counted_right = n * (n == np.array(records["n"]))
    for rows in places_by(zip(counted_right.tolist(), (floats == 0).tolist(), records["size"], strict=True)):
        if count := counted_right[rows[0]]:
            some = records if len(rows) == len(records) else records.only(rows)
            taken = readings[starts[rows, None] + np.arange(count)]
            wrong = list(_against_taken(some, taken, floats[rows[0]] == 0))
            told = [
                each
                for at in sorted({at for at, _ in wrong})
                for each in _what_people_read(some, at, taken[at])
            ]
            yield from ((rows[at], mismatch) for at, mismatch in told + wrong)
