"""The linear images x = 10^(z/α) of a level z in dB (Zakharov, Sergienko, Shevchenko and Shtefan, 2013).

Both laws depend on u_db and α only through s = u_db·ln10/α, the standard deviation of ln x.
"""

from typing import Any

import numpy as np
from scipy import special

from .._errors import CosureError
from ._base import Law, ShapeRange, wants_scipy_fit


def _log_std(u_db: Any, alpha: Any) -> Any:
    return u_db * np.log(10) / alpha


def _log_half_width(u_db: Any, alpha: Any) -> Any:
    return np.sqrt(3) * _log_std(u_db, alpha)


class _Image(Law):
    _ranges = (ShapeRange("u_db", 0, with_low=False), ShapeRange("alpha", 0, with_low=False))

    def _fit_logs(self, logs: np.ndarray, centre: float | None, std: float | None) -> tuple[float, float]:
        """The likeliest centre and standard deviation of ln x, where they are not given."""
        raise NotImplementedError

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        return self.fit(data._uncensor() if hasattr(data, "_uncensor") else data)

    def fit(self, data: Any, *args: Any, **kwds: Any) -> tuple[float, ...]:
        """Maximum likelihood in closed form: u_db, alpha, loc and scale.

        The readings cannot tell alpha, which stays 10 unless `falpha` is given. loc stays 0 unless `floc` is.
        """
        if not kwds.keys() & {"f1", "falpha", "fix_alpha"}:
            kwds["falpha"] = 10.0
        kwds.setdefault("floc", 0.0)
        if wants_scipy_fit(data, kwds):
            return super().fit(data, *args, **kwds)
        readings, held = self._fit_request(data, args, kwds)
        alpha, loc = held["alpha"], held["loc"]
        if readings.min() <= loc:
            raise CosureError(f"{self.name}.fit needs linear readings above {loc:g}; convert levels from dB")
        centre, std = self._fit_logs(
            np.log(readings - loc),
            np.log(held["scale"]) if "scale" in held else None,
            _log_std(held["u_db"], alpha) if "u_db" in held else None,
        )
        u_db = held.get("u_db", float(std * alpha / np.log(10)))
        return u_db, alpha, loc, held.get("scale", float(np.exp(centre)))


class DbNormal(_Image):
    """10^(z/alpha) for a normal level z of standard deviation u_db. `scale` is 10^(mean_db/alpha).

    alpha is 10 for a power and 20 for a field quantity. This is a log-normal law.
    """

    def _logpdf(self, x: Any, u_db: Any, alpha: Any) -> Any:
        s, log = _log_std(u_db, alpha), np.log(np.where(x > 0, x, 1.0))
        return np.where(x > 0, -((log / s) ** 2) / 2 - log - np.log(s * np.sqrt(2 * np.pi)), -np.inf)

    def _pdf(self, x: Any, u_db: Any, alpha: Any) -> Any:
        return np.exp(self._logpdf(x, u_db, alpha))

    def _cdf(self, x: Any, u_db: Any, alpha: Any) -> Any:
        return special.ndtr(np.log(x) / _log_std(u_db, alpha))

    def _sf(self, x: Any, u_db: Any, alpha: Any) -> Any:
        return special.ndtr(-np.log(x) / _log_std(u_db, alpha))

    def _ppf(self, q: Any, u_db: Any, alpha: Any) -> Any:
        return np.exp(_log_std(u_db, alpha) * special.ndtri(q))

    def _isf(self, q: Any, u_db: Any, alpha: Any) -> Any:
        return np.exp(-_log_std(u_db, alpha) * special.ndtri(q))

    def _stats(self, u_db: Any, alpha: Any) -> tuple[Any, ...]:
        w = np.expm1(_log_std(u_db, alpha) ** 2)
        return np.sqrt(1 + w), (1 + w) * w, (3 + w) * np.sqrt(w), w * (16 + w * (15 + w * (6 + w)))

    def _munp(self, n: int, u_db: Any, alpha: Any) -> Any:
        return np.exp((n * _log_std(u_db, alpha)) ** 2 / 2)

    def _fit_logs(self, logs: np.ndarray, centre: float | None, std: float | None) -> tuple[float, float]:
        centre = float(logs.mean()) if centre is None else centre
        return centre, std or np.sqrt(np.mean((logs - centre) ** 2))


class DbUniform(_Image):
    """10^(z/alpha) for a level z uniform within ±√3·u_db. `scale` is 10^(mean_db/alpha).

    alpha is 10 for a power and 20 for a field quantity. This is a log-uniform law.
    """

    def _get_support(self, u_db: Any, alpha: Any) -> tuple[Any, Any]:
        a = _log_half_width(u_db, alpha)
        return np.exp(-a), np.exp(a)

    def _pdf(self, x: Any, u_db: Any, alpha: Any) -> Any:
        return 1 / (2 * _log_half_width(u_db, alpha) * x)

    def _cdf(self, x: Any, u_db: Any, alpha: Any) -> Any:
        return np.clip(0.5 + np.log(x) / (2 * _log_half_width(u_db, alpha)), 0, 1)

    def _ppf(self, q: Any, u_db: Any, alpha: Any) -> Any:
        return np.exp(_log_half_width(u_db, alpha) * (2 * q - 1))

    def _stats(self, u_db: Any, alpha: Any) -> tuple[Any, ...]:
        """Central moments in t = a·coth(a) − 1, the relative variance, so that nothing cancels at small a."""
        a = _log_half_width(u_db, alpha)
        square, safe = a * a, np.maximum(a, 1e-3)
        # Lambert's continued fraction gives t = a²/(3 + rest) with rest = a²/(5 + a²/(7 + ...)).
        rest: Any = 0.0
        for odd in range(25, 3, -2):
            rest = square / (odd + rest)
        rest = np.where(a < 1, rest, square / (safe / np.tanh(safe) - 1) - 3)
        t = square / (3 + rest)
        skewness = (rest / 3 + t) / np.sqrt(t)
        kurtosis = 2 + t + rest - rest / (3 * t)
        mean = np.sinh(a) / a
        return mean, mean**2 * t, skewness, kurtosis - 3

    def _munp(self, n: int, u_db: Any, alpha: Any) -> Any:
        a = n * _log_half_width(u_db, alpha)
        return np.sinh(a) / a

    def _fit_logs(self, logs: np.ndarray, centre: float | None, std: float | None) -> tuple[float, float]:
        centre = (logs.min() + logs.max()) / 2 if centre is None else centre
        least = np.abs(logs - centre).max() / np.sqrt(3)
        if std is not None and std < least:
            raise CosureError("no db_uniform law with that u_db holds every reading; free it")
        # The margin keeps the extreme readings inside after rounding.
        return centre, std or least + 8 * np.spacing(1 + np.abs(logs).max())


db_normal = DbNormal(a=0.0, name="db_normal", shapes="u_db, alpha")
db_uniform = DbUniform(a=0.0, name="db_uniform", shapes="u_db, alpha")
