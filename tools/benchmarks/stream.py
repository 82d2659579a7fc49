"""How well a stream keeps time on a board, seen from the read function and from another task.

python3 tools/start.py bench stream --port P [timer] [spacing] [async]

The board is a Pico, or an ESP32 with --adc 32 --timer 0. Its own files are left alone.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from cosure_host._records.records import START, parse
from runtimes import Board

SETUP = """
from array import array
from time import ticks_diff, ticks_us
from machine import ADC, Pin, Timer
from cosure import Meter
adc, timer = ADC(Pin({adc})), Timer({timer})
settings = dict(scale=3.3 / 65535, step=16, tolerance=0.016, rel_tolerance=0.02)
"""
# The read function counts its calls, and gives the count: the records' extremes show what reached them.
TIMER = """
from cosure import run
seen = array("i", [0, 0, 0, 0])  # Calls; the times of the second and of the last; the longest interval.
def read():
    now = ticks_us()
    if seen[0] == 1:
        seen[1] = now
    elif seen[0]:
        seen[3] = max(seen[3], ticks_diff(now, seen[2]))
    seen[2] = now
    seen[0] += 1
    adc.read_u16()
    return {reading}
def to_flash(record):
    with open("log.jsonl", "a") as log:
        log.write(record + "\\n")
    print(record)
run((read, Meter(**settings)), window=1000, period_ms=1, count=5, {options})
print([seen[0], ticks_diff(seen[2], seen[1]), seen[3]])
"""
TIMER_CASES = {
    "integers, hard": ("seen[0]", "timer=timer, hard=True"),
    "integers, hard, to the flash": ("seen[0]", "timer=timer, hard=True, out=to_flash"),
    "integers": ("seen[0]", "timer=timer"),
    "floats": ("seen[0] / 1", "timer=timer"),
    "integers, no timer": ("seen[0]", ""),
}
SPACING = """
from cosure import run
times, calls = array("i", range(5000)), [0]
def read():
    times[calls[0]] = ticks_us()
    calls[0] += 1
    return adc.read_u16()
run((read, Meter(**settings)), window=1000, period_ms=1, count=5)
print("[", end="")
for at in range(1, 5000):
    if at % 1000:
        print(ticks_diff(times[at], times[at - 1]), end="," if at < 4999 else "]\\n")
"""
ASYNC = """
try:
    import asyncio
except ImportError:
    import uasyncio as asyncio
from cosure import AngleMeter, LevelMeter, Window, run_async
longest = [0]
async def watch():
    last = ticks_us()
    while True:
        await asyncio.sleep_ms(0)
        now = ticks_us()
        longest[0] = max(longest[0], ticks_diff(now, last))
        last = now
async def main(sources):
    asyncio.create_task(watch())
    await asyncio.sleep_ms(10)
    await run_async(sources, window=127, period_ms=7, count=3, {options})
    await asyncio.sleep_ms(10)
asyncio.run(main({sources}))
print(longest)
"""
ASYNC_CASES = {
    "integers": ("(adc.read_u16, Meter(**settings))", ""),
    "integers, with a timer": ("(adc.read_u16, Meter(**settings))", "timer=timer"),
    "raw floats": ("(lambda: adc.read_u16() / 7, Meter(**settings))", "raw=True"),
    "despike": ("(adc.read_u16, Meter(despike=True, **settings))", ""),
    "LevelMeter": ("(adc.read_u16, LevelMeter(**settings))", ""),
    "AngleMeter": ("(adc.read_u16, AngleMeter(**settings))", ""),
    "Window(127)": ("(adc.read_u16, Window(127, Meter(**settings)))", ""),
}
Run = Callable[[str], list[str]]


def timer_lines(run: Run) -> Iterator[str]:
    for name, (reading, options) in TIMER_CASES.items():
        *lines, last = run(TIMER.format(reading=reading, options=options))
        calls, span_us, longest_us = json.loads(last)
        records = [parse(line.encode()) for line in lines if line.encode().startswith(START)]
        whole = [(r["n"], r["lowest"], r["highest"]) for r in records] == [
            (1000, first, first + 999) for first in range(1, calls, 1000)
        ]
        ticks = records[-1]["start_ms"] + records[-1]["duration_ms"] - records[0]["start_ms"]
        yield (
            f"1 kHz, {name}: {calls} reads, {'all' if whole else 'NOT all'} in the {len(records)} records; "
            f"by the clock {round(span_us / 1000) - (calls - 2)} ticks lost, "
            f"by the records' times {ticks - calls}; missed {sum(r['missed'] for r in records)}; "
            f"longest interval {longest_us / 1000:.2f} ms"
        )


def spacing_lines(run: Run) -> Iterator[str]:
    intervals = np.array(json.loads(run(SPACING)[-1]))
    low, high = np.percentile(intervals, [1, 99])
    yield (
        f"1 kHz, no timer, {len(intervals)} intervals within windows: 98 % from {low:.0f} to {high:.0f} µs, "
        f"all from {intervals.min()} to {intervals.max()} µs"
    )


def async_lines(run: Run) -> Iterator[str]:
    for name, (sources, options) in ASYNC_CASES.items():
        (longest_us,) = json.loads(run(ASYNC.format(sources=sources, options=options))[-1])
        yield f"run_async, {name}: another task waited at most {longest_us / 1000:.0f} ms"


def main() -> None:
    parts = {"timer": timer_lines, "spacing": spacing_lines, "async": async_lines}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--port", required=True)
    parser.add_argument("--adc", type=int, default=26, help="the pin to read")
    parser.add_argument("--timer", type=int, default=-1, help="the timer's id")
    parser.add_argument("parts", nargs="*", help="all of them unless named")
    arguments = parser.parse_args()
    if not parts.keys() >= set(arguments.parts):
        parser.error(f"the parts are {', '.join(parts)}")
    setup = SETUP.format(adc=arguments.adc, timer=arguments.timer)
    with closing(Board(arguments.port)) as board:
        for part in arguments.parts or parts:
            for line in parts[part](lambda code: board.run(setup + code).splitlines()):
                print(line, flush=True)


if __name__ == "__main__":
    main()
