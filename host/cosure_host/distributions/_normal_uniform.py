"""The sum of a normal and a uniform variable (Kreidik, 2017).

With h = √3·c and H(a) = a·Φ(a) + φ(a), the distribution function is [H(x + h) − H(x − h)]/(2h).
"""

from math import comb, prod
from typing import Any

import numpy as np
from scipy import special

from ._base import ShapeAxis, ShapeRange, SymmetricLaw

# Along this axis c goes from 0 to 1e5. Near 0 the law changes as c⁴.
C_AXIS = ShapeAxis(0.0, 46.75, lambda t: np.sinh(t) ** 0.25)

# Below this h the differences lose more digits than a normal law of the same variance does.
_NARROW = 1e-4
_LOG_ROOT_2PI = np.log(2 * np.pi) / 2


def _log_phi(x: Any) -> Any:
    return -x * x / 2 - _LOG_ROOT_2PI


def _ramp(a: Any) -> Any:
    """H(a), the integral of Φ."""
    return a * special.ndtr(a) + np.exp(_log_phi(a))


def _log_ramp(a: Any) -> Any:
    """log H(a), also where H itself underflows."""
    depth = np.maximum(-a, 1.0)
    mills = np.sqrt(np.pi / 2) * special.erfcx(depth / np.sqrt(2))
    factor = np.where(depth < 1e4, 1 - depth * mills, depth**-2.0)
    return np.where(a < -1, _log_phi(depth) + np.log(factor), np.log(_ramp(np.maximum(a, -1.0))))


def _log_slope(log_function: Any, x: Any, h: Any) -> Any:
    """The logarithm of [f(x + h) − f(x − h)]/(2h), from that of f."""
    h = np.maximum(h, _NARROW)
    upper, lower = log_function(x + h), log_function(x - h)
    with np.errstate(divide="ignore"):
        return upper + np.log(-np.expm1(lower - upper) / (2 * h))


def _lower(x: Any) -> Any:
    """−|x|, short of where its square overflows."""
    return -np.minimum(np.abs(x), 1e150)


def _log_tail(x: Any, c: Any) -> Any:
    h = np.sqrt(3) * c
    narrow = special.log_ndtr(x / np.hypot(1, c))
    return np.where(h < _NARROW, narrow, _log_slope(_log_ramp, x, h))


def sum_tail(x: Any, c: Any) -> Any:
    """The distribution function for x ≤ 0."""
    h = np.maximum(np.sqrt(3) * c, _NARROW)
    wide = (_ramp(x + h) - _ramp(x - h)) / (2 * h)
    return wide if np.all(h > _NARROW) else np.where(h > _NARROW, wide, special.ndtr(x / np.hypot(1, c)))


class NormalUniform(SymmetricLaw):
    """A standard normal variable plus a uniform one of standard deviation c.

    `scale` is σ of the normal part, so the whole has σ = scale·√(1 + c²). c = 0 is the normal law.
    """

    _ranges = (ShapeRange("c", 0),)
    _axis = C_AXIS

    def _logpdf(self, x: Any, c: Any) -> Any:
        x, h, std = _lower(x), np.sqrt(3) * c, np.hypot(1, c)
        return np.where(h < _NARROW, _log_phi(x / std) - np.log(std), _log_slope(special.log_ndtr, x, h))

    def _pdf(self, x: Any, c: Any) -> Any:
        return np.exp(self._logpdf(x, c))

    def _tail(self, x: Any, *shapes: Any) -> Any:
        return sum_tail(_lower(x), *shapes)

    def _logcdf(self, x: Any, c: Any) -> Any:
        tail = _log_tail(_lower(x), c)
        return np.where(x > 0, np.log1p(-np.exp(tail)), tail)

    def _logsf(self, x: Any, c: Any) -> Any:
        return self._logcdf(-x, c)

    def _tail_inverse(self, q: Any, *shapes: Any) -> Any:
        """Newton's method on log F, which is concave: from below the root it cannot overshoot."""
        (c,) = shapes
        x = special.ndtri(q) - np.sqrt(3) * c
        for _ in range(100):
            log_tail = _log_tail(x, c)
            step = (np.log(q) - log_tail) * np.exp(log_tail - self._logpdf(x, c))
            x = np.minimum(x + step, 0.0)
            if np.all(np.abs(step) <= 1e-10 + 1e-13 * c):
                break
        return x

    def _rvs(self, c: Any, size: Any = None, random_state: Any = None) -> Any:
        return random_state.standard_normal(size) + np.sqrt(3) * c * random_state.uniform(-1, 1, size)

    def _stats(self, c: Any) -> tuple[Any, ...]:
        return 0.0, 1 + c * c, 0.0, -1.2 * (c * c / (1 + c * c)) ** 2

    def _munp(self, n: int, c: Any) -> Any:
        n = int(n)
        terms = (
            comb(n, k) * (np.sqrt(3) * c) ** k / (k + 1) * prod(range(n - k - 1, 0, -2))
            for k in range(0, n + 1, 2)
        )
        return (n % 2 == 0) * sum(terms)


normal_uniform = NormalUniform(name="normal_uniform", shapes="c")
