"""How often the 95 % interval of `analyze` holds the true value, on simulated noise.

python tools/study_analyze.py [--trials 4000] [--seed 1]

Prints a Markdown table, and exits with 1 if a row misses what the board is held to.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
from scipy import stats

from cosure_host._analysis import analyze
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


@dataclass(frozen=True)
class Outcome:
    """Shares of the trials, and the median U over Student's and over the ideal."""

    covered: float
    naive: float
    unsettled: float
    covered_or_unsettled: float
    over_student: float
    over_ideal: float


@dataclass(frozen=True)
class Row:
    """Noise of mean zero, and the (least, most) that some fields of its outcome may be."""

    name: str
    noise: Noise
    n: int
    bounds: dict[str, tuple[float, float]]


_WHITE = {"covered": (0.94, 0.97), "over_student": (0, 1.10)}
_FILTERED = {"covered": (0.93, 1.0), "over_ideal": (0, 1.6)}
_FILTERS = {
    "AR(1), 0.5": first_order(0.5),
    "AR(1), 0.9": first_order(0.9),
    "moving average of 8": moving_average,
    "held for 4 reads": held,
}
ROWS = [
    *(
        Row(name, noise, n, _WHITE | ({"unsettled": (0, 0.02)} if n >= 200 else {}))
        for name, noise in (("normal", normal), ("COS²", cos2))
        for n in (3, 5, 10, 30, 200, 2000)
    ),
    *(Row(name, noise, n, _FILTERED) for name, noise in _FILTERS.items() for n in (200, 2000)),
    Row("white + ½ AR(1), 0.95", white_and_slow, 2000, {"covered": (0.92, 1)}),
    Row("AR(1), 0.9", first_order(0.9), 30, {"covered_or_unsettled": (0.93, 1)}),
    Row("random walk", random_walk, 2000, {"unsettled": (0.9, 1)}),
    Row("ramp of 3σ", ramp, 2000, {"unsettled": (0.9, 1)}),
    # Held to nothing: too short for their correlation to show reliably.
    Row("AR(1), 0.5", first_order(0.5), 30, {}),
    Row("white + ½ AR(1), 0.95", white_and_slow, 200, {}),
]


def run(row: Row, trials: int, seed: int) -> Outcome:
    """Analyse `trials` runs of the row's noise."""
    rng = np.random.default_rng([seed, row.n, *row.name.encode()])
    results = [analyze(row.noise(rng, row.n)).result for _ in range(trials)]
    mean, std, expanded = (np.array([getattr(r, name) for r in results]) for name in ("mean", "std", "U"))
    unsettled = np.array(["unsettled" in result.flags for result in results])
    student = stats.t.ppf(0.975, row.n - 1) * std / np.sqrt(row.n)
    covered = np.abs(mean) <= expanded
    return Outcome(
        covered=covered.mean(),
        naive=(np.abs(mean) <= student).mean(),
        unsettled=unsettled.mean(),
        covered_or_unsettled=(covered | unsettled).mean(),
        over_student=np.median(expanded) / np.median(student),
        over_ideal=np.median(expanded) / (1.96 * np.sqrt(np.mean(mean**2))),
    )


def misses(row: Row, outcome: Outcome, slack: float = 0.0) -> list[str]:
    """The fields that are out of their bounds by more than `slack`."""
    bounds = row.bounds.items()
    return [name for name, (low, high) in bounds if not low - slack <= getattr(outcome, name) <= high + slack]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=4000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print("| noise | n | `analyze` | s/√n with t | `unsettled` | either | U / Student's | U / ideal |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    failed = False
    for row in ROWS:
        o = run(row, args.trials, args.seed)
        shares = " | ".join(
            f"{100 * x:.1f}" for x in (o.covered, o.naive, o.unsettled, o.covered_or_unsettled)
        )
        print(f"| {row.name} | {row.n} | {shares} | {o.over_student:.2f} | {o.over_ideal:.2f} |", flush=True)
        for name in misses(row, o):
            failed = True
            print(f"{row.name}, n = {row.n}: {name} is outside {row.bounds[name]}", file=sys.stderr)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
