"""How true the 95 % is with no setting given, on simulated sensors whose truth is known.

The device's own code makes every figure. The rows on hum are those of the study `hum`. The others come from
`run` on the MicroPython unix port, without its waiting, in streams of twelve windows from a new meter.
Prints a Markdown table; the exit status is 1 if a figure misses its goal.

python3 tools/start.py study defaults [--windows 1200]
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runtimes import UnixPort
from studies import hum

IN_A_STREAM = 12
PROGRAM = """
import json
from array import array
from cosure import Meter, run
readings = array("d", [0] * {length})
file = open("readings", "rb")
def show(line):
    record = json.loads(line)
    print(record["U"] or "nan", int("unsettled" in record["flags"]))
while file.readinto(readings):
    read = (each for each in map({kind}, readings)).__next__
    run(read, Meter({settings}), window={n}, period_ms=0, count={count}, out=show)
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


def outcome(readings: NDArray, truth: NDArray | float, kind: type = float, settings: str = "") -> Outcome:
    """`readings` has the shape (streams, windows, n)."""
    readings, (streams, count, n) = readings.astype(float), readings.shape
    program = PROGRAM.format(length=count * n, n=n, count=count, kind=kind.__name__, settings=settings)
    with closing(UnixPort()) as port:
        printed = port.run(program, files={"readings": readings.tobytes()}, heap="400K")
    expanded, unsettled = np.array(printed.split(), float).reshape(streams, count, 2).transpose(2, 0, 1)
    stated = ~np.isnan(expanded)
    covered = (np.abs(readings.mean(axis=2) - truth) <= expanded)[stated]
    return Outcome(100 * covered.mean(), 100 * stated.mean(), 100 * unsettled.mean(), np.nanmedian(expanded))


def under_hum(rng: np.random.Generator, streams: int) -> Iterator[Row]:
    """`run`, `run` with a timer and `measure` count together for hum, and the periods do for repeats."""
    ways = hum.figures(streams * IN_A_STREAM // 3, int(rng.integers(1000))).values()
    cases = product(hum.HZ, hum.PERIODS_MS)
    title = "hum of 10 σ at 50, 60, 100 and 120 Hz, with periods of 10 to 1,000 ms: covers"
    yield Row(title, min(fmean([way.hum_covers[case] for way in ways]) for case in cases), 91)
    widths = [width for way in ways for width in way.hum_width.values()]
    yield Row("… median U over that of white noise of the same variance", max(widths), most=1.3)
    title = "a sensor that converts once a period, and repeats its value if asked too soon: covers"
    yield Row(title, min(fmean(way.converting_covers.values()) for way in ways), 93)


def quiet_sensors(rng: np.random.Generator, streams: int) -> Iterator[Row]:
    found = {}
    for (step, near, kind), noise in product(QUIET_SENSORS.values(), (0.1, 0.2, 0.3, 0.4)):
        truth = near + step * rng.uniform(-1, 1, (streams // 2, 1))
        codes = np.rint(truth[..., None] / step + noise * rng.normal(size=(len(truth), IN_A_STREAM, 100)))
        found[step, near, noise] = outcome(
            (step * codes).astype(int if kind is int else np.float32), truth, kind
        )
    title = "quiet sensors with noise of 0.1 to 0.4 step, as integers and as single floats: covers"
    yield Row(title, np.min([one.covers for one in found.values()]), 93)
    for noise in 0.1, 0.2:
        stated = min(one.stated for (*_, its_noise), one in found.items() if its_noise == noise)
        yield Row(f"… windows that have an interval, at {noise} step", stated)


def proportions(rng: np.random.Generator, streams: int) -> Iterator[Row]:
    shares, shape = (0.01, 0.02, 0.03, 0.05, 0.1), (streams, IN_A_STREAM, 100)
    covers = [outcome(rng.random(shape) < share, share, bool).covers for share in shares]
    yield Row("a `True` in 1 to 10 % of 100 readings: covers", min(covers), 93)


def _on_a_path(rng: np.random.Generator, streams: int, n: int, degree: int, size: float) -> Outcome:
    path = size * (np.arange(n) / n) ** degree
    return outcome(path + rng.normal(size=(streams, IN_A_STREAM, n)), path.mean(), settings="moving=True")


def moving(rng: np.random.Generator, streams: int) -> Iterator[Row]:
    """The cases of one length count together, or chance alone would decide the worst."""
    paths = list(product((1, 2, 3), (1, 100, 10000)))
    found = {
        n: Outcome(*np.mean([_on_a_path(rng, max(streams // 4, 1), n, *path) for path in paths], axis=0))
        for n in (9, 10, 12, 16, 32, 60, 100)
    }
    title = "`moving`, on polynomials up to the cubic and 10,000 σ: covers"
    yield Row(title, min(one.covers for one in found.values()), 93)
    yield Row("… `unsettled`", max(one.unsettled for one in found.values()), most=3)
    widths = [one.median_U * n**0.5 / 1.96 for n, one in found.items() if n <= 16]
    yield Row("… median U over the ideal, at 9 to 16 readings", max(widths), most=2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--windows", type=int, default=1200, help="about so many results for each case")
    streams = parser.parse_args().windows // IN_A_STREAM
    print("| shares in % | the worst case |\n|---|--:|")
    missed = False
    for study in under_hum, quiet_sensors, proportions, moving:
        for row in study(np.random.default_rng(1), streams):
            print(f"| {row.title} | {row.figure:.3g} |", flush=True)
            if not row.least <= row.figure <= row.most:
                print(f"that is not from {row.least} to {row.most}", file=sys.stderr)
                missed = True
    return missed


if __name__ == "__main__":
    sys.exit(main())
