import pickle
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from cosure_host import CosureError
from cosure_host.distributions import cos2, db_normal, db_uniform, jordan, normal_uniform, shifted_cos
from cosure_host.distributions._antimodal import antimodal

CASES = [
    (cos2, ()),
    *((shifted_cos, (ratio,)) for ratio in (0, 0.4, 1 - 1e-9, 1)),
    *((jordan, (eps,)) for eps in (-1, -1 + 1e-9, -0.5, 0, 1e-12, 3, 1e8)),
    *((normal_uniform, (c,)) for c in (0, 1e-5, 0.001, 1, 1e4)),
    *((law, shapes) for law in (db_normal, db_uniform) for shapes in ((0.001, 20), (3, 10))),
    (antimodal, (0,)),
    (antimodal, (0.5,)),
]
every_law = pytest.mark.parametrize(("law", "shapes"), CASES, ids=[f"{d.name}{s}" for d, s in CASES])
NODES, WEIGHTS = np.polynomial.legendre.leggauss(40)


def integrals(frozen, function):
    """The integral of function × density between each two of many quantiles, and those quantiles."""
    tails = np.concatenate([np.logspace(-30, -2, 29), np.linspace(0.02, 0.5 - 1e-13, 25)])
    edges = np.concatenate([frozen.ppf(tails), frozen.isf(tails[::-1])])
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (NODES + 1)
    return (function(x) * frozen.pdf(x) * half) @ WEIGHTS, edges


@every_law
def test_the_density_integrates_to_the_distribution_function(law, shapes):
    frozen = law(*shapes, loc=3, scale=2)
    masses, edges = integrals(frozen, np.ones_like)
    assert masses.sum() == pytest.approx(1, abs=1e-7)
    assert np.cumsum(masses) == pytest.approx(frozen.cdf(edges[1:]), abs=1e-7)


@every_law
def test_moments_are_those_of_the_density(law, shapes):
    frozen = law(*shapes)
    mean, variance, skewness, excess = frozen.stats("mvsk")
    standard = [
        integrals(frozen, lambda x, n=n: ((x - mean) / variance**0.5) ** n)[0].sum() for n in range(1, 5)
    ]
    assert standard == pytest.approx([0, 1, skewness, excess + 3], rel=1e-6, abs=1e-6)
    assert frozen.moment(6) == pytest.approx(integrals(frozen, lambda x: x**6)[0].sum(), rel=1e-6)


@every_law
@settings(max_examples=8)
@given(q=st.floats(1e-9, 1 - 1e-9), loc=st.floats(-10, 10), scale=st.floats(0.1, 1e6))
def test_quantiles_invert_the_distribution_function(law, shapes, q, loc, scale):
    parameters = (*shapes, loc, scale)
    x = law.ppf(q, *parameters)
    assert law.cdf(x, *parameters) == pytest.approx(q, abs=1e-9)
    assert law.sf(x, *parameters) == pytest.approx(1 - q, abs=1e-9)
    assert law.sf(law.isf(q, *parameters), *parameters) == pytest.approx(q, abs=1e-9)


@every_law
@pytest.mark.filterwarnings("error")
def test_the_far_ends_are_sound(law, shapes):
    frozen = law(*shapes)
    low, high = frozen.support()
    x = np.sort([-np.inf, -1e300, -1e9, low, *frozen.ppf([1e-300, 1e-17, 0.5]), high, 1e9, 1e300, np.inf])
    assert np.all(np.diff(frozen.cdf(x)) >= 0)
    assert list(frozen.cdf(x[[0, 1, -2, -1]])) == [0, 0, 1, 1]
    assert np.all(frozen.pdf(x) >= 0)
    assert list(frozen.ppf([0, 1])) == [low, high]


@every_law
def test_random_values_follow_the_law(law, shapes):
    frozen = pickle.loads(pickle.dumps(law(*shapes, loc=-1, scale=3)))
    assert stats.kstest(frozen.rvs(3000, random_state=5), frozen.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("law", "shape", "rest"),
    [
        (shifted_cos, [0, 0.5, 1], ()),
        (jordan, [-1, 0, 1e8], ()),
        (normal_uniform, [0, 0.001, 1e4], ()),
        (db_normal, [0.1, 1, 6], (10,)),
        (db_uniform, [0.1, 1, 6], (10,)),
    ],
)
def test_shapes_broadcast(law, shape, rest):
    x = np.array([[0.2], [0.97]])
    for method in (law.pdf, law.cdf, law.ppf):
        one_by_one = [[method(row[0], value, *rest) for value in shape] for row in x]
        assert method(x, shape, *rest) == pytest.approx(np.array(one_by_one))
    assert law.std(shape, *rest) == pytest.approx([law.std(value, *rest) for value in shape])
    assert law.rvs(shape, *rest, size=(2, 3), random_state=1).shape == (2, 3)


@pytest.mark.parametrize(("law", "shapes"), CASES[:-2], ids=[f"{d.name}{s}" for d, s in CASES[:-2]])
def test_fit_is_at_least_as_likely_as_the_truth(law, shapes):
    truth = (*shapes, 0.0, 2.0)
    x = law.rvs(*truth, size=300, random_state=3)
    found = law.fit(x)
    assert law.nnlf(found, x) <= law.nnlf(truth, x) + 1e-6
    assert stats.kstest(x, law(*found).cdf).pvalue > 0.01


def test_fit_holds_what_is_fixed_and_survives_a_huge_offset():
    x = shifted_cos.rvs(0.5, 1e9, 1e-3, size=400, random_state=1)
    ratio, loc, scale = shifted_cos.fit(x)
    assert (ratio, loc - 1e9, scale * 1e3) == pytest.approx((0.5, 0, 1), abs=0.1)
    assert np.all(shifted_cos.pdf(x, ratio, loc, scale) > 0)
    assert shifted_cos.fit(x, fratio=0.25, floc=1e9)[:2] == (0.25, 1e9)
    assert shifted_cos.fit(x, fscale=2e-3)[2] == 2e-3
    with pytest.raises(CosureError, match="holds every reading"):
        cos2.fit(x, fscale=1e-4)
    with pytest.raises(TypeError, match="fsigma"):
        cos2.fit(x, fsigma=1)


def test_fit_agrees_with_scipy_where_scipy_has_the_law():
    x = db_normal.rvs(2, 20, scale=5, size=300, random_state=2)
    s, _, scale = stats.lognorm.fit(x, floc=0)
    assert db_normal.fit(x, falpha=20) == pytest.approx((s * 20 / np.log(10), 20, 0, scale))
    assert cos2.fit(x, method="MM") == pytest.approx((x.mean(), x.std() / 0.361512), rel=1e-3)
    x = cos2.rvs(size=300, random_state=2)
    loc, scale = stats.cosine.fit(x, loc=0, scale=0.33)
    assert cos2.fit(x) == pytest.approx((loc, scale * np.pi), abs=1e-3)
    found = stats.fit(shifted_cos, x, {"ratio": (0, 1)})
    assert found.params.ratio == pytest.approx(shifted_cos.fit(x, floc=0, fscale=1)[0], abs=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: jordan(-1.5), "eps of at least -1"),
        (lambda: shifted_cos.pdf(0, [0.5, 1.2]), "ratio from 0 to 1"),
        (lambda: normal_uniform.ppf(q=0.5, c=np.nan), "finite c"),
        (lambda: cos2.mean(scale=0), "scale above 0"),
        (lambda: db_normal.cdf(1, 0, 10), "u_db above 0"),
        (lambda: cos2.fit([1, 1, 1]), "two different"),
        (lambda: jordan.fit([1, 2, np.nan]), "NaN"),
        (lambda: db_uniform.fit([-70, -71]), "linear readings"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(CosureError, match=cause):
        call()


def test_reference_factors(reference):
    for row in reference["cos2_factor"]["rows"]:
        assert cos2.interval(row["p"])[1] == pytest.approx(row["k"], rel=1e-9)
    for row in reference["normal_uniform_factor"]["rows"]:
        law = normal_uniform(row["c"])
        assert law.interval(row["p"])[1] / law.std() == pytest.approx(row["t"], rel=1e-9)


def test_reference_decibels(reference):
    for row in reference["decibel"]["rows"]:
        law = {"normal": db_normal, "uniform": db_uniform}[row["law"]](row["u_db"], row["alpha"])
        found = (law.mean(), law.std(), *law.stats("sk"))
        assert found == pytest.approx([row[key] for key in ("mean", "u", "skewness", "excess")], rel=1e-7)


def test_reference_jordan(reference):
    for row in reference["jordan"]["rows"]:
        law = jordan(row["eps"], scale=row["sigma"])
        found = (law.pdf(0), law.support()[1], law.stats("k"))
        assert found == pytest.approx((row["k"], np.pi / 2, row["excess"]), rel=1e-7)


def test_limits_are_the_laws_they_should_be():
    x = np.linspace(-1.7, 1.7, 41)
    uniform = stats.uniform(-(3**0.5), 12**0.5)
    assert jordan.cdf(x, -1) == pytest.approx(uniform.cdf(x), abs=1e-13)
    assert normal_uniform.cdf(x, 1e4, scale=1e-4) == pytest.approx(uniform.cdf(x), abs=1e-12)
    assert normal_uniform.pdf(x, 0.001) == pytest.approx(
        stats.norm.pdf(x, scale=np.hypot(1, 0.001)), rel=1e-10
    )
    assert cos2.cdf(x) == pytest.approx(stats.cosine.cdf(x, scale=1 / np.pi), abs=1e-14)


def test_tails_keep_their_digits():
    assert cos2.sf(1 - 2.0**-30) == pytest.approx(np.pi**2 * 2.0**-90 / 12, rel=1e-9, abs=0)
    end = jordan.support(1e8)[1]
    exact = integrate.quad(jordan(1e8).pdf, end - 1e-4, end, epsabs=0)[0]
    assert jordan.sf(end - 1e-4, 1e8) == pytest.approx(exact, rel=1e-7, abs=0)
    for c in (0.001, 2):
        h = 3**0.5 * c
        exact = integrate.quad(stats.norm.sf, 30 - h, 30 + h, epsabs=0)[0] / (2 * h)
        assert normal_uniform.sf(30, c) == pytest.approx(exact, rel=1e-7, abs=0)
        assert normal_uniform.isf(exact, c) == pytest.approx(30, rel=1e-9)
    assert normal_uniform.logsf(100, 0.001) == pytest.approx(stats.norm.logsf(100), rel=1e-5)


@pytest.mark.parametrize("u_db", [1e-7, 0.01, 2.5, 2.6, 40])
def test_uniform_level_moments_do_not_cancel(u_db):
    with localcontext() as context:
        context.prec = 90
        a = Decimal(3).sqrt() * Decimal(u_db) * Decimal(10).ln() / 10
        m1, m2, m3, m4 = (((n * a).exp() - (-n * a).exp()) / (2 * n * a) for n in (1, 2, 3, 4))
        variance = m2 - m1**2
        skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance.sqrt() ** 3
        excess = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3
    exact = [float(value) for value in (m1, variance, skewness, excess)]
    assert db_uniform.stats(u_db, 10, moments="mvsk") == pytest.approx(exact, rel=1e-11, abs=0)
