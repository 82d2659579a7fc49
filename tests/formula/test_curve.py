"""A fitted curve on the board, against numpy's fit of the same table."""

import json
from math import hypot, sqrt
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from cosure.formula import Curve
from cosure_host import calibrate, write_curve
from cosure_host._records.formula_records import check_formula
from studies.calibrate import SENSORS
from support import records_in

FIXTURES = Path(__file__).parents[1] / "fixtures"
CODES = np.rint(np.linspace(8_000_000, 8_400_000, 15))


@pytest.fixture
def fitted(tmp_path):
    """The files for a board, and numpy's value, slope and covariance at some codes."""

    def fit(degree, offset=0, u_reference=0):
        t = (CODES - 8.2e6) / 2e5
        y = offset + 500 * t + 3 * t**degree + np.random.default_rng(degree).normal(0, 0.02, t.size)
        write_curve(calibrate(CODES, y, degree, u_reference=u_reference), tmp_path / "curve.py")
        coefficients, covariance = np.polyfit(t, y - offset, degree, cov=True)
        scatter = np.std(y - offset - np.polyval(coefficients, t), ddof=degree + 1)

        def at(*codes):
            powers = np.vander((np.array(codes) - 8.2e6) / 2e5, degree + 1)
            slopes = powers[:, 1:] @ np.polyder(coefficients) / 2e5
            return offset + powers @ coefficients, slopes, powers @ covariance @ powers.T

        return {"curve.py": (tmp_path / "curve.py").read_bytes()}, at, scatter

    return fit


@pytest.mark.parametrize(("degree", "offset"), [(1, 0), (2, 1e7), (9, 0)])
def test_value_and_uncertainty(value_of, fitted, degree, offset):
    files, at, scatter = fitted(degree, offset)
    codes = (8_000_000, 8_123_457, 8_400_000)
    program = f"""
from curve import curve
[(f._exact_mean(), f.u, f.U, f.dof, f.flags, curve(result(c)).u) for c in {codes} for f in [curve(c)]]
"""
    values, slopes, covariance = at(*codes)
    for i, ((top, bottom), u, expanded, dof, flags, with_noise) in enumerate(value_of(program, files=files)):
        assert abs(top / bottom - values[i]) < 1e-4 * u
        assert u == approx(sqrt(covariance[i, i] + scatter**2), rel=1e-4)
        assert (dof, flags) == (approx(14 - degree), [])
        assert expanded == approx(stats.t.ppf(0.975, 14 - degree) * u, rel=5e-4)
        assert with_noise == approx(hypot(u, slopes[i] * 30 / sqrt(3)), rel=1e-4)


def test_the_fit_is_shared_and_the_scatter_neither_cancels_nor_averages(value_of, fitted):
    files, at, scatter = fitted(2, u_reference=0.01)
    program = """
from curve import curve
a, b, r = curve(8010000), curve(8030000), result(8200000)
(a - b).u, (a + b).u, (curve(r) - curve(r)).u, sorted(curve(r).budget())
"""
    difference, total, same, names = value_of(program, files=files)
    covariance, own = at(8_010_000, 8_030_000)[2], scatter**2 + 0.01**2
    assert difference == approx(sqrt([1, -1] @ covariance @ [1, -1] + 2 * own), rel=1e-4)
    assert total == approx(sqrt(covariance.sum() + 4 * own), rel=1e-4)
    assert (same, names) == (0, ["curve", "input 1"])


def test_flags(value_of, fitted):
    program = """
from curve import curve
from cosure.formula import Curve
square = Curve(-100, 100, (1, 0, 1), scatter=0.001)
end = Curve("0.1", "0.3", (1, 1))(0.3)
outside = [curve(7999999), curve(result(8400001)) + 1]
[f.flags for f in outside + [curve(Meter().result()), square(result(0)), end]]
"""
    found = value_of(program, files=fitted(1)[0])
    assert found == [["extrapolated"], ["extrapolated"], ["too-few"], ["nonlinear"], []]


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ((1, 1, (1,)), "high"),
        (("x", 1, (1,)), "low"),
        ((0, 1, ()), "series"),
        ((0, 1, (1, 2), [(1,)]), "errors"),
    ],
)
def test_bad_arguments(arguments, name):
    with pytest.raises(ValueError, match=f"{name} must be"):
        Curve(*arguments)


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"axes": ("log", "plain")}, "low"),
        ({"axes": ("plain", "ln")}, "axis"),
        ({"by": (0, 1)}, "drifts"),
        ({"points": ((1, 0, 0, 0), (0, 1, 0, 0))}, "points"),
    ],
)
def test_bad_options(options, name):
    with pytest.raises(ValueError, match=f"{name} must be"):
        Curve(0, 1, (1, 2), **options)


def test_a_second_input_is_neither_left_out_nor_ignored():
    with pytest.raises(TypeError, match="a second input too"):
        Curve(0, 1, (1, 2), by=(0, 1), drifts=(1,))(0.5)
    with pytest.raises(TypeError, match="no second input"):
        Curve(0, 1, (1, 2))(0.5, 20)


def test_a_module_of_release_0_2_0_gives_what_it_gave(value_of):
    module = (FIXTURES / "curve-0.2.0.py.txt").read_bytes()
    program = "from curve import curve\n[(f.mean, f.U, f.flags) for f in map(curve, (8333333, 8600000))]"
    assert value_of(program, files={"curve.py": module}) == [
        (approx(554.1312587), approx(0.2299381, rel=1e-5), []),
        (approx(1183.630071), approx(0.3351073, rel=1e-5), ["extrapolated"]),
    ]


def test_the_modules_of_release_0_3_0_give_what_they_gave(board):
    curves = json.loads((FIXTURES / "curves-0.3.0.json").read_text("utf-8")).values()
    program = [
        each["module"] + "".join(f"emit(curve(*{use['at']}))\n" for use in each["gave"]) for each in curves
    ]
    uses = [use for each in curves for use in each["gave"]]
    for record, use in zip(records_in(board("".join(program))), uses, strict=True):
        assert record["mean"] == approx(use["mean"], abs=0.002 * use["U"])
        assert (record["U"], record["flags"]) == (approx(use["U"], rel=1e-3), use["flags"])
        assert (record["inputs"][0]["id"], check_formula(record)) == (None, ("curve", []))


def _every_kind():
    """The fits of each simulated sensor; of stated points; and of a power law over few of 24 bits."""
    places, rng = np.linspace(0, 1, 10), np.random.default_rng(1)
    for sensor, model in SENSORS.values():
        x, y, z, sigma = sensor(places, rng)
        yield calibrate(x, y, model=model, by=z, u_reference=sigma.min() / 2)
    yield calibrate([32651, 10000, 3602], [0, 25, 50], model="thermistor", u_reference=0.05, u_reading=9)
    yield calibrate(CODES, (CODES / 8e6) ** 3 * rng.lognormal(0, 1e-5, CODES.size), model="power")
    x, y, *_ = SENSORS["gas"][0](places, rng)
    z = rng.uniform(20, 80, x.size)
    yield calibrate(x, y * np.exp(z / 200), model="power", by=z)


def test_every_kind_of_curve_gives_what_the_pc_gives(board, tmp_path):
    program, expected = ["def noisy(x): return known(x, u=x / 1e4)"], []
    for fit in _every_kind():
        write_curve(fit, tmp_path / "curve.py")
        program.append((tmp_path / "curve.py").read_text("utf-8"))
        (low, high), z = fit.curve.span, float(np.rint(fit.used.by.mean())) if fit.origin.by else None
        for x in np.float32([low, 0.7 * low + 0.3 * high, high, high * 1.001, low * 0.999]).tolist():
            program.append(f"emit(curve({x}, {z}))")
            expected.append((fit(x, z), fit.U(x, by=z), not low * 0.9999 < x < high * 1.0001))
        # A reading's own u goes by the curve's slope.
        x = float(np.float32((low + high) / 2))
        program.append(f"emit(curve(noisy({x}), {z}))")
        slope = (fit(x * 1.000001, z) - fit(x * 0.999999, z)) / 2e-6
        expected.append(abs(slope) / 1e4)
    records = records_in(board("\n".join(program)))
    for record, figures in zip(records, expected, strict=True):
        assert check_formula(record) == ("curve", [])
        if isinstance(figures, tuple):
            value, expanded, is_outside = figures
            assert record["mean"] == approx(value, abs=0.01 * expanded)
            assert record["U"] == approx(expanded, rel=2e-3)
            assert record["flags"] == ["extrapolated"] * is_outside
        else:
            assert record["inputs"][0]["u"] == approx(figures, rel=1e-3)


def test_a_second_input_has_its_range_and_its_uncertainty(value_of):
    from_temperature, flags, same = value_of("""
from cosure.formula import Curve
cell = Curve(0, 100, (50, 50), scatter=0.1, by=(10, 30), drifts=(2, 1))
load, warm = result(75, swing=1), known(20, u=3).named("warm")
flags = [cell(load, t).flags for t in (10, 31, Meter().result())]
cell(load, warm).budget()["warm"], flags, (cell(load, warm) - cell(load, warm)).u
""")
    assert (from_temperature, flags, same) == (approx(3 * 2.5 / 10), [[], ["extrapolated"], ["too-few"]], 0)


def test_where_a_law_ends_there_is_no_value(board):
    printed = board("""
from cosure.formula import Curve
power, pole = Curve(1, 9, (1, 1), axes=("log", "log")), Curve(1, 9, (2, 1), axes=("plain", "1/x"))
one = Meter()
one.add(10)
print(power(0), power(result(-5)), pole(-4), power(one.result()).flags, sep="\\n")
print([Curve(1, 9, (1, 1), scatter=s, axes=("log", "log"))(3).flags for s in (0.1, 0.3)])
""")
    assert printed.splitlines() == [
        *["no value [extrapolated]"] * 3,
        "['too-few', 'extrapolated']",
        "[[], ['nonlinear']]",
    ]
