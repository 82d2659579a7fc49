"""Seeded random formulas with shared inputs, on MicroPython and in GTC."""

import math
import random
import statistics
from fractions import Fraction

import pytest

from cosure_host._records.formula_records import check_formula
from support import records_in

GTC = pytest.importorskip("GTC")

PRELUDE = """
from cosure import Meter, emit
from cosure.formula import atan2, cos, exp, known, log, sin, sqrt
def result(meter, readings):
    meter.reset()
    meter.extend(readings)
    return meter.result(independent=True)
def show(f):
    print(*f._exact_mean(), "%.16e %.16e" % (f.u, f.dof))
    emit(f)
"""
# Each keeps positive arguments positive and of modest size.
STEPS = [
    "({} + {})",
    "({} * {})",
    "({} / {})",
    "(({} - {}) ** 2 + 1)",
    "(3 / {} + 0.5 * {})",
    "(2 - -{} / {})",
    "{} ** sin({})",
    "({} ** -1.5 + 2 ** cos({}))",
    "log(2 + {} + {})",
    "exp(-sqrt({}) / (1 + {}))",
    "atan2({}, {})",
    "(abs({} - 1.1 * {}) + 0.1)",
]


def inputs(rng):
    """Source for the board, and the same inputs for GTC. Results of one Meter share its gain and offset."""
    source, numbers = [], {}
    for meter, count, tolerance in ("a", 3, 0), ("b", 2, 0), ("c", 1, 2**-7):
        u_cal, gain_bound = rng.choice([0, 2**-8]), 0 if tolerance else rng.choice([0, 2**-7])
        source.append(
            f"m = Meter(scale=2**-10, u_cal={u_cal}, rel_tolerance={gain_bound}, tolerance={tolerance})"
        )
        offset, gain = GTC.ureal(0, math.hypot(u_cal, tolerance / 3**0.5)), GTC.ureal(0, gain_bound / 3**0.5)
        for i in range(count):
            level = rng.randrange(700, 3000)
            readings = [
                level - 20,
                *(level + rng.randrange(-20, 21) for _ in range(rng.randrange(2, 20))),
                level + 9,
            ]
            source.append(f"{meter}{i} = result(m, {readings})")
            mean, u = (
                statistics.fmean(readings) / 1024,
                statistics.stdev(readings) / 1024 / len(readings) ** 0.5,
            )
            numbers[f"{meter}{i}"] = GTC.ureal(mean, u, len(readings) - 1) + offset + mean * gain
    source.append("k = known(1.75, u=2**-8, tolerance=2**-7)")
    numbers["k"] = GTC.ureal(1.75, math.hypot(2**-8, 2**-7 / 3**0.5))
    return source, numbers


def expression(rng, names, depth):
    if not depth:
        return rng.choice(names)
    return rng.choice(STEPS).format(*(f"({expression(rng, names, rng.randrange(depth))})" for _ in range(2)))


@pytest.mark.parametrize("seed", range(4))
def test_value_u_and_dof(mpy, seed):
    rng = random.Random(seed)
    source, numbers = inputs(rng)
    texts = [expression(rng, list(numbers), 4) for _ in range(40)]
    printed = mpy.run("\n".join([PRELUDE, *source, *(f"show({text})" for text in texts)]))
    functions = {name: getattr(GTC, name) for name in ("atan2", "cos", "exp", "log", "sin", "sqrt")}
    functions["abs"] = GTC.magnitude
    compared = 0
    for text, line, record in zip(texts, printed.splitlines()[::2], records_in(printed), strict=True):
        assert check_formula(record) == ("expression" if record["expression"] else "inputs", []), text
        top, bottom, u, dof = line.split()
        value, expected = Fraction(int(top), int(bottom)), eval(text, functions | numbers)
        least = (
            1e-4 if mpy.single else 1e-6
        ) * expected.x  # Floats cannot resolve the limit's share of less.
        if expected.u < least:  # As in a / a.
            assert float(u) < 1.1 * least
            continue
        compared += 1
        within = 1e-3 if mpy.single else 1e-9
        assert abs(value - expected.x) <= within * expected.u, text
        assert float(u) == pytest.approx(expected.u, rel=within, abs=0), text
        assert float(dof) == pytest.approx(min(expected.df, 1e9), rel=within), text
    assert compared >= 30
