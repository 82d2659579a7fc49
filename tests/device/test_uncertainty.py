"""Coverage factors, the budget and conformity, against the paper, scipy and GTC."""

import math

import GTC
import numpy as np
import pytest
from scipy import integrate, stats

from cosure_host import check_budget, to_ureal
from cosure_host._records.comparing import compare
from support import METER, fed, numbers, record_of

# The n-th result of one growing meter, for each p.
FACTORS = """
m = Meter(step=0)
for n in range(1, {ns}[-1] + 1):
    m.add(n * 75 % 257)
    if n in {ns}:
        for p in {ps}:
            print("%.7g" % m.result(p, {method!r}, True).k)
"""


def factors(runtime, method, ns, ps):
    return np.reshape(
        numbers(runtime.run(METER + FACTORS.format(ns=ns, ps=ps, method=method))), (len(ns), -1)
    )


def test_the_factor_for_one_reading(mpy, reference):
    rows = reference["cos2_factor"]["rows"]
    loop = f"for p in {[row['p'] for row in rows]}:\n r = m.result(p)\n"
    loop += " print('%.7g' % (r.U_single / r.half_width))"
    printed = mpy.run(f"{METER}m = Meter()\nm.extend([0, 9])\n{loop}")
    assert numbers(printed) == pytest.approx([row["k"] for row in rows], abs=1e-5)


def test_cos2_factor_matches_simulation(mpy, reference):
    table = reference["cos2_studentised"]
    found = factors(mpy, "cos2", tuple(row["n"] for row in table["rows"]), tuple(table["p"]))
    assert found == pytest.approx(np.array([row["k"] for row in table["rows"]]), rel=0.004)


def test_student_factor_matches_scipy(mpy):
    ns, ps = (2, 3, 4, 6, 11, 40, 300, 5000), (0.5, 0.683, 0.9, 0.95, 0.99, 0.999)
    expected = stats.t.ppf((1 + np.array(ps)) / 2, np.array(ns)[:, None] - 1)
    assert factors(mpy, "student", ns, ps) == pytest.approx(expected, rel=0.001)


def test_student_formula_over_its_whole_range(unix):
    ps, dofs = (1 - np.geomspace(0.5, 0.001, 40)).tolist(), [1, *np.geomspace(2, 1e9, 90).tolist()]
    printed = unix.run(
        f"from cosure._evaluate import student\nfor p in {ps}:\n for d in {dofs}: print(student(p, d))"
    )
    expected = stats.t.ppf((1 + np.array(ps)[:, None]) / 2, dofs)
    assert numbers(printed) == pytest.approx(expected.ravel(), rel=3e-4)


def test_table_4_of_the_cosine_paper(mpy):
    # 200 readings with the paper's largest deviation, 2.31, and its s, 0.978.
    inner = math.sqrt((199 * 0.978**2 - 2 * 2.31**2) / 198)
    program = f"""
m = Meter(scale=0.0001, tolerance=1)
for i in range(200): m.add((-1) ** i * (23100 if i < 2 else {round(inner * 1e4)}))
for method in "cos2-range", "cos2-std":
    for p in 0.5, 0.683, 0.9, 0.95, 0.99, 0.997:
        r = m.result(p, method)
        print(r.U, int(r.flags == ["as-published"]))
"""
    printed = numbers(mpy.run(METER + program))
    paper = [0.043, 0.063, 0.097, 0.112, 0.133, 0.143, 0.051, 0.074, 0.114, 0.131, 0.156, 0.168]
    assert printed[::2] == pytest.approx(paper, abs=0.00051)
    assert all(printed[1::2])


def test_equal_codes_leave_the_step(mpy):
    record = record_of(mpy, "for _ in range(1000): m.add(32768)", "step=16, scale=0.5")
    assert record["U"] == pytest.approx(0.475 * 8, rel=1e-5)
    assert record["flags"] == ["no-spread", "quantised"]


def test_one_spike_does_not_pass_for_noise(mpy):
    feeding = "for i in range(1000): m.add(2048 if i != 500 else 2088)"
    record = record_of(mpy, feeding, "step=1")
    assert record["u_resolution"] == pytest.approx(12**-0.5, rel=1e-5)
    assert compare(record, fed(feeding)) == []


def test_among_few_readings_the_farthest_still_counts_as_noise(unix):
    assert record_of(unix, [7, 7, 7, 7, 10, 7, 7, 7], "step=1")["u_resolution"] == 0  # Their s is 1.06.


@pytest.mark.parametrize(("n", "flags"), [(16, []), (200, ["quantised"])])
def test_the_step_is_flagged_once_it_adds_5_percent_to_u(unix, n, flags):
    record = record_of(unix, [0.6, -0.6] * (n // 2), "step=1")
    assert (record["flags"], record["u"] > 1.05 * record["u_noise"]) == (flags, bool(flags))


def test_a_step_costs_nothing_with_enough_noise(mpy):
    feeding = "for i in range(300): m.add(i * i * 75 % 257 % 5)"
    assert record_of(mpy, feeding)["U"] == record_of(mpy, feeding, "step=0")["U"]


READINGS = [1012, 1007, 1019, 1003, 1011]
BUDGET = "scale=0.01, tolerance=0.02, rel_tolerance=0.001, u_cal=0.015"


def test_budget_agrees_with_gtc(mpy):
    record = record_of(mpy, f"m.extend({READINGS})", BUDGET, "0.95, 'student', True")
    noise = GTC.type_a.estimate([x / 100 for x in READINGS])
    bound = GTC.ureal(0, GTC.type_b.uniform(0.02 + 0.001 * noise.x))
    total = noise + bound + GTC.ureal(0, 0.015)
    assert (record["u"], record["dof"]) == pytest.approx(
        (total.u, total.df), rel=2e-5 if mpy.single else 1e-12
    )
    assert to_ureal(record).u == record["u"]
    assert check_budget(record).coverage == pytest.approx(0.95, abs=0.005)
    listing = "b = m.result().budget()\nfor key in sorted(b): print(key, b[key])"
    words = mpy.run(f"{METER}m = Meter({BUDGET})\nm.extend({READINGS})\n{listing}").split()
    assert words[::2] == ["calibration", "noise", "resolution", "tolerance"]
    assert list(map(float, words[1::2])) == pytest.approx([0.015, noise.u, 0, bound.u], rel=2e-5)


def test_wander_is_a_normal_term_of_its_own(mpy):
    record = record_of(mpy, f"m.extend({READINGS})", "scale=0.01, u_wander=0.04", "0.95, 'student', True")
    total = GTC.type_a.estimate([x / 100 for x in READINGS]) + GTC.ureal(0, 0.04)
    assert (record["u"], record["dof"], record["u_wander"]) == pytest.approx(
        (total.u, total.df, 0.04), rel=2e-5
    )
    assert (
        record["U"]
        == record_of(mpy, f"m.extend({READINGS})", "scale=0.01, u_cal=0.04", "0.95, 'student', True")["U"]
    )
    assert compare(record, READINGS) == []
    program = "m = Meter(u_wander=0.5)\nm.extend([1.5] * 9)\nr = m.result()\n"
    printed = mpy.run(METER + program + "print(r.budget()['wander'], r.conformity(1, 2))")
    assert numbers(printed) == pytest.approx([0.5, 0.682689], rel=1e-4)


def test_a_tolerance_alone_is_uniform_and_a_calibration_normal(mpy):
    assert record_of(mpy, "m.extend([2.5] * 9)", "tolerance=2")["U"] == pytest.approx(1.9, rel=1e-5)
    assert record_of(mpy, "m.extend([2.5] * 9)", "u_cal=2e-25")["U"] == pytest.approx(
        3.92e-25, rel=1e-4, abs=0
    )


@pytest.mark.parametrize(("low", "high"), [(10.05, 10.15), (None, 10.08), (10.2, None), (None, None)])
def test_conformity_is_a_t_law_plus_a_uniform(mpy, low, high):
    program = (
        f"m = Meter(scale=0.01, tolerance=0.04)\nm.extend({READINGS})\nr = m.result(0.95, 'student', True)\n"
    )
    printed = mpy.run(f"{METER}{program}print(r.conformity({low}, {high}))")
    noise = stats.t(4, 10.104, stats.sem(READINGS) / 100)
    start, end = low or -math.inf, high or math.inf
    expected = integrate.quad(lambda b: noise.cdf(end + b) - noise.cdf(start + b), -0.04, 0.04)[0] / 0.08
    assert float(printed) == pytest.approx(expected, abs=2e-4)


def test_conformity_within_the_interval_is_p_and_unknown_without_one(unix):
    program = """
for n in 2, 3, 30, 5000:
    m = Meter(step=0)
    m.extend([i * i * 75 % 257 for i in range(n)])
    r = m.result(0.9)
    print(r.conformity(r.mean - r.U, r.mean + r.U))
print(int(Meter().result().conformity(0, 1) is None))
"""
    assert numbers(unix.run(METER + program)) == pytest.approx([0.9] * 4 + [1], abs=2e-4)


def test_correlation_is_found_unless_independence_is_declared(mpy):
    feeding = "x = y = 1\nfor i in range(2000):\n x = x * 75 % 65537\n y += (x - y) // 5\n m.add(y)"
    found, declared = record_of(mpy, feeding), record_of(mpy, feeding, options="independent=True")
    assert found["flags"] == ["correlated"]
    assert 2000 / 9 / 4 < found["n_eff"] < 2000 / 9 * 1.3  # A pole at 0.8 leaves a ninth.
    assert (declared["flags"], declared["n_eff"], declared["dof"]) == ([], 2000, 1999)


def test_drift_is_unsettled(mpy):
    record = record_of(mpy, "for i in range(500): m.add(i + i * i * 75 % 65537 % 577)")
    assert record["flags"] == ["correlated", "unsettled"]
