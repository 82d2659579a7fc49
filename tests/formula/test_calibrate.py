"""The fit of a polynomial and the screening of a table, against NIST, the GUM and numpy."""

import json
import re

import numpy as np
import pytest
from scipy import stats

from cosure_host import CosureError, calibrate
from cosure_host._maths.calibration.points import Table
from cosure_host._maths.calibration.screening import find_fold
from studies.calibrate import Rows, drawn, judged, simulated

# JCGM 100, table H.6: thermometer readings and their corrections, in °C.
H3_READINGS = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
H3_CORRECTIONS = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]


def bent(volts):
    """A simulated converter like an ESP32's: dead below 0.13 V, steeper above 2.4 V, and full at 3.13 V."""
    codes = 1240 * (volts - 0.13) + 720 * np.maximum(volts - 2.4, 0) ** 2
    return np.clip(np.rint(codes + np.random.default_rng(1).normal(0, 2, volts.size)), 0, 4095)


def noisy(n, shape=lambda x: 2 * x, seed=0):
    x = np.linspace(10, 90, n)
    return x, shape(x) + np.random.default_rng(seed).normal(0, 0.1, n)


@pytest.mark.parametrize(
    ("name", "degree", "within"), [("Norris", 1, 1e-8), ("Pontius", 2, 1e-8), ("Filip", 10, 1e-6)]
)
def test_nist_certified_values(cli, data, name, degree, within):
    path = data / "calibration" / f"{name}.dat"
    text = path.read_text()
    certified = np.array(re.findall(r"(?m)^ +B\d+ +(\S+) +(\S+)", text), float)
    residual = float(re.search(r"Residual\s+Standard Deviation +(\S+)", text)[1])
    given = ["--degree", degree] * (degree > 2)  # The others are found.
    fit = json.loads(cli("calibrate", path, "--reading", "x", "--reference", "y", "--json", *given).out)
    assert fit["degree"] == degree
    np.testing.assert_allclose(fit["coefficients"], certified[:, 0], rtol=within)
    np.testing.assert_allclose(fit["u_coefficients"], certified[:, 1], rtol=within)
    assert fit["residual_std"] == pytest.approx(residual, rel=within, abs=0)
    assert fit["bad_lines"] == fit["clipped_lines"] == []


def test_the_thermometer_of_the_gum():
    fit = calibrate(np.array(H3_READINGS) - 20, H3_CORRECTIONS, 1)
    (y1, y2), (s1, s2) = fit.coefficients, fit.u_coefficients
    assert f"{y1:.4f} {s1:.4f} {y2:.5f} {s2:.5f}" == "-0.1712 0.0029 0.00218 0.00067"
    assert f"{fit.covariance[0, 1] / s1 / s2:.3f} {fit.residual_std:.4f}" == "-0.930 0.0035"
    assert f"{fit(10):.4f} {fit.u(10, scatter=False):.4f}" == "-0.1494 0.0041"
    assert fit.as_dict()["dof"] == 9


def test_the_band_is_the_prediction_interval_with_the_reference_added():
    x, y = noisy(12, lambda x: x + 0.01 * x * x)
    _, covariance = np.polyfit(x, y, 2, cov=True)
    powers = np.vander([15.0, 77.0], 3)
    variance = np.sum(powers @ covariance * powers, axis=1) + np.polyfit(x, y, 2, full=True)[1] / 9
    expected = np.hypot(stats.t.ppf(0.995, 9) * np.sqrt(variance), stats.norm.ppf(0.995) * 0.3)
    fit = calibrate(x, y, 2, u_reference=0.3)
    np.testing.assert_allclose(fit.U([15, 77], p=0.99), expected, rtol=1e-9)
    assert fit.u_coefficients[0] == pytest.approx(np.sqrt(covariance[2, 2] + 0.09))


def test_a_chosen_curve_has_the_scatter_of_a_tolerance_interval():
    x, y = noisy(52, lambda x: x)
    fit = calibrate(x, y).as_dict()
    factor = stats.norm.ppf(0.975) * np.sqrt(50 / stats.chi2.ppf(0.1, 50))
    assert stats.t.ppf(0.975, 50) * fit["scatter"] == pytest.approx(factor * fit["residual_std"])


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_the_degree_is_found(degree):
    shape = lambda x: x + 5 * ((x - 45) / 40) ** degree  # noqa: E731
    found = [calibrate(*noisy(25, shape, seed), model="polynomial").degree for seed in range(10)]
    assert found.count(degree) >= 9


def test_left_out_errors_are_those_of_real_refits():
    x, y = noisy(16, np.sqrt)
    x = np.repeat(x[::2], 2)
    for degree, error in calibrate(x, y, model="polynomial").trial.choice.errors.items():
        misses = [y[x == v] - np.polynomial.Polynomial.fit(x[x != v], y[x != v], degree)(v) for v in set(x)]
        assert error == pytest.approx(np.sqrt(np.mean(np.square(misses))), rel=1e-6)


@pytest.mark.parametrize("jitter", [0, 1e-4])
def test_copies_of_a_point_are_not_more_points(jitter):
    x, y = noisy(5)
    shake = np.random.default_rng(2).normal(0, jitter, (2, 250))
    once, copied = calibrate(x, y, 1), calibrate(np.repeat(x, 50) + shake[0], np.repeat(y, 50) + shake[1], 1)
    np.testing.assert_allclose(copied.U(x), once.U(x), rtol=1e-3)


@pytest.mark.parametrize("row", [0, 5, 11])
def test_a_bad_point_on_a_bent_curve_is_named_and_kept(row):
    x, y = noisy(12, lambda x: x + 0.01 * x * x)
    y[row] += 8
    fit = calibrate(x, y).as_dict()
    assert (fit["bad_lines"], fit["n"]) == ([row + 1], 12)
    assert f"Line {row + 1} " in fit["warnings"][0]


def test_good_tables_seldom_get_a_warning():
    assert sum(bool(calibrate(*noisy(15, seed=seed)).warnings) for seed in range(25)) <= 2


@pytest.mark.parametrize("points", [18, 34, 331, 3301])
def test_dead_zones_are_left_out(points):
    volts = np.linspace(0, 3.3, points)
    codes = bent(volts)
    fit = calibrate(codes, volts)
    assert [line.split(":")[0] for line in fit.warnings][:2] == [
        "The low end is clipped",
        "The high end is clipped",
    ]
    assert 0 < fit.curve.span.low < 250
    assert 3700 < fit.curve.span.high < 4095
    others = np.linspace(0.25, 2.95, 500)
    covered, width, _ = judged([(Rows(codes, volts), Rows(bent(others), others))])
    assert covered >= 90  # Of one curve, on 500 points.
    assert width <= 2


def test_a_sensor_that_stops_short_of_an_end_code_is_clipped_too():
    x, y = noisy(20)
    assert calibrate(np.minimum(x, 75), y).as_dict()["clipped_lines"] == [17, 18, 19, 20]


def test_a_degree_that_is_too_high_or_too_low_is_warned_of():
    x, y = noisy(9, lambda x: x + 0.01 * x * x)
    for degree in 1, 7:
        assert "polynomial model of degree 2" in calibrate(x, y, degree).warnings[0]


FOLDS = {
    "a peak": (lambda y: -((y - 0.3) ** 2), 0.3),
    "a late trough": (lambda y: (y - 0.8) ** 2, 0.8),
    "an infrared range finder": (lambda y: np.minimum(5 * y, 0.2 / np.maximum(y, 0.01)), 0.2),
    "two turns": (lambda y: y**3 / 3 - y**2 / 2 + 0.21 * y, 0.3),
}


@pytest.mark.parametrize(("points", "repeats"), [(11, 1), (21, 3), (2001, 1)])
@pytest.mark.parametrize(("shape", "turn"), FOLDS.values(), ids=FOLDS)
def test_readings_that_turn_back_are_refused(shape, turn, points, repeats):
    rng = np.random.default_rng(points)
    y = rng.permutation(np.repeat(np.linspace(0, 1, points), repeats))
    codes = np.rint(rng.normal(20000 * shape(y), 1))
    for model in None, "polynomial", "table":
        with pytest.raises(CosureError, match="one reading has two values") as refusal:
            calibrate(codes, y, model=model)
        assert float(re.search(r"turn back at (\S+)", str(refusal.value))[1]) == pytest.approx(turn, abs=0.03)


@pytest.mark.parametrize("points", [12, 300])
def test_what_only_looks_like_a_fold_is_fitted(points):
    """Corrections that rise and fall; noise on a plateau; a mistyped reference; an error code."""
    x, noise = np.linspace(0, 1, points), np.random.default_rng(1).normal(0, 0.003, points)
    assert calibrate(x, (x - 0.8) ** 2 + noise)(0.3) == pytest.approx(0.25, abs=0.01)
    assert calibrate(np.tanh(6 * x) + noise, x).as_dict()["n"] > points / 2
    is_bad = np.arange(points) == points // 2
    for table in (x + noise, x + 5 * is_bad), (np.where(is_bad, 1.02, x + noise), x):
        assert points // 2 in [point.row for point in calibrate(*table).bad_points]


def test_noise_in_the_references_of_a_flat_stretch_seldom_passes_for_a_fold():
    x, rng = np.linspace(1, 100, 30), np.random.default_rng(1)
    tables = [Table(x, rng.normal((x / 100) ** 6, 0.01), np.arange(30), 0 * x) for _ in range(100)]
    assert sum(find_fold(table) is not None for table in tables) <= 1


def test_a_fold_of_one_point_is_within_the_band():
    volts, cm = [0.01, 0.83, 0.6, 0.4, 0.3, 0.24, 0.2], np.arange(0, 70, 10)
    fit = calibrate(volts, cm)
    assert (np.abs(fit(volts) - cm) < fit.U(volts)).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([], []), "too few points"),
        (([1, 2], [1, 2]), "needs 3 different ones.* has 2"),
        (([10, 11, 12, 50, 51, 52], [0, 0, 0, 5, 5, 5]), "has 2"),
        (([1, 2, 3, 4], [1, 2, 3, 5], 3), "use --degree 2"),
        (([0, 0, 900, 2000, 4095, 4095], [0, 0.1, 1, 2, 3.2, 3.3]), "2 that are not clipped"),
        ((10.0 ** np.arange(9), np.arange(9), 7), "too bunched"),
        (([5, 5, 5], [1, 2, 3]), "readings are all 5"),
        (([1, 2, 3], [1, 2]), "in pairs"),
        (([1, 2, 3], [1, np.nan, 3]), "row 2 has nan"),
        ((["a", 2, 3], [1, 2, 3]), "must be numbers"),
        (([1, 2, 3], [1, 2, 3], 0), "degree must be"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(CosureError, match=words):
        calibrate(*arguments)


def test_twenty_points_of_a_real_sweep_cover_the_rest(data):
    sweep = np.loadtxt(data / "calibration" / "arduino_ramp.csv", delimiter=",", skiprows=1, usecols=(2, 3))
    covered, width, reliable = judged(drawn(sweep, 20, 40))
    assert covered >= 95
    assert reliable >= 80
    assert width <= 2


def test_few_masses_with_many_repeats_cover():
    assert judged(simulated(5, 0, 10, 50))[0] >= 93
