"""The runtimes show what they claim to. numpy's float32 is the reference for single precision."""

from contextlib import closing

import numpy as np
import pytest

from runtimes import Board, ProgramError

f32 = np.float32
FILES = {"driver.py": "value = 1 / 4\n", "parts/__init__.py": "", "parts/probe.py": "name = 'µ'\n"}
IMPORTS = "import cosure, driver, parts.probe\nprint(driver.value, parts.probe.name, cosure.Meter.__name__)"
FAILING = "print('before')\n\n# A comment.\ndef fail():\n    return 1 / 0\nfail()"


def behaves_as_a_runtime(runtime):
    assert runtime.run(IMPORTS, files=FILES) == "0.25 µ Meter\n"
    assert runtime.run("print([name for name in globals() if name[:2] != '__'], end='')") == "[]"
    with pytest.raises(ProgramError, match="ImportError"):
        runtime.run("import driver")
    with pytest.raises(ProgramError, match=r"(?s)^before\n.*line 6.*line 5.*ZeroDivisionError"):
        runtime.run(FAILING)
    with pytest.raises(ProgramError, match="SyntaxError"):
        runtime.run("1 +* 2\n" + "x = 1\n" * 500)
    assert runtime.run("import sys\nprint(1)\nsys.exit()\nprint(2)") == "1\n"
    assert runtime.run("print(1 + 1e-10 == 1)") == f"{runtime.single}\n"


def test_programs_run_afresh_with_their_files(mpy):
    behaves_as_a_runtime(mpy)


def test_the_webassembly_build(wasm):
    behaves_as_a_runtime(wasm)


def test_a_board_on_a_port_is_left_as_it_was(virtual):
    with closing(Board(virtual.port)) as board:
        behaves_as_a_runtime(board)
    with closing(Board(virtual.port, in_ram=True)) as board:
        assert board.run(IMPORTS, files=FILES) == "0.25 µ Meter\n"
        assert board.run("print(open('driver.py').read(5))", files=FILES) == "value\n"
    assert [path.name for path in virtual.root.rglob("*")] == ["lib"]


def test_viper_is_there_when_it_says_so(mpy):
    if not mpy.viper:
        pytest.skip("no machine code for this processor")
    program = "@micropython.viper\ndef twice(x: int) -> int:\n    x += x\n    return x\nprint(twice(21))"
    assert mpy.run(program) == "42\n"


def test_integers_allocate_from_two_to_the_thirty(small_ints):
    program = """
import micropython
def allocates(x):
    micropython.heap_lock()
    try:
        x += 1
        return False
    except MemoryError:
        return True
    finally:
        micropython.heap_unlock()
print(allocates(0x3FFFFFFE), allocates(0x3FFFFFFF))
"""
    assert small_ints.run(program) == "False True\n"


ROUNDED = {
    "0.1": f32(0.1),
    "0.1 + 0.2": f32(0.1) + f32(0.2),
    "1013.25 * 1013.3 - 1026726": f32(1013.25) * f32(1013.3) - f32(1026726),
    "1 / 3": f32(1) / f32(3),
    "16777217 / 3": f32(16777216) / f32(3),
    "16777217 - 16777216.0": 0,
    "3e38 * 2": np.inf,
    "-(10**39) * 1.0": -np.inf,
    "1e-30 * 1e-30": 0,
    "sum([1e8, 1.0, 1.0, 1.0, 1.0, 1.0, -1e8])": 0,
    "float('1.00000001')": 1,
    "math.pi": f32(np.pi),
    "math.sqrt(2)": np.sqrt(f32(2)),
    "math.floor(16777217)": 16777216,
    "math.isinf(10**39)": 1,
    "array('d', [16777217])[0] - 16777216": 0,
    "16777217 == 16777216.0": 1,
    "16777217 > 16777216": 1,
    "0 < abs(16777217) <= 16777216.0 < 1e9": 1,
}


def test_single_precision(mpy):
    """With --port, this holds real firmware to the same answers. Doubles must give other ones."""
    lines = [f"print(struct.pack('<d', {expression}).hex())" for expression in ROUNDED]
    printed = mpy.run("import math, struct\nfrom array import array\n" + "\n".join(lines))
    values = dict(zip(ROUNDED, np.frombuffer(bytes.fromhex(printed), "<f8").tolist(), strict=True))
    same = {expression for expression, value in ROUNDED.items() if values[expression] == float(value)}
    assert same == (set(ROUNDED) if mpy.single else {"16777217 > 16777216"})


def test_augmented_assignments_round_and_evaluate_their_targets_once(mpy):
    program = """
class Box:
    total = 1e8
box, totals, calls = Box(), [1e8], []
def noted(x):
    calls.append(x)
    return x
def work(total=1e8, same=totals):
    total += 1
    noted(box).total += 1
    noted(totals)[noted(0)] += 1
    same += [7]
    print(total == 1e8, box.total == 1e8, totals[0] == 1e8, totals[1], len(calls))
    print(0 < noted(1) < 2, 2 < noted(1) < noted(3), len(calls))
work()
"""
    assert mpy.run(program).split() == [str(mpy.single)] * 3 + ["7", "3", "True", "False", "5"]


def test_singles_print_as_on_a_board(single):
    program = """
import json, math
x = 0.1
print(*(x, [x]), repr(x), "%r %.9f %s" % (x, x, x), f"{x}", json.dumps({"x": 1 / 3}))
try:
    math.exp(100)
except ValueError as error:
    print(error)
"""
    assert (
        single.run(program) == '0.1 [0.1] 0.1 0.1 0.100000001 0.1 0.1 {"x": 0.33333334}\nmath domain error\n'
    )


def test_the_device_modules_are_rounded(single):
    program = "from cosure import Meter\nm = Meter()\nm.extend([0, 0, 1])\nprint('%.12f' % m.result().mean)"
    assert float(single.run(program)) == pytest.approx(float(f32(1 / 3)), abs=1e-11)
