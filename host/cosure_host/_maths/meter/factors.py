"""Coverage factors. Those with a plural name are for arrays."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from .columns import Floats

COS2_SIGMA = math.sqrt(1 / 3 - 2 / math.pi**2)  # The standard deviation of COS² over its half-width.


@lru_cache
def cos2_share(p: float) -> float:
    """Warsza and Korczyński's k_PC: the share of the half-width that holds probability p."""
    k = p / 2
    for _ in range(30):  # Newton's steps rise to the root. Importing scipy.optimize would cost 22 MB.
        k -= (k + math.sin(math.pi * k) / math.pi - p) / (1 + math.cos(math.pi * k))
    return k


def student(p: float, dof: float) -> float:
    """Student's two-sided t."""
    return float(special.stdtrit(min(dof, 1e18), (1 + p) / 2))


def students(p: float, dof: Floats) -> Floats:
    distinct, places = np.unique(dof, return_inverse=True)
    return np.asarray(special.stdtrit(np.minimum(distinct, 1e18), (1 + p) / 2))[places]


def _corrected(t: Any, dof: Any) -> Any:
    share = t * t / (dof + t * t)
    return t * (1 + 0.0457 * share + 0.0379 * share**2 - 0.1405 * (1 - share) / (dof + 1))


def cos2_studentised(p: float, dof: float) -> float:
    """The factor that covers the mean of COS² readings: t with a correction fitted to simulations."""
    return _corrected(student(p, dof), dof)


def cos2_factors(p: float, dof: Floats) -> Floats:
    return _corrected(students(p, dof), dof)


def normal_uniform_half_width(p: float, sigma: float, width: float) -> float:
    """Half the central interval of N(0, sigma) + U(-width, width) with probability p (Kreidik)."""
    return float(normal_uniform_half_widths(p, np.float64(sigma), np.float64(width)))


@np.errstate(all="ignore")
def normal_uniform_half_widths(p: float, sigma: Any, width: Any) -> Floats:
    ratio = np.minimum(np.fmax(width / sigma, 1e-3), 1e9)  # Beyond those, one of the two laws is all.
    z, u = special.ndtri((1 + p) / 2), np.hypot(1, ratio / math.sqrt(3))
    x = np.minimum(z * u, p * ratio + z)
    for _ in range(100):  # Newton's steps. The tail is convex, so from the second on they rise to the root.
        near, far = ratio - x, -ratio - x
        within, beyond = special.ndtr(near), special.ndtr(far)
        bells = (np.exp(-near * near / 2) - np.exp(-far * far / 2)) / math.sqrt(math.tau)
        step = (near * within - far * beyond + bells - (1 - p) * ratio) / (within - beyond)
        x = np.maximum(x + step, p * ratio)
        if (np.abs(step) < 1e-7 * u).all():
            break
    return np.hypot(sigma, width / math.sqrt(3)) * x / u
