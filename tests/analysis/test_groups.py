"""Readings in separate groups get each group's result, and no single interval."""

import csv
import re

import numpy as np
import pytest

from analysis.conftest import FAULTS
from analysis.test_logs import boot, normal
from analysis.test_outputs import Page
from cosure import Meter
from cosure_host import analyze, analyze_file

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def codes(centre, sigma, n=200, seed=0):
    return np.rint(centre + sigma * normal(n, seed))


def chosen(share, n=200):
    return np.random.default_rng(1).permutation(n) < share * n


def test_an_error_code_in_a_third_of_the_readings(said, cli, tmp_path):
    readings = np.loadtxt(FAULTS / "error_code_third.txt")
    found = said("error_code_third.txt")
    good, bad = found["groups"]
    assert (good["n"], round(good["mean"], 1), round(good["U"], 1)) == (67, 1200.2, 1.4)
    assert (bad["n"], bad["mean"], bad["lines"]) == (
        33,
        8190,
        (np.flatnonzero(readings == 8190) + 1).tolist(),
    )
    assert (found["n"], found["mean"], found["std"]) == pytest.approx(
        (100, readings.mean(), readings.std(ddof=1))
    )
    assert (found["U"], found["k"], found["methods"]) == (None, None, [])

    limits = re.search(r"--limits \S+ \S+", found["advice"][0])[0]
    assert said("error_code_third.txt", *limits.split())["mean"] == good["mean"]
    pooled = said("error_code_third.txt", "--pool")
    assert (pooled["U"], len(pooled["groups"])) == (pytest.approx(660, rel=0.02), 2)

    run = cli("analyze", FAULTS / "error_code_third.txt", "--csv", tmp_path / "a", "--report", tmp_path / "b")
    for text in run.out, Page(tmp_path / "b").text:
        assert ("(1200.2 ± 1.4)" in text, "no single value" in text, bool(re.search(r"35[01]\d", text))) == (
            True,
            True,
            False,
        )
    with (tmp_path / "a").open(encoding="utf-8-sig", newline="") as file:
        assert [(row["group"], row["n"]) for row in csv.DictReader(file)] == [("1", "67"), ("2", "33")]


def test_a_sign_bit(said):
    found = said("sign_bit_crossing_zero.txt")
    assert (len(found["groups"]), found["U"], "sign bit" in found["warnings"][0]) == (2, None, True)


def test_a_part_before_switch_on(said):
    found = said("off_at_start.csv")
    off, on = found["groups"]
    assert (off["first_line"], off["last_line"], abs(off["mean"]) < 0.1) == (2, 71, True)
    assert (round(on["mean"], 2), found["U"]) == (248.05, None)
    assert said("off_at_start.csv", *found["advice"][0].split()[:2])["mean"] == on["mean"]


@pytest.mark.parametrize("share", [0.06, 0.2, 0.5, 0.9])
@pytest.mark.parametrize(
    ("good", "other"),
    [
        (codes(1200, 5), 8190),
        (codes(841, 3), 0),
        (21 + codes(0, 0.6) / 16, -127),
        (21 + codes(0, 0.6) / 16, 85),
        (5 + 0.01 * normal(200), 12 + 0.02 * normal(200, 1)),
        (codes(4, 2), codes(32772, 2, seed=1)),
        (1e-9 * normal(200), 2e-8 + 1e-9 * normal(200, 1)),
    ],
    ids=["8190", "0", "-127", "85", "two rails", "sign bit", "20 σ"],
)
def test_each_group_has_its_own_readings(good, other, share):
    hit = chosen(share)
    readings = np.where(hit, other, good)
    found = analyze(readings)
    groups = sorted(found.groups, key=lambda group: hit[group.lines[0] - 1])
    assert [group.result.mean for group in groups] == pytest.approx(
        [readings[~hit].mean(), readings[hit].mean()]
    )
    assert (groups[1].lines.tolist(), found.result.U) == ((np.flatnonzero(hit) + 1).tolist(), None)
    assert analyze(readings, pool=True).result.U > 0


def test_three_sensors_in_turn():
    found = analyze(np.tile([3.3, 5, 12], 40) + 0.01 * normal(120))
    assert [group.result.mean for group in found.groups] == pytest.approx([3.3, 5, 12], abs=0.01)


def test_a_north_wind_has_no_mean_until_it_is_an_angle():
    wind = codes(1, 12) % 360
    found = analyze(wind)
    assert (len(found.groups), found.result.U, "--angle 360" in found.advice[0]) == (2, None, True)
    assert analyze(wind, angle=360).groups == ()


@pytest.mark.parametrize(
    ("readings", "options"),
    [
        (np.where(chosen(0.02), 8190, codes(1200, 5)), {}),
        (np.random.default_rng(0).poisson(0.3, 200), {}),
        (chosen(0.3), {}),
        (16 * codes(2047.5, 0.2), {}),
        (20 + codes(0.5, 0.2) / 16, {}),
        (normal(200) + 60 * (np.arange(200) > 90), {"moving": True}),
        (np.sin(np.pi / 2 * np.arange(200) + 0.7) + 0.01 * normal(200), {"rate": 200}),
    ],
    ids=["rare spikes", "counts", "truth values", "quiet codes", "quiet floats", "moving", "hum"],
)
def test_what_is_one_group(readings, options):
    found = analyze(readings, **options)
    assert (found.groups, found.result.U > 0) == ((), True)


def test_no_real_record_is_in_groups(data):
    for path in sorted((data / "noise").glob("*.txt")):
        assert analyze(np.loadtxt(path, max_rows=3000)).groups == (), path.name


def test_rare_error_codes_are_outliers_beside_a_freeze_and_near_zero(said):
    frozen = said("frozen_with_error_code.txt", "--remove", "outliers")
    assert (round(frozen["mean"], 1), frozen["stuck"]["first_line"], frozen["stuck"]["count"]) == (
        499.9,
        301,
        11,
    )
    assert "lines 301 to 311" in frozen["warnings"][0]
    assert round(said("near_zero_with_error_code.txt", "--remove", "outliers")["mean"], 2) == 6.09
    assert said("near_zero_with_error_code.txt")["outliers"]["count"] == 3


@pytest.mark.parametrize("raw", [False, True])
def test_a_log_that_begins_before_switch_on(save, raw):
    readings = normal(500) + 250 * (np.arange(500) >= 100)
    path = save(boot((readings, Meter()), raw=raw))
    (found,), (pooled,) = analyze_file(path), analyze_file(path, pool=True)
    off, on = found.groups
    assert (off.result.mean, on.result.mean) == pytest.approx((readings[:100].mean(), readings[100:].mean()))
    assert (on.lines.min(), on.lines.max(), found.result.U) == (3, 10, None)
    assert (pooled.result.mean, pooled.result.U > 0) == (pytest.approx(readings.mean()), True)


@pytest.mark.parametrize(("share", "interval"), [(0.3, False), (0.01, True)])
def test_error_codes_within_the_windows_of_a_log(save, share, interval):
    readings = np.where(chosen(share, 500), 8190, codes(1200, 5, 500)).astype(int).tolist()
    (found,) = analyze_file(save(boot((readings, Meter()))))
    assert (found.result.U is not None, found.ambiguous) == (interval, not interval)


def test_a_load_that_is_off_for_a_while_can_be_pooled():
    readings = np.where(np.abs(np.arange(200) - 100) < 30, 0, codes(800, 9))
    assert (analyze(readings).result.U, analyze(readings, pool=True).result.U > 0) == (None, True)
