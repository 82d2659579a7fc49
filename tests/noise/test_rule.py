"""The rule for correlation and wander, on the board and on the PC, against the manual worked by hand."""

import json
from fractions import Fraction
from itertools import pairwise
from statistics import mean, variance

import numpy as np
import pytest

from cosure import Meter, run
from cosure_host import analyze, analyze_file
from cosure_host._maths.meter.evaluation import evaluate
from cosure_host._maths.meter.result import Settings
from studies.simulated_noise import first_order, normal, ramp, random_walk, white_and_flicker, white_and_slow
from support import METER


def by_the_page(codes):
    """(n_eff, dof, flags) from the readings themselves, in exact fractions."""
    x, n = [Fraction(code) for code in codes], len(codes)
    s2 = variance(x)
    r = min(1 - sum((b - a) ** 2 for a, b in pairwise(x)) / (2 * (n - 1) * s2), 1 - Fraction(1, n))
    r = r if r > 0 and r * r > Fraction(4 * (n - 2), n * n - 1) else 0
    size = next(size for size in (4 << power for power in range(20)) if n < 16 * size)
    between = across = 0
    if n >= 24:
        batches, centre = [x[at : at + size] for at in range(0, n, size)], mean(x)
        between = sum(len(batch) * (mean(batch) - centre) ** 2 for batch in batches) / (len(batches) - 1) / s2
        across = (
            mean((mean(x[:at]) - mean(x[at:])) ** 2 * at * (n - at) / n for at in range(size, n, size)) / s2
        )
    slow = (between + across) / 2
    fast, wander = max((1 + r) / (1 - r), 1 + 9 * r), 9 * max(slow - 1.5 / (1 - r), 0)
    dof = (fast + wander) ** 2 / (fast**2 / max(n / fast - 1, 2) + wander**2 / 7)
    correlated = r > 0 or slow > 2.7
    unsettled = correlated and (n * (1 - r) / (1 + r) < 9 or across > 3 * max(between, 1))
    flags = ["correlated"] * correlated + ["unsettled"] * unsettled
    return float(max(n / (fast + wander), 1)), float(min(dof, n - 1)), flags


def codes_of(noise, n, seed=0):
    return np.rint(1000 * noise(np.random.default_rng([seed, n]), n)).astype(int).tolist()


NOISES = (normal, first_order(0.5), white_and_slow, white_and_flicker, random_walk, ramp)
RUNS = [codes_of(noise, n) for noise in NOISES for n in (2, 3, 4, 5, 23, 24, 25, 63, 64, 65, 200, 513)]
RUNS += [[code + 400 * (at > 256) for at, code in enumerate(codes_of(normal, 513))]]  # Too faint for r.
RUNS += [list(range(100)), [0] * 50 + [1] * 50, [0] * 64 + [1], [0, 1] * 40]


@pytest.fixture(scope="module")
def expected():
    found = [by_the_page(codes) for codes in RUNS]
    kinds = {(n_eff < len(codes), *flags) for codes, (n_eff, _, flags) in zip(RUNS, found, strict=True)}
    assert kinds == {(False,), (True,), (True, "correlated"), (True, "correlated", "unsettled")}
    return found


@pytest.mark.parametrize("reading", ["x", "x * 10**15 + 10**21", "x * 2.0**-70"])
def test_the_board_follows_the_page_at_any_size_of_reading(mpy, expected, reading):
    program = f"""
import json
for line in open("runs"):
    m = Meter(step=0)
    m.extend([{reading} for x in json.loads(line)])
    r = m.result()
    print(json.dumps([r.n_eff, r.dof, [flag for flag in r.flags if flag in ("correlated", "unsettled")]]))
"""
    printed = mpy.run(METER + program, files={"runs": "\n".join(map(json.dumps, RUNS))})
    for line, (n_eff, dof, flags) in zip(printed.splitlines(), expected, strict=True):
        close = 1e-4 if mpy.single else 1e-11
        assert json.loads(line) == [pytest.approx(n_eff, rel=close), pytest.approx(dof, rel=close), flags]


def test_the_pc_follows_the_page(expected):
    for codes, (n_eff, dof, flags) in zip(RUNS, expected, strict=True):
        noise = evaluate(codes, Settings(step=0))
        assert (noise.n_eff, noise.dof) == pytest.approx((n_eff, dof), rel=1e-10)
        assert [flag for flag in noise.flags if flag in ("correlated", "unsettled")] == flags


def on_board(readings, **options):
    meter = Meter(step=0)
    meter.extend(readings)
    return meter.result(**options)


def test_independent_is_the_textbook_answer_and_p_changes_nothing_of_the_noise():
    codes = codes_of(white_and_flicker, 2000)
    assert on_board(codes).n_eff == on_board(codes, p=0.5).n_eff < 100
    for result in on_board(codes, independent=True), analyze(codes, independent=True).result:
        assert (result.n_eff, result.dof, result.flags) == (2000, 1999, [])
        assert result.u == pytest.approx(np.std(codes, ddof=1) / 2000**0.5)


@pytest.mark.parametrize("noise", NOISES)
def test_analyze_gives_the_boards_u(noise):
    for seed in range(10):
        codes = codes_of(noise, 200, seed)
        assert pytest.approx(on_board(codes).U, rel=1e-3) == analyze(codes, step=0).result.U


@pytest.mark.parametrize(("noise", "window"), [(white_and_flicker, 64), (white_and_flicker, 100), (ramp, 1)])
def test_a_pooled_log_is_never_much_surer_than_one_long_window(tmp_path, noise, window):
    ratios = []
    for seed in range(8):
        codes, lines = codes_of(noise, 20 * window, seed), []
        run((iter(codes).__next__, Meter(step=0)), window, 0, count=20, out=lines.append)
        (log := tmp_path / "run.jsonl").write_text("\n".join(lines) + "\n")
        ratios.append(analyze_file(log)[0].result.U / on_board(codes).U)
    assert min(ratios) > 0.95
    assert np.median(ratios) < 1.3
