"""cosure.mains on simulated signals, whose true values are known."""

import math
import re

import numpy as np
import pytest

from cosure import mains
from cosure_host._records.comparing import compare
from stand_ins import simulated
from studies import mains as study
from support import numbers, records_in

# `sine` gives a read function for a wave of 50 Hz. `pauses` maps the number of a read to a delay before it.
SINE = """
from math import pi, sin
from cosure import Meter, mains, run
def sine(level, peak, phase=0, us=400, pauses={}, hz=50, kind=round):
    count = [0]
    def read():
        count[0] += 1
        work(us + pauses.get(count[0], 0))
        return kind(level + peak * sin(2 * pi * (hz * State.now_us % 1000000 / 1000000) + phase))
    return read
"""


def values(runtime, *expressions):
    return numbers(simulated(runtime, SINE + "".join(f"print({each})\n" for each in expressions)))


@pytest.mark.parametrize(
    ("signal", "peak"), [*zip(study.SIGNALS.values(), (1.8, 0.5, 3.5, 2.6), strict=True)], ids=study.SIGNALS
)
def test_results_with_the_mains_1_percent_off(unix, signal, peak):
    """1 % of a cycle moves a mean by at most 1 % of the `peak` about it. An RMS moves by half that of x²."""
    found = study.simulate(unix, signal, study.Pace(380, 420), windows=1, mistunings=(-0.01, 0.01))
    assert found.single < peak + 0.4  # The rest is for the noise, and the steps between reads.
    assert found.error < 2 * peak / math.sqrt(study.WINDOW)
    assert found.rejected == 0


def test_a_small_wave_on_a_large_offset(mpy):
    found = values(
        mpy,
        "mains.mean(sine(65000.25, 100, kind=float))()",
        "mains.rms(sine(65000, 300))()",
        "mains.rms(sine(32768, 32000), cycles=3)()",
        "mains.power(sine(60000, 500, us=100), sine(8000000, 400, -pi / 3, us=100))()",
        "mains.rms(sine(65000, 0))()",
    )
    assert found[0] == pytest.approx(65000.25, abs=0.02)
    assert found[1:] == pytest.approx([300 / math.sqrt(2), 32000 / math.sqrt(2), 500 * 400 / 4, 0], rel=1e-3)


@pytest.mark.parametrize("burst", ["cycles=5", "cycles=10", "hz=60, cycles=6", "hz=10"])
def test_a_tenth_of_a_second_has_no_hum_of_50_or_60_hz_wherever_a_pause_falls(unix, burst):
    code = f"""
for hz in 50, 60, 100, 120:
    for pause_us in 500, 1500, 4000, 33000, 170000:
        for at in range(2, 260, 37):
            print(mains.mean(sine(0, 10000, 1, pauses={{at: pause_us}}, hz=hz), {burst})())
"""
    assert numbers(simulated(unix, SINE + code)) == pytest.approx([0] * 140, abs=40)


def test_power_from_slow_channels_in_either_direction(unix):
    """The mean of the two voltages is 3 % short of the one between them."""
    found = values(
        unix,
        *(
            f"mains.power(sine(0, 2000, us=800), sine(0, {peak}, 1, us=800), cycles=6)()"
            for peak in (900, -900)
        ),
    )
    assert found == pytest.approx([9e5 * math.cos(1), -9e5 * math.cos(1)], rel=3e-3)


@pytest.mark.parametrize("pause_us", [1500, 6000, 15000, 23000, 45000, 3000000])
@pytest.mark.parametrize("cycles", [1, 2])
def test_a_collection_anywhere_in_a_burst_does_no_harm(unix, pause_us, cycles):
    """It may come before a conversion, or between that and the look at the clock."""
    code = f"""
def late(read, at, count):
    x = read()
    count[0] += 1
    work({pause_us} * (count[0] == at))
    return x
for at in range(1, {54 * cycles}):
    print(mains.rms(sine(9, 1e4, pauses={{at: {pause_us}}}), cycles={cycles})())
    read, count = sine(9, 1e4), [0]
    print(mains.rms(lambda: late(read, at, count), cycles={cycles})())
"""
    found = numbers(simulated(unix, SINE + code))
    assert found == pytest.approx([1e4 / math.sqrt(2)] * (108 * cycles - 2), rel=1e-3)


@pytest.mark.parametrize("cycles", [1, 5])
def test_a_crowded_heap_needs_room_for_only_one_cycle(unix, cycles):
    """A collection of 30 ms comes whenever the burst has used up the room."""
    code = f"""
import gc
from array import array
codes = array("h", [round(1e4 * sin(2 * pi * at / 50)) for at in range(50)])
def read():
    global full
    if gc.mem_alloc() > full:
        work(30000)
        full = gc.mem_alloc() + room
    State.now_us += 400 - State.now_us % 400
    return codes[State.now_us // 400 % 50]
gc.disable()
full, before = 1 << 29, gc.mem_alloc()
mains.rms(read)()
one_cycle = gc.mem_alloc() - before
for tenths in 12, 17, 25, 35, 40:
    room, full = one_cycle * tenths // 10, 0
    print(mains.rms(read, cycles={cycles})())
"""
    found = numbers(simulated(unix, SINE + code, heap="2M"))
    assert found == pytest.approx([1e4 / math.sqrt(2)] * 5, rel=1e-3)


def test_a_short_pause_that_keeps_coming_is_borne(unix):
    pauses = "{at: 1500 for at in range(7, 999, 30)}"
    assert values(unix, f"mains.rms(sine(9, 1e4, pauses={pauses}))()") == pytest.approx([7071], rel=0.01)


@pytest.mark.parametrize(
    ("read", "error"),
    [
        ("mains.rms(sine(0, 99, us=3000))", "RuntimeError: too few readings: 3.0 ms apart"),
        ("mains.mean(sine(0, 99, us=750000))", "RuntimeError: too few readings: 750.0 ms apart"),
        (
            "mains.rms(sine(0, 9, pauses={at: 5000 for at in range(0, 999, 20)}))",
            "RuntimeError: a gap of 5.4",
        ),
        ("mains.rms(sine(0, 99), rails=(-200, 99))", "Clipped: a reading of 99 "),
        ("mains.mean(sine(0, 99), rails=(-90, 200))", "Clipped: a reading of -9"),
        ("mains.power(sine(0, 99), sine(0, 9), rails=(-90, 200))", "Clipped: a reading of -9"),
        ("mains.power(sine(0, 9), sine(0, 99), rails=(-90, 200))", "Clipped: a reading of -9"),
        ("mains.mean(sine(0, 99, kind=lambda x: None if x < 0 else x))", "ValueError: a read gave None"),
        ("mains.rms(sine(0, 99, kind=lambda x: float('nan')))", "ValueError: a read gave nan"),
    ],
)
def test_run_counts_a_bad_burst_and_names_the_cause(unix, read, error):
    (record,) = records_in(simulated(unix, f"{SINE}run(({read}, Meter()), window=1, count=1)"))
    assert (record["n"], record["rejected"], record["error"][: len(error)]) == (0, 1, error)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: mains.mean(3), "read"),
        (lambda: mains.power(None, int), "read_voltage"),
        (lambda: mains.power(int, None), "read_current"),
        (lambda: mains.rms(int, hz=0), "hz"),
        (lambda: mains.rms(int, hz="50"), "hz"),
        (lambda: mains.rms(int, cycles=1.5), "cycles"),
        (lambda: mains.rms(int, cycles=0), "cycles"),
        (lambda: mains.rms(int, rails=(9, 0)), "rails"),
    ],
)
def test_a_bad_argument_is_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        call()


def test_numpys_unsigned_codes_do_not_wrap(monkeypatch):
    ticks = iter(range(0, 10**6, 100))
    codes = iter(np.rint(40000 + 20000 * np.cos(np.arange(999) * np.pi / 100)).astype(np.uint16))
    monkeypatch.setattr(mains, "ticks_us", ticks.__next__)
    assert mains.rms(codes.__next__)() == pytest.approx(20000 / math.sqrt(2), rel=1e-5)


def test_a_long_burst_keeps_no_readings(unix):
    code = """
import gc
read, used = sine(30000, 20000), []
def watched():
    if State.readings % 1000 == 100:
        gc.collect()
        used.append(gc.mem_alloc())
    State.readings += 1
    return read()
mains.rms(watched, cycles=50)()
print(used[-1] - used[0])
"""
    assert int(simulated(unix, SINE + code)) < 500


def test_whole_cycles_keep_ripple_out_of_the_interval_too(unix):
    code = """
import random
random.seed(1)
read = sine(2000, 12, 1, us=100, hz=100.01, kind=lambda x: round(x + 10 * (random.random() - 0.5)))
run((read, Meter()), count=1, raw=True)
run((mains.mean(read), Meter()), window=20, period_ms=50, count=1, raw=True)
"""
    plain, whole = records_in(simulated(unix, SINE + code))
    assert abs(whole["mean"] - 2000) < whole["U"] < plain["U"] / 8
    assert compare(whole, whole.raw()) == []


def test_460_watts_and_2_amperes(mpy):
    code = """
import random
random.seed(1)
volts = sine(0, 230 * 2**0.5, 0.3, us=200, kind=lambda x: x + 3 * (random.random() - 0.5))
amperes = sine(0, 2 * 2**0.5, 0.3, us=200, kind=lambda x: x + 0.03 * (random.random() - 0.5))
for read in mains.power(volts, amperes), mains.rms(amperes):
    meter = Meter()
    meter.extend(read() for _ in range(10))
    print(meter.result())
"""
    found = re.findall(r"\((\S+) ± (\S+)\)", simulated(mpy, SINE + code))
    for (mean, expanded), truth in zip(found, (460, 2), strict=True):
        assert abs(float(mean) - truth) <= float(expanded) < 0.002 * truth
