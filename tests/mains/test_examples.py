"""The examples under ripple, and those that measure AC, on simulated hardware."""

import math
import re

import pytest

from stand_ins import run_on_stand_ins
from studies.examples import CASES, source, trial
from support import ROOT, records_in

# With fewer readings in a record, as (theirs, ours, seconds to the first record).
SHORTER = {
    "deep_sleep": (">= 30", ">= 2", 15),
    "pico_deep_sleep": (">= 30", ">= 2", 90),
    "discharge": ("4300", "200", 1.5),
    "log_to_flash": ("8600", "200", 1.5),
}


def test_the_study_has_every_example_that_reads_a_converter():
    assert set(CASES) == {
        path.stem for path in (ROOT / "examples").glob("*.py") if "ADC(" in source(path.stem)
    }


@pytest.mark.parametrize("name", CASES)
def test_no_example_takes_ripple_for_the_value(unix, name):
    """Two phases, since a period that locks on may meet one of them where the ripple is 0."""
    theirs, ours, seconds = SHORTER.get(name, ("", "", CASES[name].seconds))
    code, case = source(name).replace(theirs, ours), CASES[name]._replace(seconds=seconds)
    for ripple_hz, phase in (100, 0), (100, 1.5), (60, 1):
        error, expanded = trial(unix, code, case, ripple_hz, 0, phase)
        assert abs(error) < expanded / 2


def test_nor_does_the_program_of_first_steps(unix):
    (code,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/guides/first-steps.md").read_text("utf-8"))
    for phase in 0, 1.5:
        error, expanded = trial(unix, code, CASES["pico_adc"], 100, 0, phase)
        assert abs(error) < expanded / 2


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
