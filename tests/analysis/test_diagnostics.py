"""Autocorrelation, drift, tones, Allan deviation and outliers, on simulated readings."""

import allantools
import numpy as np
import pytest
from scipy import signal, stats

from cosure_host import analyze
from cosure_host._maths.series.allan import allan_deviation
from cosure_host._maths.series.correlation import autocorrelation, summed_n_eff
from cosure_host._maths.series.drift import find_drift
from cosure_host._maths.series.tones import find_tones

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def white(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def first_order(n, rho, seed=0):
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], white(n + 200, seed))[200:]


def places(n):
    return np.arange(n, dtype=float)


@pytest.mark.parametrize("scale", [1, 1e-200, 1e30])
def test_autocorrelation_is_the_direct_sum(scale):
    x = first_order(101, 0.6)
    direct = np.correlate(x - x.mean(), x - x.mean(), "full")[100:]
    assert autocorrelation(scale * x) == pytest.approx(direct / direct[0], abs=1e-12)


@pytest.mark.parametrize(
    ("readings", "tau"),
    [
        (first_order(100_000, 0.9), 19),
        (white(100_000) + 0.5 * first_order(100_000, 0.95, 1), (1 + 0.25 * 39) / 1.25),
    ],
)
def test_n_eff_matches_theory(readings, tau):
    assert summed_n_eff(readings) == pytest.approx(readings.size / tau, rel=0.15)


def test_no_credit_without_positive_correlation():
    assert summed_n_eff(first_order(500, -0.7)) == 500
    assert summed_n_eff(white(5000)) == pytest.approx(5000, rel=0.15)


def test_drift_is_the_least_squares_line():
    x = 1e7 + white(300) + 0.01 * places(300)
    line, drift = stats.linregress(places(300), x), find_drift(x, places(300))
    assert (drift.slope, drift.u_slope) == pytest.approx((line.slope, line.stderr))
    assert drift.at(places(300)).mean() == pytest.approx(0)


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_noise_of_any_colour_is_seldom_taken_for_drift_or_a_tone(rho):
    runs = [first_order(400, rho, seed) for seed in range(300)]
    assert sum(find_drift(x, places(400)) is not None for x in runs) <= 3
    assert sum(bool(find_tones(x, places(400))) for x in runs) <= 3


@pytest.mark.parametrize(
    ("n", "frequency", "amplitude"),
    [(50, 0.21, 3), (200, 0.05, 1.5), (1000, 0.0053, 2), (1000, 0.4871, 1), (30_011, 0.0499, 0.1)],
)
def test_a_tone_is_found_and_measured(n, frequency, amplitude):
    for seed in range(5):
        hum = amplitude * np.cos(2 * np.pi * frequency * places(n) + seed)
        (tone,) = find_tones(5 + white(n, seed) + hum + places(n) / n, places(n))
        assert tone.frequency == pytest.approx(frequency, abs=0.2 / n)
        assert np.std(tone.at(places(n)) - hum) < 4 / np.sqrt(n)


def test_hum_with_a_harmonic_across_gaps_in_red_noise():
    at = np.delete(places(4000), np.r_[100:131, 2000, 3017])
    x = (
        first_order(at.size, 0.8)
        + 2 * np.sin(2 * np.pi * 0.0501 * at)
        + 0.5 * np.sin(2 * np.pi * 0.1503 * at)
    )
    tones = find_tones(x, at)
    assert [tone.frequency for tone in tones] == pytest.approx([0.0501, 0.1503], abs=2e-5)
    assert [tone.amplitude for tone in tones] == pytest.approx([2, 0.5], rel=0.12)


def test_a_pure_tone_and_plain_alternation():
    (tone,) = find_tones(np.cos(2 * np.pi * 0.1234 * places(100)), places(100))
    assert (tone.frequency, tone.amplitude) == pytest.approx((0.1234, 1), rel=1e-3)
    (tone,) = find_tones(places(101) % 2 + 0.01 * white(101), places(101))
    assert (tone.frequency, tone.amplitude) == pytest.approx((0.5, 0.5), rel=0.01)


@pytest.mark.parametrize("readings", [white(70_001), white(1000).cumsum(), 300 + first_order(64, 0.5)])
def test_allan_deviation_agrees_with_allantools(readings):
    ours = allan_deviation(readings)
    taus, deviations, *_ = allantools.oadev(
        readings, rate=1.0, data_type="freq", taus=ours.sizes.astype(float)
    )
    assert taus.tolist() == ours.sizes.tolist()
    assert ours.deviations == pytest.approx(deviations, rel=1e-9, abs=0)


def test_the_best_averaging_is_where_noise_meets_drift():
    # σ² = 1/m + (slope·m)²/2 is least at m = slope^(−2/3) = 256.
    assert allan_deviation(white(50_000) + places(50_000) / 4096).best_size in (128, 256)
    assert allan_deviation(white(50_000)).best_size is None
    assert allan_deviation(first_order(50_000, 0.9)).best_size is None


def test_outliers_cannot_hide_each_other():
    x = white(200)
    x[[3, 50, 51, 120]] = 9, 8.5, 9.2, -1e30
    assert analyze(x).outliers.indices.tolist() == [3, 50, 51, 120]


@pytest.mark.parametrize("n", [5, 30, 1000])
def test_normal_readings_seldom_have_an_outlier(n):
    assert sum(bool(analyze(white(n, seed)).outliers) for seed in range(40)) <= 1


def test_the_next_code_is_not_an_outlier():
    x = np.zeros(1000)
    x[[10, 20, 30]] = 1, -1, 40
    assert analyze(x, step=1).outliers.indices.tolist() == [30]


def test_faint_hum_is_found_beside_a_wandering_level():
    for seed in range(10):
        x = white(5000, seed).cumsum() + np.sin(2 * np.pi * 0.2 * places(5000))
        assert [tone.frequency for tone in find_tones(x, places(5000))] == pytest.approx([0.2], abs=1e-4)
