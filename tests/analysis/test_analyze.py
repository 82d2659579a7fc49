"""The evaluation of readings and of files."""

import json
import re

import numpy as np
import pytest
from scipy import stats

from cosure import Meter
from cosure_host import CosureError
from cosure_host._analysis import analyze, analyze_file
from studies.simulated_noise import first_order

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

AT = np.arange(2000)


def noise(n=2000, seed=0):
    return np.random.default_rng(seed).normal(size=n)


@pytest.mark.parametrize(
    "name", ["Lew", "Lottery", "Mavro", "Michelso", "NumAcc1", "NumAcc2", "NumAcc3", "NumAcc4", "PiDigits"]
)
def test_nist_certified_values(cli, data, name):
    path = data / "nist" / f"{name}.dat"
    lines = path.read_text().splitlines()[40:43]
    mean, std, r1 = (float(re.search(r": +(\S+)", line)[1]) for line in lines)
    found = json.loads(cli("analyze", path, "--json").out)
    assert found["mean"] == pytest.approx(mean, rel=1e-14)
    assert found["std"] == pytest.approx(std, rel=1e-8)
    assert found["r1"] == pytest.approx(r1, rel=1e-8)
    assert ("correlated" in found["flags"]) == (name in ("Mavro", "Michelso"))
    assert bool(found["periodic"]) == (name in ("Lew", "NumAcc2", "NumAcc3", "NumAcc4"))


@pytest.mark.parametrize(
    ("name", "options", "n", "mean", "std", "r1", "step"),
    [
        ("mpu6050_static.csv", "--column az", 9986, "14911.5205287", 76.204879, 0.0078, 4),
        ("vl53l0x_static.csv", "", 20000, "75.3023", 2.1608212, 0.0720, 1),
        ("ble_rssi.mbd", "--column 4", 1209, "-73.0140612", 0.5802781, 0.0510, 1),
        ("ble_rssi.mbd", "--db power", 1209, "-73.0004", 0.5802781, 0.0510, 1),
        ("hp3458a_1v_xdevs.dsv", "--column vbl1 --skip 2", 998, "0.999999085472", 8.0618515e-8, 0.2771, None),
        ("pico_core_temp.txt", "--column temp", 254, "22.2929215", 0.7306686, 0.6039, 0.468),
        ("tektronix_tds2022b.csv", "--column 5", 2500, "1.3363119", 0.0658663, 0.3315, 0.02),
    ],
)
def test_real_files(cli, data, name, options, n, mean, std, r1, step):
    found = json.loads(cli("analyze", data / "real" / name, "--json", *options.split()).out)
    assert (found["n"], round(found["r1"], 4)) == (n, r1)
    assert round(found["mean"], len(mean.split(".")[1])) == float(mean)
    assert found["std"] == pytest.approx(std, rel=1e-6)
    assert step is None or found["step"] == pytest.approx(step, rel=1e-3)


def test_lew_oscillates_and_mavro_has_not_settled(data):
    (lew,) = analyze_file(data / "nist" / "Lew.dat")
    assert 1 / lew.periodic[0].period == pytest.approx(0.3026, abs=0.0025)  # Half a bin of the periodogram.
    assert "oscillation" in lew.warnings[0]
    (mavro,) = analyze_file(data / "nist" / "Mavro.dat")
    assert mavro.result.flags == ["correlated", "unsettled"]
    assert mavro.result.u > 3 * mavro.result.std / 50**0.5


def test_a_start_up_outlier_is_named_and_does_not_hide_the_correlation(data):
    (found,) = analyze_file(data / "real" / "hp3458a_1v_xdevs.dsv", "vbl1")
    assert (found.result.n, found.result.rejected, found.outliers.lines.tolist()) == (999, 1, [3])
    assert found.outliers.excluded.mean == pytest.approx(0.999999085472, abs=1e-12)
    assert found.result.u >= 0.99 * found.outliers.excluded.u > 2 * found.outliers.excluded.std / 998**0.5


@pytest.mark.parametrize("method", ["cos2", "student", "cos2-std", "cos2-range"])
def test_independent_readings_give_what_the_board_gives(method):
    codes = [*np.rint(2000 + 0.6 * noise(50)).astype(int).tolist(), None, 4095]
    settings = {
        "scale": -0.5,
        "offset": 3,
        "limits": (0, 4000),
        "tolerance": 0.1,
        "rel_tolerance": 1e-4,
        "u_cal": 0.02,
    }
    meter = Meter(**settings)
    meter.extend(codes)
    board = meter.result(0.99, method, True)
    ours = analyze(codes, p=0.99, method=method, independent=True, **settings).result
    fields = "n rejected mean min max range std u k U p dof n_eff half_width U_single"
    for field in fields.split():
        assert getattr(ours, field) == pytest.approx(getattr(board, field), rel=1e-3), field
    assert ours.flags == board.flags


@pytest.mark.parametrize(
    ("n", "p", "by_range", "by_std"),
    [
        (5, 0.95, 61.9, 86.5),
        (30, 0.95, 83.7, 93.0),
        (200, 0.95, 90.2, 94.0),
        (30, 0.997, 92.4, 97.8),
        (200, 0.997, 96.7, 98.4),
    ],
)
def test_real_coverage_of_the_methods_matches_a_separate_simulation(n, p, by_range, by_std):
    covers = {method.method: 100 * method.coverage for method in analyze(noise(n), p=p).methods}
    expected = {"cos2": 100 * p, "cos2-range": by_range, "cos2-std": by_std}
    assert {name: covers[name] for name in expected} == pytest.approx(expected, abs=0.7)


def test_correlation_shows_what_the_published_formulas_then_cover():
    readings = first_order(0.9)(np.random.default_rng(0), 20_000)
    by_std = analyze(readings).methods[2]
    assert by_std.coverage_correlated == pytest.approx(2 * stats.norm.cdf(by_std.k / 19**0.5) - 1, abs=0.03)


@pytest.mark.parametrize(("rate", "hum", "seen"), [(1000, 50, 50), (1000, 60, 60), (37, 50, 13)])
def test_mains_hum_is_named_and_removed_on_request(rate, hum, seen):
    quiet = 5 + 0.01 * noise()
    readings = quiet + 0.1 * np.sin(2 * np.pi * (hum + 0.02) * AT / rate)
    found = analyze(readings, rate=rate)
    (tone,) = found.periodic
    assert (tone.frequency, tone.amplitude, tone.mains) == pytest.approx((seen + 0.02, 0.1, hum), rel=0.01)
    assert found.result.std == pytest.approx(readings.std(ddof=1))
    cleaned = analyze(readings, rate=rate, remove="periodic")
    assert cleaned.result.std == pytest.approx(quiet.std(), rel=0.01)
    assert cleaned.result.mean == pytest.approx(quiet.mean(), abs=2e-5)
    assert (cleaned.warnings, cleaned.periodic[0].removed) == ((), True)


def test_drift_is_reported_in_the_values_units_and_removed_on_request():
    readings = noise() + 3 * AT / 2000
    found = analyze(readings, scale=-2, rate=10)
    assert "unsettled" in found.result.flags
    assert found.drift.per_second == pytest.approx(-20 * stats.linregress(AT, readings).slope)
    assert "will not help" in found.advice[0]
    cleaned = analyze(readings, remove=["drift", "periodic"])
    assert (cleaned.result.flags, cleaned.result.mean) == ([], pytest.approx(readings.mean()))
    assert cleaned.result.std == pytest.approx(1, rel=0.03)
    assert "Found nothing to remove as periodic." in cleaned.notes


def test_outliers_have_lines_and_an_effect_and_stay_unless_asked(tmp_path):
    readings = 10 + noise(100) + np.arange(100)  # The drift is far larger than the spike.
    readings[40] += 15
    path = tmp_path / "spike.csv"
    path.write_text("title\n\nvolts\n" + "".join(f"{x}\n" for x in readings))
    (kept,) = analyze_file(path)
    assert (kept.outliers.lines.tolist(), kept.result.n) == ([44], 100)
    (dropped,) = analyze_file(path, remove="outliers")
    assert (dropped.result.n, dropped.result.rejected) == (99, 1)
    assert dropped.result.mean == kept.outliers.excluded.mean == pytest.approx(np.delete(readings, 40).mean())


def test_a_step_found_in_the_readings_holds_the_interval_up():
    found = analyze([32752] * 990 + [32769] * 10, independent=True)
    assert (found.step, found.result.flags) == (17, ["quantised"])
    assert pytest.approx(0.475 * 17, rel=0.01) == found.result.U
    assert "resolution dominates" in found.advice[0]


@pytest.mark.parametrize(("db", "alpha"), [("power", 10), ("field", 20)])
def test_the_energy_mean(db, alpha):
    levels = -70 + 6 * noise(500)
    linear = 10 ** (levels / alpha)
    result = analyze(levels, db=db, method="student", independent=True).result
    assert result.mean == pytest.approx(alpha * np.log10(linear.mean()))
    assert result.u == pytest.approx(alpha / np.log(10) * stats.sem(linear) / linear.mean())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Noise dominates .* would help: about 8,000 in all would halve u"),
        ({"tolerance": 1}, "tolerance dominates .* will not help"),
        ({"u_cal": 0.03}, "calibration dominates .* can cut u by 20 % at most"),
    ],
)
def test_advice_names_the_largest_term(options, words):
    assert re.search(words, analyze(noise(), **options).advice[0])


@pytest.mark.parametrize(
    ("readings", "flags", "expanded"),
    [
        ([4.2], ["too-few"], None),
        ([1.65] * 9, ["no-spread"], None),
        ([7] * 1000, ["no-spread", "quantised"], 0.475),
    ],
)
def test_what_cannot_be_known_is_none_with_a_flag(readings, flags, expanded):
    found = analyze(readings)
    assert (found.result.flags, found.result.U) == (flags, expanded and pytest.approx(expanded))
    assert found.warnings


@pytest.mark.parametrize("size", [1e-300, 1e-30, 1e30])
def test_the_size_of_the_readings_does_not_matter(size):
    readings = noise() + np.sin(AT) + AT / 1000
    readings[7] = 30
    plain, scaled = analyze(readings), analyze(readings * size)
    assert pytest.approx(plain.result.U) == scaled.result.U / size
    assert scaled.periodic[0].share == pytest.approx(plain.periodic[0].share)
    assert scaled.outliers.lines.tolist() == [8]


def test_masked_readings_are_refused():
    result = analyze(np.ma.array([1, 2, 99, 3], mask=[0, 0, 1, 0])).result
    assert (result.mean, result.rejected) == (2, 1)


@pytest.mark.parametrize(
    ("readings", "options", "cause"),
    [
        ([], {}, "one column"),
        ([[1, 2], [3, 4]], {}, "one column"),
        ("data.csv", {}, "use analyze_file"),
        ([1, 2], {"p": 95}, "p must be"),
        ([1, 2], {"scale": 0}, "scale"),
        ([1, 2], {"scale": 1e300}, "scale"),
        ([1, 2], {"step": float("nan")}, "step"),
        ([1, 2], {"rate": 0}, "rate"),
        ([1, 2], {"db": "amplitude"}, "power, field"),
        ([1, 2], {"remove": ["hum"]}, "outliers, drift, periodic"),
        ([1, 2], {"limits": (5, 9)}, "outside the limits; they run from 1 to 2"),
    ],
)
def test_bad_arguments_are_named(readings, options, cause):
    with pytest.raises(CosureError, match=cause):
        analyze(readings, **options)
