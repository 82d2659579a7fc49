"""Records on their way out: sinks that fail, a small heap, and two cores."""

import pytest

from runtimes import ProgramError
from support import records_in

from .ways import IMPORTS, every_way, printed_by

LOST = "cosure: a record is lost, since out raised "


def complaints(printed):
    return [line.removeprefix(LOST) for line in printed.splitlines() if line.startswith(LOST)]


@every_way
def test_a_sinks_failure_is_printed_once_and_named_in_the_next_record(unix, way):
    program = """
failures = [None, OSError(28), ValueError('a "b"'), OSError(28), None, None, MemoryError(), None]
def out(record):
    failure = failures.pop(0)
    if failure:
        raise failure
    print(record + "|")
stream([(int, Meter()), (int, Meter())], window=3, count=4, out=out)
"""
    printed = printed_by(unix, way, program)
    records = records_in(printed.replace("|\n", "\n"))
    assert [(r["seq"], r.get("unsent", "absent"), r["error"]) for r in records] == [
        (0, "absent", None),
        (4, "OSError: 28", None),
        (5, "absent", None),
        (7, "MemoryError", None),
    ]
    assert complaints(printed) == ["OSError: 28", 'ValueError: a "b"', "MemoryError"]
    assert (printed.count("|\n"), printed.count("\n")) == (4, 7)


def test_a_sink_that_never_works_says_so(mpy):
    printed = mpy.run(IMPORTS + "run((int, Meter()), 3, 0, count=5, out=lambda record: print(record.mean))")
    assert printed == LOST + "AttributeError: 'str' object has no attribute 'mean'\n"


def test_ever_new_causes_take_no_more_memory(unix):
    program = """
import gc
used = [0] * 200
calls = [0]
def out(record):
    gc.collect()
    used[calls[0]] = gc.mem_alloc()
    calls[0] += 1
    raise OSError("try %d" % calls[0])
run((int, Meter()), 1, 0, count=200, out=out)
print(min(used[-20:]) - min(used[20:40]))
"""
    printed = unix.run(IMPORTS + program, heap="400K")
    assert len(complaints(printed)) == 200
    assert int(printed.splitlines()[-1]) < 1000  # Keeping them all would take over 10,000.


@every_way
def test_cosures_own_failure_is_not_taken_for_the_sinks(unix, way):
    program = """
import cosure._streams.record as record
def no_room(*arguments):
    raise MemoryError("our own")
record.decimal = no_room
stream((int, Meter()), 3, count=2, out=len)
"""
    with pytest.raises(ProgramError, match=r"(?s)^Traceback.*MemoryError: our own"):
        printed_by(unix, way, program)


@pytest.mark.parametrize(
    ("way", "read"),
    [("polled", "code"), ("timer", "volts"), ("task-timer", "volts")],
)
def test_a_long_record_reaches_the_sink_in_a_small_heap(unix, way, read):
    program = f"""
import gc
import cosure._streams.record as record
calls = [0]
def code():
    calls[0] += 1
    return 24000 + calls[0] % 257 * 16
volts = lambda: code() / 20000
def slowly(x, exact=record.exact):  # So that the timer reads while the record is made.
    work(500)
    return exact(x)
record.exact = slowly
gc.collect()
ballast = [bytes(500) for _ in range((gc.mem_free() - 200000) // 600)]
stream(({read}, Meter()), 1000, 1, True, 3, out=print)
"""
    records = records_in(printed_by(unix, way, program, heap="500K"))
    assert [len(record["raw"]) for record in records] == [1000] * 3


def test_a_sink_that_nothing_would_await_is_refused(unix):
    program = "async def out(record): pass\nrun((int, Meter()), 3, 0, count=1, out=out)"
    with pytest.raises(
        ProgramError, match="ValueError: out must be a plain function, or be given to run_async"
    ):
        unix.run(IMPORTS + program)


@pytest.mark.parametrize("out", ["None", "in_halves"])
def test_two_threads_send_whole_records_in_order(unix, out):
    program = f"""
import _thread, builtins, time
def print_slowly(*words, print=print, **options):
    print(*words, **options)
    time.sleep_ms(1)
builtins.print = print_slowly
def in_halves(record):
    print(record[:99], end="")
    print(record[99:])
done = []
def stream(name):
    run((int, Meter(name=name)), 20, 0, True, 8, out={out})
    done.append(name)
_thread.start_new_thread(stream, ("b",))
stream("a")
while len(done) < 2:
    time.sleep_ms(1)
"""
    printed = unix.run(IMPORTS + program)
    records = records_in(printed)
    assert len(printed.splitlines()) == 16
    assert [record["seq"] for record in records] == list(range(16))
    assert [[r["window"] for r in records if r["name"] == name] for name in "ab"] == [list(range(8))] * 2


def test_a_sink_may_send_a_record_itself_and_ctrl_c_in_it_blocks_no_other_thread(unix):
    program = """
import _thread, time
from cosure import emit
result = Meter().result()
def out(record):
    emit(result)
    raise KeyboardInterrupt
try:
    emit(result, out)
except KeyboardInterrupt:
    done = []
    _thread.start_new_thread(lambda: done.append(emit(result)), ())
    while not done:
        time.sleep_ms(1)
"""
    assert [record["seq"] for record in records_in(unix.run(IMPORTS + program))] == [1, 2]


@pytest.mark.parametrize("failures", [1, 2])
def test_a_result_that_finds_no_room_is_tried_once_more(unix, failures):
    program = f"""
left = [MemoryError] * {failures}
class Crowded(Meter):
    def result(self, *options):
        if left:
            raise left.pop()
        return super().result(*options)
try:
    run(int, Crowded(), 3, 0, count=1, out=lambda record: print("sent"))
except MemoryError:
    print("raised")
"""
    assert unix.run(IMPORTS + program).split() == ["sent" if failures == 1 else "raised"]


@pytest.mark.parametrize("way", ["polled", "timer"])
@pytest.mark.parametrize(
    "meter", ["Meter()", "Meter(moving=True, despike=True)", "Window(30)", "AngleMeter()"]
)
def test_all_that_a_stream_needs_is_loaded_by_its_first_record(unix, way, meter):
    program = f"""
import sys
calls, loaded = [0], []
def read():  # Noise, then failed reads and floats, and then a freeze.
    calls[0] += 1
    x = calls[0] ** 2 * 75 % 257
    return x if calls[0] < 400 else 9 if calls[0] > 490 else 1 / (x % 5)
stream(read, {meter}, 40, count=15, out=lambda record: loaded.append(len(sys.modules)))
print(len(loaded), loaded[-1] - loaded[0])
"""
    assert printed_by(unix, way, program) == "15 0\n"
