"""What a formula costs: time beside `result()` with a tolerance, and on a board the least free heap.

python3 tools/start.py bench formulas [PORT]    on the unix port of MicroPython, or on a board
"""

import sys
from contextlib import closing

from cosure_host import deploy
from runtimes import Board, UnixPort
from runtimes.repl import Repl

from .heap import least_heap

PROGRAM = """
import gc, time
from cosure import Meter

LEVELS = (8100000, 8310000, 8151234)

def measured(meter, level):
    meter.reset()
    meter.extend([level + i * i * 75 % 257 for i in range(200)])
    return meter.result()

def heap():
    gc.collect()
    return gc.mem_alloc()

meters = [Meter(tolerance=20) for _ in LEVELS]
measured(meters[0], LEVELS[0])
before = heap()
from cosure.formula import known
print("heap of the import: %d bytes" % (heap() - before))

before = heap()
from cosure.formula import Curve
curve = Curve(8e6, 9e6, (3e-3, 4e-4, 1e-6), [(1e-7, 1e-8, 0)] * 3, 1e-7, 9, axes=("log", "1/K"))
print("heap of the first curve: %d bytes" % (heap() - before))

def one_meter():
    return [measured(meters[0], level) for level in LEVELS]

def three_meters():
    return [measured(meter, level) for meter, level in zip(meters, LEVELS)]

def scale(empty, span, load):
    return ((load - empty) / (span - empty) * known(500, tolerance=0.05)).U

total = [0]
def add(a, b, c):
    total[0] = total[0] + a

def fastest(job, prepare):
    times = []
    for _ in range(ROUNDS):
        results = prepare()  # New ones, since a result keeps what a formula has made of it.
        gc.collect()
        start = time.ticks_us()
        job(*results)
        times.append(time.ticks_diff(time.ticks_us(), start))
    return min(times[ROUNDS // 2 + 3 :])

unit = fastest(meters[0].result, tuple)
print("result(): %d us" % unit)
for name, job, prepare in (
    ("(load - empty) / (span - empty), with U", lambda e, s, x: ((x - e) / (s - e)).U, one_meter),
    ("the same, times a known mass", scale, one_meter),
    ("a * b / c of three Meters, with U", lambda a, b, c: (a * b / c).U, three_meters),
    ("a thermistor's curve, with U", lambda a, b, c: curve(a).U, one_meter),
    ("a step of a long total", add, one_meter),
):
    spent = fastest(job, prepare)
    print("%s: %d us, %.2f times result()" % (name, spent, spent / unit))
"""
STREAM = """
from random import getrandbits
from cosure import Meter, emit
from cosure.formula import {}
meter = Meter(tolerance=3)
def weigh():
    meter.reset()
    for _ in range(50):
        meter.add(32768 + getrandbits(5))
    return meter.result()
kept = {}
for _ in range(5):
    {}
"""
STREAMS = {
    "(load - tare) * span": STREAM.format(
        "known", "weigh(), known(3, u=0.01)", "emit((weigh() - kept[0]) * kept[1])"
    ),
    "a polynomial curve": STREAM.format(
        "Curve", "Curve(1e3, 9e4, (3, 4, 0.1), [(0.01, 0.01, 0)] * 3, 0.01, 9)", "emit(kept(weigh()))"
    ),
    "a thermistor's curve": STREAM.format(
        "Curve",
        "Curve(1e3, 9e4, (3e-3, 4e-4, 1e-6), [(1e-7, 1e-8, 0)] * 3, 1e-7, 9, axes=('log', '1/K'))",
        "emit(kept(weigh()))",
    ),
}


def main(port: str = "") -> None:
    with closing(Board(port) if port else UnixPort()) as runtime:
        print(runtime.run(f"ROUNDS = {30 if port else 600}\n{PROGRAM}"), end="")
    if port:
        deploy(port)
        with closing(Repl(port)) as repl:
            for name, program in STREAMS.items():
                print(f"a stream of {name}: {least_heap(repl, program):,} bytes", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
