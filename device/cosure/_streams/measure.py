"""Reading until the interval is small enough, and no longer. docs/guides/noise.md has the reasoning."""

from .._checks import check_number, check_switch, refuse
from .._evaluate import Terms, combine, resolution_of
from .._parts import check_count
from .channels import Channel, attempt
from .clock import ticks_diff, ticks_ms
from .pace import Pace, nap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .. import Result

_FIRST_LOOK = 8  # Enough to see that the data sheet's terms are too large.
_FEWEST = 36  # With fewer, correlation often goes unseen, and a stop would favour just those runs.


def _within(result: "Result", target: float) -> bool:
    return result.U is not None and target >= result.U


def _out_of_reach(result: "Result", target: float) -> bool:
    """Would U stay above `target` even if the noise were averaged away?"""
    if "clipped" in result.flags:  # No later reading undoes that.
        return True
    terms = result._terms
    if not terms:
        return False
    # The noise may yet prove large enough to average the step away: give it three standard errors.
    noise = result.std * (1 + 3 / (2 * result.n) ** 0.5)
    step = result._step * abs(result._settings.scale)
    resolution = resolution_of(noise, step) if result.n >= _FEWEST else 0
    floor = Terms(0, terms.k, terms.dof, resolution, terms.tolerance, terms.calibration, terms.wander)
    u, k, _ = combine(floor, result.p)
    return k * u >= target


def measure(
    read: "Callable[[], Any]",
    meter: "Any",
    U: float,
    period_ms: int = 10,
    timeout_ms: int = 10000,
    jitter: bool = True,
) -> "Result":
    """Reset `meter`, and give it a `read()` every `period_ms` until its 95 % interval is within ±U.

    A read that raises counts as a rejected reading. The result is flagged `not-reached` after
    `timeout_ms`, or as soon as the terms that no averaging reduces are too large. `jitter` is as for `run`.
    """
    if not callable(read):
        refuse("read", read, "a function that returns a reading")
    if not hasattr(meter, "add"):
        refuse("meter", meter, "a Meter")
    if not check_number("U", U) > 0:
        refuse("U", U, "above 0")
    check_count("period_ms", period_ms, 0)
    check_count("timeout_ms", timeout_ms, 0)
    pace = Pace(period_ms, check_switch("jitter", jitter))
    channel = Channel(meter)
    channel.reset()
    look = _FIRST_LOOK
    result = None
    began = ticks_ms()
    pace.start()
    while True:
        wait = pace.wait()
        if channel.count and ticks_diff(ticks_ms(), began) + max(wait + 999, 0) // 1000 >= timeout_ms:
            break
        if wait > 0:
            nap(wait)
            continue
        pace.begin()
        channel.add(attempt(read))
        result = None
        if channel.count == look:  # A result takes as long as hundreds of readings, so the looks grow apart.
            result = channel.flagged(meter.result())
            if (look - result.rejected >= _FEWEST and _within(result, U)) or _out_of_reach(result, U):
                break
            look = max(look + look // 4, _FEWEST)
    result = result or channel.flagged(meter.result())
    if not _within(result, U):
        result._flag("not-reached")
    return result
