import json

import numpy as np
import pytest
from scipy import stats

from cosure_host import CosureError
from cosure_host._maths.fitting import goodness, ranking
from cosure_host._maths.fitting.families import FAMILIES
from cosure_host._maths.fitting.likelihood import Member
from cosure_host._maths.fitting.midrange import mixed_estimate, simulate_errors
from cosure_host._maths.fitting.ranking import fit
from cosure_host.distributions import cos2, db_normal, db_uniform, jordan
from cosure_host.distributions._antimodal import antimodal
from studies import fit as study_fit
from studies.fit import LAWS, draw

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("angle", [0, 0.3, 1.2, np.pi / 2])
def test_the_law_that_is_searched_is_the_law_that_is_returned(name, angle):
    member = Member(FAMILIES[name], 2.0, 5.0, angle)
    x = member.law.ppf(np.linspace(0.01, 0.99, 30))
    assert member.cdf(x) == pytest.approx(member.law.cdf(x), abs=1e-9)
    assert np.cumsum(member.shares(x)) == pytest.approx([*member.law.cdf(x), 1], abs=1e-9)


@pytest.mark.parametrize("family", LAWS)
def test_the_true_family_leads_or_ties(family):
    for seed in 100, 101:
        report = fit(draw(LAWS[family], 5000, seed), quick=True)
        assert family in report.leaders
        assert 2 * len(report.leaders) <= len(report.fits)


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("truncated_normal", stats.truncnorm(-1.5, 1.5)),
        ("trapezoidal", stats.trapezoid(0.3, 0.7, -5)),
        ("truncated_rayleigh", stats.truncweibull_min(2, 0, 1.8, -5)),
        ("antimodal_1", antimodal(0)),
        ("antimodal_2", antimodal(0.5)),
        ("jordan", jordan(1e8)),
        ("db_normal", db_normal(6, 10, scale=1e-7)),
        ("db_uniform", db_uniform(3, 20)),
    ],
)
def test_the_other_families_are_found_with_their_parameters(family, law):
    report = fit(draw(law, 20_000, 1), quick=True)
    assert report.best.family == family
    shares = np.linspace(0.01, 0.99, 50)
    assert report.best.distribution.cdf(law.ppf(shares)) == pytest.approx(shares, abs=0.012)
    assert report.best.std == pytest.approx(report.best.distribution.std())


def test_a_wider_family_is_never_less_likely_than_one_it_contains():
    for seed, law in enumerate(LAWS.values()):
        delta = {law.family: law.delta_bic for law in fit(draw(law, 2000, seed), quick=True).fits}
        for name in delta:
            for inner in FAMILIES[name].contains:
                assert delta[name] - np.log(2000) <= 1.01 * delta[inner] + 0.2, (name, inner)


@pytest.mark.parametrize(("family", "n", "step"), [("normal", 300, 0), ("cos2", 2000, 0.4)])
def test_p_values_are_uniform_under_the_true_law(family, n, step, monkeypatch):
    monkeypatch.setattr(goodness, "_ENOUGH_EXCESSES", 10)  # Coarser p-values, from a third of the draws.
    monkeypatch.setattr(ranking, "_estimate", lambda *arguments: None)
    for p in study_fit.p_values(family, n, step, range(50)):
        assert stats.kstest(p, "uniform").pvalue > 0.01


def test_kolmogorov_smirnov_agrees_with_scipy():
    x = stats.t.rvs(12, size=600, random_state=4)
    best = fit(x, families=["normal"]).best
    plain = stats.kstest(x, best.distribution.cdf)
    assert best.ks == pytest.approx(plain.statistic)
    lilliefors = stats.goodness_of_fit(stats.norm, x, statistic="ks", n_mc_samples=999, random_state=1)
    assert best.ks_p == pytest.approx(lilliefors.pvalue, abs=0.15)
    assert best.ks_p < plain.pvalue - 0.2


@pytest.mark.parametrize("law", [stats.laplace(), stats.cauchy(), stats.expon(-5), stats.dweibull(4)])
def test_a_foreign_law_fits_none(law):
    report = fit(draw(law, 5000, 1))
    assert report.verdict == "none"
    assert report.estimate is None


def test_bins_give_the_noise_without_the_step():
    report = fit(np.rint(draw(stats.norm(100.3, 0.6), 20_000, 1)), quick=True)
    assert (report.verdict, report.best.family, report.step) == ("best", "normal", 1)
    assert report.best.std == pytest.approx(0.6, rel=0.015)  # The readings' own std is 0.666.


@pytest.mark.parametrize(
    "convert",
    [
        lambda codes: np.floor(codes * 16.0625),
        lambda codes: (codes * 0.468).astype(np.float32),
        lambda codes: 1e9 + codes * 1e-5,
        lambda codes: -np.exp(codes / 3000),
    ],
    ids=["16 or 17", "single precision", "offset", "uneven"],
)
def test_untidy_levels_are_still_bins(convert):
    report = fit(convert(np.rint(draw(stats.norm(2000, 6), 5000, 2))), quick=True)
    assert report.best.family == "normal"
    assert report.best.chi2_p > 0.01


@pytest.mark.parametrize(("offset", "unit"), [(1e9, 1e-3), (0, 1e-200), (-1e200, 1e195)])
def test_offset_and_unit_change_nothing(offset, unit):
    x = draw(cos2(), 3000, 3)
    plain, moved = fit(x, quick=True), fit(offset + unit * x, quick=True)
    assert moved.leaders == plain.leaders
    assert moved.best.std / unit == pytest.approx(plain.best.std, rel=1e-3)
    assert (moved.best.mean - offset) / unit == pytest.approx(plain.best.mean, abs=1e-3)


@pytest.mark.parametrize("wild", [[3], [-1e37], [9.9e37, 40], list(np.linspace(1, 30, 20))])
def test_outliers_are_set_aside_and_named(wild):
    report = fit(np.insert(draw(cos2(), 2000, 1), 7, wild), quick=True)
    assert set(report.outliers) <= set(range(7, 7 + len(wild)))
    assert 7 + len(wild) - 1 in report.outliers
    assert not study_fit.confidently_wrong(report, "cos2")


def test_one_reading_just_outside_does_not_decide():
    report = fit(np.append(draw(LAWS["uniform"], 1000, 1), 1.04), quick=True)
    assert (report.verdict, report.outliers) == ("tie", ())
    assert report.best.family != "uniform"
    assert "uniform" in report.leaders


def test_correlated_readings_are_thinned():
    held = fit(np.repeat(draw(LAWS["normal"], 2000, 1), 4), quick=True)
    assert (held.stride, held.n_used, held.best.family, held.best.rejected) == (4, 2000, "normal", False)
    filtered = fit(draw(LAWS["uniform"], 20_000, 1, correlation=0.9), quick=True)
    assert filtered.stride > 10
    assert "uniform" in filtered.leaders


def test_drift_oscillation_and_sorting_decide_nothing():
    noise = draw(LAWS["normal"], 3000, 1)
    for x in (np.cumsum(noise), np.sin(np.arange(3000) * np.pi / 2.01) + noise / 10, np.sort(noise)):
        report = fit(x)
        assert (report.verdict, report.stride, report.best.ks_p) == ("undecided", None, None)
    assert fit(np.sort(noise), independent=True, quick=True).best.family == "normal"


@pytest.mark.parametrize("n", [8, 9, 10, 19, 21, 30, 49])
def test_few_readings_decide_nothing(n):
    x = draw(LAWS["normal"], n, n)
    for readings in (x, np.rint(2 * x)):
        report = fit(readings, quick=True)
        assert (report.verdict, report.leaders) == ("undecided", ())
        assert all(np.isfinite([law.mean, law.std, law.delta_bic]).all() for law in report.fits)


@pytest.mark.parametrize(
    ("readings", "options", "cause"),
    [
        ([1, 2], {}, "at least 8"),
        ([5.0] * 100, {}, "all equal"),
        ([5, 6] * 100, {}, "two values"),
        ([*range(20), np.nan], {}, "NaN"),
        (np.ones((10, 2)), {}, "one column"),
        (["a"] * 10, {}, "numbers"),
        (range(20), {"families": ["gauss"]}, "no family 'gauss'"),
        (range(20), {"families": ["db_normal"]}, "above 0"),
        (range(20), {"step": -1}, "step"),
        (range(20), {"p": 95}, "fraction"),
    ],
)
def test_bad_input_is_named(readings, options, cause):
    with pytest.raises(CosureError, match=cause):
        fit(readings, **options)


@pytest.mark.parametrize("n", [10, 200])
def test_simulated_errors_match_whole_samples(n):
    samples = cos2.rvs(size=(6000, n), random_state=1) / cos2.std()
    direct = np.cov(samples.mean(axis=1), (samples.min(axis=1) + samples.max(axis=1)) / 2)
    assert np.cov(simulate_errors(cos2(), n, np.random.default_rng(1))) == pytest.approx(direct, rel=0.08)


def test_the_mix_on_uniform_readings_is_the_midrange():
    x = draw(LAWS["uniform"], 200, 1)
    mix = mixed_estimate(x, [LAWS["uniform"]], 0, 0.95, np.random.default_rng(1))
    assert mix.weight > 0.98
    assert mix.u / mix.u_mean == pytest.approx(np.sqrt(6 * 200 / (201 * 202)), rel=0.02)


def test_the_mix_is_offered_only_when_the_fit_supports_it():
    x = draw(LAWS["uniform"], 2000, 5)
    families = ["uniform", "normal"]
    mix = fit(7 + 3 * x, families=families).estimate
    assert abs(mix.value - 7) < mix.U < mix.u_mean
    assert mix.u_mean == pytest.approx(3 * stats.sem(x))
    faint_drift = LAWS["uniform"].ppf(
        stats.norm.cdf(draw(stats.norm(0, 0.97), 2000, 1) + np.linspace(-0.4, 0.4, 2000))
    )
    for unfit in (
        draw(LAWS["normal"], 2000, 1),
        np.append(x, 9),
        np.repeat(x, 3),
        np.rint(3 * x),
        faint_drift,
    ):
        assert fit(unfit, families=families).estimate is None


def test_progress_counts_the_families():
    calls = []
    report = fit(draw(cos2(), 500, 1), quick=True, progress=lambda *call: calls.append(call))
    assert calls == [(done + 1, len(report.fits)) for done in range(len(report.fits))]


def test_the_command_prints_a_table_or_one_object(cli, tmp_path):
    file = tmp_path / "readings.csv"
    readings = np.insert(draw(stats.norm(0, 2), 2000, 1), 10, 500)
    file.write_text("volts\n" + "\n".join(map(str, readings)) + "\n")
    text = cli("fit", file)
    assert text.status == 0
    assert text.out.splitlines()[1].startswith("normal ")
    assert "line 12 (500)" in text.out
    record = json.loads(cli("fit", file, "--json", "--family", "normal", "--family", "cos2").out)
    assert (record["verdict"], record["outliers"]) == ("best", [{"line": 12, "value": 500}])
    assert record["fits"][0]["parameters"] == pytest.approx({"loc": 0, "scale": 2}, abs=0.1)
    refused = cli("fit", file, "--family", "gauss")
    assert (refused.status, refused.out) == (2, "")


@pytest.mark.parametrize(
    ("file", "column", "verdict", "first"),
    [
        ("nist/PiDigits.dat", None, "best", "uniform"),
        ("nist/Lottery.dat", None, "tie", "uniform"),
        ("nist/Lew.dat", None, "undecided", None),
        ("nist/Mavro.dat", None, "undecided", None),
        ("real/mpu6050_static.csv", "az", "none", "normal"),  # Its codes are of uneven width.
        ("real/vl53l0x_static.csv", "d", "none", "normal"),
        ("real/ble_rssi.mbd", 4, "undecided", None),
        ("real/hp3458a_1v_xdevs.dsv", "vbl1", "undecided", "normal"),
        ("real/pico_core_temp.txt", "temp", "undecided", None),
        ("real/tektronix_tds2022b.csv", 5, "undecided", None),
    ],
)
def test_real_files(cli, data, file, column, verdict, first):
    record = json.loads(
        cli("fit", data / file, "--json", "--quick", *(["--column", column] if column else [])).out
    )
    assert record["verdict"] == verdict
    assert first in (None, record["fits"][0]["family"])
