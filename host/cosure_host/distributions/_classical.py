"""The three of Kucheruk and Mostovyi's seven laws that scipy lacks. `fit` uses them.

The paper names the two antimodal laws without defining them. Here type I is a V, and type II is
a V split by an empty middle half.
"""

from typing import Any

import numpy as np
from scipy import special

from ._base import Law, ShapeRange, SymmetricLaw


def antimodal_tail(x: Any, gap: Any) -> Any:
    """The distribution function on −1 ≤ x ≤ 0."""
    depth = np.minimum((1 + x) / (1 - gap), 1.0)
    return depth * (2 - depth) / 2


def rayleigh_cdf(x: Any, cut: Any) -> Any:
    """The distribution function on 0 ≤ x ≤ cut."""
    return np.expm1(-x * x / 2) / np.expm1(-cut * cut / 2)


class Antimodal(SymmetricLaw):
    """No density within ±gap; from there it rises in straight lines to the ends at ±1."""

    _ranges = (ShapeRange("gap", 0, 0.99),)

    def _pdf(self, x: Any, gap: Any) -> Any:
        return np.maximum(np.abs(x) - gap, 0) / (1 - gap) ** 2

    def _tail(self, x: Any, *shapes: Any) -> Any:
        return antimodal_tail(x, *shapes)

    def _tail_inverse(self, q: Any, *shapes: Any) -> Any:
        (gap,) = shapes
        return -gap - (1 - gap) * np.sqrt(1 - 2 * q)

    def _munp(self, n: int, gap: Any) -> Any:
        half = (1 - gap ** (n + 2)) / (n + 2) - gap * (1 - gap ** (n + 1)) / (n + 1)
        return (n % 2 == 0) * 2 * half / (1 - gap) ** 2

    fit = Law.fit
    _fitstart = Law._fitstart


class TruncatedRayleigh(Law):
    """Rayleigh's law with its mode at 1, cut off at `cut`."""

    _ranges = (ShapeRange("cut", 0, with_low=False),)

    def _get_support(self, cut: Any) -> tuple[Any, Any]:
        return 0.0, cut

    def _pdf(self, x: Any, cut: Any) -> Any:
        return -x * np.exp(-x * x / 2) / np.expm1(-cut * cut / 2)

    def _cdf(self, x: Any, cut: Any) -> Any:
        return rayleigh_cdf(x, cut)

    def _ppf(self, q: Any, cut: Any) -> Any:
        return np.sqrt(-2 * np.log1p(q * np.expm1(-cut * cut / 2)))

    def _munp(self, n: int, cut: Any) -> Any:
        whole = 2 ** (n / 2) * special.gamma(1 + n / 2)
        return -whole * special.gammainc(1 + n / 2, cut * cut / 2) / np.expm1(-cut * cut / 2)


antimodal = Antimodal(a=-1.0, b=1.0, name="antimodal", shapes="gap")
truncated_rayleigh = TruncatedRayleigh(name="truncated_rayleigh", shapes="cut")
