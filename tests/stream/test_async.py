"""Streaming beside other tasks, on MicroPython's asyncio with a simulated clock, and on CPython's."""

import asyncio
import itertools

import pytest

from cosure import Meter, run_async
from cosure_host._records.comparing import compare
from runtimes import ProgramError
from stand_ins import simulated
from support import records_in

IMPORTS = "import asyncio\nfrom cosure import Meter, emit, run_async\n"


def test_records_stay_whole_and_in_order_beside_a_task_that_prints(unix):
    program = """
async def chatter():
    while True:
        print("hello")
        emit(Meter(name="chatter").result())
        await asyncio.sleep_ms(0)
        work(300)
async def main():
    asyncio.create_task(chatter())
    await asyncio.gather(*[run_async((lambda: 0.1, Meter(name=name)), 30, 1, True, 2) for name in "ab"])
asyncio.run(main())
"""
    printed = simulated(unix, IMPORTS + program)
    records = records_in(printed)
    assert len(records) + printed.count("hello\n") == len(printed.splitlines())
    assert sorted(r["name"] for r in records if r["name"] != "chatter") == ["a", "a", "b", "b"]
    assert [record["seq"] for record in records] == list(range(len(records)))


def test_other_tasks_have_turns_when_there_is_no_time_to_wait(unix):
    program = """
turns = []
async def main():
    task = asyncio.create_task(run_async((lambda: work(1000) or 1, Meter()), 200, 0, count=1, out=len))
    while not task.done():
        turns.append(State.now_us)
        await asyncio.sleep_ms(0)
asyncio.run(main())
print(turns[-1] // 100000, max(b - a for a, b in zip(turns, turns[1:])) < 13000)
"""
    assert simulated(unix, IMPORTS + program) == "2 True\n"


def test_nothing_is_imported_once_it_runs(unix):
    program = """
import sys
from cosure import AngleMeter, LevelMeter, Window
meters = [Meter(tolerance=1, despike=True), AngleMeter(), LevelMeter(u_wander=1), Window(9)]
sources = [(lambda: State.now_us % 7, meter) for meter in meters]
before = set(sys.modules)
asyncio.run(run_async(sources, 40, 1, True, 1, out=len, timer=Timer()))
print(set(sys.modules) - before)
"""
    assert simulated(unix, IMPORTS + program) == "set()\n"


@pytest.mark.parametrize(
    "arguments",
    ["(int, Meter())", "(int, Meter()), timer=Timer()", "(stuck, Meter())", "(int, Meter()), 1, out=stuck"],
)
def test_it_can_be_cancelled(unix, arguments):
    program = f"""
async def stuck(*record):
    await asyncio.sleep(60)
async def main():
    task = asyncio.create_task(run_async({arguments}))
    await asyncio.sleep_ms(500)
    task.cancel()
    try:
        await task
    except asyncio.CancelledError:
        print(State.now_us // 10000, len(State.timers))
asyncio.run(main())
"""
    assert simulated(unix, IMPORTS + program) == "50 0\n"


@pytest.mark.parametrize("options", ["", "hard=True", "count=1"])
@pytest.mark.parametrize("strike", ["interrupt()", "asyncio.core.IOQueue.wait_io_event = interrupt"])
def test_ctrl_c_in_another_task_or_in_the_scheduler_stops_the_timer(unix, strike, options):
    program = f"""
def interrupt(*arguments):
    raise KeyboardInterrupt
async def main():
    asyncio.create_task(run_async((int, Meter()), 50, 10, timer=Timer(), out=len, {options}))
    await asyncio.sleep_ms(205)
    print(len(State.timers))
    {strike}
    await asyncio.sleep(9)
try:
    asyncio.run(main())
except KeyboardInterrupt:
    work(1200000)
    print(len(State.timers))
"""
    assert simulated(unix, IMPORTS + program) == "1\n0\n"


@pytest.mark.parametrize("hard", [False, True])
def test_a_task_that_was_only_held_up_starts_its_timer_again(unix, hard):
    program = f"""
timer = Timer()
async def main():
    sources = (lambda: State.now_us // 1000, Meter())
    task = asyncio.create_task(run_async(sources, 100, 10, True, 2, timer=timer, hard={hard}, jitter=False))
    await asyncio.sleep_ms(205)
    work(3000000)
    await task
    print(timer.hard)
asyncio.run(main())
"""
    printed = simulated(unix, IMPORTS + program)
    records = records_in(printed)
    first, *_, last = records[1]["raw"]
    assert records[1]["duration_ms"] == pytest.approx(last + 10 - first, abs=1)
    assert [record["missed"] for record in records] == [0, (last - first) // 10 + 1 - 100]
    assert records[1]["missed"] > 180
    assert printed.endswith(f"{hard}\n")


COROUTINES = """
calls, lines = [0], []
async def read():
    await asyncio.sleep(0.001)
    calls[0] += 1
    if calls[0] == 2:
        raise OSError("no answer")
    return calls[0]
async def out(record):
    await asyncio.sleep(0.001)
    if '"window":1' in record:
        raise OSError("no network")
    print(record)
asyncio.run(run_async([(read, Meter()), (lambda: 7, Meter())], 3, 2, True, 3, out=out))
"""


@pytest.mark.parametrize("python", ["MicroPython", "CPython"])
def test_read_and_out_may_be_coroutine_functions(request, capsys, python):
    if python == "CPython":
        exec(IMPORTS + COROUTINES, {})
        printed = capsys.readouterr().out
    else:
        printed = request.getfixturevalue("unix").run(IMPORTS + COROUTINES)
    records = records_in(printed)
    assert [(r["seq"] - records[0]["seq"], r["raw"], r["error"], r.get("unsent")) for r in records] == [
        (0, [1, None, 3], "OSError: no answer", None),
        (1, [7, 7, 7], None, None),
        (4, [7, 8, 9], None, "OSError: no network"),
        (5, [7, 7, 7], None, None),
    ]
    assert printed.count("out raised OSError: no network\n") == 1


def test_a_meter_with_a_result_of_its_own(unix):
    program = """
class Renamed(Meter):
    def result(self, *options):
        result = super().result(*options)
        result.name = "own"
        return result
asyncio.run(run_async((int, Renamed()), 3, count=1))
"""
    assert [record["name"] for record in records_in(simulated(unix, IMPORTS + program))] == ["own"]


def test_a_timer_cannot_call_a_coroutine_function(unix):
    program = "async def read():\n return 1\nasyncio.run(run_async((read, Meter()), timer=Timer()))"
    with pytest.raises(ProgramError, match="timer must be None if a read function is a coroutine"):
        simulated(unix, IMPORTS + program)


def test_on_cpython_it_streams_until_it_is_cancelled():
    async def main():
        queue = asyncio.Queue()
        sources = (itertools.count().__next__, Meter())
        task = asyncio.create_task(run_async(sources, 5, 1, raw=True, out=queue.put))
        lines = [await queue.get() for _ in range(2)]
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        return records_in("\n".join(lines))

    first, second = asyncio.run(main())
    assert compare(first, [0, 1, 2, 3, 4]) == compare(second, [5, 6, 7, 8, 9]) == []
