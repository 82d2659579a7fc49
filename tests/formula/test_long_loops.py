"""A formula that is built on for ever keeps its size, and its uncertainty stays true."""

from math import hypot, sqrt

import pytest
from pytest import approx  # noqa: PT013

NOISE = 30 / sqrt(3)
N = 100
LOOPS = {
    "total + result(i, m)": hypot(sqrt(N) * NOISE, N * 3, N * 2 / sqrt(3)),
    "total + (result(i, m) - tare)": hypot(sqrt(N) * NOISE, N * NOISE / 10, sqrt(N + N * N) * 2 / sqrt(3)),
    "total + result(i, m) - tare": hypot(sqrt(N) * NOISE, N * NOISE / 10, sqrt(N + N * N) * 2 / sqrt(3)),
    "total + result(i, Meter(u_cal=3))": sqrt(N) * hypot(NOISE, 3),
    "total + result(i) + known(1, tolerance=9) + step": hypot(sqrt(N) * hypot(NOISE, 9 / sqrt(3)), N),
    "total + 0.1 * (result(i, m) - total)": hypot(NOISE * sqrt(0.1 / 1.9), 3, 2 / sqrt(3)),
}


@pytest.mark.parametrize(("step", "u"), LOOPS.items())
def test_the_heap_does_not_grow(value_of, step, u):
    found, flags, heaps = value_of(f"""
m = Meter(u_cal=3, tolerance=2)
tare, step, total, heaps = result(0, m, 3), known(1, u=1), 0, [0, 0]
for i in range({N}):
    total = {step}
    if i % {N // 2} == {N // 2 - 1}:
        gc.collect()
        heaps[i // {N // 2}] = gc.mem_alloc()
total.u, total.flags, heaps
""")
    assert (found, flags) == (approx(u, rel=1e-4), ["overlap"] if "Meter(" in step else [])
    assert heaps[1] - heaps[0] < 1000  # An input takes 300 bytes or more.


def test_degrees_of_freedom_and_the_last_step_survive(value_of):
    dof, last, chopped = value_of("""
m = Meter()
on = off = 0
for i in range(50):
    before, on, off = on, on + result(i, m), off + result(i, m)
on.dof, (on - before).u, (on - off).u
""")
    assert (dof, last, chopped) == approx((150, NOISE, 10 * NOISE), rel=1e-4)


def test_a_meter_that_comes_back_counts_once_or_is_flagged(value_of):
    (u, flags), (_, too_many) = value_of("""
fleets = [[Meter(u_cal=100) for _ in range(count)] for count in (30, 60)]
[(x.u, x.flags) for meters in fleets for x in [sum(result(0, m) for m in meters * 2) + result(0)]]
""")
    assert (u, flags, too_many) == (approx(sqrt(30 * 200**2 + 61 * NOISE**2), rel=1e-4), [], ["overlap"])


@pytest.mark.parametrize("meter", ["Meter()", "LevelMeter()", "AngleMeter(u_cal=1)", "Window(4)"])
def test_results_with_readings_in_common_are_flagged_where_u_is_too_small(value_of, meter):
    found = value_of(f"""
from cosure import AngleMeter, LevelMeter, Window
m = {meter}
a = result(40, m, 3)
m.extend([39, 42, 40])
b = m.result()
c = result(40, m, 3)
long_ago = a + b + sum([result(i) for i in range(5)])
for i in range(20):
    long_ago = long_ago + result(i)
["overlap" in x.flags for x in (a + b, a * b / c, long_ago, b - a, a + a, a + c, a + b - b)]
""")
    assert found == [True] * 3 + [False] * 4


def test_a_window_that_has_filled_anew_shares_nothing(value_of):
    program = """
from cosure import Window
last = Window(4)
sum([last.extend([37, 43, 43, 37]) or last.result(independent=True) for _ in range(20)]).flags
"""
    assert value_of(program) == []


def test_an_input_that_comes_back_is_never_undercounted(value_of):
    twice, again, departure, anew = value_of("""
results = [result(i) for i in range(64)]
total = sum(results)
anew = sum(results[::2] + results[1::2])
(total + sum(results[::-1])).u, (total + 8 * results[0]).u, (results[0] - total / 64).u, anew.u
""")
    for found, exact in (twice, 16), (again, sqrt(63 + 81)), (departure, sqrt(63 / 64)), (anew, 8):
        assert 0.9999 <= found / (exact * NOISE) < 1.35


@pytest.mark.parametrize(
    ("first", "flag", "fades"),
    [
        ("m.extend(range(100)) or m.result()", "unsettled", True),
        ("Curve(0, 10, (5, 5), scatter=1)(50)", "extrapolated", True),
        ("m.extend([1, 5, 3]) or m.result() + m.result()", "overlap", True),
        ("log(-result(50))", "nonlinear", False),
        ("1000 / result(20)", "nonlinear", True),
        ("result(0) ** 2", "nonlinear", True),
        ("result(50, Meter(rails=(0, 80)))", "clipped", True),
    ],
)
def test_a_running_average_forgets_a_flag_with_its_input(value_of, first, flag, fades):
    found = value_of(f"""
from cosure.formula import Curve
m = Meter(step=0)
average = total = {first}
flags = []
for i in range(56):
    r = result(50, m, 3)
    average = average + 0.3 * (r - average)
    if i < 20:
        total = total + r
    if i in (9, 55):
        flags.append((average.flags, average.U))
flags + [(total.flags, total.U)]
""")
    assert [flag in flags for flags, _ in found] == [True, not fades, True]
    assert [U is None for _, U in found] == [
        flag in {"clipped", "nonlinear"} & {*flags} for flags, _ in found
    ]


def test_a_long_loop_loads_nothing_after_its_first_record(value_of):
    program = """
import sys
m, total, loaded = Meter(tolerance=2), 0, []
for i in range(20):
    total = total + result(i, m)
    emit(total, out=len)
    loaded.append(len(sys.modules))
loaded[-1] - loaded[0]
"""
    assert value_of(program) == 0
