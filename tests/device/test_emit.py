"""Records as the board writes them."""

import json
import math
import zlib

import pytest

from runtimes import ProgramError
from support import LOG_V1, record_of, records_in

EMIT = "from cosure import Meter, emit\n"


@pytest.mark.parametrize(
    ("mantissa", "power"), [(16777215, -23), (-11184811, -70), (13421773, 99), (1, -120)]
)
def test_a_float_arrives_bit_for_bit(mpy, mantissa, power):
    record = record_of(mpy, f"from math import ldexp\nm.add(ldexp({mantissa}, {power}))")
    assert record.exact(record["lowest"]) == math.ldexp(mantissa, power)
    assert record["bits"] == (24 if mpy.single else 53)


def test_labels_go_out_as_ascii_json(mpy):
    name = ':None :inf a"\\\n\x1b°Ω😀'
    record = record_of(mpy, "m.add(1)", f"name={name!a}")
    assert record.line.isascii()
    assert json.loads(record.line)["name"] == name


def test_each_start_has_its_own_mark(mpy):
    assert len({record_of(mpy, "pass")["boot"] for _ in range(3)}) > 1


def test_format_4_has_every_key_of_format_1(unix):
    earlier = [json.loads(line) for line in LOG_V1.read_text().splitlines() if line.startswith('{"cosure"')]
    level = record_of(unix, [-70, -72], kind="LevelMeter")
    assert {key for record in earlier for key in record} - set(level) == {"raw", "time"}
    assert level["cosure"] == 4


def test_out_gets_the_whole_record_and_nothing_is_printed(mpy):
    program = "lines = []\nemit(Meter().result(), lines.append)\n"
    program += "print(len(lines), repr(lines[0][-2:]))\nprint(lines[0])"
    printed = mpy.run(EMIT + program)
    assert printed.splitlines()[0] == """1 '"}'"""
    assert len(records_in(printed)) == 1


def test_a_record_that_out_loses_leaves_a_gap(mpy):
    program = "r = Meter().result()\nemit(r)\ntry:\n emit(r, int)\nexcept ValueError:\n emit(r)"
    assert [record["seq"] for record in records_in(mpy.run(EMIT + program))] == [0, 2]


@pytest.mark.parametrize(
    ("call", "name"), [("emit(Meter())", "result"), ("emit(Meter().result(), 'log')", "out")]
)
def test_a_bad_argument_is_named(mpy, call, name):
    with pytest.raises(ProgramError, match=f"ValueError: {name} must be"):
        mpy.run(EMIT + call)


def test_a_sink_that_would_have_to_be_awaited_is_refused(mpy):
    with pytest.raises(ProgramError, match="ValueError: out must be a plain function"):
        mpy.run(EMIT + "async def publish(line): pass\nemit(Meter().result(), publish)")


def test_a_record_names_its_board_and_its_time(unix):
    program = """
import sys
class machine:
    unique_id = lambda: b"\\xe6\\x00\\x0a"
class time:
    times = [5_000_000_000, 7_000_000_000, 7_250_000_000, 1_000_000]
    time_ns = lambda: time.times.pop(0)
sys.modules.update(machine=machine, time=time)
from cosure import Meter, emit
m = Meter()
m.reset()
emit(m.result())
emit(m.result())
"""
    timed, set_back = records_in(unix.run(program))
    assert (timed["board"], timed["start_ms"], timed["duration_ms"]) == ("e6000a", 7000, 250)
    assert set_back["duration_ms"] is None


def test_figures_beyond_the_boards_floats_go_out_as_null(single):
    record = record_of(single, "m.extend([-3e38, 3e38, 1e38])")
    assert (record["range"], record["n"]) == (None, 3)


def test_firmware_without_crc32(unix):
    printed = unix.run("import sys\nsys.modules['binascii'] = sys\n" + EMIT + "emit(Meter().result())")
    body, _, end = printed.strip().rpartition(',"crc":"')
    assert end == f'{zlib.crc32(body.encode()):08x}"}}'
