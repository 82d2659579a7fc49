"""Streaming with a timer: what is lost, and when it is hard. The board is simulated."""

import pytest

from stand_ins import simulated
from support import records_in

# A record takes 150 ms, of which 14 are a garbage collection. A soft timer's queue holds 8 ticks of those.
STREAM = """
from cosure import Meter, run
timer, calls = Timer(), [0]
def count():
    calls[0] += 1
    return calls[0]
def out(record):
    work(100000)
    collect(14000)
    work(36000)
    print(record)
def stream(read, count=4, hard=True):
    run((read, Meter()), window=300, period_ms=1, raw=True, count=count, out=out, timer=timer, hard=hard)
    print(calls[0], timer.hard, len(State.timers))
"""


def streamed(runtime, program):
    """The records, and the line with the number of reads, whether the timer was hard, and how many run."""
    printed = simulated(runtime, STREAM + program)
    return records_in(printed), printed.splitlines()[-1]


def raw_of(records):
    return [x for record in records for x in record["raw"]]


def test_a_hard_timer_loses_nothing(small_ints):
    records, end = streamed(small_ints, "stream(count)")
    assert (raw_of(records), end) == (list(range(1, 1201)), "1200 True 0")
    assert [(r["missed"], r["duration_ms"], r["start_ms"] - records[0]["start_ms"]) for r in records] == [
        (0, 300, start) for start in (0, 300, 600, 900)
    ]


@pytest.mark.parametrize(
    "program",
    [
        "Timer.refusal = TypeError('extra keyword arguments given')\nstream(count)",
        "Timer.refusal = ValueError('hard Timers are not implemented')\nstream(count)",
        "stream(lambda: count() / 1, hard=False)",
        "stream(lambda: work(600) or count(), hard=False)",
    ],
    ids=["older firmware", "esp32", "floats", "slow"],
)
def test_a_soft_timer_counts_what_a_collection_costs(unix, program):
    records, end = streamed(unix, program)
    assert (raw_of(records), end) == (list(range(1, 1201)), "1200 False 0")
    assert [(r["missed"], r["duration_ms"]) for r in records] == [(0, 300)] + [(13, 313)] * 3


@pytest.mark.parametrize("at", [290, 296, 299, 300])
def test_a_collection_at_the_end_of_a_window_is_counted_once(unix, at):
    program = f"""
Timer.refusal = TypeError()
sleep_ms = time.sleep_ms
def sleep_and_collect(ms):
    sleep_ms(ms)
    if calls[0] == {at}:
        collect(14000)
time.sleep_ms = sleep_and_collect
"""
    printed = simulated(unix, "calls = [0]\n" + program + STREAM + "out = print\nstream(count, 2)")
    records = records_in(printed)
    assert sum(record["missed"] for record in records) == 13
    assert [record["duration_ms"] for record in records] == ([313, 300] if at < 300 else [300, 300])


def test_a_read_that_begins_to_allocate_goes_on_with_a_soft_timer(unix):
    records, end = streamed(unix, "stream(lambda: count() if calls[0] < 50 else [0] and count(), 1)")
    assert (raw_of(records), end) == (list(range(1, 301)), "300 False 0")
    assert (records[0]["rejected"], records[0]["error"]) == (0, None)
    assert records[0]["missed"] == records[0]["duration_ms"] - 300 <= 3


def test_a_slow_first_read_keeps_its_own_time(unix):
    program = "run((lambda: work(750000) or count(), Meter()), 3, 1000, count=1, timer=timer)"
    (record,) = records_in(simulated(unix, STREAM + program))
    assert (record["start_ms"], record["missed"]) == (pytest.approx(1_700_000_000_000, abs=1), 0)


def test_the_first_cause_survives_a_hard_interrupt(unix):
    program = """
def read():
    if count() == 50:
        raise OSError(5)
    if calls[0] == 51:
        raise ValueError("later")
    return 1
stream(read, 1)
"""
    (record,), end = streamed(unix, program)
    assert (record["rejected"], record["error"], end) == (2, "OSError: [Errno 5] EIO", "300 False 0")


@pytest.mark.parametrize("read_us", [0, 200])
def test_ticks_that_a_flash_write_holds_back_are_missed(unix, read_us):
    program = f"""
times = [0] * 900
def read():
    times[calls[0]] = State.now_us
    work({read_us})
    return count()
def out(record):
    Timer.hold_back(45500)
    print(record)
stream(read, 3)
print(min(b - a for a, b in zip(times, times[1:])), (times[-1] - times[0] + 500) // 1000 + 1 - 900)
"""
    records, end = streamed(unix, program)
    shortest_us, lost = map(int, end.split())
    assert raw_of(records) == list(range(1, 901))
    assert [record["duration_ms"] for record in records] == [300] * 3
    assert sum(record["missed"] for record in records) == lost >= 88
    assert shortest_us > 200  # The timer catches up in a burst, and the readings do not.


def test_a_callback_a_little_late_is_not_missed_whatever_the_timers_phase(unix):
    program = """
init = timer.init
timer.init = lambda **options: work(950) or init(**options)
def out(record):
    for _ in range(50):
        work(timer.due_us - State.now_us - 10)
        Timer.hold_back(200)
    print(record)
stream(count, 2)
"""
    records, _ = streamed(unix, program)
    assert (
        sum(record["missed"] for record in records) <= 1
    )  # One read is a period behind the first tick's grid.


@pytest.mark.parametrize(
    "second", ["ValueError('b')", "OSError(19)", "lambda: int('b')"], ids=["constant", "number", "made in C"]
)
def test_sources_that_fail_in_one_tick_each_report_their_own_error(unix, second):
    failure = f"({second})()" if "lambda" in second else f"raise {second}"
    program = f"""
def first():
    if count() == 50:
        raise OSError(5)
    return calls[0]
def second():
    if calls[0] == 50:
        {failure}
    return calls[0]
hard = []
def third():
    if calls[0] == 49:
        hard.append(timer.hard)
    return calls[0]
run([(read, Meter()) for read in (first, second, third)], 99, 1, True, 1, timer=timer, hard=True)
print(hard, end=" ")
calls[0] = 50
try:
    second()
except Exception as error:
    print("%s: %s" % (type(error).__name__, error))
"""
    records, end = streamed(unix, program)
    assert [record["error"] for record in records] == [
        "OSError: [Errno 5] EIO",
        end.removeprefix("[True] "),
        None,
    ]
    assert [record["raw"][48:51] for record in records] == [[49, None, 51]] * 2 + [[49, 50, 51]]


def test_a_read_that_begins_to_allocate_costs_the_others_no_reading(unix):
    program = "sources = [(count, Meter()), (lambda: 1 if calls[0] < 50 else [1][0], Meter())]\n"
    records, _ = streamed(unix, program + "run(sources, 99, 1, True, 1, timer=timer, hard=True)")
    assert [record["raw"] for record in records] == [list(range(1, 100)), [1] * 99]


@pytest.mark.parametrize(
    ("call", "hard"),
    [
        ("run(quick, {})", False),
        ("run(quick, {}, hard=None)", False),
        ("run(slow, {}, hard=True)", True),
        ("run(floats, {}, hard=True)", False),
        ("Timer.refusal = ValueError()\nrun(quick, {}, hard=True)", False),
        ("asyncio.run(run_async(quick, {}))", False),
        ("asyncio.run(run_async(slow, {}, hard=True))", True),
    ],
)
def test_the_timer_is_hard_only_if_asked(unix, call, hard):
    program = """
import asyncio
from cosure import run_async
quick, slow, floats = [(read, Meter()) for read in (count, lambda: work(600) or count(), lambda: count() / 1)]
"""
    program += call.format("20, 1, count=1, timer=timer") + "\nprint(timer.hard, len(State.timers))"
    (record,), end = streamed(unix, program)
    assert (record["n"], end) == (20, f"{hard} 0")


def test_ctrl_c_in_a_callback_after_the_last_reading_still_ends_the_program(unix):
    program = """
class Interrupting:
    def __eq__(self, other):
        raise KeyboardInterrupt
from cosure._streams.timer import Timed
begin = Timed.begin
Timed.begin = lambda feed: feeds.append(feed) or begin(feed)
feeds = []
def out(record):
    feeds[0]._left = Interrupting()  # The callback's first look at it stands for the key.
    work(1000)
    calls[0] = -1
try:
    stream(count, 1, False)
except KeyboardInterrupt:
    print(calls[0], len(State.timers))
"""
    assert streamed(unix, program)[1] == "-1 0"


@pytest.mark.parametrize("speed", [0.5, 0.97, 1.03, 2])
@pytest.mark.parametrize("options", ["period_ms=7", "period_ms=7, hard=True", "period_ms=20"])
def test_a_timer_that_runs_fast_or_slow_leaves_the_times_true(unix, speed, options):
    program = f"""
init = timer.init
timer.init = lambda period, **options: init(freq={1000 * speed} / period, **options)
run(lambda: State.now_us, Meter(scale=1e-6, moving=True), count=2, raw=True, timer=timer, {options})
"""
    for record in streamed(unix, program)[0]:
        first, *_, last = record["raw"]
        period_ms = record["period_ms"]
        assert record["duration_ms"] == pytest.approx((last - first) / 1000 + period_ms, abs=1.5 * period_ms)
        assert record["slope"] == pytest.approx(1, abs=0.002 if speed == 2 else record["U_slope"] + 1e-4)
        assert record["missed"] == 0 or speed < 1


@pytest.mark.parametrize(("window", "period_ms", "most"), [(100, 1, 5000), (5000, 1, 18000)])
def test_the_ring_is_sized_by_need(unix, window, period_ms, most):
    program = f"""
import gc
from cosure._streams.stream import Stream
import cosure._streams.timer
def used(**options):
    gc.collect()
    before = gc.mem_alloc()
    stream = Stream((count, Meter()), {window}, {period_ms}, **options)
    gc.collect()
    return gc.mem_alloc() - before
used()
print(used(timer=timer) - used())
"""
    assert 0 < int(streamed(unix, program)[1]) < most  # Twice a board's, with words of 64 bits.
