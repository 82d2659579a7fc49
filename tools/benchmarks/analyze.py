"""Time and peak memory of `cosure analyze` on simulated files, as whole processes.

python3 tools/start.py bench analyze [--quick]

A short file is compared with importing numpy, and a long one with numpy.loadtxt of the same column.
Each figure is the least of several runs, with bytecode as after an install and one BLAS thread.
Needs os.wait4, so Linux or macOS. Exits with 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

MILLION = 1_000_000
MOST_TIMES_LOADTXT = 6  # For one column.
MOST_GROWTH = 12  # From a million readings to ten.
REPEATS = 5

# Heading, the form of a line, options.
FILES = {
    "one column": ("volts", "{v:.5f}", []),
    "three columns": ("time,volts,temp", "{t:.3f},{v:.5f},{w:.2f}", ["--column", "volts"]),
    "serial monitor": ("Starting", "09:15:02.118 -> Sample {i}/20: {v:.5f} V", []),
    "hum, drift, outliers": ("volts", "{x:.5f}", []),
}
IMPORT = "import numpy"
LOADTXT = "import sys, numpy; numpy.loadtxt(sys.argv[1], skiprows=1, delimiter=',', usecols=int(sys.argv[2]))"


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def write(path: str, kind: str, n: int) -> None:
    import numpy as np

    heading, form, _ = FILES[kind]
    rng = np.random.default_rng(1)
    with open(path, "w", encoding="ascii") as file:
        print(heading, file=file)
        for start in range(0, n, 100_000):
            index = np.arange(start, min(start + 100_000, n))
            quiet = rng.normal(1.65, 0.01, index.size)
            rough = quiet + 0.01 * (np.sin(0.1 * np.pi * index) + index / n) + (index % 77_777 == 5)
            rows = zip(index.tolist(), quiet.tolist(), rough.tolist(), strict=True)
            file.writelines(form.format(i=i, t=i / 1000, v=v, w=13 * v, x=x) + "\n" for i, v, x in rows)


def measure(*args: str | Path, status: int = 0) -> Cost:
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *args], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, ended, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(ended)
    if child.returncode != status:
        sys.exit(f"{args} ended with {child.returncode}, not {status}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes)


def least(*commands: Sequence[str | Path], repeats: int = REPEATS) -> list[Cost]:
    """Run the commands in turn, so that a busy moment slows them alike."""
    rounds = [[astuple(measure(*command)) for command in commands] for _ in range(repeats)]
    return [Cost(*map(min, zip(*runs, strict=True))) for runs in zip(*rounds, strict=True)]


def show(name: str, cost: Cost, baseline: Cost) -> float:
    """Print a row, and return its ratio."""
    ratio = cost.cpu_seconds / baseline.cpu_seconds
    figures = f"{cost.seconds:.2f} | {cost.cpu_seconds:.2f} | {ratio:.1f} | {cost.megabytes:.0f}"
    print(f"| {name} | {figures} |", flush=True)
    return ratio


def run(folder: Path, quick: bool) -> list[str]:
    """Print the table, and return the targets that were missed."""
    missed = []

    def made(kind: str, n: int) -> Path:
        path = folder / f"{list(FILES).index(kind)}-{n}.csv"
        measure(__file__, "--write", path, kind, str(n))
        return path

    analyze = ("-m", "cosure_host", "analyze")
    baseline, cost = least(("-c", IMPORT), (*analyze, made("one column", 100)))
    show("`import numpy`", baseline, baseline)
    show("one column, 100", cost, baseline)
    plain = made("one column", MILLION)
    for kind, (_, _, options) in FILES.items():
        path = plain if kind == "one column" else made(kind, MILLION)
        loadtxt = ("-c", LOADTXT, *((path, "1") if options else (plain, "0")))
        baseline, cost = least(loadtxt, (*analyze, path, *options))
        if kind == "one column":
            show("`numpy.loadtxt`, 10⁶", baseline, baseline)
        ratio = show(f"{kind}, 10⁶", cost, baseline)
        if kind == "one column":
            missed += ["time for a million"] * (ratio >= MOST_TIMES_LOADTXT)
            (reported,) = least((*analyze, path, "--report", folder / "r.html"), repeats=2)
            show("one column, 10⁶, `--report`", reported, baseline)
        if not quick:
            large = measure(*analyze, path := made(kind, 10 * MILLION), *options)
            path.unlink()
            show(f"{kind}, 10⁷", large, baseline)
            if max(large.cpu_seconds / cost.cpu_seconds, large.megabytes / cost.megabytes) > MOST_GROWTH:
                missed.append(f"growth of {kind}")
    plain.write_bytes(b"1" * 20_000_000)
    show("refusing a line of 20 MB", measure(*analyze, plain, status=2), baseline)
    os.truncate(plain, 3_000_000_000)
    show("refusing a file of 3 GB", measure(*analyze, plain, status=2), baseline)
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="leave out the files of ten million")
    parser.add_argument("--write", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.write:  # In a process of its own: a child's peak memory starts from its parent's.
        write(args.write[0], args.write[1], int(args.write[2]))
        return 0
    print("| run | seconds | CPU seconds | CPU / baseline | MB |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.update(PYTHONPYCACHEPREFIX=folder, OPENBLAS_NUM_THREADS="1")
        missed = run(Path(folder), args.quick)
    if missed:
        print(f"Missed: {'; '.join(missed)}", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
