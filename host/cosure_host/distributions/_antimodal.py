"""Kucheruk and Mostovyi's two antimodal laws, which `fit` uses.

The paper names them without defining them. Here type I is a V, and type II is a V split by an empty
middle half.
"""

from typing import Any

import numpy as np

from ._base import Law, ShapeRange, SymmetricLaw


def antimodal_tail(x: Any, gap: Any) -> Any:
    """The distribution function on −1 ≤ x ≤ 0."""
    depth = np.minimum((1 + x) / (1 - gap), 1.0)
    return depth * (2 - depth) / 2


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


antimodal = Antimodal(a=-1.0, b=1.0, name="antimodal", shapes="gap")
