"""How often `analyze` raises an alarm on simulated readings: harmless ones, and ones with a trap in them.

python3 tools/start.py study analyze [--trials 2000] [--seed 1]

Prints Markdown tables, and exits with 1 if white or quantised noise raises alarms in over 1 % of runs.
"""

import argparse
import sys
from collections import Counter

import numpy as np

from cosure_host import analyze
from studies.simulated_noise import Noise, first_order, held, normal

ALARMS = ("spikes", "clipped", "wrap", "stuck", "counts", "groups")
SIZES = (10, 30, 100, 1000)
EVENTS = (0.5, 3, 10, 30, 100, 250)
MOST_FALSE = 0.01


def codes(sigma: float, noise: Noise = normal) -> Noise:
    """A converter somewhere in the middle of its range, with noise of `sigma` steps."""
    return lambda rng, n: np.rint(rng.uniform(2046, 2049) + sigma * noise(rng, n))


def spiky(rng: np.random.Generator, n: int) -> np.ndarray:
    """A load cell with 2 % of spikes, and at least one."""
    readings = np.rint(84_000 + 30 * normal(rng, n))
    at = rng.choice(n, max(n // 50, 1), replace=False)
    readings[at] = rng.integers(-(2**23), 2**23, at.size)
    return readings


def clipped(true: float) -> Noise:
    return lambda rng, n: np.rint(true + 15 * normal(rng, n)).clip(max=4095)


def frozen(sigma: float) -> Noise:
    return lambda rng, n: codes(sigma)(rng, n)[np.minimum(np.arange(n), n // 3)]


HARMLESS: dict[str, Noise] = {
    "normal": normal,
    "codes, σ = 0.3 steps": codes(0.3),
    "codes, σ = 0.7 steps": codes(0.7),
    "codes, σ = 3 steps": codes(3),
    "codes, σ = 0.3 steps, that drift by 5": lambda rng, n: np.rint(
        np.linspace(2046, 2051, n) + 0.3 * normal(rng, n)
    ),
    "codes near 2, σ = 0.7 steps": lambda rng, n: np.rint(2 + 0.7 * normal(rng, n)).clip(min=0),
}
# Harmless too, but held to nothing: a short run of these has only a few values of its own.
FILTERED: dict[str, Noise] = {
    "codes of a sinusoid": lambda rng, n: np.rint(2000 + 40 * np.sin(rng.uniform(0.1, 3) * np.arange(n))),
    "codes, AR(1) 0.9": codes(3, first_order(0.9)),
    "codes held for 4 reads": codes(3, held),
}
TRAPS: dict[str, tuple[Noise, str]] = {
    "2 % of spikes": (spiky, "spikes"),
    "an error code in 30 %": (lambda rng, n: np.where(rng.random(n) < 0.3, 8190, codes(5)(rng, n)), "groups"),
    "two sensors, 10 σ apart": (lambda rng, n: normal(rng, n) + 10 * (np.arange(n) % 2), "groups"),
    "4105 ± 15, cut at 4095": (clipped(4105), "clipped"),
    "4080 ± 15, cut at 4095": (clipped(4080), "clipped"),
    "headings of 2° ± 6°": (lambda rng, n: np.rint(2 + 6 * normal(rng, n)) % 360, "wrap"),
    "2 ± 5 in 16 bits, read as unsigned": (lambda rng, n: np.rint(2 + 5 * normal(rng, n)) % 65536, "wrap"),
    "σ = 30 steps, frozen after a third": (frozen(30), "stuck"),
    "σ = 1 step, frozen after a third": (frozen(1), "stuck"),
    "counts, mean 0.05": (lambda rng, n: rng.poisson(0.05, n), "counts"),
    "counts, mean 0.7": (lambda rng, n: rng.poisson(0.7, n), "counts"),
}


def alarms(noise: Noise, n: int, trials: int, seed: int) -> dict[str, float]:
    """The share of the runs that raise each alarm."""
    rng, raised = np.random.default_rng([seed, n]), Counter[str]()
    for _ in range(trials):
        found = analyze(noise(rng, n))
        raised.update(
            found.result.flags + [name for name in ("wrap", "counts", "groups") if getattr(found, name)]
        )
    return {alarm: raised[alarm] / trials for alarm in ALARMS}


def coverage_of_counts(expected: float, trials: int, seed: int) -> float:
    """How often U holds the true rate, for 300 readings in which so many events are expected."""
    rng, rate = np.random.default_rng(seed), expected / 300
    results = (analyze(rng.poisson(rate, 300)).result for _ in range(trials))
    return sum(abs((each.mean or 0) - rate) <= (each.U or 0) for each in results) / trials


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print(f"| readings | alarm | n = {' | '.join(map(str, SIZES))} |\n|---|---|{'--:|' * len(SIZES)}")
    failed = []
    for name, (noise, alarm) in (
        {name: (noise, "") for name, noise in (HARMLESS | FILTERED).items()} | TRAPS
    ).items():
        runs = [alarms(noise, n, args.trials, args.seed) for n in SIZES]
        shares = [run[alarm] if alarm else sum(run.values()) for run in runs]
        print(f"| {name} | {alarm or 'any'} | {' | '.join(f'{100 * x:.1f}' for x in shares)} |", flush=True)
        failed += [name] * (name in HARMLESS and max(shares) > MOST_FALSE)
    covered = (f"{100 * coverage_of_counts(count, args.trials, args.seed):.1f}" for count in EVENTS)
    print(f"\n| events expected | {' | '.join(map(str, EVENTS))} |\n|---|{'--:|' * len(EVENTS)}")
    print(f"| U holds the true rate, in % | {' | '.join(covered)} |")
    if failed:
        print(f"Too many false alarms: {'; '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
