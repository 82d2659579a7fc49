"""`selftest` and `validate` on a board whose floats have 30 bits, as MicroPython's REPR_C stores them."""

from contextlib import closing
from types import SimpleNamespace

import pytest

from cosure_host import validate
from cosure_host._trials.selftest import _CASES, _run_case
from runtimes import SinglePort

STREAM = """
from random import random, seed
from cosure import AngleMeter, LevelMeter, Meter, emit, run
seed(1)
def noise():
    return random() + random() + random() - 1.5
sources = [
    (lambda: 101325 + 3 * noise(), Meter(name="pressure")),
    (lambda: int(2000 + 9 * noise()) * 16, Meter(name="v", scale=3.3 / 65535, rel_tolerance=0.003)),
    (lambda: round(200 + noise()) * 0.1, Meter(name="quiet")),
    (lambda: 20 + noise(), Meter(name="moving", moving=True)),
    (lambda: 60 + noise(), LevelMeter(20, name="level")),
    (lambda: 5 * noise(), AngleMeter(name="heading")),
]
run(sources, window=50, period_ms=0, raw=True, count=3)
meter = Meter()
meter.extend([3.3 + noise() for _ in range(50)])
emit(meter.result() ** 2 / 7.1 + 1)
"""


@pytest.fixture(scope="module", params=["cut", "filled"])
def runtime(request, unix):
    with closing(SinglePort(request.param)) as runtime:
        # The single nearest to 1/3 is 0x3EAAAAAB.
        bits = runtime.run("import struct\nprint(struct.pack('>f', 1 / 3).hex())").strip()
        assert bits == {"cut": "3eaaaaa8", "filled": "3eaaaaaa"}[request.param]
        yield runtime


def problems(runtime, case, fault=""):
    """Of one case, with the runtime in place of mpremote's `exec` commands."""

    def run(arguments, seconds):
        return runtime.run("\n".join([fault, *arguments[1::2]]))

    return _run_case(SimpleNamespace(spare_heap=0, run=run), case, []).problems


def test_a_healthy_board_passes(runtime):
    assert {case: problems(runtime, case) for case in _CASES} == {case: [] for case in _CASES}


@pytest.mark.parametrize("runtime", ["filled"], indirect=True)
def test_a_board_that_loses_bits_fails(runtime):
    fault = """
import cosure._tally as tally
tally.adder = lambda owner, adder=tally.adder: (lambda x, add=adder(owner): add(x * 4 // 1 / 4))
"""
    assert any("mean is" in each for each in problems(runtime, "20,000 floats near 101325", fault))


def test_its_log_validates(runtime, tmp_path):
    (tmp_path / "log").write_text(runtime.run(STREAM))
    validation = validate(tmp_path / "log")
    assert [check.mismatches for check in validation.checks] == [[]] * 19
    assert validation.passed
