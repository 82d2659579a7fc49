"""How steady, how sharp and how true a stream's U is, from its seventh window on.

The device's own code makes every figure, through `run` on the MicroPython unix port, with step=0 and a
simulated clock. Flagged results count as they stand. FOLDER holds real records of a steady input as
*.txt, a reading a line. Prints Markdown tables; the exit status is 1 if a figure misses its goal.

python3 tools/start.py study streams [FOLDER] [--each] [--streams 40]
"""

import argparse
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from cosure_host import tune
from runtimes import UnixPort
from studies.records import COUNTS, records_in, score
from studies.simulated_noise import Noise, first_order, normal, white_and_flicker

PROGRAM = """
import json
from array import array
from cosure._streams import clock
now = 0
clock.ticks_ms = lambda: now
clock.ticks_us = lambda: 1000 * now
from cosure import Meter, run
file = open("readings", "rb")
readings = array("d", [0] * {n})
def read():
    global now
    if not now % {n}:
        file.readinto(readings)
    now += 1
    return readings[(now - 1) % {n}]
def show(line):
    record = json.loads(line)
    print(*[record.get(key) or 0 for key in ("U", "slope", "U_slope")], int("stuck" in record["flags"]))
for _ in range({streams}):
    run((read, Meter(step=0, {settings})), window={n}, period_ms=1, count={windows}, out=show)
"""
FIRST = 6  # Windows that are left out.
WINDOWS = 80  # Of a simulated stream.
FEWEST_WINDOWS, MOST_WINDOWS = 18, 400  # Of a real one.


class Streams(NamedTuple):
    """Each field has a row a stream, and a column a window. Slopes are for one reading."""

    mean: NDArray
    U: NDArray
    slope: NDArray
    U_slope: NDArray
    stuck: NDArray


def through_run(readings: NDArray, settings: str = "", first: int = FIRST) -> Streams:
    """`readings` has the shape (streams, windows, n)."""
    streams, windows, n = readings.shape
    program = PROGRAM.format(n=n, streams=streams, windows=windows, settings=settings)
    with closing(UnixPort()) as port:
        printed = port.run(program, files={"readings": readings.tobytes()}, heap="400K")
    expanded, slope, of_slope, stuck = np.array(printed.split(), float).reshape(streams, windows, 4).T
    columns = readings.mean(axis=2).T, expanded, slope / 1000, of_slope / 1000, stuck
    return Streams(*(column.T[:, first:] for column in columns))


Figures = dict[str, float]


def _share(passed: NDArray) -> float:
    return 100 * float(np.mean(passed))


def _bounded(errors: NDArray, bounds: NDArray) -> Figures:
    share, width = score(errors, bounds)
    return {"share": share, "width": width}


def repeat_test(found: Streams) -> Figures:
    """Do neighbours' means differ by no more than their U allow? A jump is a U that doubles or halves."""
    before, after = found.U[:, :-1], found.U[:, 1:]
    jumps = _share((after > 2 * before) | (before > 2 * after))
    return _bounded(np.abs(np.diff(found.mean)), np.hypot(before, after)) | {"jumps": jumps}


# Real records.


def _stream_of(record: NDArray, n: int) -> NDArray:
    return record[: n * min(record.size // n, MOST_WINDOWS)].reshape(1, -1, n)


def real_repeat(record: NDArray, n: int, settings: str = "") -> Figures | None:
    return (
        repeat_test(through_run(_stream_of(record, n), settings))
        if record.size >= FEWEST_WINDOWS * n
        else None
    )


def real_long_run(record: NDArray, n: int) -> Figures | None:
    """After `tune` on a record's first half, does a window of the second hold that half's mean?"""
    first, second = np.array_split(record, 2)
    if second.size < FEWEST_WINDOWS * n:
        return None
    found = through_run(_stream_of(second, n), f"u_wander={tune(first, window=n).u_wander!r}")
    return _bounded(np.abs(found.mean - second.mean()), found.U)


def averaged(each: list[Figures]) -> Figures:
    """Over records: widths geometrically."""
    return {
        key: float((stats.gmean if key == "width" else np.mean)([one[key] for one in each]))
        for key in each[0]
    }


# Simulated streams. Each function takes a generator, the number of streams, and n.


def _drawn(noise: Noise, rng: np.random.Generator, streams: int, n: int) -> NDArray:
    return np.array([noise(rng, WINDOWS * n) for _ in range(streams)]).reshape(streams, WINDOWS, n)


def _sine(rng: np.random.Generator, streams: int, n: int, cycles: NDArray | float) -> NDArray:
    """So many cycles in a window, from a random phase."""
    phases = np.reshape(cycles, (-1, 1)) * np.arange(WINDOWS * n) / n + rng.random((streams, 1))
    return np.sin(2 * np.pi * phases).reshape(streams, WINDOWS, n)


def steady(noise: Noise, rng: np.random.Generator, streams: int, n: int) -> Figures:
    return repeat_test(through_run(_drawn(noise, rng, streams, n)))


def hum(rng: np.random.Generator, streams: int, n: int) -> Figures:
    cycles = n * rng.uniform(0.1, 0.45, streams)
    return repeat_test(through_run(_drawn(normal, rng, streams, n) + 5 * _sine(rng, streams, n, cycles)))


def _against_student(readings: NDArray, truth: NDArray | float = 0, first: int = FIRST) -> Figures:
    """The share that covers the truth, and the mean U over Student's."""
    found = through_run(readings + np.asarray(truth)[..., None], first=first)
    n = readings.shape[2]
    kept = readings[:, first:]
    students = stats.t.ppf(0.975, n - 1) * stats.sem(kept, axis=2)
    return {
        "share": _share(np.abs(kept.mean(axis=2)) <= found.U),
        "width": float(np.mean(found.U / students)),
    }


def white(rng: np.random.Generator, streams: int, n: int) -> Figures:
    return _against_student(_drawn(normal, rng, streams, n))


def new_loads(rng: np.random.Generator, streams: int, n: int) -> Figures:
    return _against_student(_drawn(normal, rng, streams, n), 100 * rng.normal(size=(streams, WINDOWS)))


def growing(rng: np.random.Generator, streams: int, n: int) -> Figures:
    readings = _drawn(normal, rng, streams, n)
    readings[:, -30:] *= 5
    return _against_student(readings, first=WINDOWS - 30)


def slowing(rng: np.random.Generator, streams: int, n: int) -> Figures:
    readings = _drawn(normal, rng, streams, n)
    readings[:, -30:] += 0.7 * _drawn(first_order(0.9), rng, streams, n)[:, -30:]
    return {"share": _against_student(readings, first=WINDOWS - 30)["share"]}


def slow_hum(rng: np.random.Generator, streams: int, n: int) -> Figures:
    found = through_run(_drawn(normal, rng, streams, n) + 5 * _sine(rng, streams, n, 1.5))
    return _bounded(np.abs(found.mean), found.U)


def freezing(settings: str, rng: np.random.Generator, streams: int, n: int) -> Figures:
    """Codes with a σ of 3. Every eighth window freezes after a tenth of its readings, or after 10."""
    readings = np.rint(3 * _drawn(normal, rng, streams, n))
    live = max(n // 10, 10)
    readings[:, FIRST::8, live:] = readings[:, FIRST::8, live - 1 : live]
    return {"share": _share(through_run(readings, settings).stuck[:, ::8])}


def quiet(rng: np.random.Generator, streams: int, n: int) -> Figures:
    """Codes with a σ of 0.1 to 1, which drift by 3 codes in all."""
    noise = _drawn(normal, rng, streams, n) * rng.uniform(0.1, 1, (streams, 1, 1))
    drift = np.linspace(0, 3, WINDOWS * n).reshape(WINDOWS, n)
    return {"share": _share(through_run(np.rint(noise + drift)).stuck)}


def _paths(rng: np.random.Generator, streams: int, n: int) -> NDArray:
    """In turn a ramp, a sine of 5 to 20 windows, and a warm-up over 3 windows, each of 100 σ."""
    windows = np.arange(WINDOWS * n).reshape(WINDOWS, n) / n
    paths = _sine(rng, streams, n, 1 / rng.uniform(5, 20, streams))
    paths[::3] = windows
    paths[2::3] = np.exp(-(windows % 10) / 3)  # It begins anew every ten windows.
    return 100 * paths


def moving(noise: Noise, rng: np.random.Generator, streams: int, n: int) -> Figures:
    paths, errors = _paths(rng, streams, n), _drawn(noise, rng, streams, n)
    found = through_run(paths + errors, "moving=True")
    errors = errors[:, FIRST:].mean(axis=2)
    places = np.arange(n) - (n - 1) / 2
    slopes = paths[:, FIRST:] @ places / (places @ places)
    return {
        "share": _share(np.abs(errors) <= found.U),
        "width": float(np.mean(found.U) / (1.96 * np.sqrt(np.mean(errors**2)))),
        "slope": _share(np.abs(found.slope - slopes) <= found.U_slope),
    }


Goals = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Row:
    """`goals` bound its figures, for n from `least`."""

    title: str
    figures: Callable[..., Figures | None]
    goals: Goals
    least: int = 0


_REPEATS: Goals = {"share": (92, 98), "width": (0, 1.2)}
_COVERS: Goals = {"share": (90, 100)}
REAL = [
    Row("repeat test, each window alone", partial(real_repeat, settings="learn=False"), {}),
    Row("repeat test", real_repeat, {"share": (94, 100), "width": (0, 1.15), "jumps": (0, 6)}),
    Row("long-run test, after `tune`", real_long_run, {"share": (92, 100)}),
]
SIMULATED = [
    Row("repeat test: white noise", partial(steady, normal), _REPEATS),
    Row("… AR(1), 0.5", partial(steady, first_order(0.5)), _REPEATS),
    Row("… white plus flicker", partial(steady, white_and_flicker), _REPEATS),
    Row("… hum of 5 σ", hum, _REPEATS),
    Row("covers: white noise", white, {"share": (94, 100), "width": (0, 1.15)}),
    Row("… a new load in every window", new_loads, {"share": (94, 100), "width": (0, 1.3)}),
    Row("… the 30 windows after noise grows fivefold", growing, _COVERS),
    Row("… the 30 windows after AR(1) 0.9 of 0.7 σ joins in", slowing, {}),
    Row("… hum of 1.5 cycles a window", slow_hum, _COVERS),
    Row(
        "`moving`: white noise",
        partial(moving, normal),
        {"share": (93, 100), "width": (0, 1.4), "slope": (90, 100)},
    ),
    Row("… AR(1), 0.5", partial(moving, first_order(0.5)), _COVERS | {"slope": (90, 100)}, least=100),
    Row("flagged `stuck`: a sensor that freezes", partial(freezing, ""), _COVERS),
    Row("… in a meter that does not learn", partial(freezing, "learn=False"), {"share": (80, 100)}),
    Row("… a quiet converter", quiet, {"share": (0, 0.5)}),
]


def of_records(row: Row, records: dict[str, NDArray], n: int) -> dict[str, Figures]:
    return {name: figures for name, record in records.items() if (figures := row.figures(record, n))}


def simulated(row: Row, n: int, streams: int) -> Figures:
    return row.figures(np.random.default_rng([zlib.crc32(row.title.encode()), n]), streams, n) or {}


def misses(row: Row, n: int, figures: Figures) -> list[str]:
    return [
        f"{row.title}, n = {n}: {key} is {figures[key]:.2f}, not from {low} to {high}"
        for key, (low, high) in row.goals.items()
        if n >= row.least and not low <= figures[key] <= high
    ]


def _print(title: str, cells: list[Figures | None]) -> None:
    texts = [", ".join(f"{x:.{1 + (key == 'width')}f}" for key, x in (cell or {}).items()) for cell in cells]
    print(f"| {title} | {' | '.join(texts)} |", flush=True)


def _study(records: dict[str, NDArray], each: bool, streams: int) -> Iterator[str]:
    """Print the tables, and yield the goals that are missed."""
    heading = f"| n = {' | '.join(map(str, COUNTS))} |\n|---{'|--:' * len(COUNTS)}|"
    if records:
        print("| real records: share in %, width, jumps in %", heading)
    for row in REAL if records else ():
        found = [of_records(row, records, n) for n in COUNTS]
        overall = [averaged(list(own.values())) if own else None for own in found]
        _print(row.title, overall)
        for name in records if each else ():
            _print(f"… {name}", [own.get(name) for own in found])
        for n, figures in zip(COUNTS, overall, strict=True):
            yield from misses(row, n, figures) if figures else ()
    if streams:
        print("\n| simulated: share in %, width, and jumps or the slope's share in %", heading)
    for row in SIMULATED if streams else ():
        cells = [simulated(row, n, streams) for n in COUNTS]
        _print(row.title, [*cells])
        for n, figures in zip(COUNTS, cells, strict=True):
            yield from misses(row, n, figures)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--each", action="store_true", help="also print each record's figures")
    parser.add_argument("--streams", type=int, default=40, help="simulated streams for each figure")
    options = parser.parse_args()
    records = records_in(options.folder) if options.folder else {}
    if options.folder and not records:
        parser.error(f"{options.folder} holds no *.txt")
    missed = list(_study(records, options.each, options.streams))
    print(*missed, sep="\n", file=sys.stderr)
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
