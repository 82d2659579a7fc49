"""The examples that read a converter, under ripple, on the tests' simulated board.

python3 tools/start.py study examples [TRIALS]

A trial is one record, with the ripple's phase drawn anew. In every second trial the mains is exactly on its
frequency, where a period locks on best, and in the others it is up to 1 % off. The converter has noise, and
no other error.
"""

import json
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runtimes import Runtime, UnixPort

ROOT = Path(__file__).resolve().parents[2]
RIPPLES_HZ = (50, 60, 100, 120)
RIPPLE_V = 0.2


class Case(NamedTuple):
    """A record comes every `seconds`, or a little sooner.

    `truth` is a number, or a function of the ripple's harmonic and phase. `volts` is in terms of `pin`,
    `ripple` and the mains' `angle`. An example that reads no converter has a `sensor`, as a program.
    """

    seconds: float
    truth: float | Callable[[int, float], float] = 1.2
    volts: str = "1.2 + ripple"
    sensor: str = ""

    def true_value(self, harmonic: int, phase: float) -> float:
        return self.truth(harmonic, phase) if callable(self.truth) else self.truth


def _watts(harmonic: int, phase: float) -> float:
    """Only ripple at the mains' own frequency carries power."""
    return 230 * 30 * (0.5 * 0.5 + (harmonic == 1) * RIPPLE_V * float(np.cos(phase))) / 2**0.5


_DS18B20 = "hardware.Part.read_temp = lambda *_: round(16 * 21.53 + random.uniform(-1, 1)) / 16"
_GEIGER_TUBE = """
def decay(timer):
    if hardware.State.on_edge and random.random() < 0.1:
        hardware.State.on_edge(None)
hardware.Timer(period=20, callback=decay)
"""
# It shifts a bit out at each rising edge of its clock. The pan is empty, has 500 g, and then 123 g.
_HX711 = """
loads, bits = [None, 0, 500], [0]
def value(pin, high=None):
    if high:
        if len(bits) == 1:
            code = 420 * loads[0] - 100000 + random.randint(-60, 60)
            bits.extend([code >> bit & 1 for bit in range(23, -1, -1)] + [0])
        bits.pop(0)
    return bits[0]
def ask(prompt):
    hardware.time.sleep(1)
    loads[:] = loads[1:] or [123]
hardware.Part.value, hardware.builtins.input = value, ask
"""
CASES = {
    "pico_adc": Case(1.1),
    "pico_timer": Case(1.1),
    "with_asyncio": Case(1.1),
    "mqtt": Case(2.1),
    "log_to_flash": Case(61),
    "esp32_adc": Case(1.1),
    "deep_sleep": Case(310),
    "pico_deep_sleep": Case(1810),
    "on_change": Case(1.3),
    "discharge": Case(36),
    "light": Case(1.1),
    "pico_temperature": Case(1.1, 27, "0.706 + ripple"),
    "thermistor": Case(1.3, 25, "1.65 + ripple"),
    "power": Case(1.4, 2 * (2.4 * 0.8 + RIPPLE_V**2 / 2), "(2.4 if pin == 26 else 0.8) + ripple"),
    "current_clamp": Case(1.1, 30 * RIPPLE_V / 2**0.5, "1.65 + ripple"),
    "ac_power": Case(
        1.3,
        _watts,
        "1.65 + (0.75 * 2**0.5 * sin(angle) if pin == 27 else 0.5 * sin(angle - pi / 3) + ripple)",
    ),
    "ds18b20": Case(10.5, 21.53, sensor=_DS18B20),
    "pulse_counter": Case(61, 300, sensor=_GEIGER_TUBE),
    "scale": Case(3, 123, sensor=_HX711),
}
_PROGRAM = """
import hardware, os, random
from math import pi, sin
random.seed({seed})
def volts(pin, seconds):
    angle = 2 * pi * {mains_hz} * seconds
    ripple = {size} * sin({harmonic} * angle + {phase})
    return {case.volts}
hardware.State.volts, hardware.State.read_us, hardware.State.chance = volts, 150, {seed}
{case.sensor}
try:
    hardware.boot("app", {case.seconds} * {records}, 1e7)
except SystemExit:
    if "log.jsonl" in os.listdir():
        print("\\f" + open("log.jsonl").read(), end="")
"""
_UMQTT = """
class MQTTClient:
    __init__ = connect = lambda *arguments, **options: None
    publish = lambda self, topic, record: print(record)
"""


def source(name: str) -> str:
    return (ROOT / "examples" / f"{name}.py").read_text("utf-8")


def _nominal_hz(ripple_hz: int) -> int:
    return 50 if ripple_hz % 50 == 0 else 60


def output(
    runtime: Runtime, code: str, case: Case, ripple_hz: int, off: float, phase: float, records: int = 1
) -> str:
    """What a program leaves in its log, or else prints. One that asks for the mains' frequency is told it."""
    nominal_hz = _nominal_hz(ripple_hz)
    program = _PROGRAM.format(
        mains_hz=nominal_hz * (1 + off),
        size=RIPPLE_V,
        harmonic=ripple_hz // nominal_hz,
        phase=phase,
        seed=round(1e6 * phase) + 1,
        case=case,
        records=records,
    )
    files = {
        "app.py": code.replace("MAINS_HZ = 50", f"MAINS_HZ = {nominal_hz}"),
        "hardware.py": (ROOT / "tests" / "hardware.py").read_text("utf-8"),
        "umqtt/simple.py": _UMQTT,
    }
    return runtime.run(program, files=files).split("\f")[-1]


def trial(runtime: Runtime, name: str, ripple_hz: int, off: float, phase: float) -> tuple[float, float]:
    """The error and the U of the first record."""
    case = CASES[name]
    record = json.loads(output(runtime, source(name), case, ripple_hz, off, phase).splitlines()[0])
    return record["mean"] - case.true_value(ripple_hz // _nominal_hz(ripple_hz), phase), record["U"]


def main(trials: int = 4) -> None:
    rng = np.random.default_rng(1)
    print("| example | covers | largest error | median U |\n|---|--:|--:|--:|")
    with closing(UnixPort()) as runtime:
        for name in [name for name, case in CASES.items() if not case.sensor]:
            draws = [
                (hz, at % 2 * rng.uniform(-0.01, 0.01), rng.uniform(0, 2 * np.pi))
                for hz in RIPPLES_HZ
                for at in range(trials)
            ]
            errors, widths = np.abs([trial(runtime, name, *draw) for draw in draws]).T
            covered = 100 * np.mean(errors <= widths)
            print(f"| {name} | {covered:.0f} % | {errors.max():.2g} | {np.median(widths):.3g} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
