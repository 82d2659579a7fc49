"""What `add` does only now and then. Like the rest of it, this allocates nothing for integers."""

from math import isfinite

from cosure_check import _refuse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _admit(intake: list, x: "Any") -> bool:
    """Count `x` as rejected, or widen the minimum and the maximum to it. Return whether it is good."""
    meter = intake[5]
    limits = meter._settings[5]
    try:
        if x is None or not isfinite(x) or (limits and not limits[0] <= x <= limits[1]):
            meter._rejected += 1
            return False
    except TypeError:
        _refuse("x", x, "a number")
    if intake[0] > intake[1]:
        intake[0] = intake[1] = intake[4][0] = x  # The first reading is the origin of the sums.
    if x < intake[0]:
        intake[0] = x
    if x > intake[1]:
        intake[1] = x
    return True


def _pair_off(sums: list) -> None:
    """Make 8 batches of the 16 full ones."""
    batches = sums[9]
    for slot in range(16):
        batches[slot] = batches[2 * slot] + batches[2 * slot + 1] if slot < 8 else 0
    sums[8] *= 2
