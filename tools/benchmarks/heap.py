"""The least free heap in which some programs run, compiled or as source. It deploys to the board.

`deploy` refuses a board with less than these figures and a margin.
"""

import argparse
from bisect import bisect_left
from contextlib import ExitStack, closing

from cosure_host import VirtualBoard, deploy
from runtimes.repl import Raised, Repl

# The unix port has no Timer. There, one calls back whenever the program sleeps.
TIMER = """
try:
    from machine import Timer
except ImportError:
    import sys, time
    class Timer:
        callback = None
        def __init__(self, number): pass
        def init(self, period, callback): Timer.callback = [callback]
        def deinit(self): Timer.callback = None
    class Time:
        def __getattr__(self, name): return getattr(time, name)
        def sleep_ms(self, ms):
            time.sleep_ms(1)
            if Timer.callback: Timer.callback[0](None)
    sys.modules["time"] = Time()
"""
# Near the end the sensor freezes, so that all that a stream may need is used.
STREAM = """
from random import getrandbits
from cosure import Meter, run
calls = 0
def read():
    global calls
    calls += 1
    return (32768 + (getrandbits(5) * 16 if calls < 700 else 0)){unit}
run(read, Meter(name="vbat", unit="V", scale=3.3 / 65535, tolerance=0.016), 40, 2, count=WINDOWS, {options})
"""
PROGRAMS = {
    "run": STREAM.format(unit="", options=""),
    "run, floats": STREAM.format(unit=" / 7", options=""),
    "run with out": STREAM.format(unit="", options="out=len"),
    "run with a timer": STREAM.format(unit="", options="timer=Timer(-1)"),
    "run with a timer, raw and out": STREAM.format(unit="", options="timer=Timer(-1), raw=True, out=len"),
    "extend with 2,000 codes, and emit": """
from array import array
from cosure import Meter, emit
meter = Meter()
meter.extend(array("H", range(2000)))
emit(meter.result())
""",
}
SIZES = range(30_000, 150_000, 1000)
WINDOWS = 20
IN_A_ROW = 2  # A heap that is split up can fail where a smaller one did not.


def runs_in(repl: Repl, program: str, free: int, windows: int = WINDOWS) -> bool:
    program = program.replace("WINDOWS", str(windows))
    repl.soft_reset()
    repl.execute(TIMER)
    repl.execute(f"import gc\ngc.collect()\nheld = bytearray(gc.mem_free() - {free})")
    try:
        return "MemoryError" not in repl.execute(program, 300)  # A stream may outlive one, and tell of it.
    except Raised as error:
        if "MemoryError" not in error.printed:
            raise
        return False


def least_heap(repl: Repl, program: str) -> int:
    """The first size that starts a run of successes."""
    first = bisect_left(SIZES, True, key=lambda free: runs_in(repl, program, free, 1))
    successes = 0
    for free in SIZES[first:]:
        successes = successes + 1 if runs_in(repl, program, free) else 0
        if successes == IN_A_ROW:
            return free - SIZES.step * (IN_A_ROW - 1)
    raise SystemExit(f"a program needs more than {SIZES.stop:,} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", help="a Pico; the default is the virtual board")
    parser.add_argument("--source", action="store_true", help="deploy as source, not compiled")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        port = arguments.port or stack.enter_context(VirtualBoard()).port
        deploy(port, mpy=not arguments.source)
        with closing(Repl(port)) as repl:
            for name, program in PROGRAMS.items():
                print(f"{name}: {least_heap(repl, program):,} bytes", flush=True)


if __name__ == "__main__":
    main()
