"""How well the 95 % holds on long records of real sensors, whose true values nobody knows.

FOLDER holds records of a steady input as *.txt, a reading a line. The device's own code evaluates their
windows on the MicroPython unix port, with step=0, and flagged results count as they stand.
Prints Markdown tables; the exit status is 1 if an average misses its goal.

Repeat test: do the means of n readings and of the next n differ by no more than their two U allow?
Long-run test: after `tune` on a record's first half, does a window of the second hold that half's mean?

python3 tools/start.py study records FOLDER [--each]
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosure_host._tuning import tune
from runtimes import UnixPort

PROGRAM = """
from array import array
from cosure import Meter
readings = array("d", [0] * {n})
file = open("readings", "rb")
while file.readinto(readings):
    meter = Meter(step=0, u_wander={u_wander!r})
    meter.extend(readings)
    print(meter.result({options}).U or 0)
"""
MOST_STARTS = 150
LEAST_SHARE = 91

# From windows, one a row, to the U of each.
Evaluator = Callable[[NDArray], NDArray]


def on_board(windows: NDArray, u_wander: float = 0, options: str = "") -> NDArray:
    program = PROGRAM.format(n=windows.shape[1], u_wander=u_wander, options=options)
    with closing(UnixPort()) as port:
        return np.array(port.run(program, files={"readings": windows.tobytes()}, heap="300K").split(), float)


def _windows(record: NDArray, n: int, length: int) -> NDArray:
    """Evenly spaced stretches of `length`, at most two for each `n` readings."""
    starts = np.linspace(0, record.size - length, min(MOST_STARTS, 2 * record.size // n)).astype(int)
    return record[starts[:, None] + np.arange(length)]


def score(errors: NDArray, bounds: NDArray) -> tuple[float, float]:
    """The percentage within bounds, and the median bound over the one that would just hold 95 %."""
    return 100 * float(np.mean(errors <= bounds)), float(np.median(bounds) / np.quantile(errors, 0.95))


def repeat_test(evaluator: Evaluator, record: NDArray, n: int) -> tuple[float, float]:
    windows = _windows(record, n, 2 * n).reshape(-1, n)
    means, expanded = windows.mean(axis=1), evaluator(windows)
    return score(np.abs(means[::2] - means[1::2]), np.hypot(expanded[::2], expanded[1::2]))


def long_run_test(record: NDArray, n: int, tuned: bool = True) -> tuple[float, float]:
    first, second = np.array_split(record, 2)
    windows = _windows(second, n, n)
    u_wander = tune(first, window=n).u_wander if tuned else 0
    return score(np.abs(windows.mean(axis=1) - second.mean()), on_board(windows, u_wander))


@dataclass(frozen=True)
class Row:
    """`widest` is the goal for the width; a row without one is there for comparison."""

    title: str
    test: Callable[[NDArray, int], tuple[float, float]]
    counts: tuple[int, ...]
    widest: float | None = None


COUNTS = (30, 100, 300, 1000)
TEXTBOOK = partial(on_board, options='method="student", independent=True')
ROWS = [
    Row("repeat test, s/√n with Student's t", partial(repeat_test, TEXTBOOK), COUNTS),
    Row("repeat test, the board", partial(repeat_test, on_board), COUNTS, 1.4),
    Row("long-run test, the board", partial(long_run_test, tuned=False), (100, 1000)),
    Row("long-run test, the board after `tune`", long_run_test, (100, 1000), 1.5),
]


def records_in(folder: Path) -> dict[str, NDArray]:
    return {path.stem: np.loadtxt(path) for path in sorted(folder.glob("*.txt"))}


def averaged(scores: list[tuple[float, float]]) -> tuple[float, float]:
    """The mean of the percentages, and the geometric mean of the widths."""
    shares, widths = np.array(scores).T
    return float(shares.mean()), float(np.exp(np.log(widths[widths > 0]).mean()))


def _line(title: str, scores: dict[int, tuple[float, float]]) -> str:
    cells = ("{:.1f}, {:.2f}".format(*scores[n]) if n in scores else "" for n in COUNTS)
    return f"| {title} | {' | '.join(cells)} |"


def _study(records: dict[str, NDArray], each: bool) -> Iterator[str]:
    """Print the table, and yield the goals that are missed."""
    print(f"| share in %, and width | n = {' | '.join(map(str, COUNTS))} |\n|---{'|--:' * len(COUNTS)}|")
    for row in ROWS:
        scores = {name: {n: row.test(record, n) for n in row.counts} for name, record in records.items()}
        overall = {n: averaged([own[n] for own in scores.values()]) for n in row.counts}
        print(_line(row.title, overall), flush=True)
        for name, own in scores.items() if each else ():
            print(_line(f"… {name}", own))
        for n, (share, width) in overall.items():
            if row.widest and (share < LEAST_SHARE or width > row.widest):
                yield f"{row.title}, n = {n}: not {LEAST_SHARE} % at a width of {row.widest} at most"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--each", action="store_true", help="also print each record's figures")
    options = parser.parse_args()
    records = records_in(options.folder)
    if not records:
        parser.error(f"{options.folder} holds no *.txt")
    if short := [name for name, record in records.items() if record.size < 8 * max(COUNTS)]:
        parser.error(f"a record needs {8 * max(COUNTS)} readings, and these have fewer: {', '.join(short)}")
    missed = list(_study(records, options.each))
    print(*missed, sep="\n", file=sys.stderr)
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
