"""What holds for every way to stream: with and without a timer, and as a task. The board is simulated."""

import itertools
import random
import struct

import pytest

from cosure_host._records.comparing import compare
from runtimes import ProgramError
from stand_ins import simulated
from support import literal, records_in

from .ways import IMPORTS, WAYS, every_way, streamed


@every_way
def test_several_sources_with_a_failing_one(unix, way):
    program = """
calls = [0]
def flaky():
    calls[0] += 1
    if calls[0] % 4 == 0:
        raise OSError("bus é %d" % calls[0])
    return calls[0] / 3
sources = [(flaky, Meter(name="a")), (lambda: -60 - calls[0] % 9, LevelMeter())]
sources.append((lambda: calls[0], Window(5)))
stream(sources, 20, 10, True, 2, 0.9, "student")
"""
    records = streamed(unix, way, program)
    keys = ("seq", "window", "source", "n", "rejected", "missed", "duration_ms", "error")
    assert [tuple(record[key] for key in keys) for record in records] == [
        (0, 0, 0, 15, 5, 0, 200, "OSError: bus é 4"),
        (1, 0, 1, 20, 0, 0, 200, None),
        (2, 0, 2, 5, 0, 0, 50, None),
        (3, 1, 0, 15, 5, 0, 200, "OSError: bus é 24"),
        (4, 1, 1, 20, 0, 0, 200, None),
        (5, 1, 2, 5, 0, 0, 50, None),
    ]
    assert [record["start_ms"] - records[0]["start_ms"] for record in records] == [0, 0, 150, 200, 200, 350]
    assert records[3]["raw"] == [None if i % 4 == 0 else i / 3 for i in range(21, 41)]
    assert records[5]["raw"] == [36, 37, 38, 39, 40]
    assert {(r["p"], r["method"], r["boot"]) for r in records} == {(0.9, "student", records[0]["boot"])}
    assert [compare(record, record.raw()) for record in records] == [[]] * 6


def test_raw_readings_validate_for_every_kind_of_meter(mpy):
    program = """
def source(kind):
    count = [0]
    def read():
        count[0] += 1
        i = count[0]
        return None if i % 31 == 0 else kind(150 if i % 23 == 0 else (355 + i * i * 75 % 257 % 9) % 360)
    return read
makers = [Meter, AngleMeter, lambda **s: LevelMeter(scale=0.01, **s), lambda **s: Window(40, Meter(**s))]
sources = [(source(kind), make(despike=on)) for make in makers for on in (0, 1) for kind in (int, float)]
stream(sources, window=50, period_ms=50, raw=True, count=2)
"""
    records = streamed(mpy, "task-timer", program)
    assert [len(record["raw"]) for record in records] == ([50] * 12 + [40] * 4) * 2
    assert [compare(record, record.raw()) for record in records] == [[]] * 32


@every_way
@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ("(interrupt, Meter())", "KeyboardInterrupt"),
        ("(int, Meter()), window=1, out=interrupt", "KeyboardInterrupt"),
        ("(['1', 1, 1].pop, Meter())", "ValueError"),
    ],
)
def test_ctrl_c_or_a_reading_that_is_no_number_ends_it_and_frees_the_timer(unix, way, arguments, error):
    program = f"""
calls = [0]
def interrupt(*record):
    calls[0] += 1
    if calls[0] == 3:
        raise KeyboardInterrupt
    return 0.5
try:
    stream({arguments}, count=9)
except {error}:
    print(len(State.timers))
"""
    assert simulated(unix, IMPORTS + WAYS[way] + program) == "0\n"


@pytest.mark.parametrize(
    ("way", "period_ms"),
    [*itertools.product(WAYS, [3, 99_000]), ("timer", 1_100_000), ("polled", 10**8), ("task", 10**8)],
)
def test_readings_keep_to_the_grid_through_the_wrap(unix, way, period_ms):
    records = streamed(
        unix, way, f"stream((lambda: State.now_us, Meter()), 3, {period_ms}, True, 2, jitter=False)"
    )
    times = [time for record in records for time in record["raw"]]
    assert [time - times[0] for time in times] == pytest.approx(
        [1000 * period_ms * i for i in range(6)], abs=500 if way == "task" else 30
    )
    assert [(r["missed"], r["duration_ms"]) for r in records] == [(0, 3 * period_ms)] * 2
    assert [r["start_ms"] - 1_700_000_000_000 for r in records] == pytest.approx([0, 3 * period_ms], abs=1)


@every_way
@pytest.mark.parametrize("stall_ms", [4550, 700_000])
def test_ticks_that_pass_while_a_record_is_sent_are_counted(unix, way, stall_ms):
    program = f"""
def out(record):
    print(record)
    if '"seq":0' in record:
        work({stall_ms}000)
stream((lambda: State.now_us // 1000, Meter()), 30, 100, True, 3, out=out, jitter=False)
"""
    records = streamed(unix, way, program)
    began = records[0]["raw"][0]
    ticks = (records[-1]["raw"][-1] - began) // 100 + 1
    assert sum(record["n"] + record["missed"] for record in records) == ticks
    assert ticks >= 90 + (stall_ms - 3100) // 100
    for record in records:
        first, *_, last = record["raw"]
        assert record["start_ms"] - records[0]["start_ms"] == pytest.approx(first - began, abs=1)
        assert record["duration_ms"] == pytest.approx(last + 100 - first, abs=1)


@pytest.mark.parametrize("way", ["polled", "task"])
@pytest.mark.parametrize(
    ("stall_ms", "then", "missed"), [(95, [145, 155, 165], 8), (18, [68, 73, 80], 0), (13, [63, 70, 80], 0)]
)
def test_no_burst_after_a_stall(unix, way, stall_ms, then, missed):
    program = f"""
def read():
    at = State.now_us // 1000
    work({stall_ms}000 if at == 50 else 3000)
    return at
stream((read, Meter()), window=9, period_ms=10, raw=True, count=1, jitter=False)
"""
    (record,) = streamed(unix, way, program)
    assert (record["raw"], record["missed"]) == ([0, 10, 20, 30, 40, 50, *then], missed)
    assert record["duration_ms"] == then[-1] + 10


def test_a_read_that_is_slower_than_the_period_shows_as_missed_ticks(small_ints):
    program = "from cosure import Meter, run\nrun((lambda: work(2500) or 1, Meter()), 100, 1, count=3)"
    records = records_in(simulated(small_ints, program))
    assert [record["missed"] for record in records] == pytest.approx([150] * 3, abs=2)
    assert [record["duration_ms"] for record in records] == pytest.approx([249] * 3, abs=2)


def test_with_no_period_nothing_is_missed_and_the_duration_is_measured(unix):
    (record,) = streamed(unix, "polled", "stream((lambda: work(3000) or 1, Meter()), 101, 0, count=1)")
    assert (record["missed"], record["duration_ms"]) == (0, 300)


@pytest.mark.parametrize(
    ("clock", "starts"),
    [
        ("lambda: (State.now_us + 400000) // 1000000 * 1000000000", [300, 300, 300]),
        ("lambda: (State.now_us + (State.now_us > 700000) * 5000000) * 1000", [300, 5300, 300]),
    ],
    ids=["whole seconds", "set meanwhile"],
)
def test_windows_join_unless_the_calendar_clock_is_set(unix, clock, starts):
    program = f"time.time_ns = {clock}\n{IMPORTS}run((int, Meter()), 30, 10, count=4)"
    records = records_in(simulated(unix, program))
    assert [b["start_ms"] - a["start_ms"] for a, b in itertools.pairwise(records)] == pytest.approx(
        starts, abs=1
    )


def test_a_board_with_no_calendar_clock(unix):
    (record,) = records_in(simulated(unix, f"del time.time_ns\n{IMPORTS}run((int, Window(5)), 30, count=1)"))
    assert (record["start_ms"], record["duration_ms"]) == (None, 50)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ("[]", "sources"),
        ("(Meter(), int)", "sources"),
        ("[(int, m), (float, m)]", "sources"),
        ("(int, m), window=0", "window"),
        ("(int, m), period_ms=0.5", "period_ms"),
        ("(int, m), count=-1", "count"),
        ("(print, m), p=95", "p"),
        ("(print, m), out='log.jsonl'", "out"),
        ("(print, m), timer=True", "timer"),
        ("(print, m), timer=Timer", "timer"),
        ("(print, m), hard=True", "hard"),
        ("(print, m), hard='no', timer=Timer()", "hard"),
        ("(print, m), jitter=5", "jitter"),
        ("print", "sources"),
        ("(print, m), period_ms=0, timer=Timer()", "period_ms"),
    ],
)
def test_a_bad_argument_is_named_before_any_reading(unix, arguments, name):
    with pytest.raises(ProgramError, match=f"(?s)^Traceback.*ValueError: {name} must be"):
        simulated(unix, f"{IMPORTS}m = Meter()\nrun({arguments})")


@every_way
@pytest.mark.parametrize("arguments", ["3, 5, count=1", "window=3, period_ms=5, count=1"])
def test_one_source_needs_no_brackets(unix, way, arguments):
    (record,) = streamed(unix, way, f"stream(lambda: 7, Meter(), {arguments})")
    assert (record["n"], record["mean"], record["period_ms"]) == (3, 7, 5)


def test_raw_floats_do_not_break_up_the_heap(unix):
    program = """
from random import random
from cosure import Meter, run
run((lambda: sum([random()] * 9), Meter()), 5000, 0, True, 2)
"""
    assert [len(record["raw"]) for record in records_in(unix.run(program, heap="230K"))] == [5000] * 2


def test_raw_doubles_arrive_bit_for_bit(unix):
    rng = random.Random(3)
    readings = [struct.unpack("d", rng.randbytes(8))[0] for _ in range(400)] + [5e-324, 0.1, 1e22, 0.0, 2**70]
    readings = [x for x in readings if abs(x) < 1e300]
    program = f"run(({literal(readings[::-1])}.pop, Meter()), {len(readings)}, 0, True, 1)"
    (record,) = records_in(unix.run(IMPORTS + program))
    assert [(x, type(x)) for x in record.raw()] == [(x, type(x)) for x in readings]


@every_way
def test_a_window_in_which_some_reads_clipped_has_no_interval(unix, way):
    program = """
from cosure._checks import Clipped
calls = [0]
def read(error):
    calls[0] += 1
    if calls[0] in (4, 5, 6):
        raise error("at a rail")
    return calls[0] * calls[0] % 11
sources = [(lambda: read(Clipped), Meter()), (lambda: read(ValueError), Meter())]
stream(sources + [(lambda: read(Clipped), Window(9))], 20, count=2)
"""
    records = streamed(unix, way, program)
    assert [("clipped" in r["flags"], r["U"] is None) for r in records] == [(True, True)] + [
        (False, False)
    ] * 5
    assert (records[0]["n"], records[0]["error"]) == (19, "Clipped: at a rail")
