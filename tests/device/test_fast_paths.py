"""What must not allocate, what must not load, and the machine-code paths against the plain one."""

import ast
import random
import re
from array import array
from contextlib import closing

import pytest

from cosure_host._boards.runtime import device_sources
from cosure_host._records.comparing import compare
from runtimes import UnixPort
from support import EMIT, METER, fed, numbers, record_of, records_in, repeatable


@pytest.mark.parametrize(
    "code", ["first + 8000", "first - 8000", "first + 8000 - i % 2 * 16000", "first + i * 37 % 16001 - 8000"]
)
def test_integer_add_allocates_nothing(small_ints, code):
    program = f"""
from micropython import heap_lock, heap_unlock
m = Meter(limits=(0, 1 << 25), rails=(0, 1 << 24), u_wander=2)
first = 16000000
m.add(first)
i = 0
heap_lock()
try:
    while i < 20000:
        m.add({code})
        i += 1
    m.add(None)
    m.add(-1)
finally:
    i = heap_unlock()
r = m.result()
print(r.n, r.rejected)
"""
    assert numbers(small_ints.run(METER + program)) == [20001, 2]


@pytest.mark.parametrize("reading", ["x", "1013.25 + x / 300", "101325 + x / 9999", "x / 7 - 4681"])
def test_the_state_does_not_grow(unix, reading):
    program = f"""
import gc
def feed(count):
    x = 1
    for _ in range(count):
        x = x * 75 % 65537
        m.add({reading})
    gc.collect()
    return gc.mem_alloc()
m = Meter()
early = feed(16144)
print(feed(245760) - early)  # Both times all 16 batches are in use, and a run of floats has just begun.
"""
    assert numbers(unix.run(METER + program))[0] <= 100


def test_parts_that_are_not_used_are_not_loaded(unix):
    program = "m = Meter()\nm.extend([1, 9])\nm.result()\nprint(*__import__('sys').modules)"
    loaded = set(unix.run(METER + program).split())
    core = {f"cosure._{name}" for name in ("checks", "evaluate", "native", "readings", "statement", "tally")}
    assert {name for name in loaded if name.startswith("cosure.")} == core


def buffers():
    rng = random.Random(8)
    for code, low, high in ("H", 0, 65535), ("h", -32768, 32767):
        for length in 0, 1, 15, 16, 17, 255, 256, 2000, 16384, 40001:
            yield array(code, rng.choices([low, high, high, rng.randint(low, high)], k=length))


@pytest.mark.parametrize(
    ("settings", "before"),
    [
        ("", []),
        ("", [5] * 7),
        ("", [-(10**12), 3] * 200),
        ("", [0.5]),
        ("limits=(1, 65534)", []),
        ("limits=(-1e9, 1e9)", [None]),
    ],
)
def test_extend_gives_what_add_gives(unix, settings, before):
    program = METER + "from array import array\nfrom cosure import emit\n"
    for buffer in buffers():
        program += f"""
b = array({buffer.typecode!r}, {buffer.tobytes()!r})
for feed in b, memoryview(b), list(b):
    m = Meter({settings})
    for part in {before}, feed, [7] * 20, feed:
        m.extend(part)
    emit(m.result())
"""
    printed = unix.run(program + "print('cosure._meters.viper' in __import__('sys').modules)", heap="64M")
    records = records_in(printed)
    assert printed.endswith("True\n")
    for buffer, fast, view, slow in zip(buffers(), records[::3], records[1::3], records[2::3], strict=True):
        assert repeatable(fast) == repeatable(view) == repeatable(slow)
        assert fast["n"] + fast["rejected"] == 2 * len(buffer) + 20 + len(before)


# The worst cases for 32-bit words: the largest products, all of one sign, in the longest chunks.
@pytest.mark.parametrize(
    ("code", "reading"),
    [
        ("H", "65535 if i % 97 else 0"),
        ("H", "0 if i else 65535"),
        ("h", "32767 - i % 2 * 65535"),
        ("h", "i if i < 17000 else -1"),
    ],
)
def test_full_scale_swings_do_not_wrap(mpy, code, reading):
    feeding = f"""
from array import array
b = array({code!r}, range(20001))
for i in range(20001): b[i] = {reading}
m.extend(memoryview(b)[:19])
m.extend(memoryview(b)[19:])
"""
    assert compare(record_of(mpy, feeding), fed(f"for i in range(20001): m.add({reading})")) == []


@pytest.mark.parametrize("code", "bBiIf")
def test_buffers_of_other_types_are_not_taken_for_codes(mpy, code):
    record = record_of(mpy, f"m.extend(memoryview(__import__('array').array({code!r}, range(64))))")
    assert (record["n"], record["mean"], record["max"]) == (64, 31.5, 63)


STATUS = """
from cosure._meters.machine_code import status
print("status", status()["add"], "/", status()["extend"])
"""
CODES = [i * i * 75 % 65537 % 65536 for i in range(300)]


def test_machine_code_passes_its_proof(mpy):
    assert mpy.run(STATUS).split("status ")[1].strip() == (
        "in use / in use" if mpy.viper else "absent / absent"
    )


# An unknown decorator gives the same SyntaxError as firmware that takes no machine code.
@pytest.mark.parametrize(
    ("modules", "right", "wrong", "status"),
    [
        (["_native", "_meters/viper"], "@micropython.", "@micropython.no_", "absent / absent"),
        (["_meters/viper"], "@micropython.", "@micropython.no_", "in use / absent"),
        (["_meters/viper"], "at += 1", "at += 2", "in use / failed"),
        (["_meters/viper"], "highest_at = at", "highest_at = x", "in use / failed"),
        (["_meters/viper"], "int(uint(x) >> 16)", "x >> 16 & 0x7FFF", "in use / failed"),
        (["_native"], "x * last", "x * x", "failed / in use"),
        (["_native"], "except TypeError", "except KeyError", "failed / in use"),
    ],
)
def test_machine_code_that_is_absent_or_faulty_gives_way(unix, modules, right, wrong, status):
    sources = device_sources()
    for name in modules:
        path = f"cosure/{name}.py"
        assert right.encode() in sources[path]
        sources[path] = sources[path].replace(right.encode(), wrong.encode())
    with closing(UnixPort(sources)) as board:
        feeding = f"m = Meter()\nm.extend(__import__('array').array('H', {CODES}))"
        printed = board.run(METER + feeding + EMIT.format(options="") + STATUS)
    assert compare(*records_in(printed), CODES) == []
    assert printed.endswith(f"status {status}\n")


def test_all_modules_agree_on_the_places_in_a_tallys_state():
    places = {}
    for name in "_tally", "_native", "_plain", "_meters/layer", "_meters/viper":
        source = device_sources()[f"cosure/{name}.py"].decode()
        for constant, place in re.findall(r"^(_[A-Z_]+) = (?:const\()?(\d+)", source, re.MULTILINE):
            assert places.setdefault(constant, place) == place, (name, constant)
    assert {"_BLOCK", "_FILLED", "_RUN", "_BATCHES"} <= places.keys()


def test_the_machine_code_twin_is_the_same_code():
    def functions(name):
        tree = ast.parse(device_sources()[f"cosure/_{name}.py"])
        for node in ast.walk(tree):
            node.decorator_list = []
        return [ast.dump(node) for node in tree.body if isinstance(node, ast.FunctionDef)]

    assert len(functions("plain")) == 2
    assert functions("plain") == functions("native")
