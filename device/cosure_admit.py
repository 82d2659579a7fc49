"""The slow way in, for a reading that is not between the minimum and the maximum so far."""

from math import isfinite

from cosure_check import _refuse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _admit(meter: "Any", x: "Any") -> bool:
    """Count `x` as rejected, or widen the minimum and maximum to it. Return whether it is good."""
    limits = meter._settings[5]
    try:
        if x is None or not isfinite(x) or (limits and not limits[0] <= x <= limits[1]):
            meter._rejected += 1
            return False
    except TypeError:
        _refuse("x", x, "a number")
    intake = meter._intake
    if intake[0] > intake[1]:
        intake[0] = intake[1] = intake[4][0] = x  # The first reading is the origin of the sums.
    if x < intake[0]:
        intake[0] = x
    if x > intake[1]:
        intake[1] = x
    return True
