"""How true the 95 % is with no setting given, on simulated sensors whose truth is known.

The device's own code makes every figure, on the MicroPython unix port. Prints a Markdown table; the exit
status is 1 if a figure misses its goal.

python3 tools/start.py study defaults [--trials 2000]
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runtimes import UnixPort

PROGRAM = """
from array import array
from cosure import Meter
readings = array("d", [0] * {n})
file = open("readings", "rb")
while file.readinto(readings):
    meter = Meter({settings})
    meter.extend(map({kind}, readings))
    result = meter.result()
    print(result.U or "nan", int("unsettled" in result.flags))
"""
# A driver's step, a true value near which it works, and the type of its readings.
QUIET_SENSORS = {
    "a 12-bit code": (1, 2000, int),
    "read_u16": (65535 / 4095, 30000, int),
    "read_uv": (1000, 1.5e6, int),
    "DS18B20": (0.0625, 20, float),
    "DS18B20 in ice": (0.0625, 0, float),
    "DHT22": (0.1, 45, float),
}


class Row(NamedTuple):
    """`figure` is the worst of the cases, and should lie from `least` to `most`."""

    title: str
    figure: float
    least: float = 0
    most: float = 100


class Outcome(NamedTuple):
    """In percent: `stated` is the share of windows that have an interval, and `covers` is of those."""

    covers: float
    stated: float
    unsettled: float
    median_U: float


def outcome(windows: NDArray, truth: NDArray | float, kind: type = float, settings: str = "") -> Outcome:
    """Of a new Meter for each row of `windows`."""
    windows = windows.astype(float)
    program = PROGRAM.format(n=windows.shape[1], kind=kind.__name__, settings=settings)
    with closing(UnixPort()) as port:
        printed = port.run(program, files={"readings": windows.tobytes()}, heap="300K")
    expanded, unsettled = np.array(printed.split(), float).reshape(-1, 2).T
    stated = ~np.isnan(expanded)
    covered = (np.abs(windows.mean(axis=1) - truth) <= expanded)[stated]
    return Outcome(100 * covered.mean(), 100 * stated.mean(), 100 * unsettled.mean(), np.nanmedian(expanded))


def quiet_sensors(rng: np.random.Generator, trials: int) -> Iterator[Row]:
    found = []
    for (step, near, kind), noise in product(QUIET_SENSORS.values(), (0.1, 0.2, 0.3, 0.4)):
        truth = near + step * rng.uniform(-1, 1, trials)
        readings = step * np.rint(truth[:, None] / step + noise * rng.normal(size=(trials, 100)))
        found.append(outcome(readings.astype(int if kind is int else np.float32), truth, kind))
    yield Row("quiet sensors, with noise of 0.1 to 0.4 step: covers", min(one.covers for one in found), 93)
    yield Row("… windows that have an interval", min(one.stated for one in found))


def proportions(rng: np.random.Generator, trials: int) -> Iterator[Row]:
    shares = 0.01, 0.02, 0.03, 0.05, 0.1
    covers = [outcome(rng.random((trials, 100)) < share, share, bool).covers for share in shares]
    yield Row("a `True` in 1 to 10 % of 100 readings: covers", min(covers), 93)


def _on_a_path(rng: np.random.Generator, trials: int, n: int, degree: int, size: float) -> Outcome:
    path = size * (np.arange(n) / n) ** degree
    return outcome(path + rng.normal(size=(trials, n)), path.mean(), settings="moving=True")


def moving(rng: np.random.Generator, trials: int) -> Iterator[Row]:
    """The cases of one length count together, or chance alone would decide the worst."""
    paths = list(product((1, 2, 3), (1, 100, 10000)))
    found = {
        n: Outcome(*np.mean([_on_a_path(rng, trials // 3, n, *path) for path in paths], axis=0))
        for n in (9, 10, 12, 16, 32, 60, 100, 300)
    }
    title = "`moving`, on polynomials up to the cubic and 10,000 σ: covers"
    yield Row(title, min(one.covers for one in found.values()), 93)
    yield Row("… `unsettled`", max(one.unsettled for one in found.values()), most=3)
    widths = [one.median_U * n**0.5 / 1.96 for n, one in found.items() if n <= 16]
    yield Row("… median U over the ideal, at 9 to 16 readings", max(widths), most=2)


def rows(trials: int) -> Iterator[Row]:
    for study in quiet_sensors, proportions, moving:
        yield from study(np.random.default_rng(1), trials)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=2000, help="windows for each case")
    print("| shares in % | the worst case |\n|---|--:|")
    missed = False
    for row in rows(parser.parse_args().trials):
        print(f"| {row.title} | {row.figure:.3g} |", flush=True)
        if not row.least <= row.figure <= row.most:
            print(f"that is not from {row.least} to {row.most}", file=sys.stderr)
            missed = True
    return missed


if __name__ == "__main__":
    sys.exit(main())
