"""The least free heap in which some programs run, compiled and as source. It deploys to the board.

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
# The sensor freezes in the fifth window, so that all that a stream may need is used.
STREAM = """
from random import getrandbits
from cosure import Meter, run
calls = 0
def read():
    global calls
    calls += 1
    return 32768 + (getrandbits(5) * 16 if calls < 450 else 0)
meter = Meter(name="vbat", unit="V", scale=3.3 / 65535, step=16, rails=(0, 65535), tolerance=0.016)
run(read, meter, count=8, period_ms=2, {})
"""
PROGRAMS = {
    "run": STREAM.format(""),
    "run with out": STREAM.format("out=len"),
    "run with a timer": STREAM.format("timer=Timer(-1)"),
    "run with a timer, raw and out": STREAM.format("timer=Timer(-1), raw=True, out=len"),
    "measure, and print": """
from random import getrandbits
from cosure import Meter, measure
print(measure(lambda: getrandbits(5), Meter(), 2, 2))
""",
    "extend with 2,000 codes, and emit": """
from array import array
from cosure import Meter, emit
meter = Meter()
meter.extend(array("H", range(2000)))
emit(meter.result())
""",
}
SIZES = range(20_000, 150_000, 1000)
IN_A_ROW = 3  # A heap that is split up can fail where a smaller one did not.


def runs_in(repl: Repl, program: str, free: int) -> bool:
    repl.soft_reset()
    repl.execute(TIMER)
    repl.execute(f"import gc\ngc.collect()\nheld = bytearray(gc.mem_free() - {free})")
    try:
        return "MemoryError" not in repl.execute(program)  # A stream may outlive one, and tell of it.
    except Raised as error:
        if "MemoryError" not in error.printed:
            raise
        return False


def least_heap(repl: Repl, program: str) -> int:
    """The first size that starts a run of successes."""
    first = bisect_left(SIZES, True, key=lambda free: runs_in(repl, program, free))
    successes = 0
    for free in SIZES[first:]:
        successes = successes + 1 if runs_in(repl, program, free) else 0
        if successes == IN_A_ROW:
            return free - SIZES.step * (IN_A_ROW - 1)
    raise SystemExit(f"a program needs more than {SIZES.stop:,} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", help="a Pico; the default is the virtual board")
    port = parser.parse_args().port
    with ExitStack() as stack:
        port = port or stack.enter_context(VirtualBoard()).port
        for mpy in True, False:
            deploy(port, mpy=mpy)
            with closing(Repl(port)) as repl:
                for name, program in PROGRAMS.items():
                    print(
                        f"{name}{'' if mpy else ', as source'}: {least_heap(repl, program):,} bytes",
                        flush=True,
                    )


if __name__ == "__main__":
    main()
