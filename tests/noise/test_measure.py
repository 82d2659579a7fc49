"""`measure` on real MicroPython, with simulated sensors."""

import json

import pytest

from cosure_host._records.comparing import compare
from stand_ins import simulated
from support import records_in

# Nearly normal white noise of standard deviation 100 about 5000, the same on every runtime.
PRELUDE = """
import json, time
from cosure import AngleMeter, LevelMeter, Meter, Window, emit, measure
state = 1
def noisy():
    global state
    total = 0
    for _ in range(3):
        state = state * 75 % 65537
        total += state % 201
    return 4700 + total
def show(r):
    print(json.dumps(dict(n=r.n, rejected=r.rejected, mean=r.mean, U=r.U, flags=r.flags)))
"""


def measured(mpy, arguments, before=""):
    return json.loads(mpy.run(f"{PRELUDE}{before}\nshow(measure({arguments}))"))


@pytest.mark.parametrize(("target", "fewest", "most"), [(1000, 36, 36), (20, 70, 300), (10, 300, 1200)])
def test_it_stops_once_the_interval_is_small_enough(mpy, target, fewest, most):
    found = measured(mpy, f"noisy, Meter(), {target}, 0, 60000")
    assert fewest <= found["n"] <= most  # Student's t alone would take (196 / target) ** 2 readings.
    assert abs(found["mean"] - 5000) <= found["U"] <= target
    assert "not-reached" not in found["flags"]


@pytest.mark.parametrize(
    ("read", "settings", "target", "most"),
    [
        ("noisy", "tolerance=11", 10, 8),
        ("noisy", "rel_tolerance=0.01", 40, 8),
        ("noisy", "u_cal=4, u_wander=4", 10, 8),
        ("lambda: 7", "", 0.4, 36),
        ("lambda: 7", "scale=-10", 4, 36),
    ],
)
def test_it_gives_up_at_once_on_what_averaging_cannot_reach(mpy, read, settings, target, most):
    found = measured(mpy, f"{read}, Meter({settings}), {target}, 0, 60000")
    assert found["n"] <= most
    assert found["U"] > target
    assert found["flags"][-1] == "not-reached"


@pytest.mark.parametrize(
    ("read", "settings", "target"),
    [("noisy", "tolerance=20", 25), ("lambda: (noisy() + 90) // 180", "", 0.2), ("lambda: 7", "", 0.5)],
)
def test_it_goes_on_while_there_is_hope(mpy, read, settings, target):
    found = measured(mpy, f"{read}, Meter({settings}), {target}, 0, 60000")
    assert found["U"] <= target
    assert "not-reached" not in found["flags"]


def on_a_clock(mpy, arguments):
    slow = "slow = lambda: work(25000) or noisy()"
    return json.loads(simulated(mpy, f"{PRELUDE}{slow}\nshow(measure({arguments}))"))


@pytest.mark.parametrize(
    ("arguments", "n", "reached"),
    [
        ("noisy, Meter(), 1", 1000, False),
        ("noisy, Meter(), 1, 7, 100", 15, False),
        ("slow, Meter(), 1, 10, 1000", 40, False),
        ("noisy, Meter(), 1, 10, 0", 1, False),
        ("lambda: 1.5, Meter(), 1, 10, 1000", 100, False),
        ("noisy, Meter(), 1000, 1000", 10, True),
    ],
)
def test_it_keeps_its_pace_and_its_time_limit(mpy, arguments, n, reached):
    found = on_a_clock(mpy, arguments + ", jitter=False")
    assert (found["n"], "not-reached" not in found["flags"]) == (n, reached)


def test_a_read_that_raises_is_rejected_but_ctrl_c_is_not(mpy):
    failing = "def read():\n if noisy() % 2: raise OSError(5)\n return noisy()"
    found = measured(mpy, "read, Meter(), 1000, 0", failing)
    assert (found["n"] >= 36, found["rejected"] > 20, found["flags"]) == (True, True, [])
    dead = on_a_clock(mpy, "lambda: 1 // 0, Meter(), 1, 10, 500, False")
    assert (dead["n"], dead["rejected"], dead["flags"]) == (0, 50, ["too-few", "not-reached"])
    interrupted = """
def read(): raise KeyboardInterrupt
try: measure(read, Meter(), 1)
except KeyboardInterrupt: print(1)
"""
    assert mpy.run(PRELUDE + interrupted).strip() == "1"


def test_each_call_starts_afresh(mpy):
    found = measured(mpy, "lambda: 9, meter, 1, 0", "meter = Meter()\nmeasure(lambda: 7, meter, 1, 0)")
    assert (found["n"], found["mean"]) == (36, 9)


@pytest.mark.parametrize(
    "meter", ["Meter(", "Meter(despike=True, ", "LevelMeter(", "AngleMeter(", "Window(50, Meter("]
)
def test_the_record_of_its_result_validates(mpy, meter):
    calls = (
        f"emit(measure(noisy, {meter}scale=0.01, tolerance=0.1{')' * meter.count('(')}, {target}, 0))"
        for target in (5, 0.01)
    )
    records = records_in(mpy.run(PRELUDE + "\n".join(calls)))
    assert ["not-reached" in record["flags"] for record in records] == [False, True]
    assert [compare(record, None) for record in records] == [[], []]


def test_bad_arguments_are_named(mpy):
    program = """
for arguments in ((5, Meter(), 1), (noisy, None, 1), (noisy, Meter(), 0), (noisy, Meter(), float("nan")),
                  (noisy, Meter(), 1, -1), (noisy, Meter(), 1, 10, None)):
    try: measure(*arguments)
    except ValueError as error: print(str(error).split()[0])
"""
    assert mpy.run(PRELUDE + program).split() == ["read", "meter", "U", "U", "period_ms", "timeout_ms"]


def test_a_read_that_clipped_ends_it_with_no_interval(mpy):
    clipping = (
        "from cosure._checks import Clipped\ndef read():\n if noisy() > 5050: raise Clipped\n return noisy()"
    )
    found = measured(mpy, "read, Meter(), 1000, 0", clipping)
    assert (found["n"] + found["rejected"], found["U"]) == (8, None)
    assert {"clipped", "not-reached"} <= set(found["flags"])
