"""How often the board's 95 % interval holds the true value, on simulated readings.

numpy makes the readings, and the device's own code evaluates them on the MicroPython unix port.
Prints Markdown tables; the exit status is 1 if a row misses its goal.

python3 tools/start.py study coverage [--trials 5000] [--seed 0]
"""

import argparse
import math
import sys
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from runtimes import UnixPort
from studies.simulated_noise import (
    Noise,
    cos2,
    first_order,
    held,
    moving_average,
    normal,
    ramp,
    random_walk,
    white_and_flicker,
    white_and_slow,
)

Rng = np.random.Generator
Shape = tuple[int, int]
# Gives the readings, a trial a row, and the true value.
Source = Callable[[Rng, Shape], tuple[NDArray, NDArray | float]]

PROGRAM = """
from array import array
from cosure import {kind}
readings = array({code!r}, [0] * {n})
meter, bare = {kind}({settings}), {kind}(step=0)
file = open("readings", "rb")
while file.readinto(readings):
    for each in meter, bare:
        each.reset()
        each.extend(readings)
    own = meter.result()
    others = [bare.result(), bare.result(0.95, "student", True)]
    others += [bare.result(0.95, "cos2-std"), bare.result(0.95, "cos2-range")]
    flags = [int(flag in own.flags) for flag in ("correlated", "unsettled")]
    print(own.mean, *flags + [each.U or 0 for each in [own] + others])
"""
MEASURING = """
from array import array
from cosure import Meter, measure
def stream(file, block):
    while file.readinto(block):
        yield from block
    raise SystemExit("too few readings")
readings = stream(open("readings", "rb"), array("f", [0] * 1000))
for _ in range({trials}):
    result = measure(lambda: next(readings), Meter(), {target}, 0, 60000)
    print(result.mean, result.U, result.n)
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
    correlated: float
    unsettled: float
    either: float
    others: list[float]  # Student's t, cos2-std and cos2-range, on the readings alone.
    over_student: float
    over_student_in_the_mean: float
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
        for n in 3, 5, 10, 30, 100, 200, 2000:
            goals = {
                "covered": (94.0, 97.0),
                "over_student": (0, 1.1),
                "over_student_in_the_mean": (0, 1.3),
                "correlated": (0, 5),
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
    yield Row("white + ½ AR(1), 0.95", 200, about(0, white_and_slow), {"covered": (90, 100)})
    yield Row("AR(1), 0.5", 30, about(0, first_order(0.5)), {"covered": (90, 100)})
    yield Row("AR(1), 0.9", 30, about(0, first_order(0.9)), {"either": (93, 100)})
    yield Row("random walk", 2000, about(math.nan, random_walk), {"unsettled": (90, 100)})
    yield Row("ramp of 3σ", 2000, about(math.nan, ramp), {"unsettled": (90, 100)})
    for noise in 0, 0.1, 0.3, 0.5, 1, 3:
        for n in 10, 200, 5000:
            cost = {"over_stepless": (0.0, 1.15)} if noise >= 1 else {}
            goals = {"covered": (94, 100), "correlated": (0, 5), **cost}
            yield Row(f"codes, noise of {noise} step", n, partial(codes, noise), goals)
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
    for n in 10, 20:
        yield Row("AR(1), 0.5", n, about(0, first_order(0.5)), {})
    for n in 30, 200, 2000:
        yield Row("white + flicker", n, about(0, white_and_flicker), {})
    yield Row("white + ½ AR(1), 0.99", 2000, about(0, white_and_slower), {})
    for n in 10, 200:
        yield Row("exponential", n, skewed, {})
        yield Row("Rayleigh fading in dB, LevelMeter", n, fading, {}, kind="LevelMeter")


def _columns(printed: str, trials: int) -> NDArray:
    return np.array(printed.split(), dtype=float).reshape(trials, -1).T


def on_board(row: Row, readings: NDArray) -> NDArray:
    """The columns that PROGRAM prints, for trials that are a row each."""
    program = PROGRAM.format(kind=row.kind, code=readings.dtype.char, n=row.n, settings=row.settings)
    with closing(UnixPort()) as port:
        return _columns(port.run(program, files={"readings": readings.tobytes()}, heap="300K"), len(readings))


def run(row: Row, trials: int, seed: int) -> Figures:
    rng = np.random.default_rng([seed, row.n, zlib.crc32(row.title.encode())])
    readings, truth = row.source(rng, (trials, row.n))
    mean, correlated, unsettled, own, stepless, *others = on_board(row, readings)
    error = np.abs(mean - truth)

    def percent(hits: NDArray) -> float:
        return math.nan if np.isnan(error).any() else 100 * float(hits.mean())

    def over(width: float) -> float:
        return float(np.median(own) / width) if width > 0 else math.nan

    return Figures(
        covered=percent(error <= own),
        correlated=100 * float(correlated.mean()),
        unsettled=100 * float(unsettled.mean()),
        either=percent((error <= own) | (unsettled > 0)),
        others=[percent(error <= other) for other in others],
        over_student=over(np.median(others[0])),
        over_student_in_the_mean=float((own / others[0]).mean()) if others[0].all() else math.nan,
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


def run_measure(rho: float, n: int, trials: int, seed: int) -> tuple[float, float]:
    """Coverage in percent, and the median count, when the U asked for is the ideal one of `n` readings."""
    readings = first_order(rho)(np.random.default_rng([seed, n]), 5 * n * trials).astype(np.float32)
    program = MEASURING.format(trials=trials, target=1.96 * math.sqrt((1 + rho) / (1 - rho) / n))
    with closing(UnixPort()) as port:
        printed = port.run(program, files={"readings": readings.tobytes()}, heap="300K")
    mean, expanded, counts = _columns(printed, trials)
    return 100 * float(np.mean(np.abs(mean) <= expanded)), float(np.median(counts))


def _fixed_counts(chosen: list[Row], study: Callable[[Row], Figures]) -> list[str]:
    """Print a table, and return the goals that are missed."""
    heads = ["covers", "width", "`correlated`", "`unsettled`", "Student's t", "`cos2-std`", "`cos2-range`"]
    print(f"| readings | n | {' | '.join(heads)} |\n|---|--:{'|--:' * len(heads)}|")
    missed = []
    workers = ThreadPoolExecutor(2)  # Each waits for a MicroPython process.
    for row, found in zip(chosen, workers.map(study, chosen), strict=True):
        shares = found.correlated, found.unsettled, *found.others
        cells = [f"{found.covered:.1f}", f"{found.over_ideal:.2f}", *(f"{share:.1f}" for share in shares)]
        print(f"| {row.title} | {row.n} | " + " | ".join(cells).replace("nan", "–") + " |", flush=True)
        missed += misses(row, found)
    return missed


def _chosen_counts(trials: int, seed: int) -> list[str]:
    print("\n| readings | ideal n | `measure` covers | its median n |\n|---|--:|--:|--:|")
    missed = []
    for title, rho in ("normal", 0), ("AR(1), 0.5", 0.5):
        for n in 30, 300:
            covered, count = run_measure(rho, n, trials, seed)
            print(f"| {title} | {n} | {covered:.1f} | {count:.0f} |", flush=True)
            missed += [f"measure, {title}, n = {n}: covered is {covered:.2f}, under 92"] * (covered < 92)
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    study = partial(run, trials=options.trials, seed=options.seed)
    missed = _fixed_counts(list(rows()), study) + _chosen_counts(options.trials, options.seed)
    print(*missed, sep="\n", file=sys.stderr)
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
