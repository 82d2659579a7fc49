"""The shifted cosine, +COS, and its special case COS² (Warsza and Korczyński, 2009)."""

from typing import Any

import numpy as np

from ._base import ShapeAxis, ShapeRange, SymmetricLaw

RATIO_AXIS = ShapeAxis(0.0, 1.0)


def _kepler(angle: Any, ratio: Any) -> Any:
    """angle − ratio·sin(angle), without the cancellation at small angles."""
    square = angle * angle
    series = angle * square / 6 * (1 - square / 20 * (1 - square / 42 * (1 - square / 72)))
    return (1 - ratio) * angle + ratio * np.where(angle < 0.1, series, angle - np.sin(angle))


def _slope(angle: Any, ratio: Any) -> Any:
    """1 − ratio·cos(angle), likewise."""
    return 1 - ratio + 2 * ratio * np.sin(angle / 2) ** 2


def cosine_tail(x: Any, ratio: Any = 1.0) -> Any:
    """The distribution function on −1 ≤ x ≤ 0."""
    return _kepler(np.pi * (1 + x), ratio) / (2 * np.pi)


def _tail_inverse(q: Any, ratio: Any = 1.0) -> Any:
    """Kepler's equation. It is convex, so Newton's steps from above the root cannot overshoot."""
    target = 2 * np.pi * np.maximum(q, 1e-300)
    ratio = np.asarray(ratio)
    with np.errstate(divide="ignore", over="ignore"):
        angle = np.minimum(np.minimum(target / (1 - ratio), np.cbrt(np.pi**2 * target / ratio)), np.pi)
    for _ in range(6):
        angle = angle - (_kepler(angle, ratio) - target) / _slope(angle, ratio)
    return angle / np.pi - 1


def _density(x: Any, ratio: Any = 1.0) -> Any:
    return _slope(np.pi * (1 - np.abs(x)), ratio) / 2


def _moments(ratio: Any = 1.0) -> tuple[Any, ...]:
    variance = 1 / 3 - 2 * ratio / np.pi**2
    fourth = 1 / 5 - ratio * (4 / np.pi**2 - 24 / np.pi**4)
    return 0.0, variance, 0.0, fourth / variance**2 - 3


class _Cosine(SymmetricLaw):
    def _tail(self, x: Any, *shapes: Any) -> Any:
        return cosine_tail(x, *shapes)

    def _tail_inverse(self, q: Any, *shapes: Any) -> Any:
        return _tail_inverse(q, *shapes)


class Cos2(_Cosine):
    """COS²: f(x) = cos²(πx/2) on |x| ≤ 1, so that `scale` is the half-width X."""

    def _pdf(self, x: Any) -> Any:
        return _density(x)

    def _cdf(self, x: Any) -> Any:  # Without `shapes`, scipy counts them in this signature.
        return super()._cdf(x)

    def _stats(self) -> tuple[Any, ...]:
        return _moments()


class ShiftedCos(_Cosine):
    """+COS: f(x) = (1 + ratio·cos(πx))/2 on |x| ≤ 1, with ratio = A/B and `scale` = X = 1/(2B).

    ratio = 0 is the uniform law and ratio = 1 is COS².
    """

    _ranges = (ShapeRange("ratio", 0, 1),)
    _axis = RATIO_AXIS

    def _pdf(self, x: Any, ratio: Any) -> Any:
        return _density(x, ratio)

    def _stats(self, ratio: Any) -> tuple[Any, ...]:
        return _moments(ratio)


cos2 = Cos2(a=-1.0, b=1.0, name="cos2")
shifted_cos = ShiftedCos(a=-1.0, b=1.0, name="shifted_cos", shapes="ratio")
