"""A result by the board's own rules, so that the same readings and settings have one U."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._maths.meter.evaluation import windows_of
from .._maths.meter.figures import results_of
from .._maths.meter.result import METHODS, TERMS, Result
from .._maths.meter.windows import FLAGS, NO_INTERVAL, Windows
from .coverage import coverage
from .model import Counts, Method
from .options import Options

_WITHOUT_INTERVAL: dict[str, Any] = dict.fromkeys(("k", "U", "low", "high", "linear_low", "linear_high"))
_WITHOUT_BUDGET: dict[str, Any] = dict.fromkeys(
    ("u", "u_wander", "U_single", *(f"u_{term}" for term in TERMS))
)


@dataclass(frozen=True, eq=False)
class Whole:
    """The readings as one `window` of a meter. If they are few `counts`, U takes in Poisson's interval."""

    window: Windows
    options: Options
    counts: Counts | None = None

    @classmethod
    def of(cls, readings: NDArray, rejected: int, options: Options) -> "Whole":
        """From the readings that the meter's limits and its despiking have left."""
        settings = replace(options.settings, limits=None, despike=False)
        window = replace(windows_of([readings], settings, options.alpha), rejected=np.array([rejected]))
        return cls(window, replace(options, settings=settings))

    def result(self, method: str | None = None) -> Result:
        """By the options' method, or by another."""
        options = replace(self.options, method=method or self.options.method)
        result = _result(self.window, options)
        if not self.counts or self.counts.high is None or options.rule.published or result.n < 2:
            return result
        # A normal term makes up what the noise alone lacks, and so combines with the others as they do.
        noise = _result(self.window, options.with_settings(tolerance=0, rel_tolerance=0, u_cal=0, u_wander=0))
        reach = max(abs((end or 0) - (result.mean or 0)) for end in (self.counts.low, self.counts.high))
        lack = math.sqrt(max(reach**2 - (noise.U or 0) ** 2, 0)) / special.ndtri((1 + options.p) / 2)
        wander = options.settings.u_wander
        result = _result(self.window, options.with_settings(u_wander=math.hypot(wander, lack)))
        return replace(result, u_noise=math.hypot(noise.u or 0, lack), u_wander=float(wander))

    def methods(self, result: Result) -> tuple[Method, ...]:
        """Each method's interval beside `result`. The published ones would take a movement for noise."""
        if result.U is None or self.options.settings.moving:
            return ()
        each = [result if method == result.method else self.result(method) for method in METHODS]
        return tuple(Method(r.method, r.k, r.U, coverage(r), _coverage_here(r, each[0])) for r in each)


def _result(window: Windows, options: Options) -> Result:
    return results_of(window, options.settings, options.rule).one(0, options.settings, options.rule)


def _coverage_here(result: Result, noise: Result) -> float | None:
    """Taking the n_eff of `noise` at its word; an unsettled run has no coverage to speak of."""
    if "correlated" not in noise.flags or "unsettled" in noise.flags or not (result.k and noise.n_eff):
        return None
    if "as-published" not in result.flags:
        return result.p
    return float(2 * special.stdtr(noise.dof, result.k * math.sqrt(noise.n_eff / result.n)) - 1)


def with_flags(result: Result, flags: list[str]) -> Result:
    """With these flags in the board's order, and with no interval if one of them makes it false."""
    order = [*FLAGS, *flags]
    result = replace(result, flags=sorted(set(flags), key=order.index))
    if not set(flags).isdisjoint(NO_INTERVAL):
        return replace(result, U_slope=None, **_WITHOUT_INTERVAL)
    return result


def without_uncertainty(result: Result) -> Result:
    """For readings that have no single value."""
    return replace(result, **_WITHOUT_INTERVAL, **_WITHOUT_BUDGET)
