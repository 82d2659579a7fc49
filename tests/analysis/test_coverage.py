"""Coverage factors and the methods' coverage, against scipy and simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from cosure_host._analysis.coverage import coverage_of_range, coverage_of_std
from cosure_host._maths.meter import factors


@pytest.mark.parametrize("p", [0.5, 0.95, 0.999])
def test_factors_that_are_roots(p):
    assert factors.cos2_share(p) == pytest.approx(stats.cosine.ppf((1 + p) / 2) / math.pi, rel=1e-13)
    for width in (0.002, 0.3, 3, 300, 1e8):
        x = factors.normal_uniform_half_width(p, 1, width)
        beyond, _ = integrate.quad(stats.norm.sf, max(x - width, -12), min(x + width, 12))
        assert (beyond + max(width - x - 12, 0)) / width == pytest.approx(1 - p, rel=1e-7)


@pytest.mark.parametrize("n", [2, 3, 4, 6, 12, 50])
def test_coverage_matches_a_simulation(n):
    rng = np.random.default_rng(n)
    # The arcsine of a point's x in the unit disc has the density cos².
    x = np.arcsin(np.sqrt(rng.random((n, 100_000))) * np.cos(np.pi * rng.random((n, 100_000))))
    error, std, reach = np.abs(x.mean(0)) * math.sqrt(n), x.std(0, ddof=1), np.abs(x - x.mean(0)).max(0)
    for p in (0.5, 0.95, 0.997):
        k = factors.cos2_share(p)
        assert coverage_of_range(n, k) == pytest.approx(np.mean(error <= k * reach), abs=0.007)
        for factor in (k / factors.COS2_SIGMA, factors.student(p, n - 1)):
            assert coverage_of_std(n, factor) == pytest.approx(np.mean(error <= factor * std), abs=0.007)
