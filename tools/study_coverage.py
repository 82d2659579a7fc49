"""How often the board's 95 % interval holds the true value, on simulated readings.

numpy makes the readings, and the device's own code evaluates them on the MicroPython unix port.
Prints a Markdown table; the exit status is 1 if a row misses its goal.

python tools/study_coverage.py [--trials 5000] [--seed 0]
"""

import argparse
import math
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from runtimes import UnixPort
from simulated_noise import (
    Noise,
    cos2,
    first_order,
    held,
    moving_average,
    normal,
    ramp,
    random_walk,
    white_and_slow,
)

Rng = np.random.Generator
Shape = tuple[int, int]
# Gives the readings, a trial a row, and the true value.
Source = Callable[[Rng, Shape], tuple[NDArray, NDArray | float]]

PROGRAM = """
from array import array
from {module} import {kind}
readings = array({code!r}, [0] * {n})
meter, bare = {kind}({settings}), {kind}(step=0)
file = open({path!r}, "rb")
while file.readinto(readings):
    for each in meter, bare:
        each.reset()
        each.extend(readings)
    own = meter.result()
    others = [bare.result(), bare.result(0.95, "student", True)]
    others += [bare.result(0.95, "cos2-std"), bare.result(0.95, "cos2-range")]
    print(own.mean, int("unsettled" in own.flags), own.U or 0, *[other.U or 0 for other in others])
"""


def about(truth: float, noise: Noise) -> Source:
    """NaN for the truth where a quantity drifts, and so has none."""
    return lambda rng, shape: (np.array([noise(rng, shape[1]) for _ in range(shape[0])]), truth)


def white_and_slower(rng: Rng, n: int) -> NDArray:
    return normal(rng, n) + first_order(0.99)(rng, n) / 2


def codes(noise: float, rng: Rng, shape: Shape) -> tuple[NDArray, NDArray]:
    truth = 1000 + rng.random(shape[0])
    return np.rint(truth[:, None] + noise * rng.standard_normal(shape)).astype(np.int16), truth


def offset(tolerance: float, rng: Rng, shape: Shape) -> tuple[NDArray, float]:
    return rng.standard_normal(shape) + rng.uniform(-tolerance, tolerance, (shape[0], 1)), 0


def skewed(rng: Rng, shape: Shape) -> tuple[NDArray, float]:
    return rng.exponential(size=shape), 1


def fading(rng: Rng, shape: Shape) -> tuple[NDArray, float]:
    return 10 * np.log10(rng.exponential(size=shape)) - 70, -70


@dataclass(frozen=True)
class Figures:
    """Percentages of the trials, and the default's median U over other widths."""

    covered: float
    unsettled: float
    either: float
    others: list[float]  # Student's t, cos2-std and cos2-range, on the readings alone.
    over_student: float
    over_ideal: float
    over_stepless: float


@dataclass(frozen=True)
class Row:
    """`goals` gives the range that each named figure should lie in."""

    title: str
    n: int
    source: Source
    goals: dict[str, tuple[float, float]]
    settings: str = ""
    kind: str = "Meter"


def rows() -> Iterator[Row]:
    for title, independent in ("normal", normal), ("COS²", cos2):
        for n in 3, 5, 10, 30, 200, 2000:
            goals = {
                "covered": (94.0, 97.0),
                "over_student": (0, 1.1),
                "unsettled": (0, 2 if n >= 200 else 100),
            }
            yield Row(title, n, about(0, independent), goals)
    correlated: dict[str, Noise] = {
        "AR(1), 0.5": first_order(0.5),
        "AR(1), 0.9": first_order(0.9),
        "moving average of 8": moving_average,
        "each value held for 4": held,
    }
    for title, filtered in correlated.items():
        for n in 200, 2000:
            yield Row(title, n, about(0, filtered), {"covered": (93, 100), "over_ideal": (0, 1.6)})
    yield Row("white + ½ AR(1), 0.95", 2000, about(0, white_and_slow), {"covered": (92, 100)})
    yield Row("AR(1), 0.9", 30, about(0, first_order(0.9)), {"either": (93, 100)})
    yield Row("random walk", 2000, about(math.nan, random_walk), {"unsettled": (90, 100)})
    yield Row("ramp of 3σ", 2000, about(math.nan, ramp), {"unsettled": (90, 100)})
    for noise in 0, 0.1, 0.3, 0.5, 1, 3:
        for n in 10, 200, 5000:
            cost = {"over_stepless": (0.0, 1.15)} if noise >= 1 else {}
            yield Row(
                f"codes, noise of {noise} step", n, partial(codes, noise), {"covered": (94, 100), **cost}
            )
    for c in 0.1, 1, 10:
        for n in 5, 200:
            bound = c * math.sqrt(3 / n)
            yield Row(
                f"unknown offset, C = {c}",
                n,
                partial(offset, bound),
                {"covered": (94, 97.5)},
                f"tolerance={bound}",
            )
    # No goal: where the method is weak.
    yield Row("AR(1), 0.5", 30, about(0, first_order(0.5)), {})
    yield Row("white + ½ AR(1), 0.95", 200, about(0, white_and_slow), {})
    yield Row("white + ½ AR(1), 0.99", 2000, about(0, white_and_slower), {})
    for n in 10, 200:
        yield Row("exponential", n, skewed, {})
        yield Row("Rayleigh fading in dB, LevelMeter", n, fading, {}, kind="LevelMeter")


def run(row: Row, trials: int, seed: int) -> Figures:
    rng = np.random.default_rng([seed, row.n, zlib.crc32(row.title.encode())])
    readings, truth = row.source(rng, (trials, row.n))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "readings")
        np.ascontiguousarray(readings).tofile(path)
        module = "cosure" if row.kind == "Meter" else "cosure_level"
        code = readings.dtype.char
        program = PROGRAM.format(
            module=module, kind=row.kind, code=code, n=row.n, settings=row.settings, path=str(path)
        )
        printed = UnixPort().run(program, heap="300K")
    mean, unsettled, own, stepless, *others = np.array(printed.split(), dtype=float).reshape(trials, 7).T
    error = np.abs(mean - truth)

    def percent(hits: NDArray) -> float:
        return math.nan if np.isnan(error).any() else 100 * float(hits.mean())

    def over(width: float) -> float:
        return float(np.median(own) / width) if width > 0 else math.nan

    return Figures(
        covered=percent(error <= own),
        unsettled=100 * float(unsettled.mean()),
        either=percent((error <= own) | (unsettled > 0)),
        others=[percent(error <= other) for other in others],
        over_student=over(np.median(others[0])),
        over_ideal=over(np.quantile(error, 0.95)),
        over_stepless=over(np.median(stepless)),
    )


def misses(row: Row, figures: Figures, margin: float = 0) -> list[str]:
    """The goals that are missed. `margin` widens those in percent, for a run of few trials."""
    found = []
    for name, (low, high) in row.goals.items():
        slack = margin / 20 if name.startswith("over") else margin
        if not low - slack <= getattr(figures, name) <= high + slack:
            found.append(
                f"{row.title}, n = {row.n}: {name} is {getattr(figures, name):.2f}, not {low} to {high}"
            )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print("| readings | n | default | `unsettled` | either | U / ideal | U / Student's ", end="")
    print("| Student's t | `cos2-std` | `cos2-range` |")
    print("|---" + "|--:" * 9 + "|")
    missed = []
    workers = ThreadPoolExecutor(2)  # Each waits for a MicroPython process.
    found = workers.map(lambda row: run(row, options.trials, options.seed), rows())
    for row, figures in zip(rows(), found, strict=True):
        cells = [f"{value:.1f}" for value in (figures.covered, figures.unsettled, figures.either)]
        cells += [f"{figures.over_ideal:.2f}", f"{figures.over_student:.2f}"]
        cells += [f"{value:.1f}" for value in figures.others]
        print(f"| {row.title} | {row.n} | " + " | ".join(cells).replace("nan", "–") + " |", flush=True)
        missed += misses(row, figures)
    print(*missed, sep="\n", file=sys.stderr)
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
