"""Whether `run` and `measure` are right under mains hum, with nothing but their defaults.

The device's own code makes every figure, on CPython, with a simulated clock, timer and sensor. A stream has
ten windows from a new meter. `measure` is asked for the U that 100 independent readings would give.

python3 tools/start.py study hum [--windows 400] [--each]
"""

import argparse
import json
import math
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import product
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import numpy as np

import cosure  # type: ignore[import-untyped]
from cosure._streams import clock, pace  # type: ignore[import-untyped]

WAYS = ("run", "run with a timer", "measure")
HZ = (50, 60, 100, 120)
PERIODS_MS = (10, 20, 50, 100, 1000)
HUM = 10  # Its amplitude, over the standard deviation of the noise.
STRAY = 0.0004  # How far the mains may be from its frequency.
READ_US = 50
IN_A_STREAM = 10

Sensor = Callable[["Board"], Callable[[], float]]  # Gives a read function. The true value is 0.


class Board:
    """A clock that moves only while the program sleeps or reads, and a timer on it."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.now_us = 0
        self.deinit()

    def monotonic_ns(self) -> int:
        return 1000 * self.now_us

    def sleep(self, seconds: float) -> None:
        end = self.now_us + round(1e6 * seconds)
        while self._due_us <= end:
            self.now_us = max(self.now_us, int(self._due_us))
            self._due_us += self._period_us
            self._callback(self)
        self.now_us = max(self.now_us, end)

    def init(self, period: int, callback: Callable[[object], None]) -> None:
        self._period_us, self._callback = 1000 * period, callback
        self._due_us: float = self.now_us + self._period_us

    def deinit(self) -> None:
        self._due_us = math.inf


@contextmanager
def _on(board: Board) -> Iterator[None]:
    chance = SimpleNamespace(urandom=board.rng.randbytes)
    with patch.object(clock, "time", board), patch.object(pace, "os", chance):
        yield


def humming(hz: float, board: Board) -> Callable[[], float]:
    rng = board.rng
    hz *= 1 + rng.uniform(-STRAY, STRAY)
    phase = rng.random()

    def read() -> float:
        board.now_us += READ_US
        return HUM * math.sin(math.tau * (phase + hz * board.now_us / 1e6)) + rng.gauss(0, 1)

    return read


def white(board: Board) -> Callable[[], float]:
    """As much variance as the hum and its noise have."""
    return partial(board.rng.gauss, 0, math.sqrt(1 + HUM**2 / 2))


def converting(free: bool, period_ms: int, board: Board) -> Callable[[], float]:
    """It converts once a period by a clock of its own if it is `free`, or else at most once a period."""
    noise = white(board)
    period_us = 1000 * period_ms
    ready_us = -board.rng.randrange(period_us)
    value = 0.0

    def read() -> float:
        nonlocal ready_us, value
        now_us = board.now_us
        if now_us >= ready_us:
            value = noise()
            ready_us = now_us + period_us - ((now_us - ready_us) % period_us if free else 0)
        board.now_us += READ_US
        return value

    return read


def _results(way: str, sensor: Sensor, period_ms: int, board: Board) -> list[dict[str, Any]]:
    read, meter = sensor(board), cosure.Meter()
    if way == "measure":
        target = 0.2 * math.sqrt(1 + HUM**2 / 2)
        return [vars(cosure.measure(read, meter, target, period_ms))]
    lines: list[str] = []
    timer = None if way == "run" else board
    cosure.run(read, meter, period_ms=period_ms, count=IN_A_STREAM, out=lines.append, timer=timer)
    return [json.loads(line) for line in lines]


@dataclass(frozen=True)
class Score:
    covers: float  # In %. A result with no interval does not.
    width: float  # The median of U·√n, which for `measure` does not depend on where it stops.


def score(way: str, sensor: Sensor, period_ms: int, windows: int, rng: random.Random) -> Score:
    results: list[dict[str, Any]] = []
    with _on(board := Board(rng)):
        while len(results) < windows:
            results += _results(way, sensor, period_ms, board)
    mean, n, U = (np.array([each.get(key) for each in results], float) for key in ("mean", "n", "U"))
    return Score(100 * float(np.mean(abs(mean) <= U)), float(np.nanmedian(U * np.sqrt(n))))


@dataclass(frozen=True)
class Figures:
    """Of one way to read."""

    hum_covers: dict[tuple[int, int], float]  # By (Hz, period in ms).
    hum_width: dict[tuple[int, int], float]  # The median U over that of white noise, by the same.
    converting_covers: dict[tuple[bool, int], float]  # By (`free`, period in ms).


def figures(windows: int = 400, seed: int = 1) -> dict[str, Figures]:
    """For each of WAYS, from so many results in each case."""
    rng = random.Random(seed)
    found = {}
    for way in WAYS:
        scored = partial(score, way, windows=windows, rng=rng)
        ideal = {ms: scored(white, ms).width for ms in PERIODS_MS}
        hum = {(hz, ms): scored(partial(humming, hz), ms) for hz, ms in product(HZ, PERIODS_MS)}
        found[way] = Figures(
            {case: each.covers for case, each in hum.items()},
            {case: each.width / ideal[case[1]] for case, each in hum.items()},
            {
                (free, ms): scored(partial(converting, free, ms), ms).covers
                for free, ms in product((True, False), PERIODS_MS)
            },
        )
    return found


def rows(found: dict[str, Figures]) -> list[list[str]]:
    """Three rows of a title and a cell for each of WAYS: the mean over the cases, and the worst case."""

    def cells(field: str, worst: Callable[..., float], form: str) -> list[str]:
        cases = [list(getattr(found[way], field).values()) for way in WAYS]
        return [f"{np.mean(each):{form}}; {worst(each):{form}}" for each in cases]

    hum = "hum of 10 σ at 50, 60, 100 and 120 Hz, periods of 10 to 1,000 ms: covers, %"
    repeating = "a sensor that converts once a period, and repeats its value if asked too soon: covers, %"
    return [
        [hum, *cells("hum_covers", min, ".1f")],
        ["its median U, over that of white noise of the same variance", *cells("hum_width", max, ".2f")],
        [repeating, *cells("converting_covers", min, ".1f")],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--windows", type=int, default=400, help="the results in each case")
    parser.add_argument("--each", action="store_true", help="print every case too")
    arguments = parser.parse_args()
    found = figures(arguments.windows)
    for row in [["mean; worst", *WAYS], ["---"] * (1 + len(WAYS)), *rows(found)]:
        print("|", " | ".join(row), "|")
    for way in WAYS if arguments.each else ():
        for field, cases in vars(found[way]).items():
            print(f"\n{way}, {field}:", ", ".join(f"{case} {value:.3g}" for case, value in cases.items()))


if __name__ == "__main__":
    main()
