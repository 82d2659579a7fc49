"""The least free heap in which two programs run, as source and compiled. It deploys to the board.

`deploy` refuses a board with less than these figures and a margin.
"""

import argparse
from contextlib import ExitStack, closing

from cosure_host import VirtualBoard, deploy
from runtimes.repl import Raised, Repl

PROGRAMS = {
    "stream 200 raw readings": """
from random import getrandbits
from cosure import Meter, run
meter = Meter(name="vbat", unit="V", scale=3.3 / 65535, step=16, rails=(0, 65535), tolerance=0.016)
run((lambda: 32768 + getrandbits(3) * 16, meter), window=200, period_ms=0, raw=True, count=2)
""",
    "extend with 2,000 codes, and emit": """
from array import array
from cosure import Meter, emit
meter = Meter()
meter.extend(array("H", range(2000)))
emit(meter.result())
""",
}
MOST, STEP = 140_000, 2000
IN_A_ROW = 3  # A heap that is split up can fail where a smaller one did not.


def runs_in(repl: Repl, program: str, free: int) -> bool:
    repl.soft_reset()
    repl.execute(f"import gc\ngc.collect()\nheld = bytearray(gc.mem_free() - {free})")
    try:
        return "MemoryError" not in repl.execute(program)  # A stream may outlive one, and tell of it.
    except Raised as error:
        if "MemoryError" not in error.printed:
            raise
        return False


def least_heap(repl: Repl, program: str) -> int:
    """The first size, from below, that starts a run of successes."""
    successes = 0
    for free in range(30_000, MOST, STEP):
        successes = successes + 1 if runs_in(repl, program, free) else 0
        if successes == IN_A_ROW:
            return free - STEP * (IN_A_ROW - 1)
    raise SystemExit(f"a program needs more than {MOST:,} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", help="a board; the default is the virtual one")
    port = parser.parse_args().port
    with ExitStack() as stack:
        port = port or stack.enter_context(VirtualBoard()).port
        for mpy in False, True:
            deploy(port, mpy=mpy)
            with closing(Repl(port)) as repl:
                for name, program in PROGRAMS.items():
                    print(f"{name}{', compiled' * mpy}: {least_heap(repl, program):,} bytes", flush=True)


if __name__ == "__main__":
    main()
