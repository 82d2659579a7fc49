"""How well `cosure.mains` measures: through `run`, on MicroPython, in single precision.

    python3 tools/start.py study mains                 # simulated signals
    python3 tools/start.py study mains RECORDING ...   # real loads, beside numpy
    python3 tools/start.py study mains --port PORT     # the readings that a board takes in a cycle

The recordings are the files of github.com/TerminusMars/HFHAD-C: current and voltage as pairs of 16-bit
integers in hexadecimal, 128 pairs to a cycle of 50 Hz.
"""

import argparse
import json
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runtimes import Board, Runtime, SinglePort

Wave = NDArray[np.float64]
WINDOW, PERIOD_MS = 20, 50  # As in the examples.
NOISE = 20  # The standard deviation that a reading gets, in 16-bit codes. A Pico's is about half that.
MISTUNINGS = (-0.01, -0.006, -0.002, 0.0003, 0.001, 0.004, 0.008, 0.01)
ANGLE = np.arange(1024) * 2 * np.pi / 1024

# A clock, seeded chance and a converter. Run by `exec`, they keep double precision in every runtime.
_BENCH = """
import random, sys
class time:
    now = 0
    ticks_us = lambda: time.now
    ticks_ms = lambda: time.now // 1000
    ticks_diff = lambda later, earlier: later - earlier
    sleep_ms = lambda ms: time.sleep_us(1000 * ms)
    def sleep_us(us):
        time.now += us
class os:
    urandom = lambda count: bytes(random.getrandbits(8) for _ in range(count))
sys.modules.update(time=time, os=os)

def converter(wave, points_per_us, start, shortest_us, longest_us, pause_us, noise):
    '''A read function for `wave`, which repeats. It pauses after every 500 to 700 reads.'''
    began, chance, left = time.now, random.random, random.randint(1, 600)
    def read():
        nonlocal left
        left -= 1
        if not left:
            time.now += random.randint(0, pause_us)
            left = random.randint(500, 700)
        time.now += random.randint(shortest_us, longest_us)
        place = start + (time.now - began) * points_per_us
        at = int(place)
        first = wave[at % len(wave)]
        level = first + (wave[(at + 1) % len(wave)] - first) * (place - at)
        return round(level + 2 * noise * (chance() + chance() + chance() - 1.5))
    return read
"""
_PROGRAM = """
exec({bench!r})
import json
from cosure import Meter, mains, run
with open("trials.json") as file:
    seed, waves, trials = json.load(file)
random.seed(seed)
for function, hz, options, points_per_us, start, pace, noise in trials:
    shortest_us, longest_us, pause_us = pace
    reads = [  # One heap, so only the last channel's reads bring on its pauses.
        converter(wave, points_per_us, start, shortest_us, longest_us, pause_us * (wave is waves[-1]), noise)
        for wave in waves
    ]
    read = getattr(mains, function)(*reads, hz=hz, rails=(0, 65535))
    run((read, Meter()), window={window}, **options)
"""
_ON_A_PICO = """
from machine import ADC
from cosure import mains
voltage, current = ADC(27).read_u16, ADC(26).read_u16
looks = [0]
def counted():
    looks[0] += 1
    return current()
for function in "mean", "rms", "power":
    read = getattr(mains, function)(*[voltage] * (function == "power") + [counted])
    counts = []
    for _ in range(51):
        looks[0] = 0
        read()
        counts.append(looks[0] - 3)  # Three lie before the cycle, at its start and beyond its end.
    print("|", function, "|", sorted(counts)[25], "|")
"""


class Pace(NamedTuple):
    """How long a read takes, and the longest of the pauses that stand for garbage collections."""

    shortest_us: int
    longest_us: int
    pause_us: int = 0


class Signal(NamedTuple):
    """One cycle of each channel. Errors are shares of `size`."""

    function: str
    waves: list[Wave]
    truth: float
    size: float


class Figures(NamedTuple):
    """In %: the largest error of a result, and of a single reading; coverage; rejected readings."""

    error: float
    single: float
    coverage: float
    rejected: float


def _hum() -> Signal:
    hum = 3000 * (np.sin(ANGLE) + 0.5 * np.sin(2 * ANGLE + 1) + 0.3 * np.sin(3 * ANGLE + 2))
    return Signal("mean", [50000 + hum], 50000, 3000)


def _rms(wave: Wave) -> Signal:
    wave = 12000 * wave / np.abs(wave).max()
    truth = float(np.sqrt(_between_points(wave).var() + NOISE**2))
    return Signal("rms", [50000 + wave], truth, truth)


def _power() -> Signal:
    """A voltage with 3 % of the fifth harmonic, and a current 60° behind it with the third and the fifth."""
    voltage = 12000 * (np.sin(ANGLE) + 0.03 * np.sin(5 * ANGLE))
    current = 8000 * (np.sin(ANGLE - np.pi / 3) + 0.1 * np.sin(3 * ANGLE + 1) + 0.05 * np.sin(5 * ANGLE - 1))
    truth = float(np.mean(_between_points(voltage) * _between_points(current)))
    return Signal("power", [50000 + voltage, 45000 + current], truth, truth)


def _between_points(wave: Wave) -> Wave:
    """As the converter sees it: straight from point to point."""
    return np.interp((np.arange(16 * len(wave)) + 0.5) / 16, np.arange(len(wave)), wave, period=len(wave))


SIGNALS = {
    "`mean`, hum": _hum(),
    "`rms`, sine": _rms(np.sin(ANGLE)),
    # A rectifier that conducts for 43° of each half cycle: its peak is 2.8 times its RMS.
    "`rms`, rectifier": _rms(np.sign(np.sin(ANGLE)) * np.maximum(abs(np.sin(ANGLE)) - 0.93, 0)),
    "`power`": _power(),
}
PACES = {
    "0.1 ms": Pace(95, 105),
    "1.2 ms": Pace(1140, 1260),
    "0.2 ms, pauses": Pace(190, 210, 40000),
}
# `power` reads three times for each of its readings.
POWER_PACES = {
    "0.3 ms": Pace(95, 105),
    "1.2 ms": Pace(380, 420),
    "0.3 ms, pauses": Pace(95, 105, 40000),
}


def _records(runtime: Runtime, waves: list[Wave], trials: list[list[Any]]) -> list[dict[str, Any]]:
    files = {"trials.json": json.dumps([1, [wave.tolist() for wave in waves], trials])}
    printed = runtime.run(_PROGRAM.format(bench=_BENCH, window=WINDOW), files=files)
    return [json.loads(line) for line in printed.splitlines()]


def simulate(
    runtime: Runtime, signal: Signal, pace: Pace, windows: int, mistunings: tuple[float, ...] = MISTUNINGS
) -> Figures:
    """So many windows at 50 and at 60 Hz, for each of the shares by which the mains is off that."""
    starts = np.random.default_rng(1)
    options = {"period_ms": PERIOD_MS, "count": windows}
    trials = [
        [signal.function, hz, options, hz * (1 + off) * len(ANGLE) / 1e6, start, pace, NOISE]
        for hz, off in product((50, 60), mistunings)
        for start in [starts.uniform(0, len(ANGLE))]
    ]
    records = _records(runtime, signal.waves, trials)
    mean, low, high, expanded, rejected = (
        np.array([record[key] for record in records]) for key in ("mean", "min", "max", "U", "rejected")
    )
    errors = abs(mean - signal.truth)
    return Figures(
        100 * errors.max() / signal.size,
        100 * max(high.max() - signal.truth, signal.truth - low.min()) / signal.size,
        100 * np.mean(errors <= expanded),
        100 * rejected.mean() / WINDOW,
    )


def replay(runtime: Runtime, path: Path) -> Iterator[str]:
    """The RMS current and the power of a recording, in its own codes: from `mains`, and from numpy."""
    pairs = np.frombuffer(bytes.fromhex(path.read_text())[4:], "<i2").reshape(-1, 2).astype(float)
    current, voltage = pairs[: WINDOW * 3 * 128].T  # One window, with a burst in every third cycle.
    for function, waves, exponent in ("rms", [current], 0.5), ("power", [voltage, current], 1):
        trial = [
            function,
            50,
            {"period_ms": 60, "count": 1, "jitter": False},
            128 * 50 / 1e6,
            0,
            Pace(95, 105),
            0,
        ]
        # Times 4, so that the converter's rounding adds nothing to a current of a few codes.
        (record,) = _records(runtime, [4 * wave + 32768 for wave in waves], [trial])
        rounded = float(f"{record['U'] / 16**exponent:.2g}")
        yield f"{record['mean'] / 16**exponent:.6g} ± {rounded:g}"
        first, last = (_between_points(wave) for wave in (waves[0], current))
        same_cycles = zip(first.reshape(3 * WINDOW, -1)[::3], last.reshape(3 * WINDOW, -1)[::3], strict=True)
        yield f"{np.mean([np.cov(a, b, bias=True)[0, 1] ** exponent for a, b in same_cycles]):.6g}"
        yield f"{np.cov(first, last, bias=True)[0, 1] ** exponent:.6g}"


def _simulated_rows(runtime: Runtime, windows: int) -> Iterator[str]:
    yield "| signal | a read every | result | one reading | covers | rejected |\n|---|---|--:|--:|--:|--:|"
    for name, signal in SIGNALS.items():
        for label, pace in (POWER_PACES if signal.function == "power" else PACES).items():
            row = "{:.2f} | {:.1f} | {:.0f} | {:.1f}".format(*simulate(runtime, signal, pace, windows))
            yield f"| {name} | {label} | {row} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recordings", nargs="*", type=Path)
    parser.add_argument("--port")
    parser.add_argument("--windows", type=int, default=20, help="for each frequency of the mains")
    arguments = parser.parse_args()
    if arguments.port:
        with closing(Board(arguments.port)) as board:
            print("| function | readings in a cycle of 50 Hz |\n|---|--:|", board.run(_ON_A_PICO), sep="\n")
        return
    with closing(SinglePort()) as single:
        if arguments.recordings:
            beside = "numpy, the same cycles | numpy, all"
            print(f"| load | `rms` | {beside} | `power` | {beside} |\n|---|{'--:|' * 6}")
        rows = (f"| {path.stem} | {' | '.join(replay(single, path))} |" for path in arguments.recordings)
        for row in rows if arguments.recordings else _simulated_rows(single, arguments.windows):
            print(row, flush=True)


if __name__ == "__main__":
    main()
