"""The models of `cosure calibrate`, a second input and stated points, against scipy and simulations."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import interpolate, optimize, stats

from cosure_host import CosureError, calibrate, calibrate_file, write_calibration_report
from studies.calibrate import SENSORS, judged, of_sensor

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
AXES = {"plain": lambda v: v, "log": np.log, "1/x": lambda v: 1 / v, "1/K": lambda v: 1 / (v + 273.15)}


def rows_of(sensor, points=12, seed=1):
    return SENSORS[sensor][0](np.linspace(0, 1, points), np.random.default_rng(seed))


def columns(name):
    return np.loadtxt(FAULTS / name, delimiter=",", skiprows=1).T


@pytest.mark.parametrize(
    ("sensor", "axes", "powers"),
    [
        ("thermistor", ["log", "1/K"], [0, 1, 3]),
        ("gas", ["log", "log"], [0, 1]),
        ("vacuum gauge", ["plain", "log"], [0, 1]),
        ("level", ["log", "plain"], [0, 1]),
        ("period", ["1/x", "plain"], [0, 1]),
        ("infrared distance", ["plain", "1/x"], [0, 1]),
    ],
)
def test_a_law_is_scipys_fit_on_its_axes_and_auto_finds_it(sensor, axes, powers):
    rows, model = rows_of(sensor), SENSORS[sensor][1]
    x, y = (AXES[axis](values) for axis, values in zip(axes, rows, strict=False))
    design = x[:, None] ** powers
    expected, covariance = optimize.curve_fit(lambda _, *c: design @ c, x, y, powers, jac=lambda *_: design)
    for asked in model, "auto":
        fit = calibrate(rows.readings, rows.references, model=asked).as_dict()
        assert (fit["model"], fit["axes"], fit["warnings"]) == (model, axes, [])
        assert np.flatnonzero(fit["coefficients"]).tolist() == powers
        assert np.take(fit["coefficients"], powers) == approx(expected, rel=1e-6)
        assert np.take(fit["u_coefficients"], powers) == approx(np.sqrt(np.diag(covariance)), rel=1e-4)


def test_the_band_of_a_power_law_is_relative():
    x, y, *_ = rows_of("gas")
    fit, line = calibrate(x, y, 1, model="power"), stats.linregress(np.log(x), np.log(y))
    at = np.log([0.3, 2.0])
    spread = np.sum((np.log(x) - np.log(x).mean()) ** 2)
    u = line.stderr * np.sqrt(spread * (1 + 1 / 12) + (at - np.log(x).mean()) ** 2)
    assert fit.U(np.exp(at)) / fit(np.exp(at)) == approx(stats.t.ppf(0.975, 10) * u)
    assert np.isnan(fit(0))


@pytest.mark.parametrize(
    ("sensor", "drifts"), [("cell whose zero drifts", 1), ("cell whose gain drifts too", 2)]
)
def test_a_second_input_is_least_squares_with_its_columns(sensor, drifts):
    x, y, z, _ = rows_of(sensor)
    design = np.column_stack([x**0, x, z, x * z][: 2 + drifts])
    scale = np.abs(design).max(axis=0)
    expected, (squares,), *_ = np.linalg.lstsq(design / scale, y, rcond=None)
    covariance = np.linalg.inv((design / scale).T @ (design / scale)) / np.outer(scale, scale)
    fit = calibrate(x, y, by=z)
    assert fit.coefficients == approx(expected / scale, rel=1e-7)
    assert fit.covariance == approx(covariance * squares / (10 - drifts), rel=1e-6)
    assert fit(x, z) == approx(design @ (expected / scale))
    with pytest.raises(CosureError, match="second input"):
        fit(x)


def test_a_gain_that_the_table_cannot_show_is_said_to_be_unchecked():
    grams, celsius = np.array([0, 0, 0, 0, 1000, 2000, 3000]), np.array([5, 15, 25, 35, 20, 20, 20])
    codes = np.random.default_rng(1).normal(84000 + 42 * grams + 110 * celsius, 20)
    assert "gain is unchecked" in " ".join(calibrate(codes, grams, by=celsius).warnings)


@pytest.mark.parametrize(
    "sensor", ["thermistor", "gas", "infrared distance", "tank", "cell whose zero drifts"]
)
def test_coverage_at_eight_points(sensor):
    verdict = judged(of_sensor(SENSORS[sensor][0], 8, 15))
    assert verdict.coverage >= 90  # The study has 93 or more, and these are few draws.
    assert verdict.width <= 2.1


def test_a_straight_line_stays_one_among_the_laws():
    """On a narrow range, every law is nearly straight, and one of them is a little better by chance."""
    rng, y = np.random.default_rng(1), np.linspace(100, 200, 10)
    assert {calibrate(rng.normal(2000 + 4 * y, 4), y).model for _ in range(20)} == {"polynomial"}


def test_no_row_of_a_long_rounded_table_is_called_bad_but_a_mistake_is():
    celsius = np.arange(-30, 126)
    ohms = np.rint(1e4 * np.exp(3950 * (1 / (celsius + 273.15) - 1 / 298.15)))
    for model in "polynomial", "thermistor", "auto":
        fit = calibrate(ohms, celsius, model=model).as_dict()
        assert (fit["bad_lines"], fit["n"]) == ([], 156)
    ohms[40] *= 1.02
    (bad,) = calibrate(ohms, celsius, model="auto").bad_points
    assert (bad.row, bad.miss) == (40, approx(np.log(1.02) * 283.15**2 / 3950, rel=0.02))


def test_the_other_small_tables():
    header = calibrate_file(FAULTS / "header_unit.csv", "ohm", "C", model="thermistor")
    assert (len(header.used), header(10000)) == (5, approx(25, abs=0.01))
    gas = calibrate_file(FAULTS / "gas_curve.csv", "ratio", "ppm", model="auto")
    assert (gas.model, gas(2.1), gas.coefficients[1]) == (
        "power",
        approx(100, rel=1e-3),
        approx(-1 / 0.45, rel=1e-3),
    )
    ph = calibrate_file(FAULTS / "ph_three.csv", 1, 2, 1, u_reference=0.006, u_reading=1)
    assert (ph(1510.3), ph.U(1510.3) < 0.03, ph.warnings) == (approx(7, abs=0.01), True, [])
    cell = calibrate_file(FAULTS / "warm_cell.csv", "code", "grams", by="temperature")
    assert (cell(168000, 20), cell.U(168000, by=20) < 2) == (approx(2000, abs=1), True)


def test_a_table_goes_through_its_points_and_is_monotone():
    millivolts, percent = columns("battery_table.csv")
    fit = calibrate(millivolts, percent, model="table")
    assert fit(millivolts) == approx(percent)
    assert np.diff(fit(np.arange(3300, 4181))).min() >= 0


def test_a_tables_band_comes_from_real_refits():
    x, y, *_ = rows_of("battery", 11)
    misses = [
        y[i] - interpolate.pchip_interpolate(np.delete(x, i), np.delete(y, i), x[i]) for i in range(1, 10)
    ]
    assert calibrate(x, y, model="table").u(x).min() == approx(np.sqrt(np.mean(np.square(misses))))


def test_a_table_keeps_a_flat_stretch_and_pools_what_turns_back():
    fit = calibrate([1, 2, 3, 4, 5, 6, 7], [0, 30, 20, 60, 90, 100, 100], model="table")
    assert fit([2.5, 6, 6.5, 7]) == approx([25, 100, 100, 100])
    assert "turn back among 2 rows (lines 2" in fit.warnings[0]


def test_a_long_noisy_log_becomes_a_short_table():
    rows, others = rows_of("battery", 3000), rows_of("battery", 1000, 2)
    fit = calibrate(rows.readings, rows.references, model="table")
    assert fit.curve.scatters.size <= 128
    assert np.mean(np.abs(fit(others.readings) - others.references) <= fit.U(others.readings)) >= 0.93


def test_stated_points_are_weighted_as_scipy_weights_them():
    ratio, ppm, *_ = rows_of("gas", 6)
    fit = calibrate(ratio, ppm, 1, model="power", u_reading=0.03)
    sigma = 0.03 / ratio * abs(np.polyfit(np.log(ratio), np.log(ppm), 1)[0])
    expected, covariance = optimize.curve_fit(
        lambda x, a, b: a + b * x, np.log(ratio), np.log(ppm), sigma=sigma, absolute_sigma=True
    )
    assert fit.check.ratio < 1
    assert (fit.coefficients, fit.covariance) == (approx(expected, rel=1e-6), approx(covariance, rel=1e-4))


def test_three_points_of_a_thermistor():
    ohms, celsius = [32651, 10000, 3602], [0, 25, 50]
    fit = calibrate(ohms, celsius, model="thermistor", u_reference=0.05, u_reading=0)
    assert fit([*ohms, 19903]) == approx([*celsius, 10], abs=0.01)
    # The point's own error, that of a new row, and the one that all references share.
    assert fit.u(ohms) == approx([0.05 * np.sqrt(3)] * 3)
    assert fit.warnings[0].startswith("The shape is unchecked")
    assert "taken as exact" in calibrate(ohms, celsius, model="thermistor", u_reference=0.05).warnings[1]
    assert calibrate([195652, 10000, 531], [-40, 25, 125], model="thermistor", u_reading=1)(10000) == approx(
        25
    )


@pytest.mark.parametrize(
    ("readings", "celsius"),
    [
        ([32.65, 3.601, 0.67842], [0, 50, 100]),
        ([3135, 1084, 260], [0, 50, 100]),  # A divider's codes.
        ([1084, 528, 260], [50, 75, 100]),
        ([960, 3011, 3835], [0, 50, 100]),
    ],
)
def test_three_points_that_are_not_ohms_are_refused(readings, celsius):
    with pytest.raises(CosureError, match="give them in ohms"):
        calibrate(readings, celsius, model="thermistor", u_reference=0.02, u_reading=1e-5)


def test_two_stated_points_give_a_line_by_default():
    fit = calibrate([1510, 2030], [7, 4], u_reading=1)
    assert (fit.model, fit(1770), fit.warnings[0][:22]) == (
        "polynomial",
        approx(5.5),
        "The shape is unchecked",
    )


def test_four_corners_show_the_gain_if_their_uncertainties_are_stated():
    codes, grams, celsius = [81750, 291120, 87000, 297840], [0, 5000, 0, 5000], [5, 5, 40, 40]
    fit = calibrate(codes, grams, 1, u_reference=0.1, by=celsius, u_reading=5)
    assert fit(codes, celsius) == approx(grams, abs=1e-6)
    assert fit.u(codes, by=celsius) == approx([np.sqrt(2 * (5 / 42) ** 2 + 3 * 0.1**2)] * 4, rel=0.01)
    steady = calibrate([*codes[:3], 296372], grams, 1, u_reference=0.1, by=celsius, u_reading=5)
    assert (fit.coefficients.size, steady.coefficients.size) == (4, 3)
    assert "gain" not in " ".join(fit.warnings + steady.warnings)
    assert "More points would test it, or --u-reading" in calibrate(codes, grams, 1, by=celsius).warnings[1]


def test_residuals_that_belie_the_stated_uncertainty_take_its_place():
    millivolts, ph = columns("ph_three.csv")
    strained, belied = (calibrate(millivolts, ph, 1, u_reading=u) for u in (0.7, 0.1))
    assert strained.u(millivolts) == approx(calibrate(millivolts, ph, 1).u(millivolts), rel=1e-3)
    assert belied.U(millivolts) == approx(calibrate(millivolts, ph, 1).U(millivolts))
    assert (strained.warnings, belied.warnings[0][:26]) == ([], "The residuals are 13 times")


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (([1, 2, 3], [1, 2, 4]), {"model": "cubic"}, "model must be one of"),
        (([1, 2, 3], [0, 2, 4]), {"model": "power"}, r"every reference to be above 0.*\(line 1\)"),
        (([1, -2, 3], [1, 2, 4]), {"model": "log"}, r"every reading to be above 0.* -2 \(line 2\)"),
        (([3e4, 1e4, 3e3], [0, 25, 50]), {"model": "thermistor"}, "needs 4.*--u-reading"),
        (([3e4, 1e4], [0, 25]), {"model": "thermistor", "u_reading": 1}, "too few points"),
        (([1, 2], [1, 2]), {"u_reference": 1}, "give --u-reading"),
        (([1, 2, 3], [1, 2, 4]), {"model": "table", "degree": 2}, "takes no --degree"),
        (([1, 2, 3], [1, 2, 4]), {"model": "table", "by": [1, 2, 1]}, "takes no --by"),
        (([1, 2, 3, 4], [1, 5, 4, 2]), {"model": "table"}, "keep rising"),
        (([1, 2, 3], [1, 2, 4]), {"u_reading": 0}, "no point is exact"),
        (([1, 2, 3], [1, 2, 4]), {"u_reading": -1}, "u_reading"),
        (([1, 2, 3], [1, 2, 4]), {"by": [1, 2]}, "2 values of the second input"),
        (([1, 2, 3], [1, 2, 4]), {"by": [5, 5, 5]}, "second input are all 5"),
        (([1, 2, 3, 4, 5], [1, 2, 4, 5, 7]), {"by": [2, 4, 6, 8, 10]}, "cannot tell the second input"),
        (([1, 2, 3, 4, 5], [1, 2, 4, 5, 7]), {"by": [0, 0, 9, 0, 0]}, "cannot tell the second input"),
    ],
)
def test_refusals(table, options, words):
    with pytest.raises(CosureError, match=words):
        calibrate(*table, **options)


def test_a_thermistor_in_kelvin_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text("R;T (K)\n32651;273\n19903;283\n12494;293\n8056;303\n")
    with pytest.raises(CosureError, match="must be in °C, not in K"):
        calibrate_file(tmp_path / "t.csv", 1, 2, model="thermistor")


@pytest.mark.parametrize(
    ("sensor", "figures", "words"),
    [
        ("gas", 2, "% of the value"),
        ("battery", 2, "through the others"),
        ("cell whose gain drifts too", 3, "both drift"),
    ],
)
def test_reports(tmp_path, sensor, figures, words):
    x, y, z, _ = rows_of(sensor)
    write_calibration_report(calibrate(x, y, model=SENSORS[sensor][1], by=z), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert (page.count("data:image/svg+xml"), words in page) == (figures, True)
