"""What cancels, what does not, and what a formula says when it cannot know."""

from math import hypot, sqrt

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from cosure import Meter
from cosure.formula import known
from studies.formulas import CASES, coverage

NOISE = 30 / sqrt(3)


def test_a_formula_of_one_result_is_that_result(value_of):
    pairs = value_of("""
meters = [Meter(), Meter(tolerance=90, rel_tolerance=0.1, u_cal=9, u_wander=7)]
meters += [Meter(step=200, tolerance=5, offset=-5000)]
methods = "cos2", "student", "cos2-std"
results = [result(1000, m, p=p, method=how) for m in meters for p in (0.95, 0.99) for how in methods]
def figures(x): return x.mean, x.u, x.k, x.U, x.p, x.dof, x.conformity(x.mean - 40, x.mean + 15)
[(figures(r), figures(-(0 - r))) for r in results], [str(r) == str(r * 1) for r in results]
""")
    for alone, formula in pairs[0]:
        assert formula == approx(alone, rel=1e-4)
    assert all(pairs[1])


def test_a_result_counts_once(value_of):
    zero, doubled, net, text = value_of("""
m = Meter(tolerance=50, u_cal=20, rel_tolerance=0.01, u_wander=5)
a, b, tare = result(1000, m), result(3000, m), result(200, m)
p = a * b
zero = [(f.mean, f.U, f.flags) for f in (a - a, a / a - 1, p - p)]
zero, (a + a).u / a.u, ((a - tare) - (b - tare)).u / (a - b).u, str(a - a)
""")
    assert zero == [(0, approx(0, abs=1e-8), [])] * 3
    assert (doubled, net, text) == (approx(2), approx(1), "(0.0 ± 0)")


@pytest.mark.parametrize(
    ("setting", "in_difference", "in_sum", "between_meters"),
    [
        ("u_wander=40", 40 * sqrt(2), 40 * sqrt(2), 40 * sqrt(2)),
        ("u_cal=40", 0, 80, 40 * sqrt(2)),
        ("rel_tolerance=0.03", 60 / sqrt(3), 120 / sqrt(3), hypot(30, 90) / sqrt(3)),
        ("tolerance=60", 60 * sqrt(2 / 3), 120 / sqrt(3), 60 * sqrt(2 / 3)),
        ("step=120", 60 * sqrt(2 / 3), 120 / sqrt(3), 60 * sqrt(2 / 3)),
    ],
)
def test_what_two_results_share(value_of, setting, in_difference, in_sum, between_meters):
    found = value_of(f"""
m = Meter({setting})
a, b, other = result(3000, m), result(1000, m), result(1000, Meter({setting}))
(a - b).u, (a + b).u, (a - other).u
""")
    assert found == approx(
        [hypot(NOISE, NOISE, term) for term in (in_difference, in_sum, between_meters)], rel=1e-5
    )


def test_the_coverage_factor(value_of):
    uniform, triangle, mean, few, mixed = value_of("""
m = Meter(tolerance=1e5)
a, b = result(3000, m), result(1000, m)
student = result(5, method="student")
few, mixed = student - result(9, method="student"), student + 0 * result(1, p=0.99)
(known(5, tolerance=2) * 3).U, (a - b).U, ((a + b) / 2).U, few.k, mixed.k
""")
    assert (uniform, mean) == approx((0.95 * 6, 0.95e5), rel=1e-4)
    assert 1 <= triangle / (2e5 * (1 - sqrt(0.05))) < 1.01
    assert 1 <= few / stats.t.ppf(0.975, 6) < 1.06
    assert mixed == approx(stats.t.ppf(0.995, 3), rel=1e-3)


def test_the_budget_names_each_input(value_of):
    budget, u, unnamed = value_of("""
m = Meter(name="cell", u_cal=1000)
empty, span, load = result(0, m), result(10000, m), result(2500, m)
empty.name = "tare"
mass = (load - empty) / (span - empty) * known(500, u=2).named("standard")
mass.budget(), mass.u, (result(1) + known(1, u=3)).budget()
""")
    per_code = 0.05 * NOISE
    expected = {"cell 1": per_code, "tare": 0.75 * per_code, "cell 2": 0.25 * per_code, "standard": 0.5}
    assert budget == approx(expected, rel=1e-4)
    assert hypot(*budget.values()) == approx(u, rel=1e-5)
    assert unnamed == approx({"input 1": NOISE, "input 2": 3})


def test_24_bit_means_keep_their_digits(board):
    printed = board("""
m = Meter(scale=0.25, offset=1000)
def mean(level, extra):
    m.reset()
    m.extend([level - 2, level + 2] * 499 + [level, level + extra])
    return m.result(independent=True)
a, b = mean(16777001, 3), mean(16777000, 0)
print("%.6f" % (a - b).mean, "%.5e" % log(a / b).mean, (a * 4).named("a", "codes"), log(a).flags)
""")
    assert printed == "0.250750 5.97700e-08 a = (16781001.00 ± 0.12) codes, 95 % []\n"


def test_the_rounding_of_a_function_is_in_u_where_it_matters(value_of, mpy):
    budget = value_of("log(result(16000000, swing=2)).budget()")
    assert ("rounding" in budget) == mpy.single


@pytest.mark.parametrize("size", [1e-25, 1e25])
def test_tiny_and_huge_units(value_of, size):
    u, k = value_of(f"f = (result(1000) - result(10)) * {size}\nf.u, f.k")
    assert (u / size, k) == approx((NOISE * sqrt(2), value_of("(result(1000) - result(10)).k")), rel=1e-5)


def test_flags_carry_over_and_nothing_raises(board):
    printed = board("""
r, nothing, one = result(1000), Meter().result(), Meter()
one.add(7)
HUGE = 1e200 if float("1e200") < float("inf") else 1e30
print((r + result(0, Meter(rails=(-30, 99)))).flags)
for f in nothing + r, 2 ** nothing, -nothing, sqrt(nothing), atan2(r, nothing), 1 / (nothing * 0):
    print(f.named("x", "g"), f.mean, f.u, f.k, f.U, f.dof, f.budget(), f.conformity(0, 1))
print(one.result() * r)
for f in (r / 0, 1 / (r - r), log(-r), sqrt(-r), exp(r), (-r) ** 0.5, r ** 500, r * float("nan"),
          atan2(r - r, 0), 0 ** -r, r * 10**400, (r - 1000) * HUGE * HUGE):
    print(f + 1)
print(sqrt(r - 1000))
""")
    assert printed.splitlines() == [
        "['clipped']",
        *["x = no value [too-few] None None None None None None None"] * 6,
        "(7000.0 ± ?) [too-few]",
        *["no value [nonlinear]"] * 12,
        "(0.0 ± ?) [nonlinear]",
    ]


def test_a_flag_goes_only_with_an_input_that_cannot_matter(value_of):
    gone, kept = value_of("""
railed = Meter(rails=(0, 65535))
railed.extend([0, 0, 0, 0])
zero, tare, r = railed.result(), result(1000, Meter(rails=(0, 1001)), 1), result(1000)
gone = tare - tare, (r - tare) - (r * 2 - tare), r + 0 * tare, r + tare / 1e7, log(r + tare / 1e7)
kept = r + tare / 100, r * 1e4 + zero, r + tare * result(0) / 1000, r + cos(zero), r + (tare - 1000) ** 2
[["clipped" in f.flags for f in each] for each in (gone, kept)]
""")
    assert (gone, kept) == ([False] * 5, [True] * 5)


NONLINEAR = [
    "1 / result(60)",
    "1000 + 1 / result(1)",
    "1 / result(5000, Meter(u_cal=2000))",
    "result(0) * result(10)",
    "result(20) ** 2",
    "result(0) ** 3",
    "log(result(30))",
    "sqrt(result(20))",
    "exp(result(0) / 20)",
    "cos(result(0) / 1000)",
    "atan2(result(20), result(10))",
    "r * r - 2000 * r",
    "result(0) ** 2 - result(0) ** 2",
    "square + result(0, swing=10) ** 2 - square",
]
LINEAR = [
    "1 / r",
    "r + square - square",
    "result(0) * r",
    "result(0) / r",
    "r ** 2.5",
    "sin(result(0) / 1000)",
    "atan2(result(0), -r)",
    "1000 * r + result(0) ** 2",
    "1 / (result(9000, offset) - result(1000, offset))",
    "log(result(9000000, gain)) - log(result(8000000, gain))",
]


def test_nonlinear_is_said_where_first_order_fails(value_of):
    flagged = value_of(f"""
r, offset, gain = result(1000), Meter(u_cal=1e5), Meter(rel_tolerance=0.02)
square = result(0) ** 2
["nonlinear" in f.flags for f in ({", ".join(NONLINEAR + LINEAR)})]
""")
    assert [text for text, flag in zip(NONLINEAR + LINEAR, flagged, strict=True) if flag] == NONLINEAR


def test_an_interval_that_is_known_to_be_false_is_withheld(value_of):
    found, texts = value_of("""
clipped = result(1000, Meter(name="in", rails=(0, 1030)))
formulas = 2 * clipped, 1 / result(60), result(0) ** 2
texts = list(map(str, formulas))
[(f.mean, f.u, sum(f.budget().values()), f.k, f.U, f.conformity(0, 1)) for f in formulas], texts
""")
    for figures, mean, u in zip(found, (2000, 1 / 60, 0), (2 * NOISE, NOISE / 3600, 0), strict=True):
        assert figures == (approx(mean), approx(u), approx(u), None, None, None)
    assert [text.partition(" ± ")[2] for text in texts] == ["?) [clipped]", *["?) [nonlinear]"] * 2]


def test_abs_is_nonlinear_only_where_the_interval_reaches_over_zero(value_of):
    found = value_of("""
a = result(-1000)
formulas = abs(a), abs(-a) + a, abs(known(-3)), abs(known(9.6, tolerance=10)), abs(known(-9.4, tolerance=10))
formulas += abs(result(-56, method="student")), abs(result(55, method="student")), abs(result(0))
[(f.mean, f.u, f.flags, f.U is None) for f in formulas]
""")
    uniform = 10 / sqrt(3)  # Its interval is ± 9.5, and that of four readings ± 55.1.
    expected = (
        (1000, NOISE),
        (0, 0),
        (3, 0),
        (9.6, uniform),
        (9.4, uniform),
        (56, NOISE),
        (55, NOISE),
        (0, NOISE),
    )
    for figures, (mean, u), bent in zip(found, expected, (0, 0, 0, 0, 1, 0, 1, 1), strict=True):
        assert figures == (approx(mean), approx(u), ["nonlinear"] * bent, bent)


def test_conformity_of_known_values(value_of):
    found = value_of(
        "known(10, u=2).conformity(high=12), known(10, tolerance=2).conformity(9), known(1).conformity(2)"
    )
    assert found == approx((stats.norm.cdf(1), 0.75, 0), abs=1e-4)


def test_bad_arguments():
    for arguments, name in ((float("nan"),), "value"), ((1, -1), "u"), ((1, 0, "2"), "tolerance"):
        with pytest.raises(ValueError, match=f"^{name} must be"):
            known(*arguments)
    with pytest.raises(TypeError, match="not <"):
        known(1) + Meter()
    with pytest.raises(ValueError, match="unit must be"):
        known(1).named("x", 5)


def test_a_formula_never_turns_into_a_float_in_silence(board):
    printed = board("""
import math
for convert in float, math.sqrt, lambda f: (0.5 * f).u:
    try:
        print(convert(known(4, u=1)))
    except TypeError:
        print("refused")
""")
    assert printed.split() == ["refused", "refused", "0.5"]
    with pytest.raises(TypeError, match=r"take \.mean"):
        float(known(4, u=1))


def test_numpy_numbers_are_numbers():
    assert (np.float32(0.5) * known(np.int64(6), u=1) + np.int16(1)).mean == 4


@pytest.mark.parametrize("case", CASES)
def test_coverage_of_five_readings(case):
    assert 93.5 <= coverage(case, 5, 1500) <= 98  # The study's range, and the scatter of so few trials.
