"""The examples of formulas, on stand-in hardware whose true values are known."""

import math
import re

import pytest

from support import ROOT, records_in

HARDWARE = """
import sys, time
state = [1]
def noise(size):
    state[0] = state[0] * 48271 % 2147483647
    return state[0] % (2 * size + 1) - size
class ADC:
    def __init__(self, pin):
        self.levels = iter([level for level in LEVELS[pin] for _ in range(100)])
    def read_u16(self):
        for level in self.levels:
            return (level + noise(4)) * 16
        raise SystemExit
class Pin:
    # An HX711, which shifts a bit out at each rising edge of its clock.
    IN, OUT, level, bits, out = 0, 1, 0, [], 0
    def __init__(self, *arguments, **options): pass
    def value(self, high=None):
        if high:
            code = Pin.level + noise(60)
            Pin.bits = Pin.bits or [code >> bit & 1 for bit in range(23, -1, -1)] + [1]
            Pin.out = Pin.bits.pop(0)
        elif high is None:
            bit, Pin.out = Pin.out, 0
            return bit
def input(prompt):
    if not LEVELS:
        raise SystemExit
    Pin.level = LEVELS.pop(0)
class Parts:
    ADC, Pin = ADC, Pin
    sleep_ms = enable_irq = disable_irq = lambda *arguments: None
import cosure._streams.record
sys.modules["machine"] = sys.modules["time"] = Parts
"""


def run(mpy, name, levels):
    example = (ROOT / "examples" / name).read_text("utf-8").replace("range(500)", "range(100)")
    indented = "".join(f"    {line}\n" for line in example.splitlines())
    return mpy.run(f"LEVELS = {levels}\n{HARDWARE}\ntry:\n{indented}except SystemExit:\n    pass")


def test_scale(mpy):
    """The cell is 0.4 g off a straight line in the middle of its range, as its data sheet allows."""
    bent = [grams + 0.4 * (1 - (grams / 500 - 1) ** 2) for grams in (0, 500, 123, 1000)]
    printed = run(mpy, "scale.py", [round(-100_000 + 420 * grams) for grams in bent])
    found = re.findall(r"mass = \((\S+) ± (\S+)\) g", printed)
    for (mass, expanded), truth in zip(found, (123, 1000), strict=True):
        assert abs(float(mass) - truth) < float(expanded) < 1.5
    assert records_in(printed)[0]["expression"].startswith("(load - empty) * (")


def thermistor(mpy, resistances):
    levels = [round(4096 * ohms / (ohms + 10_000)) for ohms in resistances]
    return records_in(run(mpy, "thermistor.py", {26: levels}))


def data_sheet_ohms(celsius):
    """Vishay's formula for the way from a temperature to a resistance. The example has the way back."""
    t = celsius + 273.15
    return 10_000 * math.exp(-14.6337 + 4791.842 / t - 115334 / t**2 - 3.730535e6 / t**3)


def test_the_thermistor_is_true_over_its_range(mpy):
    truths = [-24, -20, 0, 25, 40, 85, 99]
    records = thermistor(mpy, [*map(data_sheet_ohms, truths), 97_000])
    for truth, record in zip([*truths, -20], records, strict=True):
        assert abs(record["mean"] - truth) < 0.15
        assert 0.4 < record["U"] < 3.2
        assert not {"clipped", "nonlinear"} & set(record["flags"])


def test_the_thermistor_gives_no_interval_beyond_its_range(mpy):
    records = thermistor(mpy, map(data_sheet_ohms, (-27, 102)))
    assert [("clipped" in record["flags"], record["U"]) for record in records] == [(True, None)] * 2


def test_power(mpy):
    (record,) = records_in(run(mpy, "power.py", {26: [3072], 27: [1024]}))
    assert abs(record["mean"] - 4.95 * 0.825) < 0.005
    budget = {each["name"]: each["u"] for each in record["inputs"]}
    assert budget["reference"] == pytest.approx(2 * record["mean"] * 0.02 / math.sqrt(3), rel=1e-4)
