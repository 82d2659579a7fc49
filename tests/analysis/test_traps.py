"""Readings that gave a confident wrong number: clipped, spiky, wrapped, true or false, unevenly timed."""

import csv
import json
import re

import numpy as np
import pytest
from scipy import stats

from cosure import AngleMeter, Meter
from cosure_host import CosureError, analyze, analyze_file
from cosure_host._maths.series.quantisation import find_step
from cosure_host._maths.series.rails import find_rails
from cosure_host._maths.series.spacing import holding_times
from studies import analyze as study_analyze
from support import ROOT

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FAULTS = ROOT / "tests" / "fixtures" / "faults"


def normal(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


@pytest.fixture
def fault(cli):
    """What the command says of a file, once its n, mean and std are those of expected.tsv."""

    def call(name, rel=1e-7):
        with (FAULTS / "expected.tsv").open(encoding="utf-8") as file:
            (row,) = (row for row in csv.DictReader(file, delimiter="\t") if row["file"] == name)
        found = json.loads(cli("analyze", FAULTS / name, "--json", *row["options"].split()).out)
        expected = int(row["n"]), float(row["mean"]), float(row["std"])
        assert (found["n"], found["mean"], found["std"]) == pytest.approx(expected, rel=rel)
        return found

    return call


def test_uneven_times_give_both_means(fault):
    found = fault("uneven_times.csv")
    assert found["uneven"]["time_weighted_mean"] == pytest.approx(793, abs=0.5)
    assert re.search("times are uneven.*time-weighted mean.* 793", found["warnings"][0])


def test_wind_from_the_north(fault):
    assert fault("wind_north.csv", rel=0.01)["warnings"] == []
    (plain,) = analyze_file(FAULTS / "wind_north.csv")
    assert ("wrap" in plain.warnings[0], "--angle 360" in plain.advice[0]) == (True, True)


def test_a_pile_up_at_an_end_code(fault):
    found = fault("rail.txt")
    assert (found["flags"], found["outliers"], found["clipping"]["at_high"]) == (["clipped"], None, 21)
    assert not any("would help" in advice for advice in found["advice"])


def test_one_dead_reading_is_no_step(fault):
    found = fault("one_off_level.txt")
    assert (found["outliers"]["lines"], found["step"]) == ([16], 0.1)


def test_spikes_come_first_in_the_advice(fault):
    found = fault("spikes_advice.txt")
    assert (found["advice"][0].startswith("2 spikes"), found["flags"]) == (True, ["spikes"])


@pytest.mark.parametrize(("usual", "dead", "times"), [(36, 0, 1), (3.6, 0, 3), (21, 85, 1), (21.5, -127, 2)])
def test_dead_readings_among_equal_ones_are_outliers(usual, dead, times):
    readings = np.full(40, float(usual))
    readings[[5, 17, 30][:times]] = dead
    found = analyze(readings)
    assert (found.outliers.lines.size, found.step <= 1) == (times, True)


@pytest.mark.parametrize(
    ("hum", "drift", "spike", "order"),
    [
        (20, 0, 0, ["The oscillation", "Noise"]),
        (0.3, 0, 0, ["Noise", "The oscillation"]),
        (5, 0, 2000, ["1 spike", "The oscillation", "Noise"]),
        (20, 0, 100, ["The oscillation", "1 spike", "Noise"]),
        (0.5, 30, 0, ["The drift", "Noise", "The oscillation"]),
    ],
)
def test_advice_is_ranked_by_its_gain(hum, drift, spike, order):
    at = np.arange(2000)
    advice = analyze(normal(2000) + hum * np.sin(at) + drift * at / 2000 + spike * (at == 77)).advice
    assert [said[: len(start)] for said, start in zip(advice, order, strict=False)] == order


def test_faint_sinusoids_are_no_warnings_and_the_advice_agrees_with_the_budget():
    at = np.arange(50_000)
    readings = normal(at.size) + sum(0.1 * np.sin(at * pace) for pace in (0.3, 0.7, 1.1, 1.9, 2.6))
    found = analyze(readings, u_cal=0.0007)
    assert (len(found.periodic), found.warnings) == (5, ())
    assert any("5 faint sinusoids" in note for note in found.notes)
    for found in analyze(readings, u_cal=0.0007), analyze(readings + 3 * np.sin(at * 1.5), u_cal=0.003):
        share = f"{100 * (found.result.u_noise / found.result.u) ** 2:.0f} % of u²"
        assert [share in said for said in found.advice if said.startswith("Noise")] == [True]


def test_a_large_tolerance_comes_before_a_spike():
    advice = analyze([*normal(99), 30], tolerance=10).advice
    assert (advice[0].startswith("The tolerance dominates"), advice[1].startswith("1 spike")) == (True, True)


@pytest.mark.parametrize(
    ("readings", "low", "high"),
    [
        (np.rint(4105 + 20 * normal(200)).clip(max=4095), None, 4095),
        (np.rint(4085 + 10 * normal(300)).clip(max=4095), None, 4095),
        (np.rint(-3 + 8 * normal(200)).clip(min=0), 0, None),
        (np.rint(4093 + 6 * normal(300)).clip(max=4095) * 16, None, 65520),
        ((3.29 + 0.02 * normal(300)).clip(max=3.3), None, 3.3),
        (np.rint(600 * np.sin(np.arange(999) / 7) + 512 + normal(999)).clip(0, 1023), 0, 1023),
        (np.full(50, 4095), None, 4095),
    ],
)
def test_clipping_is_found(readings, low, high):
    found = analyze(readings)
    assert (found.clipping.low, found.clipping.high, found.outliers) == (low, high, None)
    assert ("clipped" in found.result.flags, "spikes" in found.result.flags) == (True, False)


def test_given_rails_flag_one_reading_and_replace_the_search():
    readings = [*np.rint(990 + 3 * normal(50)).clip(max=999), 1000]
    assert analyze(readings, rails=(0, 1000)).clipping.at_high == 1
    assert analyze(np.full(50, 4095), rails=(0, 65535)).clipping is None
    assert analyze([*readings[:-1], 0], rails=(0, 1000), remove="outliers").clipping is None


@pytest.mark.parametrize("kind", study_analyze.HARMLESS)
def test_harmless_readings_seldom_raise_a_flag(kind):
    shares = study_analyze.alarms(study_analyze.HARMLESS[kind], 100, trials=60, seed=3)
    assert shares["clipped"] == shares["wrap"] == shares["stuck"] == shares["counts"] == 0
    assert max(shares["spikes"], shares["groups"]) <= 0.03


def test_no_real_record_seems_clipped(data):
    for path in sorted((data / "noise").glob("*.txt")):
        record = np.loadtxt(path, max_rows=20_000)
        for part in (record, *record[:6000].reshape(-1, 300), *record[:600].reshape(-1, 30)):
            assert find_rails(part, find_step(part) or 0) is None, path.name


@pytest.mark.parametrize("share", [0.02, 0.1, 0.2])
def test_spikes_are_flagged_and_left_out_as_on_the_board(share):
    rng = np.random.default_rng(1)
    load, hit = np.rint(84_000 + 30 * normal(500)).astype(int), rng.random(500) < share
    readings = np.where(hit, rng.choice([8_388_607, -3_000_000, 1_500_000], 500), load)
    plain = analyze(readings)
    assert plain.clipping is None
    if share < 0.05:
        assert (plain.outliers.lines.size, plain.groups, plain.result.flags) == (hit.sum(), (), ["spikes"])
    else:
        assert (max(group.result.n for group in plain.groups), plain.result.U) == ((~hit).sum(), None)
    meter = Meter(despike=True)
    meter.extend(readings.tolist())
    board, ours = meter.result(), analyze(readings, despike=True).result
    assert (ours.rejected, ours.mean) == (board.rejected, pytest.approx(board.mean))
    assert (ours.mean, "spikes" in ours.flags) == (pytest.approx(load[~hit].mean()), False)


def test_a_step_in_the_value_is_no_spike():
    readings = normal(200) + 50 * (np.arange(200) >= 185)
    assert "spikes" not in analyze(readings).result.flags
    assert analyze(readings, despike=True).result.rejected == 0


@pytest.mark.parametrize(
    ("centre", "spread", "period", "scale"),
    [(2, 8, 360, 1), (359, 60, 360, 1), (3.1, 0.2, 2 * np.pi, 1), (0, 3, 360, -0.1)],
)
def test_angles_give_scipys_mean_and_the_boards_interval(centre, spread, period, scale):
    values = (centre + spread * normal(300)) % period
    result = analyze(values / scale, angle=period, scale=scale, independent=True).result
    meter = AngleMeter(period, scale=scale)
    meter.extend(values / scale)
    assert result.mean == pytest.approx(stats.circmean(values, period))
    assert pytest.approx(meter.result(independent=True).U, rel=1e-3) == result.U


def test_angles_with_no_direction_have_no_interval():
    found = analyze(np.random.default_rng(1).uniform(0, 360, 200), angle=360)
    assert (found.result.mean, found.result.U, found.result.flags[-1]) == (None, None, "no-direction")
    assert "no mean direction" in found.warnings[0]


@pytest.mark.parametrize(("start", "period"), [(0, 360), (-180, 360), (0, 2 * np.pi), (-np.pi, 2 * np.pi)])
def test_a_wrap_is_named_and_is_no_spike(start, period):
    found = analyze((period / 100 * (1.5 + normal(200))) % period + start)
    assert (found.wrap.period, found.outliers) == (period, None)
    assert found.wrap.mean == pytest.approx(start + 0.015 * period, abs=period / 400)


def test_a_wind_from_all_round_is_known_by_its_name():
    wind = (300 + 90 * normal(500)) % 360
    found = analyze(wind, name="WindDir_Avg")
    assert found.wrap.mean == pytest.approx(stats.circmean(wind, 360))
    assert analyze(wind, name="distance").wrap is None


def test_two_levels_are_no_wrap():
    assert analyze(np.repeat([8, 340], 50) + normal(100)).wrap is None


@pytest.mark.parametrize("kind", [bool, int])
def test_a_proportion_has_no_step(kind):
    readings = np.random.default_rng(4).permutation(np.arange(200) < 54).astype(kind)
    found = analyze(readings, independent=True)
    assert (found.result.mean, found.result.u) == pytest.approx((0.27, (0.27 * 0.73 / 199) ** 0.5))
    assert (found.step, found.result.flags, found.outliers) == (None, [], None)
    assert ("--step 1" in " ".join(found.notes)) == (kind is int)
    assert analyze(readings, step=1).result.flags[-1] == "quantised"


@pytest.mark.parametrize("true", [0, 2, 99])
def test_a_rare_answer_gets_the_exact_interval(true):
    exact = stats.binomtest(true, 100).proportion_ci()
    (warning, *_) = analyze(np.arange(100) < true).warnings
    assert f"{exact.low:.3g} to {exact.high:.3g}" in warning


def test_a_column_of_zeros_with_rare_ones_is_still_a_proportion():
    found = analyze(np.random.default_rng(4).permutation(np.arange(200) < 5).astype(int))
    exact = stats.binomtest(5, 200).proportion_ci()
    assert (found.proportion, found.counts.total) == (True, 5)
    assert f"{exact.low:.3g} to {exact.high:.3g}" in found.warnings[0]
    assert found.result.mean + found.result.U >= exact.high


def test_the_exact_interval_of_a_proportion_is_in_the_values_units():
    exact = stats.binomtest(3, 100).proportion_ci()
    (warning, *_) = analyze(np.arange(100) < 3, scale=100).warnings
    assert "3 of 100 true" in warning
    assert f"{100 * exact.low:.3g} to {100 * exact.high:.3g}" in warning


def test_wander_is_its_own_term(cli):
    run = cli("analyze", FAULTS / "spikes_advice.txt", "--despike", "--u-wander", 3)
    assert re.search(r"^wander +3 +\d+ %", run.out, re.MULTILINE)
    result = analyze(normal(100), u_wander=3).result
    assert (result.u_wander, result.u) == pytest.approx((3, np.hypot(3, result.u_noise)))


@pytest.mark.parametrize(
    ("seconds", "held"),
    [
        ([0, 1, 11, 12], [1, 10, 1, 0]),
        ([12, 11, 1, 0], [0, 1, 10, 1]),
        ([0, 0, 4, np.nan, 10], [2, 2, 6, 0, 0]),
        ([0, 2, 4, 7e7, 7e7], [2, 2, 2, 1, 1]),
    ],
)
def test_how_long_each_reading_stood(seconds, held):
    assert holding_times(np.array(seconds, float)).tolist() == held


def test_jitter_is_not_uneven(tmp_path):
    seconds = np.cumsum(1 + 0.1 * normal(300, 1))
    (path := tmp_path / "x.csv").write_text(
        "time (s),x\n" + "".join(map("{:.3f},{:.3f}\n".format, seconds, normal(300)))
    )
    assert analyze_file(path)[0].uneven is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"angle": 0}, "period"),
        ({"angle": 360, "db": "power"}, "either angles or levels"),
        ({"angle": 360, "rails": (0, 359)}, "no rails"),
        ({"rails": (9, 1)}, "rails must be"),
        ({"u_wander": -1}, "u_wander"),
    ],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(CosureError, match=cause):
        analyze([1, 2, 3], **options)
