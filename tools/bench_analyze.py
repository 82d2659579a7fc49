"""Time and peak memory of `cosure analyze` on large simulated files, each run in a fresh process.

python tools/bench_analyze.py [--quick]

The baseline is numpy.loadtxt with a mean and a standard deviation, on the one-column file.
Needs os.wait4, so Linux or macOS. Exits with 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

MILLION = 1_000_000
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 5, 500, 12

# Heading, the form of a line, options.
FILES = {
    "one column": ("volts", "{v:.5f}", []),
    "three columns": ("time,volts,temp", "{t:.3f},{v:.5f},{w:.2f}", ["--column", "volts"]),
    "serial monitor": ("Starting", "09:15:02.118 -> Sample {i}/20: {v:.5f} V", []),
    "hum, drift, outliers": ("volts", "{x:.5f}", []),
}
BASELINE = "import sys, numpy; x = numpy.loadtxt(sys.argv[1], skiprows=1); print(x.mean(), x.std(ddof=1))"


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
            index = np.arange(start, start + 100_000)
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


def show(name: str, cost: Cost, baseline: Cost) -> None:
    ratio = cost.cpu_seconds / baseline.cpu_seconds
    print(
        f"| {name} | {cost.seconds:.1f} | {cost.cpu_seconds:.1f} | {ratio:.1f} | {cost.megabytes:.0f} |",
        flush=True,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="leave out the files of ten million")
    parser.add_argument("--write", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.write:  # In a process of its own: a child's peak memory starts from its parent's.
        write(args.write[0], args.write[1], int(args.write[2]))
        return 0
    print("| run | seconds | CPU seconds | CPU / baseline | MB |\n|---|--:|--:|--:|--:|")
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "readings.csv")
        analyze = ("-m", "cosure_host", "analyze", str(path))
        measure(__file__, "--write", path, "one column", str(MILLION))
        baseline = measure("-c", BASELINE, path)
        show("baseline, 10⁶", baseline, baseline)
        show("one column, 10⁶, `--report`", measure(*analyze, "--report", Path(folder, "r.html")), baseline)
        for kind, (_, _, options) in FILES.items():
            measure(__file__, "--write", path, kind, str(MILLION))
            show(f"{kind}, 10⁶", small := measure(*analyze, *options), baseline)
            if small.seconds > MOST_SECONDS or small.megabytes > MOST_MEGABYTES:
                missed.append(f"{kind}, 10⁶")
            if not args.quick:
                measure(__file__, "--write", path, kind, str(10 * MILLION))
                show(f"{kind}, 10⁷", large := measure(*analyze, *options), baseline)
                if (
                    max(large.cpu_seconds / small.cpu_seconds, large.megabytes / small.megabytes)
                    > MOST_GROWTH
                ):
                    missed.append(f"{kind}, 10⁷")
        path.write_bytes(b"1" * 20_000_000)
        show("refusing a line of 20 MB", measure(*analyze, status=2), baseline)
        os.truncate(path, 3_000_000_000)
        show("refusing a file of 3 GB", measure(*analyze, status=2), baseline)
    if missed:
        print(f"Missed: {'; '.join(missed)}", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
