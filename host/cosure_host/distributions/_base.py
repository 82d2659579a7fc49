"""What the laws share: errors for bad parameters, exact symmetry, and a fit that copes with bounds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np
from scipy import optimize, stats

from .._errors import CosureError


@dataclass(frozen=True)
class ShapeRange:
    """The values that a shape parameter may take. They are finite, and `low` may be left out."""

    name: str
    low: float
    high: float = np.inf
    with_low: bool = True

    def holds(self, value: Any) -> Any:
        above = value >= self.low if self.with_low else value > self.low
        return above & (value <= self.high) & np.isfinite(value)

    def __str__(self) -> str:
        if np.isfinite(self.high):
            return f"{self.name} from {self.low:g} to {self.high:g}"
        return f"a finite {self.name} {'of at least' if self.with_low else 'above'} {self.low:g}"


@dataclass(frozen=True)
class ShapeAxis:
    """A shape parameter laid along an axis on which equal steps change the law about equally."""

    low: float
    high: float
    value: Callable[[float], Any] = float

    def shape(self, angle: float) -> float:
        """The shape at any real number: a free optimiser reaches both ends and passes neither."""
        return float(self.value(self.low + (self.high - self.low) * np.sin(angle) ** 2))

    @staticmethod
    def angles(count: int) -> np.ndarray:
        """Starting points spread along the axis. None is at an end, where the slope is zero."""
        return (np.arange(count) + 0.5) * np.pi / (2 * count)


def _checked(method: Any, leading: int) -> Any:
    """Wrap a method of scipy's whose parameters follow `leading` other arguments."""

    @wraps(method)
    def call(self: "Law", *args: Any, **kwds: Any) -> Any:
        named = {key: kwds[key] for key in kwds if key not in ("x", "q", "order", "moments")}
        shapes, loc, scale = self._parse_args(*args[leading:][: self.numargs + 2], **named)
        for allowed, shape in zip(self._ranges, shapes, strict=True):
            if not np.all(allowed.holds(np.asarray(shape))):
                raise CosureError(f"{self.name} needs {allowed}")
        if not np.all(np.isfinite(loc) & np.isfinite(scale) & (np.asarray(scale) > 0)):
            raise CosureError(f"{self.name} needs a finite loc and a finite scale above 0")
        return method(self, *args, **kwds)

    return call


class Law(stats.rv_continuous):
    """A scipy distribution that names a bad parameter."""

    _ranges: tuple[ShapeRange, ...] = ()

    freeze = _checked(stats.rv_continuous.freeze, 0)
    pdf = _checked(stats.rv_continuous.pdf, 1)
    logpdf = _checked(stats.rv_continuous.logpdf, 1)
    cdf = _checked(stats.rv_continuous.cdf, 1)
    logcdf = _checked(stats.rv_continuous.logcdf, 1)
    sf = _checked(stats.rv_continuous.sf, 1)
    logsf = _checked(stats.rv_continuous.logsf, 1)
    ppf = _checked(stats.rv_continuous.ppf, 1)
    isf = _checked(stats.rv_continuous.isf, 1)
    moment = _checked(stats.rv_continuous.moment, 1)
    stats = _checked(stats.rv_continuous.stats, 0)

    def _argcheck(self, *shapes: Any) -> Any:
        valid = np.True_
        for allowed, shape in zip(self._ranges, shapes, strict=True):
            valid = valid & allowed.holds(shape)
        return valid

    def _shape_info(self) -> list:
        """What `scipy.stats.fit` and `make_distribution` ask for. scipy has no public class for it."""
        from scipy.stats._distn_infrastructure import _ShapeInfo

        return [
            _ShapeInfo(r.name, False, (r.low, r.high), (r.with_low, r.high < np.inf)) for r in self._ranges
        ]

    def _fit_request(self, data: Any, guesses: tuple, options: dict[str, Any]) -> tuple[np.ndarray, dict]:
        """The readings, and the parameters held by scipy's keywords (`floc`, `f0`, `fix_eps`)."""
        names = [allowed.name for allowed in self._ranges]
        keywords = {"floc": "loc", "fscale": "scale"}
        for index, name in enumerate(names):
            keywords |= dict.fromkeys((f"f{index}", f"f{name}", f"fix_{name}"), name)
        unknown = options.keys() - keywords.keys() - {"loc", "scale", "method"}
        if unknown or len(guesses) > len(names):
            raise TypeError(f"Unknown arguments: {sorted(unknown) or guesses}.")
        held = {keywords[key]: float(options[key]) for key in keywords if options.get(key) is not None}
        if len(held) == len(names) + 2:
            raise CosureError("every parameter is fixed; leave one free to fit")
        self.freeze(**(dict.fromkeys(names, 1.0) | held))
        readings = np.asarray(data, dtype=float).ravel()
        if not np.all(np.isfinite(readings)):
            raise CosureError("the readings hold NaN or an infinity; remove those first")
        if readings.size < 2 or readings.min() == readings.max():
            raise CosureError(f"{self.name}.fit needs at least two different readings")
        return readings, held


def wants_scipy_fit(data: Any, options: dict[str, Any]) -> bool:
    """Censored data, the method of moments and a chosen optimiser are left to scipy."""
    method = options.get("method", "mle").lower()
    return isinstance(data, stats.CensoredData) or method != "mle" or "optimizer" in options


class SymmetricLaw(Law):
    """A law symmetric about 0, given by its lower half, so that both tails keep all their digits."""

    _axis: ShapeAxis | None = None

    def _tail(self, x: Any, *shapes: Any) -> Any:
        """The distribution function for x ≤ 0."""
        raise NotImplementedError

    def _tail_inverse(self, q: Any, *shapes: Any) -> Any:
        """The quantile for q ≤ 1/2."""
        raise NotImplementedError

    def _cdf(self, x: Any, *shapes: Any) -> Any:
        tail = self._tail(-np.abs(x), *shapes)
        return np.where(x > 0, 1 - tail, tail)

    def _sf(self, x: Any, *shapes: Any) -> Any:
        return self._cdf(-x, *shapes)

    def _ppf(self, q: Any, *shapes: Any) -> Any:
        return np.sign(0.5 - q) * self._tail_inverse(np.minimum(q, 1 - q), *shapes) + 0.0

    def _isf(self, q: Any, *shapes: Any) -> Any:
        return -self._ppf(q, *shapes)

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        return self.fit(data._uncensor() if isinstance(data, stats.CensoredData) else data)

    def fit(self, data: Any, *args: Any, **kwds: Any) -> tuple[float, ...]:
        """Maximum likelihood: the shapes, loc and scale. `floc`, `fscale` and `f0` hold one fixed.

        scipy's general search stalls where a reading meets the end of the support. This one moves
        only among laws that hold every reading, and needs no starting values.
        """
        if wants_scipy_fit(data, kwds):
            return super().fit(data, *args, **kwds)
        readings, held = self._fit_request(data, args, kwds)
        centre = held.get("loc", readings.min() / 2 + readings.max() / 2)
        unit = np.abs(readings - centre).max()
        x = (readings - centre) / unit
        low, high, spread = x.min(), x.max(), np.sqrt(np.mean(x**2))

        def parameters(point: np.ndarray) -> tuple[float, ...]:
            shift, width, angle = point
            shapes = [held.get(self.shapes, self._axis.shape(angle))] if self._axis else []
            loc = 0.0 if "loc" in held else shift
            end = self._get_support(*shapes)[1]
            if "scale" in held:
                scale = held["scale"] / unit
            elif np.isfinite(end):  # The margin keeps the extreme readings inside after rounding.
                margin = 4 * np.spacing(abs(centre) + unit) / unit
                scale = (max(high - loc, loc - low) + margin + width**2) / end
            else:
                scale = spread * np.exp(width - 0.1) / np.sqrt(self._stats(*shapes)[1])
            return (*shapes, loc, scale)

        def cost(point: np.ndarray) -> float:
            return min(self.nnlf(parameters(point), x) / x.size, 1e300)

        free = np.array(
            ["loc" not in held, "scale" not in held, bool(self._axis) and self.shapes not in held]
        )
        starts = [
            min((np.array([shift, 0.1, angle]) for shift in (0, x.mean(), np.median(x))), key=cost)
            for angle in ShapeAxis.angles(8 if free[2] else 1)
        ]
        best = min((_descend(cost, start, free) for start in sorted(starts, key=cost)[:3]), key=cost)
        if cost(best) >= 1e300:
            raise CosureError(f"no {self.name} law with the fixed parameters holds every reading; free one")
        *shapes, loc, scale = parameters(_descend(cost, best, free))
        return (*shapes, float(centre + loc * unit), held.get("scale", float(scale * unit)))


def _descend(cost: Callable[[np.ndarray], float], start: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Nelder and Mead's search along the free coordinates."""

    def placed(values: np.ndarray) -> np.ndarray:
        point = start.copy()
        point[free] = values
        return point

    simplex = start[free] + 0.05 * np.eye(free.sum() + 1, free.sum(), -1)
    options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-10}
    found = optimize.minimize(lambda v: cost(placed(v)), start[free], method="Nelder-Mead", options=options)
    return placed(found.x)
