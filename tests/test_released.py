"""Programs written against a release run unchanged.

fixtures/released has the examples of their docs. Two values of U are left open for 0.1.0, in the sessions
of flags and analyze, since they depend on the allowance for wander.
"""

import inspect
import re

import pytest

import cosure_host
from stand_ins import run_on_stand_ins
from support import ROOT, numbers, records_in

RELEASED = ROOT / "tests" / "fixtures" / "released"
SIGNATURES = [
    line for path in sorted(RELEASED.glob("*/signatures.txt")) for line in path.read_text().splitlines()
]


def label(path):
    return f"{path.parent.name}/{path.name}"


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/*.py.txt")), ids=label)
def test_board_programs(unix, path):
    assert re.search(r'±|"crc"', run_on_stand_ins(unix, path.read_text("utf-8"), seconds=30))


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/*.session.txt")), ids=label)
def test_sessions(path, run_session):
    outcome = run_session(path)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_positional_arguments_on_the_board(mpy):
    program = """
from cosure import *
from cosure import LevelMeter, Sampler, Window, emit, run
from cosure.db import to_linear
from cosure.law import cdf, factor, probability, short_factor

m = Meter("x", "V", 2, 10, 4, (0, 99), 0.5, 0.25, 0.125)
run(([8, 100, 20, 12].pop, m), 4, 1, True, 1, 0.9, "student", True)
emit(m.result(0.5, "cos2-std", False))
w = Window(2, LevelMeter(20))
s = Sampler([60, 60, 0].pop, 3)
for _ in range(3): s.sample(None)
s.drain(w)
print("=", w.result().linear, int(isinstance(m.result(), Result)), m.result().conformity(None, 1e6))
print(to_linear(20, 0, 20, "uniform", 0.9).mean, cdf(3, 1, -1, 1, 3), probability(3, 99, 1, -1, 1, 3))
print(factor(0.95, 1), short_factor(0.95, 1))
"""
    printed = mpy.run(program)
    streamed, emitted = records_in(printed)
    keys = (
        "name unit scale offset step limits tolerance rel_tolerance u_cal period_ms raw p method independent"
    )
    given = ["x", "V", 2, 10, 4, [0, 99], 0.5, 0.25, 0.125, 1, [12, 20, 100, 8], 0.9, "student", True]
    assert [streamed[key] for key in keys.split()] == given
    assert (emitted["p"], emitted["method"], emitted["n"]) == (0.5, "cos2-std", 3)
    assert numbers(printed.split("=")[1]) == pytest.approx(
        [1000, 1, 1, 10, 0.5, 0.5, 1.9174, 1.9187], rel=1e-4
    )


@pytest.mark.parametrize("line", SIGNATURES, ids=lambda line: line.split(":")[0])
def test_the_hosts_arguments_keep_their_names_and_places(line):
    name, positional, keywords = (part.split() for part in line.split(":"))
    parameters = inspect.signature(getattr(cosure_host, name[0])).parameters
    placed = [key for key, each in parameters.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert placed[: len(positional)] == positional
    assert set(keywords) <= set(parameters)
