"""Jordan's function as a density (Kucheruk and Mostovyi, 2015).

The formulas are written in the angle y = c·x, on |y| ≤ π/2. Above ε = 0 they use sinh and asinh,
and below it sin and asin.
"""

from typing import Any

import numpy as np

from ._base import ShapeAxis, ShapeRange, SymmetricLaw

# Along this axis ε goes from −1 through 0 to 1e10.
EPS_AXIS = ShapeAxis(0.0, 12.2, lambda t: np.sinh(t) ** 2 - 1)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_NODES = (_NODES + 1) / 2


def _root(eps: Any) -> Any:
    """√|ε|, kept off zero, where every formula has the same limit from both sides."""
    return np.maximum(np.sqrt(np.abs(eps)), 1e-20)


def _area(eps: Any) -> Any:
    """√|ε| times the area under half of Jordan's function."""
    return np.where(eps < 0, np.arctan2(_root(eps), np.sqrt(1 + eps)), np.arcsinh(_root(eps)))


def angle_tail(y: Any, eps: Any) -> Any:
    """The distribution function on −π/2 ≤ y ≤ 0, with the difference of two arcs taken as one arc."""
    sine, cosine2, root, rim = -np.sin(y), np.cos(y) ** 2, _root(eps), np.sqrt(1 + eps)
    radical = np.sqrt(cosine2 + (rim * sine) ** 2)
    side = root * cosine2 / (radical + rim * sine)
    arc = np.where(eps < 0, np.arctan2(side, rim * radical - eps * sine), np.arcsinh(side))
    return arc / (2 * _area(eps))


def angle_quantile(q: Any, eps: Any) -> Any:
    """The inverse of `angle_tail`."""
    area = _area(eps)

    def sine(share: Any) -> Any:
        return np.where(eps < 0, np.sin(area * share), np.sinh(area * share))

    return -np.arctan2(sine(1 - 2 * q), np.sqrt(sine(2 * q)) * np.sqrt(sine(2 - 2 * q)))


def angle_moment(order: int, eps: Any) -> Any:
    """An even moment of y, by Gauss's rule over the quantiles. q = v²/2 makes the integrand smooth."""
    eps = np.asarray(eps, dtype=float)
    if eps.size > 1 and eps.min() == eps.max():  # scipy repeats the shape for every x.
        return np.full(eps.shape, angle_moment(order, eps.flat[0]))
    distinct, index = np.unique(eps, return_inverse=True)
    moments = angle_quantile(_NODES**2 / 2, distinct[:, None]) ** order @ (_WEIGHTS * _NODES)
    return moments[index].reshape(eps.shape)


def angle_std(eps: Any) -> Any:
    """The paper's σ(ε), which is c for a law with σ = 1."""
    return np.sqrt(angle_moment(2, eps))


class Jordan(SymmetricLaw):
    """Jordan's law: f(x) = k·cos(cx)/√(1 + eps·sin²(cx)) on |cx| ≤ π/2. `scale` is σ.

    eps = −1 is the uniform law, 0 is half a period of the cosine, and a large eps is a spike.
    """

    _ranges = (ShapeRange("eps", -1),)
    _axis = EPS_AXIS

    def _get_support(self, eps: Any) -> tuple[Any, Any]:
        end = np.pi / 2 / angle_std(np.where(self._argcheck(eps), eps, 0.0))
        return -end, end

    def _pdf(self, x: Any, eps: Any) -> Any:
        c = angle_std(eps)
        y = np.minimum(np.abs(c * x), np.pi / 2)
        return c * _root(eps) / (2 * _area(eps)) / np.hypot(1, np.sqrt(1 + eps) * np.tan(y))

    def _tail(self, x: Any, *shapes: Any) -> Any:
        return angle_tail(np.maximum(angle_std(*shapes) * x, -np.pi / 2), *shapes)

    def _tail_inverse(self, q: Any, *shapes: Any) -> Any:
        return angle_quantile(q, *shapes) / angle_std(*shapes)

    def _stats(self, eps: Any) -> tuple[Any, ...]:
        return 0.0, 1.0, 0.0, angle_moment(4, eps) / angle_moment(2, eps) ** 2 - 3

    def _munp(self, n: int, eps: Any) -> Any:
        return (n % 2 == 0) * angle_moment(int(n), eps) / angle_std(eps) ** n


jordan = Jordan(name="jordan", shapes="eps")
