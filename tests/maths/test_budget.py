import math
import sys
from types import SimpleNamespace

import pytest
from scipy import stats

from cosure_host import CosureError
from cosure_host._interop import to_ufloat, to_ureal
from cosure_host._maths.propagation.budget import check_budget
from cosure_host._maths.propagation.convolution import convolve


def record(k, noise_dof=9, **terms):
    budget = dict.fromkeys(("noise", "resolution", "tolerance", "calibration"), 0.0) | terms
    u = math.hypot(*budget.values())
    dof = noise_dof * (u / budget["noise"]) ** 4 if budget["noise"] else 1e9
    fields = {"name": "vbat", "mean": 1.65, "u": u, "U": k * u, "p": 0.95, "dof": dof}
    return fields | {f"u_{term}": value for term, value in budget.items()}


def as_object(fields):
    budget = {key[2:]: value for key, value in fields.items() if key.startswith("u_")}
    others = {key: value for key, value in fields.items() if not key.startswith("u_")}
    return SimpleNamespace(**others, budget=lambda: budget)


@pytest.mark.parametrize("form", [dict, as_object])
def test_students_t_agrees(form):
    check = check_budget(form(record(stats.t.ppf(0.975, 9), noise=0.002)))
    assert (check.agrees, check.converged, check.tolerance) == (True, True, pytest.approx(5e-5))
    assert check.coverage == pytest.approx(0.95, abs=0.001)


def test_k_of_two_fails_on_a_uniform_term():
    check = check_budget(record(2, tolerance=0.002))
    assert (check.agrees, check.coverage) == (False, 1)
    assert check.high - 1.65 == pytest.approx(0.95 * 3**0.5 * 0.002, rel=1e-3)


def test_all_four_terms_match_their_convolution():
    check = check_budget(record(2, 4, noise=1.0, resolution=0.5, tolerance=1.2, calibration=0.7))
    uniforms = [stats.uniform(-(3**0.5) * u, 12**0.5 * u) for u in (0.5, 1.2)]
    exact = convolve(stats.t(4), *uniforms, stats.norm(1.65, 0.7)).interval(0.95)
    assert (check.low, check.high) == pytest.approx(exact, abs=check.tolerance / 3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"u": None, "U": None, "dof": None, "flags": ["too-few"]}, "no u: it is flagged too-few"),
        ({"U": None}, "no U"),
        ({"u": 0.5}, "do not add up"),
        ({"u_noise": None}, "needs a budget"),
        ({"mean": "1"}, "finite number"),
        ({"p": 95}, "fraction"),
    ],
)
def test_an_unusable_result_is_named(change, cause):
    with pytest.raises(CosureError, match=cause):
        check_budget(record(2, noise=1.0) | change)


@pytest.mark.parametrize("form", [dict, as_object])
def test_conversions_propagate(form):
    result = form(record(2, noise=0.003, tolerance=0.004))
    x, y = to_ureal(result), to_ufloat(result)
    assert (x.label, y.tag) == ("vbat", "vbat")
    assert ((x * x).x, (x * x).u, (x * x).df) == pytest.approx((1.65**2, 3.3 * 0.005, 9 * (5 / 3) ** 4))
    assert ((y * y).n, (y * y).s) == pytest.approx((1.65**2, 3.3 * 0.005))
    assert to_ureal(form(record(2, tolerance=1.0))).df == math.inf


@pytest.mark.parametrize(("convert", "package"), [(to_ureal, "GTC"), (to_ufloat, "uncertainties")])
def test_conversions_name_what_is_missing(convert, package, monkeypatch):
    with pytest.raises(CosureError, match="no u"):
        convert(record(2, noise=1.0) | {"u": None})
    with pytest.raises(CosureError, match="no U: it is flagged clipped"):
        convert(record(2, noise=1.0) | {"U": None, "flags": ["clipped"]})
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(CosureError, match=f"pip install {package}"):
        convert(record(2, noise=1.0))


def test_an_exact_interval_agrees_even_when_the_trials_run_out(monkeypatch):
    monkeypatch.setattr("cosure_host._maths.propagation.budget._MOST_TRIALS", 2_000_000)
    exact = stats.t.ppf(0.975, 1)
    check = check_budget(record(exact, 1, noise=0.09))
    assert (check.converged, check.agrees) == (False, True)
    assert not check_budget(record(0.9 * exact, 1, noise=0.09)).agrees


def test_wander_is_a_normal_term():
    result = {"mean": 0, "u": 5, "U": 9.8, "p": 0.95, "dof": 1e9, "u_wander": 4, "u_calibration": 3}
    check = check_budget(result | dict.fromkeys(("u_noise", "u_resolution", "u_tolerance"), 0))
    assert check.agrees
    assert check.coverage == pytest.approx(0.95, abs=0.002)
