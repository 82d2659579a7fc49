"""A result's rate of change. docs/reference/methods.md has the rule."""

from .._evaluate import NO_INTERVAL, Average, Noise, Terms, combine, cos2_student, scatter_of, student
from .path import FEWEST, Path, path_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _own_path(result: "Any") -> Path:
    """For a result whose noise term does not come from a path through its readings."""
    summary = result._summary
    scale = result._settings.scale
    average = Average(None, summary.sums, scatter_of(summary), abs(scale))
    flat = Path(Noise(0, result.n - 1, result.n, []), 0, 0, 0)
    return path_of(average, result._step * abs(scale)) or flat


def slope_of(result: "Any", seconds: float, gaps: float) -> "tuple | None":
    """Return (the change in a second, its Terms, flags), or None if the readings cannot tell.

    The window lasts for `seconds`, and lacks so many readings. Where they are lacking is not known, so the
    time that the others span is in doubt. That is the term `tolerance`; the gain's error is not in Terms.
    """
    if result.n < FEWEST or result.mean is None or result.range is None or not seconds:
        return None
    terms = result._terms or Terms(0, 0, 0, 0, 0, 0, 0)
    if result._path and not hasattr(result, "_averaged"):
        (path, u), dof = result._path, terms.dof
    else:
        path = _own_path(result)
        u, dof = path.noise.u, path.noise.dof
    k = (cos2_student if result.method == "cos2" else student)(result.p, dof)
    slope = path.change / seconds * (1 if result._settings.scale > 0 else -1)
    noise = path.lever * u * result.n**0.5 / seconds
    resolution = 3 * terms.resolution / seconds  # Errors of half a step can tilt the line by one and a half.
    timing = 1.1 * gaps / result.n * abs(slope) / 3**0.5  # So that U reaches the worst case: gaps at an end.
    wander = 2**0.5 * terms.wander / seconds  # As between two results that are a window apart.
    flags = path.noise.flags + [flag for flag in result.flags if flag not in ("correlated", "unsettled")]
    return slope, Terms(noise, k, dof, resolution, timing, 0, wander), flags


def in_a_stream(result: "Any", duration_ms: int, period_ms: int) -> tuple:
    """(slope, U) for a record, each None if it is not known. Ticks that were missed are gaps too."""
    seconds = duration_ms / 1000
    gaps = result.rejected
    if period_ms:
        gaps = max(duration_ms / period_ms - result.n, gaps)
    elif duration_ms and result.n > 1:  # It ends with its last reading, and is known only to a millisecond.
        seconds *= 1 + 1 / (result.n + result.rejected - 1)
        gaps += result.n / duration_ms
    found = slope_of(result, seconds, gaps)
    if found is None:
        return None, None
    slope, (noise, k, dof, resolution, timing, _, wander), flags = found
    if set(flags) & set(NO_INTERVAL):
        return slope, None
    tolerance = timing + result._settings.rel_tolerance * abs(slope) / 3**0.5
    u, k, _ = combine(Terms(noise, k, dof, resolution, tolerance, 0, wander), result.p)
    return slope, k * u or None
