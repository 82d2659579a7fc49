"""The examples for particular sensors, on simulated hardware."""

import math
import re

import pytest
from scipy.stats import chi2

from stand_ins import run_on_stand_ins
from studies.examples import source
from support import records_in


def first_record(runtime, name, method, reading):
    """Of an example whose sensor always gives `reading`."""
    sensor = f"import hardware\nhardware.Part.{method} = lambda *_: {reading}\n"
    return records_in(run_on_stand_ins(runtime, sensor + source(name), seconds=11))[0]


@pytest.mark.parametrize(
    ("name", "method", "reading", "clipped"),
    [
        ("pico_adc", "read_u16", 65535, True),
        ("esp32_adc", "read_uv", 142_000, True),
        ("esp32_adc", "read_uv", 3_100_000, True),
        ("ds18b20", "read_temp", 85.0, True),
        ("ds18b20", "read_temp", -18.0, True),
        ("ds18b20", "read_temp", 84.0, False),
    ],
)
def test_a_result_beyond_the_data_sheet_is_flagged(unix, name, method, reading, clipped):
    assert ("clipped" in first_record(unix, name, method, reading)["flags"]) == clipped


# Codes at the ends of the published sweeps that pico_adc.py names, for a share of the reference.
@pytest.mark.parametrize(("share", "code"), [(0, 18), (1, 4079)])
@pytest.mark.parametrize("reference", [3.3, 3.27])
def test_the_pico_example_holds_real_errors(unix, share, code, reference):
    record = first_record(unix, "pico_adc", "read_u16", code << 4 | code >> 8)
    assert abs(record["mean"] - share * reference) <= record["U"]


# The pins that each chip's first converter has: ports/esp32/machine_adc.c in MicroPython.
@pytest.mark.parametrize("pins", [range(32, 40), range(1, 11), range(5)], ids=["ESP32", "S2, S3", "C3, C6"])
@pytest.mark.parametrize("name", ["esp32_adc", "deep_sleep"])
def test_the_esp32_examples_find_a_pin_on_each_chip(unix, name, pins):
    chip = f"from hardware import State\nState.pins, State.read_us = {pins}, 2000\n"
    code = chip + source(name).replace(">= 30", ">= 2")
    (record,) = records_in(run_on_stand_ins(unix, code, seconds=25, readings=150))
    assert (int(record["name"].removeprefix("gpio")) in pins, record["U"] > 0) == (True, True)


def on_signal(runtime, code, volts, seconds=1.3):
    signal = f"""
import random
random.seed(1)
from hardware import State
from math import pi, sin
wave = lambda seconds, degrees=0: 2**0.5 * sin(2 * pi * (50 * seconds % 1 + degrees / 360))
State.volts, State.read_us = lambda pin, t: {volts}, 600
"""
    return run_on_stand_ins(runtime, signal + code, seconds=seconds, readings=1e5)


def test_the_clamp_takes_its_idle_noise_out(unix):
    def measured(amperes, idle):
        code = re.sub(r"IDLE_A = \S+", f"IDLE_A = {idle}", source("current_clamp"))
        volts = f"1.65 + {amperes} / 30 * wave(t) + random.uniform(-0.01, 0.01)"
        return records_in(on_signal(unix, code, volts))[0]

    idle = measured(0, 0)["mean"]  # As the example says to.
    assert idle > 0.15
    for amperes in 0, 0.2, 2, 30:
        record = measured(amperes, idle)
        assert record["mean"] == pytest.approx(amperes, abs=idle / 10 if amperes else idle / 3)
        assert record["U"] == pytest.approx(0.09 + 0.04 * amperes, rel=0.07)


def test_an_overloaded_clamp_gives_no_value(unix):
    (record,) = records_in(on_signal(unix, source("current_clamp"), "1.65 + 36 / 30 * wave(t)"))
    assert (record["mean"], "rails" in record["error"]) == (None, True)
    printed = on_signal(unix, source("ac_power"), "1.65 + 36 / 30 * wave(t)")
    assert (records_in(printed), "rails" in printed) == ([], True)


@pytest.mark.parametrize("degrees", [0, 60])
def test_power_holds_the_clamps_shift_of_phase(unix, degrees):
    """10 A that lag by `degrees`, from a clamp that leads by 4°."""
    volts = f"1.65 + (0.75 * wave(t) if pin == 27 else wave(t, 4 - {degrees}) / 3)"
    power, factor = records_in(on_signal(unix, source("ac_power"), volts))
    true, seen = (math.cos(math.radians(each)) for each in (degrees, degrees - 4))
    assert (power["mean"], factor["mean"]) == pytest.approx((2300 * seen, seen), rel=2e-3)
    assert abs(power["mean"] - 2300 * true) < power["U"] < 250
    assert abs(factor["mean"] - true) < factor["U"] < 0.1


def test_the_pulse_counter_holds_poissons_exact_interval(unix):
    counts = [0, 1, 2, 5, 20, 112]
    tube = f"""
import hardware
counts, sleep = {counts}, hardware.time.sleep
def sleep_and_count(seconds):
    sleep(seconds)
    for _ in range(counts.pop(0)):
        hardware.State.on_edge(None)
hardware.time.sleep = sleep_and_count
"""
    records = records_in(run_on_stand_ins(unix, tube + source("pulse_counter"), seconds=330))
    for count, record in zip(counts, records, strict=True):
        assert record["mean"] == pytest.approx(count, rel=1e-3)
        # Garwood's interval. Its upper side is the longer.
        assert record["U"] == pytest.approx(chi2.ppf(0.975, 2 * count + 2) / 2 - count, rel=0.01)


def test_a_discharge_holds_a_jump_in_the_converters_error(mpy):
    """The voltage falls by 0.1 V a second, and the converter's error jumps by 8 mV on the way."""
    board = """
from hardware import State
State.read_us, State.volts = 6250, lambda pin, seconds: 1.3 - 0.1 * seconds - 0.008 * (seconds > 0.7)
"""
    code = board + source("discharge").replace("30_000", "200")
    level, rate = records_in(run_on_stand_ins(mpy, code, seconds=1.5))
    assert abs(level["mean"] - 1.2275) < 0.005
    # By least squares, a jump in the middle tilts the line by 1.5 times its size over the window's 1.45 s.
    assert rate["mean"] == pytest.approx(-0.1 - 1.5 * 0.008 / 1.45, rel=0.01)
    assert abs(rate["mean"] + 0.1) < rate["U"] < 0.04
